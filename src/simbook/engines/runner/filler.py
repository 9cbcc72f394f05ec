"""Calculating a tile, which is a group of cells that share a formula, and storing its values.

A tile whose cells or trials cannot all be calculated together is split into smaller parts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simbook.engines.numpy_engine import evaluate_into
from simbook.engines.runner import data_tables, spills
from simbook.engines.runner.failures import Failures
from simbook.engines.runner.tiles import Tile
from simbook.errors import LimitError
from simbook.formula.tree import Node
from simbook.functions.caller import Caller, World
from simbook.plan.program import Program
from simbook.values import boxed
from simbook.values.boxed import Array, Values, box_all
from simbook.values.interruptions import Circular, Diverges, TooManyTrials, Unsupported
from simbook.values.store import ALL
from simbook.xlsx.model import Kind

CellEngine = Callable[[Node, Caller], Values]
"""An engine that calculates one cell at a time, which a run can use instead of the NumPy engine."""

_NUMPY_ONLY = "the cell has {}, which the formulas engine cannot calculate; use --engine numpy"


@dataclass(frozen=True)
class Filler:
    """Calculates groups of cells (tiles) for one run, and stores their values or their failures."""

    program: Program
    world: World
    failures: Failures
    run_cases: data_tables.RunCases
    cell_engine: CellEngine | None
    is_dynamic: bool

    def fill(self, tile: Tile) -> None:
        """Calculate a group of cells that share a formula, and store their values or failures.

        Raises `Pending` if a reference that is computed at run time, such as OFFSET's, points to a
        cell that has not been calculated yet.
        """
        ids, store = tile.caller.ids, self.world.store
        failed = store.failed[ids] if self.failures else None
        if failed is not None and failed.all():
            return
        if tile.parts is None:
            try:
                if failed is not None and failed.any():
                    raise Diverges
                self._in_lanes(tile, tile.caller)
                if self.is_dynamic:
                    store.pending[ids] = False
                return
            except (Diverges, Unsupported, LimitError) as error:
                if len(ids) == 1:
                    self._give_up(int(ids[0]), error)
                    return
                parts = _parts(ids, error)
                tile.parts = [Tile(self.program, self.world, part) for part in parts]
        for part in tile.parts:
            self.fill(part)

    def _give_up(self, cell: int, error: Exception) -> None:
        """Mark a cell as failed. If the cause is a size limit, stop the whole run instead."""
        if isinstance(error, LimitError):
            place = error.cell or self.program.index.cells[cell]
            raise LimitError(error.reason, self.program.model.path, place) from None
        self.failures.add(cell, str(error), is_circular=isinstance(error, Circular))

    def _in_lanes(self, tile: Tile, caller: Caller) -> None:
        """Calculate a group of cells, dividing the trials into smaller sets where necessary.

        The trials must be divided if an array in the formula has different sizes in different
        trials, or is too large to calculate for all the trials at once.
        """
        try:
            self._calculate(tile, caller)
        except Diverges as divergence:
            if len(caller.ids) > 1 and not isinstance(divergence, TooManyTrials):
                raise
            all_lanes = np.arange(caller.store.varying.shape[1])
            for lanes in _split(all_lanes[caller.lanes], divergence.labels):
                part = caller.inside({})
                part.lanes = lanes
                self._in_lanes(tile, part)

    def _calculate(self, tile: Tile, caller: Caller) -> None:
        shape, self.world.calls = tile.shape, 0
        if self.cell_engine and shape.numpy_only and not shape.outside:
            raise Unsupported(_NUMPY_ONLY.format(shape.numpy_only))
        if shape.outside and not shape.outside.has_fallback:
            values = self._stored(caller)
        elif shape.tree is None:
            values = data_tables.calculate(self.program, caller, self.run_cases)
        elif self.cell_engine and not shape.outside:
            values = self.cell_engine(shape.tree, caller)
        else:
            out = tile.out if caller.lanes is ALL else None
            values = evaluate_into(shape.tree, caller, out)
            if values.data is out:
                return
        if not values.plain:
            # A formula that returns a blank cell has the value 0.
            blank = boxed.is_kind(data := values.boxed, boxed.EMPTY)
            values = Values(np.where(blank, 0.0, data) if blank.any() else data)
        if shape.kind is Kind.ORDINARY or not spills.fill(self.program, caller, values):
            data = values.data[:, 0, 0]
            caller.store.write(caller.ids, tile.rows, caller.lanes, data, values.plain)

    def _stored(self, caller: Caller) -> Values:
        """Return the values that the file stores for a formula that needs outside data."""
        if len(caller.ids) > 1:
            raise Diverges(caller.ids)
        ids = self.program.extents.get(int(caller.ids[0]), caller.ids[None])
        stored = (self.program.model.stored.get(self.program.index.cells[k]) for k in ids.flat)
        return Values.of(box_all(stored).reshape(1, *ids.shape, 1))


def _parts(ids: Array, error: Exception) -> list[Array]:
    """Divide cells that could not be calculated together, and return the smaller groups of ids.

    `error` is the exception that the attempt raised. A `Diverges` error may carry a label for each
    cell, such as the size of its range, and cells with equal labels then stay together. A
    `Diverges` error with no labels divides the cells in half. Otherwise each cell is a group of its
    own.
    """
    if isinstance(error, Diverges) and error.labels is None:
        return np.array_split(ids, 2)
    labels = error.labels if isinstance(error, Diverges) else None
    if (
        labels is not None
        and labels.size == len(labels) == len(ids)
        and (labels != labels[0]).any()
    ):
        return _by_label(ids, labels)
    return np.array_split(ids, len(ids))


def _split(lanes: Array, labels: Array | None) -> list[Array]:
    if len(lanes) == 1:
        raise Unsupported(
            "the arrays in the formula are too large to calculate, even for one trial"
        )
    return np.array_split(lanes, 2) if labels is None else _by_label(lanes, labels)


def _by_label(members: Array, labels: Array) -> list[Array]:
    order = np.argsort(labels.ravel(), kind="stable")
    ordered = labels.ravel()[order]
    return np.split(members[order], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1)
