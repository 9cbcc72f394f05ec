"""Finds the formulas that must be written to the file as array formulas.

simbook calculates everything inside SUMPRODUCT, MATCH and similar functions on whole arrays. In an
ordinary formula, Excel does so inside only a few of those functions, and it stops doing so inside a
nested IF. Everywhere else, when Excel finds a range where it expects one value, it takes the
range's cell in the formula's own row. Writing the formula as an array formula makes the two agree.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from simbook.errors import LayoutError
from simbook.formula.address import Area
from simbook.formula.tree import Call, Literal, Name, Node, Omitted, Ref
from simbook.functions.arguments import Param
from simbook.functions.families import FUNCTIONS

# Excel is known to calculate these functions' arguments on arrays in an ordinary formula. The list
# may be incomplete, because an unnecessary array formula does no harm.
_TAKE_ARRAYS = ("SUMPRODUCT", "LOOKUP", "INDEX", "MMULT", "SUMXMY2", "SUMX2MY2", "SUMX2PY2")
# Inside these functions, an ordinary formula goes back to single values.
_STOP_ARRAYS = ("IF", "IFERROR", "CHOOSE", "OFFSET", "INDIRECT")
# Before Excel 365 these look up only the first of several values, even in an array formula.
_LOOK_UP_ONE = ("INDEX", "VLOOKUP", "HLOOKUP")


def needs_array_entry(tree: Node, names: Mapping[str, Area]) -> bool:
    """Return whether a formula must be saved as an array formula (Ctrl+Shift+Enter).

    It must be if Excel would otherwise calculate a different result from simbook's. If the results
    would differ even as an array formula, LayoutError is raised.
    """
    survey = _Survey({name.upper() for name, area in names.items() if area.size > 1})
    gives_several = survey.visit(tree, ours=False, excels=False)
    if survey.needs_entry and (survey.in_line or gives_several):
        raise LayoutError(
            "the formula must be an array formula, but it also uses a range to mean that range's "
            "cell in this row, which an array formula cannot do; refer to the single cell, or "
            "split the formula in two"
        )
    return survey.needs_entry


@dataclass
class _Survey:
    """Walks a formula's syntax tree to find out whether Excel needs it to be an array formula.

    That is so where simbook calculates with every cell of a range, but an ordinary formula in Excel
    would use only one of the cells.
    """

    ranges: set[str]  # the defined names that refer to more than one cell
    needs_entry: bool = False
    in_line: bool = False  # whether a range is used to mean its cell in the formula's row

    def visit(self, node: Node, *, ours: bool, excels: bool) -> bool:
        """Examine one node of a formula's tree, and return whether it produces several values.

        `ours` is true if simbook uses every cell of a range at this place in the formula. `excels`
        is true if Excel does so too, even when the formula is not an array formula.
        """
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
                several |= param.lazy  # IF and similar functions return the branch's range
        return several

    def _for_one_value(self, call: Call, *, ours: bool, excels: bool) -> None:
        """Record that a function call is given a range in an argument that expects a single value.

        If simbook applies the function to every cell of the range (`ours`) and Excel would not
        (`excels` is false), the formula must be an array formula. If `ours` is false, the range
        means only its cell in the formula's own row.
        """
        if ours and call.name in _LOOK_UP_ONE:
            raise LayoutError(
                f"{call.name} is given a range of values to look up, but before Excel 365 it "
                "looks up only the first; use LOOKUP, or give each look-up a row of its own"
            )
        self.in_line |= not ours
        self.needs_entry |= ours and not excels


def _params(call: Call) -> list[Param]:
    """Return the declared parameter for each argument of a function call.

    The list is empty if the function is unknown or has the wrong number of arguments. A later step
    of the build reports those mistakes.
    """
    if (function := FUNCTIONS.get(call.name)) is None:
        return []
    first = 1 if function.draws else 0  # a random function has a hidden first argument
    places = range(first, first + len(call.args))
    return [function.slot(place).param for place in places] if function.takes(places.stop) else []


def _gives_range(call: Call) -> bool:
    if call.name == "INDEX":  # an index of 0, or none, selects a whole row or column
        return any(
            isinstance(arg, Omitted) or (isinstance(arg, Literal) and arg.value == 0)
            for arg in call.args[1:]
        )
    return call.name == ":" or (call.name == "OFFSET" and len(call.args) > 3)
