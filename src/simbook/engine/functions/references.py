"""Functions that make ranges, or ask about cells rather than their values."""

import re
from collections.abc import Callable

import numpy as np

from simbook.engine import coercion
from simbook.engine import values as v
from simbook.engine.frame import Frame, Operand, Union
from simbook.engine.functions import statistics
from simbook.engine.functions.declare import function, stretched
from simbook.engine.functions.params import (
    Flag,
    Place,
    Range,
    Raw,
    RawArray,
    Size,
    Sized,
    Text,
    Whole,
    first_of,
)
from simbook.engine.functions.sample import Sample, first_error, listed
from simbook.engine.signals import Unsupported, make_room, same_everywhere
from simbook.engine.store import Reference
from simbook.engine.values import Array, Values
from simbook.errors import InputError
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Area, Cell, column_letters
from simbook.formula.rewrite import as_typed
from simbook.formula.scalars import ExcelError, Scalar
from simbook.xlsx.model import Kind
from simbook.xlsx.refs import find_area

_R1C1 = re.compile(r"R(?:(\d+)|\[(-?\d+)\])?C(?:(\d+)|\[(-?\d+)\])?(?=:|$)", re.I)
_SUBTOTALS = "AVERAGE COUNT COUNTA MAX MIN PRODUCT STDEV.S STDEV.P SUM VAR.S VAR.P"
_AGGREGATES = [*_SUBTOTALS.split(), "MEDIAN", "MODE.SNGL"]
_RANKED: list[Callable[[Sample, Array], Array]] = [
    statistics.large,
    statistics.small,
    statistics.percentile,
    statistics.quartile,
    statistics.percentile_exc,
    statistics.quartile_exc,
]


@function("SINGLE", gives_range=True)
def single(frame: Frame, value: Raw) -> Operand | float:
    """Implicit intersection: the cell of a range that is in line with the formula."""
    if not isinstance(value, Reference):
        values = frame.values(value)
        return values.part(values.data[:, :1, :1])
    down = frame.rows - value.top if value.height > 1 else v.point(0)
    across = frame.columns - value.left if value.width > 1 else v.point(0)
    inside = (down >= 0) & (down < value.height) & (across >= 0) & (across < value.width)
    return value.part(down, across, 1, 1) if same_everywhere(inside).item() else v.VALUE


@function("in-line")
def in_line(frame: Frame, value: Raw) -> Operand | float:
    """What an ordinary formula does where it needs one value. Arrays pass through."""
    is_range = isinstance(value, Reference) and value.size != (1, 1)
    return single(frame, value) if is_range else value


@function("own-element")
def own_element(frame: Frame, array: Raw, extent: Place) -> Array:
    """Of an array formula's result, the element that belongs in the calculating cell."""
    data = stretched(frame.values(array), *extent.size).boxed
    down, across = frame.rows - extent.top, frame.columns - extent.left
    cells = np.arange(len(data))[:, None, None, None]
    return data[cells, down % data.shape[1], across % data.shape[2], np.arange(data.shape[3])]


@function("found-late", gives_range=True, dynamic=True)
def found_late(value: Place) -> Reference:
    """A range of which only the cells that are really read count as precedents."""
    return Reference(value.sheet, value.top, value.left, *value.size, dynamic=True)


@function(":", gives_range=True, dynamic=True)
def span(first: Place, last: Place) -> Reference | float:
    if first.sheet != last.sheet:
        return v.VALUE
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
        return v.VALUE
    if min(area.height, area.width) < 1:
        return v.error(ExcelError.NULL)
    return Reference.to(area, dynamic=True)


@function(",", gives_range=True)
def union(first: Range, *more: Range) -> Union:
    return Union((first, *more))


@function("OFFSET", gives_range=True, dynamic=True)
def offset(
    start: Place, rows: Whole, columns: Whole, height: Size | None = None, width: Size | None = None
) -> Reference | float:
    height = start.height if height is None else height
    width = start.width if width is None else width
    if not (0 < abs(height) <= LAST_ROW and 0 < abs(width) <= LAST_COLUMN):
        return v.REF
    # A negative size reaches up or to the left.
    top, left = start.top + rows + min(0, height + 1), start.left + columns + min(0, width + 1)
    height, width = abs(height), abs(width)
    inside = (top > 0) & (top + height - 1 <= LAST_ROW) & (left > 0)
    inside &= left + width - 1 <= LAST_COLUMN
    if not inside.all() and not same_everywhere(inside).item():
        return v.REF
    corner = top.astype(np.int64), left.astype(np.int64)
    return Reference(start.sheet, *corner, height, width, dynamic=True)


@function("INDIRECT", gives_range=True, dynamic=True)
def indirect(frame: Frame, text: Text, a1_style: Flag = True) -> Reference | float:
    ref, model = same_everywhere(Values.of(text).data), frame.world.model
    sheet, bang, place = str(v.unbox(ref.item())).rpartition("!")
    if "[" in sheet:
        raise Unsupported("INDIRECT points to another file, which is never followed")
    if not a1_style:
        here = Reference(frame.sheet, frame.rows, frame.columns).area
        place = _R1C1.sub(lambda found: _as_a1(found, here), place)
    try:
        area = find_area(model, f"{sheet if bang else frame.sheet}!{place}")
    except InputError:
        if model.find_name(place, frame.sheet) or "[" in place or place.upper() in model.tables:
            raise Unsupported(f"INDIRECT cannot take {place}, which is not a plain range") from None
        return v.REF
    return Reference.to(area, dynamic=True)


def _as_a1(found: re.Match[str], here: Area) -> str:
    row = int(found[1] or here.top + int(found[2] or 0))
    column = int(found[3] or here.left + int(found[4] or 0))
    return f"{column_letters(column)}{row}" if 0 < column <= LAST_COLUMN else "?"


