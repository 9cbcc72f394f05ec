"""Emitting the code for Excel's type conversions, and for the errors that they can produce.

Text, booleans, blanks and errors are encoded ("boxed") as NaN floats. `Cells.others` lists all such
values that are known at compile time, so converting one can be a look-up in a table.
"""

from collections.abc import Callable

import numpy as np

from simbook.engines.kernels.code import memory
from simbook.engines.kernels.code.vectors import Data, Vector, patched, vector
from simbook.engines.kernels.code.writer import NoForm
from simbook.engines.kernels.tracing import cells as known
from simbook.engines.kernels.tracing.items import (
    EMPTY,
    ERROR,
    LOGICAL,
    NUMBER,
    TEXT,
    Item,
    is_nowhere,
)
from simbook.engines.kernels.tracing.tracer import Tracer
from simbook.formula.tree import Node
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, Values


class Errors:
    """Collects the Excel errors that may replace a function's result in some trials.

    If several errors occur in one trial, the error that was added first wins.
    """

    def __init__(self, tracer: Tracer) -> None:
        self._tracer = tracer
        self._found: list[tuple[Data, Data]] = []

    def add(self, where: Data, error: Data) -> None:
        """Record that the result is `error` in the trials for which `where` is true.

        If the kernel is being compiled without error handling, those trials are flagged for NumPy
        to calculate instead.
        """
        if not self._tracer.is_careful:
            self._tracer.doubt(where)
        elif not is_nowhere(where):
            self._found.append((where, error))

    def taken_from(self, item: Item) -> Item:
        """Make any Excel error in a function's argument become that function's result.

        Returns the argument, marked as never being an error, for use in the rest of the
        calculation.
        """
        self.add(item.is_of(ERROR), item.data)
        return item.without(ERROR)

    def over(self, item: Item) -> Item:
        """Return a function's result, replaced by an Excel error in the trials that have one."""
        for where, error in reversed(self._found):
            item = Item(np.where(where, error, item.boxed), item.kinds | ERROR, item.is_cell)
        return item


def others_as_numbers(others: Array) -> Array:
    """Convert non-numeric values to numbers by Excel's rules, or to errors where that fails."""
    return conversion.as_numbers(Values(others))


def _others_as_logicals(others: Array) -> Array:
    return conversion.as_logicals(Values(others))


def calculated(tracer: Tracer, result: Data) -> Item:
    """Wrap a function's raw result as an `Item`, treating NaN and infinity as Excel errors.

    If the formula is compiled with handling for errors, such a number becomes #NUM!, unless it
    already encodes another error. Otherwise the result is marked so that it is checked later, and
    NumPy calculates the trials in which it is not finite.
    """
    if not isinstance(result, Vector | np.ndarray | float | bool):
        raise NoForm
    if not isinstance(result, Vector):
        return Item.fixed(Values.of(result).data)
    if result.dtype is bool:
        return Item(result, LOGICAL)
    number = vector(tracer.code, result, float)
    if not tracer.is_careful:
        return Item(number, NUMBER, is_unchecked=True)
    error = lambda: np.where(boxed.is_kind(number, boxed.ERROR), number, boxed.NUM)  # noqa: E731
    return Item(patched(number, ~np.isfinite(number), error), NUMBER | ERROR)


def among_others(tracer: Tracer, item: Item, results: Array) -> Data:
    """Emit the code that looks up a text, boolean, blank or error in a table, and return the entry.

    `item` is the value to look up, and the table `results` has one entry for each value in
    `Cells.others`. A trial whose text is not in that list is left for NumPy to calculate. The
    result is meaningless in the trials where the value is a number.
    """
    data = vector(tracer.code, item.boxed, float)
    first = np.where(item.is_of(LOGICAL), known.FIRST_LOGICAL, known.FIRST_ERROR)
    place = np.where(item.is_of(EMPTY), 0, first + boxed.keys(data))
    place = np.where(item.is_of(TEXT), known.FIRST_TEXT + (data.view(int) & boxed.DETAIL), place)
    place = vector(tracer.code, place)
    if item.kinds & TEXT:
        tracer.doubt(item.is_of(TEXT) & (place >= results.shape[-1]))
    return entry(tracer, results, place)


def entry(tracer: Tracer, table: Array, place: Data) -> Vector:
    """Emit a read of entry `place` from a table of constants, separately for each trial.

    The table has the axes (cell, 1, 1, entry), so each copy of the formula may have its own
    entries.
    """
    table, length = np.ascontiguousarray(table, float), table.shape[-1]
    start = tracer.code.address_in(table, np.arange(len(table)) * length)
    return memory.entries(start, tracer.code.own(length), place)


def _converted(
    tracer: Tracer, item: Item, errors: Errors, convert: Callable[[Array], Array]
) -> Item:
    """Emit the code that converts a value to a number, and record any failure in `errors`.

    `convert` is the NumPy function that does the same conversion. It is applied at compile time, to
    a value that never varies or to each text that the value might be.
    """
    if not item.varies:
        data: Data = convert(item.boxed)
        errors.add(np.isnan(data), data)
        return Item(np.nan_to_num(data, nan=1.0), NUMBER)
    if item.is_truth:
        return Item(vector(tracer.code, item.data, float), NUMBER)
    data = item.data
    if item.kinds & (LOGICAL | EMPTY):
        data = np.where(item.is_of(LOGICAL | EMPTY), boxed.holds(data, boxed.TRUE), data)
    if not item.kinds & (TEXT | ERROR):
        return Item(data, NUMBER, is_unchecked=item.is_unchecked)
    if not tracer.is_careful:
        return Item(data, NUMBER, is_unchecked=True)
    if item.kinds & TEXT:
        table = tracer.cells.table(convert)
        data = patched(data, item.is_of(TEXT), lambda: among_others(tracer, item, table))
    errors.add(wrong := np.isnan(data), data)
    return Item(patched(data, wrong, lambda: 1.0), NUMBER)


def as_number(tracer: Tracer, item: Item, errors: Errors) -> Item:
    """Emit the conversion of a value to a number, and record any failure in `errors`.

    The result may be NaN or infinite in trials that went wrong. Pass it to `Tracer.checked` before
    relying on it.
    """
    return _converted(tracer, item, errors, others_as_numbers)


def number_of(tracer: Tracer, node: Node, errors: Errors) -> Data:
    """Emit the code that evaluates a node as a finite number, recording failures in `errors`."""
    return tracer.checked(as_number(tracer, tracer.unchecked(node), errors)).data


def truth_of(tracer: Tracer, node: Node, errors: Errors) -> Data:
    """Emit the code that evaluates a node as a boolean, recording failures in `errors`."""
    item = tracer.item(node)
    if item.kinds == LOGICAL:
        return item.data if item.is_truth else boxed.holds(item.data, boxed.TRUE)
    return tracer.checked(_converted(tracer, item, errors, _others_as_logicals)).data != 0
