"""Formulas that Excel calculates as simbook does only if they are entered as array formulas.

simbook takes all that stands inside SUMPRODUCT, MATCH and their like as arrays. In an ordinary
formula, Excel does so only inside a few of them, and stops again at an IF. Elsewhere a range that
stands for one value gives its cell in the formula's row.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from simbook.errors import LayoutError
from simbook.formula.address import Area
from simbook.formula.tree import Call, Literal, Name, Node, Omitted, Ref
from simbook.functions.arguments import Param
from simbook.functions.families import FUNCTIONS

# Those known to need no array formula. To give one to any other does no harm.
_TAKE_ARRAYS = ("SUMPRODUCT", "LOOKUP", "INDEX", "MMULT", "SUMXMY2", "SUMX2MY2", "SUMX2PY2")
_STOP_ARRAYS = ("IF", "IFERROR", "CHOOSE", "OFFSET", "INDIRECT")
# Before Excel 365 these look up only the first of several things, even in an array formula.
_LOOK_UP_ONE = ("INDEX", "VLOOKUP", "HLOOKUP")


def needs_array_entry(tree: Node, names: Mapping[str, Area]) -> bool:
    """Raises LayoutError if neither way to enter it gives in Excel what it gives in simbook."""
    survey = _Survey({name.upper() for name, area in names.items() if area.size > 1})
    gives_several = survey.visit(tree, ours=False, excels=False)
    if survey.needs_entry and (survey.in_line or gives_several):
        raise LayoutError(
            "this must be an array formula, in which a range no longer stands for its cell in "
            "this row; name that cell, or split the formula in two"
        )
    return survey.needs_entry


@dataclass
class _Survey:
    ranges: set[str]  # the names that stand for several cells
    needs_entry: bool = False
    in_line: bool = False  # a range stands for one of its cells

    def visit(self, node: Node, *, ours: bool, excels: bool) -> bool:
        """Whether it gives several values. The flags say who takes it as an array."""
        if isinstance(node, Ref):
            return not node.is_cell
        if isinstance(node, Name):
            return node.name.upper() in self.ranges
        if not isinstance(node, Call):
            return False
        if node.name == "()":
            return self.visit(node.args[0], ours=ours, excels=excels)
        several = _gives_range(node)
        excels = excels and node.name not in _STOP_ARRAYS
        for arg, param in zip(node.args, _params(node), strict=False):
            takes_array = param.as_array and node.name in _TAKE_ARRAYS
            if not self.visit(arg, ours=ours or param.as_array, excels=excels or takes_array):
                continue
            if param.single or (param.lazy and node.name == "IFERROR"):
                self._for_one_value(node, ours=ours, excels=excels)
                several |= ours
            elif node.name in ("ROW", "COLUMN"):
                self.needs_entry |= ours and not excels
                several |= ours
            elif node.name == "TRANSPOSE":
                self.needs_entry = several = True
            else:
                several |= param.lazy  # a branch hands its range on
        return several

    def _for_one_value(self, call: Call, *, ours: bool, excels: bool) -> None:
        if ours and call.name in _LOOK_UP_ONE:
            raise LayoutError(
                f"before Excel 365, {call.name} cannot look up a whole range at once; use LOOKUP, "
                "or give each look-up a row of its own"
            )
        self.in_line |= not ours
        self.needs_entry |= ours and not excels


def _params(call: Call) -> list[Param]:
    """Empty for a call that cannot be calculated, which building reports."""
    if (function := FUNCTIONS.get(call.name)) is None:
        return []
    first = 1 if function.draws else 0  # a function that draws has a hidden first argument
    places = range(first, first + len(call.args))
    return [function.slot(place).param for place in places] if function.takes(places.stop) else []


def _gives_range(call: Call) -> bool:
    if call.name == "INDEX":  # a whole row or column
        return any(
            isinstance(arg, Omitted) or (isinstance(arg, Literal) and arg.value == 0)
            for arg in call.args[1:]
        )
    return call.name == ":" or (call.name == "OFFSET" and len(call.args) > 3)
