"""A first-come, first-served queue with one server: a simulation and an exact distribution."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply


class Visit(NamedTuple):
    arrival: float
    start: float
    departure: float
    idle: float


def serve(arrivals: Iterable[float], services: Iterable[float]) -> list[Visit]:
    visits, free = [], 0.0
    for arrival, service in zip(arrivals, services, strict=True):
        start = max(arrival, free)
        visits.append(Visit(arrival, start, start + service, start - free))
        free = start + service
    return visits


def head_count(periods: Sequence[tuple[float, float]], service_rate: float) -> list[float] | str:
    """Return the probability of each number of customers in the system after the last period.

    Each period is (hours, arrival rate), and the queue starts empty. The probabilities come from
    Kolmogorov's forward equation. If that would take too long to solve, a text says so instead.
    """
    expected = sum(hours * rate for hours, rate in periods)
    if service_rate * sum(hours for hours, _ in periods) + expected > 1e5:
        return "the exact answer would take too long to calculate at such high rates"
    size = int(expected + 10 * math.sqrt(expected)) + 30
    chances = np.eye(1, size)[0]
    for hours, rate in periods:
        up, down = np.full(size - 1, float(rate)), np.full(size - 1, float(service_rate))
        leaving = np.append(up, 0) + np.append(0, down)
        flow = sparse.diags_array([up, -leaving, down], offsets=[-1, 0, 1], format="csc")
        chances = expm_multiply(hours * flow, chances)
    return chances.tolist()
