"""Follows a workbook's draws towards some outputs, and stops them at closed gates."""

import math
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from simbook import limits
from simbook.formula.address import Area, Cell
from simbook.formula.tree import Node
from simbook.plan.graph import Graph
from simbook.plan.program import Program
from simbook.plan.shapes import Shape
from simbook.reading.switches.gates import GATE_FUNCTIONS, Gate, Tracer, Use, without_let
from simbook.reading.switches.settled import Settled
from simbook.values.boxed import Array
from simbook.xlsx.model import Kind

# Each cell of a list this short is examined, since each may have a switch of its own.
_SHORT_LIST = 40
# These keep the search quick. They limit the formula nodes that are examined while looking for
# closed gates, and in the long columns that turn out to have them.
_MOST_SEARCHED, _MOST_IN_COLUMNS = 4_000, 400_000
_MOST_STEPS = 500  # a model with more calculation steps is calculated only in a thorough search
_THOROUGH = 10  # a thorough search examines this many times as much
# A closed gate can fix the condition of another gate, so the search is repeated this often.
_MOST_ROUNDS = 4


class Flow:
    """The paths by which draws really reach some outputs.

    A long column is examined only if its first and last cells both have a closed gate, or either
    of them if `is_thorough` is true. A cell that is not examined is taken to use all that its
    formula mentions.

    Attributes:
        program: The plan for calculating the workbook.
        outputs: The cells whose draws are followed.
        drawing: A mask of the cells whose formulas mention a draw.
        varies: A mask of the cells that may differ between trials.
    """

    def __init__(self, program: Program, outputs: list[Cell], *, is_thorough: bool) -> None:
        self.program, self.outputs, self.is_thorough = program, outputs, is_thorough
        self.drawing = program.cells_where(lambda shape: shape.random)
        self.varies = program.random
        self._settled = Settled(program, outputs, math.inf if is_thorough else _MOST_STEPS)
        self._graph = program.graph
        self._uses: dict[int, Use] = {}
        self._trees: dict[Shape, Node] = {}
        self._left_in_columns = _MOST_IN_COLUMNS
        self._sources = self.drawing | (program.dynamic & program.random)
        ids = program.ids(outputs)
        needed = program.needed_for(ids[ids < program.size], np.zeros(program.size, bool))
        may_close = needed & program.cells_where(_may_have_gate)
        with limits.room_to_recurse():
            for _ in range(_MOST_ROUNDS):
                if not self._narrow(may_close & self.varies):
                    break

    def _narrow(self, cells: Array) -> bool:
        """Examine the cells in a mask, and return whether fewer cells may vary afterwards."""
        program, before = self.program, self.varies
        self._varying_in = cache(lambda area: (ids := program.index.within(area))[before[ids]])
        found = dict(self._closed_among(np.flatnonzero(cells)))
        if not found:
            return False
        for cell, use in found.items():
            earlier = self._uses.get(cell, use).gates
            gates = {gate.call: gate for gate in (*earlier, *use.gates)}
            self._uses[cell] = use._replace(gates=tuple(gates.values()))
            self._sources[cell] = use.draws or use.is_unknown
        self._graph = self._narrowed_graph()
        self._sources |= self._tables_that_move_gates()
        self.varies = self._graph.downstream(np.flatnonzero(self._sources))[: program.size]
        return bool(self.varies.sum() < before.sum())

    def _closed_among(self, cells: Array) -> Iterator[tuple[int, Use]]:
        """Yield each of these cells that uses less than the plan supposes, with what it uses."""
        program = self.program
        cells = cells[np.argsort(program.shape_of[cells], kind="stable")]
        groups = np.split(cells, np.flatnonzero(np.diff(program.shape_of[cells])) + 1)
        left = _MOST_SEARCHED * (_THOROUGH if self.is_thorough else 1)
        for copies in sorted((x.tolist() for x in groups if len(x)), key=len):
            size, is_long = program.shape(copies[0]).size, len(copies) > _SHORT_LIST
            left -= size * (2 if is_long else len(copies))
            if left < 0:
                return
            if is_long:
                ends = (self._is_narrower(k, self._use_of(k)) for k in (copies[0], copies[-1]))
                is_affordable = size * len(copies) <= self._left_in_columns
                if not (is_affordable and (any if self.is_thorough else all)(ends)):
                    continue
                self._left_in_columns -= size * len(copies)
            uses = ((cell, self._use_of(cell)) for cell in copies)
            yield from ((cell, use) for cell, use in uses if self._is_narrower(cell, use))

    def _is_narrower(self, cell: int, use: Use) -> bool:
        is_resolved = self.is_thorough and self.program.dynamic[cell] and not use.is_unknown
        return bool(use.gates or is_resolved)

    def _use_of(self, cell: int) -> Use:
        shape = self.program.shape(cell)
        if shape not in self._trees:
            assert shape.tree
            self._trees[shape] = without_let(shape.tree)
        return Tracer(self.program, self._settled, self._varying_in, cell).use(self._trees[shape])

    def _narrowed_graph(self) -> Graph:
        """Return the dependency graph with each examined cell linked only to what it uses."""
        graph, nodes = self.program.graph, dict[Area, int]()
        links = [
            (nodes.setdefault(area, graph.size + len(nodes)), cell)
            for cell, use in self._uses.items()
            for area in use.areas
        ]
        kept = ~np.isin(graph.targets, [*self._uses])
        parts = [np.array([graph.sources[kept], graph.targets[kept]])]
        parts.append(np.array(links, int).reshape(-1, 2).T)
        for area, node in nodes.items():
            ids = self._random_in(area)
            parts.append(np.array([ids, np.full(len(ids), node)]))
        sources, targets = np.concatenate(parts, axis=1)
        return Graph(sources, targets, graph.size + len(nodes))

    def _random_in(self, area: Area) -> Array:
        ids = self.program.index.within(area)
        return ids[self.program.random[ids]]

    def _tables_that_move_gates(self) -> Array:
        """Return a mask of the data tables that may open a gate by trying other inputs."""
        program, found = self.program, np.zeros(self.program.size, bool)
        tables = program.cells_where(lambda shape: shape.kind is Kind.DATA_TABLE) & program.random
        for cell in program.cells(tables):
            formula = program.model.formulas[cell]
            inputs = program.ids(filter(None, (formula.row_input, formula.column_input)))
            found[program.index.ids[cell]] = program.graph.downstream(inputs)[[*self._uses]].any()
        return found

    def used_by(self, cells: Iterable[Cell]) -> Array:
        """Return a mask of these cells and of the random cells that they really use."""
        ids = self.program.ids(cells)
        return self._graph.upstream(ids[ids < self.program.size])[: self.program.size]

    def gates_before(self, cells: Iterable[Cell]) -> list[Gate]:
        """Return the closed gates in the formulas that these cells really use."""
        if not self._uses:
            return []
        used = self.used_by(cells)
        if (used & self._sources & ~self.drawing).any():  # any cell may be read, on any inputs
            return []
        return [gate for cell, use in self._uses.items() if used[cell] for gate in use.gates]

    def draws_in(self, used: Array) -> Array:
        """Return a mask of the cells in the mask `used` whose own draws are not turned off."""
        return used & self._sources & self.drawing

    def draws_behind(self, gates: Iterable[Gate]) -> Array:
        """Return a mask of the draws that feed the cells which these gates ignore."""
        areas = {area for gate in gates for area in gate.ignored.areas}
        read = np.concatenate([np.zeros(0, int), *map(self._random_in, areas)])
        return self.draws_in(self._graph.upstream(read)[: self.program.size])


def switched_off(program: Program, cells: list[int]) -> set[int]:
    """Return those of the cells with these ids that never vary because a gate is closed."""
    places = [program.index.cells[cell] for cell in cells]
    flow = Flow(program, places, is_thorough=False)
    pairs = zip(cells, places, strict=True)
    return {k for k, place in pairs if not flow.varies[k] and flow.gates_before([place])}


def _may_have_gate(shape: Shape) -> bool:
    return shape.tree is not None and (shape.dynamic or bool(shape.functions & GATE_FUNCTIONS))
