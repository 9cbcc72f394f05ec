"""Emitting the code for comparisons, powers and other operators that need special handling.

The NumPy versions of these operators inspect their arguments' values to choose a method. Those
values are not known at compile time, so the NumPy versions cannot generate the code.
"""

from dataclasses import replace

import numpy as np

from simbook.engines.kernels.code import digits
from simbook.engines.kernels.code.vectors import Data, Vector, on_numpy, patched, vector
from simbook.engines.kernels.code.writer import NoForm
from simbook.engines.kernels.forms.declared import declared, form
from simbook.engines.kernels.tracing.conversions import (
    Errors,
)
from simbook.engines.kernels.tracing.items import (
    EMPTY,
    LOGICAL,
    NUMBER,
    TEXT,
    Item,
    chosen,
    is_same,
)
from simbook.engines.kernels.tracing.tracer import Operand, Tracer
from simbook.functions.families import operators
from simbook.plan.nodes import Apply
from simbook.values import boxed, conversion
from simbook.values.conversion import COMPARISONS, within


@form("last+", "last-")
def _last(tracer: Tracer, node: Apply) -> Item:
    """Emit a formula's last addition or subtraction, in which Excel turns a tiny result into 0."""

    def body(left: Data, right: Data) -> Vector:
        a, b = vector(tracer.code, left), vector(tracer.code, right)
        return (
            digits.snapped_sum(a, b) if node.function.name == "last+" else digits.snapped(a - b, a)
        )

    return declared(tracer, node, body)


@form("POWER")
def _power(tracer: Tracer, node: Apply) -> Item:
    def body(base: Data, exponent: Data) -> Data:
        base = vector(tracer.code, base)
        if not isinstance(exponent, Vector):
            if (exponent == 2).all():
                return base * base
            if (exponent == 0.5).all() and base.is_smooth:
                tracer.code.is_approximate = True
                return np.sqrt(base)
        result = np.where(exponent == 2, base * base, on_numpy(np.power, base, exponent))
        result = vector(tracer.code, result)
        return patched(result, base <= 0, lambda: operators.odd_powers(result, base, exponent))

    return declared(tracer, node, body)


@form("u+")
def _unchanged(tracer: Tracer, node: Apply) -> Item:
    return replace(tracer.unchecked(node.args[0]), is_cell=False)


@form("in-line")
def _in_line(tracer: Tracer, node: Apply) -> Operand:
    """Emit implicit intersection: a read of the range's cell in the formula's own row or column."""
    span, index = tracer.operand(node.args[0]), tracer.cells.index
    if isinstance(span, Item):
        return span
    down = (index.rows[tracer.caller.ids] - span.top) * (span.height > 1)
    across = (index.columns[tracer.caller.ids] - span.left) * (span.width > 1)
    if ((down < 0) | (down >= span.height) | (across < 0) | (across >= span.width)).any():
        raise NoForm(
            "the formula uses a range where a single value is needed, which cannot be compiled"
        )
    return tracer.cell(span.part(down, across, 1, 1))


@form(*COMPARISONS)
def _comparison(tracer: Tracer, node: Apply) -> Item:
    errors = Errors(tracer)
    left, right = (errors.taken_from(tracer.item(arg)) for arg in node.args)
    return errors.over(Item(compare(tracer, node.function.name, left, right), LOGICAL))


def compare(tracer: Tracer, sign: str, left: Item, right: Item) -> Data:
    """Emit a comparison of two values of any type by Excel's rules, and return the boolean mask.

    The result matches `conversion.compare`, which the NumPy engine uses.
    """
    if not left.varies and not right.varies:
        return conversion.compare(sign, left.boxed, right.boxed)
    if sign == "<>":
        return ~compare(tracer, "=", left, right)
    left, right = _blank_like(left, right), _blank_like(right, left)
    a, b, shared = left.boxed, right.boxed, left.kinds & right.kinds
    as_numbers = _compare_numbers(tracer, sign, a, b) if shared & NUMBER else False
    if left.kinds == right.kinds == NUMBER or (sign == "=" and shared == NUMBER):
        return as_numbers
    if sign == "=":
        return as_numbers | (is_same(a, b) & np.isnan(a)) if shared & NUMBER else is_same(a, b)
    # The encoded bits put the types, and FALSE and TRUE, in Excel's order. They do not put texts in
    # alphabetical order, so NumPy has to compare two different texts.
    first, second = (np.where(np.isnan(side), boxed.bits(side) >> 24, 0) for side in (a, b))
    tracer.doubt(left.is_of(TEXT) & right.is_of(TEXT) & (first != second))
    both = left.is_of(NUMBER) & right.is_of(NUMBER)
    return np.where(both, as_numbers, COMPARISONS[sign](first, second))


def _blank_like(item: Item, other: Item) -> Item:
    """Replace a blank with 0, "" or FALSE, to match the type of the value it is compared with."""
    if not item.kinds & EMPTY:
        return item
    stand_in = chosen(other.is_of(LOGICAL), Item.fixed(boxed.FALSE), Item.fixed(0.0))
    stand_in = chosen(other.is_of(TEXT), Item.fixed(boxed.box("")), stand_in)
    return chosen(item.is_of(EMPTY), stand_in, item.without(EMPTY))


def _compare_numbers(tracer: Tracer, sign: str, left: Data, right: Data) -> Data:
    """Emit a comparison of two numbers at 15 significant digits.

    The result is false in any trial where either value is not a number.
    """
    if not isinstance(left, Vector) and isinstance(right, Vector):
        return _compare_numbers(tracer, conversion.MIRRORED[sign], right, left)
    if not isinstance(right, Vector) and right.size == 1:
        return within(sign, left, *map(boxed.point, conversion.shown_as(right.item())))
    a, b = vector(tracer.code, left), vector(tracer.code, right)
    return COMPARISONS[sign](digits.gap_as_shown(a, b, tracer.doubts), 0)