@function("ANCHORARRAY", gives_range=True)
def anchorarray(frame: Frame, anchor: Range) -> Reference | float:
    first, store = anchor.area.first, frame.store
    frame.values(anchor)  # waits for it, if it was found at run time
    sizes = store.spills.get(store.index.id_of(first))
    if sizes is None:
        formula = frame.world.model.formulas.get(first)
        return v.REF if formula is None else Reference.to(formula.extent or first.area)
    sizes = sizes[:, frame.lanes] if sizes.shape[1] > 1 else sizes
    height, width = (same_everywhere(size.reshape(1, 1, 1, -1)).item() for size in sizes)
    return anchor.part(0, 0, height, width) if height else v.REF


@function("ROW")
def row(frame: Frame, cells: Place | None = None) -> Array:
    return frame.rows if cells is None else _numbered(cells.top, cells.height)


@function("COLUMN")
def column(frame: Frame, cells: Place | None = None) -> Array:
    return frame.columns if cells is None else _numbered(cells.left, cells.width).swapaxes(1, 2)


def _numbered(first: Array, count: int) -> Array:
    make_room(len(first), first.shape[3], count)
    return first + np.arange(count)[:, None, None]


def _length(frame: Frame, array: Operand, axis: int) -> Array | float:
    if isinstance(array, Reference):
        return array.size[axis]
    values = frame.values(array)
    errors = coercion.errors_in(values) if values.size == (1, 1) else None
    return values.size[axis] if errors is None else np.where(np.isnan(errors), errors, 1.0)


@function("ROWS")
def rows(frame: Frame, array: Sized) -> Array | float:
    return _length(frame, array, 0)


@function("COLUMNS")
def columns(frame: Frame, array: Sized) -> Array | float:
    return _length(frame, array, 1)


@function("AREAS")
def areas(cells: Sized) -> float:
    return len(cells.references) if isinstance(cells, Union) else 1


def _about_each(cells: Reference, fact: Callable[[Cell], Scalar]) -> Array:
    area = cells.area
    make_room(1, 1, area.size)
    return v.box_all(map(fact, area.cells())).reshape(1, area.height, area.width, 1)


@function("FORMULATEXT")
def formulatext(frame: Frame, cells: Place) -> Array:
    def text(cell: Cell) -> Scalar:
        if (formula := frame.world.model.formulas.get(cell)) is None:
            return ExcelError.NA
        typed = as_typed(formula.text_at(cell))
        return typed if formula.kind in (Kind.ORDINARY, Kind.SPILL) else f"{{{typed}}}"

    return _about_each(cells, text)


@function("ISFORMULA")
def isformula(frame: Frame, cells: Place) -> Array:
    return _about_each(cells, lambda cell: cell in frame.world.model.formulas)


def _visible(frame: Frame, cells: Operand, *, hidden: bool, subtotals: bool) -> Array:
    """The values as a list, with blanks for filtered rows and, if so asked, for others."""
    if not isinstance(cells, Reference):
        return listed(frame.values(cells).boxed)
    cells, model = frame.store.trim(cells), frame.world.model
    area, filters = cells.area, model.filters.get(cells.sheet, [])
    skipped = np.zeros((area.height, area.width), bool)
    for number in model.hidden_rows.get(area.sheet, ()):
        is_filtered = any(found.top <= number <= found.bottom for found in filters)
        if area.top <= number <= area.bottom and (is_filtered or not hidden):
            skipped[number - area.top] = True
    for cell in () if subtotals else frame.world.model.subtotal_cells:
        if area.holds(cell):
            skipped[cell.row - area.top, cell.column - area.left] = True
    return listed(np.where(skipped[:, :, None], v.BLANK, frame.values(cells).boxed))


def _aggregated(number: int, lists: list[Array], k: Array, *, skip_errors: bool) -> Array:
    sample = Sample.joined(Sample.where(data == data, data) for data in lists)
    if number == 2:
        return sample.count
    if number == 3:
        unwanted = [v.EMPTY, v.ERROR] if skip_errors else [v.EMPTY]
        return sum(((~np.isin(v.kinds(d), unwanted)).sum(axis=-1) for d in lists), v.ZERO)
    if number > len(_AGGREGATES):
        result = _RANKED[number - len(_AGGREGATES) - 1](sample, k)
    else:
        result = statistics.SUMMARIES[_AGGREGATES[number - 1]](sample)
    errors = None if skip_errors else first_of(*map(first_error, lists))
    return result if errors is None else np.where(np.isnan(errors), errors, result)


@function("SUBTOTAL")
def subtotal(frame: Frame, number: Size, cells: Range, *more: Range) -> Array | float:
    if not (1 <= number <= 11 or 101 <= number <= 111):
        return v.VALUE
    lists = [_visible(frame, c, hidden=number < 100, subtotals=False) for c in (cells, *more)]
    return _aggregated(number % 100, lists, v.ZERO, skip_errors=False)


@function("AGGREGATE")
def aggregate(
    frame: Frame, number: Size, options: Size, array: RawArray, *more: RawArray
) -> Array | float:
    is_ranked = number > len(_AGGREGATES)
    if not (1 <= number <= 19 and 0 <= options <= 7) or (is_ranked and len(more) != 1):
        return v.VALUE
    k = coercion.as_numbers(frame.values(more[0])) if is_ranked else v.ZERO
    lists = [
        _visible(frame, cells, hidden=options % 2 == 0, subtotals=options > 3)
        for cells in (array, *(() if is_ranked else more))
    ]
    result = _aggregated(number, lists, np.nan_to_num(k), skip_errors=options & 2 != 0)
    return np.where(np.isnan(k), k, result)
