"""Binding a parsed formula: looking up its functions, names and sheets.

Binding also adds explicit nodes for what Excel does implicitly, such as picking one cell of a range
where a single value is needed.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from simbook import limits
from simbook.errors import CalculationError
from simbook.formula.address import Area, Cell, Edge, Edges, area_at
from simbook.formula.parser import parse
from simbook.formula.prefixes import bare
from simbook.formula.scalars import ExcelError, Scalar
from simbook.formula.tree import (
    ArrayLiteral,
    Call,
    Invoke,
    Literal,
    Name,
    Node,
    Omitted,
    Ref,
    TableRef,
    walk,
)
from simbook.functions import arguments, refused
from simbook.functions.declare import REQUIRED, Function, Slot
from simbook.functions.families import FUNCTIONS, is_random_function
from simbook.functions.families.criteria import CRITERION
from simbook.functions.families.places import NOT_IN_THE_MODEL
from simbook.plan.nodes import (
    Address,
    Apply,
    Callback,
    Constant,
    Definition,
    Given,
    IsOmitted,
    Lambda,
    Later,
    Let,
    Local,
    NameUse,
    Outside,
    Read,
)
from simbook.plan.specialising import Specialiser
from simbook.plan.table_references import table_range
from simbook.values.boxed import Values, box, box_all
from simbook.values.interruptions import Unsupported
from simbook.xlsx import multiple_operations
from simbook.xlsx.model import DefinedName, Model

_OTHER_FILE = Outside("links to another file, which is never opened")


class Laziness(IntEnum):
    """How many of a formula's dependencies are found at run time instead of in advance.

    A formula normally depends on every cell that it mentions. At the higher levels, its look-ups,
    and then also its branches, depend only on the cells that they really read. This removes
    apparent circular references that pass through an unread part of a look-up table, or through a
    branch of IF that is not taken. The highest level does the same for a range that reaches
    implicit intersection through a variable or a name that is defined as a formula.
    """

    NONE = 0
    LOOKUPS = 1  # the ranges that look-up functions search
    BRANCHES = 2  # those ranges, and all references in the branches of functions such as IF
    EVERYTHING = 3  # all references, including those in the definitions of names


@dataclass(frozen=True)
class Scope:
    """The context for looking up names in a formula: its sheet, variables and settings."""

    sheet: str
    names_of: str | None  # the sheet whose sheet-level names are visible
    as_array: bool = False  # if true, a range is not reduced to one cell where a value is needed
    locals: frozenset[str] = frozenset()  # the variables of the enclosing LET and LAMBDA calls
    anchor: Cell | None = None  # if set, relative references are made absolute from this cell
    table: str = ""  # the Excel table that contains the cell, which a bare [Column] refers to
    laziness: Laziness = Laziness.NONE
    in_branch: bool = False  # true inside a branch whose references are resolved at run time

    @property
    def finds_references_late(self) -> bool:
        return self.in_branch or self.laziness is Laziness.EVERYTHING


def fixed_edges(area: Area) -> Edges:
    """Return the four edges of an absolute reference to the area."""
    top, left, bottom, right = (Edge(number, True) for number in area[1:])
    return top, left, bottom, right


def _constant(value: Scalar) -> Constant:
    return Constant(Values.of(value if isinstance(value, bool) else box(value)))


def _apply(name: str, *args: Node) -> Apply:
    return Apply(FUNCTIONS[name], args)


def _found_late(ref: Ref) -> Apply:
    """Wrap a reference so that the formula depends only on the cells that it really reads."""
    return _apply("found-late", Address(ref))


def _may_be_range(node: Node) -> bool:
    if isinstance(node, Apply):
        return node.function.gives_range
    return not node.is_cell if isinstance(node, Ref) else not isinstance(node, Constant | Read)


class Binder:
    """Turns a workbook's parsed formulas into trees that can be calculated.

    This step, called binding, looks up the functions, sheets, tables and defined names in a
    formula. The definitions of the defined names are cached.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._specialiser = Specialiser(model)
        self._definitions: dict[tuple[DefinedName, str, Laziness], Definition | Unsupported] = {}
        # The names that are being bound, each mapped to whether it is a LAMBDA and so may recurse.
        self._open: dict[DefinedName, bool] = {}
        self._draw_positions: dict[Call, int] = {}

    def _number_draws(self, tree: Node) -> None:
        """Number the calls of random functions in a formula, from left to right.

        A call's number helps to determine which random value the call receives for a given seed.
        """
        calls = [n for n in walk(tree) if isinstance(n, Call) and is_random_function(n.name)]
        calls.sort(key=lambda call: call.site)
        self._draw_positions |= {call: position for position, call in enumerate(calls)}

    def formula(self, tree: Node, scope: Scope) -> Read:
        """Return the tree for calculating a cell's formula, with its names and functions looked up.

        Raises `Unsupported` if the formula uses something that simbook cannot calculate.
        """
        self._number_draws(tree)
        if isinstance(tree, Call) and tree.name in ("+", "-"):
            # Excel turns a tiny result into 0, but only if the + or - is the last operation.
            tree = replace(tree, name=f"last{tree.name}")
        return Read(self._one_value(tree, scope))

    def each_cell_of(self, tree: Node, extent: Area, scope: Scope) -> Read:
        """Bind an array formula that Excel calculates separately for each cell that it fills.

        {=RAND()} entered over a range is an example. Each cell calculates the whole array, and
        keeps only the element at its own position.
        """
        scope = replace(scope, anchor=extent.first)
        place = Address(Ref(extent.sheet, fixed_edges(extent)))
        return Read(_apply("own-element", self.formula(tree, scope), place))

    def _one_value(self, node: Node, scope: Scope) -> Node:
        """Bind a node in a place where a single value is expected.

        Outside an array formula, a range is reduced to its cell in the formula's own row or column.
        Excel calls this implicit intersection.
        """
        found = self._bind(node, scope, single=True)
        passes_on = isinstance(found, Apply) and any(isinstance(a, Later) for a in found.args)
        if scope.as_array or passes_on or not _may_be_range(found):
            return found
        return _apply("in-line", found)

    def _bind(self, node: Node, scope: Scope, *, single: bool = False) -> Node:
        match node:
            case Literal():
                return _constant(node.value)
            case Omitted():
                return _constant(None)
            case ArrayLiteral():
                data = box_all(value for row in node.rows for value in row)
                return Constant(Values.of(data.reshape(1, len(node.rows), -1, 1)))
            case Ref():
                return self._reference(node, scope)
            case TableRef():
                return self._table(node.table or scope.table, node.selector, scope)
            case Name():
                return self._name(node, scope)
            case Invoke():
                return self._invoke(self._bind(node.callee, scope), node.args, node.site, scope)
            case Call():
                return self._call(node, scope, single)
        raise TypeError(node)

    def _sheet(self, name: str) -> str:
        if sheet := self.model.find_sheet(name):
            return sheet
        raise Unsupported(f"there is no sheet {name!r} in the workbook")

    def _reference(self, ref: Ref, scope: Scope) -> Node:
        edges = ref.edges
        if ref.sheet and "[" in ref.sheet and not self.model.find_sheet(ref.sheet):
            return _OTHER_FILE
        if scope.anchor:
            edges = fixed_edges(area_at("", edges, scope.anchor.row, scope.anchor.column))
        if ref.sheet is None or ":" not in ref.sheet or "[" in ref.sheet:
            found = Ref(self._sheet(ref.sheet or scope.sheet), edges)
            return _found_late(found) if scope.finds_references_late else found
        sheets = self.model.sheets
        ends = [sheets.index(self._sheet(end)) for end in ref.sheet.split(":")]
        return _apply(",", *(Ref(sheet, edges) for sheet in sheets[min(ends) : max(ends) + 1]))

    def _table(self, name: str, selector: str, scope: Scope) -> Node:
        book, _, name = name.rpartition("!")
        if re.search(r"\[(?!0\])", book):
            return _OTHER_FILE
        table = self.model.tables.get(name.upper())
        if table is None:
            if name:
                raise Unsupported(f"there is no table {name!r} in the workbook")
            raise Unsupported(
                f"the reference [{selector}] needs a table name before it, since the cell is not "
                "in a table"
            )
        found = table_range(table, selector)
        return _constant(ExcelError.REF) if found is None else self._reference(found, scope)

    def _name(self, node: Name, scope: Scope) -> Node:
        if node.sheet is None and bare(node.name) in scope.locals:
            return Local(bare(node.name))
        if node.name.lower().startswith("_xleta."):  # a bare function, as in BYROW(A1:C9,SUM)
            call = Call(bare(node.name[len("_xleta.") :]), (Name(None, "each", 0),))
            return self._lambda((Name(None, "each", 0), call), scope)
        names_of = scope.names_of
        if node.sheet is not None:
            if "[" in node.sheet and node.sheet != "[0]":
                return _OTHER_FILE
            names_of = None if node.sheet == "[0]" else self._sheet(node.sheet)
        name = self.model.find_name(node.name, names_of)
        if name is None:
            is_table = node.name.upper() in self.model.tables
            return self._table(node.name, "", scope) if is_table else _constant(ExcelError.NAME)
        definition = self._definition(name, scope.sheet, Laziness.NONE)
        if isinstance(definition.body, Ref):
            return self._reference(definition.body, scope)
        if isinstance(definition.body, Constant):
            return definition.body
        if scope.laziness is Laziness.EVERYTHING:
            definition = self._definition(name, scope.sheet, scope.laziness)
        return NameUse(definition, node.site)

    def _definition(self, name: DefinedName, sheet: str, laziness: Laziness) -> Definition:
        if name in self._open and not any(self._open.values()):
            raise Unsupported(f"the name {name.name} refers to itself in its own definition")
        if (key := (name, sheet, laziness)) not in self._definitions:
            limits.LAMBDA_DEPTH.check(len(self._open))
            definition = self._definitions[key] = Definition()
            try:
                tree = parse(name.text)
                self._number_draws(tree)
                self._open[name] = isinstance(tree, Call) and tree.name == "LAMBDA"
                scope = Scope(sheet, name.scope, as_array=True, laziness=laziness)
                definition.body = self._bind(tree, scope)
            except (Unsupported, CalculationError) as error:
                self._definitions[key] = Unsupported(
                    f"in the definition of the name {name.name}, {error}"
                )
            finally:
                self._open.pop(name, None)
        found = self._definitions[key]
        if isinstance(found, Unsupported):
            raise Unsupported(*found.args)
        return found

    def _invoke(self, callee: Node, args: Sequence[Node], site: int, scope: Scope) -> Node:
        bound = (Given(None) if isinstance(a, Omitted) else self._bind(a, scope) for a in args)
        return Invoke(callee, tuple(bound), site)

    def _lambda(self, args: Sequence[Node], scope: Scope) -> Node:
        names = tuple(map(_local_name, args[:-1]))
        inner = replace(scope, locals=scope.locals | set(names), as_array=True)
        return Lambda(self._bind(args[-1], inner), names)

    def _let(self, args: Sequence[Node], scope: Scope, single: bool) -> Node:
        if len(args) % 2 == 0:
            raise Unsupported("LET needs pairs of a name and a value, followed by a result")
        names, values = tuple(map(_local_name, args[:-1:2])), []
        for name, value in zip(names, args[1::2], strict=True):
            values.append(self._bind(value, scope))
            scope = replace(scope, locals=scope.locals | {name})
        return Let(names, tuple(values), self._bind(args[-1], scope, single=single))

    def _call(self, node: Call, scope: Scope, single: bool) -> Node:
        name, args = node.name, node.args
        if name == "()":
            return self._bind(args[0], scope, single=single)
        if name == "LAMBDA" and args:
            return self._lambda(args, scope)
        if name == "LET":
            return self._let(args, scope, single)
        if name == "ISOMITTED" and len(args) == 1:
            local = self._bind(args[0], scope)
            return IsOmitted(local.name) if isinstance(local, Local) else _constant(False)
        if name == "MAP" and args:
            name, args = "map", (args[-1], *args[:-1])
        is_defined = name not in FUNCTIONS and self.model.find_name(name, scope.names_of)
        if is_defined or (name in scope.locals and name not in FUNCTIONS):
            return self._invoke(
                self._name(Name(None, name, node.site), scope), args, node.site, scope
            )
        if outside := self._outside(node, scope):
            return outside
        if name in multiple_operations.NAMES:
            raise Unsupported(multiple_operations.WHY_REFUSED)
        if (function := FUNCTIONS.get(name)) is None:
            raise Unsupported(refused.why_not(name, prefixed=node.prefixed))
        hidden = (Given(self._draw_positions[node]),) if function.draws else ()
        if not function.takes(len(hidden) + len(args)):
            raise Unsupported(f"{node.name} cannot take {len(args)} arguments")
        single_branch = single or not function.gives_range
        bound = [
            _left_empty(function, function.slot(place))
            if isinstance(arg, Omitted)
            else self._argument(arg, function.slot(place), node, scope, single_branch)
            for place, arg in enumerate(args, len(hidden))
        ]
        return self._specialiser.call(function, (*hidden, *bound), single)

    def _outside(self, call: Call, scope: Scope) -> Outside | None:
        """Return an `Outside` node if the call needs data from outside the workbook, or None."""
        first = call.args[0] if call.args else None
        about = str(first.value).lower() if isinstance(first, Literal) else ""
        if call.name == "CELL" and about in NOT_IN_THE_MODEL:
            return Outside(f'calls CELL("{about}"), which simbook cannot calculate')
        if call.name not in refused.OUTSIDE_DATA and call.name != refused.PLACEHOLDER:
            return None
        args = tuple(self._bind(arg, scope) for arg in call.args)
        if call.name == refused.PLACEHOLDER:
            return Outside("has a formula that only Google Sheets can calculate", args, True)
        return Outside(f"uses {call.name} to get data from outside the workbook", args)

    def _argument(self, arg: Node, slot: Slot, call: Call, scope: Scope, single: bool) -> Node:
        """Return the node for one argument of a call, in the form that the function needs.

        For example, a branch of IF is wrapped so that it is calculated only on demand. `slot`
        describes the parameter, and `single` says whether such a branch must yield a single value.
        """
        param = slot.param
        if param.as_array or call.name == "SINGLE":
            scope = replace(scope, as_array=True)
        if param.lazy:
            scope = replace(scope, in_branch=scope.laziness is Laziness.BRANCHES)
            return Later(Read(self._one_value(arg, scope)) if single else self._bind(arg, scope))
        if param is arguments.CALLBACK:
            return Callback(self._bind(arg, scope), call.site)
        found = self._one_value(arg, scope) if param.single else self._bind(arg, scope)
        if param is CRITERION and isinstance(arg, Call) and arg.name == "&":
            return _apply("criterion&", *found.children)
        wants_cells = param is arguments.RANGE or not param.reads
        if wants_cells and isinstance(found, Apply) and found.function.name == "XLOOKUP":
            return _apply("xlookup-range", *found.args)
        is_searched = param is arguments.SEARCHED or (call.name, slot.name) == ("INDEX", "array")
        if is_searched and scope.laziness and isinstance(found, Ref):
            return _found_late(found)
        return Address(found) if isinstance(found, Ref) and not param.reads else found


def _left_empty(function: Function, slot: Slot) -> Node:
    """Return the node to use for an argument that is left empty, as in IF(A1,,2)."""
    if function.empty_is_default and slot.default is not REQUIRED:
        return Given(None)
    if slot.param.lazy:
        return Later(_constant(0.0))
    if slot.param is arguments.CALLBACK:
        return Callback(_constant(None), 0)
    return _constant(ExcelError.NA if function.toolpak else None)


def _local_name(node: Node) -> str:
    if isinstance(node, TableRef) and not node.table:  # an optional parameter: [x]
        return bare(node.selector)
    if not isinstance(node, Name):
        raise Unsupported("each variable of LET and each parameter of LAMBDA must be a name")
    return bare(node.name)
