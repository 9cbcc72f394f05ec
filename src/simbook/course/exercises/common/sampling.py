"""Turns uniform numbers into samples in plain Python, to check the workbooks' formulas against."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from statistics import NormalDist


def look_up(u: float, values: Sequence[float], probabilities: Sequence[float]) -> float:
    """Return the value of a discrete distribution that the uniform number `u` selects.

    If `u` is exactly on the boundary between two values, the later value is chosen, as in VLOOKUP.
    """
    edges = [round(edge, 12) for edge in accumulate(probabilities[:-1])]
    return values[bisect_right(edges, u)]


def exponential(u: float, rate: float) -> float:
    return -math.log(u) / rate


def normal(u: float, mean: float = 0, sd: float = 1) -> float:
    return NormalDist(mean, sd).inv_cdf(u)


def congruential_sequence(
    count: int, multiplier: int, increment: int, modulus: int, start: int
) -> list[int]:
    """Return the first `count` values after `start` of a linear congruential generator."""
    return [start := (multiplier * start + increment) % modulus for _ in range(count)]
