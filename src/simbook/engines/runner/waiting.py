"""Calculating a cell early, when a function such as OFFSET points to it before it is ready."""

import numpy as np

from simbook.engines.runner.filler import Filler
from simbook.engines.runner.tiles import Tile
from simbook.values.interruptions import Pending


class WaitingCells:
    """Calculates cells out of their planned order, when a function such as OFFSET needs them early.

    A new instance is made for each batch of trials.
    """

    def __init__(self, filler: Filler) -> None:
        self._filler, self._program, self._store = filler, filler.program, filler.world.store
        self._finished_ranges: set[int] = set()

    def settle(self, start: int) -> None:
        """Calculate a cell, first calculating any unfinished cells that it turns out to need.

        A circular reference that is found on the way is recorded as a failure. The search uses an
        explicit stack, because a chain of cells can be longer than Python's recursion limit.
        """
        program, stack, path = self._program, [start], dict[int, None]()
        while stack:
            node = stack[-1]
            needs = self._needs(node) if self._is_open(node) else []
            if not needs:
                path.pop(stack.pop(), None)
                continue
            path[node] = None
            if looped := [other for other in needs if other in path]:
                loop = list(path)[list(path).index(looped[0]) :]
                self._filler.failures.has_late_loop = True
                for cell in (other for other in loop if other < program.size):
                    self._filler.failures.add(cell, program.describe_loop(loop), is_circular=True)
            else:
                stack += needs

    def _is_open(self, node: int) -> bool:
        """Return whether a cell or a range in the dependency graph still has to be calculated."""
        if node >= self._program.size:
            return node not in self._finished_ranges
        return bool(self._store.pending[node] and not self._store.failed[node])

    def _needs(self, node: int) -> list[int]:
        """Calculate a cell if it is ready, and otherwise return what it is waiting for.

        `node` is a cell or a range in the dependency graph. The result lists the unfinished cells
        and ranges that it depends on, and is empty once the node is finished.
        """
        program = self._program
        if precedents := [other for other in program.graph.before(node) if self._is_open(other)]:
            return precedents
        if node >= program.size:
            self._finished_ranges.add(node)
            return []
        try:
            if program.shape_of[node] >= 0:
                self._filler.fill(Tile(program, self._filler.world, np.array([node])))
        except Pending as pending:
            return pending.cells.tolist()
        self._store.pending[node] = False
        return []
