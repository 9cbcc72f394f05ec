"""Recognises the data tables in a file that LibreOffice saved or converted.

LibreOffice gives every cell of a data table a formula of its own, with one or two inputs:
MULTIPLE.OPERATIONS(formula cell, input cell, value cell[, input cell, value cell]). Some versions
spell the function TABLE. Unlike in Excel, the formula cells and the values may lie anywhere.
"""

import re
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from simbook.errors import CalculationError
from simbook.formula.address import Area, Cell, area_at
from simbook.formula.tree import Call, Ref
from simbook.xlsx.model import Formula, Kind, Model, TableSources, data_table

NAMES = ("MULTIPLE.OPERATIONS", "TABLE")
WHY_REFUSED = (
    "simbook calculates LibreOffice's data table function (MULTIPLE.OPERATIONS, or TABLE) only if "
    "the call is the whole formula, has one input cell or two different ones, and refers to a "
    "single cell in every argument"
)
_START = re.compile(rf"({'|'.join(map(re.escape, NAMES))})\(", re.I)


class _Swap(NamedTuple):
    """An input cell, and the cell whose value a data table puts into it."""

    input: Cell
    value: Cell


class _Operation(NamedTuple):
    """What one cell of a data table shows: a formula cell's result after some inputs are changed.

    The value of `by_row` comes from a row of values, and that of `by_column` from a column.
    """

    result: Cell
    by_row: _Swap | None
    by_column: _Swap | None

    def moved(self, down: int, across: int) -> "_Operation":
        """Return the operation of the cell that lies this far away in the same data table."""
        row, column = self.by_row, self.by_column
        return _Operation(
            self.result.moved(0 if column else down, 0 if row else across),
            row and _Swap(row.input, row.value.moved(0, across)),
            column and _Swap(column.input, column.value.moved(down, 0)),
        )


# The two ways to read each cell's formula, since it does not say which way its table runs.
_Readings = dict[Cell, tuple[_Operation, _Operation]]


def gather_data_tables(model: Model) -> None:
    """Replace each block of MULTIPLE.OPERATIONS formulas in a model with one data table."""
    readings = dict(_readings(model))
    for first in sorted(readings, key=model.reading_order):
        if first in readings:
            tables = (_table_from(first, operation, readings) for operation in readings[first])
            area, table = max(tables, key=lambda found: (found[0].size, found[1].has_excel_layout))
            for cell in area.cells():
                del readings[cell], model.formulas[cell]
            model.formulas[first] = table


def _readings(model: Model) -> Iterator[tuple[Cell, tuple[_Operation, _Operation]]]:
    for cell in [cell for cell, formula in model.formulas.items() if _START.match(formula.text)]:
        match _arguments(model, cell):
            case [Cell() as result, Cell() as changed, Cell() as value]:
                swap = _Swap(changed, value)
                yield cell, (_Operation(result, None, swap), _Operation(result, swap, None))
            case [Cell() as result, Cell() as a, Cell() as x, Cell() as b, Cell() as y] if a != b:
                one, other = _Swap(a, x), _Swap(b, y)
                yield cell, (_Operation(result, other, one), _Operation(result, one, other))


def _arguments(model: Model, cell: Cell) -> list[Cell | None]:
    """Return the cell that each argument of a data table's formula refers to, or None for others.

    The list is empty if the formula is anything but one ordinary call of LibreOffice's function.
    """
    try:
        call = model.tree(cell)
    except CalculationError:
        return []
    is_ordinary = model.formulas[cell].kind is Kind.ORDINARY
    if not (is_ordinary and isinstance(call, Call)) or call.name not in NAMES:
        return []
    if model.find_name(call.name, cell.sheet):  # The workbook has a LAMBDA of this name.
        return []
    return [_cell_of(model, arg, cell) if isinstance(arg, Ref) else None for arg in call.args]


def _cell_of(model: Model, ref: Ref, origin: Cell) -> Cell | None:
    sheet = model.find_sheet(ref.sheet or origin.sheet)
    if sheet is None or not ref.is_cell:
        return None
    return area_at(sheet, ref.edges, origin.row, origin.column).first


def _table_from(first: Cell, operation: _Operation, readings: _Readings) -> tuple[Area, Formula]:
    """Return the range and the formula of the largest data table whose top left cell is `first`."""

    def belongs(down: int, across: int) -> bool:
        return operation.moved(down, across) in readings.get(first.moved(down, across), ())

    width = next(across for across in count(1) if not belongs(0, across))
    height = next(down for down in count(1) if not all(belongs(down, k) for k in range(width)))
    area, sources = _ranges(first, operation, height, width)
    if any(source and _overlap(source, area) for source in sources):
        # A cell that reads another cell of the same table would look like a circular reference.
        area, sources = _ranges(first, operation, 1, 1)
    row_input, column_input = (swap and swap.input for swap in operation[1:])
    return area, data_table(area, row_input, column_input, sources)


def _ranges(first: Cell, start: _Operation, height: int, width: int) -> tuple[Area, TableSources]:
    """Return the range that a data table of this size fills, and the ranges that it reads."""
    end = start.moved(height - 1, width - 1)
    values = (
        _between(one.value, other.value) if one and other else None
        for one, other in zip(start[1:], end[1:], strict=True)
    )
    area = _between(first, first.moved(height - 1, width - 1))
    return area, TableSources(_between(start.result, end.result), *values)


def _between(first: Cell, last: Cell) -> Area:
    return Area(*first, last.row, last.column)


def _overlap(one: Area, other: Area) -> bool:
    corner = Cell(one.sheet, max(one.top, other.top), max(one.left, other.left))
    return one.holds(corner) and other.holds(corner)
