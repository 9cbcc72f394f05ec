"""Checks for CoffeeShop and VaryingRates: the shop in plain Python, and its exact answers."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from scipy import special

from simbook.authoring import Cdf, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import Moments, moments, poisson_cdf
from simbook.course.exercises.common.queue_theory import head_count, serve
from simbook.course.exercises.common.sampling import exponential, normal

_GRID = 2**18


def shop_twin(
    p: Settings, u: Uniforms, arrivals: Sequence[float], closing: float
) -> dict[str, float]:
    """Calculate the shop's outputs in plain Python, as a check on the workbook's formulas.

    The result maps each output's name to its value. `u` supplies the random numbers that the
    workbook drew. Only customers whose time in `arrivals` is at most `closing` are counted.
    """
    spends = [max(0, normal(x, p.spend_mean, p.spend_sd)) for x in u("till.spend")]
    visits = serve(arrivals, (exponential(x, p.service_rate) for x in u("queue.service")))
    admitted = [visit for visit in visits if visit.arrival <= closing]
    longest = max((visit.start - visit.arrival for visit in admitted), default=0)
    return {
        "revenue": sum(spends[: len(admitted)]),
        "customers": len(admitted),
        "first_spend": spends[0],
        "max_wait": longest,
        "max_wait_minutes": 60 * longest,
        "in_shop_at_close": sum(visit.departure > closing for visit in admitted),
    }


def spend(mean: float, sd: float) -> Moments:
    """Return the mean and standard deviation of a normal amount whose negative values become 0."""
    positive, density = NormalDist().cdf(mean / sd), NormalDist().pdf(mean / sd)
    first = mean * positive + sd * density
    square = (mean**2 + sd**2) * positive + mean * sd * density
    return first, math.sqrt(max(0, square - first**2))


def revenue(customers: float, mean: float, sd: float) -> Moments:
    """Return the mean and standard deviation of what a Poisson number of customers spend."""
    each, spread = spend(mean, sd)
    return customers * each, math.sqrt(customers * (each**2 + spread**2))


def shop_exact(p: Settings, periods: Sequence[tuple[float, float]]) -> Exact:
    """Return the exact (mean, SD) of each of the shop's outputs except the longest wait, by name.

    `periods` divides the day into (length in hours, arrival rate) pairs.
    """
    expected = sum(hours * rate for hours, rate in periods)
    heads = head_count(periods, p.service_rate)
    return {
        "revenue": revenue(expected, p.spend_mean, p.spend_sd),
        "customers": (expected, math.sqrt(expected)),
        "first_spend": spend(p.spend_mean, p.spend_sd),
        "in_shop_at_close": heads if isinstance(heads, str) else moments(range(len(heads)), heads),
    }


def revenue_cdf(customers: float, mean: float, sd: float) -> Cdf:
    """Return the cumulative distribution function of the day's revenue, calculated on a fine grid.

    If one customer's spending has the Fourier transform φ, the total has exp(customers × (φ − 1)).
    """
    average, spread = revenue(customers, mean, sd)
    edges = (np.arange(_GRID) + 0.5) * (average + 12 * spread + abs(mean) + 8 * sd) / _GRID
    one = np.diff(special.ndtr((edges - mean) / sd), prepend=0)
    total = np.fft.irfft(np.exp(customers * (np.fft.rfft(one) - 1))).cumsum()
    return lambda amount: float(np.interp(amount, edges, total)) if amount >= 0 else 0.0


def shop_distributions(p: Settings, periods: Sequence[tuple[float, float]]) -> dict[str, Cdf]:
    expected = sum(hours * rate for hours, rate in periods)
    known = {"customers": poisson_cdf(expected)}
    known["revenue"] = revenue_cdf(expected, p.spend_mean, p.spend_sd)
    if not isinstance(heads := head_count(periods, p.service_rate), str):
        known["in_shop_at_close"] = lambda count: sum(heads[: max(0, math.floor(count) + 1)])
    return known
