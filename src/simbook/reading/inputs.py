"""This module decides which of the constants in a workbook are the inputs of its model.

docs/background/grading.md describes the rules.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, groupby, pairwise, product

from simbook.formula.address import Area, Cell, area_at
from simbook.formula.scalars import Scalar, agree
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.reading.wording import (
    are_distinct,
    name_ends_of_a_range,
    names_a_counter,
    only_count,
    spell_numbers,
)
from simbook.xlsx.model import Model
from simbook.xlsx.refs import named_area
from simbook.xlsx.stamp import read_stamp

Numbers = Mapping[Cell, float]
Line = tuple[Cell, ...]
Follower = tuple[Line, Callable[[Sequence[float]], Sequence[float]]]

_LONG_PROGRESSION = 5
_YEARS = range(1950, 2100)


@dataclass(frozen=True)
class Input:
    """One input of a model: a single cell, or a list of cells that must be changed together."""

    cells: Line
    is_sure: bool  # true if the workbook declares the input, or it is a drop-down or a switch
    choices: tuple[Scalar, ...] = ()  # the allowed values of a drop-down or a TRUE/FALSE switch
    followers: tuple[Follower, ...] = ()  # copies and running totals that were entered by hand

    @property
    def all_cells(self) -> list[Cell]:
        """The input's cells, then any typed copies or running totals that must change with it."""
        return [*self.cells, *(cell for line, _ in self.followers for cell in line)]


def declared_areas(model: Model) -> dict[str, Area] | None:
    """Return the ranges that a workbook declares as its inputs, keyed by name.

    These are the names that start with input_, and the parameters of a built workbook. The result
    is None if the workbook declares nothing, in which case the inputs must be inferred.
    """
    stamp = read_stamp(model)
    names = [name for name in model.names.values() if name.name.lower().startswith("input_")]
    names += filter(None, (model.find_name(x, None) for x in (stamp.parameters if stamp else ())))
    areas = {name.name: area for name in names if (area := named_area(model, name))}
    return areas if areas or stamp else None


def find_inputs(
    program: Program,
    used: Collection[Cell],
    answers: Collection[Cell],
    drop_downs: Iterable[tuple[Area, list[Scalar]]],
) -> list[Input]:
    """Return the inputs of a workbook that affect the cells of interest.

    Args:
        program: The plan for calculating the workbook.
        used: The constant cells that the tasks or outputs depend on.
        answers: The cells of the tasks themselves, which are never inputs.
        drop_downs: Each range that has a drop-down list, with the choices in that list.
    """
    model, declared = program.model, declared_areas(program.model)
    typed = {c: x for c, x in sorted(model.constants.items()) if c not in answers}
    numbers = {cell: x for cell, x in typed.items() if isinstance(x, float)}
    if declared is None:
        pools = [[*numbers]]
    else:
        pools = [[cell for cell in typed if area.holds(cell)] for area in declared.values()]
    allowed = set(typed) if declared is None else {cell for pool in pools for cell in pool}
    found = [
        Input((cell,), True, tuple(choices))
        for area, choices in drop_downs
        for cell in used
        if area.holds(cell) and cell in allowed and typed[cell] in choices and len(choices) > 1
    ]
    found += [
        Input((c,), True, (True, False)) for c in used if c in allowed and _is_switch(typed, c)
    ]
    taken = {cell for each in found for cell in each.cells}
    if declared is None:
        taken |= _structure(program, numbers)
    lists = [line for line in _lines(numbers) if len(line) > 1]
    for pool in pools:
        free = {cell: numbers[cell] for cell in pool if cell in numbers}
        for line in _groups(free, taken, is_cautious=declared is None):
            each = Input(line, declared is not None)
            others = (other for other in lists if not set(other) & set(line))
            if total_of([numbers[cell] for cell in line]) or len(line) > 2:
                each = replace(each, followers=tuple(_followers(line, others, numbers, taken)))
            taken.update(each.all_cells)
            found.append(each)
    return [each for each in found if any(cell in used for cell in each.all_cells)]


