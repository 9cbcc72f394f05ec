"""The arithmetic and comparison operators."""

import numpy as np

from simbook.functions import elementary
from simbook.functions.arguments import Anything, Number, Value
from simbook.functions.declare import function
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, Values

# 8 units in the last place are never more than this fraction of a number
CANCELS = 2.0**-49


@function("+", quick=np.add)
def add(left: Number, right: Number) -> Array:
    return left + right


@function("-", quick=np.subtract)
def subtract(left: Number, right: Number) -> Array:
    return left - right


def _snapped(result: Array, left: Array) -> Array:
    """Replace the result of an addition or subtraction with 0 where the operands almost cancel.

    Excel does this when the operation is the last step of a formula. A result counts as 0 if it is
    smaller than 8 units in the last binary place of the left operand.
    """
    cancelled = np.abs(result) < CANCELS * np.abs(left)
    cancelled &= result != 0
    if cancelled.any():
        cancelled &= np.abs(result) < 8 * np.spacing(np.abs(left))
        # Arithmetic on whole numbers is exact, so a whole result is not a rounding error.
        result[cancelled & ((result % 1 != 0) | (np.abs(left) >= 2.0**53))] = 0.0
    return result


def _last_sum(left: Array, right: Array, out: Array | None = None) -> Array:
    result = np.add(left, right, out=out)
    if np.minimum.reduce(left, None) >= 0 and np.minimum.reduce(right, None) >= 0:
        return result
    return _snapped(result, left)


@function("last+", quick=_last_sum)
def last_add(left: Number, right: Number) -> Array:
    return _last_sum(left, right)


@function("last-", quick=lambda left, right, out: _snapped(np.subtract(left, right, out=out), left))
def last_subtract(left: Number, right: Number) -> Array:
    return _snapped(left - right, left)


@function("*", quick=np.multiply)
def multiply(left: Number, right: Number) -> Array:
    return left * right


@function("/", quick=np.divide)
def divide(left: Number, right: Number) -> Array:
    return np.where(right == 0, boxed.DIV0, left / right)


@function("POWER", "^")
def power(base: Number, exponent: Number) -> Array:
    if exponent.size == 1 and exponent.item() == 2:
        return base * base
    # NumPy takes short cuts when there is a single exponent, and they can change the last bit.
    # Copying both sides to full arrays avoids those short cuts.
    result = elementary.power(*(np.array(side) for side in np.broadcast_arrays(base, exponent)))
    if (exponent == 2).any():
        result = np.where(exponent == 2, base * base, result)
    return odd_powers(result, base, exponent) if base.min() <= 0 else result


def odd_powers(result: Array, base: Array, exponent: Array) -> Array:
    """Correct NumPy's powers in the cases where Excel's differ.

    In Excel, 0^0 is #NUM!, 0 to a negative power is #DIV/0!, and a negative number has odd roots,
    so that (-8)^(1/3) is -2.
    """
    result = np.where((base == 0) & (exponent == 0), boxed.NUM, result)
    result = np.where((base == 0) & (exponent < 0), boxed.DIV0, result)
    odd_root = (base < 0) & (np.abs(1 / exponent) % 2 == 1)
    return np.where(odd_root, -elementary.power(np.abs(base), exponent), result)


@function("u-", quick=np.negative)
def negate(number: Number) -> Array:
    return -number


@function("u+")
def unchanged(value: Anything) -> Values:
    return value


@function("%")
def percent(number: Number) -> Array:
    return number / 100


def _declare_comparison(sign: str) -> None:
    @function(sign, quick=lambda left, right, out: conversion.compare_numbers(sign, left, right))
    def compare(left: Value, right: Value) -> Array:
        return conversion.compare(sign, left.boxed, right.boxed)


for _sign in conversion.COMPARISONS:
    _declare_comparison(_sign)
