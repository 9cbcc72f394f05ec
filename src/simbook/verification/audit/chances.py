"""Finds the row or column of chances from which a choice's cumulative limits were made."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar
from simbook.verification.audit.choices import Choice, Outcome
from simbook.verification.audit.survey import ACROSS, DOWN, Step, Survey, calls_any, stepped
from simbook.verification.audit.terms import NOISE

_NEARBY = (-1, 1, -2, 2, -3, 3, -4, 4)
_LONGEST, _MOST_STARTS = 500, 60
_CHANCE = re.compile(r"prob|chance|likelihood|^p$|^p ?\(\w+( ?= ?\w+)?\)$|\bpmf\b", re.I)
_CUMULATIVE = re.compile(r"cum|cdf|running|lower|upper|limit|bound|threshold|cut|[<≤]", re.I)


@dataclass(frozen=True)
class Chances:
    """Adjacent cells in a row or a column that may hold the chances of some outcomes."""

    cells: list[Cell]
    values: list[float]  # as fractions, even if the cells hold 20 for 20%
    step: Step
    is_headed: bool  # true if the caption says that the cells are chances, and not cumulative ones

    @property
    def area(self) -> Area:
        return Area(*self.cells[0], *self.cells[-1][1:])

    @property
    def totals(self) -> list[float]:
        """The running totals of the chances."""
        return list(accumulate(self.values))

    def place_of(self, cell: Cell) -> int | None:
        """Return the index of the chance that is in line with a cell, or None if there is none."""
        first = self.cells[0]
        place = cell.row - first.row if self.step == DOWN else cell.column - first.column
        return place if cell.sheet == first.sheet and 0 <= place < len(self.cells) else None


def are_close(first: Sequence[float], second: Sequence[float]) -> bool:
    """Return whether two lists of chances agree as far as the shorter one goes."""
    return all(abs(a - b) < NOISE for a, b in zip(first, second, strict=False))


def nearby_chances(survey: Survey, choice: Choice) -> Iterator[Chances]:
    """Yield each list of numbers that a choice reads, or that lies beside the choice's table."""
    limits = [limit.cell for limit in choice.limits if limit.cell]
    sources = [(survey.trees[c], c) for c in limits[:3] if c in survey.trees]
    read = [
        area.first
        for tree, cell in (sources if choice.is_look_up else [*sources, (choice.call, choice.cell)])
        for area in survey.areas(tree, cell)
    ]
    table = limits[:2] + [outcome.cell for outcome in choice.outcomes[:1] if outcome.cell]
    for step, aside in ((DOWN, ACROSS), (ACROSS, DOWN)):
        seen: set[Cell] = set()
        beside = [stepped(cell, aside, k) for k in _NEARBY for cell in table]
        for start in (read + limits[:1] + beside)[:_MOST_STARTS]:
            if start not in seen and (found := _chances_through(survey, start, step)):
                seen.update(found.cells)
                yield found


def _chances_through(survey: Survey, cell: Cell, step: Step) -> Chances | None:
    """Return the unbroken run of fixed numbers that includes a cell, without any total."""

    def run(direction: int) -> list[tuple[Cell, float]]:
        found = []
        for k in range(0 if direction > 0 else 1, _LONGEST):
            value = survey.value(other := stepped(cell, step, direction * k))
            if not isinstance(value, float) or survey.is_random(other) or not 0 <= value <= 200:
                break
            found.append((other, value))
        return found

    after = run(1)
    found = run(-1)[::-1] + after if after else []
    if len(found) > 2 and _is_total(survey, found, step):
        found.pop()
    if len(found) < 2:
        return None
    cells, values = [c for c, _ in found], [x for _, x in found]
    heading = survey.captions.above(cells[0]) if step == DOWN else survey.captions.beside(cells[0])
    is_headed = bool(heading and _CHANCE.search(heading) and not _CUMULATIVE.search(heading))
    return Chances(cells, [x / 100 for x in values] if max(values) > 1 else values, step, is_headed)


def _is_total(survey: Survey, run: list[tuple[Cell, float]], step: Step) -> bool:
    """Return whether the last number of a run is the total of the others."""
    cell, value = run[-1]
    if abs(value - sum(x for _, x in run[:-1])) > NOISE:
        return False
    label = survey.captions.beside(cell) if step == DOWN else survey.captions.above(cell)
    tree = survey.trees.get(cell)
    is_sum = tree is not None and calls_any(tree, ("SUM", "+")) and not calls_any(tree, ("-", "/"))
    return (
        is_sum or round(value, 9) in (1, 100) or bool(re.match(r"(total|sum)\b", label or "", re.I))
    )


def placed_outcomes(survey: Survey, choice: Choice, chances: Chances) -> dict[int, Outcome]:
    """Return a choice's outcomes, keyed by the index of the chance that the table gives for each.

    An outcome that is written in the formula is looked for beside the chances. The result is empty
    unless every outcome is found in a place of its own.
    """
    outcomes = choice.outcomes
    if all(outcome.cell for outcome in outcomes):
        places = [chances.place_of(outcome.cell) for outcome in outcomes if outcome.cell]
    else:
        places = []
        for k in _NEARBY:
            cells = (stepped(cell, chances.step[::-1], k) for cell in chances.cells)
            line = [survey.value(cell) for cell in cells]
            matches = [[i for i, x in enumerate(line) if _names(x, o.value)] for o in outcomes]
            if all(len(match) == 1 for match in matches):
                places = [match[0] for match in matches]
                break
    found = {k: outcome for k, outcome in zip(places, outcomes, strict=False) if k is not None}
    return found if len(found) == len(outcomes) else {}


def _names(label: Scalar, outcome: Scalar) -> bool:
    """Return whether a label in a table names an outcome, as "Win" and "P(win)" both name "win"."""
    if not (isinstance(label, str) and isinstance(outcome, str)):
        return outcome is not None and label == outcome
    label, outcome = label.casefold(), outcome.casefold()
    return label == outcome or bool(_CHANCE.search(label) and outcome in re.findall(r"\w+", label))
