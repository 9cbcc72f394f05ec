"""Functions that make, slice, stack, sort and filter arrays."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

import numpy as np

from simbook.formula.address import LAST_COLUMN
from simbook.functions import arguments
from simbook.functions.arguments import Anything, Branch, Flag, Grid, Number, RawArray, Size
from simbook.functions.caller import Caller, Operand
from simbook.functions.declare import function, padded
from simbook.functions.sample import first_error, listed
from simbook.values import boxed, conversion
from simbook.values.boxed import ONE, Array, Values
from simbook.values.interruptions import Diverges, make_room, same_everywhere

_NA = Values.of(boxed.NA)


@function("TRANSPOSE")
def transpose(array: Grid) -> Values:
    return array.part(array.data.swapaxes(1, 2))


def _by_columns(
    by_rows: Callable[..., Values | float], array: Values, *args: Any
) -> Values | float:
    """Apply a function that works on rows to the columns of an array, by transposing twice."""
    result = by_rows(transpose(array), *args)
    return transpose(result) if isinstance(result, Values) else result


@function("SEQUENCE")
def sequence(
    rows: Size = 1, columns: Size = 1, start: Number = ONE, step: Number = ONE
) -> Array | float:
    if min(rows, columns) < 1:
        return boxed.VALUE if min(rows, columns) < 0 else boxed.CALC
    cells, _, _, trials = np.broadcast_shapes(start.shape, step.shape)
    make_room(cells, trials, rows, columns)
    return start + step * np.arange(rows * columns).reshape(rows, columns, 1)


def _sliced(array: Values, rows: slice, columns: slice) -> Values | float:
    data = array.data[:, rows, columns]
    return array.part(data) if data.size else boxed.CALC


@function("TAKE")
def take(array: Grid, rows: Size | None = None, columns: Size | None = None) -> Values | float:
    return _sliced(array, *(slice(n, None) if n and n < 0 else slice(n) for n in (rows, columns)))


@function("DROP")
def drop(array: Grid, rows: Size = 0, columns: Size = 0) -> Values | float:
    return _sliced(array, *(slice(n) if n < 0 else slice(n, None) for n in (rows, columns)))


@function("EXPAND")
def expand(
    array: Grid, rows: Size | None = None, columns: Size | None = None, filler: Anything = _NA
) -> Values | float:
    height, width = array.size
    rows, columns = height if rows is None else rows, width if columns is None else columns
    if rows < height or columns < width:
        return boxed.VALUE
    return padded(array, rows, columns, filler.boxed)


def _concatenated(parts: Sequence[Array]) -> Array:
    """Stack arrays of equal width on top of one another."""
    cells, trials = max(map(len, parts)), max(part.shape[3] for part in parts)
    make_room(cells, trials, sum(part.shape[1] for part in parts), parts[0].shape[2])
    return np.concatenate([np.broadcast_to(p, (cells, *p.shape[1:3], trials)) for p in parts], 1)


def stacked(arrays: Sequence[Values]) -> Values:
    """Stack arrays on top of one another, padding the narrower arrays with #N/A."""
    width = max(array.size[1] for array in arrays)
    parts = [padded(array, array.size[0], width, boxed.NA) for array in arrays]
    return Values(_concatenated([part.boxed for part in parts]), all(part.plain for part in parts))


@function("VSTACK")
def vstack(caller: Caller, array: RawArray, *more: RawArray) -> Values:
    return stacked([caller.values(part) for part in (array, *more)])


@function("HSTACK")
def hstack(caller: Caller, array: RawArray, *more: RawArray) -> Values:
    return transpose(stacked([transpose(caller.values(part)) for part in (array, *more)]))


def _rows_at(array: Values, places: Array) -> Values:
    """Return the chosen rows of an array, in the order chosen, as SORT and FILTER need.

    `places` holds row indices, counted from 0. They may differ between formula cells and between
    trials, so `places` has the axes (cell, row, 1, trial).
    """
    cells, trials = max(len(places), len(array.data)), max(places.shape[3], array.data.shape[3])
    make_room(cells, trials, places.shape[1], array.size[1])
    return array.part(np.take_along_axis(array.data, places, axis=1))


def _as_column(data: Array) -> Array:
    return data.reshape(len(data), -1, 1, data.shape[3])


@function("CHOOSEROWS")
def chooserows(array: Grid, row: Grid, *more: Grid) -> Values | float:
    numbers = np.trunc(_concatenated([_as_column(conversion.as_numbers(n)) for n in (row, *more)]))
    inside = (np.abs(numbers) >= 1) & (np.abs(numbers) <= array.size[0])
    if not same_everywhere(np.all(inside, axis=1, keepdims=True)).item():
        return boxed.VALUE
    return _rows_at(array, (numbers - (numbers > 0)).astype(np.intp))


@function("CHOOSECOLS")
def choosecols(array: Grid, column: Grid, *more: Grid) -> Values | float:
    return _by_columns(chooserows, array, column, *more)


def _rows_where(array: Values, kept: Array) -> Values | float:
    count = same_everywhere(kept.sum(axis=1, keepdims=True)).item()
    return (
        _rows_at(array, np.argsort(~kept, axis=1, kind="stable")[:, :count])
        if count
        else boxed.CALC
    )


