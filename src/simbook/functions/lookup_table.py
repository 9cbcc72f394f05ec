"""The range or array that a look-up function, such as VLOOKUP, searches and takes results from."""

from dataclasses import dataclass, replace

import numpy as np

from simbook.functions.caller import Caller, Operand
from simbook.functions.sample import listed
from simbook.values import boxed
from simbook.values.boxed import Array, Values
from simbook.values.interruptions import make_room
from simbook.values.store import Reference


@dataclass(frozen=True)
class LookupTable:
    """A range or array that a look-up function searches and takes results from.

    A range that is computed at run time, as by OFFSET, is read only where the look-up needs it. Its
    other cells may depend on the look-up's own result, and so may not be calculated yet.
    """

    source: Values | Reference  # the table is blank beyond the end of these values
    height: int
    width: int
    caller: Caller
    is_turned: bool = False  # the table is the transpose of the source

    @classmethod
    def of(cls, operand: Operand, caller: Caller) -> "LookupTable":
        if not isinstance(operand, Reference):
            values = caller.values(operand)
            return cls(values, *values.size, caller)
        source = operand if operand.dynamic else caller.values(caller.store.trim(operand))
        return cls(source, *operand.size, caller)

    @property
    def size(self) -> tuple[int, int]:
        return self.height, self.width

    def turned(self) -> "LookupTable":
        return replace(self, height=self.width, width=self.height, is_turned=not self.is_turned)

    def upright(self) -> "LookupTable":
        """Return this look-up table, transposed if it has more columns than rows.

        A search can then always run down the first column.
        """
        return self.turned() if self.width > self.height else self

    def first_column(self) -> Array:
        """Return the values in the table's first column, which is the one that a look-up searches.

        The values lie along the last axis of an array. Blank cells at the column's end may be left
        out.
        """
        source = self.source
        if isinstance(source, Reference):
            size = (1, source.width) if self.is_turned else (source.height, 1)
            source = self.caller.values(self.caller.store.trim(source.part(0, 0, *size)))
        return listed(source.boxed[:, :1] if self.is_turned else source.boxed[:, :, :1])

    def pick(self, rows: Array, columns: Array) -> Values:
        """Return the elements at these rows and columns, which are counted from 0.

        A negative row or column means that the look-up found nothing, and yields #N/A.
        """
        rows, columns = (columns, rows) if self.is_turned else (rows, columns)
        if isinstance(self.source, Values):
            return _picked(self.source, rows, columns)
        found = (rows >= 0) & (columns >= 0)
        inside = found & (rows < self.source.height) & (columns < self.source.width)
        down = np.where(
            inside,
            rows,
            -self.source.top,
            # A position outside the range is read from row 0 of the sheet, which is always blank.
        )
        cells = self.source.part(down, np.clip(columns, 0, self.source.width), 1, 1)
        values = self.caller.values(cells)
        return values if found.all() else Values(np.where(found, values.boxed, boxed.NA))


def _picked(values: Values, rows: Array, columns: Array) -> Values:
    data, (height, width) = values.boxed, values.size
    cells, down, across, trials = np.broadcast_shapes(rows.shape, columns.shape)
    make_room(max(cells, len(data)), max(trials, data.shape[3]), down, across)
    if len(data) == data.shape[3] == columns.size == 1:
        picked = data[0, :, min(max(columns.item(), 0), width - 1), 0].take(rows, mode="clip")
    elif len(data) == data.shape[3] == rows.size == 1:
        picked = data[0, min(max(rows.item(), 0), height - 1), :, 0].take(columns, mode="clip")
    else:
        cell = np.arange(len(data))[:, None, None, None]
        inside = rows.clip(0, height - 1), columns.clip(0, width - 1)
        picked = data[cell, *inside, np.arange(data.shape[3])]
    if min(rows.min(), columns.min()) < 0 or rows.max() >= height or columns.max() >= width:
        picked = np.where((rows >= height) | (columns >= width), boxed.BLANK, picked)
        return Values(np.where((rows < 0) | (columns < 0), boxed.NA, picked))
    return Values(picked, True) if values.plain else Values.of(picked)
