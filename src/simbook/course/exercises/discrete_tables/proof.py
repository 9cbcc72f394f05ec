"""Checks for DiscreteTables: the model in plain Python, exact answers and worked cases."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import average_of, binomial, moments
from simbook.course.exercises.common.sampling import look_up
from simbook.course.exercises.discrete_tables.model import LOOKUPS, MODEL


def table_of(p: Settings, key: str) -> tuple[Sequence[float], Sequence[float]]:
    return getattr(p, f"{key}_values"), getattr(p, f"{key}_probabilities")


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    digits = [int(10 * x) for x in u("flips.digit")]
    results: dict[str, float] = {
        "heads": sum(d % 2 if p.heads_rule == "odd" else d >= 5 for d in digits)
    }
    for lookup in LOOKUPS:
        scale, draws = 10**lookup.digits, u(f"{lookup.key}.u")
        draws = [int(scale * x) / scale for x in draws] if lookup.digits else draws
        results[f"{lookup.key}_mean"] = fmean(look_up(x, *table_of(p, lookup.key)) for x in draws)
    return results


def exact(p: Settings) -> Exact:
    means = {
        f"{x.key}_mean": average_of(getattr(p, x.rows), moments(*table_of(p, x.key)))
        for x in LOOKUPS
    }
    return {**means, "heads": binomial(p.flips, 0.5)}


CASES = [
    Case(
        "five days",
        typed={"sales.u": [15, 45, 23, 72, 90]},
        shown=True,
        expect={"sales.x": [1, 2, 1, 3, 4], "sales_mean": 2.2},
    ),
    Case("the low edges of sales", typed={"sales.u": [9, 10, 79]}, expect={"sales.x": [0, 1, 3]}),
    Case("the high edges of sales", typed={"sales.u": [80, 93, 94]}, expect={"sales.x": [4, 4, 5]}),
    Case(
        "uniforms on the edges",
        uniforms={
            "table.u": [0.19, 0.2, 0.29, 0.3, 0.69, 0.7],
            "sixths.u": [0.33, 0.34, 0.83, 0.84],
        },
        expect={"table.x": [1, 2, 2, 3, 3, 4], "sixths.x": [1, 2, 2, 3]},
    ),
    Case(
        "every digit", typed={"digit.u": range(10)}, expect={"digit.x": [1] * 2 + [2] * 5 + [3] * 3}
    ),
    Case(
        "five flips",
        typed={"flips.digit": [1, 3, 9, 8, 2]},
        shown=True,
        expect={"flips.face": [*"HHHTT"], "heads": 3},
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
