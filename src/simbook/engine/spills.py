"""Putting an array's values into the cells that it fills."""

import numpy as np

from simbook import limits
from simbook.engine import values as v
from simbook.engine.frame import Frame
from simbook.engine.functions.declare import padded, stretched
from simbook.engine.program import Program
from simbook.engine.signals import Diverges, Outgrown
from simbook.engine.values import Values
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Area
from simbook.formula.scalars import ExcelError
from simbook.xlsx.model import Kind


def fill(program: Program, frame: Frame, values: Values) -> bool:
    """False if there is just one value for one cell, which is stored like any other."""
    anchor, store = int(frame.ids[0]), frame.store
    if values.size == (1, 1) and anchor not in program.extents and anchor not in store.spills:
        return False
    if len(frame.ids) > 1:
        raise Diverges(frame.ids)
    members = program.extents.get(anchor, frame.ids[None])
    height, width = members.shape
    if program.shape(anchor).kind is Kind.SPILL:
        size = values.size
        if size[0] > height or size[1] > width:
            _ask_for_room(program, anchor, size, (height, width))
            values, size = Values.of(v.error(ExcelError.SPILL)), (0, 0)
        trials = 1 if store.rows_of(frame.ids) is None else store.varying.shape[1]
        sizes = store.spills.setdefault(anchor, np.ones((2, trials), np.int64))
        sizes[:, frame.lanes] = np.array(size)[:, None]
        values = padded(values, height, width, v.BLANK)
    else:
        values = stretched(values, height, width)
    data = np.broadcast_to(values.data[0], (height, width, values.data.shape[3]))
    ids = members.ravel()
    store.write(ids, store.rows_of(ids), frame.lanes, data.reshape(len(ids), -1), values.plain)
    store.pending[ids] = False
    return True


def _area(program: Program, anchor: int, height: int, width: int) -> Area:
    sheet, row, column = program.index.cells[anchor]
    return Area(sheet, row, column, row + height - 1, column + width - 1)


def _is_free(program: Program, anchor: int, area: Area) -> bool:
    inside = area.bottom <= LAST_ROW and area.right <= LAST_COLUMN
    return inside and bool((program.anchor_of[program.index.within(area)] == anchor).all())


def _ask_for_room(
    program: Program, anchor: int, size: tuple[int, int], had: tuple[int, int]
) -> None:
    """Returns only if something is in the way."""
    if _is_free(program, anchor, _area(program, anchor, *size)):
        limits.CELLS.check(program.size + size[0] * size[1])
        both = _area(program, anchor, max(size[0], had[0]), max(size[1], had[1]))
        if _is_free(program, anchor, both):
            raise Outgrown(anchor, both.height, both.width)


def with_room(program: Program, signal: Outgrown) -> Program:
    cell = program.index.cells[signal.cell]
    extent = _area(program, signal.cell, signal.height, signal.width)
    grown = program.model.formulas[cell]._replace(extent=extent)
    return Program(program.model.with_formulas({cell: grown}))
