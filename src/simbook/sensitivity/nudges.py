"""Each input a tenth lower and a tenth higher, as far as the workbook allows."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from simbook.calculation.finding_inputs import Input, find_inputs, total_of
from simbook.calculation.workbook import Workbook
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar
from simbook.plan.program import Program
from simbook.simulation.outputs import Look, looks_of
from simbook.values.boxed import Array
from simbook.xlsx.appearance import Appearance
from simbook.xlsx.captions import Captions
from simbook.xlsx.model import Model
from simbook.xlsx.refs import cell_names

_STEP = 0.1
_MOST_INPUTS, _MOST_NAMED = 60, 5

Changes = dict[Cell, Scalar]


class Nudge(NamedTuple):
    cell: Cell
    look: Look
    value: float
    low: float
    high: float
    changes: tuple[Changes, Changes]  # for each of the two, with the cells that must follow


def nudges_of(workbook: Workbook, program: Program, needed: Array, notes: list[str]) -> list[Nudge]:
    """For the inputs among the cells that are needed."""
    model = program.model
    typed = dict.fromkeys(c for c in program.cells(needed) if c in model.constants)
    inputs = find_inputs(program, typed, (), Appearance(workbook.package, model).drop_downs())
    owners = {cell: each for each in inputs for cell in each.cells}
    cells, captions = sorted(owners, key=model.reading_order), Captions(model)
    if len(cells) > _MOST_INPUTS:
        cells.sort(key=lambda cell: (not owners[cell].is_sure, not captions.of(cell).is_near))
        notes.append(
            f"only {_MOST_INPUTS} of the {len(cells):,} inputs were changed, captioned ones first; "
            "names that start with input_ choose the inputs"
        )
    cells, names = cells[:_MOST_INPUTS], cell_names(model)
    nudges, left = [], dict[str, list[Cell]]()
    for cell, look in zip(cells, looks_of(workbook, cells), strict=True):
        value, each = model.constants[cell], owners[cell]
        if each.choices or not isinstance(value, float):
            left.setdefault("a choice from a list", []).append(cell)
        elif look.number_format.is_date or not value:
            left.setdefault("a date" if value else "zero", []).append(cell)
        else:
            look = look._replace(label=look.label or names.get(cell))
            nudges.append(_nudge(model, each, cell, value, look))
            notes += _remarks(model, each, nudges[-1])
    for what, these in left.items():
        listed = ", ".join(map(str, these[:_MOST_NAMED])) + ", ..." * (len(these) > _MOST_NAMED)
        notes.append(f"an input that is {what} cannot be moved by 10%, and is left out: {listed}")
    return nudges


def _numbers(model: Model, each: Input) -> list[float]:
    return [x for cell in each.cells if isinstance(x := model.constants[cell], float)]


def _nudge(model: Model, each: Input, cell: Cell, value: float, look: Look) -> Nudge:
    total = total_of(_numbers(model, each))
    low, high = (_moved(model, cell, value, way, total) for way in (-1, 1))
    changes = _with_followers(model, each, cell, low), _with_followers(model, each, cell, high)
    return Nudge(cell, look, value, low, high, changes)


def _by_a_tenth(value: float, way: int) -> float:
    return float(f"{value + way * _STEP * abs(value):.15g}")


def _moved(model: Model, cell: Cell, value: float, way: int, total: float | None) -> float:
    """It stops at the bounds of the cell's data validation, and stays whole if it must."""
    new = min(_by_a_tenth(value, way), total or float("inf"))
    for rule in (rule for rule in model.rules if any(area.holds(cell) for area in rule.areas)):
        if rule.whole:
            new = float(round(new)) if round(new) != value else value + way
        bound = rule.at_most if way > 0 else rule.at_least
        if not rule.allows(new):
            is_between = bound is not None and min(value, new) <= bound <= max(value, new)
            new = bound if bound is not None and is_between and rule.allows(bound) else value
    return new


def _with_followers(model: Model, each: Input, cell: Cell, new: float) -> Changes:
    """The other probabilities of a list make room, and its typed running totals follow."""
    values, place = _numbers(model, each), each.cells.index(cell)
    if total := total_of(values):
        values = [x * (total - new) / (total - values[place]) for x in values]
    values[place] = new
    changes: Changes = dict(zip(each.cells, values, strict=True))
    for line, rule in each.followers:
        changes |= zip(line, rule(values), strict=True)
    return changes


def _remarks(model: Model, each: Input, nudge: Nudge) -> Iterator[str]:
    if (nudge.low, nudge.high) != (_by_a_tenth(nudge.value, -1), _by_a_tenth(nudge.value, 1)):
        yield f"{nudge.cell} goes from {nudge.low:g} to {nudge.high:g}, since it cannot be ±10%"
    values = _numbers(model, each)
    span = Area(*each.cells[0], *each.cells[-1][1:])
    if total_of(values):
        yield f"when one of {span} is changed, the others are scaled to keep their total"
    elif len(values) > 1:
        place = each.cells.index(nudge.cell)
        lists = ([*values[:place], x, *values[place + 1 :]] for x in (nudge.low, nudge.high))
        if any(a > b for changed in lists for a, b in pairwise(changed)):
            yield (
                f"a change of 10% puts {span} out of order; if the model needs it to rise, "
                "disregard those inputs"
            )
