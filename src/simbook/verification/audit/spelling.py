"""Recognises formulas that mean the same thing but are written differently."""

from collections.abc import Callable

from simbook import limits
from simbook.formula.tree import Call, Invoke, Name, Node, Ref


def unbracketed(node: Node) -> Node:
    """Return an expression without any brackets or leading plus signs around it."""
    while isinstance(node, Call) and node.name in ("()", "u+"):
        node = node.args[0]
    return node


def _as_written(node: Ref | Name) -> object:
    return node if isinstance(node, Ref) else (node.sheet, node.name.upper())


def spelling(tree: Node, place: Callable[[Ref | Name], object] = lambda _: None) -> str:
    """Return a string for comparing formulas, which is the same for =(A1+B1) and =B1+A1.

    Redundant brackets are ignored, and so is the order of the two operands of + and *. `place` is
    an optional function that turns a reference or a defined name into its range, so that two ways
    to refer to one range also match.
    """

    def spelled(node: Node) -> str:
        node = unbracketed(node)
        if isinstance(node, Ref | Name):
            return repr(place(node) or _as_written(node))
        if not isinstance(node, Call | Invoke):
            return repr(node)
        name = node.name if isinstance(node, Call) else ""
        parts = [spelled(child) for child in node.children]
        return f"{name}({','.join(sorted(parts) if name in ('+', '*') else parts)})"

    with limits.room_to_recurse():
        return spelled(tree)
