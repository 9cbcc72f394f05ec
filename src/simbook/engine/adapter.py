"""The `formulas` engine. This is the only module that imports it, and it does so late.

Each distinct formula is compiled once by `formulas`, with the cell as a variable and a name for
each call. So equal-looking calls of RAND are never merged, and no draw is fixed when compiling.
Its own functions do the arithmetic on numbers. Where they depart from Excel (on text, blanks and
errors, and the functions that are not in STOCK) the call goes to our declaration instead.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from simbook.engine import bound as b
from simbook.engine import values as v
from simbook.engine.evaluate import evaluate
from simbook.engine.frame import Frame
from simbook.engine.functions import Function
from simbook.engine.functions.operators import CANCELS
from simbook.engine.signals import Unsupported
from simbook.engine.store import Reference
from simbook.engine.values import Values
from simbook.formula.prefixes import RANDOM_FUNCTIONS
from simbook.formula.scalars import ERRORS, ExcelError, Scalar
from simbook.formula.tree import Node, Ref, walk

_STOCK_FUNCTIONS = """
    IF SUM AVERAGE MAX MIN COUNT PRODUCT SUMSQ SUMPRODUCT MEDIAN STDEV.S STDEV.P VAR.S VAR.P
    ABS SIGN SQRT EXP LN LOG10 POWER SIN COS TAN ASIN ACOS ATAN SINH COSH TANH DEGREES RADIANS
    NORM.INV NORM.S.INV NORM.DIST LOGNORM.INV GAMMA.INV CHISQ.INV F.INV T.INV EXPON.DIST
    PERCENTILE.INC NPV
