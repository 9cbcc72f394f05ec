"""Probability distributions and their inverses, calculated with SciPy's special functions."""

import numpy as np
from scipy import special

from simbook.functions import elementary
from simbook.functions.arguments import (
    Count,
    Degrees,
    Inside01,
    Logical,
    NotNegative,
    Number,
    Positive,
    Probability,
    Whole,
)
from simbook.functions.declare import function
from simbook.functions.families import normal
from simbook.values import boxed
from simbook.values.boxed import ONE, ZERO, Array, point

_CUMULATIVE = point(True)
_MOST_TABLES = 8
_TABLE_LENGTH = 10_000


def _quick_normal(p: Array, mean: Array, sd: Array, out: Array | None) -> Array:
    if sd.min() <= 0:
        # This sends the call to `norm_inv`. For a p outside (0, 1), the logarithm in `quantile`
        # raises the same error.
        raise FloatingPointError
    return np.add(mean, sd * normal.quantile(p), out=out)


@function("NORM.INV", "NORMINV", quick=_quick_normal)
def norm_inv(p: Inside01, mean: Number, sd: Positive) -> Array:
    return mean + sd * normal.quantile(p)


@function("NORM.S.INV", "NORMSINV")
def norm_s_inv(p: Number) -> Array:
    return normal.quantile(p)


@function("PHI")
def phi(z: Number) -> Array:
    return elementary.exp(-z * z / 2) / np.sqrt(2 * np.pi)


@function("NORM.S.DIST", "NORMSDIST", empty_is_default=False)
def norm_s_dist(z: Number, cumulative: Logical = _CUMULATIVE) -> Array:
    return np.where(cumulative, special.ndtr(z), phi(z))


@function("GAUSS")
def gauss(z: Number) -> Array:
    return special.erf(z / np.sqrt(2)) / 2


@function("NORM.DIST", "NORMDIST")
def norm_dist(x: Number, mean: Number, sd: Positive, cumulative: Logical) -> Array:
    z = (x - mean) / sd
    return np.where(cumulative, special.ndtr(z), phi(z) / sd)


@function("STANDARDIZE")
def standardize(x: Number, mean: Number, sd: Positive) -> Array:
    return (x - mean) / sd


@function("LOGNORM.INV", "LOGINV")
def lognorm_inv(p: Inside01, mean: Number, sd: Positive) -> Array:
    return elementary.exp(norm_inv(p, mean, sd))


@function("LOGNORM.DIST", "LOGNORMDIST", empty_is_default=False)
def lognorm_dist(
    x: Positive, mean: Number, sd: Positive, cumulative: Logical = _CUMULATIVE
) -> Array:
    return norm_dist(elementary.log(x), mean, sd, cumulative) / np.where(cumulative, 1.0, x)


@function("EXPON.DIST", "EXPONDIST")
def expon_dist(x: NotNegative, rate: Positive, cumulative: Logical) -> Array:
    return np.where(cumulative, -elementary.expm1(-rate * x), rate * elementary.exp(-rate * x))


@function("WEIBULL.DIST", "WEIBULL")
def weibull_dist(x: NotNegative, shape: Positive, scale: Positive, cumulative: Logical) -> Array:
    z = x / scale
    density = (
        shape / scale * elementary.power(z, shape - 1) * elementary.exp(-elementary.power(z, shape))
    )
    return np.where(cumulative, -elementary.expm1(-elementary.power(z, shape)), density)


@function("GAMMA.DIST", "GAMMADIST")
def gamma_dist(x: NotNegative, shape: Positive, scale: Positive, cumulative: Logical) -> Array:
    z = x / scale
    density = elementary.exp(special.xlogy(shape - 1, z) - z - special.gammaln(shape)) / scale
    return np.where(cumulative, special.gammainc(shape, z), density)


@function("GAMMA.INV", "GAMMAINV")
def gamma_inv(p: Probability, shape: Positive, scale: Positive) -> Array:
    return scale * special.gammaincinv(shape, p)


