"""Writes the feedback on a wrong answer, for a student who is new to simulation.

Feedback names the first wrong cell and gives a small example. It never reveals the key's formula.
In this module, `place` is the index of a cell among the cells of its task. A function that returns
a hint returns either "" or a sentence with a space in front.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simbook.engines.trials import Probe
from simbook.errors import CalculationError
from simbook.formula.address import Cell, area_at
from simbook.formula.tree import Ref, walk
from simbook.grading.keys.reads import frontier, mask_of
from simbook.grading.keys.tasks import Task
from simbook.grading.keys.trials import AS_GIVEN, BOTH, EXTREME, VARIED
from simbook.grading.marking.comparing import Comparison
from simbook.grading.marking.descriptions import apart, described, short
from simbook.grading.marking.distributions import Difference
from simbook.grading.marking.quantiles import Gap
from simbook.grading.marking.sheet import Sheet
from simbook.grading.marks import MarkKind
from simbook.values import boxed

_MOST_SHOWN = 6
_UNITS = (7, 10, 12, 24, 52, 60, 100, 365, 1000, 1440, 3600, 86_400, 1e6)


class Symptom(NamedTuple):
    """A fault in an answer: the student's cell that shows it, and the feedback on that cell."""

    cell: Cell
    text: str
    kind: MarkKind = MarkKind.WRONG


def empty(cells: Sequence[Cell], blank: Sequence[Cell]) -> Symptom:
    """Return the feedback for a task that is wholly or partly empty.

    `cells` are all of the task's cells, and `blank` are those that the student left empty.
    """
    if len(blank) == len(cells):
        return Symptom(blank[0], "This task has not been filled in.", MarkKind.NOT_FILLED_IN)
    if len(blank) == 1:
        text = f"This cell is empty. Fill in all {len(cells):,} cells of the task."
    else:
        text = (
            f"{len(blank):,} of the {len(cells):,} cells are empty, starting with this one. "
            "Fill in every cell of the task."
        )
    return Symptom(blank[0], text)


def unchanging(cells: Sequence[Cell], has_formula: bool) -> Symptom:
    """Return the feedback for cells that should be random but never change."""
    if has_formula:
        text = (
            "This cell should change when you recalculate with F9, but it never does. "
            "Does its formula use RAND or a cell that holds a random value?"
        )
    elif len(cells) == 1:
        text = "This value never changes. Was it typed or pasted? The cell should hold a formula."
    else:
        text = (
            f"{len(cells):,} values never change, starting with this one. "
            "Were they typed or pasted? The cells should hold formulas."
        )
    return Symptom(cells[0], text)


def unknown_name(cell: Cell) -> Symptom:
    text = "This cell shows the error #NAME?. Check the spelling of each function and name in it."
    return Symptom(cell, text)


def loop(sheet: Sheet, task: Task, cell: Cell, reason: str) -> Symptom:
    """Describe a cell that is in a circular reference. `reason` lists the cells of the circle."""
    place = sheet.theirs(task.cells).index(cell)
    text = f"This cell depends on its own value, so it cannot be calculated: {reason}."
    return Symptom(cell, text + _anchors(sheet, task, place))


def shared_draw(cell: Cell, other: Cell) -> Symptom:
    text = (
        f"This cell and {_near(other, cell)} should be independent, but they share a random "
        "number. Give each cell a random number of its own."
    )
    return Symptom(cell, text)


def logicals(found: Comparison, total: Cell) -> Symptom:
    """Return the feedback for a task that gives TRUE and FALSE instead of 1 and 0, or the reverse.

    `total` is the later cell, such as a sum, that goes wrong as a result.
    """
    cell, kinds = found.theirs.cells[0], ["TRUE and FALSE", "1 and 0"]
    has, wants = kinds if boxed.is_kind(found.theirs.data, boxed.LOGICAL).any() else kinds[::-1]
    text = f"This task gives {has} instead of {wants}, which makes {_near(total, cell)} wrong."
    return Symptom(cell, text)


