"""Describes to a student how two values, or two samples of values, differ.

Numbers are shown with enough digits that the student's figure never looks the same as the key's.
"""

import math
from collections.abc import Iterator

import numpy as np

from simbook.engines.trials import Probe
from simbook.formula.scalars import Scalar, shown
from simbook.values import boxed
from simbook.values.boxed import Array

_MOST_OUTCOMES = 30
_SIGMAS = 5


def short(value: Scalar) -> str:
    """Format a value briefly: a number to 6 significant digits, or text to 60 characters."""
    return f"{value:.6g}" if isinstance(value, float) else shown(value)[:60]


def apart(found: Scalar, wanted: Scalar, fewest: int = 4) -> tuple[str, str]:
    """Format two different values so that they look different.

    Numbers get as many digits as that takes, and at least `fewest`. Long texts are cut to the part
    around their first difference.
    """
    if isinstance(found, float) and isinstance(wanted, float):
        whole = len(f"{max(abs(found), abs(wanted)):.0f}")
        digits = range(max(fewest, min(whole, 12)), 18)
        pairs = ((f"{found + 0:.{k}g}", f"{wanted + 0:.{k}g}") for k in digits)
        return next((pair for pair in pairs if pair[0] != pair[1]), (repr(found), repr(wanted)))
    a, b = _worded(found), _worded(wanted)
    start = next(
        (k for k, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b))
    )
    start = max(0, start - 40)
    ellipsis = "…" if start else ""
    return ellipsis + a[start : start + 60], ellipsis + b[start : start + 60]


def _worded(value: Scalar) -> str:
    if type(value) is str:
        return f"the text {shown(value)}" if value else "empty text"
    return short(value)


def _percents(found: float, wanted: float) -> tuple[str, str]:
    a, b = apart(100 * float(found), 100 * float(wanted), 3 if max(found, wanted) > 0.1 else 2)
    return f"{a}%", f"{b}%"


def described(theirs: Probe, ours: Probe, *, is_exact: bool) -> str:
    """Return a sentence of feedback on how a student's sample of values differs from the key's.

    The sentence names the difference that is easiest to understand, such as a wrong average.
    `is_exact` is true if the samples were calculated from evenly spaced numbers in place of random
    ones, so that even a small difference is real.
    """
    return next(
        _differences(theirs, ours, is_exact),
        "The values do not follow the right probability distribution.",
    )


def _differences(theirs: Probe, ours: Probe, is_exact: bool) -> Iterator[str]:
    """Yield a sentence for each clear difference between two samples, the simplest first."""
    a, b = (x.data[~np.isnan(x.data)] for x in (theirs, ours))
    # The cells of one trial may be correlated, so at most 50 count as independent observations.
    count = math.inf if is_exact else min(ours.data.size, 50 * ours.data.shape[1])
    x, y = boxed.identities(theirs.data).ravel(), boxed.identities(ours.data).ravel()
    odd = np.flatnonzero(np.isnan(theirs.data).ravel() & ~np.isin(x, y))
    if len(odd):
        value = theirs.at(*divmod(int(odd[0]), theirs.data.shape[1]))
        share = _percents((x == x[odd[0]]).mean(), 0.0)[0]
        yield f"Your formula gives {_worded(value)} {share} of the time, which should never happen."
    shares = len(a) / x.size, len(b) / y.size
    if abs(shares[0] - shares[1]) > _SIGMAS * math.sqrt(0.5 / count):
        yield "{} of the values are numbers, but {} should be.".format(*_percents(*shares))
    if not (len(a) and len(b)):
        yield from _texts(x, y, ours, count)
        return
    yield from _moment("average", a.mean(), b.mean(), b.std(), count)
    for beyond, limit, side in (
        (a < b.min() - 1e-9, b.min(), "below"),
        (a > b.max() + 1e-9, b.max(), "above"),
    ):
        if beyond.any() and (b == limit).sum() > 20:
            share = _percents(beyond.mean(), 0.0)[0]
            yield f"{share} of the values are {side} {limit:.6g}, which should never happen."
    if len(values := np.unique(b)) <= _MOST_OUTCOMES:
        gaps = [
            (np.isclose(a, v).sum() / x.size, np.isclose(b, v).sum() / y.size, v) for v in values
        ]
        found, wanted, value = max(gaps, key=lambda gap: abs(gap[0] - gap[1]))
        if abs(found - wanted) > _SIGMAS * math.sqrt(wanted / count):
            yield _frequency(f"{value:.6g}", found, wanted)
    yield from _moment("have a standard deviation of", a.std(), b.std(), b.std(), count)
    yield from _quantile(a, b, count)


def _texts(x: Array, y: Array, ours: Probe, count: float) -> Iterator[str]:
    """Yield a sentence of feedback if a non-numeric result comes up too often or too rarely.

    `x` and `y` hold codes for the student's results and the key's, and `count` is the number of
    independent observations. Only the result whose frequency differs most is reported.
    """
    outcomes, places = (z[:_MOST_OUTCOMES] for z in np.unique(y, return_index=True))
    shares = np.array([[(z == outcome).mean() for outcome in outcomes] for z in (x, y)])
    worst = int(np.abs(shares[0] - shares[1]).argmax())
    found, wanted = shares[:, worst]
    if abs(found - wanted) > _SIGMAS * math.sqrt(wanted / count):
        value = short(ours.at(*divmod(int(places[worst]), ours.data.shape[1])))
        yield _frequency(value, found, wanted)


def _frequency(value: str, found: float, wanted: float) -> str:
    a, b = _percents(found, wanted)
    return f"The value {value} comes up {a} of the time, but should come up {b} of the time."


def _moment(verb: str, found: float, wanted: float, spread: float, count: float) -> Iterator[str]:
    """Yield a sentence of feedback if a student's mean or standard deviation is clearly wrong.

    `found` is the student's figure, `wanted` is the key's, and `verb` names the statistic in the
    sentence. The key's standard deviation `spread` and the sample size `count` decide how large a
    difference could be due to chance.
    """
    noise = _SIGMAS * spread * math.sqrt(2 / count)
    if abs(found - wanted) > max(noise, 0.03 * spread, 1e-9 * abs(wanted)):
        places = math.floor(-math.log10(max(noise, spread / 200, 1e-12))) + 1
        a, b = apart(float(round(found, places)), float(round(wanted, places)), 3)
        yield f"The values {verb} about {a}, but should {verb} about {b}."


def _quantile(a: Array, b: Array, count: float) -> Iterator[str]:
    """Yield a sentence of feedback for each percentile at which two samples clearly differ.

    Each sentence compares the shares of the student's values (`a`) and the key's (`b`) that lie at
    or below that point. `count` is the number of independent observations.
    """
    for limit in np.quantile(b, [0.5, 0.1, 0.9, 0.01, 0.99, 0.001, 0.999], method="nearest"):
        found, wanted = ((x <= limit + 1e-9 * abs(limit)).mean() for x in (a, b))
        noise = _SIGMAS * math.sqrt(2 * wanted * (1 - wanted) / count) + 3 / len(b)
        if abs(found - wanted) > noise:
            share, right_share = _percents(found, wanted)
            yield f"{share} of the values are {limit:.6g} or less, but {right_share} should be."
    if math.isinf(count) and len(a) == len(b):
        place = int(np.argmax(np.abs(np.sort(a) - np.sort(b))))
        found, wanted = apart(float(np.sort(a)[place]), float(np.sort(b)[place]))
        if found != wanted:
            yield f"The values are slightly wrong: a value that should be {wanted} is {found}."
