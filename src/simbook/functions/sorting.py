"""Fast look-up of many numbers in one list, by sorting the list and using binary search."""

import math
from typing import Literal

import numpy as np

from simbook.values.boxed import Array

_MANY, _LONG = 24, 48


def is_worth_sorting(entries: Array, numbers: Array) -> bool:
    """Say whether a look-up or a count would be faster if the list `entries` were sorted first.

    The alternative is to compare each of `numbers` with every entry. Sorting pays only if many
    numbers are looked up in the same list.
    """
    *lists, trials, length = entries.shape
    if lists != [1, 1, 1]:
        return False
    if trials == 1:
        return numbers.size > _MANY
    return numbers.size // numbers.shape[3] > _MANY and length > _LONG


def places_in(ordered: Array, numbers: Array, *sides: Literal["left", "right"]) -> list[Array]:
    """Run `np.searchsorted` for every trial, where each trial may have its own sorted list.

    `ordered` holds the lists, and `numbers` holds the values to locate in them. Each of `sides` is
    "left" or "right", and the result has one array of insertion indices for each.
    """
    lists = ordered[0, 0, 0]
    if len(lists) == 1:
        return [lists[0].searchsorted(numbers, side) for side in sides]
    *shape, trials = numbers.shape
    by_trial = np.broadcast_to(numbers.reshape(-1, trials).T.copy(), (len(lists), math.prod(shape)))
    found = np.empty((len(sides), *by_trial.shape), np.intp)
    for trial, (entries, wanted) in enumerate(zip(lists.copy(), by_trial, strict=True)):
        order = wanted.argsort()  # searching for sorted numbers is several times faster
        for places, side in zip(found[:, trial], sides, strict=True):
            places[order] = entries.searchsorted(wanted[order], side)
    return [places.T.reshape(*shape, -1) for places in found]