def mismatch(sheet: Sheet, task: Task, found: Comparison) -> Symptom:
    """Return the feedback for an answer that differs from the key's on the same random numbers.

    The feedback quotes one trial as an example. A trial with the original inputs and ordinary
    random numbers is preferred to one with changed inputs or extreme random numbers.
    """
    kinds = found.setting.kinds
    kind = next(k for k in (AS_GIVEN, VARIED, EXTREME, BOTH) if found.wrong[:, kinds == k].any())
    if kind == VARIED and found.wrong[:, kinds == EXTREME].any():
        kind = EXTREME
    wrong = found.wrong & (kinds == kind)
    place = int(np.argmax(wrong.any(axis=1)))
    trial, cell = int(wrong[place].argmax()), found.theirs.cells[place]
    values = found.theirs.at(place, trial), found.ours.at(place, trial)
    opening = _example(sheet, task, found, place, trial).opening
    case = "{}, this cell gives {} but should give {}.".format(opening, *apart(*values))
    if kind == VARIED or (kind == BOTH and _unread_inputs(sheet, task)):
        return _when_inputs_change(sheet, task, cell, case + _typed(sheet, cell))
    hint = _convention(found) or _typed(sheet, cell) or _anchors(sheet, task, place)
    hint = hint or _left_out(sheet, task, place) or _unused(sheet, task, cell)
    if kind != AS_GIVEN:
        hint = hint or " Does your formula cover every case?"
        text = f"This cell is usually right, but it goes wrong in rare cases. {case}{hint}"
        return Symptom(cell, text)
    if not hint and math.isclose(*(x[place, trial] for x in found.values), rel_tol=0.01):
        hint = " The two values are close, but not close enough."
    return Symptom(cell, _earlier_cells(found, place) + case + hint)


def no_draw(cell: Cell) -> Symptom:
    return Symptom(cell, "This cell should use a random number of its own, but it does not.")


def wrong_quantiles(sheet: Sheet, task: Task, found: Comparison, gap: Gap) -> Symptom:
    """Return the feedback for a cell that uses one random number and has the wrong distribution."""
    cell, place = gap.theirs.cells[0], gap.place
    example = _example(sheet, task, found, place, gap.trial, has_uniforms=False)
    text = described(gap.theirs, gap.ours, is_exact=True)
    case = f"{example.opening}: {text}" if example.shows_values else text
    if sheet.key.scenario_of(found.setting)[gap.trial]:
        return _when_inputs_change(sheet, task, cell, case)
    hint = _convention(found) or _anchors(sheet, task, place) or _unused(sheet, task, cell)
    return Symptom(cell, _earlier_cells(found, place) + case + hint)


def wrong_distribution(
    sheet: Sheet,
    task: Task,
    scenario: int,
    samples: tuple[Probe, Probe],
    reads: Sequence[Cell],
    found: Difference,
) -> Symptom:
    """Describe an answer whose distribution a statistical test found to differ from the key's.

    `samples` are the student's values and the key's. `scenario` is the number of the set of inputs
    that was used, where 0 means the original inputs.
    """
    cells = samples[0].cells
    cell = cells[found.place]
    if found.kind == "pair":
        text = (
            f"This cell and {cells[found.other].a1} are not related as they should be. "
            "Does each cell get a random number of its own?"
        )
    elif found.kind == "given":
        text = (
            "The values have the right distribution overall, but they are not related in the "
            "right way to the cells that they are calculated from."
        )
    elif found.kind == "reads":
        text = f"This cell does not depend on {reads[found.other]} in the way that it should."
    else:
        rows = slice(found.place, found.place + 1) if found.kind == "cell" else slice(None)
        theirs, ours = (Probe(cells[rows], x.data[rows], x.texts) for x in samples)
        text = described(theirs, ours, is_exact=False) + _anchors(sheet, task, found.place)
    if not scenario:
        return Symptom(cell, text)
    changes = sheet.key.scenarios[scenario]
    given = [
        f"{_label(sheet, c, cell)} = {short(changes[c])}"
        for c in _inputs_of(sheet, task)
        if c in changes
    ]
    case = f"With {', '.join(given)}: {text}" if 0 < len(given) <= _MOST_SHOWN else text
    return _when_inputs_change(sheet, task, cell, case)


