"""The functions that call a LAMBDA. Each call gets its number, and so draws of its own."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from simbook import limits
from simbook.engine import values as v
from simbook.engine.frame import Closure, Frame, Operand
from simbook.engine.functions.arrays import stacked
from simbook.engine.functions.declare import function
from simbook.engine.functions.params import Callback, RawArray, Size
from simbook.engine.store import Reference
from simbook.engine.values import Values

_BLANK = Values.of(v.BLANK)


def _whole(frame: Frame, array: Operand) -> Reference | Values:
    return array if isinstance(array, Reference) else frame.values(array)


def _part(array: Reference | Values, row: int, column: int, size: tuple[int, int]) -> Operand:
    """Parts of a range stay ranges, so that a LAMBDA can give them to OFFSET or COUNTIF."""
    if isinstance(array, Reference):
        return array.part(row, column, *size)
    return array.part(array.data[:, row : row + size[0], column : column + size[1]])


def _elements(array: Reference | Values, size: tuple[int, int]) -> Iterator[Operand]:
    limits.LAMBDA_CALLS.check(size[0] * size[1])
    for row, column in np.ndindex(size):
        is_inside = row < array.size[0] and column < array.size[1]
        yield _part(array, row, column, (1, 1)) if is_inside else Values.of(v.NA)


def _gathered(frame: Frame, results: Iterable[Operand], size: tuple[int, int]) -> Values | float:
    found = [frame.values(result) for result in results]
    if any(values.size != (1, 1) for values in found):
        return v.CALC  # Excel has no arrays of arrays
    column = stacked(found)
    return column.part(column.data.reshape(len(column.data), *size, -1))


@function("map")
def map_(frame: Frame, call: Callback, array: RawArray, *more: RawArray) -> Values | float:
    """The binder moves MAP's last argument to the front."""
    arrays = [_whole(frame, each) for each in (array, *more)]
    size = max(each.size[0] for each in arrays), max(each.size[1] for each in arrays)
    rows = zip(*(_elements(each, size) for each in arrays), strict=True)
    return _gathered(frame, (call(number, *args) for number, args in enumerate(rows)), size)


@function("MAKEARRAY")
def makearray(frame: Frame, rows: Size, columns: Size, call: Callback) -> Values | float:
    if min(rows, columns) < 1:
        return v.VALUE
    limits.LAMBDA_CALLS.check(rows * columns)
    results = (
        call(number, Values.of(row + 1.0), Values.of(column + 1.0))
        for number, (row, column) in enumerate(np.ndindex(rows, columns))
    )
    return _gathered(frame, results, (rows, columns))


def _accumulated(
    start: Operand | None, array: Reference | Values, call: Callable[..., Operand]
) -> Iterator[Operand]:
    so_far = _BLANK if start is None else start
    for number, element in enumerate(_elements(array, array.size)):
        so_far = call(number, so_far, element)
        yield so_far


@function("SCAN")
def scan(frame: Frame, start: RawArray, array: RawArray, call: Callback) -> Values | float:
    whole = _whole(frame, array)
    return _gathered(frame, _accumulated(start, whole, call), whole.size)


@function("REDUCE")
def reduce(frame: Frame, start: RawArray, array: RawArray, call: Callback) -> Operand:
    last = start
    for last in _accumulated(start, _whole(frame, array), call):  # noqa: B007
        pass
    return last if isinstance(last, Closure) else frame.values(last)


@function("BYROW")
def byrow(frame: Frame, array: RawArray, call: Callback) -> Values | float:
    whole = _whole(frame, array)
    height, width = whole.size
    rows = (call(row, _part(whole, row, 0, (1, width))) for row in range(height))
    return _gathered(frame, rows, (height, 1))


@function("BYCOL")
def bycol(frame: Frame, array: RawArray, call: Callback) -> Values | float:
    whole = _whole(frame, array)
    height, width = whole.size
    columns = (call(column, _part(whole, 0, column, (height, 1))) for column in range(width))
    return _gathered(frame, columns, (1, width))
