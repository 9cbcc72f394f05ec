"""This module chooses a low and a high value of each input for a sensitivity analysis.

The values are 10% below and 10% above the current one, as far as the workbook allows.
"""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simbook.calculation.workbook import Workbook
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.reading.inputs import Input, declared_areas, find_inputs, total_of
from simbook.reading.locating import listed
from simbook.simulation.outputs import Look, looks_of
from simbook.values.boxed import Array
from simbook.xlsx.appearance import Appearance
from simbook.xlsx.model import Model, Rule
from simbook.xlsx.refs import cell_names

_STEP = 0.1
_MOST_INPUTS = 60
_SHARE_WORDS = re.compile(r"prob|chance|likel|share|weight|mix|freq|prop|%|^p\b|wahrsch|概率", re.I)
_ADDING = {"+", "last+", "SUM"}
_COUNTING = {"CHOOSE", "INDEX", "OFFSET", "BINOM.INV", "RANDBETWEEN", "SMALL", "LARGE"}

_HOW_TO_CHOOSE = "to choose the inputs yourself, give their cells names that start with input_"
_IS_A_CHOICE = "a choice from a list cannot be changed by 10%"
_HAS_DIGITS = (
    "a probability cannot be changed by 10% if its range of random digits, such as 01-10, was "
    "entered by hand"
)
_IS_A_DATE = "a date cannot be changed by 10%"
_IS_ZERO = "zero cannot be changed by 10%"

Changes = dict[Cell, Scalar]


class Nudge(NamedTuple):
    """One input cell, with its current value and the lower and higher values to try."""

    cell: Cell
    look: Look
    value: float
    low: float
    high: float
    # The cell changes for the low and the high value, including cells that must change with it.
    changes: tuple[Changes, Changes]


def nudges_of(workbook: Workbook, program: Program, needed: Array, notes: list[str]) -> list[Nudge]:
    """Find the inputs that the outputs depend on, and choose a low and a high value for each.

    `needed` is a mask of the cells that the outputs depend on. Notes about inputs that are left out
    or treated specially are added to `notes`.
    """
    model = program.model
    typed = dict.fromkeys(c for c in program.cells(needed) if c in model.constants)
    inputs = find_inputs(program, typed, (), Appearance(workbook.package, model).drop_downs())
    captions = Captions(model)
    notes += _note_on_other_numbers(model, typed, inputs)
    owners = {cell: each for each in inputs for cell in each.cells}
    shares = {each.cells for each in inputs if _are_shares(program, captions, each)}
    cells = sorted(owners, key=model.reading_order)
    if len(cells) > _MOST_INPUTS:
        cells.sort(key=lambda cell: (not owners[cell].is_sure, not captions.of(cell).is_near))
        notes.append(
            f"only {_MOST_INPUTS} of the {len(cells):,} inputs were changed, starting with those "
            f"that have captions; {_HOW_TO_CHOOSE}"
        )
    cells, names = cells[:_MOST_INPUTS], cell_names(model)
    nudges, left = [], dict[str, list[Cell]]()
    for cell, look in zip(cells, looks_of(workbook, cells), strict=True):
        value, each = model.constants[cell], owners[cell]
        if each.choices or not isinstance(value, float):
            left.setdefault(_IS_A_CHOICE, []).append(cell)
        elif _sets_digits(model, each):
            left.setdefault(_HAS_DIGITS, []).append(cell)
        elif look.number_format.is_date or not value:
            left.setdefault(_IS_A_DATE if value else _IS_ZERO, []).append(cell)
        else:
            look = look._replace(label=look.label or names.get(cell))
            total = total_of(_numbers(model, each)) if each.cells in shares else None
            low, high = (_moved(model, cell, value, way, total) for way in (-1, 1))
            down, up = (_with_followers(model, each, cell, x, total) for x in (low, high))
            nudges.append(Nudge(cell, look, value, low, high, (down, up)))
            notes += _remarks(program, each, nudges[-1], total)
    for reason, these in left.items():
        notes.append(f"these inputs were left out, because {reason}: {listed(these)}")
    return nudges


def _numbers(model: Model, each: Input) -> list[float]:
    return [x for cell in each.cells if isinstance(x := model.constants[cell], float)]


def _sets_digits(model: Model, each: Input) -> bool:
    """Return whether a list of probabilities also appears as hand-entered whole-number ranges.

    Textbooks write the probabilities 0.1 and 0.4 as the "random digits" 01-10 and 11-50. Such
    ranges cannot be adjusted to match a 10% change in a probability exactly.
    """
    lines = ([model.constants[cell] for cell in line] for line, _ in each.followers)
    values = _numbers(model, each)
    return any(
        line != values and all(isinstance(x, float) and x % 1 == 0 for x in line) for line in lines
    )


def _note_on_other_numbers(
    model: Model, typed: Collection[Cell], inputs: list[Input]
) -> Iterator[str]:
    """Yield a note that lists the numbers which were not taken to be inputs, if there are any."""
    taken = {cell for each in inputs for cell in each.all_cells}
    others = [c for c in typed if c not in taken and type(x := model.constants[c]) is float and x]
    if others and declared_areas(model) is None:
        yield (
            "these numbers were not changed, because they look like counters or an evenly spaced "
            f"series rather than inputs: {listed(others)}; {_HOW_TO_CHOOSE}"
        )


