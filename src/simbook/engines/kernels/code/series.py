"""Shortening Taylor series into low-degree polynomials, and emitting code to evaluate them."""

from collections.abc import Sequence
from math import comb

from simbook.engines.kernels.code.vectors import Data


def economised(terms: Sequence[float], reach: float, count: int) -> list[float]:
    """Reduce a polynomial to `count` terms that approximate it closely from 0 to `reach`.

    The coefficients start with the constant term. The highest term is repeatedly cancelled by
    subtracting a multiple of a Chebyshev polynomial, which is tiny on that interval (Lanczos,
    1956).
    """
    *rest, last = terms
    n = len(rest)
    if n < count:
        return list(terms)
    chebyshev = [(-reach / 4) ** (n - k) * 2 * n / (n + k) * comb(n + k, 2 * k) for k in range(n)]
    return economised([a - last * b for a, b in zip(rest, chebyshev, strict=True)], reach, count)


def polynomials(x: Data, *coefficients: Sequence[float]) -> list[Data]:
    """Evaluate several polynomials at `x` by Horner's rule, given the highest coefficients first.

    Each step of Horner's rule has to wait for the previous one, so the polynomials are interleaved
    to keep the processor busy.
    """
    totals: list[Data] = [None] * len(coefficients)
    for terms in zip(*coefficients, strict=True):
        if totals[0] is not None:
            totals = [total * x for total in totals]
        totals = [c if total is None else total + c for total, c in zip(totals, terms, strict=True)]
    return totals


def series(x: Data, coefficients: Sequence[float]) -> Data:
    """Evaluate one polynomial at `x`, given its coefficients from the constant term upwards."""
    if len(coefficients) % 2:
        return coefficients[0] + x * series(x, coefficients[1:])
    odd, even = polynomials(x * x, coefficients[::-2], coefficients[-2::-2])
    return even + x * odd
