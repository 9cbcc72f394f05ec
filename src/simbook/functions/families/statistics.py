"""Functions that summarise lists of numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simbook.functions import elementary
from simbook.functions.arguments import (
    AllAsNumbers,
    Logical,
    Number,
    NumberArray,
    Numbers,
    Probability,
    Raw,
    Whole,
    filled,
)
from simbook.functions.caller import Caller, Operand, Union
from simbook.functions.declare import function
from simbook.functions.families.rounding import ceiling, floor
from simbook.functions.running import RunningSample
from simbook.functions.sample import Sample, element, listed, unlisted
from simbook.functions.sorting import is_worth_sorting, places_in
from simbook.values import boxed, conversion
from simbook.values.boxed import ZERO, Array, Values, point
from simbook.values.interruptions import make_room, same_everywhere
from simbook.values.store import Reference

Summary = Callable[[Sample], Array]
SUMMARIES: dict[str, Summary] = {}

_DESCENDING, _THREE = point(False), point(3.0)


def _summary(
    *names: str, text_as_zero: str = "", runs: bool = False, **options: Any
) -> Callable[[Summary], Summary]:
    """Return a decorator that declares a function, such as SUM or MAX, that summarises numbers.

    The decorated function receives the numbers of all the arguments as one `Sample`. `text_as_zero`
    is the name of a variant to declare too, such as MAXA, which also counts text and logicals. If
    `runs` is true, a column of formulas like SUM(A$1:A1), SUM(A$1:A2) and so on is calculated in a
    single pass.
    """

    def declare(summarise: Summary) -> Summary:
        SUMMARIES.update(dict.fromkeys(names, summarise))

        def running(column: Values) -> Array:
            sample = RunningSample(column)
            return sample.unless_error(summarise(sample))

        @function(*names, running=running if runs else None, **options)
        def of_numbers(number: Numbers, *more: Numbers) -> Array:
            return summarise(Sample.joined((number, *more)))

        def of_values(value: AllAsNumbers, *more: AllAsNumbers) -> Array:
            return summarise(Sample.joined((value, *more)))

        if text_as_zero:
            function(text_as_zero)(of_values)
        return summarise

    return declare


def _pairwise(ufunc: np.ufunc) -> Callable[..., Array]:
    def combine(result: Array, *rest: Array, out: Array | None) -> Array:
        for other in rest:
            result = ufunc(result, other, out=out)
        return result

    return combine


def _needs(count: Array, least: int, result: Array, error: float = boxed.DIV0) -> Array:
    """Replace a statistic with an Excel error where it was calculated from too few numbers.

    The value is `result` where `count` is at least `least`, and `error` elsewhere.
    """
    return np.where(count >= least, result, error)


@_summary("SUM", quick=_pairwise(np.add), runs=True)
def _sum(sample: Sample) -> Array:
    return sample.sum


@_summary("MAX", text_as_zero="MAXA", quick=_pairwise(np.maximum), runs=True)
def _max(sample: Sample) -> Array:
    return sample.extreme(np.fmax)


@_summary("MIN", text_as_zero="MINA", quick=_pairwise(np.minimum), runs=True)
def _min(sample: Sample) -> Array:
    return sample.extreme(np.fmin)


@_summary("AVERAGE", text_as_zero="AVERAGEA", runs=True)
def _average(sample: Sample) -> Array:
    return _needs(sample.count, 1, sample.mean)


@_summary("PRODUCT", runs=True)
def _product(sample: Sample) -> Array:
    return sample.product


@_summary("SUMSQ")
def _sumsq(sample: Sample) -> Array:
    return sample.sum_of(sample.data**2)


@_summary("VAR.S", "VAR", text_as_zero="VARA", runs=True, always_running=True)
def _var(sample: Sample) -> Array:
    return _needs(sample.count, 2, sample.moment(2) / (sample.count - 1))


@_summary("VAR.P", "VARP", text_as_zero="VARPA", runs=True, always_running=True)
def _varp(sample: Sample) -> Array:
    return _needs(sample.count, 1, sample.moment(2) / sample.count)


@_summary("STDEV.S", "STDEV", text_as_zero="STDEVA", runs=True, always_running=True)
def _stdev(sample: Sample) -> Array:
    return _needs(sample.count, 2, np.sqrt(sample.moment(2) / (sample.count - 1)))


@_summary("STDEV.P", "STDEVP", text_as_zero="STDEVPA", runs=True, always_running=True)
def _stdevp(sample: Sample) -> Array:
    return _needs(sample.count, 1, np.sqrt(sample.moment(2) / sample.count))


@_summary("DEVSQ", runs=True, always_running=True)
def _devsq(sample: Sample) -> Array:
    return _needs(sample.count, 1, sample.moment(2), boxed.NUM)


@_summary("AVEDEV")
def _avedev(sample: Sample) -> Array:
    return sample.sum_of(np.abs(sample.deviations)) / sample.count


@_summary("SKEW")
def _skew(sample: Sample) -> Array:
    n, squares = sample.count, sample.moment(2)
    skew = n / ((n - 1) * (n - 2)) * sample.moment(3) / elementary.power(squares / (n - 1), 1.5)
    return _needs(n * (squares > 0), 3, skew)


@_summary("SKEW.P")
def _skewp(sample: Sample) -> Array:
    n, squares = sample.count, sample.moment(2)
    return _needs(n * (squares > 0), 3, sample.moment(3) / n / elementary.power(squares / n, 1.5))


@_summary("KURT")
def _kurt(sample: Sample) -> Array:
    n, squares = sample.count, sample.moment(2)
    ratio = n * (n + 1) * sample.moment(4) / squares**2
    return _needs(n * (squares > 0), 4, (n - 1) / ((n - 2) * (n - 3)) * (ratio - 3 * (n - 1)))


@_summary("GEOMEAN")
def _geomean(sample: Sample) -> Array:
    mean = elementary.exp(sample.sum_of(elementary.log(sample.data)) / sample.count)
    return np.where(sample.extreme(np.fmin) > 0, mean, boxed.NUM)


@_summary("HARMEAN")
def _harmean(sample: Sample) -> Array:
    mean = sample.count / sample.sum_of(1 / sample.data)
    return np.where(sample.extreme(np.fmin) > 0, mean, boxed.NUM)


@_summary("MEDIAN")
def _median(sample: Sample) -> Array:
    return sample.at_rank((sample.count - 1) / 2)


def _repeats(sample: Sample) -> Array:
    """Count how often each number in a list is repeated, in order to find the mode.

    The result is an array as long as the list. It holds the number of later repeats at a number's
    first occurrence, and 0 at the repeats themselves. For example, [5, 7, 5, 5] yields [2, 0, 0,
    0].
    """
    order = np.argsort(sample.data, axis=-1, kind="stable")
    ordered, places = np.take_along_axis(sample.data, order, -1), np.arange(order.shape[-1])
    ends = np.where(np.diff(ordered, axis=-1, append=np.nan) != 0, places, len(places))
    end = np.minimum.accumulate(ends[..., ::-1], axis=-1)[..., ::-1]
    repeats = (end - places) * (np.diff(ordered, axis=-1, prepend=np.nan) != 0)
    return np.take_along_axis(repeats, np.argsort(order, axis=-1), -1)


@_summary("MODE.SNGL", "MODE")
def _mode(sample: Sample) -> Array:
    """Return the most frequent number. If several are tied, return the one that occurs first."""
    repeats = _repeats(sample)
    return np.where(repeats.any(axis=-1), element(sample.data, repeats.argmax(axis=-1)), boxed.NA)


@function("MODE.MULT")
def mode_mult(number: NumberArray, *more: NumberArray) -> Array | float:
    sample = Sample.joined((number, *more))
    repeats = _repeats(sample)
    commonest = (repeats == repeats.max(axis=-1, keepdims=True)) & (repeats > 0)
    count = same_everywhere(commonest.sum(axis=-1)).item()
    places = np.argsort(~commonest, axis=-1, kind="stable")[..., :count]
    return unlisted(np.take_along_axis(sample.data, places, -1)) if count else boxed.NA


def _counted(caller: Caller, operands: tuple[Operand, ...], numbers_only: bool) -> Array:
    count = ZERO
    for operand in operands:
        if isinstance(operand, Union):
            count = count + _counted(caller, operand.references, numbers_only)
            continue
        values = filled(operand, caller)
        is_lone = not isinstance(operand, Reference) and values.size == (1, 1)
        if values.plain:
            count = count + values.size[0] * values.size[1]
        elif numbers_only:
            data = listed(conversion.as_numbers(values) if is_lone else values.boxed)
            count = count + (data == data).sum(axis=-1)
        else:
            count = count + (is_lone | ~boxed.holds(listed(values.boxed), boxed.BLANK)).sum(axis=-1)
    return count


@function("COUNT", running=lambda column: RunningSample(column).count)
def count(caller: Caller, value: Raw, *more: Raw) -> Array:
    return _counted(caller, (value, *more), numbers_only=True)


@function("COUNTA")
def counta(caller: Caller, value: Raw, *more: Raw) -> Array:
    return _counted(caller, (value, *more), numbers_only=False)


@function("SMALL")
def small(array: NumberArray, k: Number) -> Array:
    return np.where(k < 1, boxed.NUM, array.at_rank(floor(k) - 1))


@function("LARGE")
def large(array: NumberArray, k: Number) -> Array:
    return np.where(k < 1, boxed.NUM, array.at_rank(array.count - ceiling(k)))


@function("PERCENTILE.INC", "PERCENTILE")
def percentile(array: NumberArray, k: Probability) -> Array:
    return array.at_rank(k * (array.count - 1))


@function("PERCENTILE.EXC")
def percentile_exc(array: NumberArray, k: Probability) -> Array:
    return array.at_rank(conversion.round15(k * (array.count + 1)) - 1)


@function("QUARTILE.INC", "QUARTILE")
def quartile(array: NumberArray, quart: Whole) -> Array:
    return np.where((quart < 0) | (quart > 4), boxed.NUM, percentile(array, quart / 4))


@function("QUARTILE.EXC")
def quartile_exc(array: NumberArray, quart: Whole) -> Array:
    return percentile_exc(array, quart / 4)


@function("TRIMMEAN")
def trimmean(array: NumberArray, share: Probability) -> Array:
    cut = floor(array.count * share / 2)[..., None]
    places = np.arange(array.data.shape[-1])
    kept = Sample.where((places >= cut) & (places < array.count[..., None] - cut), array.ordered)
    return np.where(share < 1, kept.mean, boxed.NUM)


def _below_and_equal(sample: Sample, number: Array) -> tuple[Array, Array]:
    """Count the sample's values that are below each given number, and those that equal it."""
    if is_worth_sorting(sample.data, number):
        below, up_to = places_in(sample.ordered, number, "left", "right")
        return below, up_to - below
    cells, height, width, trials = np.broadcast_shapes(number.shape, sample.data.shape[:-1])
    make_room(cells, trials, sample.data.shape[-1])
    below, equal = np.empty((2, cells, height, width, trials), np.intp)
    for row, column in np.ndindex(height, width):
        one = number[:, row, column, None, None, :, None]
        below[:, row, column] = (sample.data < one).sum(axis=-1)[:, 0, 0]
        equal[:, row, column] = (sample.data == one).sum(axis=-1)[:, 0, 0]
    return below, equal


