"""Checks for EstimatePi: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from statistics import fmean

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import average_of, binomial
from simbook.course.exercises.estimate_pi.model import MODEL


def twin(_: Settings, u: Uniforms) -> dict[str, float]:
    darts = zip(u("darts.x"), u("darts.y"), strict=True)
    share = fmean(math.hypot(2 * x - 1, 2 * y - 1) < 1 for x, y in darts)
    return {"share_inside": share, "pi_estimate": 4 * share}


def exact(p: Settings) -> Exact:
    share, sd = average_of(p.rows, binomial(1, math.pi / 4))
    return {"share_inside": (share, sd), "pi_estimate": (4 * share, 4 * sd)}


CASES = [
    Case(
        "five darts",
        typed={
            "darts.x": [-0.94, -0.79, -0.86, 0.97, 0.66],
            "darts.y": [0.52, 0.65, -0.24, -0.02, -0.82],
        },
        shown=True,
        expect={"darts.r2": [1.154, 1.0466, 0.7972, 0.9413, 1.108], "darts.hit": [0, 0, 1, 1, 0]},
    ),
    Case(
        "392 hits",
        uniforms={"darts.x": [0.5] * 392 + [0.99] * 108, "darts.y": 0.99},
        expect={
            "share_inside": 0.784,
            "pi_estimate": 3.136,
            "share_inside_low": 0.7479298461,
            "share_inside_high": 0.8200701539,
        },
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
