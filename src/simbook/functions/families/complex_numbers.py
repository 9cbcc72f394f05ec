"""Functions for complex numbers, which Excel stores as text such as "3-4i"."""

import cmath
import math
import operator
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Annotated

import numpy as np

from simbook.formula.scalars import ExcelError, Scalar
from simbook.functions.arguments import Converted, Number, Param, Text, Value, filled
from simbook.functions.caller import Caller, Operand
from simbook.functions.declare import function
from simbook.functions.guard import refuse_if
from simbook.functions.one_by_one import each
from simbook.functions.sample import Sample, first_error, listed
from simbook.values.boxed import EMPTY, Array, is_kind, unbox_all
from simbook.values.conversion import text_of
from simbook.values.store import Reference

_SIZE = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_COMPLEX = re.compile(rf"(?:([-+]?{_SIZE})(?=[-+]|\Z))?(?:([-+]?)({_SIZE})?([ij]))?", re.A)
_WIDEST_ANGLE = 2**27  # the angle from which Excel's own SIN returns an error

Work = Callable[..., complex | float | ExcelError]


def _written(number: complex, suffix: str) -> Scalar:
    if not cmath.isfinite(number):
        return ExcelError.NUM
    real, size = text_of(number.real + 0.0), text_of(abs(number.imag))
    if number.imag == 0:
        return real
    sign = "-" if number.imag < 0 else "+" if number.real else ""
    return (real if number.real else "") + sign + ("" if size == "1" else size) + suffix


def _calculated(name: str, work: Work, values: Sequence[Scalar], *more: float) -> Scalar:
    """Calculate a complex-number function, such as IMSUM, on values written like "3+4i".

    `work` does the arithmetic on Python's complex numbers. A complex result is returned as text,
    with the same suffix ("i" or "j") that the values have. Invalid values yield an Excel error.
    """
    numbers, suffixes = [], set()
    for value in values:
        if isinstance(value, bool):
            return ExcelError.VALUE
        refuse_if(
            value == "", f'simbook does not calculate {name} when an argument is empty text ("")'
        )
        if not isinstance(value, str):
            numbers.append(complex(value or 0))
        elif found := _COMPLEX.fullmatch(value):
            real, sign, size, suffix = found.groups("")
            imaginary = float(sign + (size or "1")) if suffix else 0
            numbers.append(complex(float(real or 0) + 0.0, imaginary + 0.0))
            suffixes |= set(suffix)
        else:
            return ExcelError.NUM
    if len(suffixes) > 1:
        return ExcelError.VALUE
    try:
        result = work(*numbers, *more) if all(map(cmath.isfinite, numbers)) else ExcelError.NUM
    except (ArithmeticError, ValueError):
        return ExcelError.NUM
    return _written(result, min(suffixes, default="i")) if isinstance(result, complex) else result


@function("COMPLEX", toolpak=True)
def complex_(real: Number, imaginary: Number, suffix: Text | None = None) -> Array:
    def written(real: float, imaginary: float, suffix: str = "") -> Scalar:
        if suffix not in ("", "i", "j"):
            return ExcelError.VALUE
        return _written(complex(real, imaginary), suffix or "i")

    return each(written, real, imaginary, *(() if suffix is None else (suffix,)), whole=False)


def _power(number: complex, power: float) -> complex:
    """Raise a complex number to a power, using its modulus and angle as Excel does.

    As a result, the square root of -1 has a tiny real part, just as it has in Excel.
    """
    if number == 0 and power <= 0:
        raise ZeroDivisionError
    return cmath.rect(abs(number) ** power, cmath.phase(number) * power)


@function("IMPOWER", toolpak=True)
def impower(number: Value, power: Number) -> Array:
    def raised(value: Scalar, power: float) -> Scalar:
        return _calculated("IMPOWER", _power, [value], power)

    return each(raised, unbox_all(number.boxed), power, whole=False)


