"""Checks for DerivedDistribution: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from statistics import fmean

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import average_of
from simbook.course.exercises.derived_distribution.model import MODEL


def twin(_: Settings, u: Uniforms) -> dict[str, float]:
    rows = zip(u("draws.x"), u("draws.y"), u("draws.z"), strict=True)
    return {"mean_w": fmean(x + y * z for x, y, z in rows)}


def exact(p: Settings) -> Exact:
    return {"mean_w": average_of(p.rows, (3 / 4, math.sqrt(1 / 12 + 1 / 9 - 1 / 16)))}


CASES = [
    Case(
        "one row",
        uniforms={"draws.x": [0.231], "draws.y": [0.573], "draws.z": [0.168]},
        shown=True,
        expect={"draws.w": 0.327264},
    )
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
