"""Gives each filled cell of a workbook an integer id, and finds ids from addresses."""

from collections.abc import Iterable
from operator import itemgetter

import numpy as np

from simbook.formula.address import Area, Cell
from simbook.values.boxed import Array

_ROW_BITS = _COLUMN_BITS = 21


def address(sheet: Array | int, column: Array | int, row: Array | int) -> Array:
    """Pack a sheet number, a column and a row into one integer that sorts in that order."""
    return np.asarray((((sheet << _COLUMN_BITS) + column) << _ROW_BITS) + row)


class CellIndex:
    """A numbering of a workbook's non-empty cells, which finds a cell's number from its address.

    The number is called the cell's id. Ids run down each column, then across the columns, and then
    through the sheets.
    """

    def __init__(self, sheets: list[str], cells: Iterable[Cell]) -> None:
        self.sheet_names = sheets
        self.sheet_numbers = {name: number for number, name in enumerate(sheets)}
        given = list(cells)
        names, rows, columns = (map(itemgetter(part), given) for part in range(3))
        parts = map(self.sheet_numbers.__getitem__, names), columns, rows
        places = np.array([np.fromiter(part, np.int64, len(given)) for part in parts])
        order = np.argsort(address(*places))
        self.sheets, self.columns, self.rows = places[:, order]
        self.cells: list[Cell] = [*map(given.__getitem__, order.tolist())]
        self.ids = dict(zip(self.cells, range(len(given)), strict=True))
        self.blank = len(given)  # the id that all empty cells share
        self._addresses = np.append(address(self.sheets, self.columns, self.rows), 2**62)

    def id_of(self, cell: Cell) -> int:
        return self.ids.get(cell, self.blank)

    def find(self, sheets: Array | int, rows: Array, columns: Array) -> Array:
        """Return an array with the id of the cell at each given sheet number, row and column.

        All empty cells share one id, which is `self.blank`.
        """
        wanted = address(sheets, columns, rows)
        found = self._addresses.searchsorted(wanted)
        return np.where(self._addresses[found] == wanted, found, self.blank)

    def grid(self, area: Area) -> Array:
        """Return the ids of all the cells of a range, as an array of rows and columns."""
        rows, columns = np.ogrid[area.top : area.bottom + 1, area.left : area.right + 1]
        return self.find(self.sheet_numbers[area.sheet], rows, columns)

    def span(self, sheet: str, column: int, top: int, bottom: int) -> slice:
        """Return the ids of one column's filled cells from row `top` to row `bottom`.

        Those ids are consecutive, so they are returned as a slice.
        """
        first = int(address(self.sheet_numbers[sheet], column, top))
        start, stop = self._addresses.searchsorted((first, first + bottom - top + 1)).tolist()
        return slice(start, stop)

    def within(self, area: Area) -> Array:
        """Return the ids of a range's filled cells, row by row. Empty cells cost no time."""
        sheet, columns = self.sheet_numbers[area.sheet], np.arange(area.left, area.right + 1)
        starts = self._addresses.searchsorted(address(sheet, columns, area.top))
        stops = self._addresses.searchsorted(address(sheet, columns, area.bottom + 1))
        found = expanded(starts, stops - starts)[1]
        return found[np.argsort(self.rows[found], kind="stable")]


def expanded(starts: Array, counts: Array) -> tuple[Array, Array]:
    """List the members of several runs of consecutive integers.

    Run i begins at `starts[i]` and has `counts[i]` members. Returns two arrays: the index of the
    run that each member belongs to, and the member itself.
    """
    runs = np.repeat(np.arange(len(counts)), counts)
    return runs, np.arange(len(runs)) + (starts - np.cumsum(counts) + counts)[runs]
