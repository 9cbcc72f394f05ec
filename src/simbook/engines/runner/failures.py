"""The cells of a run that have no value, and the cause of each."""

from typing import NamedTuple

from simbook.errors import CalculationError, CircularReferenceError
from simbook.plan.program import Program
from simbook.values.boxed import Array
from simbook.values.store import Store


class _Failure(NamedTuple):
    origin: int  # the cell that is the cause
    reason: str
    is_circular: bool


class Failures:
    """True if any cell has failed. It starts with those that fail whatever the draws."""

    def __init__(self, program: Program, store: Store, given: Array) -> None:
        self._program, self._store, self._given = program, store, given
        self.has_late_loop = False  # one that was found only while calculating
        self._by_node: dict[int, _Failure] = {}
        for cell, reason in (program.outdated_by(given) | program.failures).items():
            self.add(cell, reason, is_circular=cell in program.loop_starts)

    def __bool__(self) -> bool:
        return bool(self._by_node)

    def add(self, cell: int, reason: str, *, is_circular: bool = False) -> None:
        """Mark a cell, and all that depends on it, as having no value."""
        failure, stack, size = _Failure(cell, reason, is_circular), [cell], self._program.size
        while stack:
            node = stack.pop()
            if node not in self._by_node and not (node < size and self._given[node]):
                self._by_node[node] = failure
                self._store.failed[min(node, size)] = node < size
                stack += self._program.graph.after(node)

    def error_for(self, cell: int) -> CalculationError | None:
        """It names the cell that is the cause, which may be another."""
        if cell not in self._by_node:
            return None
        (origin, reason, is_circular), program = self._by_node[cell], self._program
        kind = CircularReferenceError if is_circular else CalculationError
        return kind(reason, program.model.path, program.index.cells[origin])

    def causes(self) -> list[CalculationError]:
        """One error for each cell that is a cause, in reading order."""
        cells, model = self._program.index.cells, self._program.model
        origins = {failure.origin for failure in self._by_node.values()}
        ordered = sorted(origins, key=lambda cell: model.reading_order(cells[cell]))
        return [error for cell in ordered if (error := self.error_for(cell))]
