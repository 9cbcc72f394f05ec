"""Checks for VaryingRates: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise

from simbook.authoring import Case, Cdf, Exact, Settings, Uniforms
from simbook.course.exercises.common.sampling import exponential
from simbook.course.exercises.common.shop_proof import shop_distributions, shop_exact, shop_twin
from simbook.course.exercises.varying_rates.model import MODEL
from simbook.course.exercises.varying_rates.periods import periods_of


def clock_time(p: Settings, load: float) -> float:
    """Return the time, in hours after opening, by which `load` arrivals are expected."""
    time, periods = 0.0, periods_of(p)
    for hours, rate in periods[:-1]:
        if load < hours * rate:
            return time + load / rate
        time, load = time + hours, load - hours * rate
    return time + load / periods[-1][1]


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    arrivals = [
        clock_time(p, load) for load in accumulate(exponential(x, 1) for x in u("till.gap"))
    ]
    spans = enumerate(pairwise((0, *p.period_ends)), 1)
    counts = {
        f"period_{k}": sum(start < time <= end for time in arrivals) for k, (start, end) in spans
    }
    return {**shop_twin(p, u, arrivals, p.period_ends[-1]), **counts}


def exact(p: Settings) -> Exact:
    loads = [hours * rate for hours, rate in periods_of(p)]
    return {
        **{f"period_{k}": (load, math.sqrt(load)) for k, load in enumerate(loads, 1)},
        **shop_exact(p, periods_of(p)),
    }


def distributions(p: Settings) -> dict[str, Cdf]:
    return shop_distributions(p, periods_of(p))


CASES = [
    Case(
        "an arrival in each period",
        typed={"till.gap": [10, 18, 14]},
        expect={"till.arrival": [1, 4, 7]},
        shown=True,
    ),
    Case(
        "even gaps",
        uniforms={"till.gap": 0.5},
        expect={
            "period_1": 28,
            "period_2": 23,
            "period_3": 18,
            "till.arrival": {1: 0.06931471806, 29: 2.025317059, 52: 6.007275565},
        },
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, distributions=distributions)
