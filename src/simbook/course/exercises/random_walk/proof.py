"""Checks for RandomWalk: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from statistics import NormalDist, fmean

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import average_of, binomial
from simbook.course.exercises.common.sampling import normal
from simbook.course.exercises.random_walk.model import MODEL


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    paths = zip(*(u(f"paths.t{t + 1}") for t in range(p.days)), strict=True)
    finals = [
        p.start_price + sum(normal(x, p.step_mean, p.step_sd) for x in path) for path in paths
    ]
    return {"share_below": fmean(x < p.level for x in finals), "mean_final_price": fmean(finals)}


def exact(p: Settings) -> Exact:
    final = p.start_price + p.days * p.step_mean, p.step_sd * math.sqrt(p.days)
    below = binomial(1, NormalDist(*final).cdf(p.level))
    return {"share_below": average_of(p.rows, below), "mean_final_price": average_of(p.rows, final)}


STEPS = "paths.t1:paths.t10"

CASES = [
    Case(
        "every step at its mean",
        uniforms={STEPS: 0.5},
        expect={"paths.t10": 145, "paths.below": 0, "share_below_high": 0.005973551516},
    ),
    Case(
        "every uniform at 0.3",
        uniforms={STEPS: 0.3},
        expect={"paths.t10": 92.55994873, "paths.below": 1},
    ),
    Case(
        "a path that dips",
        typed={STEPS: [127, 109, 111, 108, 107, 116, 95, 119, 113, 110]},
        shown=True,
        expect={"paths.below": 0},
    ),
    Case(
        "39 hits",
        uniforms={STEPS: [0.3] * 390 + [0.5] * 4610},
        expect={
            "share_below": 0.078,
            "share_below_low": 0.05449415594,
            "share_below_high": 0.1015058441,
        },
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, trials=10_000)
