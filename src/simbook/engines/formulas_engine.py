"""The `formulas` engine, which calculates one cell in one trial with the library of that name.

The library compiles each distinct formula once. In the text that it is given, the current cell is a
variable and every call has a unique name. This stops the library from merging calls of RAND that
look the same, and from drawing a random number at compile time.

The library's own functions, listed in `STOCK`, do the arithmetic on numbers. The library differs
from Excel on text, blanks, errors and many other functions, so those calls use simbook's
implementation instead. Where the two differ only by rounding, simbook's last digits are used, so
that a trial has the same values as in a simulation.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from simbook.engines.numpy_engine import evaluate
from simbook.formula.scalars import AGREEMENT
from simbook.formula.tree import Node, Ref, walk
from simbook.functions import formulas_library
from simbook.functions.caller import Caller
from simbook.functions.declare import Function
from simbook.functions.families.operators import CANCELS
from simbook.plan.nodes import Address, Apply, Later, Running, Shortened, Wrapper
from simbook.values.boxed import Values, point
from simbook.values.store import Reference

_STOCK_FUNCTIONS = """
    IF SUM AVERAGE MAX MIN COUNT PRODUCT SUMSQ SUMPRODUCT MEDIAN STDEV.S STDEV.P VAR.S VAR.P
    ABS SIGN SQRT EXP LN LOG10 POWER SIN COS TAN ASIN ACOS ATAN SINH COSH TANH DEGREES RADIANS
    NORM.INV NORM.S.INV NORM.DIST LOGNORM.INV GAMMA.INV CHISQ.INV F.INV T.INV EXPON.DIST
    PERCENTILE.INC NPV
