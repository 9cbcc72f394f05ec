"""The audit rule for values saved in the file that do not match their formulas."""

import numpy as np

from simbook.engines.runner.run import Run
from simbook.errors import counted
from simbook.formula.address import Cell
from simbook.formula.scalars import ExcelError, Scalar, shown
from simbook.plan.program import Program
from simbook.values.boxed import Array, box_all, unbox
from simbook.values.conversion import unlike
from simbook.values.draws import Draws
from simbook.values.interruptions import Outgrown
from simbook.verification.audit.survey import Findings, Survey
from simbook.xlsx.cells import TRUE
from simbook.xlsx.model import Kind
from simbook.xlsx.package import Package

_TOLERANCE = 1e-7  # LibreOffice stores only 15 digits, and long sums magnify the loss.
_OF_THE_MOMENT = {"NOW", "TODAY", "CELL", "INFO"}


def stale_values(survey: Survey) -> Findings:
    """Find the first cell whose saved value differs from what its formula calculates.

    Cells that call a random function or read the clock keep their saved values, and the other cells
    are recalculated from those.
    """
    program, stored = survey.program, survey.model.stored
    if not any(stored.values()):
        return  # A library that cannot calculate saves no values, or 0 in every cell.
    drawn = program.cells_where(lambda s: s.random or bool(s.functions & _OF_THE_MOMENT))
    drawn |= program.cells_where(lambda s: s.kind is Kind.DATA_TABLE) & program.random
    drawn = drawn[program.anchor_of]
    # The saved values of a random spilled array, and of the cells that depend on it, may come from
    # different calculations.
    spills = program.cells_where(lambda s: s.kind is Kind.SPILL or s.has_other_draws)
    unsure = program.downstream(spills & program.random)
    if any(cell not in stored for cell in program.cells(drawn & ~unsure)):
        return
    stale = _differing(program, drawn | unsure)
    if stale:
        # A difference in the last digit can change the result of a comparison. To rule that out,
        # calculate again while all the cells that agreed keep their saved values.
        agreeing = program.cells_where(lambda shape: shape.kind is Kind.ORDINARY)
        agreeing[
            program.ids(c for c in program.cells(agreeing) if c in stale or c not in stored)
        ] = False
        stale = _differing(program, drawn | unsure | agreeing)
    if stale:
        cell = program.first_of(stale)
        count = f"the workbook has {counted(len(stale), 'such cell')}"
        yield (
            cell,
            f"the value saved in this cell is {shown(stored[cell])}, but its formula gives "
            f"{shown(stale[cell])} ({count}); {_remedy(survey.calculation.package)}",
        )


def _differing(program: Program, given: Array) -> dict[Cell, Scalar]:
    """Recalculate the workbook, and find the cells whose result differs from the one in the file.

    Return a dict of those cells and their new values. `given` has a boolean for each cell, which is
    true if the cell is to keep the value saved in the file instead of being recalculated.
    """
    stored, pinned = program.model.stored, program.cells(given)
    run = Run(program, Draws(), given=program.ids(pinned))
    with run.texts.in_use():
        data = box_all(map(stored.get, pinned))[:, None]
    try:
        run.chunk(np.zeros(1, np.uint64), data)
    except Outgrown:  # The size of a spilled array depends on the clock.
        return {}
    judged = program.calculated & ~given & ~run.store.failed[:-1]
    cells = [cell for cell in program.cells(judged) if cell in stored]
    saved = [stored[cell] for cell in cells]
    with run.texts.in_use():
        found = run.store.rows(program.ids(cells))[:, 0]
        return {
            cells[k]: value
            for k in np.flatnonzero(unlike(found, box_all(saved), _TOLERANCE)).tolist()
            if (value := unbox(found[k])) != saved[k]  # LibreOffice stores TRUE as 1.
            if not (isinstance(value, ExcelError) and isinstance(saved[k], ExcelError))
        }


def _remedy(package: Package) -> str:
    """Return advice for a user whose file stores a value that differs from simbook's result.

    The advice depends on whether Excel saved the file, and whether automatic calculation was on.
    """
    workbook = package.xml(package.workbook_part)
    settings = {
        name: value
        for tag in ("fileVersion", "calcPr")
        for element in workbook.iterfind("{*}" + tag)
        for name, value in element.items()
    }
    # Libraries also name Excel as the application, but they ask for a recalculation on opening.
    if settings.get("appName") != "xl" or settings.get("fullCalcOnLoad") in TRUE:
        return "Excel did not save this file, so do not rely on the values stored in it"
    is_automatic = settings.get("calcMode", "auto") == "auto"
    if is_automatic and settings.get("calcCompleted", "1") in TRUE:
        return "Excel's value was up to date, so simbook may differ from Excel on this formula"
    return "in Excel, turn on automatic calculation, press F9 and save the file"
