"""Exact means and standard deviations of common distributions, and the Poisson CDF."""

import math
from collections.abc import Callable, Sequence

from scipy import special

Moments = tuple[float, float]
"""A mean and a standard deviation."""


def moments(values: Sequence[float], probabilities: Sequence[float]) -> Moments:
    pairs = list(zip(values, probabilities, strict=True))
    mean = math.fsum(x * p for x, p in pairs)
    return mean, math.sqrt(math.fsum((x - mean) ** 2 * p for x, p in pairs))


def binomial(trials: int, chance: float) -> Moments:
    return trials * chance, math.sqrt(trials * chance * (1 - chance))


def average_of(count: int, one: Moments) -> Moments:
    """Return the mean and standard deviation of the average of `count` independent values.

    `one` holds the mean and standard deviation of a single value.
    """
    return one[0], one[1] / math.sqrt(count)


def poisson_cdf(mean: float) -> Callable[[float], float]:
    return lambda x: float(special.pdtr(math.floor(x), mean)) if x >= 0 else 0.0