def _declare_of_one(name: str, work: Work) -> None:
    @function(name, toolpak=True)
    def of_one(number: Value) -> Array:
        return each(lambda x: _calculated(name, work, [x]), unbox_all(number.boxed), whole=False)


def _declare_periodic(name: str, work: Callable[[complex], complex], inverse: str = "") -> None:
    def checked(name: str, number: complex) -> complex:
        is_far = max(abs(number.real), abs(number.imag)) >= _WIDEST_ANGLE
        refuse_if(
            is_far,
            f"simbook does not calculate {name} when the real or imaginary part of its argument "
            "has an absolute value of 2^27 or more",
        )
        return work(number)

    _declare_of_one(name, lambda z: checked(name, z))
    if inverse:
        _declare_of_one(inverse, lambda z: 1 / checked(inverse, z))


_declare_of_one("IMREAL", lambda z: z.real)
_declare_of_one("IMAGINARY", lambda z: z.imag)
_declare_of_one("IMABS", abs)
_declare_of_one("IMARGUMENT", lambda z: cmath.phase(z) if z else ExcelError.DIV0)
_declare_of_one("IMCONJUGATE", complex.conjugate)
_declare_of_one("IMSQRT", lambda z: _power(z, 0.5))
_declare_of_one("IMLN", cmath.log)
_declare_of_one("IMLOG10", cmath.log10)
_declare_of_one("IMLOG2", lambda z: cmath.log(z) / math.log(2))
_declare_periodic("IMEXP", cmath.exp)
_declare_periodic("IMSIN", cmath.sin, "IMCSC")
_declare_periodic("IMCOS", cmath.cos, "IMSEC")
_declare_periodic("IMTAN", cmath.tan, "IMCOT")
_declare_periodic("IMSINH", cmath.sinh, "IMCSCH")
_declare_periodic("IMCOSH", cmath.cosh, "IMSECH")


def _declare_of_two(name: str, work: Work) -> None:
    @function(name, toolpak=True)
    def of_two(first: Value, second: Value) -> Array:
        pair = unbox_all(first.boxed), unbox_all(second.boxed)
        return each(lambda *values: _calculated(name, work, values), *pair, whole=False)


_declare_of_two("IMSUB", operator.sub)
_declare_of_two("IMDIV", operator.truediv)


def _terms(operand: Operand, caller: Caller) -> Converted:
    data = listed(filled(operand, caller).boxed)
    return data, first_error(data)


def _factors(operand: Operand, caller: Caller) -> Converted:
    """Collect the values of one argument of IMPRODUCT, and refuse a range that contains blanks.

    A single blank cell counts as 0, but it is not known how Excel treats a blank inside a range.
    """
    data, errors = _terms(operand, caller)
    if isinstance(operand, Reference) and operand.size != (1, 1):
        is_cut = data.shape[-1] < operand.height * operand.width
        has_blanks = is_cut or bool(is_kind(data, EMPTY).any())
        refuse_if(
            has_blanks,
            "simbook does not calculate IMPRODUCT when one of its ranges contains blank cells",
        )
    return data, errors


Terms = Annotated[Array, Param("complex numbers", _terms, as_array=True)]
Factors = Annotated[Array, Param("complex numbers", _factors, as_array=True)]


def _folded(name: str, combine: Callable[[complex, complex], complex], *lists: Array) -> Array:
    values = unbox_all(Sample(list(lists), full=True).data)
    places = np.arange(math.prod(values.shape[:-1])).reshape(values.shape[:-1])
    rows = values.reshape(places.size, -1).tolist()
    return each(lambda row: _calculated(name, lambda *zs: reduce(combine, zs), rows[row]), places)


@function("IMSUM", toolpak=True)
def imsum(first: Terms, *more: Terms) -> Array:
    return _folded("IMSUM", operator.add, first, *more)


@function("IMPRODUCT", toolpak=True)
def improduct(first: Factors, *more: Factors) -> Array:
    return _folded("IMPRODUCT", operator.mul, first, *more)
