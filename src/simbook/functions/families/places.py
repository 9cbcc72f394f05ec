"""Functions that report on cells and sheets rather than values, such as ROW and ADDRESS."""

import re
from collections.abc import Callable

import numpy as np

from simbook.formula.address import (
    LAST_COLUMN,
    LAST_ROW,
    Cell,
    column_letters,
    quoted,
    reads_as_reference,
)
from simbook.formula.rewrite import as_typed
from simbook.formula.scalars import ExcelError, Scalar
from simbook.functions.arguments import Logical, Place, Sized, Text, Whole
from simbook.functions.caller import Caller, Operand, Union
from simbook.functions.declare import function
from simbook.functions.one_by_one import each
from simbook.values import boxed, conversion
from simbook.values.boxed import ONE, Array, Values, box, box_all, each_distinct, point, unbox
from simbook.values.interruptions import Unsupported, make_room, same_everywhere
from simbook.values.store import Reference
from simbook.xlsx.model import Kind

_A1_STYLE = point(True)
# These options of CELL ask about a cell's formatting or its file. simbook treats them as outside
# data, and uses the value that the file stores.
NOT_IN_THE_MODEL = ("color", "filename", "format", "parentheses", "prefix", "protect", "width")


@function("ROW", uses_own_address=True)
def row(caller: Caller, cells: Place | None = None) -> Array:
    return caller.rows if cells is None else _numbered(cells.top, cells.height)


@function("COLUMN", uses_own_address=True)
def column(caller: Caller, cells: Place | None = None) -> Array:
    return caller.columns if cells is None else _numbered(cells.left, cells.width).swapaxes(1, 2)


def _numbered(first: Array, count: int) -> Array:
    make_room(len(first), first.shape[3], count)
    return first + np.arange(count)[:, None, None]


def _length(caller: Caller, array: Operand, axis: int) -> Array | float:
    if isinstance(array, Reference):
        return array.size[axis]
    values = caller.values(array)
    errors = conversion.errors_in(values) if values.size == (1, 1) else None
    return values.size[axis] if errors is None else np.where(np.isnan(errors), errors, 1.0)


@function("ROWS")
def rows(caller: Caller, array: Sized) -> Array | float:
    return _length(caller, array, 0)


@function("COLUMNS")
def columns(caller: Caller, array: Sized) -> Array | float:
    return _length(caller, array, 1)


@function("AREAS")
def areas(cells: Sized) -> float:
    return len(cells.references) if isinstance(cells, Union) else 1


def _about_each(cells: Reference, fact: Callable[[Cell], Scalar]) -> Array:
    area = cells.area
    make_room(1, 1, area.size)
    return box_all(map(fact, area.cells())).reshape(1, area.height, area.width, 1)


@function("FORMULATEXT")
def formulatext(caller: Caller, cells: Place) -> Array:
    def text(cell: Cell) -> Scalar:
        if (formula := caller.world.model.formulas.get(cell)) is None:
            return ExcelError.NA
        typed = as_typed(formula.text_at(cell))
        return typed if formula.kind in (Kind.ORDINARY, Kind.SPILL) else f"{{{typed}}}"

    return _about_each(cells, text)


@function("ISFORMULA")
def isformula(caller: Caller, cells: Place) -> Array:
    return _about_each(cells, lambda cell: cell in caller.world.model.formulas)


@function("ADDRESS", empty_is_default=True)
def address(
    row: Whole,
    column: Whole,
    dollars: Whole = ONE,
    a1_style: Logical = _A1_STYLE,
    sheet: Text | None = None,
) -> Array:
    def spelt(row: int, column: int, dollars: int, a1_style: bool, sheet: str | None) -> Scalar:
        row_is_fixed, column_is_fixed = dollars in (1, 2), dollars in (1, 3)
        sides = (row, LAST_ROW, row_is_fixed), (column, LAST_COLUMN, column_is_fixed)
        fits = (0 < n <= last if fixed or a1_style else abs(n) < last for n, last, fixed in sides)
        if not (1 <= dollars <= 4 and all(fits)):
            return ExcelError.VALUE
        if a1_style:
            column_mark = "$" if column_is_fixed else ""
            row_mark = "$" if row_is_fixed else ""
            place = f"{column_mark}{column_letters(column)}{row_mark}{row}"
        else:
            place = f"R{_r1c1_part(row, row_is_fixed)}C{_r1c1_part(column, column_is_fixed)}"
        return place if sheet is None else f"{_as_excel_spells(sheet)}!{place}"

    return each(spelt, row, column, dollars, a1_style, np.array(None) if sheet is None else sheet)


def _r1c1_part(number: int, is_absolute: bool) -> str:
    """Return the text that follows the R or the C in an R1C1 address, such as "3" or "[-1]"."""
    if is_absolute:
        return str(number)
    return f"[{number}]" if number else ""


def _as_excel_spells(sheet: str) -> str:
    name = re.sub(r"^\[[\w.]+\]", "", sheet)
    needs_none = re.fullmatch(r"([^\W\d][\w.]*)?", name) and not reads_as_reference(name)
    return sheet if needs_none else quoted(sheet)


@function("CELL", dynamic=True)
def cell(caller: Caller, about: Text, cells: Place | None = None) -> Values | Array | float:
    what = str(unbox(same_everywhere(Values.of(about).data).item())).lower()
    if what not in ("address", "col", "contents", "row", "type", *NOT_IN_THE_MODEL):
        return boxed.VALUE
    # For a cell on another sheet, Excel includes the file's name in the address.
    if not cells or what in NOT_IN_THE_MODEL or (what == "address" and cells.sheet != caller.sheet):
        raise Unsupported(
            f'simbook cannot calculate CELL("{what}") here, because the result depends on '
            "formatting, the file's name or which cell is selected in Excel"
        )
    if what == "address":
        return address(cells.top * 1.0, cells.left * 1.0)
    if what in ("row", "col"):
        return cells.top if what == "row" else cells.left
    first = caller.values(Reference(cells.sheet, cells.top, cells.left, dynamic=True))
    return first if what == "contents" else box_all("vlvvb")[boxed.kinds(first.boxed)]


def _number_of(caller: Caller, name: Scalar) -> float:
    tabs = [tab.casefold() for tab in caller.world.model.tabs]
    if isinstance(name, ExcelError):
        return box(name)
    return (
        tabs.index(name.casefold()) + 1
        if type(name) is str and name.casefold() in tabs
        else boxed.NA
    )


@function("SHEET")
def sheet(caller: Caller, of: Sized | None = None) -> Array | float:
    of = of.references[0] if isinstance(of, Union) else of
    if of is None or isinstance(of, Reference):
        return _number_of(caller, caller.sheet if of is None else of.sheet)
    return each_distinct(caller.values(of).boxed, lambda name: _number_of(caller, name))


@function("SHEETS")
def sheets(caller: Caller, of: Sized | None = None) -> Array | float:
    if of is None or isinstance(of, Reference):
        return len(caller.world.model.tabs) if of is None else 1
    if isinstance(of, Union):
        return len({reference.sheet for reference in of.references})
    data = caller.values(of).boxed
    return np.where(boxed.is_kind(data, boxed.ERROR), data, boxed.NA)
