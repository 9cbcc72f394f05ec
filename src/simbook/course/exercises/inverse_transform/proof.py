"""Checks for InverseTransform: the model in plain Python, exact answers and worked cases."""

import math
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import Any

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import Moments, average_of
from simbook.course.exercises.common.sampling import exponential, normal
from simbook.course.exercises.inverse_transform.model import MODEL, PRESETS


def three_piece(u: float) -> float:
    return -((1 - 4 * u) ** 0.25) if u < 0.25 else math.sqrt(4 * u - 1) if u < 0.5 else 2 * u


INVERSES: dict[str, Callable[[Settings, float], float]] = {
    "uniform": lambda p, u: p.low + u * (p.high - p.low),
    "exponential": lambda p, u: exponential(1 - u, p.rate),
    "normal": lambda p, u: normal(u, p.mu, p.sigma),
    "ramp": lambda _, u: math.sqrt(u),
    "triangle": lambda _, u: 1 + math.sqrt(2 * u) if u < 0.5 else 3 - math.sqrt(2 - 2 * u),
    "piecewise": lambda _, u: three_piece(u),
}


def built_in_distributions() -> dict[str, Any]:
    from scipy import stats  # slow to import

    return {
        "norm": stats.norm(2.5, 1),
        "norm_s": stats.norm(),
        "binom": stats.binom(5, 0.4),
        "gamma": stats.gamma(2, 0, 3),
        "beta": stats.beta(2, 3),
        "chisq": stats.chi2(4),
        "lognorm": stats.lognorm(0.5),
        "f": stats.f(5, 20),
        "t": stats.t(10),
    }


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    samples = {key: [inverse(p, x) for x in u(f"{key}.u")] for key, inverse in INVERSES.items()}
    samples["exponential_other"] = [exponential(x, p.rate) for x in u("exponential.u")]
    samples |= {
        key: distribution.ppf(u("built_in.u"))
        for key, distribution in built_in_distributions().items()
    }
    return {f"{key}_mean": fmean(sample) for key, sample in samples.items()}


def exact(p: Settings) -> Exact:
    one_draw: dict[str, Moments] = {
        "uniform": ((p.low + p.high) / 2, (p.high - p.low) / math.sqrt(12)),
        "exponential": (1 / p.rate, 1 / p.rate),
        "normal": (p.mu, p.sigma),
        "ramp": (2 / 3, math.sqrt(1 / 18)),
        "triangle": (2, math.sqrt(1 / 6)),
        "piecewise": (43 / 60, math.sqrt(35 / 24 - (43 / 60) ** 2)),
        "exponential_other": (1 / p.rate, 1 / p.rate),
    }
    one_draw |= {
        key: (float(distribution.mean()), float(distribution.std()))
        for key, distribution in built_in_distributions().items()
    }
    return {f"{key}_mean": average_of(p.rows, one) for key, one in one_draw.items()}


def case(
    key: str, us: list[float], xs: list[float], preset: str = "", *, shown: bool = False
) -> Case:
    about = f"the {key} distribution, from U = {us[0]}"
    if preset:
        about += ", at other inputs"
    return Case(
        about,
        uniforms={f"{key}.u": us},
        typed=PRESETS.get(preset, {}),
        expect={f"{key}.x": xs},
        shown=shown,
    )


UNIFORMS = [0.231, 0.573, 0.168, 0.962]

BUILT_IN_CASE = Case(
    "the built-in inverses at 0.573",
    uniforms={"built_in.u": [0.573]},
    shown=True,
    expect={
        "built_in.norm": 2.684017151,
        "built_in.norm_s": 0.1840171512,
        "built_in.binom": 2,
        "built_in.gamma": 5.771652616,
        "built_in.beta": 0.428267167,
        "built_in.chisq": 3.847768411,
        "built_in.lognorm": 1.096374224,
        "built_in.f": 1.029856125,
        "built_in.t": 0.1888343481,
    },
)

CASES = [
    case("uniform", [*UNIFORMS, 0, 1], [-0.538, 0.146, -0.664, 0.924, -1, 1]),
    case("uniform", [0.235, 0.789, 0.178], [4.705, 6.367, 4.534], "uniform-4-7", shown=True),
    case(
        "exponential", UNIFORMS, [0.1313321547, 0.4254856329, 0.09196141908, 1.63508456], shown=True
    ),
    Case(
        "ln(U) for ln(1 − U)",
        uniforms={"exponential.u": UNIFORMS},
        expect={"exponential.other": [0.7326687842, 0.2784347811, 0.8918956498, 0.01937041416]},
    ),
    case("exponential", [0.5], [0.6931471806], "rate-1"),
    case("exponential", [0.54, 0.09], [1.553057579, 0.1886213589], "mean-2"),
    case("normal", UNIFORMS, [-0.7355575574, 0.1840171512, -0.9620987539, 1.77438191], shown=True),
    case("ramp", UNIFORMS, [0.4806245936, 0.7569676347, 0.4098780306, 0.9808159868], shown=True),
    case(
        "triangle",
        [0.233, 0.573, 0.17, 0.96],
        [1.682641927, 2.075878796, 1.583095189, 2.717157288],
        shown=True,
    ),
    case("triangle", [0.24, 0.94, 0.5, 0.36], [1.692820323, 2.653589838, 2, 1.848528137]),
    case(
        "piecewise",
        [0.37, 0, 0.1, 0.25, 0.5, 0.8],
        [0.692820323, -1, -0.8801117368, 0, 1, 1.6],
        shown=True,
    ),
    BUILT_IN_CASE,
]

# Few trials are run: the built-in inverses are slow, and each trial already averages 500 draws.
EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, trials=3000)