@function("TOCOL")
def tocol(array: Grid, ignore: Size = 0, by_column: Flag = False) -> Values | float:
    if not 0 <= ignore <= 3:
        return boxed.VALUE
    column = array.part(_as_column((transpose(array) if by_column else array).data))
    unwanted = [kind for bit, kind in ((1, boxed.EMPTY), (2, boxed.ERROR)) if ignore & bit]
    return _rows_where(column, ~np.isin(boxed.kinds(column.boxed), unwanted)) if ignore else column


@function("TOROW")
def torow(array: Grid, ignore: Size = 0, by_column: Flag = False) -> Values | float:
    return _by_columns(tocol, array, ignore, not by_column)


@function("WRAPROWS")
def wraprows(vector: Grid, count: Size, filler: Anything = _NA) -> Values | float:
    if min(vector.size) > 1 or count < 1:
        return boxed.VALUE if count >= 1 else boxed.NUM
    rows = -(-max(vector.size) // count)
    full = padded(vector.part(_as_column(vector.data)), rows * count, 1, filler.boxed)
    return full.part(full.data.reshape(len(full.data), rows, count, -1))


@function("WRAPCOLS")
def wrapcols(vector: Grid, count: Size, filler: Anything = _NA) -> Values | float:
    return _by_columns(wraprows, vector, count, filler)


@function("FILTER")
def filter_(array: Grid, include: Grid, if_empty: Branch | None = None) -> Operand | Array | float:
    truth = conversion.as_logicals(include)
    errors = first_error(listed(truth))
    if errors is not None and same_everywhere(np.isnan(errors)).item():
        return errors
    if include.size == (array.size[0], 1):
        result = _rows_where(array, truth != 0)
    elif include.size == (1, array.size[1]):
        result = _by_columns(_rows_where, array, truth.swapaxes(1, 2) != 0)
    else:
        return boxed.VALUE
    return if_empty() if if_empty and not isinstance(result, Values) else result


def _sorted(array: Values, columns: Sequence[Array], orders: Sequence[int]) -> Values | float:
    """Sort the rows of an array by the key `columns`, keeping tied rows in their original order.

    Each of `orders` is 1 for ascending or -1 for descending. Blanks come last in both directions.
    """
    if any(abs(order) != 1 for order in orders):
        return boxed.VALUE
    keys = []
    for column, order in zip(columns, orders, strict=True):
        kinds = boxed.kinds(column)
        keys += [
            np.where(kinds == boxed.EMPTY, 9, order * kinds),
            order * conversion.sort_keys(column)[0],
        ]
    return _rows_at(array, np.lexsort(np.broadcast_arrays(*keys[::-1]), axis=1))


def _settings(values: Values | None) -> list[int]:
    """Convert SORT's sort_index or sort_order argument to a list of ints, or [1] if omitted."""
    if values is None:
        return [1]
    if max(values.size) > LAST_COLUMN:
        return [0]  # an invalid column and an invalid order, so SORT returns #VALUE!
    numbers = _as_column(np.nan_to_num(conversion.as_numbers(values)))
    return [int(same_everywhere(numbers[:, k, None]).item()) for k in range(numbers.shape[1])]


@function("SORT")
def sort(
    array: Grid, index: Grid | None = None, order: Grid | None = None, by_column: Flag = False
) -> Values | float:
    if by_column:
        return _by_columns(sort, array, index, order)
    places, orders = _settings(index), _settings(order)
    orders = orders * len(places) if len(orders) == 1 else orders
    if len(orders) != len(places) or not all(1 <= place <= array.size[1] for place in places):
        return boxed.VALUE
    return _sorted(array, [array.boxed[:, :, place - 1, None] for place in places], orders)


@function("SORTBY")
def sortby(
    array: Grid,
    by: Grid,
    order: Size = 1,
    *more: Annotated[Any, arguments.GRID, arguments.WHOLE_SETTING],
) -> Values | float:
    keys: list[Values] = [by, *more[::2]]
    orders = [order, *more[1::2], 1][: len(keys)]
    if all(key.size == (array.size[0], 1) for key in keys):
        return _sorted(array, [key.boxed for key in keys], orders)
    if all(key.size == (1, array.size[1]) for key in keys):
        return _by_columns(_sorted, array, [transpose(key).boxed for key in keys], orders)
    return boxed.VALUE


@function("UNIQUE")
def unique(array: Grid, by_column: Flag = False, exactly_once: Flag = False) -> Values | float:
    if by_column:
        return _by_columns(unique, array, False, exactly_once)
    if len(array.data) > 1:
        raise Diverges
    rows = boxed.identities(array.boxed)
    order = np.lexsort(rows.transpose(2, 0, 1, 3), axis=1)[:, :, None]
    ordered = np.take_along_axis(rows, order, axis=1)
    differs = (ordered[:, 1:] != ordered[:, :-1]).any(axis=2, keepdims=True)
    edge = np.ones_like(order[:, :1], bool)
    kept = np.concatenate([edge, differs], axis=1)
    if exactly_once:
        kept &= np.concatenate([differs, edge], axis=1)
    return _rows_where(array, np.take_along_axis(kept, np.argsort(order, axis=1), axis=1))
