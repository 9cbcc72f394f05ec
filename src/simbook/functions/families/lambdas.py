"""Functions that call a LAMBDA repeatedly, such as MAP and REDUCE.

Each call of the LAMBDA is given its own number, so that it makes different random draws.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from simbook import limits
from simbook.functions.arguments import Callback, RawArray, Size
from simbook.functions.caller import Caller, Closure, Operand, gathered
from simbook.functions.declare import function
from simbook.values import boxed
from simbook.values.boxed import Values
from simbook.values.store import Reference

_BLANK = Values.of(boxed.BLANK)


def _whole(caller: Caller, array: Operand) -> Reference | Values:
    return array if isinstance(array, Reference) else caller.values(array)


def _part(array: Reference | Values, row: int, column: int, size: tuple[int, int]) -> Operand:
    """Cut a block out of a range or an array, to pass to the LAMBDA of MAP, BYROW or similar.

    The block starts at `row` and `column`, counted from 0, and `size` is its (rows, columns). A
    block of a range is still a range, so that the LAMBDA can pass it to OFFSET or COUNTIF.
    """
    if isinstance(array, Reference):
        return array.part(row, column, *size)
    return array.part(array.data[:, row : row + size[0], column : column + size[1]])


def _elements(array: Reference | Values, size: tuple[int, int]) -> Iterator[Operand]:
    limits.LAMBDA_CALLS.check(size[0] * size[1])
    for row, column in np.ndindex(size):
        is_inside = row < array.size[0] and column < array.size[1]
        yield _part(array, row, column, (1, 1)) if is_inside else Values.of(boxed.NA)


def _gathered(caller: Caller, results: Iterable[Operand], size: tuple[int, int]) -> Values | float:
    found = [caller.values(result) for result in results]
    if any(values.size != (1, 1) for values in found):
        return boxed.CALC  # Excel has no arrays of arrays
    return gathered(found, size)


@function("map")
def map_(caller: Caller, call: Callback, array: RawArray, *more: RawArray) -> Values | float:
    """Calculate MAP: call a LAMBDA for each element of the arrays, and collect the results.

    In a formula the LAMBDA is MAP's last argument, but simbook reorders the arguments so that it
    arrives here first, as `call`.
    """
    arrays = [_whole(caller, each) for each in (array, *more)]
    size = max(each.size[0] for each in arrays), max(each.size[1] for each in arrays)
    rows = zip(*(_elements(each, size) for each in arrays), strict=True)
    return _gathered(caller, (call(number, *args) for number, args in enumerate(rows)), size)


@function("MAKEARRAY")
def makearray(caller: Caller, rows: Size, columns: Size, call: Callback) -> Values | float:
    if min(rows, columns) < 1:
        return boxed.VALUE
    limits.LAMBDA_CALLS.check(rows * columns)
    results = (
        call(number, Values.of(row + 1.0), Values.of(column + 1.0))
        for number, (row, column) in enumerate(np.ndindex(rows, columns))
    )
    return _gathered(caller, results, (rows, columns))


def _accumulated(
    start: Operand | None, array: Reference | Values, call: Callable[..., Operand]
) -> Iterator[Operand]:
    so_far = _BLANK if start is None else start
    for number, element in enumerate(_elements(array, array.size)):
        so_far = call(number, so_far, element)
        yield so_far


@function("SCAN")
def scan(caller: Caller, start: RawArray, array: RawArray, call: Callback) -> Values | float:
    whole = _whole(caller, array)
    return _gathered(caller, _accumulated(start, whole, call), whole.size)


@function("REDUCE")
def reduce(caller: Caller, start: RawArray, array: RawArray, call: Callback) -> Operand:
    last = start
    for last in _accumulated(start, _whole(caller, array), call):  # noqa: B007
        pass
    return last if isinstance(last, Closure) else caller.values(last)


@function("BYROW")
def byrow(caller: Caller, array: RawArray, call: Callback) -> Values | float:
    whole = _whole(caller, array)
    height, width = whole.size
    rows = (call(row, _part(whole, row, 0, (1, width))) for row in range(height))
    return _gathered(caller, rows, (height, 1))


@function("BYCOL")
def bycol(caller: Caller, array: RawArray, call: Callback) -> Values | float:
    whole = _whole(caller, array)
    height, width = whole.size
    columns = (call(column, _part(whole, 0, column, (height, 1))) for column in range(width))
    return _gathered(caller, columns, (1, width))
