"""Statistics of two paired lists, such as CORREL and SLOPE, and significance tests."""

from collections.abc import Callable

import numpy as np
from scipy import special

from simbook.functions import elementary
from simbook.functions.arguments import Matrix, Number, NumberArray, Positive, Size, Whole
from simbook.functions.declare import function
from simbook.functions.sample import Sample, listed
from simbook.values import boxed
from simbook.values.boxed import ZERO, Array
from simbook.values.interruptions import make_room

_ADDS_UP = 1e-7  # how far the sum of PROB's probabilities may be from 1


class _Pairs:
    """Two lists of paired numbers and their sums of squares, for CORREL, SLOPE and similar.

    A pair is left out unless both its x and its y are numbers.
    """

    def __init__(self, y: Array, x: Array) -> None:
        x, y = listed(x), listed(y)
        make_room(max(len(x), len(y)), max(x.shape[3], y.shape[3]), x.shape[4])
        both = ~np.isnan(x + y)
        if both.all():
            self.x, self.y = Sample([x], True), Sample([y], True)
        else:
            self.x, self.y = Sample.where(both, x), Sample.where(both, y)
        self.count = self.x.count
        self.xx, self.yy = self.x.moment(2), self.y.moment(2)
        self.xy = self.x.sum_of(self.x.deviations * self.y.deviations)

    def line_at(self, x: Array) -> Array:
        return self.y.mean + (x - self.x.mean) * self.xy / self.xx


def _of_pairs(y: Array, x: Array, result: Callable[[_Pairs], Array]) -> Array | float:
    if x.shape[1] * x.shape[2] != y.shape[1] * y.shape[2]:
        return boxed.NA
    found = result(_Pairs(y, x))
    return np.where(np.isfinite(found), found, boxed.DIV0)


def _declare_paired(*names: str, result: Callable[[_Pairs], Array]) -> None:
    @function(*names)
    def paired(y: Matrix, x: Matrix) -> Array | float:
        return _of_pairs(y, x, result)


_declare_paired("CORREL", "PEARSON", result=lambda p: p.xy / np.sqrt(p.xx * p.yy))
_declare_paired("RSQ", result=lambda p: p.xy**2 / (p.xx * p.yy))
_declare_paired("COVARIANCE.P", "COVAR", result=lambda p: p.xy / p.count)
_declare_paired("COVARIANCE.S", result=lambda p: p.xy / np.maximum(p.count - 1, 0))
_declare_paired("SLOPE", result=lambda p: p.xy / p.xx)
_declare_paired("INTERCEPT", result=lambda p: p.line_at(ZERO))
_declare_paired(
    "STEYX", result=lambda p: np.sqrt(np.maximum(p.yy - p.xy**2 / p.xx, 0) / (p.count - 2))
)


@function("FORECAST.LINEAR", "FORECAST")
def forecast(at: Number, y: Matrix, x: Matrix) -> Array | float:
    return _of_pairs(y, x, lambda pairs: pairs.line_at(at))


@function("PROB")
def prob(values: Matrix, chances: Matrix, low: Number, high: Number | None = None) -> Array | float:
    if listed(values).shape[-1] != listed(chances).shape[-1]:
        return boxed.NA
    pairs = _Pairs(chances, values)
    x, p = pairs.x.data, pairs.y.data
    inside = (x >= low[..., None]) & (x <= (low if high is None else high)[..., None])
    is_wrong = ((p < 0) | (p > 1)).any(axis=-1) | (np.abs(pairs.y.sum - 1) > _ADDS_UP)
    result = np.where(is_wrong, boxed.NUM, pairs.y.sum_of(p * inside))
    return np.where(pairs.count == 0, boxed.DIV0, result)


def _variance(sample: Sample) -> Array:
    return sample.moment(2) / (sample.count - 1)


def _p_value(statistic: Array, found: Array) -> Array:
    return np.where(np.isfinite(statistic) & np.isfinite(found), found, boxed.DIV0)


@function("T.TEST", "TTEST")
def t_test(first: Matrix, second: Matrix, tails: Whole, kind: Size) -> Array | float:
    x, y = (Sample([listed(array)], False) for array in (first, second))
    if kind == 1:
        if x.data.shape[-1] != y.data.shape[-1]:
            return boxed.NA
        gaps = Sample([x.data - y.data], False)
        gap, variance, degrees = gaps.mean, _variance(gaps) / gaps.count, gaps.count - 1
    elif kind == 2:
        gap, degrees = x.mean - y.mean, x.count + y.count - 2
        variance = (x.moment(2) + y.moment(2)) / degrees * (1 / x.count + 1 / y.count)
    elif kind == 3:
        of_x, of_y = _variance(x) / x.count, _variance(y) / y.count
        gap, variance = x.mean - y.mean, of_x + of_y
        degrees = variance**2 / (of_x**2 / (x.count - 1) + of_y**2 / (y.count - 1))
    else:
        return boxed.NUM
    t = np.abs(gap) / np.sqrt(variance)
    result = _p_value(t, tails * special.stdtr(degrees, -t))
    return np.where((tails == 1) | (tails == 2), result, boxed.NUM)


@function("F.TEST", "FTEST")
def f_test(first: NumberArray, second: NumberArray) -> Array:
    ratio, degrees = _variance(first) / _variance(second), (first.count - 1, second.count - 1)
    tail = np.minimum(special.fdtr(*degrees, ratio), special.fdtrc(*degrees, ratio))
    return _p_value(elementary.log(ratio), 2 * tail)


@function("Z.TEST", "ZTEST")
def z_test(sample: NumberArray, mean: Number, sd: Positive | None = None) -> Array:
    z = (sample.mean - mean) / np.sqrt((_variance(sample) if sd is None else sd**2) / sample.count)
    return np.where(sample.count == 0, boxed.NA, _p_value(z, special.ndtr(-z)))


@function("CHISQ.TEST", "CHITEST")
def chisq_test(observed: Matrix, expected: Matrix) -> Array | float:
    _, height, width, _ = observed.shape
    if height * width != listed(expected).shape[-1] or height * width == 1:
        return boxed.NA
    pairs = _Pairs(observed, expected)
    statistic = pairs.x.sum_of((pairs.y.data - pairs.x.data) ** 2 / pairs.x.data)
    degrees = max(height - 1, 1) * max(width - 1, 1)
    result = _p_value(statistic + 0 / pairs.count, special.chdtrc(degrees, np.abs(statistic)))
    return np.where(statistic < 0, boxed.NUM, result)
