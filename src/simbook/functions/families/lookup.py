"""Functions that look values up in tables, such as VLOOKUP, MATCH and INDEX."""

import numpy as np

from simbook.functions.arguments import Branch, Flag, RawArray, Searched, Size, Value, Whole
from simbook.functions.caller import Caller, Operand, Union
from simbook.functions.declare import function, same_size
from simbook.functions.families import search
from simbook.functions.lookup_table import LookupTable
from simbook.values import boxed
from simbook.values.boxed import ONE, ZERO, Array, Values, point
from simbook.values.interruptions import Unsupported, same_everywhere
from simbook.values.store import Reference


def _unless(wrong: Array, error: float, values: Values) -> Values:
    return Values(np.where(wrong, error, values.boxed)) if wrong.any() else values


def _places(number: Array) -> Array:
    return np.clip(number - 1, -1, 2**31).astype(np.intp)


@function("VLOOKUP")
def vlookup(value: Value, table: Searched, column: Whole, approximate: Flag = True) -> Values:
    keys = table.first_column()
    rows = search.last_not_past(value, keys) if approximate else search.exact(value.boxed, keys)
    found = table.pick(rows, _places(column))
    if column.max() > table.width:
        found = _unless((column > table.width) & (rows >= 0), boxed.REF, found)
    return _unless(column < 1, boxed.VALUE, found)


@function("HLOOKUP")
def hlookup(value: Value, table: Searched, row: Whole, approximate: Flag = True) -> Values:
    return vlookup(value, table.turned(), row, approximate)


@function("LOOKUP")
def lookup(value: Value, keys: Searched, results: Searched | None = None) -> Values:
    keys = keys.upright()
    results = keys if results is None else results.upright()
    rows = search.last_not_past(value, keys.first_column())
    if results.height < keys.height and rows.max() >= results.height:
        raise Unsupported(
            "LOOKUP found a match beyond the end of its result range; make the result "
            "range as long as the range that is searched"
        )
    return results.pick(rows, point(results.width - 1))


def _counted_from_1(places: Array) -> Array:
    return np.where(places < 0, boxed.NA, places + 1)


@function("MATCH")
def match(value: Value, array: Searched, kind: Size = 1) -> Array | float:
    if min(array.height, array.width) > 1:
        return boxed.NA
    keys = array.upright().first_column()
    if kind == 0:
        return _counted_from_1(search.exact(value.boxed, keys))
    return _counted_from_1(search.last_not_past(value, keys, descending=kind < 0))


def _modern_search(value: Values, array: LookupTable, mode: int, direction: int) -> Array | None:
    """Search as XLOOKUP and XMATCH do, and return the index of each match, or -1 for no match.

    The result is None if the match mode and search direction are invalid, or if the array is not a
    single row or column.
    """
    if mode == 3:
        raise Unsupported(
            "simbook does not calculate XLOOKUP or XMATCH with match mode 3, which "
            "searches by regular expression"
        )
    is_binary = abs(direction) == 2
    highest_mode = 1 if is_binary else 2  # a binary search cannot use wildcards
    if min(array.size) > 1 or not -1 <= mode <= highest_mode or abs(direction) not in (1, 2):
        return None
    keys, wanted = array.upright().first_column(), value.boxed
    if keys.shape[-1] < max(array.size) and direction != -2:
        # Unlike the older look-ups, XLOOKUP and XMATCH can find a blank. The blanks at the end of
        # the range were left out, so one blank is added to represent them.
        keys = np.concatenate([keys, np.full_like(keys[..., :1], boxed.BLANK)], axis=-1)
    keys = keys[..., ::-1] if direction < 0 else keys
    if is_binary:
        places = search.by_halves(wanted, keys, mode)
    elif abs(mode) == 1:
        places = search.nearest(wanted, keys, mode)
    else:
        places = search.exact(wanted, keys, wildcards=mode == 2, blanks=True)
    return np.where(places < 0, places, keys.shape[-1] - 1 - places) if direction < 0 else places


@function("XMATCH")
def xmatch(value: Value, array: Searched, mode: Size = 0, direction: Size = 1) -> Array | float:
    places = _modern_search(value, array, mode, direction)
    return boxed.VALUE if places is None else _counted_from_1(places)


@function("XLOOKUP")
def xlookup(
    caller: Caller,
    value: Value,
    keys: Searched,
    results: Searched,
    if_not_found: Branch | None = None,
    mode: Size = 0,
    direction: Size = 1,
) -> Operand | float:
    places = _modern_search(value, keys, mode, direction)
    across = keys.width > 1
    keys, results = (keys.turned(), results.turned()) if across else (keys, results)
    if places is None or keys.height != results.height:
        return boxed.VALUE
    other = if_not_found or (lambda: Values.of(boxed.NA))
    if results.width > 1 and value.size == (1, 1):
        if same_everywhere(places < 0).item():
            return other()
        found = results.pick(places, np.arange(results.width).reshape(1, 1, -1, 1))
        return found.part(found.data.swapaxes(1, 2)) if across else found
    found = results.pick(places, point(0))
    if places.min() >= 0:
        return found
    instead = caller.values(other())
    if value.size == (1, 1) != instead.size:
        same_everywhere(places < 0)
    (missing, found, instead), _ = same_size([Values(places < 0), found, instead])
    return Values.of(np.where(boxed.holds(missing.boxed, boxed.TRUE), instead.boxed, found.boxed))


