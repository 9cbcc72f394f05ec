"""Finds the cells that the handout supplied and the student changed.

Such a change can make an unusual answer right, or make the usual answer wrong.
"""

from contextlib import suppress

import numpy as np

from simbook.errors import CalculationError, LimitError
from simbook.formula.address import Cell
from simbook.formula.scalars import agree
from simbook.grading.keys.reads import frontier
from simbook.grading.keys.tasks import Task, Tolerance
from simbook.grading.keys.trials import Setting
from simbook.grading.marking.comparing import comparable, differing
from simbook.grading.marking.sheet import Sheet
from simbook.grading.marks import MarkKind, TaskMark, in_doubt, with_outcome
from simbook.xlsx.model import Kind

_GLANCE = Setting(0, 16)


def changed_cells(sheet: Sheet) -> frozenset[Cell]:
    """Return the cells that were already filled in the handout and that the student changed.

    The cells are identified by their addresses in the answer key. Changing an input does not count,
    and nor does replacing a random cell with its value.
    """
    key, model, places = sheet.key, sheet.model, sheet.places
    typed = (key.typed.keys() & places.keys()) - {*key.varied}
    changed = {
        cell
        for cell in typed
        if places[cell] in model.formulas
        or not agree(key.typed[cell], model.constants.get(places[cell]))
    }
    cells = _comparable_formulas(sheet)
    with suppress(CalculationError, LimitError):  # an affected task reports the error itself
        if cells:
            theirs, ours = (
                sheet.run(sheet.theirs(cells), _GLANCE, sheet.matched),
                key.values(cells, _GLANCE),
            )
            wrong = differing(comparable(theirs, ours), comparable(ours, ours), Tolerance(), None)
            changed.update(cells[k] for k in np.flatnonzero(wrong.any(axis=1)))
    return frozenset(changed)


def _comparable_formulas(sheet: Sheet) -> tuple[Cell, ...]:
    """Return the handout's ready-made formula cells that can be checked for changes by a student.

    The check compares their values with the key's. It leaves out cells that depend on a data table
    or a spilled array, because those may differ merely because a task is wrong. It also leaves out
    random cells that the student replaced with values.
    """
    key, program, places = sheet.key, sheet.program, sheet.places
    live = program.cells_where(lambda shape: shape.kind in (Kind.DATA_TABLE, Kind.SPILL))
    skipped = set(program.cells(program.downstream(live[program.anchor_of])))
    skipped.update(c for c in sheet.placed(key.program.random) if c in sheet.model.constants)
    given = key.program.cells(key.used & key.relevant & key.program.calculated & ~key.is_task)
    return tuple(cell for cell in given if cell in places and places[cell] not in skipped)


def read_by(sheet: Sheet, task: Task, changed: frozenset[Cell]) -> list[Cell]:
    """Return the ready-made cells of the handout that a student changed and that an answer reads.

    `changed` holds all the changed cells. Both it and the result use the addresses in the key.
    """
    reads = frontier(sheet.program, sheet.theirs(task.cells), sheet.matched)[0]
    return sorted(changed.intersection(sheet.origins[cell] for cell in reads))


def reconciled(sheet: Sheet, read: list[Cell], restored: TaskMark, as_left: TaskMark) -> TaskMark:
    """Return the final mark for a task that reads ready-made cells which the student changed.

    The task was marked twice. `restored` is its mark with the handout's contents put back in those
    cells, and `as_left` is its mark with the student's changes. `read` lists the changed cells that
    the task reads.
    """
    typed = sheet.key.typed
    rewritten = [c for c in read if c not in typed or sheet.places[c] in sheet.model.formulas]
    if as_left.status == "pass":
        return as_left
    if restored.status == "pass" and not rewritten:  # the student only tried out other numbers
        return restored
    place = sheet.places[(rewritten or read)[0]]
    reason = f"the answer uses cells that came with the handout and were changed, such as {place}"
    key = sheet.key
    if (key.program.random & ~key.raw_uniforms)[key.program.ids(read)].any():
        # The student changed a random cell that is more than =RAND() in the key. Its values cannot
        # be matched with the key's trial by trial, so the second mark proves nothing.
        return with_outcome(restored, MarkKind.NOT_MARKED, f"{reason}.")
    return as_left if restored.status == "fail" and rewritten == read else in_doubt(as_left, reason)
