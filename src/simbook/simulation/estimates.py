"""Estimating means and probabilities, with their intervals.

A trial that gave no number is NaN. With Latin hypercube or Sobol sampling, the trials come in
blocks, called replicates, that are independent of one another although the trials within a block
are not. The argument `replicates` then lists where each block starts. It is None for plain trials.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from simbook.values.boxed import Array
from simbook.values.conversion import shown_as

Z = 1.959963984540054


class Estimate(NamedTuple):
    """An estimated mean or probability, with a measure of its error.

    Attributes:
        mean: The estimate. For a probability, it is the share of the trials.
        se: The standard error of the estimate.
        ci95: The lower and upper limits of its 95% confidence interval.
    """

    mean: float
    se: float
    ci95: tuple[float, float]


def scale_of(numbers: Array) -> float:
    """Return a power of two that is close to the largest absolute value among the numbers.

    Callers divide the numbers by it before squaring them, which avoids overflow and loses no digit.
    """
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
    """Estimate the mean of `values`, with its standard error and a 95% Student's t interval.

    NaNs are ignored, and the result is None if fewer than two numbers remain. With Latin hypercube
    or Sobol sampling, `replicates` says where each independent block of trials starts. A caller
    that already has the count, the mean and the SD can pass them as `known`.
    """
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
    """Return the standard error of a mean from Latin hypercube or Sobol trials, and a count.

    The trials come in independent blocks, which start at the positions in `replicates`, and the
    error is estimated from how much the blocks differ. The count is of the blocks that hold a
    number. If it is less than two, return None. `plain` is the standard error that independent
    trials would have, which caps the safety margin that is added.
    """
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
    """Return a safety margin for the standard error under Latin hypercube or Sobol sampling.

    That error is estimated from how much several blocks of trials differ. The blocks can agree by
    luck, if none crosses a jump in the output or reaches far into its longer tail. `ordered` holds
    the sorted values, and `replicates` is the number of blocks. The factors 1.5 and 1.25 keep the
    intervals' coverage near 95% on such outputs; see benchmarks/sampling.py.
    """
    lower, upper = ordered[replicates - 1] - ordered[0], ordered[-1] - ordered[-replicates]
    return float(max(1.5 * np.diff(ordered).max(), 1.25 * abs(upper - lower)))


def between_limits(values: Array, above: float, below: float) -> Array:
    """Return a boolean array that marks the values greater than `above` and less than `below`.

    Values are compared to 15 digits, as a formula compares them, so 3 × 1.1 is not above 3.3.
    """
    return (values > shown_as(float(above))[1]) & (values < shown_as(float(below))[0])


def share_of(hits: Array, replicates: Array | None = None) -> Estimate | None:
    """Estimate an event's probability, with Wilson's 95% interval.

    `hits` has 1 for each trial in which the event happened, 0 if it did not, and NaN if unknown.
    Return None if all are NaN. With Latin hypercube or Sobol sampling, `replicates` says where each
    independent block of trials starts, and the interval is adjusted for those blocks.
    """
    count = float((~np.isnan(hits)).sum())
    if not count:
        return None
    share, z = float(np.nansum(hits)) / count, Z
    se = math.sqrt(share * (1 - share) / count)
    if replicates is not None and se and (found := mean_of(hits, replicates)):
        se, z = found.se, (found.ci95[1] - found.mean) / found.se
        count = share * (1 - share) / se**2
    return _wilson(share, se, count, z)


def share_counted(hits: int, trials: int) -> Estimate:
    """Estimate the probability of an event that happened in `hits` of some independent trials."""
    share = hits / trials
    return _wilson(share, math.sqrt(share * (1 - share) / trials), trials, Z)


def _wilson(share: float, se: float, count: float, z: float) -> Estimate:
    pull = z**2 / count
    middle, half = share + pull / 2, z * math.hypot(se, z / (2 * count))
    low, high = (middle - half) / (1 + pull), (middle + half) / (1 + pull)
    return Estimate(share, se, (low if share else 0.0, high if share < 1 else 1.0))
