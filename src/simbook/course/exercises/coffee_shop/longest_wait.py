"""Calculates the exact mean and standard deviation of the day's longest wait in CoffeeShop."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from simbook.course.exercises.common.moments import Moments


def longest_wait(arrival_rate: float, service_rate: float, hours: float) -> Moments | str:
    """Return the mean and standard deviation of the longest wait in a queue that starts empty.

    Only customers who arrive within `hours` count. The probability that some wait exceeds w has a
    closed-form Laplace transform in time, which comes from the first passage of the workload. The
    transform is inverted by Abate and Whitt's Euler method and integrated over w. This is done on
    two grids, and if they disagree the function returns a text that says why there is no answer.
    """
    coarse, fine = (wait_moments(arrival_rate, service_rate, hours, size) for size in (40, 80))
    if np.allclose(coarse, fine, rtol=1e-5, atol=0):
        return fine
    return "the numerical method for the exact longest wait does not converge at these rates"


def wait_moments(lam: float, mu: float, hours: float, size: int) -> Moments:
    load = lam * hours
    spread = 10 * math.sqrt(2 * load)
    longest = (40 + (min(spread, 30 * lam / (mu - lam)) if mu > lam else spread)) / mu
    longest += max(0, load / mu - hours)
    nodes, weights = special.roots_legendre(6 * size)
    w, weights = (nodes[:, None] + 1) * longest / 2, weights * longest / 2
    tail = longer_than(w, lam, mu, hours, size)
    mean = float(weights @ tail)
    return mean, math.sqrt(max(0, weights @ (2 * w[:, 0] * tail) - mean**2))


def longer_than(w: NDArray[Any], lam: float, mu: float, hours: float, size: int) -> NDArray[Any]:
    """Return the probability that some customer waits longer than w, for each time in `w`.

    The queue has the arrival rate `lam` and the service rate `mu`, and admits customers for
    `hours`. `w` is a column vector. `size` is the number of terms that are summed to invert the
    Laplace transform.
    """
    damping, smoothing = 24, 12
    k = np.arange(size + smoothing + 1)
    s = (damping + 2j * np.pi * k) / (2 * hours)
    root = np.sqrt((s + lam + mu) ** 2 - 4 * lam * mu)
    up, down = (mu - s - lam + root) / 2, (mu - s - lam - root) / 2
    at_up, at_down = (mu / (mu - r) - mu / (mu + s + lam) for r in (up, down))
    transform = lam / (s * (mu + s + lam)) * (down - up) * np.exp(-up * w)
    transform /= down * at_up - up * at_down * np.exp((down - up) * w)
    sums = np.cumsum((-1.0) ** k * transform.real * np.where(k, 1, 0.5), axis=1)[:, size:]
    euler = sums @ special.binom(smoothing, np.arange(smoothing + 1)) / 2**smoothing
    return math.exp(damping / 2) / hours * euler
