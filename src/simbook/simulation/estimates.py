"""Means and probabilities with their intervals. A trial that gave no number is NaN.

`replicates` are the bounds of blocks of trials that are independent of one another, though the
trials within one are not. None stands for plain trials.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from simbook.values.boxed import Array
from simbook.values.conversion import shown_as

Z = 1.959963984540054


class Estimate(NamedTuple):
    """A mean or a probability, with its standard error and 95% interval."""

    mean: float
    se: float
    ci95: tuple[float, float]


def scale_of(numbers: Array) -> float:
    """Dividing by this power of two is exact, and keeps the squares of huge values finite."""
    return 2.0 ** (math.frexp(max(-float(numbers.min()), float(numbers.max())))[1] - 1)


def mean_and_sd(numbers: Array) -> tuple[float, float]:
    if (low := float(numbers.min())) == numbers.max():
        return low, 0.0
    scale = scale_of(numbers)
    scaled = numbers / scale
    mean = float(scaled.mean())
    scaled -= mean
    scaled *= scaled
    return mean * scale, math.sqrt(scaled.sum() / (len(numbers) - 1)) * scale


def mean_of(
    values: Array, replicates: Array | None = None, known: tuple[int, float, float] | None = None
) -> Estimate | None:
    """With Student's interval. `known` is the count, mean and SD, if the caller has them."""
    if known is None:
        numbers = values[~np.isnan(values)]
        known = (len(numbers), *mean_and_sd(numbers)) if len(numbers) else (0, 0.0, 0.0)
    count, mean, sd = known
    if count < 2:
        return None
    se = sd / math.sqrt(count)
    if replicates is not None and sd:
        se, count = _between(values, replicates, mean, se) or (se, count)
    half = float(special.stdtrit(count - 1, 0.975)) * se
    return Estimate(mean, se, (mean - half, mean + half))


def _between(
    values: Array, replicates: Array, mean: float, plain: float
) -> tuple[float, int] | None:
    """The standard error from how the replicates differ, and how many of them have numbers."""
    is_number = ~np.isnan(values)
    numbers, starts = values[is_number], replicates[:-1]
    count, scale = int(np.logical_or.reduceat(is_number, starts).sum()), scale_of(numbers)
    if count < 2:
        return None
    sums = np.add.reduceat(np.where(is_number, values / scale - mean / scale, 0), starts)
    se = math.sqrt(count / (count - 1) * (sums**2).sum()) / len(numbers) * scale
    luck = _allowance(np.sort(numbers) / scale, count) / len(numbers) * scale
    return min(math.hypot(se, luck), max(se, plain)), count


def _allowance(ordered: Array, replicates: int) -> float:
    """Replicates may agree by luck: none crossed a step, or went far into the longer tail.

    The factors keep the intervals near 95% on such outputs; see benchmarks/sampling.py.
    """
    lower, upper = ordered[replicates - 1] - ordered[0], ordered[-1] - ordered[-replicates]
    return float(max(1.5 * np.diff(ordered).max(), 1.25 * abs(upper - lower)))


def between_limits(values: Array, above: float, below: float) -> Array:
    """Strictly, and to 15 digits as a formula compares: 3 × 1.1 is not above 3.3."""
    return (values > shown_as(float(above))[1]) & (values < shown_as(float(below))[0])


def share_of(hits: Array, replicates: Array | None = None) -> Estimate | None:
    """With Wilson's interval, for as many plain trials as these are worth."""
    count = float((~np.isnan(hits)).sum())
    if not count:
        return None
    share, z = float(np.nansum(hits)) / count, Z
    se = math.sqrt(share * (1 - share) / count)
    if replicates is not None and se and (found := mean_of(hits, replicates)):
        se, z = found.se, (found.ci95[1] - found.mean) / found.se
        count = share * (1 - share) / se**2
    pull = z**2 / count
    middle, half = share + pull / 2, z * math.hypot(se, z / (2 * count))
    low, high = (middle - half) / (1 + pull), (middle + half) / (1 + pull)
    return Estimate(share, se, (low if share else 0.0, high if share < 1 else 1.0))
