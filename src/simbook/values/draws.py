"""The uniform that a random call gets. This mapping is permanent: see docs/reference/draws.md."""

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

# What each step of a context starts with.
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
    """Where the random calls of one calculation get their numbers."""

    seed: int = 0
    # Uniforms given by the caller, by cell and position of the call.
    chosen: Mapping[tuple[Cell, int], float] = field(default_factory=dict)
    # Cells that take the draws of another address, as a student's take the key's.
    aliases: Mapping[Cell, Cell] = field(default_factory=dict)
    # Bends (uniforms, columns, trials), to reach corners that chance seldom visits.
    warp: Callable[[Array, Array, Array], Array] | None = None
    # Cells that get 1 - U in place of U.
    mirrored: frozenset[Cell] = frozenset()
    # Spreads some of the draws evenly over the trials.
    design: Design | None = None
    # Is told the keys of each cell's draws, as they are made.
    listener: Callable[[Cell, Array], None] | None = None

    def __post_init__(self) -> None:
        _whole("the seed", self.seed)


def strides(numbers: Array | int) -> Array:
    return (np.array(numbers, dtype=np.uint64, ndmin=1) + np.uint64(1)) * _GAMMA


def _mix(state: Array, spare: Array) -> Array:
    """SplitMix64's output function, in place."""
    for shift, multiplier in zip(SHIFTS, MULTIPLIERS, strict=False):
        state ^= np.right_shift(state, shift, out=spare)
        state *= multiplier
    state ^= np.right_shift(state, SHIFTS[2], out=spare)
    return state


def fold(key: Array, path: Sequence[Array | int]) -> Array:
    """For each n of the path, go on to output n of the SplitMix64 whose state is the key."""
    for number in path:
        state = key + strides(number)
        key = _mix(state, np.empty_like(state))
    return key


@cache
def sheet_number(sheet: str) -> int:
    return int.from_bytes(hashlib.sha256(sheet.encode()).digest()[:8], "big")


def cell_keys(seed: int, sheets: Array | int, rows: Array | int, columns: Array | int) -> Array:
    return fold(np.zeros(1, np.uint64), (seed, sheets, rows, columns))


def uniforms(key: Array, trial_strides: Array) -> Array:
    """(k + 1/2) / 2^52, where k is the top 52 bits of the trial's output."""
    state = key + trial_strides
    state = _mix(state, np.empty_like(state))
    state >>= SHIFTS[3]
    state |= _BITS_OF_ONE  # now 1 + k / 2^52, as a float
    numbers = state.view(np.float64)
    numbers -= 1 - 2.0**-53
    return numbers


def plain_uniforms(seed: int, calls: Sequence[tuple[Cell, int]], trial: int = 0) -> list[float]:
    """The draws of calls with no context, each given by its cell and position."""
    paths = [
        (sheet_number(cell.sheet), cell.row, cell.column, position) for cell, position in calls
    ]
    *address, positions = np.array(paths, np.uint64).T
    return uniforms(fold(cell_keys(seed, *address), [positions]), strides(trial)).tolist()
