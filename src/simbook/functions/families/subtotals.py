"""SUBTOTAL and AGGREGATE, which can skip hidden rows, errors and other subtotals."""

from collections.abc import Callable

import numpy as np

from simbook.functions.arguments import Range, RawArray, Size, first_of
from simbook.functions.caller import Caller, Operand, Ranges
from simbook.functions.declare import function
from simbook.functions.families import statistics
from simbook.functions.sample import Sample, first_error, listed
from simbook.values import boxed, conversion
from simbook.values.boxed import ZERO, Array
from simbook.values.interruptions import NeedsOne
from simbook.values.store import Reference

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


def _visible(caller: Caller, cells: Operand, *, hidden: bool, subtotals: bool) -> Array:
    """List the values of a range for SUBTOTAL or AGGREGATE, with blanks for the cells they skip.

    Rows that a filter hides are always skipped. Rows hidden by hand are kept only if `hidden` is
    true, and cells that hold other subtotals are kept only if `subtotals` is true.
    """
    if isinstance(cells, Ranges):
        raise NeedsOne
    if not isinstance(cells, Reference):
        return listed(caller.values(cells).boxed)
    cells, model = caller.store.trim(cells), caller.world.model
    area, filters = cells.area, model.filters.get(cells.sheet, [])
    skipped = np.zeros((area.height, area.width), bool)
    for number in model.hidden_rows.get(area.sheet, ()):
        is_filtered = any(found.top <= number <= found.bottom for found in filters)
        if area.top <= number <= area.bottom and (is_filtered or not hidden):
            skipped[number - area.top] = True
    for cell in () if subtotals else caller.world.model.subtotal_cells:
        if area.holds(cell):
            skipped[cell.row - area.top, cell.column - area.left] = True
    return listed(np.where(skipped[:, :, None], boxed.BLANK, caller.values(cells).boxed))


def _aggregated(number: int, lists: list[Array], k: Array, *, skip_errors: bool) -> Array:
    sample = Sample.joined(Sample.where(data == data, data) for data in lists)
    if number == 2:
        return sample.count
    if number == 3:
        unwanted = [boxed.EMPTY, boxed.ERROR] if skip_errors else [boxed.EMPTY]
        return sum(((~np.isin(boxed.kinds(d), unwanted)).sum(axis=-1) for d in lists), ZERO)
    if number > len(_AGGREGATES):
        result = _RANKED[number - len(_AGGREGATES) - 1](sample, k)
    else:
        result = statistics.SUMMARIES[_AGGREGATES[number - 1]](sample)
    errors = None if skip_errors else first_of(*map(first_error, lists))
    return result if errors is None else np.where(np.isnan(errors), errors, result)


@function("SUBTOTAL")
def subtotal(caller: Caller, number: Size, cells: Range, *more: Range) -> Array | float:
    if not (1 <= number <= 11 or 101 <= number <= 111):
        return boxed.VALUE
    lists = [_visible(caller, c, hidden=number < 100, subtotals=False) for c in (cells, *more)]
    return _aggregated(number % 100, lists, ZERO, skip_errors=False)


@function("AGGREGATE")
def aggregate(
    caller: Caller, number: Size, options: Size, array: RawArray, *more: RawArray
) -> Array | float:
    is_ranked = number > len(_AGGREGATES)
    if not (1 <= number <= 19 and 0 <= options <= 7) or (is_ranked and len(more) != 1):
        return boxed.VALUE
    k = conversion.as_numbers(caller.values(more[0])) if is_ranked else ZERO
    lists = [
        _visible(caller, cells, hidden=options % 2 == 0, subtotals=options > 3)
        for cells in (array, *(() if is_ranked else more))
    ]
    result = _aggregated(number, lists, np.nan_to_num(k), skip_errors=options & 2 != 0)
    return np.where(np.isnan(k), k, result)
