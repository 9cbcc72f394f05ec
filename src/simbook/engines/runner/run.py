"""This module runs a program's steps, for one trial or for a chunk of many trials at once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from simbook import limits
from simbook.engines.runner.data_tables import Cases
from simbook.engines.runner.failures import Failures
from simbook.engines.runner.filler import CellEngine, Filler
from simbook.engines.runner.tiles import Tile, chunk_width, in_equal_chunks, tiles_of
from simbook.engines.runner.waiting import WaitingCells
from simbook.functions.caller import World
from simbook.plan.program import Program
from simbook.plan.schedule import schedule
from simbook.values import draws
from simbook.values.boxed import Array
from simbook.values.draws import Draws
from simbook.values.interruptions import Pending, Unsupported
from simbook.values.store import ALL, Store

Task = Callable[[], None]

# The size of NumPy's ufunc buffer. With a larger buffer, NumPy copies rows to broadcast them.
_BUFFER = 512


# Freeing one large block raises glibc's thresholds, so that it stops handing every temporary
# array back to the operating system and faulting it in again. Without glibc this has no effect.
np.empty(30_000_000, np.uint8)


class Run:
    """A calculation of some cells of a workbook, which handles a batch of trials at a time.

    `targets` holds the ids of the cells whose values are wanted, or is None for all cells. A batch
    is called a chunk, and has `width` trials, a number chosen to suit the size of the model. The
    cells whose ids are in `given` are not calculated; their values are passed in with each batch.
    `in_table` says that the run calculates the cases of a data table.
    """

    def __init__(
        self,
        program: Program,
        source: Draws,
        targets: Array | None = None,
        *,
        trials: int = 1,
        given: Array | None = None,
        cell_engine: CellEngine | None = None,
        in_table: bool = False,
    ) -> None:
        self.program, self.targets = program, targets
        self._given_ids = np.zeros(0, int) if given is None else given
        self.given_numbers = np.zeros(0, int)  # the given cells that are numbers in every trial
        self.schedule = plan = schedule(program, targets, self._given_ids, in_table=in_table)
        self._varying = np.flatnonzero(plan.kept)
        width = chunk_width(plan.cost, len(plan.varying_steps), trials)
        if in_table:  # With a computed reference, the table's own cells are among those kept.
            width = in_equal_chunks(trials, width, len(self._varying))
        self.store = Store(program.index, program.constants, plan.kept, width)
        self.store.pending[:-1] = program.calculated & ~plan.given
        self.world = _world(program, self.store, source)
        self.texts = self.fixed_texts = program.texts.copy()
        self.failures = Failures(program, self.store, plan.given)

        run_cases = partial(_run_cases, program, source)
        self._filler = Filler(
            program, self.world, self.failures, run_cases, cell_engine, plan.is_dynamic
        )
        self._tiles = partial(tiles_of, program, self.world, one_cell_each=cell_engine is not None)
        self._fixed_steps = plan.fixed_steps
        self._work: list[Tile | Task] | None = None

    @property
    def width(self) -> int:
        """The number of trials that are calculated together in one chunk."""
        return self.store.varying.shape[1]

    def twin(self, trials: int) -> "Run":
        """Return a new, uncompiled run of the same cells, sized for `trials` trials.

        It draws the same random numbers as this run, and expects supplied values for the same
        cells.
        """
        run = Run(
            self.program, self.world.draws, self.targets, trials=trials, given=self._given_ids
        )
        run.texts = run.fixed_texts = self.fixed_texts
        return run

    def lay_out(self, kept: Array, rows: Array) -> None:
        """Replace the memory that holds the cells' values for each trial with the array `rows`.

        Only the cells selected by the boolean mask `kept` get a row in it. Call `arrange`
        afterwards, because the steps that were prepared earlier still point to the old memory.
        """
        self.store.lay_out(kept, rows)
        self.world.references.clear()

    def arrange(self, work: Sequence[Array | Task]) -> None:
        """Set the list of steps that the run carries out, in order, for each batch of trials.

        Each item of `work` is either an array of the ids of cells for NumPy to calculate together,
        or a function to call, such as one that runs compiled code.
        """
        self._work = []
        for each in work:
            self._work += [each] if callable(each) else self._tiles([each], self.width)

    @contextmanager
    def calculating(self) -> Iterator[None]:
        """Return a context manager inside which this run's formulas can be evaluated.

        It activates the run's table of text values, silences NumPy's floating-point warnings, and
        raises Python's recursion limit.
        """
        with self.texts.in_use(), np.errstate(all="ignore"), limits.room_to_recurse():
            np.setbufsize(_BUFFER)  # leaving errstate undoes this
            yield

    def run_fixed(self) -> None:
        """Calculate the cells that are the same in every trial, if that is not already done."""
        self.texts = self.fixed_texts
        with self.calculating():
            self._run_fixed()

    def chunk(self, trials: Array, given: Array | None = None) -> None:
        """Calculate the batch of trials numbered in `trials`, and leave the values in `store`.

        `given` holds the values of the cells that are supplied instead of calculated, with the axes
        (cell, trial). A text value is stored as an index into a table of strings: the table is
        `fixed_texts` for `given`, and `texts` for the results.
        """
        self.run_fixed()
        self.texts = self.fixed_texts.copy()
        with self.calculating():
            self._run_varying(trials, given)

    def chunk_in_table(self, trials: Array, given: Array) -> None:
        """Calculate one batch of the recalculations that an Excel data table needs.

        `given` holds the values to put in the table's input cells. Unlike `chunk`, this method
        stores text values in the string table of the outer run, so that the outer run can read the
        results.
        """
        self._run_fixed()
        self._run_varying(trials, given)

    def _run_fixed(self) -> None:
        self._run(self._tiles(self._fixed_steps, 1))
        self._fixed_steps = []

    def _run_varying(self, trials: Array, given: Array | None) -> None:
        world, store = self.world, self.store
        world.trials, world.trial_strides = trials, draws.strides(trials)
        store.mixed[self._varying] = False
        store.pending[self._varying] = ~self.schedule.given[self._varying]
        if given is not None and len(ids := self._given_ids):
            store.write(ids, store.rows_of(ids), ALL, given, plain=not np.isnan(given).any())
        if self._work is None:
            self.arrange(self.schedule.varying_steps)
        self._run(self._work or [])

    def _run(self, work: Sequence[Tile | Task]) -> None:
        fill, waiting = self._filler.fill, WaitingCells(self._filler)
        for tile in work:
            if not isinstance(tile, Tile):
                tile()
                continue
            try:
                fill(tile)
            except Pending:
                for cell in tile.caller.ids.tolist():
                    waiting.settle(cell)


def _run_cases(program: Program, source: Draws, cases: Cases) -> Array:
    """Calculate a data table's formula cells for each set of input values (case) that it tries.

    The result has the axes (formula cell, case, trial). The work is done by a separate run, which
    treats each combination of a case and a trial as one trial of its own.
    """
    targets, inputs, tables, trials = cases
    lanes = tables[-1].places.size
    run = Run(program, source, targets, trials=lanes, given=np.array([*inputs]), in_table=True)
    results = np.empty((len(targets), lanes))
    for start in range(0, lanes, run.width):
        these = np.minimum(np.arange(start, start + run.width), lanes - 1)
        case, trial = np.divmod(these, len(trials))
        run.world.tables = tuple(t._replace(places=t.places[case, trial]) for t in tables)
        run.chunk_in_table(trials[trial], np.array([x[case, trial] for x in inputs.values()]))
        for target in targets.tolist():
            if error := run.failures.error_for(target):
                raise Unsupported(
                    f"the data table needs {error.cell}, which cannot be calculated: {error.reason}"
                )
        results[:, these] = run.store.rows(targets)
    return results.reshape(len(targets), -1, len(trials))


def _world(program: Program, store: Store, source: Draws) -> World:
    """Build the state that all formulas in a run share, including each cell's random number key."""
    index = program.index
    numbers = np.array([draws.sheet_number(sheet) for sheet in index.sheet_names], np.uint64)
    sheets, rows, columns = numbers[index.sheets], index.rows.copy(), index.columns.copy()
    for cell, other in source.aliases.items():
        if (place := index.ids.get(cell)) is not None:
            sheets[place], rows[place], columns[place] = draws.sheet_number(other.sheet), *other[1:]
    keys = draws.cell_keys(source.seed, sheets, rows, columns)
    chosen = {(index.id_of(cell), position): u for (cell, position), u in source.chosen.items()}
    mirrored = None
    if source.mirrored:
        mirrored = np.isin(np.arange(len(keys)), program.ids(source.mirrored))
    return World(program.model, store, source, keys, chosen, program.now, columns, mirrored)
