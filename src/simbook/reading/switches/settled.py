"""Calculates the parts of formulas that are the same in every trial."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from simbook.engines.choice import Choice
from simbook.engines.numpy_engine import evaluate
from simbook.engines.runner.run import Run
from simbook.engines.trials import Batch
from simbook.errors import SimbookError
from simbook.formula.address import Area, Cell, area_at
from simbook.formula.tree import Node, Ref
from simbook.functions.caller import Caller
from simbook.plan.nodes import Apply, Constant
from simbook.plan.program import Program
from simbook.values import boxed
from simbook.values.boxed import Array, Values, point
from simbook.values.conversion import as_numbers
from simbook.values.draws import Draws
from simbook.values.interruptions import Diverges, Outgrown, Pending, Unsupported
from simbook.values.store import Reference

_FAILURES = Diverges, Outgrown, Pending, Unsupported, SimbookError


class Settled:
    """The values of the cells that some outputs need, calculated only as far as they are asked for.

    Each method takes a part of a formula and the id of the cell that holds the formula. It returns
    None if that part cannot be calculated, or would need more than `most_steps` calculation steps.
    """

    def __init__(self, program: Program, outputs: list[Cell], most_steps: float) -> None:
        self._program, self._outputs, self._most_steps = program, outputs, most_steps
        self._has_trial = False

    @cached_property
    def _batch(self) -> Batch:
        return Batch(self._program, Draws(), self._outputs, 1, choice=Choice("numpy"))

    @cached_property
    def has_random_cells(self) -> bool:
        """Whether cells whose draws are turned off can be read. Asking calculates a whole trial."""
        with suppress(*_FAILURES):
            if len(self._batch.run.schedule.varying_steps) <= self._most_steps:
                next(self._batch.chunks(0, 1))
                self._has_trial = True
        return self._has_trial

    def _run(self) -> Run:
        run = self._batch.run
        if not self._has_trial:
            if len(run.schedule.fixed_steps) > self._most_steps:
                raise Unsupported("the workbook takes too long to calculate")
            run.run_fixed()
        return run

    def area_of(self, ref: Ref, cell: int) -> Area:
        _, row, column = self._program.index.cells[cell]
        return area_at(ref.sheet or "", ref.edges, row, column)

    def values(self, node: Node, cell: int) -> Array | None:
        """Return the encoded values of a part of a formula, with the axes of the NumPy engine."""
        if isinstance(node, Constant):
            return node.values.boxed
        if isinstance(node, Ref) and node.is_cell:  # an input needs no calculation
            read = self._program.index.id_of(self.area_of(node, cell).first)
            if read == self._program.size or not self._program.calculated[read]:
                return point(self._program.constants[read])
        with suppress(*_FAILURES):
            run = self._run()
            with run.calculating():
                caller = Caller(run.world, np.array([cell]))
                return caller.values(evaluate(node, caller)).boxed.copy()
        return None

    def zeros(self, node: Node, cell: int) -> Array | None:
        """Return a boolean for each value of a part of a formula, true for 0, FALSE or a blank."""
        data = self.values(node, cell)
        if data is None:
            return None
        is_text = boxed.kinds(data) == boxed.TEXT
        return as_numbers(Values(np.where(is_text, 1.0, data))) == 0

    def target(self, call: Apply, cell: int) -> Area | None:
        """Return the range that a call of a function such as OFFSET points to."""
        with suppress(*_FAILURES):
            run = self._run()
            with run.calculating():
                found = evaluate(call, Caller(run.world, np.array([cell])))
                return found.area if isinstance(found, Reference) else None
        return None

    def table(self, area: Area) -> Array | None:
        """Return the encoded values of a range. Those of cells that vary mean nothing."""
        with suppress(*_FAILURES):
            ids = self._program.index.grid(area)
            return self._run().store.rows(ids.ravel())[:, 0].reshape(ids.shape).copy()
        return None
