"""Calculating cells out of turn, when OFFSET or its like points at one that is not ready."""

import numpy as np

from simbook.engines.runner.filler import Filler
from simbook.engines.runner.tiles import Tile
from simbook.values.interruptions import Pending


class WaitingCells:
    """For one chunk of trials."""

    def __init__(self, filler: Filler) -> None:
        self._filler, self._program, self._store = filler, filler.program, filler.world.store
        self._finished_ranges: set[int] = set()

    def settle(self, start: int) -> None:
        """Calculate a cell, after whatever it turns out to need, with a stack and not recursion."""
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
        if node >= self._program.size:
            return node not in self._finished_ranges
        return bool(self._store.pending[node] and not self._store.failed[node])

    def _needs(self, node: int) -> list[int]:
        """What must come before a node. If nothing must, the node is calculated."""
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
