"""Running a program's steps, for one trial or for a chunk of trials."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from simbook import limits
from simbook.engine import draws, spills, tables
from simbook.engine import values as v
from simbook.engine.draws import Draws
from simbook.engine.evaluate import evaluate_into
from simbook.engine.frame import Frame, World
from simbook.engine.program import Program
from simbook.engine.signals import Diverges, Pending, Unsupported
from simbook.engine.store import ALL, Lanes, Store
from simbook.engine.values import Array, Values
from simbook.errors import CalculationError, LimitError
from simbook.formula.tree import Node
from simbook.xlsx.model import Kind

Calculate = Callable[[Node, Frame], Values]

_TILE = 52_000  # elements: a few temporary arrays of this size stay in the cache
_BUFFER = 512  # with a longer one, NumPy copies rows into it in order to broadcast them
_STORE_BYTES = 280_000_000
_NARROWEST, _WIDEST = 1024, 16_384


# Freeing one large block raises glibc's thresholds, so that it stops handing every temporary
# array back to the kernel and faulting it in again. Elsewhere this does nothing.
np.empty(30_000_000, np.uint8)


class Failure(NamedTuple):
    origin: int  # the cell that is the cause
    reason: str


class _Tile:
    """Some cells of one step, with what is remembered about them from chunk to chunk."""

    __slots__ = ("frame", "out", "parts", "rows", "shape")

    def __init__(self, run: "Run", ids: Array) -> None:
        self.frame = Frame(run.world, ids)
        self.shape = run.program.shape(ids[0])
        self.rows = run.store.rows_of(ids)
        self.out = None
        if isinstance(self.rows, slice) and self.shape.kind is Kind.ORDINARY:
            self.out = run.store.varying[self.rows, None, None]
        self.parts: list[_Tile] | None = None


class Run:
    """Calculates the targets (all cells if None) in as many trials at a time as suits the model.

    Cells in `given` take their values from the caller. With `calculate`, that is called for one
    cell at a time in place of the NumPy engine.
    """

    def __init__(
        self,
        program: Program,
        source: Draws,
        targets: Array | None = None,
        *,
        trials: int = 1,
        given: Array | None = None,
        calculate: Calculate | None = None,
    ) -> None:
        self.program, self._calculate = program, calculate
        self.given = np.zeros(program.size, bool)
        self._given_ids = np.zeros(0, int) if given is None else given
        self.given[self._given_ids] = True
        needed = np.ones(program.size, bool)
        if targets is not None:
            needed = program.needed_for(targets, self.given)
        varies = program.random | program.late | program.downstream(self.given)
        fixed_steps, varying_steps = self._steps(needed & ~self.given, varies)
        self.cost = int((needed & varies).sum())  # cells to calculate for each trial
        self.width = _width(self.cost, len(varying_steps), trials)

        self._is_dynamic = bool((needed & ~self.given & program.dynamic).any())
        kept = varies if self._is_dynamic else varies & (needed | self.given)
        self.store = Store(program.index, program.constants, kept, self.width)
        self.store.pending[:-1] = program.calculated & ~self.given
        self._varying = np.flatnonzero(kept)
        self.world = _world(program, self.store, source)
        self.texts = self.fixed_texts = program.texts.copy()
        self.failures: dict[int, Failure] = {}
        self._finished: set[int] = set()
        for cell, reason in program.failures.items():
            self.fail(cell, reason)
        self._fixed_tiles = self._tiles(fixed_steps, 1)
        self._varying_tiles = self._tiles(varying_steps, self.width)

    def _steps(self, needed: Array, varies: Array) -> tuple[list[Array], list[Array]]:
        """What never varies comes first, and what has computed references as late as it can."""
        program = self.program
        wanted = needed[program.order]
        order, step = program.order[wanted], program.step_of[wanted]
        phase = varies[order].astype(int) + program.late[order]
        by_phase = np.argsort(phase, kind="stable")
        order, step, phase = order[by_phase], step[by_phase], phase[by_phase]
        starts = np.flatnonzero(np.diff(step, prepend=-1) | np.diff(phase, prepend=-1))
        steps = np.split(order, starts)[1:]
        fixed = int((phase[starts] == 0).sum())
        return steps[:fixed], steps[fixed:]

    def _tiles(self, steps: list[Array], width: int) -> list[_Tile]:
        tiles = []
        for ids in steps:
            size = len(ids) if self.program.shape(ids[0]).running else max(1, _TILE // width)
            size = 1 if self._calculate else size
            # A tile that stays within a stretch of one column is written in one piece.
            ends = np.flatnonzero(np.diff(ids) != 1) + 1 if len(ids) > size else ()
            for part in np.split(ids, ends) if len(ids) >= size * len(ends) > 0 else [ids]:
                pieces = np.array_split(part, -(-len(part) // size)) if len(part) > size else [part]
                tiles += [_Tile(self, piece) for piece in pieces]
        return tiles

    @contextmanager
    def calculating(self) -> Iterator[None]:
        with self.texts.in_use(), np.errstate(all="ignore"), limits.room_to_recurse():
            np.setbufsize(_BUFFER)  # leaving errstate undoes this
            yield

    def chunk(self, trials: Array, given: Array | None = None) -> None:
        """Calculate `width` trials. Read their values from the store, under `texts`.

        `given` has the axes (cell, trial), and its texts are boxed by `fixed_texts`.
        """
        self.texts = self.fixed_texts
        with self.calculating():
            self._run_fixed()
        self.texts = self.fixed_texts.copy()
        with self.calculating():
            self._run_varying(trials, given)

    def chunk_in_table(self, trials: Array, given: Array) -> None:
        """The same, with the texts of the run that holds the table."""
        self._run_fixed()
        self._run_varying(trials, given)

    def _run_fixed(self) -> None:
        self._run(self._fixed_tiles)
        self._fixed_tiles = []

    def _run_varying(self, trials: Array, given: Array | None) -> None:
        world, store = self.world, self.store
        world.trials, world.trial_strides = trials, draws.strides(trials)
        store.mixed[self._varying] = False
        store.pending[self._varying] = ~self.given[self._varying]
        self._finished.clear()
        if given is not None and len(ids := self._given_ids):
            store.write(ids, store.rows_of(ids), ALL, given, plain=not np.isnan(given).any())
        self._run(self._varying_tiles)

    def _run(self, tiles: list[_Tile]) -> None:
        for tile in tiles:
            try:
                self._attempt(tile)
            except Pending:
                for cell in tile.frame.ids.tolist():
                    self._settle(cell)

    def _attempt(self, tile: _Tile) -> None:
        ids = tile.frame.ids
        failed = self.store.failed[ids] if self.failures else None
        if failed is not None and failed.all():
            return
        if tile.parts is None:
            try:
                if failed is not None and failed.any():
                    raise Diverges
                self._in_lanes(tile, tile.frame)
                if self._is_dynamic:
                    self.store.pending[ids] = False
                return
            except (Diverges, Unsupported, LimitError) as error:
                if len(ids) == 1:
                    self._give_up(int(ids[0]), error)
                    return
                halve = isinstance(error, Diverges) and error.labels is None
                tile.parts = [_Tile(self, p) for p in np.array_split(ids, 2 if halve else len(ids))]
        for part in tile.parts:
            self._attempt(part)

    def _give_up(self, cell: int, error: Exception) -> None:
        if isinstance(error, LimitError):
            place = error.cell or self.program.index.cells[cell]
            raise LimitError(error.reason, self.program.model.path, place) from None
        self.fail(cell, str(error))

    def _in_lanes(self, tile: _Tile, frame: Frame) -> None:
        """Calculate a tile, splitting the trials of a single cell where they cannot go together."""
        try:
            self._fill(tile, frame)
        except Diverges as signal:
            if len(frame.ids) > 1:
                raise
            for lanes in _split(np.arange(self.width)[frame.lanes], signal.labels):
                part = frame.inside({})
                part.lanes = lanes
                self._in_lanes(tile, part)

    def _fill(self, tile: _Tile, frame: Frame) -> None:
        shape, self.world.calls = tile.shape, 0
        if self._calculate and shape.numpy_only:
            raise Unsupported(_NUMPY_ONLY.format(shape.numpy_only))
        if shape.tree is None:
            values = tables.calculate(self, frame)
        elif self._calculate:
            values = self._calculate(shape.tree, frame)
        else:
            out = tile.out if frame.lanes is ALL else None
            values = evaluate_into(shape.tree, frame, out)
            if values.data is out:
                return
        if not values.plain:
            blank = v.is_kind(data := values.boxed, v.EMPTY)
            values = Values(np.where(blank, 0.0, data) if blank.any() else data)
        if shape.kind is Kind.ORDINARY or not spills.fill(self.program, frame, values):
            self.store.write(frame.ids, tile.rows, frame.lanes, values.data[:, 0, 0], values.plain)

    def _settle(self, start: int) -> None:
        """Calculate a cell, after whatever it turns out to need, with a stack and not recursion."""
        program, pending = self.program, self.store.pending
        stack, path = [start], dict[int, None]()

        def is_open(node: int) -> bool:
            if node >= program.size:
                return node not in self._finished
            return bool(pending[node] and not self.store.failed[node])

        while stack:
            node = stack[-1]
            needs = [n for n in program.graph.before(node) if is_open(n)] if is_open(node) else []
            if is_open(node) and not needs:
                needs = self._try_alone(node)
            if not needs:
                path.pop(stack.pop(), None)
                continue
            path[node] = None
            if looped := [other for other in needs if other in path]:
                loop = list(path)[list(path).index(looped[0]) :]
                for cell in (other for other in loop if other < program.size):
                    self.fail(cell, program.describe_loop(loop))
            else:
                stack += needs

    def _try_alone(self, node: int) -> list[int]:
        """Gives the cells that must come first, if any."""
        if node >= self.program.size:
            self._finished.add(node)
            return []
        try:
            if self.program.shape_of[node] >= 0:
                self._attempt(_Tile(self, np.array([node])))
        except Pending as signal:
            return signal.cells.tolist()
        self.store.pending[node] = False
        return []

    def fail(self, cell: int, reason: str) -> None:
        """Mark a cell, and all that depends on it, as having no value."""
        failure, stack = Failure(cell, reason), [cell]
        while stack:
            node = stack.pop()
            if node not in self.failures and not (node < self.program.size and self.given[node]):
                self.failures[node] = failure
                self.store.failed[min(node, self.program.size)] = node < self.program.size
                stack += self.program.graph.after(node)

    def error_for(self, cell: int) -> CalculationError | None:
        if cell not in self.failures:
            return None
        origin, reason = self.failures[cell]
        return CalculationError(reason, self.program.model.path, self.program.index.cells[origin])


_NUMPY_ONLY = "it has {}, which the formulas engine cannot calculate; use --engine numpy"


def _world(program: Program, store: Store, source: Draws) -> World:
    index = program.index
    numbers = np.array([draws.sheet_number(sheet) for sheet in index.sheet_names], np.uint64)
    sheets, rows, columns = numbers[index.sheets], index.rows.copy(), index.columns.copy()
    for cell, other in source.aliases.items():
        if (place := index.ids.get(cell)) is not None:
            sheets[place], rows[place], columns[place] = draws.sheet_number(other.sheet), *other[1:]
    keys = draws.cell_keys(source.seed, sheets, rows, columns)
    chosen = {(index.id_of(cell), position): u for (cell, position), u in source.chosen.items()}
    return World(program.model, store, source, keys, chosen, program.now)


def _width(cells: int, steps: int, trials: int) -> int:
    """Trials in a chunk: enough to outweigh Python's cost for each step, within the memory."""
    wanted = min(max(_NARROWEST, 40_000 * steps // max(cells, 1)), _WIDEST)
    most = max(1, min(wanted, _STORE_BYTES // (8 * max(cells, 1))))
    return -(-trials // -(-trials // most))  # equal chunks, so that little is left over


def _split(lanes: Array, labels: Array | None) -> list[Lanes]:
    if len(lanes) == 1:
        raise Unsupported("its arrays are too large to calculate together")
    if labels is None:
        return list(np.array_split(lanes, 2))
    order = np.argsort(labels.ravel(), kind="stable")
    ordered = labels.ravel()[order]
    return list(np.split(lanes[order], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1))
