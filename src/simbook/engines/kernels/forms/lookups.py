"""Emitting the code for look-up functions, such as MATCH, VLOOKUP, XLOOKUP and INDEX."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from simbook.engines.kernels.code.vectors import Data, Vector, in_any_lane, vector
from simbook.engines.kernels.code.writer import NoForm
from simbook.engines.kernels.forms.declared import form, is_left_out
from simbook.engines.kernels.forms.logic import either
from simbook.engines.kernels.forms.tables import tabulated
from simbook.engines.kernels.tracing.conversions import (
    Errors,
    among_others,
    number_of,
)
from simbook.engines.kernels.tracing.items import EMPTY, NUMBER, TEXT, Item, is_same
from simbook.engines.kernels.tracing.spans import Span, by_cell
from simbook.engines.kernels.tracing.tracer import Tracer
from simbook.engines.kernels.tracing.walks import Walk, picked
from simbook.formula.tree import Node, Ref
from simbook.functions.families import FUNCTIONS
from simbook.plan.nodes import Apply
from simbook.values import boxed, conversion
from simbook.values.boxed import ONE, Array, Values


def _option(tracer: Tracer, node: Apply, place: int) -> float:
    """Return the constant value of an optional argument, or its default if it is omitted."""
    if place >= len(node.args) or is_left_out(node.args[place]):
        return float(node.function.slot(place).default)
    return tracer.setting(node.args[place])


def _in_fixed_table(tracer: Tracer, node: Apply) -> Item | None:
    """Compile a call such as VLOOKUP in which only the value being sought varies between trials.

    All the possible answers are calculated in advance, so the code only has to pick one. Returns
    the call's value, or None if any other argument varies between trials.
    """
    sought, keys, *rest = node.args
    if not all(map(tracer.is_fixed, (keys, *rest))):
        return None
    errors, caller = Errors(tracer), tracer.caller
    wanted = errors.taken_from(tracer.item(sought))
    args = [tracer.evaluated(arg) for arg in (keys, *rest)]
    if isinstance(keys, Ref):
        span, name = tracer.span(keys), node.function.name
        height, width = (
            1 if name == "HLOOKUP" else span.height,
            1 if name == "VLOOKUP" else span.width,
        )
        steps = tracer.cells.fixed[span.part(0, 0, height, width).ids]
    else:
        steps = caller.values(args[0]).boxed
    calculate = lambda x: caller.values(node.function.apply([x, *args], caller))  # noqa: E731
    return errors.over(tabulated(tracer, wanted, steps, calculate))


def _position(tracer: Tracer, wanted: Item, keys: Span, name: str, *options: float) -> Data:
    """Emit a search for a value's position in a row or a column, as MATCH or XMATCH finds it.

    The position counts from 1, and is 0 in the trials where the function would return #N/A.
    """
    if min(keys.height.max(), keys.width.max()) > 1:
        raise NoForm
    if not tracer.varies(keys):
        args, caller = [keys.reference(), *map(Values.of, options)], tracer.caller

        def calculate(x: Values) -> Values:
            found = caller.values(FUNCTIONS[name].apply([x, *args], caller)).boxed
            if (np.isnan(found) & ~boxed.holds(found, boxed.NA)).any():
                raise NoForm
            return Values(np.nan_to_num(found), True)

        return tabulated(tracer, wanted, tracer.cells.fixed[keys.ids], calculate).data
    cells = Walk(tracer, keys)
    if options in ((0,), (0, 1)):
        return _first_equal(tracer, wanted, cells)
    if options == (1,):
        return _last_not_past(tracer, wanted, cells.at, cells.counts)
    raise NoForm


def _position_in_line(tracer: Tracer, wanted: Item, line: Apply) -> Vector:
    """Emit an approximate MATCH within INDEX(table,row,0) or INDEX(table,0,column).

    Markov chain models use this pattern to find their next state in a row of a table.
    """
    table, *indices = line.args
    is_whole = [tracer.is_fixed(each) and tracer.setting(each) == 0 for each in indices]
    if is_whole not in ([False, True], [True, False]):
        raise NoForm
    span, is_row = tracer.range(table), is_whole[1]
    with tracer.changed(is_careful=False):  # leave any trial with an error to NumPy
        number = np.trunc(number_of(tracer, indices[0] if is_row else indices[1], Errors(tracer)))
    lines, length = (span.height, span.width) if is_row else (span.width, span.height)
    tracer.doubt((number < 1) | (number > by_cell(lines)))

    def at(place: Data) -> Item:
        down, across = (number - 1, place) if is_row else (place, number - 1)
        return picked(tracer, span, down, across)

    return _last_not_past(tracer, wanted, at, length)


def _has_wildcards(others: Array) -> Array:
    return boxed.each_distinct(others, conversion.has_wildcards)


def _first_equal(tracer: Tracer, wanted: Item, cells: Walk) -> Vector:
    """Emit a linear search for the position of the first cell equal to a value, or 0 if none is."""
    cells.leave_to_sorting()
    tracer.doubt(wanted.is_of(EMPTY))
    data = vector(tracer.code, wanted.boxed, float)
    if wanted.kinds & TEXT:
        is_pattern = among_others(tracer, wanted, tracer.cells.table(_has_wildcards)) != 0
        tracer.doubt(wanted.is_of(TEXT) & is_pattern)

    def step(key: Item, count: Vector, found: Vector) -> list[Data]:
        is_equal = key.data == data
        if wanted.kinds & key.kinds & ~NUMBER:
            is_equal = is_equal | (is_same(key.data, data) & np.isnan(data))
        return [count + 1, np.where(is_equal & (found == 0), count, found)]

    return cells.fold(step, [1.0, 0.0], is_steady=False)[1]


def _last_not_past(
    tracer: Tracer, wanted: Item, at: Callable[[Data], Item], counts: Array
) -> Vector:
    """Emit a binary search for the position of the last key that is at most the wanted value.

    The search probes the same cells as Excel's, so it gives Excel's answer even if the keys are not
    sorted. The position counts from 1, and is 0 if no key is found.
    """
    code = tracer.code
    tracer.doubt(~wanted.is_of(NUMBER))

    def halve(low: Vector, high: Vector) -> list[Data]:
        middle, is_open = np.floor((low + high) / 2), low <= high
        if (key := at(middle)).kinds != NUMBER:
            raise NoForm(
                "the formula looks for an approximate match in cells that may not hold numbers, "
                "which cannot be compiled"
            )
        passed = key.data <= wanted.boxed
        return [
            np.where(is_open & passed, middle + 1, low),
            np.where(is_open & ~passed, middle - 1, high),
        ]

    ends, before = [vector(code, 0.0), vector(code, by_cell(counts - 1), float)], code.work
    _, high = code.repeat(ends, lambda low, high: in_any_lane(low <= high), halve)
    code.work = before + (code.work - before) * int(counts.max()).bit_length()
    return high + 1


@form("MATCH", "XMATCH")
def _match(tracer: Tracer, node: Apply) -> Item:
    if found := _in_fixed_table(tracer, node):
        return found
    errors, name = Errors(tracer), node.function.name
    wanted = errors.taken_from(tracer.item(node.args[0]))
    options = [np.trunc(_option(tracer, node, k)) for k in range(2, len(node.function.slots))]
    keys = node.args[1]
    if isinstance(keys, Apply) and keys.function.name == "INDEX" and options == [1]:
        position: Data = _position_in_line(tracer, wanted, keys)
    else:
        position = _position(tracer, wanted, tracer.range(keys), name, *options)
    errors.add(position == 0, boxed.NA)
    return errors.over(Item(position, NUMBER))


@form("VLOOKUP", "HLOOKUP")
def _vlookup(tracer: Tracer, node: Apply) -> Item:
    if found := _in_fixed_table(tracer, node):
        return found
    errors, is_upright = Errors(tracer), node.function.name == "VLOOKUP"
    wanted, table = errors.taken_from(tracer.item(node.args[0])), tracer.range(node.args[1])
    number = np.trunc(number_of(tracer, node.args[2], errors))

    def line(place: Array | int) -> Span:
        return table.part(
            *((0, place, table.height, 1) if is_upright else (place, 0, 1, table.width))
        )

    position = _position(tracer, wanted, line(0), "MATCH", float(_option(tracer, node, 3) != 0))
    is_past = number > by_cell(table.width if is_upright else table.height)
    errors.add(number < 1, boxed.VALUE)
    errors.add(position == 0, boxed.NA)
    errors.add(is_past, boxed.REF)
    if not isinstance(number, Vector) and not (is_past | (number < 1)).any():
        table, number = line(number.ravel().astype(np.int64) - 1), ONE
    key, offset = position - 1, number - 1
    down, across = (key, offset) if is_upright else (offset, key)
    return errors.over(picked(tracer, table, down, across))


def _beside(tracer: Tracer, keys: Span, results: Node, position: Data) -> Item:
    """Emit the code that fetches the answer of LOOKUP or XLOOKUP once the key has been found.

    `position` is the key's position in the range `keys`, counted from 1. The answer is the cell at
    the same position in the range `results`.
    """
    span = tracer.range(results)
    if not span.has_size_of(keys):
        raise NoForm
    down, across = (position - 1, 0.0) if span.width.max() == 1 else (0.0, position - 1)
    return picked(tracer, span, down, across)


@form("LOOKUP")
def _lookup(tracer: Tracer, node: Apply) -> Item:
    if found := _in_fixed_table(tracer, node):
        return found
    errors = Errors(tracer)
    wanted, keys = errors.taken_from(tracer.item(node.args[0])), tracer.range(node.args[1])
    position = _position(tracer, wanted, keys, "MATCH", 1.0)
    errors.add(position == 0, boxed.NA)
    return errors.over(_beside(tracer, keys, node.args[-1], position))


@form("XLOOKUP")
def _xlookup(tracer: Tracer, node: Apply) -> Item:
    if found := _in_fixed_table(tracer, node):
        return found
    errors, instead = Errors(tracer), [arg for arg in node.args[3:4] if not is_left_out(arg)]
    wanted, keys = errors.taken_from(tracer.item(node.args[0])), tracer.range(node.args[1])
    options = (np.trunc(_option(tracer, node, place)) for place in (4, 5))
    position = _position(tracer, wanted, keys, "XMATCH", *options)
    item = _beside(tracer, keys, node.args[2], position)
    return errors.over(
        either(tracer, position == 0, instead[0] if instead else boxed.NA, lambda: item)
    )


@form("INDEX", "index-value")
def _index(tracer: Tracer, node: Apply) -> Item:
    errors, span = Errors(tracer), tracer.range(node.args[0])
    if len(node.args) > 3:
        raise NoForm
    places: list[Any] = [np.trunc(number_of(tracer, arg, errors)) for arg in node.args[1:]]
    if len(places) == 1:
        if min(span.height.max(), span.width.max()) > 1:
            raise NoForm
        places = [places[0], ONE] if span.width.max() == 1 else [ONE, places[0]]
    (row, column), height, width = places, by_cell(span.height), by_cell(span.width)
    tracer.doubt((row == 0) | (column == 0))  # 0 selects a whole column or row, which needs NumPy
    errors.add((row < 0) | (column < 0), boxed.VALUE)
    errors.add((row > height) | (column > width), boxed.REF)
    return errors.over(replace(picked(tracer, span, row - 1, column - 1), is_cell=True))