def _is_switch(typed: Mapping[Cell, Scalar], cell: Cell) -> bool:
    """Return whether a cell holds TRUE or FALSE while the cells above and below it do not."""
    near = (cell.moved(-1), cell, cell.moved(1))
    return [isinstance(typed.get(each), bool) for each in near] == [False, True, False]


def total_of(values: Sequence[float]) -> float | None:
    """Return 1 if the values could be probabilities, 100 if percentages, and otherwise None.

    The values must be non-negative and add up to that total, and no single value may make up all of
    it.
    """
    total = math.fsum(values)
    if len(values) < 2 or min(values) < 0 or agree(max(values), total):
        return None
    return 1.0 if agree(total, 1.0) else 100.0 if agree(total, 100.0) and len(values) > 2 else None


def _rises(values: Sequence[float]) -> bool:
    return len(values) > 2 and all(a <= b for a, b in pairwise(values)) and values[0] < values[-1]


def _lines(cells: Collection[Cell]) -> Iterator[Line]:
    """Yield tuples of adjacent cells from `cells`, first down each column, then along each row."""
    for down, across in ((1, 0), (0, 1)):
        for first in [cell for cell in cells if cell.moved(-down, -across) not in cells]:
            line = [first]
            while line[-1].moved(down, across) in cells:
                line.append(line[-1].moved(down, across))
            yield tuple(line)


def _groups(numbers: Numbers, taken: set[Cell], *, is_cautious: bool) -> Iterator[Line]:
    """Sort a sheet's constant numbers into inputs, and yield a tuple of cells for each input.

    Lists of probabilities come first, then ascending lists, then every other number by itself.
    Cells in the set `taken` are skipped. The cells of each list are added to that set, and the
    caller may add more between items. If `is_cautious`, zeros and lists that look like cumulative
    probabilities are skipped too.
    """
    for line in _lines(numbers):
        for part in (line, line[:-1]):  # the last number may be the total of the others
            values = [numbers[cell] for cell in part]
            is_whole = part == line or total_of(values) == numbers[line[-1]]
            if total_of(values) and is_whole and taken.isdisjoint(part):
                taken.update(line)
                yield part
    for line in _lines({cell for cell in numbers if cell not in taken} if numbers else ()):
        values = [numbers[cell] for cell in line]
        if _rises(values) and taken.isdisjoint(line):
            is_cumulative = values[0] >= 0 and values[-1] <= 1 and {0, 1} & {*values}
            taken.update(line)
            if not (is_cautious and is_cumulative):
                yield line
    for cell, value in numbers.items():
        if cell not in taken and (value or not is_cautious):
            yield (cell,)


def _running(values: Sequence[float], start: int, count: int, unit: float, add: int) -> list[float]:
    """Return a list of `count` running totals of `values`, each as `total * unit + add`.

    The list begins with a total of 0 if `start` is 0, and with the first value if `start` is 1.
    """
    totals = [0.0, *accumulate(values)][start : start + count]
    return [round(total * unit + add, 12) for total in totals]


def _followers(
    line: Line, others: Iterable[Line], numbers: Numbers, taken: set[Cell]
) -> Iterator[Follower]:
    """Find the lists of hand-entered numbers that must change whenever the input cells `line` do.

    Those are the lists among `others` that hold copies or running totals of the input's numbers.
    For each, yield its cells and a function that calculates its new values from the input's.
    """
    values = [numbers[cell] for cell in line]
    total = total_of(values)
    for other in (other for other in others if abs(len(other) - len(line)) < 2):
        rules: list[Callable[[Sequence[float]], Sequence[float]]] = [list]
        if total:
            # Running totals may be written as probabilities, or as the first or last number of
            # each range of random digits, such as 01-10 and 11-50.
            units = [(1 / total, 0), *product((10 / total, 100 / total, 1000 / total), (0, 1, -1))]
            rules += [
                partial(_running, start=start, count=len(other), unit=unit, add=add)
                for start in (0, 1)
                for unit, add in units
            ]
        theirs = [numbers[cell] for cell in other]
        for rule in rules:
            made = rule(values)
            is_free = rule is not list or (
                taken.isdisjoint(other) and other[0].sheet == line[0].sheet
            )
            if len(made) == len(theirs) and all(map(agree, made, theirs)) and is_free:
                yield other, rule
                break


