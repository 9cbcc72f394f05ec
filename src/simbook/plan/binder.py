"""Looking up what a parsed formula refers to, and spelling out what Excel does implicitly."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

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
from simbook.plan import shortening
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
    Running,
)
from simbook.plan.table_references import table_range
from simbook.values.boxed import Values, box, box_all
from simbook.values.interruptions import Unsupported
from simbook.xlsx.model import DefinedName, Model

_OTHER_FILE = Outside("links to another file, which is never opened")


class Laziness(IntEnum):
    """Which ranges are precedents only as far as they are really read. It opens false loops."""

    NONE = 0
    LOOKUPS = 1
    BRANCHES = 2  # and look-ups too


@dataclass(frozen=True)
class Scope:
    sheet: str
    names_of: str | None  # the sheet whose own names are visible
    as_array: bool = False
    locals: frozenset[str] = frozenset()
    anchor: Cell | None = None  # if set, relative references are fixed as seen from here
    table: str = ""  # the one that the cell is in, whose columns need no table's name
    laziness: Laziness = Laziness.NONE
    in_branch: bool = False


def fixed_edges(area: Area) -> Edges:
    top, left, bottom, right = (Edge(number, True) for number in area[1:])
    return top, left, bottom, right


def _constant(value: Scalar) -> Constant:
    return Constant(Values.of(value if isinstance(value, bool) else box(value)))


def _apply(name: str, *args: Node) -> Apply:
    return Apply(FUNCTIONS[name], args)


def _found_late(ref: Ref) -> Apply:
    return _apply("found-late", Address(ref))


def _may_be_range(node: Node) -> bool:
    if isinstance(node, Apply):
        return node.function.gives_range
    return not node.is_cell if isinstance(node, Ref) else not isinstance(node, Constant | Read)


def _size_pattern(node: Node) -> object:
    """Equal for two references that have one size in every cell that they are copied to."""
    if not isinstance(node, Ref):
        return node
    sides = (node.edges[0], node.edges[2]), (node.edges[1], node.edges[3])
    return [(last.number - first.number, last.fixed - first.fixed) for first, last in sides]


class Binder:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._definitions: dict[tuple[DefinedName, str], Definition | Unsupported] = {}
        self._open: dict[DefinedName, bool] = {}  # the names being bound: is each a LAMBDA?
        self._draw_positions: dict[Call, int] = {}

    def _number_draws(self, tree: Node) -> None:
        """Number a formula's random calls from the left. The number is part of a draw's address."""
        calls = [n for n in walk(tree) if isinstance(n, Call) and is_random_function(n.name)]
        calls.sort(key=lambda call: call.site)
        self._draw_positions |= {call: position for position, call in enumerate(calls)}

    def formula(self, tree: Node, scope: Scope) -> Read:
        self._number_draws(tree)
        if isinstance(tree, Call) and tree.name in ("+", "-"):
            tree = replace(tree, name=f"last{tree.name}")
        return Read(self._one_value(tree, scope))

    def each_cell_of(self, tree: Node, extent: Area, scope: Scope) -> Read:
        """For an array formula that Excel calculates anew for each of its cells."""
        scope = replace(scope, anchor=extent.first)
        place = Address(Ref(extent.sheet, fixed_edges(extent)))
        return Read(_apply("own-element", self.formula(tree, scope), place))

    def _one_value(self, node: Node, scope: Scope) -> Node:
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
        raise Unsupported(f"there is no sheet {name!r}")

    def _reference(self, ref: Ref, scope: Scope) -> Node:
        edges = ref.edges
        if ref.sheet and "[" in ref.sheet and not self.model.find_sheet(ref.sheet):
            return _OTHER_FILE
        if scope.anchor:
            edges = fixed_edges(area_at("", edges, scope.anchor.row, scope.anchor.column))
        if ref.sheet is None or ":" not in ref.sheet or "[" in ref.sheet:
            found = Ref(self._sheet(ref.sheet or scope.sheet), edges)
            return _found_late(found) if scope.in_branch else found
        sheets = self.model.sheets
        ends = [sheets.index(self._sheet(end)) for end in ref.sheet.split(":")]
        return _apply(",", *(Ref(sheet, edges) for sheet in sheets[min(ends) : max(ends) + 1]))

    def _table(self, name: str, selector: str, scope: Scope) -> Node:
        book, _, name = name.rpartition("!")
        if re.search(r"\[(?!0\])", book):
            return _OTHER_FILE
        table = self.model.tables.get(name.upper())
        if table is None:
            raise Unsupported(
                f"there is no table {name!r}" if name else f"[{selector}] is not in a table"
            )
        found = table_range(table, selector)
        return _constant(ExcelError.REF) if found is None else self._reference(found, scope)

    def _name(self, node: Name, scope: Scope) -> Node:
        if node.sheet is None and bare(node.name) in scope.locals:
            return Local(bare(node.name))
        if node.name.lower().startswith("_xleta."):  # BYROW(A1:C9,SUM)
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
        definition = self._definition(name, scope.sheet)
        if isinstance(definition.body, Ref):
            return self._reference(definition.body, scope)
        if isinstance(definition.body, Constant):
            return definition.body
        return NameUse(definition, node.site)

    def _definition(self, name: DefinedName, sheet: str) -> Definition:
        if name in self._open and not any(self._open.values()):
            raise Unsupported(f"the name {name.name} is defined by itself")
        if (name, sheet) not in self._definitions:
            limits.LAMBDA_DEPTH.check(len(self._open))
            definition = self._definitions[name, sheet] = Definition()
            try:
                tree = parse(name.text)
                self._number_draws(tree)
                self._open[name] = isinstance(tree, Call) and tree.name == "LAMBDA"
                definition.body = self._bind(tree, Scope(sheet, name.scope, as_array=True))
            except (Unsupported, CalculationError) as error:
                self._definitions[name, sheet] = Unsupported(f"in the name {name.name}, {error}")
            finally:
                self._open.pop(name, None)
        found = self._definitions[name, sheet]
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
            raise Unsupported("LET needs pairs of a name and a value, and then a result")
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
        return self._refined(function, (*hidden, *bound), single)

    def _outside(self, call: Call, scope: Scope) -> Outside | None:
        first = call.args[0] if call.args else None
        about = str(first.value).lower() if isinstance(first, Literal) else ""
        if call.name == "CELL" and about in NOT_IN_THE_MODEL:
            return Outside(f'asks CELL for "{about}"')
        if call.name not in refused.OUTSIDE_DATA and call.name != refused.PLACEHOLDER:
            return None
        args = tuple(self._bind(arg, scope) for arg in call.args)
        if call.name == refused.PLACEHOLDER:
            return Outside("stands for a formula that only Google Sheets has", args, True)
        return Outside(f"gets outside data by {call.name}", args)

    def _argument(self, arg: Node, slot: Slot, call: Call, scope: Scope, single: bool) -> Node:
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

    def _refined(self, function: Function, args: tuple[Node, ...], single: bool) -> Node:
        """The same call, in a form that is faster or whose precedents are known."""
        name = function.name
        if name == ":" and (joined := _joined(*args)):
            return joined
        if name == "INDEX":
            return _apply("index-value" if single else name, *args)
        if name in ("SUMIF", "AVERAGEIF") and len(args) == 3:
            if _size_pattern(args[0]) != _size_pattern(args[2]):
                return Apply(function, (*args[:2], _apply("found-late", args[2])))
        elif function.running and _grows(args[0]) and _is_running(name, args[1:]):
            return Running(function, args)
        call = Apply(function, args)
        refs = shortening.columns_in(call)
        return shortening.shortened(call, refs, self._last_rows) if refs else call

    @cached_property
    def _last_rows(self) -> dict[str, int]:
        """For each sheet, the last row that may hold anything."""
        cells, last = [*self.model.constants, *self.model.formulas], dict[str, int]()
        for formula in self.model.formulas.values():
            if area := formula.extent:
                corner = Cell(area.sheet, area.bottom, area.right)
                cells += filter(None, (corner, formula.row_input, formula.column_input))
        for cell in cells:
            last[cell.sheet] = max(cell.row, last.get(cell.sheet, 0))
        return last


def _grows(node: Node) -> bool:
    return isinstance(node, Ref) and node.edges[0].fixed and not node.edges[2].fixed


def _is_running(name: str, others: Sequence[Node]) -> bool:
    """COUNTIF is if all its cells have one criterion."""
    return not others or (
        name == "COUNTIF"
        and all(
            isinstance(node, Constant)
            or (isinstance(node, Ref) and node.is_cell and all(edge.fixed for edge in node.edges))
            or (isinstance(node, Apply) and node.function.name == "criterion&")
            for node in walk(others[0])
        )
    )


def _left_empty(function: Function, slot: Slot) -> Node:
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
        raise Unsupported("LET or LAMBDA has something other than a name where it needs one")
    return bare(node.name)


def _joined(first: Node, last: Node) -> Ref | None:
    """Sheet1!A1:Sheet1!B9 as the one reference that it is."""
    if not (isinstance(first, Address) and isinstance(last, Address)):
        return None
    start, end = first.ref, last.ref
    if start.sheet != end.sheet or not (start.is_cell and end.is_cell):
        return None
    return Ref(start.sheet, (*start.edges[:2], *end.edges[2:]))