def _earlier_cells(found: Comparison, place: int) -> str:
    if place and not found.wrong[:place].any():
        return "The cells before this one are right. "
    return ""


def _near(cell: Cell, home: Cell) -> str:
    """Return the address of a cell, with its sheet only if `home` is on another sheet."""
    return cell.a1 if cell.sheet == home.sheet else str(cell)


def _label(sheet: Sheet, cell: Cell, home: Cell) -> str:
    """Return the defined name of a cell of the key, or else its address in the submission."""
    return sheet.key.cell_names.get(cell) or _near(sheet.places.get(cell, cell), home)


class _Example(NamedTuple):
    opening: str  # the start of a sentence, such as "With A1 = 2, B1 = 0.5"
    shows_values: bool


def _example(
    sheet: Sheet,
    task: Task,
    found: Comparison,
    place: int,
    trial: int,
    *,
    has_uniforms: bool = True,
) -> _Example:
    """Return the opening of an example in a student's feedback, such as "With A1 = 2, B1 = 0.5".

    The opening lists the values from which the task's cell at index `place` was calculated in the
    trial `trial`. If there are too many, only the most useful are listed, or none. If
    `has_uniforms` is false, cells that hold only =RAND() are left out.
    """
    key, cell, home = sheet.key, task.cells[place], found.theirs.cells[place]
    reads = frontier(key.program, [cell], key.relevant)[0]
    changes = key.scenarios[key.scenario_of(found.setting)[trial]]
    is_random = key.program.random[key.program.ids(reads)]
    is_raw = key.raw_uniforms[key.program.ids(reads)]
    drawn = [
        c
        for c, x, raw in zip(reads, is_random, is_raw, strict=True)
        if x and (has_uniforms or not raw)
    ]
    unread = [c for c in _unread_inputs(sheet, task) if c in changes]
    fixed = [c for c in reads if c in key.varied]
    changed = [c for c in _inputs_of(sheet, task) if c in changes]
    their_reads = frontier(sheet.program, [home], sheet.matched)[0]
    strays = [c for c in map(sheet.origins.__getitem__, their_reads) if c not in reads]
    options = (
        [*drawn, *fixed, *changed, *(strays if has_uniforms else ())],
        [*drawn, *fixed, *changed],
        [*drawn, *changed],
        [*changed],
        unread[:_MOST_SHOWN],
        drawn,
    )
    shown = next((x for x in map(_distinct, options) if 0 < len(x) <= _MOST_SHOWN), ())
    values = key.values(shown, found.setting)
    pairs = [
        f"{_label(sheet, c, home)} = {short(values.at(k, trial))}" for k, c in enumerate(shown)
    ]
    if not pairs:
        opening = "In one recalculation" if drawn or changes else "With the original inputs"
        return _Example(opening, shows_values=False)
    is_whole = set(drawn) | set(changed) <= set(shown)
    opening = "With " if is_whole else "In one recalculation with "
    return _Example(opening + ", ".join(pairs), shows_values=True)


def _distinct(cells: Sequence[Cell]) -> tuple[Cell, ...]:
    return tuple(dict.fromkeys(cells))


def _inputs_of(sheet: Sheet, task: Task) -> list[Cell]:
    """Return the inputs that a task reads in the key, except those read through another task."""
    key = sheet.key
    inputs = mask_of(key.program, key.varied)
    reads = frontier(key.program, task.cells, key.is_task | inputs)[0]
    return [cell for cell in reads if inputs[key.program.index.ids[cell]]]


def _unread_inputs(sheet: Sheet, task: Task) -> list[Cell]:
    """Return the inputs that the key's answer to a task reads and the student's does not."""
    program, key = sheet.program, sheet.key
    given = sheet.mask(sheet.placed(key.is_task))
    used = frontier(program, sheet.theirs(task.cells), given)[1]
    inputs = (cell for cell in _inputs_of(sheet, task) if cell in sheet.places)
    return [cell for cell in inputs if not used[program.index.ids[sheet.places[cell]]]]


