"""Speeding up calls on whole columns, such as UNIQUE(A:A), by skipping the blank rows at the end.

Below the last filled row, all the rows of a column are alike. For the functions listed here, if one
more blank row does not change the result, then a million more will not change it either. So two
copies of the call are made on ranges that end just below the last filled row, and the ranges of the
second copy are one row longer. The whole columns are read only if the two copies return different
results.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from simbook.formula.address import Edge
from simbook.formula.tree import Node, Ref
from simbook.plan.nodes import Apply, Constant, Given, Later, Read, Shortened
from simbook.values.store import LARGE

# These functions already skip the blank cells of a range. They need shortening only when an
# argument is an array that is calculated from a range, as in SUM(A:A*2).
_OF_NUMBERS = {"SUM", "MAX", "MIN", "AVERAGE", "COUNT", "COUNTA", "AND", "OR", "MATCH", "XLOOKUP"}
_OF_ARRAYS = {"UNIQUE", "FILTER", "TOCOL", "TAKE", "SUMPRODUCT", "TEXTJOIN", "CONCAT"}
_ONE_VALUE = {*_OF_NUMBERS - {"MATCH", "XLOOKUP"}, "MEDIAN", "STDEV.S", "STDEV.P"}


class _RowsDiffer(Exception):
    """Raised when an argument's rows below the last filled row may differ from one another."""


def _is_tall(node: Node) -> bool:
    if not isinstance(node, Ref):
        return False
    top, _, bottom, _ = node.edges
    return top.fixed == bottom.fixed and bottom.number - top.number >= LARGE


def _may_shorten(call: Apply) -> bool:
    name, args = call.function.name, call.args
    if name in _OF_NUMBERS and all(isinstance(arg, Ref | Constant) for arg in args):
        return False
    if name == "MATCH":  # the result of a binary search depends on the range's length
        return len(args) == 3 and isinstance(args[2], Constant) and not args[2].values.data.any()
    return (name in _OF_NUMBERS or name in _OF_ARRAYS) and (name != "XLOOKUP" or len(args) < 5)


def columns_in(call: Apply) -> list[Ref]:
    """Return a call's very tall ranges, such as A:A, if their trailing blank rows can be skipped.

    The list is empty if skipping those rows could change the call's result, for example because the
    ranges do not all cover the same rows.
    """
    try:
        refs = [ref for arg in call.args for ref in _columns(arg)] if _may_shorten(call) else []
    except _RowsDiffer:
        return []
    return refs if len({ref.edges[::2] for ref in refs}) == 1 else []


def _columns(node: Node) -> Iterator[Ref]:
    name = node.function.name if isinstance(node, Apply) else ""
    if isinstance(node, Ref) and _is_tall(node):
        yield node
    elif isinstance(node, Later | Read) or _goes_row_by_row(node):
        for child in node.children:
            yield from _columns(child)
    elif not (
        isinstance(node, Given)
        or (isinstance(node, Ref) and node.is_cell)
        or (isinstance(node, Constant) and node.values.size == (1, 1))
        or name in _ONE_VALUE
    ):
        raise _RowsDiffer


def _goes_row_by_row(node: Node) -> bool:
    """Return whether a node is a call that gives all of a column's trailing blanks one result.

    That holds for a function that works element by element, as in A:A*2, and for a SORT that leaves
    the blank rows last. Most of those rows can then be skipped.
    """
    if not isinstance(node, Apply) or node.function.draws:
        return False
    if node.function.name == "SORT":  # blank rows stay last
        return isinstance(node.args[0], Ref) and len(node.args) < 4
    slots = node.function.slots + node.function.repeated
    return all(slot.param.spreads or slot.param.lazy for slot in slots)


def shortened(call: Apply, refs: list[Ref], last_rows: Mapping[str, int]) -> Apply:
    """Return a call on whole columns with two cheaper versions attached that skip the blank rows.

    In those versions, the ranges `refs` end just below the last filled row, which `last_rows` holds
    for each sheet. The call is returned unchanged if the filled rows are more than a quarter of the
    height of the ranges, since little time would be saved.
    """
    top, _, bottom, _ = refs[0].edges
    last = max(last_rows.get(ref.sheet or "", 0) for ref in refs)
    if 4 * last > bottom.number - top.number:
        return call

    def cut(node: Node, rows: int) -> Node:
        if isinstance(node, Ref) and node in refs:
            end = Edge(top.number + rows - 1, top.fixed)
            return Ref(node.sheet, (*node.edges[:2], end, node.edges[3]))
        if isinstance(node, Later | Read):
            return replace(node, inner=cut(node.inner, rows))
        if node is call or _goes_row_by_row(node):
            assert isinstance(node, Apply)
            return Apply(node.function, tuple(cut(arg, rows) for arg in node.args))
        return node

    return Shortened(call.function, call.args, (cut(call, last + 2), cut(call, last + 3)))
