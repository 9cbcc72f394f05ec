"""Checks for ArrivalProcess: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from itertools import accumulate

from simbook.authoring import Case, Cdf, Exact, Settings, Uniforms, parts
from simbook.course.exercises.arrival_process.model import MODEL
from simbook.course.exercises.arrival_process.rows_needed import (
    arrives_in_time,
    first_with_chance_below,
)


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    gaps = (p.min_gap + x * (p.max_gap - p.min_gap) for x in u("customers.gap"))
    return {"arrivals": sum(time < p.horizon for time in accumulate(gaps))}


def exact(p: Settings) -> Exact:
    """Return the exact mean and standard deviation of the number of arrivals, N.

    Both follow from P(N >= k), which is the probability that arrival k comes before the horizon.
    """
    sure = first_with_chance_below(p, 1 - 1e-13) - 1
    unsure = range(sure + 1, first_with_chance_below(p, 1e-16))
    tails = [arrives_in_time(p, arrival) for arrival in unsure]
    square = sum((2 * k - 1) * tail for k, tail in enumerate(tails, 1))
    return {"arrivals": (sure + sum(tails), math.sqrt(max(0, square - sum(tails) ** 2)))}


def distributions(p: Settings) -> dict[str, Cdf]:
    """Return the exact cumulative distribution function of the number of arrivals.

    There are at most k arrivals exactly when arrival k + 1 comes after the horizon.
    """
    return {"arrivals": lambda k: 1 - arrives_in_time(p, int(k) + 1) if k >= 0 else 0}


CASES = [
    Case(
        "the first five arrivals",
        uniforms={
            "customers.gap": [0.3038229525, 0.3445985725, 0.6963487025, 0.7962966675, 0.96704102]
        },
        shown=True,
        expect={
            "customers.gap": [2.21529181, 2.37839429, 3.78539481, 4.18518667, 4.86816408],
            "customers.arrival": [2.21529181, 4.5936861, 8.37908091, 12.56426758, 17.43243166],
        },
    ),
    Case(
        "arrival 20 exactly on the horizon",
        uniforms={"customers.gap": 0.5},
        expect={"arrivals": 19, "rows_warning": ""},
    ),
    Case(
        "the rows run out",
        uniforms={"customers.gap": 0},
        expect={"rows_warning": parts.OUT_OF_ROWS},
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, distributions=distributions)