def _declare_rank(*names: str, share_of_ties: float) -> None:
    @function(*names)
    def rank(number: Number, among: Numbers, ascending: Logical = _DESCENDING) -> Array:
        below, equal = _below_and_equal(among, number)
        ahead = np.where(ascending, below, among.count - below - equal)
        return np.where(equal, ahead + 1 + share_of_ties * (equal - 1), boxed.NA)


_declare_rank("RANK.EQ", "RANK", share_of_ties=0)
_declare_rank("RANK.AVG", share_of_ties=0.5)


def _declare_percentrank(*names: str, margin: int) -> None:
    @function(*names)
    def percentrank(array: NumberArray, number: Number, digits: Whole = _THREE) -> Array:
        below, equal = _below_and_equal(array, number)
        low, high = element(array.ordered, below - 1), element(array.ordered, below)
        rank = np.where(equal, below, below - 1 + (number - low) / (high - low))
        share = np.where(array.count == 1, 1.0, (rank + margin) / (array.count - 1 + 2 * margin))
        outside = (equal == 0) & ((below == 0) | (below == array.count))
        result = floor(
            np.where(outside, 0.0, share) * elementary.power(10.0, digits)
        ) / elementary.power(10.0, digits)
        return np.where(
            (digits < 1) | (array.count == 0), boxed.NUM, np.where(outside, boxed.NA, result)
        )


_declare_percentrank("PERCENTRANK.INC", "PERCENTRANK", margin=0)
_declare_percentrank("PERCENTRANK.EXC", margin=1)


@function("FREQUENCY")
def frequency(data: NumberArray, bins: NumberArray) -> Array:
    edges = bins.packed[..., : max(1, int(same_everywhere(bins.count).item()))]
    order = np.argsort(edges, axis=-1, kind="stable")
    below, equal = _below_and_equal(data, unlisted(np.take_along_axis(edges, order, -1)))
    up_to = listed(below + equal)
    counts = np.take_along_axis(np.diff(up_to, prepend=0), np.argsort(order, axis=-1), -1)
    return unlisted(np.concatenate([counts, data.count[..., None] - up_to[..., -1:]], axis=-1))
