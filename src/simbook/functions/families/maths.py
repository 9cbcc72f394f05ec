"""Elementary mathematical functions, sums of products, and matrix functions."""

from collections.abc import Callable
from functools import reduce
from math import prod

import numpy as np
from scipy import special

from simbook.functions import elementary
from simbook.functions.arguments import (
    Count,
    EveryNumber,
    Matrix,
    NotNegative,
    Number,
    NumberArray,
    Positive,
    Size,
    Whole,
)
from simbook.functions.declare import function
from simbook.functions.guard import refuse_if
from simbook.functions.sample import Sample, listed, total
from simbook.values import boxed
from simbook.values.boxed import Array, point
from simbook.values.interruptions import anywhere, make_room, same_everywhere

_TEN = point(10.0)
_EXACT = 2.0**53  # above this, a float cannot hold every whole number
# These are the double factorials of -1 to 300. Any later one is too large for a cell.
_DOUBLE_FACTORIALS = np.array([*(float(prod(range(n, 0, -2))) for n in range(-1, 301)), np.inf])


def _declare_ufunc(name: str, ufunc: elementary.Routine) -> None:
    @function(name, quick=ufunc)
    def of_one_number(number: Number) -> Array:
        return ufunc(number)


_OF_ONE_NUMBER: dict[str, elementary.Routine] = {
    "ABS": np.abs,
    "SIGN": np.sign,
    "SQRT": np.sqrt,
    "EXP": elementary.exp,
    "LN": elementary.log,
    "LOG10": elementary.log10,
    "DEGREES": np.degrees,
    "RADIANS": np.radians,
    "SIN": elementary.sin,
    "COS": elementary.cos,
    "TAN": elementary.tan,
    "SINH": elementary.sinh,
    "COSH": elementary.cosh,
    "TANH": elementary.tanh,
    "ASIN": elementary.arcsin,
    "ACOS": elementary.arccos,
    "ATAN": elementary.arctan,
    "ASINH": elementary.arcsinh,
    "ACOSH": elementary.arccosh,
    "ATANH": elementary.arctanh,
    "FISHER": elementary.arctanh,
    "FISHERINV": elementary.tanh,
}
for _name, _ufunc in _OF_ONE_NUMBER.items():
    _declare_ufunc(_name, _ufunc)


def _declare_reciprocal(name: str, ufunc: elementary.Routine, largest: float) -> None:
    @function(name)
    def reciprocal(number: Number) -> Array:
        below = ufunc(number)
        return np.where(
            np.abs(number) >= largest, boxed.NUM, np.where(below, 1 / below, boxed.DIV0)
        )


for _name, _ufunc in {"COT": elementary.tan, "CSC": elementary.sin, "SEC": elementary.cos}.items():
    _declare_reciprocal(_name, _ufunc, 2.0**27)
for _name, _ufunc in {
    "COTH": elementary.tanh,
    "CSCH": elementary.sinh,
    "SECH": elementary.cosh,
}.items():
    _declare_reciprocal(_name, _ufunc, np.inf)


@function("ACOT")
def acot(number: Number) -> Array:
    return elementary.arctan2(1, number)


@function("ACOTH")
def acoth(number: Number) -> Array:
    return elementary.arctanh(1 / number)


@function("SQRTPI", toolpak=True)
def sqrtpi(number: NotNegative) -> Array:
    return np.sqrt(number * np.pi)


@function("PI")
def pi() -> float:
    return np.pi


@function("LOG")
def log(number: Positive, base: Positive = _TEN) -> Array:
    result = np.where(
        base == 10, elementary.log10(number), elementary.log(number) / elementary.log(base)
    )
    return np.where(base == 1, boxed.DIV0, result)


@function("ATAN2")
def atan2(x: Number, y: Number) -> Array:
    return np.where((x == 0) & (y == 0), boxed.DIV0, elementary.arctan2(y + 0.0, x))


@function("FACT")
def fact(number: Count) -> Array:
    return np.rint(special.gamma(number + 1))


@function("FACTDOUBLE", toolpak=True)
def factdouble(number: Whole) -> Array:
    found = _DOUBLE_FACTORIALS.take(np.clip(number + 1, 0, 400).astype(np.intp), mode="clip")
    return np.where(number < -1, boxed.NUM, found)


@function("MULTINOMIAL", toolpak=True)
def multinomial(number: EveryNumber, *more: EveryNumber) -> Array:
    counts = np.floor(Sample.joined((number, *more)).packed)
    ways = np.rint(special.binom(np.cumsum(counts, axis=-1), counts)).prod(axis=-1)
    return np.where((counts < 0).any(axis=-1), boxed.NUM, ways)


@function("COMBIN")
def combin(number: Count, chosen: Count) -> Array:
    return np.where(chosen > number, boxed.NUM, np.rint(special.binom(number, chosen)))


@function("COMBINA")
def combina(number: Count, chosen: Count) -> Array:
    return np.where(chosen == 0, 1.0, combin(number + chosen - 1, chosen))


@function("PERMUT")
def permut(number: Count, chosen: Count) -> Array:
    return np.where(chosen > number, boxed.NUM, np.rint(special.poch(number - chosen + 1, chosen)))


@function("PERMUTATIONA")
def permutationa(number: Count, chosen: Count) -> Array:
    return np.rint(elementary.power(number, chosen))


