"""Checks for RandomnessTests: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import Any

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.generators import PRESETS
from simbook.course.exercises.common.moments import average_of, binomial
from simbook.course.exercises.common.sampling import congruential_sequence
from simbook.course.exercises.randomness_tests.model import MODEL
from simbook.course.exercises.randomness_tests.statistics_sheet import SINE_PERIOD

# The standard deviations of these statistics for 100 uniforms. They depend on E[S4 / S2²] of the
# centred values, which was found by numerical integration.
SDS_OF_100 = {"lag_1": 0.09906932648, "lag_10": 0.09446948645, "durbin_watson": 0.1985676489}


def sine_wave(p: Settings) -> list[float]:
    height = 0.5 if p.hidden_sine == "yes" else 0.0
    return [height * math.sin(2 * math.pi * (i + 1) / SINE_PERIOD) for i in range(p.count)]


def statistics_of(p: Settings, us: list[float]) -> dict[str, float]:
    if p.source in PRESETS:
        preset = PRESETS[p.source]
        us = [x / preset["modulus"] for x in congruential_sequence(p.count, **preset)]
    values = [x + wave for x, wave in zip(us, sine_wave(p), strict=True)]
    zs = [x - fmean(values) for x in values]
    squares = sum(z * z for z in zs)
    bins = [sum(k / 10 <= x < (k + 1) / 10 for x in us) for k in range(10)]

    def autocorrelation(lag: int) -> float:
        return sum(a * b for a, b in zip(zs, zs[lag:], strict=False)) / squares

    return {
        "average": fmean(values),
        "lag_1": autocorrelation(1),
        "lag_10": autocorrelation(10),
        "durbin_watson": sum((b - a) ** 2 for a, b in pairwise(zs)) / squares,
        "chi_square": sum((count - p.count / 10) ** 2 for count in bins) / (p.count / 10),
        "first_bin": bins[0],
    }


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    whole = fmean(p.lowest + int(x * (p.highest - p.lowest + 1)) for x in u("whole.x"))
    return {**statistics_of(p, u("series.rand")), "whole_average": whole}


def exact(p: Settings) -> Exact:
    n, faces = p.count, p.highest - p.lowest + 1
    one = (p.lowest + p.highest) / 2, math.sqrt((faces**2 - 1) / 12)
    whole = {"whole_average": average_of(n, one)}
    if p.source in PRESETS:
        return {name: (x, 0) for name, x in statistics_of(p, []).items()} | whole
    means = {"lag_1": -1 / n, "lag_10": -(n - 10) / (n * (n - 1)), "durbin_watson": 2}
    ratios: Exact = {
        name: (mean, SDS_OF_100[name] if n == 100 else None) for name, mean in means.items()
    }
    if p.hidden_sine == "yes":
        ratios = dict.fromkeys(means, "no exact value is known with the sine wave")
    average = 0.5 + fmean(sine_wave(p))
    bins = {"chi_square": (9, math.sqrt(18 * (1 - 1 / n))), "first_bin": binomial(n, 0.1)}
    return {"average": (average, math.sqrt(1 / 12 / n)), **ratios, **bins, **whole}


def preset_case(source: str, sine: str, *figures: Any) -> Case:
    names = ("average", "lag_1", "lag_10", "durbin_watson", "chi_square", "bin_counts")
    about = f"preset {source}"
    if sine == "yes":
        about += " with the sine wave"
    expect = dict(zip(names, figures, strict=False))
    return Case(about, typed={"source": source, "hidden_sine": sine}, expect=expect)


BINS = {
    "A": [0, 0, 50, 25, 0, 0, 0, 0, 0, 25],
    "B": [12, 12, 7, 12, 7, 13, 12, 6, 13, 6],
    "C": [14, 3, 10, 9, 10, 11, 10, 12, 9, 12],
}

CASES = [
    Case(
        "the first values of preset B",
        typed={"source": "B"},
        shown=True,
        expect={"series.u": [4 / 16, 7 / 16, 14 / 16, 9 / 16]},
    ),
    preset_case("A", "no", 0.425, -0.20216, -0.54, 2.39712, 275, BINS["A"]),
    preset_case("B", "no", 0.47125, 0.2670725473, -0.02742984682, 1.458861906, 8.4, BINS["B"]),
    preset_case("C", "no", 0.518424692, 0.01782342391, -0.02517274481, 1.931874006, 7.6, BINS["C"]),
    preset_case("C", "yes", 0.518424692, 0.6057479453, -0.6023423428, 0.7823385371),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
