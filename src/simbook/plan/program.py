"""This module plans how to calculate a workbook.

It numbers the cells, resolves the names in their formulas, and sorts the formulas into an order in
which they can be calculated.
"""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from datetime import datetime
from functools import cached_property
from itertools import repeat

import numpy as np

from simbook import limits
from simbook.errors import LimitError
from simbook.formula.address import Cell
from simbook.formula.dates import serial_of
from simbook.formula.scalars import Scalar
from simbook.plan.binder import Laziness
from simbook.plan.graph import Graph
from simbook.plan.placeholders import with_references_shown
from simbook.plan.precedents import blanks_read, find_links
from simbook.plan.shapes import Shape, find_shapes
from simbook.values import boxed
from simbook.values.boxed import Array, Texts, box_all
from simbook.values.cell_index import CellIndex
from simbook.xlsx.model import Kind, Model

_LONGEST_LOOP_SHOWN = 8


def _uses(*functions: str) -> Callable[[Shape], bool]:
    return lambda shape: not shape.functions.isdisjoint(functions)


_MAY_SKIP_CELLS: dict[Laziness, Callable[[Shape], bool]] = {
    Laziness.LOOKUPS: _uses("INDEX", "index-value", "VLOOKUP", "HLOOKUP", "LOOKUP", "XLOOKUP"),
    Laziness.BRANCHES: _uses("IF", "IFS", "CHOOSE", "SWITCH", "IFERROR", "IFNA", "XLOOKUP"),
    Laziness.EVERYTHING: lambda shape: shape.intersects_a_name,
}


