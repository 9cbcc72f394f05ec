"""The lists of numbers that a function such as AVERAGE collects from its arguments.

In this package a "list" is an array with the axes (cell, 1, 1, trial, element).
"""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from simbook.functions import elementary
from simbook.values import boxed
from simbook.values.boxed import Array, point
from simbook.values.interruptions import make_room


def listed(data: Array) -> Array:
    """Flatten the rows and columns of an array, row by row, into a new last axis.

    The axes (cell, row, column, trial) become (cell, 1, 1, trial, element). Reducing the last axis
    then leaves a result that broadcasts with the function's other arguments.
    """
    cells, height, width, trials = data.shape
    return data.reshape(cells, 1, 1, height * width, trials).swapaxes(3, 4)


def unlisted(data: Array) -> Array:
    """Turn an array that lists values along its last axis into a spreadsheet column of them.

    The axes (cell, 1, 1, trial, element) become (cell, row, 1, trial).
    """
    return data[:, 0].transpose(0, 3, 1, 2)


def total(data: Array) -> Array:
    """Sum the last axis strictly from first to last, as Excel does.

    NumPy's own sum adds in pairs along whichever axis is innermost in memory. The last bit of the
    result would then depend on how many trials are calculated together.
    """
    if data.shape[-1] < 8 or (data.shape[-2] > 1 and 0 < data.strides[-2] < data.strides[-1]):
        return np.add.reduce(data, axis=-1)
    return np.add.accumulate(data, axis=-1)[..., -1]


def element(data: Array, places: Array) -> Array:
    """Pick one element from each of many lists, which lie along the last axis of `data`.

    `places` holds the index to pick from each list. An index outside the list picks its first or
    last element, whichever is nearer.
    """
    places = np.clip(np.nan_to_num(places), 0, data.shape[-1] - 1).astype(np.intp)
    return np.take_along_axis(data, places[..., None], axis=-1)[..., 0]


def first_error(data: Array) -> Array | None:
    """Return the first Excel error in each of many lists, which lie along the last axis of `data`.

    The result is an array that holds 0 for a list without errors, or is None if no list has an
    error.
    """
    wrong = boxed.kinds(data) == boxed.ERROR
    if not wrong.any():
        return None
    return np.where(wrong.any(axis=-1), element(data, wrong.argmax(axis=-1)), 0.0)


class Sample:
    """The numbers that a function collected from its arguments, and statistics of those numbers.

    There is one list for each cell and trial. An ordinary NaN marks each element that was skipped,
    such as text or a blank.
    """

    def __init__(self, parts: list[Array], full: bool) -> None:
        self.parts = parts
        self.full = full  # true if no element was skipped

    @classmethod
    def joined(cls, samples: Iterable["Sample"]) -> "Sample":
        samples = list(samples)
        return cls([p for s in samples for p in s.parts], all(s.full for s in samples))

    @classmethod
    def where(cls, kept: Array, data: Array) -> "Sample":
        return cls([np.where(kept, data, np.nan)], False)

    @cached_property
    def data(self) -> Array:
        if len(self.parts) == 1:
            return self.parts[0]
        outer = np.broadcast_shapes(*(part.shape[:-1] for part in self.parts))
        make_room(outer[0], outer[3], sum(part.shape[-1] for part in self.parts))
        parts = [np.broadcast_to(part, outer + part.shape[-1:]) for part in self.parts]
        return np.concatenate(parts, axis=-1)

    @cached_property
    def count(self) -> Array:
        if self.full:
            return point(float(sum(part.shape[-1] for part in self.parts)))
        return (self.data == self.data).sum(axis=-1).astype(float)

    def _filled(self, data: Array, filler: float) -> Array:
        return data if self.full else np.where(np.isnan(data), filler, data)

    def sum_of(self, terms: Array) -> Array:
        """Add up a quantity, such as a squared deviation, over the numbers in this sample.

        `terms` has one value for each element of the sample's `data`. The values for elements that
        are not numbers, such as text and blanks, are left out of the sum.
        """
        return total(terms if self.full else np.where(np.isnan(self.data), 0.0, terms))

    @cached_property
    def sum(self) -> Array:
        first, *rest = (total(self._filled(part, 0.0)) for part in self.parts)
        return sum(rest, first)

    @cached_property
    def mean(self) -> Array:
        return self.sum / self.count

    @cached_property
    def deviations(self) -> Array:
        # Subtracting the smallest number first makes the deviations of equal numbers exactly 0.
        shifted = self.data - self.extreme(np.fmin)[..., None]
        return shifted - (self.sum_of(shifted) / self.count)[..., None]

    def moment(self, power: int) -> Array:
        """Return the sum of the deviations from the mean, each raised to `power`."""
        gaps = self.deviations
        return self.sum_of(gaps * gaps if power == 2 else elementary.power(gaps, power))

    def extreme(self, which: np.ufunc) -> Array:
        """Return the largest number if `which` is np.fmax, or the smallest if it is np.fmin.

        The result is 0 for a list that has no numbers.
        """
        if self.full:
            which = np.maximum if which is np.fmax else np.minimum
        result, *rest = (which.reduce(part, axis=-1) for part in self.parts)
        for other in rest:
            result = which(result, other)
        return self._filled(result, 0.0)

    @cached_property
    def product(self) -> Array:
        product = np.multiply.reduce(self._filled(self.data, 1.0), axis=-1)
        return np.where(self.count == 0, 0.0, product)

    @cached_property
    def ordered(self) -> Array:
        return np.sort(self.data, axis=-1)

    def at_rank(self, rank: Array) -> Array:
        """Return the number at position `rank` in sorted order, counting from 0.

        A fractional rank interpolates between two numbers. A rank outside the list yields #NUM!.
        """
        if rank.size == 1 and self.full and 0 < rank.item() <= self.data.shape[-1] - 1:
            parted = self.data.copy()  # a partial sort is enough for a single rank
            parted.partition(above := math.ceil(rank.item()))
            high = parted[..., above]
            low = parted[..., :above].max(axis=-1) if rank.item() % 1 else high
        else:
            low, high = (element(self.ordered, to_whole(rank)) for to_whole in (np.floor, np.ceil))
        value = low + (rank % 1) * (high - low)
        return np.where((rank >= 0) & (rank <= self.count - 1), value, boxed.NUM)

    @cached_property
    def packed(self) -> Array:
        """The sample's numbers in their original order, with the gaps between them closed.

        The gaps are the elements that were skipped, such as text and blanks. Zeros are added at the
        end to keep the array's length.
        """
        if self.full:
            return self.data
        order = np.argsort(np.isnan(self.data), axis=-1, kind="stable")
        return np.nan_to_num(np.take_along_axis(self.data, order, axis=-1))
