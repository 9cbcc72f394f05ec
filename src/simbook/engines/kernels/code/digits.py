"""Emitting the code for Excel's rounding and comparison at 15 significant digits.

These routines match the NumPy versions in `values.conversion` and in the rounding functions.
Rounding to 15 digits works here only for 0 and for magnitudes from 1e-8 up to 1e15. Other numbers
produce NaN.
"""

import numpy as np

from simbook.engines.kernels.code.memory import as_float, as_int, from_constant
from simbook.engines.kernels.code.vectors import (
    Data,
    Vector,
    bitwise,
    in_any_lane,
    lanes_of,
    patched,
)
from simbook.engines.kernels.code.writer import Word, routine, routine_unless_hot
from simbook.functions.families import operators, rounding
from simbook.values import conversion

_LEAST = -9
_TENS = np.array([float(f"1e{k}") for k in range(_LEAST, 24)])
_EXPONENT_BITS = 0x7FF << 52


def _ten_to(power: Data) -> Data:
    return from_constant(_TENS, as_int(power - _LEAST))


def _decade(size: Data) -> Data:
    """Return floor(log10(size)) exactly, for a positive number."""
    twos = as_float(bitwise("lshr", size.view(int), 52) - 1023)
    low = np.floor(twos * np.log10(2))
    return low + (size >= _ten_to(low + 1))


def _halves(number: Data) -> tuple[Data, Data]:
    """Split a float into a high and a low part that can each be multiplied without rounding."""
    scaled = number * (2.0**27 + 1)
    high = scaled - (scaled - number)
    return high, number - high


def _lost_in(product: Data, left: Data, right: Data) -> Data:
    """Return the exact rounding error of `product`, which is `left * right` (Dekker, 1971)."""
    (a, b), (c, d) = _halves(left), _halves(right)
    return ((a * c - product) + a * d + b * c) + b * d


@routine
def round15(number: Data) -> Data:
    """Round to 15 significant digits, or return NaN if the magnitude is outside 1e-8 to 1e15."""
    size = np.abs(number)
    scale = _ten_to(14 - _decade(size))
    scaled = size * scale
    whole, lost = np.rint(scaled), _lost_in(scaled, size, scale)
    only_seems_half = (np.abs(scaled - whole) == 0.5) & (lost != 0)
    whole = np.where(only_seems_half, scaled + np.copysign(0.5, lost), whole)
    is_covered = (size == 0) | ((size >= 1e-8) & (size < 1e15))
    return np.where(is_covered, np.copysign(whole / scale, number), np.nan)


@routine
def shown_from(number: Data) -> Data:
    """Return the lower bound of the numbers that equal this one at 15 significant digits.

    It matches the first result of `conversion.shown_between`. The upper bound is
    `-shown_from(-number)`.
    """
    size = np.abs(round15(number))
    decade = _decade(size)
    ten = _ten_to(decade)
    finer = patched(ten, size == ten, lambda: _ten_to(decade - 1))
    near = np.minimum(size - finer * 5e-15, np.abs(number))
    far = np.maximum(size + ten * 5e-15, np.abs(number))
    return np.where(number == 0, 0.0, np.where(number < 0, -far, near))


@routine_unless_hot
def gap_as_shown(left: Data, right: Data, doubts: Word) -> Data:
    """Return a number with the sign of `left - right` after both are rounded to 15 digits.

    Excel compares numbers in this way. Two nearly equal numbers may be too large or too small for
    this code to round. Their trial's bit is then set in the integer at the address `doubts`, which
    tells NumPy to calculate that trial instead.
    """
    gap = left - right
    near = (np.abs(gap) <= conversion.NEAR * np.abs(right)) & (gap != 0)

    def rounded() -> Data:
        found = round15(left) - round15(right)
        doubts.store(doubts.load() | lanes_of(near & np.isnan(found)))
        return found

    return patched(gap, near, rounded)


@routine
def _just_missed(number: Data) -> Data:
    """Round to 15 significant digits a number that is almost, but not exactly, a multiple of 0.5.

    This keeps a tiny floating-point error from changing the way that a number is then rounded.
    Unlike `round15`, this function also handles magnitudes from 1e15 up to 2^51.
    """
    size = np.abs(number)
    tens = 10 * np.floor(size / 10)
    return np.where(
        size < 1e15, round15(number), np.copysign(tens + 10 * (size - tens > 5), number)
    )


@rounding.as_shown.register(Vector)
@routine_unless_hot
def _as_shown(number: Data) -> Data:  # type: ignore[misc]
    twice = number + number
    gap = np.abs(np.rint(twice) - twice)
    near = (gap != 0) & (gap < 1e-14 * np.abs(twice))
    return patched(number, near, lambda: _just_missed(number))


@routine
def _cancelled(result: Data, left: Data) -> Data:
    """Return a sum, replaced by 0 in the trials where it is only floating-point rounding error.

    The sum `result` counts as rounding error if it is less than 8 units in the last binary place of
    `left`, its left operand. A whole-number sum is kept unless `left` is at least 2^53 in
    magnitude.
    """
    last_place = (left.view(int) & _EXPONENT_BITS).view(float) * 2.0**-52
    is_rounding = (np.floor(result) != result) | (np.abs(left) >= 2.0**53)
    return np.where((np.abs(result) < 8 * last_place) & is_rounding, 0.0, result)


@routine_unless_hot
def snapped_sum(left: Data, right: Data) -> Data:
    """Add two numbers as Excel does at the end of a formula, where a tiny result becomes 0.

    Numbers with the same sign cannot cancel, so the check is skipped unless some signs differ.
    """
    result, differ = left + right, in_any_lane(left.view(int) ^ right.view(int))
    return left.code.when(differ, lambda: [snapped(result, left)], [result])[0]


@routine_unless_hot
def snapped(result: Data, left: Data) -> Data:
    """Replace a sum or a difference with 0 where it is only rounding error.

    Excel does this to the last addition or subtraction of a formula. `left` is the left operand.
    """
    near = (np.abs(result) < operators.CANCELS * np.abs(left)) & (result != 0)
    return patched(result, near, lambda: _cancelled(result, left))