@function("xlookup-range", gives_range=True)
def xlookup_range(
    caller: Caller,
    value: Value,
    keys: Searched,
    results: RawArray,
    if_not_found: Branch | None = None,
    mode: Size = 0,
    direction: Size = 1,
) -> Operand | float:
    """Calculate XLOOKUP for a formula that needs the found cells as a range, not their values."""
    places, across = _modern_search(value, keys, mode, direction), keys.width > 1
    axis = 1 if across else 0
    fits = isinstance(results, Reference) and results.size[axis] == keys.size[axis]
    if places is None or not fits or same_everywhere(places < 0).item():
        return xlookup(
            caller, value, keys, LookupTable.of(results, caller), if_not_found, mode, direction
        )
    assert isinstance(results, Reference)
    if across:
        return results.part(0, places, results.height, 1)
    return results.part(places, 0, 1, results.width)


def _row_and_column(size: tuple[int, int], row: Array, column: Array | None) -> tuple[Array, Array]:
    """Return the row and column numbers that INDEX's arguments select, where 0 means all of them.

    If only one number is given and the array has a single row, that number is the column.
    """
    height, width = size
    if column is None:
        row, column = (ONE, row) if height == 1 else (row, ZERO)
    return np.where(height == 1, row + (row == 0), row), column + ((width == 1) & (column == 0))


def _outside(size: tuple[int, int], row: Array, column: Array) -> Array:
    past = np.where((row > size[0]) | (column > size[1]), boxed.REF, 0.0)
    return np.where((row < 0) | (column < 0), boxed.VALUE, past)


def _area_of(array: Operand, area: int) -> Operand | None:
    areas = array.references if isinstance(array, Union) else (array,)
    return areas[area - 1] if 1 <= area <= len(areas) else None


@function("INDEX", gives_range=True)
def index(
    caller: Caller, array: RawArray, row: Whole, column: Whole | None = None, area: Size = 1
) -> Operand | Array | float:
    chosen = _area_of(array, area)
    if chosen is None:
        return boxed.REF
    source = chosen if isinstance(chosen, Reference) else caller.values(chosen)
    lone = source.boxed if isinstance(source, Values) and source.size == (1, 1) else ZERO
    if same_everywhere(boxed.kinds(lone) == boxed.ERROR).item():
        return lone
    row, column = _row_and_column(source.size, row, column)
    errors = _outside(source.size, row, column)
    is_single = errors.shape[1] == errors.shape[2] == 1
    if is_single and same_everywhere((row == 0) + 2 * (column == 0)).item():
        return (
            same_everywhere(errors)
            if np.isnan(errors).any()
            else _line(caller, source, row, column)
        )
    if isinstance(source, Reference) and is_single:
        if same_everywhere(np.isnan(errors)).item():
            return errors
        return source.part(_places(row), _places(column), 1, 1)
    found = LookupTable.of(source, caller).pick(*(_places(np.maximum(x, 1)) for x in (row, column)))
    return Values(np.where(np.isnan(errors), errors, found.boxed)) if errors.any() else found


@function("index-value", gives_range=True)
def index_value(
    caller: Caller, array: RawArray, row: Whole, column: Whole | None = None, area: Size = 1
) -> Operand | Array | float:
    """Calculate INDEX for a formula that needs only a value, not a range.

    Reading the range once and picking from its values is faster than locating a cell for each
    trial.
    """
    if isinstance(array, Reference) and not array.dynamic and area == 1:
        rows, columns = _row_and_column(array.size, row, column)
        if rows.size + columns.size > 2 and rows.all() and columns.all():
            return index(caller, _whole_values(array, caller), row, column)
    return index(caller, array, row, column, area)


def _whole_values(array: Reference, caller: Caller) -> Operand:
    fits = array.size != (1, 1) and caller.store.trim(array).size == array.size
    return caller.values(array) if fits else array


def _line(caller: Caller, source: Reference | Values, row: Array, column: Array) -> Operand:
    """Calculate INDEX when its row or column number is 0, which selects a whole column or row.

    If both numbers are 0, the result is all of `source`. The result is a range if `source` is a
    range, and otherwise an array.
    """
    height = source.size[0] if row.flat[0] == 0 else 1
    width = source.size[1] if column.flat[0] == 0 else 1
    down, across = _places(np.maximum(row, 1)), _places(np.maximum(column, 1))
    if isinstance(source, Reference):
        return source.part(down, across, height, width)
    rows, columns = np.arange(height)[:, None, None], np.arange(width)[:, None]
    return LookupTable.of(source, caller).pick(down + rows, across + columns)
