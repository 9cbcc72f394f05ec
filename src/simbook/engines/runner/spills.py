"""Storing the result of an array formula in the cells that it fills.

The anchor is the cell that holds the formula, at the top left of the array.
"""

import numpy as np

from simbook import limits
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Area
from simbook.formula.scalars import ExcelError
from simbook.functions.caller import Caller
from simbook.functions.declare import padded, stretched
from simbook.plan.program import Program
from simbook.values import boxed
from simbook.values.boxed import Values
from simbook.values.interruptions import Diverges, Outgrown
from simbook.xlsx.model import Kind


def fill(program: Program, caller: Caller, values: Values) -> bool:
    """Store an array result in all the cells that its formula fills, and return True.

    If the result is a single value for a single cell, this function stores nothing and returns
    False, and the value must be stored in the ordinary way.
    """
    anchor, store = int(caller.ids[0]), caller.store
    if values.size == (1, 1) and anchor not in program.extents and anchor not in store.spills:
        return False
    if len(caller.ids) > 1:
        raise Diverges(caller.ids)
    members = program.extents.get(anchor, caller.ids[None])
    height, width = members.shape
    if program.shape(anchor).kind is Kind.SPILL:
        size = values.size
        if size[0] > height or size[1] > width:
            _ask_for_room(program, anchor, size, (height, width))
            values, size = Values.of(boxed.error(ExcelError.SPILL)), (0, 0)
        trials = 1 if store.rows_of(caller.ids) is None else store.varying.shape[1]
        sizes = store.spills.setdefault(anchor, np.ones((2, trials), np.int64))
        sizes[:, caller.lanes] = np.array(size)[:, None]
        values = padded(values, height, width, boxed.BLANK)
    else:
        values = stretched(values, height, width)
    data = np.broadcast_to(values.data[0], (height, width, values.data.shape[3]))
    ids = members.ravel()
    store.write(ids, store.rows_of(ids), caller.lanes, data.reshape(len(ids), -1), values.plain)
    store.pending[ids] = False
    return True


def _area(program: Program, anchor: int, height: int, width: int) -> Area:
    sheet, row, column = program.index.cells[anchor]
    return Area(sheet, row, column, row + height - 1, column + width - 1)


def _is_free(program: Program, anchor: int, area: Area) -> bool:
    """Return whether the formula in the cell `anchor` can spill its array over an area.

    It can if the area fits on the sheet, and every filled cell there already belongs to that array.
    """
    inside = area.bottom <= LAST_ROW and area.right <= LAST_COLUMN
    return inside and bool((program.anchor_of[program.index.within(area)] == anchor).all())


def _ask_for_room(
    program: Program, anchor: int, size: tuple[int, int], had: tuple[int, int]
) -> None:
    """Raise `Outgrown` to have the workbook planned again with more room for a spilled array.

    If another cell or the edge of the sheet blocks the array, this function returns normally, and
    the formula's result is #SPILL!.
    """
    if _is_free(program, anchor, _area(program, anchor, *size)):
        limits.CELLS.check(program.size + size[0] * size[1])
        both = _area(program, anchor, max(size[0], had[0]), max(size[1], had[1]))
        if _is_free(program, anchor, both):
            raise Outgrown(anchor, both.height, both.width)


def with_room(program: Program, outgrown: Outgrown) -> Program:
    """Return a new program in which the array that outgrew its cells has the size that it needs."""
    cell = program.index.cells[outgrown.cell]
    extent = _area(program, outgrown.cell, outgrown.height, outgrown.width)
    grown = program.model.formulas[cell]._replace(extent=extent)
    return Program(program.model.with_formulas({cell: grown}))
