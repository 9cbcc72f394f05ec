"""Checks for SimBinomial: the model in plain Python, exact answers and worked cases."""

from dataclasses import replace

from simbook.authoring import Case, Cdf, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import binomial
from simbook.course.exercises.sim_binomial.model import MODEL


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    boxes = [u(f"phones.box{number}") for number in range(1, p.boxes + 1)]
    counts = [sum(x > 1 - p.p_defective for x in box) for box in boxes]
    with_defects = sum(count > 0 for count in counts)
    return {
        "total_defective": sum(counts),
        "boxes_with_defects": with_defects,
        "first_box": counts[0],
    }


def exact(p: Settings) -> Exact:
    return {
        "total_defective": binomial(p.boxes * p.phones, p.p_defective),
        "boxes_with_defects": binomial(p.boxes, 1 - (1 - p.p_defective) ** p.phones),
        "first_box": binomial(p.phones, p.p_defective),
    }


def distributions(p: Settings) -> dict[str, Cdf]:
    from scipy.stats import binom  # slow to import

    return {
        "total_defective": binom(p.boxes * p.phones, p.p_defective).cdf,
        "boxes_with_defects": binom(p.boxes, 1 - (1 - p.p_defective) ** p.phones).cdf,
    }


CASES = [
    Case(
        "three faulty phones, and one on the threshold",
        uniforms={
            "phone_grid": 0.5,
            "phones.box1": [0.995, 0.995],
            "phones.box2": [0.99],
            "phones.box20": [0.999],
        },
        shown=True,
        expect={
            "total_defective": 3,
            "boxes_with_defects": 2,
            "phones.box1": [1, 1, 0],
            "phones.box2": [0],
        },
    )
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, distributions=distributions)
