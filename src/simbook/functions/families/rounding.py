"""Functions that round numbers.

Excel rounds the 15 significant digits that it shows, not the exact binary value. So ROUND(1.005,2)
is 1.01, although the stored number is slightly less than 1.005.
"""

from collections.abc import Callable
from functools import singledispatch

import numpy as np

from simbook.functions import elementary
from simbook.functions.arguments import Number, Whole
from simbook.functions.declare import function
from simbook.values import boxed
from simbook.values.boxed import ONE, ZERO, Array
from simbook.values.conversion import round15


@singledispatch
def as_shown(number: Array) -> Array:
    """Round to 15 significant digits each number that is very close to a whole number or a half.

    Other numbers are returned unchanged, since their last digits cannot affect how they round.
    """
    twice = number + number
    gap = np.rint(twice)
    gap -= twice
    near = np.abs(gap, out=gap) < 1e-14 * max(twice.max(), -twice.min())
    near &= gap != 0
    if not near.any():
        return number
    near &= gap < 1e-14 * np.abs(twice)
    number = number.copy()
    number[near] = round15(number[near])
    return number


def floor(number: Array) -> Array:
    return np.floor(as_shown(number))


def ceiling(number: Array) -> Array:
    return np.ceil(as_shown(number))


def _half_up(size: Array) -> Array:
    size = as_shown(size)
    whole = np.floor(size)
    return whole + (size - whole >= 0.5)


def _to_digits(number: Array, digits: Array, rule: Callable[[Array], Array]) -> Array:
    if not digits.any():
        return np.copysign(rule(np.abs(number)), number + digits)
    up, down = (elementary.power(10.0, np.clip(sign * digits, 0, 308)) for sign in (1, -1))
    scaled = np.abs(number) * up / down
    too_fine = scaled >= 2.0**53
    result = np.copysign(rule(np.where(too_fine, 0.0, scaled)) * down / up, number)
    return np.where(too_fine, number, result)


@function("ROUND")
def round_(number: Number, digits: Whole) -> Array:
    return _to_digits(number, digits, _half_up)


@function("ROUNDUP")
def roundup(number: Number, digits: Whole) -> Array:
    return _to_digits(number, digits, ceiling)


@function("ROUNDDOWN", "TRUNC")
def rounddown(number: Number, digits: Whole = ZERO) -> Array:
    return _to_digits(number, digits, floor)


@function("INT")
def int_(number: Number) -> Array:
    return floor(number)


def _to_multiple(number: Array, step: Array, rule: Callable[[Array], Array]) -> Array:
    return rule(number / np.where(step == 0, 1.0, step)) * step


@function("MROUND", toolpak=True)
def mround(number: Number, multiple: Number) -> Array:
    return np.where(number * multiple < 0, boxed.NUM, _to_multiple(number, multiple, _half_up))


@function("CEILING")
def ceiling_(number: Number, significance: Number) -> Array:
    result = _to_multiple(number, significance, ceiling)
    return np.where((number > 0) & (significance < 0), boxed.NUM, result)


@function("FLOOR")
def floor_(number: Number, significance: Number) -> Array:
    result = _to_multiple(number, significance, floor)
    result = np.where((significance == 0) & (number != 0), boxed.DIV0, result)
    return np.where((number > 0) & (significance < 0), boxed.NUM, result)


def _mirrored_step(number: Array, significance: Array, mode: Array) -> Array:
    return np.where((number < 0) & (mode != 0), -1, 1) * np.abs(significance)


@function("CEILING.MATH", "CEILING.PRECISE", "ISO.CEILING")
def ceiling_math(number: Number, significance: Number = ONE, mode: Number = ZERO) -> Array:
    return _to_multiple(number, _mirrored_step(number, significance, mode), ceiling)


@function("FLOOR.MATH", "FLOOR.PRECISE")
def floor_math(number: Number, significance: Number = ONE, mode: Number = ZERO) -> Array:
    return _to_multiple(number, _mirrored_step(number, significance, mode), floor)


@function("EVEN")
def even(number: Number) -> Array:
    return np.copysign(2 * ceiling(np.abs(number) / 2), number)


@function("ODD")
def odd(number: Number) -> Array:
    return np.where(number < 0, -1, 1) * (2 * ceiling((np.abs(number) + 1) / 2) - 1)


@function("MOD")
def mod(number: Number, divisor: Number) -> Array:
    return np.where(divisor == 0, boxed.DIV0, np.mod(number, divisor))


@function("QUOTIENT", toolpak=True)
def quotient(number: Number, divisor: Number) -> Array:
    return np.where(divisor == 0, boxed.DIV0, np.trunc(number / divisor))