class Program:
    """The plan for calculating a workbook.

    Each filled cell has an integer id, and a mask is a boolean array that is indexed by those ids.
    A shape is one formula together with all the cells that it is copied to.

    Attributes:
        model: The contents of the workbook.
        index: The mapping between cells and their ids.
        constants: The value of each constant cell, encoded as a float.
        shapes: The distinct formulas.
        shape_of: The index in `shapes` of each cell's formula, or -1 if the cell has no formula.
        calculated: A mask of the cells that hold a formula or are filled by one.
        anchor_of: For a cell that an array fills, the id of the cell with the array's formula. For
            any other cell, its own id.
        graph: The dependencies between the cells.
        order: The ids of the formula cells, in the order in which they are calculated.
        step_of: The number of the step to which each cell of `order` belongs.
        failures: The reason for each cell that cannot be calculated in any trial, keyed by id.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.now = serial_of(datetime.now(), model.date1904)
        self.texts = Texts(model.date1904)
        self.failures: dict[int, str] = {}
        try:
            with self.texts.in_use(), limits.room_to_recurse():
                self._number_cells()
                self._link_without_false_loops()
        except LimitError as error:
            raise LimitError(error.reason, model.path, error.cell) from None
        self._find_failures()
        self._order()

    @property
    def size(self) -> int:
        """The number of cells in the plan, whose ids count from 0.

        Every empty cell outside the plan has this number as its id.
        """
        return self.index.blank

    def with_values(self, values: Mapping[Cell, Scalar]) -> "Program":
        """Return the plan for calculating the workbook with new values in some cells.

        This plan is reused if the change only replaces constants with numbers. Otherwise a new plan
        is made. A new plan is also made if the workbook has stored data from an outside source,
        since a changed number may put that data out of date.
        """
        if not values:
            return self
        model = self.model.with_values(values)
        if self.model.only_changes_numbers(values) and not any(x.outside for x in self.shapes):
            changed = copy(self)
            changed.model, changed.constants = model, self.constants.copy()
            changed.constants[self.ids(values)] = box_all(values.values())
        else:
            changed = Program(model)
            changed.now = self.now
        return changed

    def _number_cells(self) -> None:
        model = self.model
        cells = {*model.constants, *model.formulas}
        for formula in model.formulas.values():
            if formula.extent:
                cells.update(formula.extent.cells())
                cells.update(filter(None, (formula.row_input, formula.column_input)))
        limits.CELLS.check(len(cells))
        self.index = CellIndex([*model.sheets, *model.linked_sheets], cells)
        self.constants = np.full(self.size + 1, boxed.BLANK)
        typed = np.sort(self.ids(model.constants))
        self.constants[typed] = box_all(
            model.constants[self.index.cells[k]] for k in typed.tolist()
        )
        errors = np.flatnonzero(boxed.kinds(self.constants) == boxed.ERROR)
        boxed.bits(self.constants)[errors] += errors + 1  # record each cell as its error's origin

    def _link_without_false_loops(self) -> None:
        """Build the dependency graph, leaving out cycles that may never be followed.

        A cycle through a cell that a look-up or a branch does not actually read is not a circular
        reference. The look-ups and branches on a cycle therefore find the cells that they depend on
        at run time. That is slower, so it is not done for any other formula.
        """
        model, lazy = with_references_shown(self.model), dict[Cell, Laziness]()
        self._link(find_shapes(model, lazy))
        for laziness, may_skip in _MAY_SKIP_CELLS.items():
            looped = np.isin(np.arange(self.size), self.graph.on_loops())
            if cells := self.cells(looped & self.cells_where(may_skip)):
                lazy |= {cell: laziness for cell in cells if cell in model.formulas}
                self._link(find_shapes(model, lazy))

    def _link(self, shapes: dict[Cell, Shape]) -> None:
        """Record each cell's formula and the cells that arrays fill, and build the graph."""
        numbers = {shape: k for k, shape in enumerate(dict.fromkeys(shapes.values()))}
        self.shapes = list(numbers)
        self.shape_of = np.full(self.size, -1)
        self.shape_of[self.ids(shapes)] = [numbers[shape] for shape in shapes.values()]
        sources, targets, nodes = find_links(self.index, self.shapes, self.shape_of)

        # The cells that each array or data table fills, keyed by the cell that holds its formula.
        self.extents: dict[int, Array] = {
            self.index.ids[cell]: self.index.grid(formula.extent)
            for cell, formula in self.model.formulas.items()
            if formula.extent and formula.extent.size > 1
            if shapes[cell].kind is not Kind.ORDINARY or shapes[cell].failure
        }
        self.anchor_of = np.arange(self.size)
        for anchor, members in self.extents.items():
            self.anchor_of[members] = anchor
        members = np.flatnonzero(self.anchor_of != np.arange(self.size))
        self.calculated = self.shape_of[self.anchor_of] >= 0
        self.graph = Graph(
            np.append(sources, self.anchor_of[members]), np.append(targets, members), nodes
        )

    def _find_failures(self) -> None:
        """Record the cells that can never be calculated, such as circular references."""
        for cell in np.flatnonzero(self.cells_where(lambda s: s.failure is not None)).tolist():
            self.failures[cell] = self.shape(cell).failure or ""
        looped = self.graph.on_loops()
        looped = looped[looped < self.size]
        looped = looped[np.lexsort((self.index.columns[looped], self.index.rows[looped]))]
        one_of_each = np.unique(self.graph.components[looped], return_index=True)[1]
        # Each circular reference is reported at one of its cells.
        self.loop_starts: set[int] = set(looped[one_of_each].tolist())
        for first in looped[one_of_each].tolist():
            self.failures[first] = self.describe_loop(self.graph.loop_through(first))

        self._find_lost_outside_data()

    def _find_lost_outside_data(self) -> None:
        """Record the cells that need outside data and have no valid stored value to use."""
        outside = np.flatnonzero(self.cells_where(lambda shape: shape.outside is not None))
        for cell in outside.tolist():
            source = self.shape(cell).outside
            if (
                source
                and not source.has_fallback
                and self.index.cells[cell] not in self.model.stored
            ):
                reason = f"the cell {source.source}, and the file has no stored value for it"
                self.failures.setdefault(cell, reason)
        if len(outside):
            changed = np.isin(np.arange(self.size), self.ids(self.model.changed))
            drawing = self.cells_where(lambda shape: shape.random)
            self.failures = self.outdated_by(changed | drawing) | self.failures

    def outdated_by(self, changing: Array) -> dict[int, str]:
        """Find the cells whose saved results from outside data go stale if some other cells change.

        simbook cannot fetch outside data, such as STOCKHISTORY's, so it uses the result saved in
        the file for as long as the formula's inputs stay the same. `changing` is a boolean mask of
        the cells that change. The result maps the id of each affected cell to an error message.
        """
        outside = self.cells_where(lambda shape: shape.outside is not None)
        if not (outside.any() and changing.any()):
            return {}
        cells = np.flatnonzero(outside & (self.downstream(changing) | self.late)).tolist()
        return {
            cell: (
                f"the cell {source.source}, and its stored value cannot be used because the "
                "cells that it reads have changed"
            )
            for cell in cells
            if (source := self.shape(cell).outside)
        }

    def describe_loop(self, nodes: list[int]) -> str:
        """Return the error message for a circular reference through these nodes of the graph."""
        loop = [str(self.index.cells[node]) for node in nodes if node < self.size]
        if len(loop) > _LONGEST_LOOP_SHOWN:
            loop[4:-2] = [f"({len(loop) - 6:,} more)"]
        reason = f"circular reference: {' -> '.join([*loop, loop[0]])}"
        if self.model.iterative:
            reason += (
                "; the workbook turns on iterative calculation, which simbook does not support"
            )
        return reason

    def _order(self) -> None:
        """Sort the formula cells into steps, in an order in which they can be calculated.

        A step is a set of copies of one formula that can be calculated together. Usually all the
        copies form one step. If they depend on each other, directly or through other formulas as
        the columns of a queue do, they are split by their depth in the graph, and so are calculated
        row by row.
        """
        graph, cells = self.graph, np.flatnonzero(self.shape_of >= 0)
        labels = np.arange(graph.size) + len(self.shapes) + 1
        labels[: self.size] = np.where(self.calculated, labels[: self.size], len(self.shapes))
        labels[cells] = self.shape_of[cells]
        group = graph.merged(labels).components[labels]
        between = graph.merged(group)
        depth = graph.only(group[graph.sources] == group[graph.targets]).levels(self.size)
        keys = np.array(
            [self.shape_of[cells], depth[cells], between.levels(between.size)[group[cells]]]
        )
        order = np.lexsort(keys)
        self.order = cells[order]
        self.step_of = np.cumsum(np.diff(keys[:, order], axis=1, prepend=-1).any(axis=0))

    def ids(self, cells: Iterable[Cell]) -> Array:
        """Return the id of each cell. An empty cell gets the id `size`."""
        return np.fromiter(map(self.index.ids.get, cells, repeat(self.index.blank)), np.int64)

    def cells(self, mask: Array) -> list[Cell]:
        """Return the cells that a mask selects, in reading order (by sheet, row and column)."""
        found = (self.index.cells[cell] for cell in np.flatnonzero(mask[: self.size]).tolist())
        return sorted(found, key=self.model.reading_order)

    def first_of(self, cells: Iterable[Cell]) -> Cell:
        """Return the first of these cells, in reading order, that depends on none of the others."""
        ordered = sorted(cells, key=self.model.reading_order)
        ids, graph = self.ids(ordered), self.graph
        later = graph.downstream(graph.targets[np.isin(graph.sources, ids)])
        return ordered[int(np.argmin(later[ids]))]

    def shape(self, cell: int) -> Shape:
        return self.shapes[self.shape_of[cell]]

    def cells_where(self, test: Callable[[Shape], bool]) -> Array:
        """Return a mask of the cells whose formula passes a test."""
        return np.array([*map(test, self.shapes), False])[self.shape_of]

    def downstream(self, mask: Array) -> Array:
        """Return a mask of the cells in `mask` and all the cells that depend on them."""
        return self.graph.downstream(np.flatnonzero(mask))[: self.size]

    def upstream(self, ids: Array) -> Array:
        """Return a mask of the cells with these ids and all the cells that they depend on."""
        return self.graph.upstream(ids)[: self.size]

    @cached_property
    def dynamic(self) -> Array:
        """A mask of the cells that decide at run time which cells they read, as OFFSET does."""
        return self.cells_where(lambda shape: shape.dynamic)

    @cached_property
    def late(self) -> Array:
        """A mask of the cells that use a function such as OFFSET, or depend on a cell that does.

        Which cells they need is not fully known until they are calculated.
        """
        return self.downstream(self.dynamic)

    @cached_property
    def random(self) -> Array:
        """A mask of the cells whose values may differ from one trial to the next."""
        drawing = self.cells_where(lambda shape: shape.random)
        return self.downstream(drawing) | (self.late & drawing.any())

    @cached_property
    def needs_a_table(self) -> Array:
        """A mask of the cells of data tables, and of all the cells that depend on them."""
        return self.downstream(self.cells_where(lambda shape: shape.kind is Kind.DATA_TABLE))

    def needed_for(self, targets: Array, given: Array) -> Array:
        """Return a mask of the target cells and all the cells needed to calculate them.

        `targets` holds ids. `given` is a mask of cells whose values are supplied, so the search
        does not continue past those cells.
        """
        is_given = np.zeros(self.graph.size, bool)
        is_given[: self.size] = given
        graph = self.graph.only(~is_given[self.graph.targets])
        needed, sheets = graph.upstream(targets)[: self.size], set[str]()
        while more := self._sheets_reached_by(needed & ~given) - sheets:
            # A computed reference may point anywhere on these sheets, so all their cells count.
            # Data tables are expensive, so they are left out until a reference points to one.
            sheets |= more
            there = np.isin(self.index.sheets, [self.index.sheet_numbers[name] for name in more])
            there &= ~self.needs_a_table
            needed |= graph.upstream(np.flatnonzero(there))[: self.size]
        return needed | needed[self.anchor_of]

    def spills_towards(self, cells: Array) -> Array:
        """Return a mask of the formulas whose arrays could spill into cells that others read.

        Only empty cells count, and only if they are read by a formula in the boolean mask `cells`.
        An array may spill over more cells in some trials than it did when the file was saved.
        """
        spills, found = (
            self.cells_where(lambda shape: shape.kind is Kind.SPILL),
            np.zeros_like(cells),
        )
        if spills.any():
            index, (readers, sheets, bottoms, rights) = self.index, self._blanks_read
            for sheet in np.unique(sheets[cells[readers]]).tolist():
                these = cells[readers] & (sheets == sheet)
                is_before = (index.rows <= bottoms[these].max()) & (
                    index.columns <= rights[these].max()
                )
                found |= spills & (index.sheets == sheet) & is_before
        return found

    @cached_property
    def _blanks_read(self) -> Array:
        return blanks_read(self.index, self.shapes, self.shape_of)

    def _sheets_reached_by(self, cells: Array) -> set[str]:
        """Return the sheets that OFFSET or INDIRECT may point to, in the cells of a mask."""
        shapes = (self.shapes[k] for k in np.unique(self.shape_of[cells & self.dynamic]).tolist())
        return {sheet for shape in shapes for sheet in shape.reach or self.index.sheet_names}
