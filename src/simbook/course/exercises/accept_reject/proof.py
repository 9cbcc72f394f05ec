"""Checks for AcceptReject: the model in plain Python, exact answers and worked cases."""

import math
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.accept_reject.methods import (
    BOXES,
    METHODS,
    PROPOSALS,
    QUADRATIC,
    TENT,
    U_SHAPE,
    Method,
    Target,
    bound,
)
from simbook.course.exercises.accept_reject.model import MODEL
from simbook.course.exercises.common.moments import Moments, average_of, binomial

DENSITIES: dict[Target, Callable[[float], float]] = {
    U_SHAPE: lambda x: 12 * (x - 0.5) ** 2,
    QUADRATIC: lambda x: (3 * x - 1) * (x - 1) / 12 if 1 <= x <= 3 else 0,
    TENT: lambda x: max(0, 1 - abs(x - 2)),
}
MOMENTS: dict[Target, Moments] = {
    U_SHAPE: (0.5, math.sqrt(0.15)),
    QUADRATIC: (22 / 9, math.sqrt(73 / 405)),
    TENT: (2, math.sqrt(1 / 6)),
}


def candidate(method: Method, u: float) -> float:
    return method.low + (method.high - method.low) * u ** (1 / (method.power + 1))


def proposal_density(method: Method, x: float) -> float:
    power, width = method.power, method.high - method.low
    return (power + 1) * (x - method.low) ** power / width ** (power + 1)


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    results: dict[str, float] = {}
    for method in METHODS:
        table = "proposals" if method in PROPOSALS else method.key
        first, second = ("x", "y") if method in BOXES else ("u1", "u2")
        xs = [candidate(method, x) for x in u(f"{table}.{first}")]
        pairs = zip(xs, u(f"{table}.{second}"), strict=True)
        c, f = bound(p, method), DENSITIES[method.target]
        kept = [x for x, v in pairs if v * c * proposal_density(method, x) < f(x)]
        results |= {f"{method.key}_rate": len(kept) / p.rows, f"{method.key}_mean": fmean(kept)}
    return results


def exact(p: Settings) -> Exact:
    from scipy.stats import binom  # slow to import

    results: dict[str, tuple[float, float | None]] = {}
    kept = np.arange(1, p.rows + 1)
    for method in METHODS:
        rate = 1 / bound(p, method)
        mean, sd = MOMENTS[method.target]
        # The number of values in the average is itself random.
        spread = sd * math.sqrt(binom.pmf(kept, p.rows, rate) @ (1 / kept))
        results[f"{method.key}_rate"] = average_of(p.rows, binomial(1, rate))
        results[f"{method.key}_mean"] = mean, spread
    averages = {
        "ushape": {"x": 0.5, "y": p.c_ushape / 2, "f": 1},
        "quadratic": {"x": 2, "y": p.c_quadratic / 4, "f": 0.5},
        "general": {"x": 2, "g": 4 / 9, "cg": p.c_general * 4 / 9, "f": 44 / 81, "u2": 0.5},
    }
    for key, row in averages.items():
        results |= {f"{key}_average_{name}": (x, None) for name, x in row.items()}
    return results


def sheet_case(key: str, names: str, rows: list[tuple[Any, ...]]) -> Case:
    """Make a worked example for the acceptance-rejection sheet `key`, from the course notes.

    `names` lists the table's columns, separated by spaces. Each of the `rows` holds the values to
    enter in the first two columns, then the values expected in the other columns, and finally
    whether the candidate is accepted.
    """
    *columns, kept = zip(*rows, strict=True)
    found = {f"{key}.{name}": values for name, values in zip(names.split(), columns, strict=True)}
    accepted = [x if is_kept else "-" for x, is_kept in zip(found[f"{key}.x"], kept, strict=True)]
    typed = dict(list(found.items())[:2])
    about = f"the notes' rows for the {key.replace('ushape', 'U-shaped')} sheet"
    return Case(about, typed=typed, shown=True, expect={**found, f"{key}.accepted": accepted})


PROPOSALS_AT_064 = {
    "a": (1.92, 0.2737, "-"),
    "b": (2.28, 0.4672, "-"),
    "c": (2.4, 0.678125, 2.4),
    "d": (2.6, 0.85, 2.6),
}

CASES = [
    sheet_case(
        "ushape",
        "x y f",
        [
            (0.6751, 2.3354, 0.36792012, False),
            (0.8214, 0.8284, 1.23957552, True),
            (0.1270, 0.7371, 1.669548, True),
            (0.1827, 2.9311, 1.20815148, False),
            (0.0726, 0.6038, 2.19204912, True),
            (0.2881, 1.7153, 0.53881932, False),
            (0.2120, 0.3174, 0.995328, True),
        ],
    ),
    sheet_case(
        "quadratic",
        "x y f",
        [
            (1.1014, 1.0730, 0.01947049, False),
            (2.5432, 0.3784, 0.85256656, True),
            (1.1603, 1.2690, 0.03314068917, False),
            (2.9801, 0.2033, 1.310215669, True),
            (2.3798, 0.6647, 0.7059286767, True),
            (1.1424, 0.5155, 0.02880277333, False),
            (2.9744, 1.2352, 1.303630507, True),
        ],
    ),
    sheet_case(
        "general",
        "x u2 ratio",
        [
            (0.7788, 0.9937, 0, False),
            (1.0812, 0.0232, 0.03159342397, True),
            (2.9162, 0.5105, 0.9546585016, True),
            (1.7961, 0.5780, 0.3646991012, False),
            (2.4029, 0.2546, 0.6796619629, True),
            (2.1662, 0.6962, 0.5550446046, False),
            (0.15, 0.5, 0, False),
        ],
    ),
    sheet_case(
        "triangle",
        "u1 u2 x ratio",
        [
            (0.031, 0.478, 0.7042726745, 0, False),
            (0.213, 0.807, 1.846076921, 0.916621525, True),
            (0.368, 0.752, 2.426520142, 0.4726767752, False),
            (0.418, 0.152, 2.58611678, 0.3200808433, True),
            (0.962, 0.138, 3.923263947, 0, False),
        ],
    ),
    Case(
        "the four proposals at U1 = 0.64",
        uniforms={"proposals.u1": [0.64], "proposals.u2": [0.5]},
        shown=True,
        expect={
            f"proposals.{name}_{key}": x
            for key, row in PROPOSALS_AT_064.items()
            for name, x in zip(("x", "ratio", "accepted"), row, strict=True)
        },
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, trials=5000)
