"""Decides what a handout keeps on its hidden sheets, which is only what the visible sheets need."""

from collections.abc import Iterator

import numpy as np

from simbook.calculation.workbook import Workbook
from simbook.errors import InputError
from simbook.formula.address import Cell
from simbook.grading.handouts.reach import cells_read
from simbook.grading.keys.key import Key
from simbook.values.boxed import Array
from simbook.xlsx.features import Use, uses_on
from simbook.xlsx.package import Package
from simbook.xlsx.tables import is_header


def hidden_workings(book: Workbook, key: Key, notes: list[str]) -> list[Cell]:
    """Return the cells on hidden sheets that should be emptied in the handout.

    Notes for the instructor are appended to `notes`. Raises InputError if a task is on a hidden
    sheet, or needs a cell that would be emptied.
    """
    program, hidden = key.program, _hidden_sheets(book.package)
    for task in key.tasks:
        if task.area.sheet in hidden:
            reason = f"the task {task.name} is on a hidden sheet; unhide the sheet or move the task"
            raise InputError(reason, book.path, task.area)
    if not hidden:
        return []
    is_hidden = np.array([cell.sheet in hidden for cell in program.index.cells])
    is_task = np.zeros(program.size, bool)
    is_task[program.ids(cell for task in key.tasks for cell in task.cells)] = True
    visible = ~is_hidden & ~is_task
    shown = visible | cells_read(program, book.package, _uses(book, hidden, visible), visible)
    used = program.needed_for(np.flatnonzero(shown & ~is_task), is_task)
    kept = used | [is_header(key.model, cell) for cell in program.index.cells]
    for cell in program.cells(is_hidden & ~kept & program.upstream(np.flatnonzero(is_task)))[:1]:
        reason = (
            "a task reads this cell, but it is on a hidden sheet and would be emptied in the "
            "handout; unhide the sheet, or move the cell to a visible sheet"
        )
        raise InputError(reason, book.path, cell)
    firsts = {cell.sheet: cell for cell in reversed(program.cells(is_hidden & used))}
    notes += [
        f"the handout keeps the cells of a hidden sheet that visible cells, lists or charts use, "
        f"such as {cell}; students can unhide the sheet and read them"
        for cell in reversed(firsts.values())
    ]
    emptied = program.cells(is_hidden & ~kept)
    notes += [
        f"in the handout, the cells of the hidden sheet {name} that no visible sheet needs were "
        "emptied, because students could unhide the sheet and find answers there"
        for name in sorted({cell.sheet for cell in emptied})
    ]
    return emptied


def _uses(book: Workbook, hidden: set[str], visible: Array) -> Iterator[Use]:
    """Yield the formulas on visible sheets that read cells but that simbook does not calculate.

    These belong to charts, data validations and similar features, or to cells whose formulas
    simbook cannot handle. The handout must keep any hidden cells that they read.
    """
    for sheet, relation in book.package.sheet_parts():
        if sheet not in hidden and relation.part in book.package.parts:
            yield from uses_on(book.package, sheet, relation.part)
    unbound = book.program.cells_where(lambda shape: shape.failure is not None)
    for cell in book.program.cells(visible & unbound):
        if formula := book.model.formulas.get(cell):
            yield Use(formula.text, formula.origin, cell.area)


def _hidden_sheets(package: Package) -> set[str]:
    tabs = package.xml(package.workbook_part).iterfind("{*}sheets/{*}sheet")
    names = (name for name, _ in package.sheet_parts())
    return {
        name
        for name, tab in zip(names, tabs, strict=True)
        if tab.get("state", "visible") != "visible"
    }