@function("CHISQ.DIST")
def chisq_dist(x: NotNegative, degrees: Degrees, cumulative: Logical) -> Array:
    return gamma_dist(x, degrees / 2, 2 * ONE, cumulative)


@function("CHISQ.DIST.RT", "CHIDIST")
def chisq_dist_rt(x: NotNegative, degrees: Degrees) -> Array:
    return special.chdtrc(degrees, x)


@function("CHISQ.INV")
def chisq_inv(p: Probability, degrees: Degrees) -> Array:
    return 2 * special.gammaincinv(degrees / 2, p)


@function("CHISQ.INV.RT", "CHIINV")
def chisq_inv_rt(p: Probability, degrees: Degrees) -> Array:
    return special.chdtri(degrees, p)


def _beta_density(z: Array, a: Array, b: Array) -> Array:
    return elementary.exp(
        special.xlogy(a - 1, z) + special.xlog1py(b - 1, -z) - special.betaln(a, b)
    )


@function("BETA.DIST")
def beta_dist(
    x: Number, a: Positive, b: Positive, cumulative: Logical, low: Number = ZERO, high: Number = ONE
) -> Array:
    z = (x - low) / (high - low)
    result = np.where(cumulative, special.betainc(a, b, z), _beta_density(z, a, b) / (high - low))
    return np.where((x < low) | (x > high), boxed.NUM, result)


@function("BETADIST")
def betadist(x: Number, a: Positive, b: Positive, low: Number = ZERO, high: Number = ONE) -> Array:
    return beta_dist(x, a, b, _CUMULATIVE, low, high)


@function("BETA.INV", "BETAINV")
def beta_inv(
    p: Inside01, a: Positive, b: Positive, low: Number = ZERO, high: Number = ONE
) -> Array:
    return np.where(low < high, low + (high - low) * special.betaincinv(a, b, p), boxed.NUM)


@function("T.DIST")
def t_dist(x: Number, degrees: Degrees, cumulative: Logical) -> Array:
    log_density = -(degrees + 1) / 2 * elementary.log1p(x * x / degrees) - special.betaln(
        0.5, degrees / 2
    )
    return np.where(
        cumulative, special.stdtr(degrees, x), elementary.exp(log_density) / np.sqrt(degrees)
    )


@function("T.DIST.RT")
def t_dist_rt(x: Number, degrees: Degrees) -> Array:
    return special.stdtr(degrees, -x)


@function("T.DIST.2T")
def t_dist_2t(x: NotNegative, degrees: Degrees) -> Array:
    return 2 * t_dist_rt(x, degrees)


@function("TDIST")
def tdist(x: NotNegative, degrees: Degrees, tails: Whole) -> Array:
    return np.where((tails == 1) | (tails == 2), tails * t_dist_rt(x, degrees), boxed.NUM)


@function("T.INV")
def t_inv(p: Inside01, degrees: Degrees) -> Array:
    return special.stdtrit(degrees, p)


@function("T.INV.2T", "TINV")
def t_inv_2t(p: Probability, degrees: Degrees) -> Array:
    return -special.stdtrit(degrees, p / 2)


@function("F.DIST")
def f_dist(x: NotNegative, first: Degrees, second: Degrees, cumulative: Logical) -> Array:
    whole = first * x + second
    density = _beta_density(first * x / whole, first / 2, second / 2) * first * second / whole**2
    return np.where(cumulative, special.fdtr(first, second, x), density)


@function("F.DIST.RT", "FDIST")
def f_dist_rt(x: NotNegative, first: Degrees, second: Degrees) -> Array:
    return special.fdtrc(first, second, x)


@function("F.INV")
def f_inv(p: Probability, first: Degrees, second: Degrees) -> Array:
    return special.fdtri(first, second, p)


@function("F.INV.RT", "FINV")
def f_inv_rt(p: Probability, first: Degrees, second: Degrees) -> Array:
    return 1 / special.fdtri(second, first, p)


def _log_choose(n: Array, k: Array) -> Array:
    return np.where(
        (k < 0) | (k > n), -np.inf, -elementary.log1p(n) - special.betaln(n - k + 1, k + 1)
    )


