"""The registry of code generators ("forms") for spreadsheet functions, and the default generator.

The default works for any function whose arguments are single numbers or booleans.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from simbook.engines.kernels.code import digits, elementary  # noqa: F401  they register on import
from simbook.engines.kernels.code.vectors import Data
from simbook.engines.kernels.code.writer import NoForm
from simbook.engines.kernels.tracing.conversions import (
    Errors,
    as_number,
    calculated,
    truth_of,
)
from simbook.engines.kernels.tracing.items import LOGICAL, Item
from simbook.engines.kernels.tracing.tracer import Form, Tracer
from simbook.formula.tree import Node
from simbook.functions.arguments import CONDITION
from simbook.plan.nodes import Apply, Given
from simbook.values import boxed

_FORMS: dict[str, Form] = {}
# For each function, the positions at which a NaN or infinite argument makes the result NaN or
# infinite too. Those arguments need no check of their own, because the result is checked.
_PASSED_ON = dict.fromkeys(("+", "-", "*", "last+", "last-"), (0, 1)) | dict.fromkeys(
    ("/", "%", "u-", "ABS", "SQRT", "LN", "INT", "ROUND"), (0,)
)


def form(*names: str) -> Callable[[Form], Form]:
    """Return a decorator that registers a code generator for the named spreadsheet functions."""

    def declare(write: Form) -> Form:
        _FORMS.update(dict.fromkeys(names, write))
        return write

    return declare


def form_of(name: str) -> Form:
    """Return the code generator for a spreadsheet function, or the default one if it has none."""
    return _FORMS.get(name, declared)


def declared(tracer: Tracer, node: Apply, body: Callable[..., Data] | None = None) -> Item:
    """Compile a call of a spreadsheet function that has no code generator of its own.

    Every argument must be a single number or boolean. The function's NumPy implementation is run on
    `Vector` objects, which emit code instead of calculating. The arguments are converted and
    checked as in `Function.apply`. If `body` is passed, it replaces that implementation.
    """
    function, errors = node.function, Errors(tracer)
    params = [function.slot(place).param for place in range(len(node.args))]
    if function.takes_caller or not all(p.from_number or p is CONDITION for p in params):
        raise NoForm
    given = [_argument(tracer, node, place, errors) for place in range(len(params))]
    for param, arg, value in zip(params, node.args, given, strict=True):
        if param.allows and not is_left_out(arg):
            errors.add(~param.allows(value), boxed.NUM)
    return errors.over(calculated(tracer, (body or function.body)(*given)))


def is_left_out(arg: Node) -> bool:
    return isinstance(arg, Given) and arg.value is None


def _argument(tracer: Tracer, node: Apply, place: int, errors: Errors) -> Any:
    """Emit the code that evaluates one argument of a call and converts it to the declared type."""
    arg, slot = node.args[place], node.function.slot(place)
    if is_left_out(arg):
        return slot.default
    if slot.param.from_number is None:
        return truth_of(tracer, arg, errors)
    item = tracer.unchecked(arg)
    if node.function.toolpak and item.kinds & LOGICAL:
        # Functions from the Analysis ToolPak reject TRUE and FALSE as numbers.
        strict = np.where(item.is_of(LOGICAL), boxed.VALUE, item.boxed)
        item = replace(item, data=strict, kinds=item.kinds | 1 << boxed.ERROR)
    number = as_number(tracer, item, errors)
    if place not in _PASSED_ON.get(node.function.name, ()):
        number = tracer.checked(number)
    return slot.param.from_number(number.data)
