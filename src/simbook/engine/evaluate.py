"""The NumPy engine: a bound formula, for many cells and trials at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simbook import limits
from simbook.engine import bound as b
from simbook.engine import coercion, draws
from simbook.engine import values as v
from simbook.engine.frame import Closure, Frame, Operand
from simbook.engine.signals import Diverges, Unsupported
from simbook.engine.store import ALL, Reference
from simbook.engine.values import Array, Values
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Edge, area_at
from simbook.formula.tree import Invoke, Node, Ref

_BLANK = Values.of(v.BLANK)


def evaluate(node: Node, frame: Frame) -> Any:
    """An operand, or for the nodes that stand only as arguments, what the function needs."""
    return _RULES[type(node)](node, frame)


def _sides(first: Edge, last: Edge, origin: Array, limit: int) -> tuple[Array, Array]:
    ends = [
        v.point(edge.number) if edge.fixed else (origin + edge.number - 1) % limit + 1
        for edge in (first, last)
    ]
    return _collapsed(np.minimum(*ends)), _collapsed(np.abs(ends[1] - ends[0]) + 1)


def _collapsed(numbers: Array) -> Array:
    return numbers[:1] if numbers.min() == numbers.max() else numbers


def _resolved(ref: Ref, frame: Frame) -> Reference:
    sheet = ref.sheet or ""
    if len(frame.ids) == 1:
        _, row, column = frame.store.index.cells[frame.ids[0]]
        return Reference.to(area_at(sheet, ref.edges, row, column))
    top, height = _sides(*ref.edges[::2], frame.rows, LAST_ROW)
    left, width = _sides(*ref.edges[1::2], frame.columns, LAST_COLUMN)
    if height.size > 1 or width.size > 1:
        raise Diverges(height + width)
    return Reference(sheet, top, left, height.item(), width.item())


def _reference(ref: Ref, frame: Frame) -> Reference:
    found: Reference | None = frame.cache.get(ref) or frame.world.references.get(ref)
    if found is None:
        found = frame.cache[ref] = _resolved(ref, frame)
        if all(edge.fixed for edge in ref.edges):
            frame.world.references[ref] = found
    return found


def evaluate_into(tree: b.Read, frame: Frame, out: Array | None) -> Values:
    """A whole formula. If it can, its last operation writes to `out`, which saves a copy."""
    if type(tree.inner) is b.Apply:
        return frame.values(_apply(tree.inner, frame, out))
    return frame.values(evaluate(tree.inner, frame))


def _apply(node: b.Apply, frame: Frame, out: Array | None = None) -> Operand:
    function = node.function
    args = [_RULES[type(arg)](arg, frame) for arg in node.args]
    if function.direct:
        return function.body(frame, *args)
    if function.quick is not None and (numbers := _plain_numbers(args, frame)):
        try:
            result = _trapped(function.quick, numbers, out)
            return Values(result, result.dtype != bool)
        except FloatingPointError:
            pass
    if out is None or function.name != "IF":
        return function.apply(args, frame)
    frame.out = out
    try:
        if type(test := args[0]) is Values and test.data.dtype == bool and test.size == (1, 1):
            return function.body(frame, test.data, *args[1:])  # nothing to convert
        return function.apply(args, frame)
    finally:
        frame.out = None


@np.errstate(over="raise", divide="raise", invalid="raise")
def _trapped(quick: Callable[..., Array], numbers: list[Array], out: Array | None) -> Array:
    return quick(*numbers, out=out)


def _plain_numbers(args: list[Any], frame: Frame) -> list[Array] | None:
    numbers = []
    for arg in args:
        if type(arg) is Reference and arg.height == arg.width == 1:
            data = frame.store.plain_view(arg) if frame.lanes is ALL else None
            if data is not None:
                numbers.append(data)
                continue
            arg = frame.store.read(arg, frame.lanes)
        if type(arg) is not Values or not arg.plain or arg.data.shape[1:3] != (1, 1):
            return None
        numbers.append(arg.data)
    return numbers


def _running(node: b.Running, frame: Frame) -> Operand:
    """Accumulate down the column once, rather than add up a longer range for each cell."""
    (ref,), running = node.args, node.function.running
    assert isinstance(ref, Ref) and running
    if len(frame.ids) > 1:
        top, heights = _sides(*ref.edges[::2], frame.rows, LAST_ROW)
        left, width = _sides(*ref.edges[1::2], frame.columns, LAST_COLUMN)
        if top.size == left.size == width.max() == 1:
            values = frame.values(Reference(ref.sheet or "", top, left, int(heights.max())))
            if coercion.errors_in(values) is None:
                data = values.boxed[0, :, 0]
                results = running(data if values.plain else np.where(np.isnan(data), np.nan, data))
                return Values.of(results[heights.ravel() - 1, None, None])
    return _apply(node, frame)


def _deeper(frame: Frame, *context: int) -> Frame:
    frame.world.calls += 1
    limits.LAMBDA_CALLS.check(frame.world.calls)
    limits.LAMBDA_DEPTH.check(frame.depth + 1)
    inner = frame.inside({}, *context)
    inner.depth += 1
    return inner


def _name_use(node: b.NameUse, frame: Frame) -> Operand:
    if node.definition.body is None:
        raise Unsupported("it uses a name that cannot be calculated")
    if isinstance(node.definition.body, b.Lambda):  # draws nothing until it is called
        return _lambda(node.definition.body, frame.inside({}))
    return evaluate(node.definition.body, _deeper(frame, draws.NAME_USE, node.site))


def _let(node: b.Let, frame: Frame) -> Operand:
    for name, value in zip(node.names, node.values, strict=True):
        frame = frame.inside({**frame.locals, name: evaluate(value, frame)})
    return evaluate(node.body, frame)


def _lambda(node: b.Lambda, frame: Frame) -> Closure:
    def call(inner: Frame, args: list[Any]) -> Operand:
        if len(args) > len(node.parameters):
            return Values.of(v.VALUE)
        given = zip(node.parameters, args + [None] * len(node.parameters), strict=False)
        inner.locals = {**frame.locals, **dict(given)}
        return evaluate(node.inner, inner)

    return Closure(call)


def _caller(callee: Operand, site: int, frame: Frame) -> Callable[..., Operand]:
    def call(number: int, *args: Operand | None) -> Operand:
        if not isinstance(callee, Closure):
            return Values.of(v.VALUE)
        return callee.call(_deeper(frame, draws.LAMBDA_CALL, site, number), list(args))

    return call


def _invoke(node: Invoke, frame: Frame) -> Operand:
    call = _caller(evaluate(node.callee, frame), node.site, frame)
    return call(0, *[evaluate(arg, frame) for arg in node.args])


_RULES: dict[type, Callable[[Any, Frame], Any]] = {
    b.Constant: lambda node, _: node.values,
    b.Given: lambda node, _: node.value,
    Ref: _reference,
    b.Address: lambda node, frame: _reference(node.ref, frame),
    b.Apply: _apply,
    b.Running: _running,
    b.Read: lambda node, frame: frame.values(evaluate(node.inner, frame)),
    b.Later: lambda node, frame: lambda: evaluate(node.inner, frame),
    b.NameUse: _name_use,
    b.Let: _let,
    b.Local: lambda node, frame: frame.locals[node.name] or _BLANK,
    b.IsOmitted: lambda node, frame: Values.of(frame.locals[node.name] is None),
    b.Lambda: _lambda,
    b.Callback: lambda node, frame: _caller(evaluate(node.inner, frame), node.site, frame),
    Invoke: _invoke,
}