"""
_OPERATORS = {"+": "+", "-": "-", "*": "*", "/": "/", "u-": "U-", "last+": "+", "last-": "-"}
STOCK = frozenset(_STOCK_FUNCTIONS.split()) | _OPERATORS.keys()

_OF_THEIR_CELL = RANDOM_FUNCTIONS | {"ROW", "COLUMN", "SINGLE", "in-line", "own-element"}
_LONGEST_STOCK_RANGE = 2048


@cache
def _table() -> dict[str, Any]:
    from formulas import get_functions
    from formulas.functions.operators import OPERATORS

    functions = {
        name: entry["function"] if isinstance(entry, dict) else entry
        for name, entry in get_functions().items()
        if not (isinstance(entry, dict) and "extra_inputs" in entry)  # these need their cell
    }
    return {**functions, **{ours: OPERATORS[theirs] for ours, theirs in _OPERATORS.items()}}


def function_names() -> set[str]:
    return _table().keys() - _OPERATORS.keys()


def call(name: str, args: Sequence[Any]) -> Any:
    """Call a function of `formulas` on scalars and 2-D object arrays. Gives a 2-D object array."""
    from formulas.errors import BaseError

    try:
        with warnings.catch_warnings(action="ignore"):
            result = _table()[name](*(_to_theirs()(arg) for arg in args))
    except (BaseError, NotImplementedError):
        raise Unsupported(f"the formulas engine cannot calculate {name} of these values") from None
    return np.frompyfunc(_to_ours, 1, 1)(np.atleast_2d(np.asarray(result, object)))


@cache
def _to_theirs() -> Callable[[Any], Any]:
    from formulas.tokens.operand import Error
    from schedula import EMPTY

    def convert(value: Scalar) -> Any:
        if isinstance(value, ExcelError):
            return Error.errors.get(value.value, Error.errors["#VALUE!"])
        return EMPTY if value is None else value

    return np.frompyfunc(convert, 1, 1)


def _to_ours(value: Any) -> Scalar:
    if isinstance(value, np.ndarray) and value.size == 1:
        return _to_ours(value.item())
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if type(value) in (str, np.str_):
        return str(value)
    if isinstance(value, str):  # their errors and their blank are kinds of str
        return ERRORS.get(str(value))
    try:
        return float(value) if isinstance(value, int | float | np.integer) else ExcelError.NUM
    except OverflowError:
        return ExcelError.NUM


def _stock_arguments(function: Function, args: Sequence[Any], frame: Frame) -> list[Any] | None:
    """The arguments as `formulas` takes them, if they are all numbers that are in bounds."""
    plain = []
    for place, arg in enumerate(args):
        param = function.slot(place).param
        is_small = isinstance(arg, Reference) and arg.height * arg.width <= _LONGEST_STOCK_RANGE
        if not (isinstance(arg, Values) or (is_small and not param.lazy)):
            return None
        values = frame.values(arg)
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


def _by_stock(function: Function, args: Sequence[Any], frame: Frame) -> Values | None:
    """What `formulas` makes of it, if that is a number. Which error is due, we decide."""
    plain = _stock_arguments(function, args, frame)
    if plain is None:
        return None
    if function.name == "SUMPRODUCT" and len({np.shape(arg) for arg in plain}) > 1:
        return None
    result = np.asarray(_table()[function.name](*plain), object)
    number = _to_ours(result) if result.size == 1 else None
    if not isinstance(number, float) or not math.isfinite(number):
        return None
    if function.name.startswith("last") and abs(number) < CANCELS * abs(plain[0]):
        return None
    return Values(v.point(number), True)


class Calculator:
    """Calculates one cell in one trial, by the compiled form of its formula. For one program."""

    def __init__(self) -> None:
        self._compiled: dict[Node, Callable[[Frame], _Boxed]] = {}
        self._constant: dict[tuple[Node, int], Values] = {}  # cells that no draw can change

    def __call__(self, tree: Node, frame: Frame) -> Values:
        if _is_leaf(tree):
            return frame.values(evaluate(tree, frame))  # =A1 has nothing to calculate
        key = tree, int(frame.ids[0])
        if key in self._constant:
            return self._constant[key]
        if tree not in self._compiled:
            self._compiled[tree] = _compile(tree.children[0])
        with warnings.catch_warnings(action="ignore"):
            values = frame.values(self._compiled[tree](frame).content())
        if values.plain and frame.store.rows_of(frame.ids) is None:
            self._constant[key] = Values(values.data.copy(), True)
        return values


def _is_leaf(node: Node) -> bool:
    return _is_leaf(node.inner) if isinstance(node, b.Wrapper) else not node.children


def _is_same_in_every_cell(tree: Node) -> bool:
    """As COUNTIF($B$6:$B$98,">5") is, when it is filled down."""
    return not any(
        isinstance(node, b.Address)
        or (isinstance(node, Ref) and not all(edge.fixed for edge in node.edges))
        or (isinstance(node, b.Apply) and node.function.name in _OF_THEIR_CELL)
        for node in walk(tree)
    )


def _compile(tree: Node) -> Callable[[Frame], "_Boxed"]:
    import formulas
    from formulas.builder import AstBuilder

    calls: dict[str, Callable[..., _Boxed]] = {}

    def spell(node: Node) -> str:
        if isinstance(node, b.Later):
            return spell(node.inner)
        # Only the calls go through the dispatcher, which is slow for each value that it carries.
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


def _call_once(node: Node, leaves: Sequence[Node | None], frame: Frame, *inner: "_Boxed") -> Any:
    if node not in frame.world.shared:
        frame.world.shared[node] = _call(node, leaves, frame, *inner)
    return frame.world.shared[node]


def _call(node: Node, leaves: Sequence[Node | None], frame: Frame, *inner: "_Boxed") -> "_Boxed":
    try:
        results = iter(inner)
        args = [
            next(results).content()
            if leaf is None
            else evaluate(leaf.inner if isinstance(leaf, b.Later) else leaf, frame)
            for leaf in leaves
        ]
        if not isinstance(node, b.Apply):
            return _Boxed(frame.values(args[0]))
        function = node.function
        if function.name in STOCK and (result := _by_stock(function, args, frame)):
            return _Boxed(result)
        for place, arg in enumerate(args):
            if arg is not None and function.slot(place).param.lazy:
                args[place] = partial(lambda value: value, arg)
        return _Boxed(function.apply(args, frame))
    except Exception as error:
        return _Boxed(error)


class _Boxed:
    """Carries a value or an exception through the dispatcher, which would log and wrap it."""

    __slots__ = ("_content",)

    def __init__(self, content: Any) -> None:
        self._content = content

    def content(self) -> Any:
        if isinstance(self._content, Exception):
            raise self._content
        return self._content