def binomial_cdf(k: Array, n: Array, p: Array) -> Array:
    return np.where(k >= n, 1.0, special.betaincc(k + 1, np.maximum(n - k, 1), p))


@function("BINOM.DIST", "BINOMDIST")
def binom_dist(k: Count, trials: Count, p: Probability, cumulative: Logical) -> Array:
    mass = elementary.exp(
        _log_choose(trials, k) + special.xlogy(k, p) + special.xlog1py(trials - k, -p)
    )
    return np.where(k > trials, boxed.NUM, np.where(cumulative, binomial_cdf(k, trials, p), mass))


@function("BINOM.DIST.RANGE")
def binom_dist_range(trials: Count, p: Probability, low: Count, high: Count | None = None) -> Array:
    high = low if high is None else high
    # Subtracting within the nearer tail keeps a small probability precise.
    lower = binomial_cdf(high, trials, p) - np.where(low > 0, binomial_cdf(low - 1, trials, p), 0)
    beyond = np.where(high < trials, special.betainc(high + 1, trials - high, p), 0)
    upper = special.betainc(low, trials - low + 1, p) - beyond
    result = np.where(low > trials * p, upper, lower)
    return np.where((low > high) | (high > trials), boxed.NUM, result)


@function("BINOM.INV", "CRITBINOM", tabulates=True)
def binom_inv(trials: Count, p: Inside01, alpha: Inside01) -> Array:
    """Return the smallest number of successes whose cumulative probability is at least `alpha`."""
    low = np.zeros(np.broadcast_shapes(trials.shape, p.shape, alpha.shape))
    cases = trials + 1j * p
    distinct = np.unique(cases)
    sizes = distinct.real
    if (
        len(sizes) <= _MOST_TABLES
        and sizes.min() >= 0
        and sizes.sum() < min(_TABLE_LENGTH, 4 * alpha.size)
    ):
        for case in distinct:
            table = binomial_cdf(
                np.arange(case.real + 1), np.array([case.real]), np.array([case.imag])
            )
            low = np.where(cases == case, table.searchsorted(alpha), low)
        return low
    high = low + np.minimum(trials, 2.0**52)
    while (open_ := low < high).any():
        middle = np.floor((low + high) / 2)
        enough = binomial_cdf(middle, trials, p) >= alpha
        low, high = np.where(open_ & ~enough, middle + 1, low), np.where(enough, middle, high)
    return np.where(trials > 2.0**52, boxed.NUM, low)


@function("POISSON.DIST", "POISSON")
def poisson_dist(k: Count, mean: NotNegative, cumulative: Logical) -> Array:
    mass = elementary.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1))
    return np.where(cumulative, special.pdtr(k, mean), mass)


@function("NEGBINOM.DIST", "NEGBINOMDIST", empty_is_default=False)
def negbinom_dist(
    failures: Count, successes: Degrees, p: Inside01, cumulative: Logical = ~_CUMULATIVE
) -> Array:
    ways = _log_choose(failures + successes - 1, failures)
    mass = elementary.exp(ways + special.xlogy(successes, p) + special.xlog1py(failures, -p))
    return np.where(cumulative, special.betainc(successes, failures + 1, p), mass)


@function("HYPGEOM.DIST", "HYPGEOMDIST", empty_is_default=False)
def hypgeom_dist(
    k: Count, drawn: Count, marked: Count, population: Count, cumulative: Logical = ~_CUMULATIVE
) -> Array:
    from scipy.stats import hypergeom  # slow to import, and seldom needed

    law = hypergeom(population, marked, drawn)
    return np.where(cumulative, law.cdf(k), law.pmf(k))


@function("CONFIDENCE.NORM", "CONFIDENCE")
def confidence_norm(alpha: Inside01, sd: Positive, size: Degrees) -> Array:
    return -special.ndtri(alpha / 2) * sd / np.sqrt(size)


@function("CONFIDENCE.T")
def confidence_t(alpha: Inside01, sd: Positive, size: Degrees) -> Array:
    return np.where(size == 1, boxed.DIV0, t_inv_2t(alpha, size - 1) * sd / np.sqrt(size))
