"""The NumPy engine, which evaluates a formula's tree for many cells and many trials at once.

Throughout this module, a `Caller` identifies the cells and the trials that are being calculated.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from simbook import limits
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Edge, area_at
from simbook.formula.scalars import ExcelError
from simbook.formula.tree import Invoke, Node, Ref
from simbook.functions.caller import Caller, Closure, Operand
from simbook.plan.nodes import (
    Address,
    Apply,
    Callback,
    Constant,
    Given,
    IsOmitted,
    Lambda,
    Later,
    Let,
    Local,
    NameUse,
    Outside,
    Read,
    Running,
    Shortened,
)
from simbook.values import boxed, draws
from simbook.values.boxed import Array, Values, point
from simbook.values.interruptions import Diverges, Unsupported
from simbook.values.store import ALL, Reference

_BLANK = Values.of(boxed.BLANK)


def evaluate(node: Node, caller: Caller) -> Any:
    """Evaluate a node of a formula for the cells and trials that `caller` identifies.

    The result is usually values, a range or a LAMBDA. A node that can only be an argument evaluates
    to whatever its function expects, such as a callable for a branch of IF.
    """
    return _RULES[type(node)](node, caller)


def _sides(first: Edge, last: Edge, origin: Array, limit: int) -> tuple[Array, Array]:
    """Return the top row and the height of a range, for each cell that holds its formula.

    `first` and `last` are the range's top and bottom edges, which may be relative. `origin` holds
    the rows of the formula cells, and `limit` is the sheet's last row. If columns are passed in
    place of rows, the result is the left column and the width.
    """
    ends = [
        point(edge.number) if edge.fixed else (origin + edge.number - 1) % limit + 1
        for edge in (first, last)
    ]
    return _collapsed(np.minimum(*ends)), _collapsed(np.abs(ends[1] - ends[0]) + 1)


def _collapsed(numbers: Array) -> Array:
    """Return just the first of the numbers if they are all equal, and otherwise all of them."""
    return numbers[:1] if numbers.min() == numbers.max() else numbers


def _resolved(ref: Ref, caller: Caller) -> Reference:
    sheet = ref.sheet or ""
    if len(caller.ids) == 1:
        _, row, column = caller.store.index.cells[caller.ids[0]]
        return Reference.to(area_at(sheet, ref.edges, row, column))
    top, height = _sides(*ref.edges[::2], caller.rows, LAST_ROW)
    left, width = _sides(*ref.edges[1::2], caller.columns, LAST_COLUMN)
    if height.size > 1 or width.size > 1:
        raise Diverges(height + width)
    return Reference(sheet, top, left, height.item(), width.item())


def _reference(ref: Ref, caller: Caller) -> Reference:
    found: Reference | None = caller.cache.get(ref) or caller.world.references.get(ref)
    if found is None:
        found = caller.cache[ref] = _resolved(ref, caller)
        if all(edge.fixed for edge in ref.edges):
            caller.world.references[ref] = found
    return found


def evaluate_into(tree: Read, caller: Caller, out: Array | None) -> Values:
    """Evaluate a whole formula and return its values.

    Where possible, the formula's last operation writes directly into `out`, which saves a copy. The
    returned values then have `out` as their data.
    """
    if type(tree.inner) is Apply:
        return caller.values(_apply(tree.inner, caller, out))
    return caller.values(evaluate(tree.inner, caller))


def _apply(node: Apply, caller: Caller, out: Array | None = None) -> Operand:
    """Evaluate a function call, taking a fast path if all the arguments are single numbers."""
    function = node.function
    args = [_RULES[type(arg)](arg, caller) for arg in node.args]
    if function.direct:
        return function.body(caller, *args)
    if function.quick is not None and (numbers := _plain_numbers(args, caller)):
        try:
            result = _trapped(function.quick, numbers, out)
            return Values(result, result.dtype != bool)
        except FloatingPointError:
            pass  # the general path below works out which Excel error results
    if out is None or function.name != "IF":
        return function.apply(args, caller)
    caller.out = out
    try:
        if type(test := args[0]) is Values and test.data.dtype == bool and test.size == (1, 1):
            return function.body(caller, test.data, *args[1:])  # the test needs no conversion
        return function.apply(args, caller)
    finally:
        caller.out = None


@np.errstate(over="raise", divide="raise", invalid="raise")
def _trapped(quick: Callable[..., Array], numbers: list[Array], out: Array | None) -> Array:
    """Apply `quick`, the numbers-only version of a spreadsheet function, to arrays of numbers.

    An overflow, a division by zero or an invalid operation raises FloatingPointError, so that the
    general version can work out which Excel error results.
    """
    return quick(*numbers, out=out)


def _plain_numbers(args: list[Any], caller: Caller) -> list[Array] | None:
    """Return a call's arguments as arrays of numbers, or None if any argument does not qualify.

    An argument qualifies if it is one value, not a larger range or array, and is a number in every
    cell and trial being calculated.
    """
    numbers = []
    for arg in args:
        if type(arg) is Reference and arg.height == arg.width == 1:
            data = caller.store.plain_view(arg) if caller.lanes is ALL else None
            if data is not None:
                numbers.append(data)
                continue
            arg = caller.store.read(arg, caller.lanes)
        if type(arg) is not Values or not arg.plain or arg.data.shape[1:3] != (1, 1):
            return None
        numbers.append(arg.data)
    return numbers


def _running(node: Running, caller: Caller) -> Operand:
    """Evaluate a call on a growing range, such as SUM($A$1:A9), for many rows together.

    One cumulative pass down the column replaces a separate pass over each row's range.
    """
    (ref, *others), function = node.args, node.function
    assert isinstance(ref, Ref) and function.running
    if len(caller.ids) == 1 and not function.always_running:
        return _apply(node, caller)
    top, heights = _sides(*ref.edges[::2], caller.rows, LAST_ROW)
    left, width = _sides(*ref.edges[1::2], caller.columns, LAST_COLUMN)
    if width.max() > 1:
        return _apply(node, caller)
    if top.size > 1 or left.size > 1:
        raise Diverges(top * LAST_COLUMN + left)
    longest = caller.values(Reference(ref.sheet or "", top, left, int(heights.max())))
    results = function.running(longest, *(caller.values(evaluate(x, caller)) for x in others))
    return Values.of(results[heights.ravel() - 1, None, None])


def _shortened(node: Shortened, caller: Caller) -> Operand:
    """Evaluate a call on whole columns, such as UNIQUE(A:A), avoiding the blank rows if possible.

    The call is tried on two ranges that end just below the last filled row, one a row longer than
    the other. If the results are equal, more blank rows cannot matter, and that result is returned.
    Otherwise the whole columns are read.
    """
    first, second = (caller.values(evaluate(form, caller)) for form in node.forms)
    if np.array_equal(boxed.bits(first.boxed), boxed.bits(second.boxed)):
        return first
    return _apply(node, caller)


def _deeper(caller: Caller, *context: int) -> Caller:
    """Return a new evaluation context for the body of a LAMBDA or of a defined name.

    Raises LimitError if such calls are too many or are nested too deeply. The integers in `context`
    identify this call, so that RAND() in the body draws a different number in each call.
    """
    caller.world.calls += 1
    limits.LAMBDA_CALLS.check(caller.world.calls)
    limits.LAMBDA_DEPTH.check(caller.depth + 1)
    inner = caller.inside({}, *context)
    inner.depth += 1
    return inner


def _name_use(node: NameUse, caller: Caller) -> Operand:
    if node.definition.body is None:
        raise Unsupported("the formula uses a defined name that cannot be calculated")
    if isinstance(node.definition.body, Lambda):  # a LAMBDA does nothing until it is called
        return _lambda(node.definition.body, caller.inside({}))
    return evaluate(node.definition.body, _deeper(caller, draws.NAME_USE, node.site))


def _let(node: Let, caller: Caller) -> Operand:
    for name, value in zip(node.names, node.values, strict=True):
        caller = caller.inside({**caller.locals, name: evaluate(value, caller)})
    return evaluate(node.body, caller)


def _lambda(node: Lambda, caller: Caller) -> Closure:
    def call(inner: Caller, args: list[Any]) -> Operand:
        if len(args) > len(node.parameters):
            return Values.of(boxed.VALUE)
        given = zip(node.parameters, args + [None] * len(node.parameters), strict=False)
        inner.locals = {**caller.locals, **dict(given)}
        return evaluate(node.inner, inner)

    return Closure(call)


def _lambda_call(callee: Operand, site: int, caller: Caller) -> Callable[..., Operand]:
    def call(number: int, *args: Operand | None) -> Operand:
        if not isinstance(callee, Closure):
            return Values.of(boxed.VALUE)
        return callee.call(_deeper(caller, draws.LAMBDA_CALL, site, number), list(args))

    return call


def _invoke(node: Invoke, caller: Caller) -> Operand:
    call = _lambda_call(evaluate(node.callee, caller), node.site, caller)
    return call(0, *[evaluate(arg, caller) for arg in node.args])


_RULES: dict[type, Callable[[Any, Caller], Any]] = {
    Constant: lambda node, _: node.values,
    Given: lambda node, _: node.value,
    Ref: _reference,
    Address: lambda node, caller: _reference(node.ref, caller),
    Apply: _apply,
    Running: _running,
    Shortened: _shortened,
    Read: lambda node, caller: caller.values(evaluate(node.inner, caller)),
    Later: lambda node, caller: lambda: evaluate(node.inner, caller),
    NameUse: _name_use,
    Let: _let,
    Local: lambda node, caller: caller.locals[node.name] or _BLANK,
    IsOmitted: lambda node, caller: Values.of(caller.locals[node.name] is None),
    Lambda: _lambda,
    Callback: lambda node, caller: _lambda_call(evaluate(node.inner, caller), node.site, caller),
    Invoke: _invoke,
    # A Google Sheets placeholder is #NAME? in Excel, so the IFERROR around it returns its fallback.
    Outside: lambda *_: Values.of(boxed.error(ExcelError.NAME)),
}
