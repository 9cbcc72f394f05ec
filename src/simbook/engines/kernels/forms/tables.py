"""Compiling step functions of one value, such as a look-up in a table of constants.

Such a function changes only at known numbers. NumPy calculates its result for each interval at
compile time, so the kernel only has to find the interval that contains the value.
"""

from collections.abc import Callable

import numpy as np

from simbook.engines.kernels.code import memory
from simbook.engines.kernels.code.vectors import Data, Vector, vector
from simbook.engines.kernels.code.writer import NoForm, Word
from simbook.engines.kernels.tracing.conversions import (
    among_others,
    entry,
)
from simbook.engines.kernels.tracing.items import NUMBER, Item, chosen, either_of, kinds_of
from simbook.engines.kernels.tracing.tracer import ARRAYS, Tracer
from simbook.values import boxed
from simbook.values.boxed import Array, Values
from simbook.values.interruptions import Diverges, Unsupported

Calculate = Callable[[Values], Values]

_FEW = 8  # up to this many intervals, testing each in turn is faster than a binary search
_LARGEST = np.finfo(float).max


def tabulated(tracer: Tracer, item: Item, steps: Array, calculate: Calculate) -> Item:
    """Emit the code that finds `calculate(item)` in a table of results calculated in advance.

    `calculate` must be a step function, such as a VLOOKUP in a constant table: its result may
    change only at the numbers in `steps`. `item` must not be an Excel error.
    """

    def results(probes: Array) -> Array:
        found = calculate(Values.of(probes.reshape(1, 1, 1, -1)))
        if found.size != (1, 1):
            raise NoForm(ARRAYS)
        return np.broadcast_to(found.boxed, (len(found.data), 1, 1, probes.size))

    data = vector(tracer.code, item.boxed, float)
    of_number = _of_number(tracer, data, np.unique(steps[~np.isnan(steps)]), results)
    if item.kinds == NUMBER:
        return of_number
    try:
        table = results(tracer.cells.others())
    except (Unsupported, Diverges):
        tracer.doubt(~item.is_of(NUMBER))
        return of_number
    of_other = Item(among_others(tracer, item, table), either_of(kinds_of(table)))
    return chosen(item.is_of(NUMBER), of_number, of_other)


def _of_number(tracer: Tracer, x: Data, steps: Array, results: Callable[[Array], Array]) -> Item:
    """Emit the look-up of a step function at a number.

    It uses a chain of comparisons if there are few intervals, direct indexing if the steps are
    whole numbers that lie close together, and a binary search otherwise.
    """
    starts = np.unique(np.concatenate([[-_LARGEST], steps, np.nextafter(steps, _LARGEST)]))
    table = results(starts)
    kinds = either_of(kinds_of(table))
    differs = np.append(True, np.diff(boxed.bits(table)).any(axis=(0, 1, 2)))
    starts, table = starts[differs], table[..., differs]
    if len(starts) <= _FEW:
        found: Data = table[..., :1]
        for place in range(1, len(starts)):
            found = np.where(x >= boxed.point(starts[place]), table[..., place, None], found)
        return Item(found, kinds)
    low, high = steps[0] - 1, steps[-1] + 1
    if (steps % 1 == 0).all() and high - low < 4 * len(steps) and max(-low, high) < 2**40:
        inside = np.clip(x, boxed.point(low), boxed.point(high))
        halves = memory.as_int(np.floor(inside) + np.ceil(inside) - boxed.point(2 * low))
        return Item(entry(tracer, results(np.arange(low, high + 0.5, 0.5)), halves), kinds)
    return Item(entry(tracer, table, _piece(tracer, x, starts)), kinds)


def _piece(tracer: Tracer, x: Data, starts: Array) -> Vector:
    """Emit a binary search for the index of the last entry of `starts` that is at most `x`."""
    code, levels = tracer.code, (len(starts) - 1).bit_length()
    padded = np.append(starts, np.full(2**levels - len(starts), np.inf)).reshape(1, 1, 1, -1)

    def halve(stride: Word, place: Vector) -> list[Data]:
        further = place + vector(code, stride)
        return [stride >> 1, np.where(x >= entry(tracer, padded, further), further, place)]

    before = code.work
    found = code.repeat([code.own(2 ** (levels - 1)), vector(code, 0)], lambda k, _: k, halve)[1]
    code.work = before + (code.work - before) * levels
    return found
