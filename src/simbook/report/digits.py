"""Writes each kind of statistic with the digits that its uncertainty supports."""

import math

import numpy as np

from simbook.report.curves import numbers_of
from simbook.simulation.estimates import Estimate, Z
from simbook.simulation.percentiles import PERCENTILES
from simbook.simulation.results import Output
from simbook.values.formats.display import NumberFormat

Ends = tuple[float, float]
PLAIN, PERCENT = NumberFormat(), NumberFormat("0%")


def margin(ends: Ends | None) -> float | None:
    """Return half the width of an interval, or None if there is no interval."""
    return None if ends is None else ends[1] / 2 - ends[0] / 2


def plain_margin(output: Output) -> float | None:
    """Return the half-width that the interval of an output's mean has under plain sampling.

    This is a guide to the precision of the SD, which Latin hypercube and Sobol sampling improve
    less than they improve the mean.
    """
    return output.sd / math.sqrt(len(output.values) - output.errors) * Z if output.sd else None


def interval(ends: Ends | None, style: NumberFormat) -> str:
    return "-" if ends is None else " to ".join(style.rounded(x, margin(ends)) for x in ends)


def estimate(found: Estimate | None, style: NumberFormat) -> tuple[str, str]:
    """Return the texts of an estimate and of its interval, or two dashes if there is none."""
    if found is None:
        return "-", "-"
    return style.rounded(found.mean, margin(found.ci95)), interval(found.ci95, style)


def probability(value: float, ends: Ends, style: NumberFormat = PLAIN) -> tuple[str, str]:
    """Return the texts of a probability and of its interval. An exact 0 or 1 has no decimals."""
    middle, low, high = (
        style.show(x) if x in (0, 1) else style.rounded(x, margin(ends)) for x in (value, *ends)
    )
    return middle, f"{low} to {high}"


def mean(output: Output) -> str:
    return output.number_format.rounded(output.mean, margin(output.ci95))


def sd(output: Output) -> str:
    """Format an output's SD. For a date, the result is a number of days."""
    return output.number_format.of_differences.rounded(output.sd, plain_margin(output))


def se(output: Output) -> str:
    """Format the standard error of an output's mean, with two significant digits."""
    return output.number_format.of_differences.rounded(output.se, output.se)


def extreme(output: Output, value: float | None) -> str:
    """Format an output's minimum or maximum, with one more digit if the next value is close."""
    if value is None or not output.sd or _is_exact(output, value):
        return _exactly(output, value)
    gaps = np.abs(numbers_of(output) / 2 - value / 2)
    gap = 2 * float(gaps.min(where=gaps > 0, initial=output.sd))
    plain = plain_margin(output) or gap
    within = min(max(10 * gap, plain / 10), plain, abs(value) / 10)
    # The value was really seen in a trial, so its whole part is kept if the cell would show it.
    return _value(output, value, within if output.number_format.is_scaled else min(within, 10))


def percentile(output: Output, percent: int) -> str:
    """Format one of the usual percentiles, whose precision is judged from the two beside it."""
    found, place = output.percentiles, PERCENTILES.index(percent)
    value = found[percent]
    if _is_exact(output, value):
        return _exactly(output, value)
    beside = [k for k in PERCENTILES[max(place - 1, 0) : place + 2] if k != percent]
    slope = min((found[k] - value) / (k - percent) for k in beside)
    count = len(output.values) - output.errors
    return _value(output, value, slope * Z * math.sqrt(percent * (100 - percent) / count))


def _is_exact(output: Output, value: float) -> bool:
    """Return whether a value is whole or came up more than once, so that it is no mere sample."""
    return value % 1 == 0 or int(np.count_nonzero(output.values == value)) > 1


def _exactly(output: Output, value: float | None) -> str:
    return output.number_format.show(value, output.sd / 5 if output.sd else None)


def _value(output: Output, value: float, within: float) -> str:
    style = output.number_format
    return _exactly(output, value) if style.is_moment else style.rounded(value, within)
