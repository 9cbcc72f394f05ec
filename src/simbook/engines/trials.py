"""This module runs a program, either for one trial of all cells or for many trials of a few.

It restarts the run if a spilled array needs more room, or if compiled kernels turn out not to suit
the run.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simbook.engines.choice import Choice, Inputs
from simbook.engines.runner import spills
from simbook.engines.runner.filler import CellEngine
from simbook.engines.runner.run import Run
from simbook.formula.address import Cell
from simbook.formula.scalars import Scalar
from simbook.plan.program import Program
from simbook.values import boxed
from simbook.values.boxed import Array, Texts, unbox
from simbook.values.draws import Draws
from simbook.values.interruptions import Outgrown, Unsuited


def one_trial(
    program: Program, draws: Draws, trial: int, cell_engine: CellEngine | None = None
) -> Run:
    """Calculate every cell for one trial, and return the run that holds the values."""
    trials, choice = np.array([trial], np.uint64), Choice("numpy" if cell_engine else None)
    while True:
        run = Run(program, draws, cell_engine=cell_engine)
        try:
            (choice.compiled(run, 1, lambda: (trials, None)) or run).chunk(trials)
        except Outgrown as outgrown:
            program = spills.with_room(program, outgrown)
        except Unsuited as unsuited:
            choice.give_up(str(unsuited))
        else:
            return run


@dataclass(frozen=True)
class Probe:
    """The values of some cells in a number of trials.

    `data` has the axes (cell, trial). Its values are encoded as floats by `values.boxed`, and an
    encoded text is an index into `texts`.
    """

    cells: Sequence[Cell]
    data: Array
    texts: Texts

    def at(self, place: int, trial: int) -> Scalar:
        """Return the value of the cell `cells[place]` in one trial, as a Python value."""
        with self.texts.in_use():
            return unbox(self.data[place, trial])

    def in_terms_of(self, texts: Texts) -> Array:
        """Return the data with each text encoded as an index into another table of texts."""
        return boxed.retold(self.data, self.texts, texts)


class Batch:
    """A calculation of some cells that is set up once and can then be run for any trials.

    `trials` is roughly how many trials will be requested. `given` supplies ready-made values for
    some cells, which are then not calculated. Its data has a row for each of those cells, and each
    trial takes its values from one column.
    """

    def __init__(
        self,
        program: Program,
        draws: Draws,
        cells: Sequence[Cell],
        trials: int,
        given: Probe | None = None,
        choice: Choice | None = None,
    ) -> None:
        self._draws, self._cells, self._trials, self._given = draws, cells, trials, given
        self.choice = choice or Choice()
        self._start(program)

    def _start(self, program: Program) -> None:
        """Set up a new run of the program, and compile it if that is worthwhile."""
        while True:
            self._targets, given = program.ids(self._cells), self._given
            ids = program.ids(given.cells) if given else None
            self.run = Run(program, self._draws, self._targets, trials=self._trials, given=ids)
            self._data = given.in_terms_of(self.run.fixed_texts) if given else None
            if given and ids is not None:
                self.run.given_numbers = ids[~np.isnan(given.data).any(axis=1)]
            try:
                self._compiled = self.choice.compiled(self.run, self._trials, self._first_chunk)
                return
            except Outgrown as outgrown:
                program = spills.with_room(program, outgrown)
            except Unsuited as unsuited:
                self.choice.give_up(str(unsuited))

    def _first_chunk(self) -> Inputs:
        """Return the trials on which newly compiled code is tested, and their supplied values.

        The supplied values are those of the cells that are not calculated, or None if there are no
        such cells. The test uses as many different sets of those values as fit in one batch of
        trials.
        """
        trials = np.arange(min(self.run.width, self._trials), dtype=np.uint64)
        return self._inputs(trials, trials % (1 if self._data is None else self._data.shape[1]))

    def _inputs(self, trials: Array, columns: Array) -> Inputs:
        """Return the trial numbers of the next batch, and the cell values supplied for them.

        `trials` holds the trials that remain, and `columns` says which column of the supplied
        values each one uses. If too few trials remain, the last one is repeated to fill the batch.
        """
        places = np.minimum(np.arange(self.run.width), len(trials) - 1)
        return trials[places], None if self._data is None else self._data[:, columns[places]]

    def chunks(self, start: int, stop: int) -> Iterator[Array]:
        """Calculate the trials from `start` up to `stop`, and yield their values a batch at a time.

        Each batch is an array with the axes (cell, trial). If some cells have supplied values
        instead of being calculated, trial number k uses column k of those values.
        """
        trials = np.arange(start, stop, dtype=np.uint64)
        return self.chunks_of(trials, trials)

    def chunks_of(self, trials: Array, columns: Array) -> Iterator[Array]:
        """Calculate the listed trials, and yield the cells' values a batch of trials at a time.

        Each batch is an array with the axes (cell, trial). Decode any text in it with `run.texts`
        before requesting the next batch. If some cells have supplied values instead of being
        calculated, `columns` says which column of those values each trial uses.
        """
        start, stop = 0, len(trials)
        while start < stop:
            run = self.run
            try:
                (self._compiled or run).chunk(*self._inputs(trials[start:], columns[start:]))
            except Outgrown as outgrown:
                self._start(spills.with_room(run.program, outgrown))
                continue
            except Unsuited as unsuited:
                self.choice.give_up(str(unsuited))
                self._start(run.program)
                continue
            errors = map(run.failures.error_for, self._targets.tolist() if run.failures else ())
            if error := next(filter(None, errors), None):
                if run.width == 1 or not run.failures.has_late_loop:
                    raise error
                # Trials that take different branches can form a circular reference when they are
                # calculated together, even though no single trial has one.
                self._trials = 1
                self.choice.give_up(
                    "the trials must be calculated one at a time to avoid a false circular "
                    "reference"
                )
                self._start(run.program)
                continue
            yield run.store.rows(self._targets)[:, : stop - start]
            start += run.width


def sampled(
    program: Program,
    draws: Draws,
    cells: Sequence[Cell],
    trials: int,
    given: Probe | None = None,
    choice: Choice | None = None,
) -> Probe:
    """Calculate some cells in the first `trials` trials, and return all their values together."""
    batch = Batch(program, draws, cells, trials, given, choice)
    texts = Texts(program.model.date1904)
    chunks = [Probe(cells, x, batch.run.texts).in_terms_of(texts) for x in batch.chunks(0, trials)]
    return Probe(cells, np.concatenate(chunks, axis=1), texts)
