"""Grouping a workbook's formula cells into shapes. A shape is one formula with all its copies."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from simbook.errors import CalculationError, LimitError
from simbook.formula.address import Area, Cell
from simbook.formula.prefixes import NEEDS_PREFIX
from simbook.formula.tree import Call, Invoke, Node, Ref, walk
from simbook.functions.families import FUNCTIONS
from simbook.plan.binder import Binder, Laziness, Scope, fixed_edges
from simbook.plan.nodes import (
    Address,
    Apply,
    Callback,
    Lambda,
    Let,
    Local,
    NameUse,
    Outside,
    Read,
    Running,
)
from simbook.values.interruptions import Unsupported
from simbook.xlsx.model import Formula, Kind, Model


@dataclass(eq=False)
class Shape:
    """One formula that is shared by all the cells it was copied to, with facts about it."""

    kind: Kind = Kind.ORDINARY
    tree: Read | None = None  # the bound formula; None for a data table or after a failure
    failure: str | None = None  # the reason why the formula cannot be calculated
    refs: list[Ref] = field(default_factory=list)  # the references that the formula reads
    # The references in `refs` of which implicit intersection reads only one cell.
    intersected: set[Ref] = field(default_factory=set)
    # True if implicit intersection is applied to a variable or to a name that is a formula.
    intersects_a_name: bool = False
    functions: set[str] = field(default_factory=set)
    outside: Outside | None = None  # a part that needs data from outside the workbook
    unprefixed: list[str] = field(default_factory=list)  # functions that lack their _xlfn. prefix
    # The random calls that draw exactly one number per cell. Only these can be set or frozen.
    plain_draws: list[Apply] = field(default_factory=list)
    has_other_draws: bool = False  # true if it draws an array, or draws inside a name or a LAMBDA
    dynamic: bool = False  # true if it has a reference that is computed at run time
    reach: set[str] | None = None  # the sheets that its computed references may point to, if known
    running: bool = False  # true if it has a running total, such as SUM($A$1:A9)
    # The feature that the formulas engine cannot calculate, as a phrase that can follow "has".
    numpy_only: str | None = None
    size: int = 1  # the number of nodes in the tree

    @property
    def random(self) -> bool:
        return bool(self.plain_draws) or self.has_other_draws


def find_shapes(model: Model, lazy: Mapping[Cell, Laziness]) -> dict[Cell, Shape]:
    """Return a dict from each formula cell to the `Shape` that it shares with the formula's copies.

    `lazy` lists the cells whose look-ups or branches should find their dependencies at run time, to
    avoid a false circular reference. If any copy of a formula is listed, all the copies are treated
    in that way.
    """
    binder = Binder(model)
    laziness = {model.tree(cell): how for cell, how in sorted(lazy.items(), key=lambda x: x[1])}
    known: dict[object, Shape] = {}
    usual: dict[tuple[Node, str], Shape] = {}  # a faster cache for ordinary formulas
    shapes, ordinary, data_table = {}, Kind.ORDINARY, Kind.DATA_TABLE
    for cell, formula in model.formulas.items():
        if formula.kind is data_table:
            shapes[cell] = _data_table(formula)
            continue
        try:
            tree = model.tree(cell)
        except CalculationError as error:
            shapes[cell] = Shape(failure=error.reason)
            continue
        is_usual = formula.kind is ordinary and not formula.extent and "[" not in formula.text
        if is_usual and (shape := usual.get((tree, cell.sheet))):
            shapes[cell] = shape
            continue
        extent = formula.extent if formula.extent and formula.extent.size > 1 else None
        table = _table_around(model, cell) if "[" in formula.text else ""
        key = tree, cell.sheet, formula.kind, extent, table
        if key not in known:
            as_array, how = formula.kind is not Kind.ORDINARY, laziness.get(tree, Laziness.NONE)
            scope = Scope(cell.sheet, cell.sheet, as_array, table=table, laziness=how)
            try:
                known[key] = _shape(binder, tree, scope, formula.kind, extent)
            except LimitError as error:
                raise LimitError(error.reason, model.path, cell) from None
        shapes[cell] = known[key]
        if is_usual:
            usual[tree, cell.sheet] = known[key]
        if extent and known[key].kind is Kind.ORDINARY:
            shapes.update(dict.fromkeys(extent.cells(), known[key]))
    return shapes


def _table_around(model: Model, cell: Cell) -> str:
    return next((name for name, table in model.tables.items() if table.area.holds(cell)), "")


def _differs_by_cell(call: Call) -> bool:
    """Return whether Excel calculates this call separately for each cell of an array formula."""
    function = FUNCTIONS.get(call.name)
    if function is None or function.draws_array:
        return False
    return function.draws or (function.uses_own_address and not call.args)


def _shape(binder: Binder, tree: Node, scope: Scope, kind: Kind, extent: Area | None) -> Shape:
    calls = [node for node in walk(tree) if isinstance(node, Call)]
    shape = Shape(kind)
    shape.unprefixed = [c.name for c in calls if c.name in NEEDS_PREFIX and not c.prefixed]
    try:
        if extent and kind is Kind.ARRAY and any(map(_differs_by_cell, calls)):
            shape.kind, shape.tree = Kind.ORDINARY, binder.each_cell_of(tree, extent, scope)
        else:
            shape.tree = binder.formula(tree, scope)
    except Unsupported as error:
        shape.failure = str(error)
        return shape
    if kind is Kind.ARRAY and not extent:
        shape.kind = Kind.ORDINARY  # like an ordinary formula, it shows only its first element
    _take_stock(shape, shape.tree)
    return shape


def _take_stock(shape: Shape, tree: Node) -> None:
    """Record in `shape` the references, functions and random calls that a formula contains."""
    nodes = list(walk(tree))
    shape.size = len(nodes)
    shape.refs = [node for node in nodes if isinstance(node, Ref)]
    calls = [node for node in nodes if isinstance(node, Apply)]
    picked_from = [call.args[0] for call in calls if call.function.name in ("in-line", "SINGLE")]
    shape.intersected = {node for node in picked_from if isinstance(node, Ref)}
    shape.intersects_a_name = any(isinstance(node, NameUse | Local) for node in picked_from)
    shape.functions = {call.function.name for call in calls}
    outside = [node for node in nodes if isinstance(node, Outside)]
    shape.outside = min(outside, key=lambda node: node.has_fallback, default=None)
    shape.dynamic = any(call.function.dynamic for call in calls)
    if shape.dynamic and "INDIRECT" not in shape.functions:
        places = [node.ref for node in nodes if isinstance(node, Address)]
        shape.reach = {ref.sheet or "" for ref in places + shape.refs}
    shape.running = any(isinstance(call, Running) for call in calls)

    draws = [call for call in calls if call.function.draws]
    nested = [node for node in nodes if isinstance(node, NameUse | Lambda)]
    repeated = {inner for node in nested for inner in walk(node)} if draws else set()
    shape.plain_draws = [d for d in draws if d not in repeated and not d.function.draws_array]
    shape.has_other_draws = len(draws) > len(shape.plain_draws)

    if {call.function.name for call in calls if call.function.dynamic} == {"found-late"}:
        shape.numpy_only = "a formula that decides at run time which cells it depends on"
    elif shape.dynamic:
        shape.numpy_only = "a reference that is computed by a function such as OFFSET or INDIRECT"
    elif any(isinstance(node, Let | Lambda | Callback | Invoke) for node in nodes):
        shape.numpy_only = "a call of LET or LAMBDA"
    elif shape.kind is Kind.SPILL or "ANCHORARRAY" in shape.functions:
        shape.numpy_only = "a spilled array"
    elif nested:
        shape.numpy_only = "a name that is defined as a formula"


def _data_table(formula: Formula) -> Shape:
    shape = Shape(Kind.DATA_TABLE, numpy_only="a data table")
    if formula.sources:
        shape.refs = [Ref(area.sheet, fixed_edges(area)) for area in formula.sources if area]
    else:
        shape.failure = "the data table is missing its input cell, or its row or column of headings"
    return shape