def _readers(program: Program, cell: Cell) -> list[int]:
    """Return the ids of the formulas that refer to a cell by itself, not as part of a range."""
    after = program.graph.after(program.index.ids[cell])
    return [k for k in after if k < program.size and program.shape_of[k] >= 0]


def _are_shares(program: Program, captions: Captions, each: Input) -> bool:
    """Return whether a list of numbers must keep its total of 1 or 100 when one of them changes.

    Numbers can have such a total by chance, so this looks for other evidence: running totals, a
    heading such as "Probability", or a formula that adds the numbers up.
    """
    total = total_of(_numbers(program.model, each))
    if not total or each.followers:
        return bool(total)
    readers = [k for cell in each.cells for k in _readers(program, cell)]
    have_a_draw_each = all(_readers(program, cell) for cell in each.cells) and (
        len(set(readers)) == len(readers) and program.random[readers].all()
    )
    first, last = each.cells[0], each.cells[-1]
    heading = captions.above(first) if first.column == last.column else captions.beside(first)
    are_totalled = any(
        not program.random[k] and program.shape(k).functions <= _ADDING
        for k in np.flatnonzero(
            program.graph.downstream(program.ids([first]))[: program.size]
        ).tolist()
        if program.shape_of[k] >= 0 and program.shape(k).functions
    )
    is_said = bool(_SHARE_WORDS.search(heading or ""))
    return not have_a_draw_each and (is_said or (total == 1 and (are_totalled or each.is_sure)))


def _by_a_tenth(value: float, way: int) -> float:
    return float(f"{value + way * _STEP * abs(value):.15g}")


def _rules_of(model: Model, cell: Cell) -> list[Rule]:
    return [rule for rule in model.rules if any(area.holds(cell) for area in rule.areas)]


def _moved(model: Model, cell: Cell, value: float, way: int, total: float | None) -> float:
    """Return an input's value lowered (`way` is -1) or raised (`way` is 1) by about 10%.

    The result obeys the cell's data validation, such as bounds or a need for whole numbers. If the
    input is one of several shares, `total` is their sum (1 or 100), and the result cannot exceed
    it.
    """
    new = min(_by_a_tenth(value, way), total or float("inf"))
    for rule in _rules_of(model, cell):
        if rule.whole:
            new = float(round(new)) if round(new) != value else value + way
        bound = rule.at_most if way > 0 else rule.at_least
        if not rule.allows(new):
            is_between = bound is not None and min(value, new) <= bound <= max(value, new)
            new = bound if bound is not None and is_between and rule.allows(bound) else value
    return new


def _with_followers(
    model: Model, each: Input, cell: Cell, new: float, total: float | None
) -> Changes:
    """Return all the cell changes that are needed to give one input a new value.

    If the input belongs to a list with a fixed `total`, the other numbers are scaled to keep that
    total. Copies and running totals of the list that were entered by hand are updated too.
    """
    values, place = _numbers(model, each), each.cells.index(cell)
    if total:
        values = [x * (total - new) / (total - values[place]) for x in values]
    values[place] = new
    changes: Changes = dict(zip(each.cells, values, strict=True))
    for line, rule in each.followers:
        changes |= zip(line, rule(values), strict=True)
    return changes


def _remarks(program: Program, each: Input, nudge: Nudge, total: float | None) -> Iterator[str]:
    """Yield notes on anything that could make the results for one changed input misleading."""
    if (nudge.low, nudge.high) != (_by_a_tenth(nudge.value, -1), _by_a_tenth(nudge.value, 1)):
        yield (
            f"{nudge.cell} is varied from {nudge.low:g} to {nudge.high:g}, because a change of "
            "exactly 10% each way would give a value that the cell may not hold"
        )
    if nudge.value < 1 < nudge.high:
        yield (
            f"{nudge.cell} is raised to {nudge.high:g}, which is above 1; if the cell is a "
            "probability, ignore the result for that value"
        )
    readers = _readers(program, nudge.cell)
    readers += [k for each in readers[:9] for k in _readers(program, program.index.cells[each])]
    functions = {name for k in readers for name in program.shape(k).functions}
    # If the cell has a data validation, that has already settled whether the value must be whole.
    is_unruled = not _rules_of(program.model, nudge.cell)
    if is_unruled and functions & _COUNTING and nudge.value % 1 == 0 and nudge.low % 1:
        yield (
            f"{nudge.cell} may be a count or an index, so the formulas that use it may round its "
            f"lower value, {nudge.low:g}, to a whole number"
        )
    values = _numbers(program.model, each)
    span = Area(*each.cells[0], *each.cells[-1][1:])
    if total:
        yield f"when one cell of {span} is changed, the others are scaled to keep the same total"
    elif found := total_of(values):
        yield (
            f"the cells {span} add up to {found:g}, but they are changed one at a time, so their "
            "total changes too"
        )
    elif len(values) > 1:
        place = each.cells.index(nudge.cell)
        lists = ([*values[:place], x, *values[place + 1 :]] for x in (nudge.low, nudge.high))
        if any(a > b for changed in lists for a, b in pairwise(changed)):
            yield (
                f"a change of 10% puts the values in {span} out of order; if the model needs them "
                "in ascending order, ignore the results for those inputs"
            )