"""
STOCK = frozenset(_STOCK_FUNCTIONS.split()) | formulas_library.OPERATORS.keys()

# Every correct implementation of these functions has the same result, to the last bit.
_EXACT = {"IF", "MAX", "MIN", "COUNT", "ABS", "SIGN", "SQRT", *formulas_library.OPERATORS}

_LONGEST_STOCK_RANGE = 2048


def _stock_arguments(function: Function, args: Sequence[Any], caller: Caller) -> list[Any] | None:
    """Convert a call's arguments to the form that the `formulas` library takes.

    Returns None if the library should not handle the call: for example, if an argument is not a
    number, is outside the function's domain, or is a very large range.
    """
    plain = []
    for place, arg in enumerate(args):
        param = function.slot(place).param
        is_small = isinstance(arg, Reference) and arg.height * arg.width <= _LONGEST_STOCK_RANGE
        if not (isinstance(arg, Values) or (is_small and not param.lazy)):
            return None
        values = caller.values(arg)
        if not (values.plain or (param.label == "logical" and values.data.dtype == bool)):
            return None
        if param.allows and not param.allows(values.data).all():
            return None
        if values.data.size == 1:
            plain.append(values.data.item())
        elif param.single or param.lazy:
            return None
        else:
            plain.append(values.data[0, :, :, 0].astype(object))
    return plain


def _by_stock(function: Function, args: Sequence[Any], caller: Caller) -> Values | None:
    """Calculate a call with the `formulas` library's own function.

    Returns None if the arguments are unsuitable or the result is not a finite number. simbook's
    implementation is then used, so that simbook decides which Excel error results. simbook's
    result is also returned if the library's differs from it only by rounding.
    """
    plain = _stock_arguments(function, args, caller)
    if plain is None:
        return None
    if function.name == "SUMPRODUCT" and len({np.shape(arg) for arg in plain}) > 1:
        return None
    result = np.asarray(formulas_library.function_table()[function.name](*plain), object)
    number = formulas_library.to_ours(result) if result.size == 1 else None
    if not isinstance(number, float) or not math.isfinite(number):
        return None
    if function.name.startswith("last") and abs(number) < CANCELS * abs(plain[0]):
        return None
    if function.name not in _EXACT:
        ours = caller.values(function.apply(args, caller))
        # The arguments set the scale too, since the terms of a sum may cancel.
        size = max(abs(number), *(np.abs(arg).max() for arg in plain))
        if not ours.plain or abs(ours.data.item() - number) <= AGREEMENT * size:
            return ours
    return Values(point(number), True)


class FormulasEngine:
    """An engine that calculates one cell in one trial, using the `formulas` library.

    An instance caches compiled formulas and constant results, so it must be used with only one
    program.
    """

    def __init__(self) -> None:
        self._compiled: dict[Node, Callable[[Caller], _Parcel]] = {}
        self._constant: dict[tuple[Node, int], Values] = {}  # results that are not random

    def __call__(self, tree: Node, caller: Caller) -> Values:
        if _is_leaf(tree):
            return caller.values(evaluate(tree, caller))  # =A1 has nothing to calculate
        key = tree, int(caller.ids[0])
        if key in self._constant:
            return self._constant[key]
        if tree not in self._compiled:
            self._compiled[tree] = _compile(tree.children[0])
        with warnings.catch_warnings(action="ignore"):
            values = caller.values(self._compiled[tree](caller).content())
        if values.plain and caller.store.rows_of(caller.ids) is None:
            self._constant[key] = Values(values.data.copy(), True)
        return values


def _is_leaf(node: Node) -> bool:
    """Return whether the NumPy engine evaluates this node, instead of the `formulas` library."""
    if isinstance(node, Wrapper):
        return _is_leaf(node.inner)
    if isinstance(node, Running) and node.function.always_running:
        return True  # a running variance is rounded differently from an ordinary one
    return not node.children or isinstance(node, Shortened)  # whole columns are too long


def _is_same_in_every_cell(tree: Node) -> bool:
    """Return whether an expression has the same value in every cell that it is copied to.

    COUNTIF($B$6:$B$98,">5") is an example.
    """
    return not any(
        isinstance(node, Address)
        or (isinstance(node, Ref) and not all(edge.fixed for edge in node.edges))
        or (isinstance(node, Apply) and node.function.differs_by_cell)
        for node in walk(tree)
    )


def _compile(tree: Node) -> Callable[[Caller], "_Parcel"]:
    """Compile a formula's tree with the `formulas` library, and return a Python function.

    The function takes the context of one cell (a `Caller`), and returns the formula's result for
    that cell, wrapped in a `_Parcel`.
    """
    import formulas
    from formulas.builder import AstBuilder

    calls: dict[str, Callable[..., _Parcel]] = {}

    def spell(node: Node) -> str:
        if isinstance(node, Later):
            return spell(node.inner)
        # The library's dispatcher is slow for each value that it passes, so it sees only the calls.
        leaves = [child if _is_leaf(child) else None for child in node.children]
        call = _call_once if _is_same_in_every_cell(node) else _call
        calls[name := f"CALL_{len(calls)}_"] = partial(call, node, leaves)
        inner = (spell(child) for child in node.children if not _is_leaf(child))
        return f"{name}({','.join(['THE_CELL', *inner])})"

    class Builder(AstBuilder):  # type: ignore[misc]
        def append(self, token: Any) -> None:
            if token.name in calls:
                token.compile = lambda: calls[token.name]
            super().append(token)

    parser = formulas.Parser()
    parser.ast_builder = Builder
    return parser.ast(f"={spell(tree)}")[1].compile()


def _call_once(node: Node, leaves: Sequence[Node | None], caller: Caller, *inner: "_Parcel") -> Any:
    """Calculate a function call whose result is the same in every copy of its formula.

    The result is cached, so the other cells that hold the formula do not calculate it again.
    """
    if node not in caller.world.shared:
        caller.world.shared[node] = _call(node, leaves, caller, *inner)
    return caller.world.shared[node]


def _call(
    node: Node, leaves: Sequence[Node | None], caller: Caller, *inner: "_Parcel"
) -> "_Parcel":
    """Calculate one function call in a formula, and return its result or exception, wrapped.

    `leaves` has an entry for each argument. A simple argument, such as a reference, is there as a
    node, and is evaluated here. A nested call is there as None, because the `formulas` library has
    already calculated it. The results of the nested calls are in `inner`, in order.
    """
    try:
        results = iter(inner)
        args = [
            next(results).content()
            if leaf is None
            else evaluate(leaf.inner if isinstance(leaf, Later) else leaf, caller)
            for leaf in leaves
        ]
        if not isinstance(node, Apply):
            return _Parcel(caller.values(args[0]))
        function = node.function
        if function.name in STOCK and (result := _by_stock(function, args, caller)):
            return _Parcel(result)
        for place, arg in enumerate(args):
            if arg is not None and function.slot(place).param.lazy:
                args[place] = partial(lambda value: value, arg)
        return _Parcel(function.apply(args, caller))
    except Exception as error:
        return _Parcel(error)


class _Parcel:
    """A wrapper that carries a value or an exception unchanged through the `formulas` library.

    The library's dispatcher would otherwise log an exception and wrap it in one of its own.
    """

    __slots__ = ("_content",)

    def __init__(self, content: Any) -> None:
        self._content = content

    def content(self) -> Any:
        if isinstance(self._content, Exception):
            raise self._content
        return self._content
