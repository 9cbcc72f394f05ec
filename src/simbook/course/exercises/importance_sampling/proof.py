"""Checks for ImportanceSampling: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from statistics import NormalDist, fmean

from scipy import special

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import average_of, binomial
from simbook.course.exercises.common.sampling import normal
from simbook.course.exercises.importance_sampling.model import MODEL


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    zs, shifted = [normal(x) for x in u("draws.u")], NormalDist(p.shift)
    ratios = (
        NormalDist().pdf(z + p.shift) / shifted.pdf(z + p.shift)
        for z in zs
        if z + p.shift > p.threshold
    )
    return {
        "weighted_estimate": sum(ratios) / p.rows,
        "crude_estimate": fmean(z > p.threshold for z in zs),
    }


def exact(p: Settings) -> Exact:
    chance = float(special.ndtr(-p.threshold))
    square = math.exp(p.shift**2) * float(special.ndtr(-p.threshold - p.shift))
    weighted = chance, math.sqrt(max(0, square - chance**2))
    return {
        "weighted_estimate": average_of(p.rows, weighted),
        "crude_estimate": average_of(p.rows, binomial(1, chance)),
    }


CASES = [
    Case(
        "three draws",
        uniforms={"draws.u": [0.231, 0.573, 0.962]},
        shown=True,
        expect={"draws.score": [0, 0.006396198474, 0.00005418287109]},
    )
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