@function("GAMMA")
def gamma(number: Number) -> Array:
    return special.gamma(number)


@function("GAMMALN", "GAMMALN.PRECISE")
def gammaln(number: Positive) -> Array:
    return special.gammaln(number)


@function("ERF", "ERF.PRECISE", toolpak=True)
def erf(limit: Number, upper: Number | None = None) -> Array:
    return special.erf(limit) if upper is None else special.erf(upper) - special.erf(limit)


@function("ERFC", "ERFC.PRECISE", toolpak=True)
def erfc(number: Number) -> Array:
    return special.erfc(number)


def _declare_common(name: str, neutral: float, of_two: Callable[[Array, Array], Array]) -> None:
    @function(name, toolpak=True)
    def common(number: EveryNumber, *more: EveryNumber) -> Array:
        sample = Sample.joined((number, *more))
        # Excel treats some blanks in a range as 0. That would change the result of LCM, but not of
        # GCD.
        for part in sample.parts if neutral else ():
            is_blank = np.isnan(part)
            refuse_if(
                is_blank.any(axis=-1) & ~is_blank.all(axis=-1),
                f"simbook does not calculate {name} when one of its ranges contains both numbers "
                "and blank cells",
            )
        wholes = np.floor(np.nan_to_num(sample.data, nan=neutral))
        result = reduce(of_two, np.moveaxis(np.clip(wholes, 0, _EXACT), -1, 0))
        outside = ((wholes < 0) | (wholes >= _EXACT)).any(axis=-1) | (result >= _EXACT)
        return np.where(outside, boxed.NUM, result * (sample.count > 0))


def _divisor(first: Array, second: Array) -> Array:
    return np.gcd(first.astype(np.int64), second.astype(np.int64))


_declare_common("GCD", 0, _divisor)
_declare_common("LCM", 1, lambda a, b: np.minimum(a / np.maximum(_divisor(a, b), 1) * b, _EXACT))


@function("SERIESSUM", toolpak=True)
def seriessum(x: Number, power: Number, step: Number, coefficients: EveryNumber) -> Array:
    terms, x = coefficients.packed, x[..., None]
    places = np.arange(terms.shape[-1])
    powers = power[..., None] + step[..., None] * places
    raised = np.where(
        (x == 0) & (powers == 0),
        np.nan,
        elementary.power(*map(np.array, np.broadcast_arrays(x, powers))),
    )
    return total(np.where(places < coefficients.count[..., None], terms * raised, 0.0))


@function("PERCENTOF")
def percentof(part: NumberArray, whole: NumberArray) -> Array:
    return np.where(whole.sum == 0, boxed.DIV0, part.sum / whole.sum)


@function("SUMPRODUCT")
def sumproduct(array: Matrix, *more: Matrix) -> Array | float:
    if any(other.shape[1:3] != array.shape[1:3] for other in more):
        return boxed.VALUE
    cells, height, width, trials = np.broadcast_shapes(array.shape, *(m.shape for m in more))
    make_room(cells, trials, height, width)
    products = reduce(np.multiply, more, array)
    return total(listed(np.where(np.isnan(products), 0.0, products)))


def _declare_paired_sum(name: str, term: Callable[[Array, Array], Array]) -> None:
    @function(name)
    def paired_sum(x: Matrix, y: Matrix) -> Array | float:
        x, y = listed(x), listed(y)
        return Sample([term(x, y)], False).sum if x.shape[-1] == y.shape[-1] else boxed.NA


_declare_paired_sum("SUMXMY2", lambda x, y: (x - y) ** 2)
_declare_paired_sum("SUMX2MY2", lambda x, y: x * x - y * y)
_declare_paired_sum("SUMX2PY2", lambda x, y: x * x + y * y)


def _all_numbers(*matrices: Array) -> bool:
    return not any(anywhere(np.isnan(matrix)) for matrix in matrices)


@function("MMULT")
def mmult(left: Matrix, right: Matrix) -> Array | float:
    if left.shape[2] != right.shape[1] or not _all_numbers(left, right):
        return boxed.VALUE
    cells, trials = max(len(left), len(right)), max(left.shape[3], right.shape[3])
    make_room(cells, trials, left.shape[1], right.shape[2])
    # The @ operator would add in an order that depends on the arrays' sizes, so the result would
    # depend on how many trials are calculated together.
    terms = (left[:, :, k, None] * right[:, None, k] for k in range(left.shape[2]))
    return reduce(np.add, terms)


@function("MDETERM")
def mdeterm(matrix: Matrix) -> Array | float:
    if matrix.shape[1] != matrix.shape[2] or not _all_numbers(matrix):
        return boxed.VALUE
    return np.linalg.det(matrix.transpose(0, 3, 1, 2))[:, None, None]


@function("MINVERSE")
def minverse(matrix: Matrix) -> Array | float:
    if matrix.shape[1] != matrix.shape[2] or not _all_numbers(matrix):
        return boxed.VALUE
    stacked = matrix.transpose(0, 3, 1, 2)
    if same_everywhere(np.linalg.slogdet(stacked)[0][:, None, None] == 0).item():
        return boxed.NUM
    return np.linalg.inv(stacked).transpose(0, 2, 3, 1)


@function("MUNIT")
def munit(size: Size) -> Array | float:
    if size < 1:
        return boxed.VALUE
    make_room(1, 1, size, size)
    return np.eye(size)[None, :, :, None]