def _structure(program: Program, numbers: Numbers) -> set[Cell]:
    """Return the numbers that are part of a model's layout rather than its inputs.

    Examples are row counters, the faces of a die, years, and the number of rows in a table.
    """
    captions, found = Captions(program.model), set[Cell]()
    for line in _lines(numbers):
        steps = [round(numbers[b] - numbers[a], 9) for a, b in pairwise(line)]
        for step, places in groupby(range(len(steps)), steps.__getitem__):
            first, *rest = places
            run = line[first : first + len(rest) + 2]
            is_even = (abs(step) == 1 and len(run) > 2) or (step and len(run) >= _LONG_PROGRESSION)
            if not is_even or total_of([numbers[cell] for cell in line]):
                continue
            if not _are_named_one_by_one(captions, run, [numbers[cell] for cell in run]):
                found.update(run)
    for cell, value in numbers.items():
        if value % 1 == 0 and cell not in found and _counts_rows(program, cell, value):
            found.add(cell)
    return found


def _are_named_one_by_one(captions: Captions, run: Line, values: Sequence[float]) -> bool:
    """Return whether captions show that evenly spaced numbers are separate quantities.

    An example is 10, 11 and 12 with the captions Min, Likely and Max.
    """
    first, is_down = captions.of(run[0]), run[0].column == run[1].column
    if first.text == captions.of(run[-1]).text:  # a shortcut for long columns
        return False
    texts = [captions.of(cell).text for cell in run]
    if name_ends_of_a_range(texts):
        return True
    heading = captions.above(run[0]) if is_down else captions.beside(run[0])
    if not are_distinct(texts) or names_a_counter(heading):
        return False
    by_ones, is_long = abs(values[1] - values[0]) == 1, len(run) >= _LONG_PROGRESSION
    if by_ones and (min(values) in (0, 1) or all(value in _YEARS for value in values)):
        # Numbers such as 1, 2, 3 nearly always number their captions. The exception is a short
        # form, in which three or four unrelated inputs happen to follow one another.
        is_form = is_down and first.place == run[0].moved(0, -1) and not is_long
        return is_form and not (only_count(texts) or spell_numbers(texts))
    return not (is_long and only_count(texts))


def _goes_on_from(program: Program, cell: Cell, step: tuple[int, int]) -> bool:
    """Return whether a constant is the first number of a counter, as 1 is above =A1+1, =A2+1.

    The next two cells in the direction `step` must be copies of one formula. Either that formula
    adds 1 to the previous cell, or the constant is 1.
    """
    ids = program.ids([cell.moved(*step), cell.moved(*step).moved(*step)])
    if ids.max() >= program.size or len(shapes := {*program.shape_of[ids]}) > 1 or -1 in shapes:
        return False
    formula = program.model.formulas.get(cell.moved(*step))
    text = formula.text_at(cell.moved(*step)) if formula else ""
    return program.model.constants[cell] == 1 or text.replace(" ", "") == f"{cell.a1}+1"


def _counts_rows(program: Program, cell: Cell, value: float) -> bool:
    """Return whether a whole number counts rows, rather than being an input.

    The number counts rows if it starts a counter, or if a formula with a division reads both the
    number and a range that has exactly that many cells.
    """
    readers = [k for k in program.graph.after(program.index.ids[cell]) if k < program.size]
    if any(_goes_on_from(program, cell, step) for step in ((1, 0), (0, 1))):
        return True
    for reader in readers[:3]:
        shape, place = program.shape(reader), program.index.cells[reader]
        sizes = [float(area_at("", ref.edges, *place[1:]).size) for ref in shape.refs]
        if value >= _LONG_PROGRESSION and "/" in shape.functions and value in sizes:
            return True
    return False
