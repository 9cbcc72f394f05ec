"""This module tests whether a sample agrees with a known mean, SD, probability or distribution.

Each test takes a false-alarm rate, which is the probability that it rejects a correct sample. It
returns None if the sample passes. Otherwise it returns the end of a sentence, such as "has mean 3.2
...", which the caller puts after the name of the output.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from simbook.formula.scalars import agree
from simbook.values.boxed import Array

FALSE_ALARM = 1e-6

# If the skewness of a sample mean is above this, the normal approximation is poor in the tails.
_MOST_SKEW = 0.05


def _limit(terms: Array, false_alarm: float) -> float:
    """Return how many standard errors a sample's mean may be off before a test rejects it.

    `terms` is the sample, and `false_alarm` is the accepted chance of rejecting a correct one. The
    limit comes from the normal approximation, with the Cornish-Fisher correction for skew. If the
    sample is too skewed for that, as for a rare event, the limit comes from Chebyshev's inequality,
    which holds for any distribution.
    """
    deviations = terms - terms.mean()
    spread = math.sqrt(np.mean(deviations**2))
    skew = abs(np.mean((deviations / spread) ** 3)) / math.sqrt(len(terms)) if spread else math.inf
    if skew > _MOST_SKEW:
        return 1 / math.sqrt(false_alarm)
    z = -float(special.stdtrit(len(terms) - 1, false_alarm / 2))
    return z + skew * (2 * z * z + 1) / 6


def mean_differs(values: Array, mean: float, sd: float | None, false_alarm: float) -> str | None:
    """Test a sample's mean against the expected `mean`, and describe any significant difference.

    `sd` is the true standard deviation. If it is None, the sample's standard deviation is used.
    """
    found = float(values.mean())
    sd = float(values.std(ddof=1)) if sd is None else sd
    allowed = _limit(values, false_alarm) * sd / math.sqrt(len(values))
    if agree(found, float(mean)) or abs(found - mean) <= allowed:
        return None
    return (
        f"has mean {found:.6g} over {len(values):,} trials, but should have {mean:.6g} ± "
        f"{allowed:.2g}"
    )


def sd_differs(values: Array, mean: float, sd: float, false_alarm: float) -> str | None:
    """Test whether a sample has the standard deviation `sd`, given that its true mean is `mean`.

    Return a phrase that describes a significant difference, or None if the sample passes.
    """
    squares = (values - mean) ** 2
    found = math.sqrt(squares.mean())
    if sd > 0 and values.min() == values.max() and abs(values[0] - mean) < sd / 10:
        return None  # a rare event that has not happened yet says nothing about the spread
    allowed = _limit(squares, false_alarm) * float(squares.std()) / math.sqrt(len(values))
    if abs(found - sd) <= 1e-9 * max(1, abs(mean)) or abs(found**2 - sd**2) <= allowed:
        return None
    return f"has SD {found:.6g} over {len(values):,} trials, but should have {sd:.6g}"


def share_differs(hits: int, trials: int, chance: float, false_alarm: float) -> str | None:
    """Test whether `hits` occurrences in `trials` trials fit an event of probability `chance`.

    Return a phrase that describes a significant difference, or None if the count passes. This is an
    exact two-sided binomial test.
    """
    as_few = special.bdtr(hits, trials, chance)
    as_many = special.bdtrc(hits - 1, trials, chance) if hits else 1.0
    if min(as_few, as_many) >= false_alarm / 2:
        return None
    return (
        f"happened in {hits:,} of {trials:,} trials ({hits / trials:.4g}), but has probability "
        f"{chance:.4g}"
    )


def law_differs(values: Array, cdf: Callable[[Array], Array], false_alarm: float) -> str | None:
    """Test a sample against a distribution function, and describe any significant difference.

    The test uses the Dvoretzky-Kiefer-Wolfowitz inequality, which also holds for discrete
    distributions.
    """
    points, counts = np.unique(values, return_counts=True)
    up_to = np.cumsum(counts) / len(values)
    before = points - 1e-9 * np.maximum(np.abs(points), 1e-290)
    places = np.concatenate([points, before])
    found = np.concatenate([up_to, up_to - counts / len(values)])
    expected = np.asarray(cdf(places), float)
    worst = int(np.argmax(np.abs(found - expected)))
    if abs(found[worst] - expected[worst]) <= math.sqrt(
        math.log(2 / false_alarm) / (2 * len(values))
    ):
        return None
    sign = "≤" if worst < len(points) else "<"
    return (
        f"is {sign} {places[worst]:.6g} in {found[worst]:.2%} of {len(values):,} trials, "
        f"but this should happen in {expected[worst]:.2%} of them"
    )
