"""Replacing some function calls with equivalents that are faster or have exact dependencies."""

from collections.abc import Sequence
from functools import cached_property

from simbook.formula.address import Cell
from simbook.formula.tree import Node, Ref, walk
from simbook.functions.declare import Function
from simbook.functions.families import FUNCTIONS
from simbook.plan import shortening
from simbook.plan.nodes import Address, Apply, Constant, Running
from simbook.xlsx.model import Model


class Specialiser:
    """Builds the nodes for a workbook's function calls, using faster equivalents where it can."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def call(self, function: Function, args: tuple[Node, ...], single: bool) -> Node:
        """Build the node for a call, using a specialised equivalent where one applies.

        A specialised node is either faster, or more exact about the cells that the call reads.
        `single` says whether a single value is expected of the call.
        """
        name = function.name
        if name == ":" and (joined := _joined(*args)):
            return joined
        if name == "SINGLE" and single and isinstance(args[0], Ref):
            return Apply(FUNCTIONS["in-line"], args)  # Unlike SINGLE, this can be compiled.
        if name == "INDEX":
            return Apply(FUNCTIONS["index-value" if single else name], args)
        if name in ("SUMIF", "AVERAGEIF") and len(args) == 3:
            # Excel resizes the third range to match the first, so it may read cells outside it.
            if _size_pattern(args[0]) != _size_pattern(args[2]):
                return Apply(function, (*args[:2], Apply(FUNCTIONS["found-late"], args[2:])))
        elif function.running and _grows(args[0]) and _is_running(name, args[1:]):
            return Running(function, args)
        call = Apply(function, args)
        refs = shortening.columns_in(call)
        return shortening.shortened(call, refs, self._last_rows) if refs else call

    @cached_property
    def _last_rows(self) -> dict[str, int]:
        """The last row of each sheet that may hold a value, by sheet name."""
        cells, last = [*self._model.constants, *self._model.formulas], dict[str, int]()
        for formula in self._model.formulas.values():
            if area := formula.extent:
                corner = Cell(area.sheet, area.bottom, area.right)
                cells += filter(None, (corner, formula.row_input, formula.column_input))
        for cell in cells:
            last[cell.sheet] = max(cell.row, last.get(cell.sheet, 0))
        return last


def _size_pattern(node: Node) -> object:
    """Return a key that describes how a reference's size changes when its formula is copied.

    Two references with equal keys have the same size as each other in every copy.
    """
    if not isinstance(node, Ref):
        return node
    sides = (node.edges[0], node.edges[2]), (node.edges[1], node.edges[3])
    return [(last.number - first.number, last.fixed - first.fixed) for first, last in sides]


def _grows(node: Node) -> bool:
    """Return whether the node is a range that grows when it is filled down, such as $A$1:A9."""
    return isinstance(node, Ref) and node.edges[0].fixed and not node.edges[2].fixed


def _is_running(name: str, others: Sequence[Node]) -> bool:
    """Return whether a call on a growing range can continue from the result in the row above.

    `others` are the arguments after the range. The call can continue if there are none, or if it is
    a COUNTIF whose criterion is the same in every copy of the formula.
    """
    return not others or (
        name == "COUNTIF"
        and all(
            isinstance(node, Constant)
            or (isinstance(node, Ref) and node.is_cell and all(edge.fixed for edge in node.edges))
            or (isinstance(node, Apply) and node.function.name == "criterion&")
            for node in walk(others[0])
        )
    )


def _joined(first: Node, last: Node) -> Ref | None:
    """Merge the two ends of a range such as Sheet1!A1:Sheet1!B9 into a single reference.

    Returns None unless both ends are single cells on the same sheet.
    """
    if not (isinstance(first, Address) and isinstance(last, Address)):
        return None
    start, end = first.ref, last.ref
    if start.sheet != end.sheet or not (start.is_cell and end.is_cell):
        return None
    return Ref(start.sheet, (*start.edges[:2], *end.edges[2:]))
