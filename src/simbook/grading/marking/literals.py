"""Finds the numbers that are typed into an answer, or into the helper cells that it reads."""

import math
import re
from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np

from simbook.engines.trials import sampled
from simbook.formula.address import Cell
from simbook.formula.tokens import tokenize
from simbook.grading.keys.reads import frontier
from simbook.grading.keys.tasks import Task, Tolerance
from simbook.grading.keys.trials import EXTREME
from simbook.grading.marking.comparing import Comparison, compared, differing
from simbook.grading.marking.sheet import Sheet
from simbook.plan.program import Program
from simbook.values.boxed import Array
from simbook.xlsx.model import Model

_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(E[-+]?\d+)?(%?)", re.I)
_NEAR = 1e-3
_QUANTILES = (NormalDist().inv_cdf(p) for p in (0.9, 0.95, 0.975, 0.99, 0.995))
_EXACT = {
    float(f"{x:.{figures}g}"): x
    for x in (math.pi, math.tau, math.e, *_QUANTILES)
    for figures in range(3, 10)
}


def typed_numbers(program: Program, cells: Sequence[Cell], given: Array) -> set[float]:
    """Return the absolute values of the numbers hard-coded in `cells` and in their helper cells.

    `given` has a boolean for each cell. The search for helper cells follows references, and stops
    at the cells that are True, such as the inputs.
    """
    model, typed = program.model, set[float]()
    between = program.cells(frontier(program, cells, given)[1])
    for text in {model.formulas[cell].text for cell in between if cell in model.formulas}:
        typed.update(_numbers_in(text))
    return typed | {abs(x) for cell in between if isinstance(x := model.constants.get(cell), float)}


def _numbers_in(formula: str) -> Iterator[float]:
    """Yield the numbers in a formula, including those inside text such as the criterion "<60"."""
    tokens = tokenize(formula)
    kept = (t.text if t.kind in ("number", "text") or t.text == "%" else " " for t in tokens)
    for digits, exponent, percent in _NUMBER.findall("".join(kept)):
        yield float(digits + exponent) / (100 if percent else 1)


def rounded_constant(sheet: Sheet, task: Task, found: Comparison) -> float | None:
    """Return a rounded constant, such as 1.96, that may explain why an answer differs slightly.

    The constant must appear in the student's formulas or in the key's, but not in both, and the two
    answers must agree to within 0.1%. Otherwise the result is None.
    """
    theirs, ours = (x[:, found.setting.kinds < EXTREME] for x in found.values)
    sizes = np.abs(ours[np.isfinite(ours)])
    near = Tolerance(_NEAR * float(np.quantile(sizes, 0.9))) if len(sizes) else Tolerance()
    far = differing(theirs, ours, near, None) & differing(
        theirs, ours, Tolerance(_NEAR, True), None
    )
    if (far & found.wrong[:, found.setting.kinds < EXTREME]).any():
        return None
    typed = typed_numbers(sheet.program, sheet.theirs(task.cells), sheet.matched)
    typed ^= typed_numbers(sheet.key.program, task.cells, sheet.key.relevant)
    return max((x for x in typed if x % 1 and float(f"{x:.2g}") != x), default=None)


def is_right_unrounded(sheet: Sheet, task: Task, found: Comparison) -> bool:
    """Return whether the answer agrees with the key's once well-known constants are unrounded.

    In both answers, rounded forms of π, 2π, e and the common normal quantiles are replaced with
    their full values.
    """
    key, setting, cells = sheet.key, found.setting, sheet.theirs(task.cells)
    reads = key.values(tuple(key.reads(task)), setting)
    program = Program(_unrounded(key.model, task.cells))
    ours = sampled(program, setting.draws(), task.cells, setting.trials, reads)
    other = sheet.with_model(_unrounded(sheet.program.model, cells))
    return compared(key, task, other.run(cells, setting, other.matched), ours, setting).is_right


def _unrounded(model: Model, cells: Sequence[Cell]) -> Model:
    def rewritten(text: str) -> str:
        return "".join(
            repr(_EXACT[float(t.text)])
            if t.kind == "number" and float(t.text) in _EXACT
            else str(t)
            for t in tokenize(text)
        )

    formulas = ((cell, model.formulas[cell]) for cell in cells if cell in model.formulas)
    return model.with_formulas({cell: x._replace(text=rewritten(x.text)) for cell, x in formulas})
