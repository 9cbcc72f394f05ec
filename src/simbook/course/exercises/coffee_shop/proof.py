"""Checks for CoffeeShop: the model in plain Python, exact answers and worked cases."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from simbook.authoring import Case, Cdf, Exact, Settings, Uniforms
from simbook.course.exercises.coffee_shop.longest_wait import longer_than, longest_wait
from simbook.course.exercises.coffee_shop.model import MODEL
from simbook.course.exercises.common.sampling import exponential
from simbook.course.exercises.common.shop_proof import shop_distributions, shop_exact, shop_twin


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    arrivals = accumulate(exponential(x, p.arrival_rate) for x in u("till.gap"))
    return shop_twin(p, u, list(arrivals), p.closing_time)


def exact(p: Settings) -> Exact:
    wait = longest_wait(p.arrival_rate, p.service_rate, p.closing_time)
    minutes = wait if isinstance(wait, str) else (60 * wait[0], 60 * wait[1])
    shop = shop_exact(p, [(p.closing_time, p.arrival_rate)])
    return {**shop, "max_wait": wait, "max_wait_minutes": minutes}


def distributions(p: Settings) -> dict[str, Cdf]:
    known = shop_distributions(p, [(p.closing_time, p.arrival_rate)])
    rates = p.arrival_rate, p.service_rate, p.closing_time
    if not isinstance(longest_wait(*rates), str):
        known["max_wait"] = lambda w: (
            1 - float(longer_than(np.array([[w]]), *rates, 80)[0]) if w > 0 else 0
        )
    return known


CASES = [
    Case(
        "even arrivals and slow service",
        uniforms={"till.gap": 0.5, "till.spend": 0.5, "queue.service": 0.1},
        expect={"customers": 57, "revenue": 142.5, "max_wait": 2.982148678, "in_shop_at_close": 17},
    ),
    Case(
        "closing after half an hour",
        typed={"closing_time": 0.5},
        uniforms={
            "till.gap": [0.5, 0.9, 0.8, 0.3, 0.6],
            "till.spend": [0.5, 0.001, 0.975, 0.2, 0.7],
            "queue.service": [0.1, 0.4, 0.7, 0.02, 0.5],
        },
        shown=True,
        expect={
            "queue.arrival": [0.1386294361, 0.1597015392, 0.2043302495, 0.4451248104, 0.5472899351],
            "queue.start": [0.1386294361, 0.3305115272, 0.4068690882, 0.4451248104, 0.7711267275],
            "queue.departure": [
                0.3305115272,
                0.4068690882,
                0.4365920002,
                0.7711267275,
                0.8288889925,
            ],
            "till.spend": [2.5, 0],
            "customers": 4,
            "revenue": 8.618342751,
            "max_wait": 0.2025388387,
            "in_shop_at_close": 1,
        },
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, distributions=distributions)
