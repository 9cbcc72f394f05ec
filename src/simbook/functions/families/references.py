"""Functions and operators that return ranges, such as OFFSET and INDIRECT."""

import re

import numpy as np

from simbook.errors import InputError
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Area, column_letters
from simbook.formula.scalars import ExcelError
from simbook.functions.arguments import (
    Flag,
    Number,
    Place,
    Range,
    Raw,
    RawArray,
    Size,
    Text,
    Whole,
)
from simbook.functions.caller import Caller, Operand, Union
from simbook.functions.declare import function, stretched
from simbook.values import boxed
from simbook.values.boxed import Array, Values, point, unbox
from simbook.values.interruptions import NeedsOne, Unsupported, anywhere, same_everywhere
from simbook.values.store import Reference
from simbook.xlsx.refs import find_area

_R1C1 = re.compile(r"R(?:(\d+)|\[(-?\d+)\])?C(?:(\d+)|\[(-?\d+)\])?(?=:|$)", re.I)
# This matches an address whose row may have leading zeros. Excel reads A01 as A1.
_PADDED = re.compile(r"\$?[A-Z]{0,3}\$?\d+(:\$?[A-Z]{0,3}\$?\d+)?", re.I)


@function("SINGLE", gives_range=True, uses_own_address=True)
def single(caller: Caller, value: Raw) -> Operand | float:
    """Return the cell of a range that is in the formula's own row or column.

    This is Excel's implicit intersection, which is written @. For an array, the result is its first
    element.
    """
    if not isinstance(value, Reference):
        values = caller.values(value)
        return values.part(values.data[:, :1, :1])
    down = caller.rows - value.top if value.height > 1 else point(0)
    across = caller.columns - value.left if value.width > 1 else point(0)
    inside = (down >= 0) & (down < value.height) & (across >= 0) & (across < value.width)
    return value.part(down, across, 1, 1) if same_everywhere(inside).item() else boxed.VALUE


@function("in-line", uses_own_address=True)
def in_line(caller: Caller, value: Raw) -> Operand | float:
    """Reduce a range to the cell in the formula's own row or column, and leave arrays unchanged.

    An ordinary formula (not an array formula) does this wherever it needs a single value.
    """
    is_range = isinstance(value, Reference) and value.size != (1, 1)
    return single(caller, value) if is_range else value


@function("own-element", uses_own_address=True)
def own_element(caller: Caller, array: Raw, extent: Place) -> Array:
    """Return the one value that a cell shows when an array formula fills several cells.

    `array` is the formula's whole result, and `extent` is the range that the formula fills. Each
    cell being calculated gets the element that matches its position in that range.
    """
    data = stretched(caller.values(array), *extent.size).boxed
    down, across = caller.rows - extent.top, caller.columns - extent.left
    cells = np.arange(len(data))[:, None, None, None]
    return data[cells, down % data.shape[1], across % data.shape[2], np.arange(data.shape[3])]


@function("found-late", gives_range=True, dynamic=True)
def found_late(value: Place) -> Reference:
    """Return the same range, marked so that its cells are not required until they are read.

    This is how the result of OFFSET is treated. The formula then depends only on the cells that it
    actually reads while it runs, and not on the whole range.
    """
    return Reference(value.sheet, value.top, value.left, *value.size, dynamic=True)


@function(":", gives_range=True, dynamic=True)
def span(first: Place, last: Place) -> Reference | float:
    if first.sheet != last.sheet:
        return boxed.VALUE
    top, left = np.minimum(first.top, last.top), np.minimum(first.left, last.left)
    height = np.maximum(first.top + first.height, last.top + last.height) - top
    width = np.maximum(first.left + first.width, last.left + last.width) - left
    size = same_everywhere(height).item(), same_everywhere(width).item()
    return Reference(first.sheet, top, left, *size, dynamic=True)


@function(" ", gives_range=True, dynamic=True)
def overlap(first: Place, second: Place) -> Reference | float:
    a, b = first.area, second.area
    area = Area(a.sheet, *map(max, a[1:3], b[1:3]), *map(min, a[3:], b[3:]))
    if a.sheet != b.sheet:
        return boxed.VALUE
    if min(area.height, area.width) < 1:
        return boxed.error(ExcelError.NULL)
    return Reference.to(area, dynamic=True)


@function(",", gives_range=True)
def union(first: Range, *more: Range) -> Union:
    return Union((first, *more))


