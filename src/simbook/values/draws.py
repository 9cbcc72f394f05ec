"""Computes the uniform random number that each random call gets in each trial.

The number depends only on the seed, the trial and where the call is. This mapping must never change
between releases; see docs/reference/draws.md.
"""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from numbers import Integral

import numpy as np

from simbook.errors import InputError
from simbook.formula.address import Cell
from simbook.values.boxed import Array
from simbook.values.designs import Design

# A call can be reached through an array element, a defined name, a LAMBDA or a data table's cell.
# Each such step is folded into the call's key, starting with one of these tags.
ELEMENT, NAME_USE, LAMBDA_CALL, TABLE_CELL = 1, 2, 3, 4

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
SHIFTS = tuple(map(np.uint64, (30, 27, 31, 12)))
_BITS_OF_ONE = np.uint64(0x3FF << 52)


def _whole(what: str, number: object) -> int:
    if isinstance(number, bool) or not isinstance(number, Integral) or not 0 <= int(number) < 2**63:
        raise InputError(f"{what} must be a whole number from 0 to 2^63 - 1, not {number!r}")
    return int(number)


def checked_trial(trial: object) -> int:
    return _whole("the trial", trial)


@dataclass(frozen=True)
class Draws:
    """The seed and other settings that decide which random numbers a calculation gets."""

    seed: int = 0
    # Numbers that the user supplied, keyed by cell and by the position of the call in its formula.
    chosen: Mapping[tuple[Cell, int], float] = field(default_factory=dict)
    # Cells that use another cell's random numbers, as a student's cells use the answer key's.
    aliases: Mapping[Cell, Cell] = field(default_factory=dict)
    # A function of (uniforms, columns, trials) that distorts the numbers, to test rare situations.
    warp: Callable[[Array, Array, Array], Array] | None = None
    # Cells that get 1 - U in place of U.
    mirrored: frozenset[Cell] = frozenset()
    # A Latin hypercube or Sobol design, which spreads some calls' numbers evenly over the trials.
    design: Design | None = None
    # A function that is called with each cell and the keys of its random numbers as they are drawn.
    listener: Callable[[Cell, Array], None] | None = None

    def __post_init__(self) -> None:
        _whole("the seed", self.seed)


def strides(numbers: Array | int) -> Array:
    """Return the offsets that let the SplitMix64 random generator jump straight to given outputs.

    Adding the offset for n to the generator's starting state yields the state for output number n,
    counted from 0, without generating the earlier outputs.
    """
    return (np.array(numbers, dtype=np.uint64, ndmin=1) + np.uint64(1)) * _GAMMA


def _mix(state: Array, spare: Array) -> Array:
    """Apply SplitMix64's output function to `state` in place, using `spare` as scratch space."""
    for shift, multiplier in zip(SHIFTS, MULTIPLIERS, strict=False):
        state ^= np.right_shift(state, shift, out=spare)
        state *= multiplier
    state ^= np.right_shift(state, SHIFTS[2], out=spare)
    return state


def fold(key: Array, path: Sequence[Array | int]) -> Array:
    """Derive a new random seed from the seed `key` and the sequence of integers `path`.

    This gives each cell, and each random call in a cell, its own stream of random numbers. For each
    integer n in turn, the key is replaced by output number n of a SplitMix64 generator whose state
    is the key.
    """
    for number in path:
        state = key + strides(number)
        key = _mix(state, np.empty_like(state))
    return key


@cache
def sheet_number(sheet: str) -> int:
    return int.from_bytes(hashlib.sha256(sheet.encode()).digest()[:8], "big")


def cell_keys(seed: int, sheets: Array | int, rows: Array | int, columns: Array | int) -> Array:
    """Return the key from which all the random numbers of each cell are derived."""
    return fold(np.zeros(1, np.uint64), (seed, sheets, rows, columns))


def uniforms(key: Array, trial_strides: Array) -> Array:
    """Return a uniform random number, strictly between 0 and 1, for each seed in `key` and trial.

    `trial_strides` is the result of `strides` for the trials' numbers. The random number is (k +
    1/2) / 2^52, where k is the top 52 bits of the SplitMix64 generator's output for the trial.
    """
    state = key + trial_strides
    state = _mix(state, np.empty_like(state))
    state >>= SHIFTS[3]
    state |= _BITS_OF_ONE  # Read as a float, these bits are 1 + k / 2^52.
    numbers = state.view(np.float64)
    numbers -= 1 - 2.0**-53
    return numbers


def plain_uniforms(seed: int, calls: Sequence[tuple[Cell, int]], trial: int = 0) -> list[float]:
    """Return the random numbers that some calls of RAND or similar functions get in one trial.

    No workbook is calculated. Each of `calls` is a cell and a number that says which random call in
    that cell's formula is meant. The calls must not be inside an array, a defined name, a LAMBDA or
    a data table.
    """
    paths = [
        (sheet_number(cell.sheet), cell.row, cell.column, position) for cell, position in calls
    ]
    *address, positions = np.array(paths, np.uint64).T
    return uniforms(fold(cell_keys(seed, *address), [positions]), strides(trial)).tolist()