def _names_of_unread(sheet: Sheet, task: Task, cell: Cell) -> list[str]:
    unread = _unread_inputs(sheet, task)
    return list(dict.fromkeys(sheet.key.name_of(c) or _label(sheet, c, cell) for c in unread))


def _unused(sheet: Sheet, task: Task, cell: Cell) -> str:
    """Return a hint that names the one or two inputs that the student's formula does not use."""
    names = _names_of_unread(sheet, task, cell)
    return f" Your formula does not use {' or '.join(names)}." if 0 < len(names) < 3 else ""


def _when_inputs_change(sheet: Sheet, task: Task, cell: Cell, case: str) -> Symptom:
    """Return the feedback for an answer that is right for the original inputs but not for others.

    `case` is a sentence that gives an example of the wrong result.
    """
    names = _names_of_unread(sheet, task, cell)
    if names:
        text = (
            "This cell is right for the original inputs, but not when "
            f"{' or '.join(names[:3])} changes. {case} "
            "Have you typed in a number instead of referring to its cell, or left an input out?"
        )
    else:
        text = (
            f"This cell is right for the original inputs, but not when they change. {case} "
            "Is each input used in the right way?"
        )
    return Symptom(cell, text)


def _convention(found: Comparison) -> str:
    """Return a hint if the answer seems to use other units, or other labels, than the key."""
    if factor := found.factor:
        size = max(factor, 1 / factor)
        advice = ": check the units." if any(np.isclose(size, _UNITS)) else "."
        if apart(size, 1.0)[0] == f"{size:.4g}":
            return (
                f" Every value is {size:.4g} times too {'large' if factor > 1 else 'small'}{advice}"
            )
    if found.is_recoded and any(boxed.is_kind(x, boxed.TEXT).any() for x in found.values):
        return " Your formula tells the cases apart correctly, but shows the wrong label for them."
    return ""


def _typed(sheet: Sheet, cell: Cell) -> str:
    if cell in sheet.model.constants:
        return " The cell holds a typed or pasted value instead of a formula."
    return ""


def _left_out(sheet: Sheet, task: Task, place: int) -> str:
    """Return a hint for a student whose formula misses a few of the cells that the key's reads.

    The usual cause is a range that stops a row too early. Returns "" if the hint does not apply.
    """
    program, key, cell = sheet.program, sheet.key, sheet.places[task.cells[place]]
    wanted = sheet.theirs(frontier(key.program, [task.cells[place]], key.relevant)[0])
    read = set(frontier(program, [cell], sheet.matched)[0])
    missed = [other for other in wanted if other not in read]
    columns = {x.column for x in missed if x.moved(-1) in read or x.moved(1) in read}
    wanted = [other for other in wanted if other.column in columns]
    if 4 * len(missed) > len(wanted) or len(wanted) < 5:
        return ""
    more = f" and {len(missed) - 1:,} more" if missed[1:] else ""
    return f" Your formula leaves out {_near(missed[0], cell)}{more}. Does it cover every row?"


def _anchors(sheet: Sheet, task: Task, place: int) -> str:
    """Return a hint about $ signs if a reference was copied differently from the key's.

    Either the student's reference moves from cell to cell and the key's stays still, or the other
    way round.
    """
    key, model, cells = sheet.key, sheet.model, sheet.theirs(task.cells)
    try:
        tree = model.tree(cells[place])
        first = next(
            k for k, c in enumerate(cells) if c in model.formulas and model.tree(c) is tree
        )
    except (KeyError, CalculationError):
        return ""
    at_first, here = (
        set(sheet.theirs(frontier(key.program, [task.cells[k]], key.relevant)[0]))
        for k in (first, place)
    )
    for ref in (node for node in walk(tree) if isinstance(node, Ref)):
        home = model.find_sheet(ref.sheet or cells[0].sheet) or ""
        a, b = (area_at(home, ref.edges, *cells[k][1:]) for k in (first, place))
        was = {cell for cell in at_first if a.holds(cell)}
        has_slid = was <= here and not all(map(b.holds, was))
        if has_slid or (a == b and not was <= here):
            moved = "moved" if has_slid else "did not move"
            return f" The reference to {a.a1} {moved} as the formula was copied: check its $ signs."
    return ""