@function("OFFSET", gives_range=True, dynamic=True, empty_is_default=True)
def offset(
    start: Place,
    rows: Whole,
    columns: Whole,
    down: Number | None = None,
    across: Number | None = None,
) -> Reference | float:
    if max(*rows.shape[1:3], *columns.shape[1:3]) > 1:
        raise NeedsOne
    height, width = _length(down, start.height), _length(across, start.width)
    if not (0 < abs(height) <= LAST_ROW and 0 < abs(width) <= LAST_COLUMN):
        return boxed.REF
    # A negative height or width extends the range upwards or to the left.
    top, left = start.top + rows + min(0, height + 1), start.left + columns + min(0, width + 1)
    height, width = abs(height), abs(width)
    inside = (top > 0) & (top + height - 1 <= LAST_ROW) & (left > 0)
    inside &= left + width - 1 <= LAST_COLUMN
    if not inside.all() and not same_everywhere(inside).item():
        return boxed.REF
    corner = top.astype(np.int64), left.astype(np.int64)
    return Reference(start.sheet, *corner, height, width, dynamic=True)


def _length(given: Array | None, default: int) -> int:
    """Return OFFSET's height or width as an int, or `default` if the argument was left out.

    The fraction is dropped, except that a size between 0 and 1 counts as one cell.
    """
    if given is None:
        return default
    return int(same_everywhere(np.where(np.abs(given) < 1, np.sign(given), np.trunc(given))).item())


@function("INDIRECT", gives_range=True, dynamic=True)
def indirect(caller: Caller, text: Text, a1_style: Flag = True) -> Reference | float:
    ref, model = same_everywhere(Values.of(text).data), caller.world.model
    sheet, bang, place = str(unbox(ref.item())).rpartition("!")
    if "[" in sheet:
        raise Unsupported("INDIRECT refers to another file, and simbook never opens linked files")
    if not a1_style:
        here = Reference(caller.sheet, caller.rows, caller.columns).area
        place = _R1C1.sub(lambda found: _as_a1(found, here), place)
    if _PADDED.fullmatch(place):
        place = re.sub(r"(?<!\d)0+(?=\d)", "", place)
    try:
        area = find_area(model, f"{sheet if bang else caller.sheet}!{place}")
    except InputError:
        if model.find_name(place, caller.sheet) or "[" in place or place.upper() in model.tables:
            raise Unsupported(
                f"simbook cannot calculate INDIRECT of {place}, because that is neither a cell"
                " address nor a name for a fixed range"
            ) from None
        return boxed.REF
    return Reference.to(area, dynamic=True)


def _as_a1(found: re.Match[str], here: Area) -> str:
    row = int(found[1] or here.top + int(found[2] or 0))
    column = int(found[3] or here.left + int(found[4] or 0))
    return f"{column_letters(column)}{row}" if 0 < column <= LAST_COLUMN else "?"


@function("ANCHORARRAY", gives_range=True)
def anchorarray(caller: Caller, anchor: Range) -> Reference | float:
    first, store = anchor.area.first, caller.store
    # If the anchor was located at run time, reading it makes sure that it is calculated first.
    caller.values(anchor)
    sizes = store.spills.get(store.index.id_of(first))
    if sizes is None:
        formula = caller.world.model.formulas.get(first)
        return boxed.REF if formula is None else Reference.to(formula.extent or first.area)
    sizes = sizes[:, caller.lanes] if sizes.shape[1] > 1 else sizes
    height, width = (same_everywhere(size.reshape(1, 1, 1, -1)).item() for size in sizes)
    return anchor.part(0, 0, height, width) if height else boxed.REF


@function("TRIMRANGE", gives_range=True)
def trimrange(
    caller: Caller, cells: RawArray, rows: Size = 3, columns: Size = 3
) -> Operand | float:
    """Return the range without its outer blank rows and columns.

    For both `rows` and `columns`, 0 trims nothing, 1 trims the start, 2 trims the end and 3 trims
    both.
    """
    if not (0 <= rows <= 3 and 0 <= columns <= 3):
        return boxed.VALUE
    if not isinstance(cells, Reference):
        return cells
    filled = ~boxed.holds(caller.values(caller.store.trim(cells)).boxed, boxed.BLANK)
    if not anywhere(filled):
        return boxed.REF
    top, bottom = _filled_stretch(np.logical_or.reduce(filled, 2), rows, cells.height)
    left, right = _filled_stretch(np.logical_or.reduce(filled, 1), columns, cells.width)
    return cells.part(top, left, bottom - top, right - left)


def _filled_stretch(filled: Array, ends: int, length: int) -> tuple[int, int]:
    before, after = (
        same_everywhere(line.argmax(axis=1)[:, None, None]).item()
        for line in (filled, filled[:, ::-1])
    )
    return before if ends & 1 else 0, filled.shape[1] - after if ends & 2 else length


def _declare_trimmed(name: str, ends: int) -> None:
    """Declare a function that Excel writes in a file in place of A.:B, A:.B or A.:.B.

    These range operators trim blank rows and columns from the start, the end or both ends.
    """

    @function(name, gives_range=True)
    def trimmed(caller: Caller, cells: RawArray) -> Operand | float:
        return trimrange(caller, cells, ends, ends)


for _ends, _name in enumerate(("_TRO_LEADING", "_TRO_TRAILING", "_TRO_ALL"), 1):
    _declare_trimmed(_name, _ends)
