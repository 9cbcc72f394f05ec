"""Checks for PoissonProcess: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from itertools import accumulate

from simbook.authoring import Case, Cdf, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import poisson_cdf
from simbook.course.exercises.common.sampling import exponential
from simbook.course.exercises.poisson_process.model import MODEL


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    times = accumulate(exponential(x, p.rate) for x in u("customers.gap"))
    return {"arrivals": sum(time < p.horizon for time in times)}


def exact(p: Settings) -> Exact:
    return {"arrivals": (p.rate * p.horizon, math.sqrt(p.rate * p.horizon))}


def distributions(p: Settings) -> dict[str, Cdf]:
    return {"arrivals": poisson_cdf(p.rate * p.horizon)}


CASES = [
    Case(
        "even gaps",
        uniforms={"customers.gap": 0.5},
        shown=True,
        expect={"customers.gap": 0.1386294361, "arrivals": 57},
    )
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, distributions=distributions)
