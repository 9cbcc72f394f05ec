"""Emitting memory reads whose index comes from a cell's value.

Every such read in a kernel goes through this module, which checks that the index is in bounds.
"""

from collections.abc import Sequence

import numpy as np

from simbook.engines.kernels.code.vectors import Vector, relation
from simbook.engines.kernels.code.writer import LANES, Word, routine
from simbook.values.boxed import Array

# Adding this constant to a whole-number float leaves that number in the low bits of the sum.
_SHIFTER = 1.5 * 2.0**52
_SHIFTER_BITS = int(np.float64(_SHIFTER).view(np.int64))


def as_int(whole: Vector) -> Vector:
    """Convert floats that hold whole numbers to integers.

    The result is meaningless for a fraction, or for a magnitude of 2^51 or more.
    """
    return (whole + _SHIFTER).view(int) - _SHIFTER_BITS


def as_float(whole: Vector) -> Vector:
    """Convert integers whose magnitude is less than 2^51 to floats."""
    return (whole + _SHIFTER_BITS).view(float) - _SHIFTER


def _at(addresses: Sequence[Word]) -> Vector:
    """Emit a load of one float from each address, and gather the floats into a vector."""
    code = addresses[0].code
    result = Vector(code, "poison", float)
    for lane, address in enumerate(addresses):
        number = code.emit(f"load double, {address.pointer}")
        result = result.like(code.emit(f"insertelement {result}, double {number}, i64 {lane}"))
    return result


def _words(data: Vector) -> list[Word]:
    """Emit the code that splits a vector of 16 values into 16 integers with the same bits."""
    code, bits = data.code, data.view(int)
    return [Word(code, code.emit(f"extractelement {bits}, i64 {k}")) for k in range(LANES)]


@routine
def entries(table: Word, length: Word, places: Vector) -> Vector:
    """Emit a table look-up for 16 trials, each of which has its own index in `places`.

    `table` is the address of `length` floats, and `length` must not be 0. An index that is out of
    bounds reads the first entry instead.
    """
    is_inside = relation("", "ult", places, length)
    return _at([table + place * 8 for place in _words(places & is_inside.view(int))])


@routine
def cells(addresses: Word, length: Word, places: Vector) -> Vector:
    """Emit a read of one cell of a range for 16 trials, each of which may pick a different cell.

    `addresses` points to a list of the `length` addresses of the range's cells, and `places` holds
    each trial's index into that list. An index that is out of bounds picks the first cell.
    """
    starts = _words(entries(addresses, length, places))
    return _at([start + 8 * lane for lane, start in enumerate(starts)])


def from_constant(table: Array, places: Vector) -> Vector:
    """Emit a look-up in a constant NumPy array for 16 trials, each with its own index in `places`.

    The array's address is built into the code, which is kept until the process ends, so the array
    must never be freed.
    """
    return entries(places.code.word(table.ctypes.data), places.code.word(len(table)), places)
