"""Checks for LinearCongruential: the model in plain Python, exact answers and worked cases."""

from dataclasses import replace
from statistics import fmean
from typing import Any

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.generators import PRESETS
from simbook.course.exercises.common.sampling import congruential_sequence
from simbook.course.exercises.linear_congruential.model import MODEL, TOO_LONG


def results(p: Settings) -> dict[str, Any]:
    xs = congruential_sequence(p.rows, p.multiplier, p.increment, p.modulus, p.start)
    seen = [p.start, *xs]
    gaps = [place - seen.index(x) for place, x in enumerate(seen) if seen.index(x) < place]
    return {"sequence": xs, "period": min(gaps, default=TOO_LONG), "mean_u": fmean(xs) / p.modulus}


def twin(p: Settings, _: Uniforms) -> dict[str, Any]:
    return results(p)


def exact(p: Settings) -> Exact:
    found = results(p)
    return {name: (found[name], 0) for name in ("period", "mean_u") if found[name] != TOO_LONG}


CASES = [
    Case(
        "preset A",
        expect={
            "sequence": [20, 25, 90, 35],
            "steps.u": [0.2, 0.25, 0.9, 0.35],
            "period": 4,
            "warm_up_1": 8,
            "warm_up_2": 5,
        },
    ),
    Case(
        "preset B",
        typed=PRESETS["B"],
        shown=True,
        expect={
            "sequence": [4, 7, 14, 9, 8, 11, 2, 13, 12, 15, 6, 1, 0, 3, 10, 5],
            "steps.sum": [68, 55, 94, 185, 120, 107],
            "steps.bits": ["01000100", "00110111", "01011110", "10111001", "01111000", "01101011"],
            "period": 16,
        },
    ),
    Case(
        "preset C",
        typed=PRESETS["C"],
        expect={"sequence": [16807, 282475249, 1622650073, 984943658], "period": TOO_LONG},
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, trials=2)
