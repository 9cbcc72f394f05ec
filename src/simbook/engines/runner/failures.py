"""Recording which cells of a run cannot be calculated, and why."""

from typing import NamedTuple

from simbook.errors import CalculationError, CircularReferenceError
from simbook.plan.program import Program
from simbook.values.boxed import Array
from simbook.values.store import Store


class _Failure(NamedTuple):
    origin: int  # the id of the cell that caused the failure
    reason: str
    is_circular: bool


class Failures:
    """The cells of a run that cannot be calculated, with the cause of each failure.

    A new instance already holds the failures that were found when the workbook was planned. An
    instance is truthy if any cell has failed.
    """

    def __init__(self, program: Program, store: Store, given: Array) -> None:
        self._program, self._store, self._given = program, store, given
        self.has_late_loop = False  # true if a circular reference was found at run time
        self._by_node: dict[int, _Failure] = {}
        for cell, reason in (program.outdated_by(given) | program.failures).items():
            self.add(cell, reason, is_circular=cell in program.loop_starts)

    def __bool__(self) -> bool:
        return bool(self._by_node)

    def add(self, cell: int, reason: str, *, is_circular: bool = False) -> None:
        """Mark a cell as failed, together with every cell that depends on it.

        A cell whose values are supplied to the run never fails, and does not pass a failure on.
        """
        failure, stack, size = _Failure(cell, reason, is_circular), [cell], self._program.size
        while stack:
            node = stack.pop()
            if node not in self._by_node and not (node < size and self._given[node]):
                self._by_node[node] = failure
                self._store.failed[min(node, size)] = node < size
                stack += self._program.graph.after(node)

    def error_for(self, cell: int) -> CalculationError | None:
        """Return the error that explains why a cell failed, or None if the cell did not fail.

        The error names the cell that caused the failure, which may be one that this cell depends
        on.
        """
        if cell not in self._by_node:
            return None
        (origin, reason, is_circular), program = self._by_node[cell], self._program
        kind = CircularReferenceError if is_circular else CalculationError
        return kind(reason, program.model.path, program.index.cells[origin])

    def causes(self) -> list[CalculationError]:
        """Return one error for each cell that caused a failure, in reading order."""
        cells, model = self._program.index.cells, self._program.model
        origins = {failure.origin for failure in self._by_node.values()}
        ordered = sorted(origins, key=lambda cell: model.reading_order(cells[cell]))
        return [error for cell in ordered if (error := self.error_for(cell))]
