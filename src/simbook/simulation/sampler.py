"""Calculating spans of an experiment's trials, in this process or in several."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from simbook.engines.choice import Choice, EngineUse
from simbook.engines.kernels.worth import approximations_repay
from simbook.engines.trials import Batch
from simbook.errors import CalculationError, SimbookError
from simbook.formula.scalars import shown
from simbook.processes import Lost, Pool
from simbook.simulation.experiment import Experiment
from simbook.simulation.results import Problem
from simbook.simulation.words import NO_TEXT, Spellings
from simbook.values import boxed
from simbook.values.boxed import Array, unbox


class Span(NamedTuple):
    """A range of trial numbers, from `start` to before `stop`, in one scenario (set of inputs)."""

    scenario: int
    start: int
    stop: int


class Arrangement(NamedTuple):
    """The facts that decide how a workbook is compiled for a simulation.

    Every worker process receives the same facts, so that all of them calculate identical results.
    """

    trials: int  # how many each scenario is expected to have, which decides the engine
    is_shared: bool  # all scenarios use one run, with their numbers as data
    is_exact: bool = False  # kernels may not approximate LN and similar functions


class Portion(NamedTuple):
    """A batch of trials that one worker process is asked to calculate at a time.

    It holds trials of several scenarios (sets of inputs) only if they share their compiled code.
    """

    arrangement: Arrangement
    spans: list[Span]


class Piece(NamedTuple):
    """The values and errors of the simulated cells in one range of consecutive trials."""

    span: Span
    numbers: Array  # with the axes (cell, trial), and NaN where a trial gave no number
    problems: list[tuple[int, Problem]]  # each with the place of its cell in the experiment's list
    texts: list[tuple[int, Spellings]]  # likewise, for each cell that gave any text
    is_approximate: bool = False  # the last digits may differ from NumPy's


class Sampler:
    """Calculates batches of trials on request, and returns the values of the simulated cells.

    It keeps the workbook prepared for only one scenario (set of inputs) at a time, unless the
    scenarios share their compiled code, because a prepared workbook takes much memory.
    """

    def __init__(self, experiment: Experiment, engine: str | None) -> None:
        self.experiment, self._engine = experiment, engine
        self._current: tuple[tuple[Arrangement, int], Batch] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Sampler, (self.experiment, self._engine)

    def width_and_engine(self, arrangement: Arrangement) -> tuple[int, EngineUse]:
        """Return the number of trials that are calculated at once, and which engine is used."""
        batch = self._batch(arrangement, 0)
        return batch.run.width, batch.choice.use_in(batch.run)

    def pieces(self, portion: Portion) -> list[Piece]:
        """Calculate a batch of trials, and return a list of the results.

        Each item holds the values of the simulated cells in consecutive trials of one scenario.
        """
        try:
            return self._pieces(portion)
        except CalculationError:
            if not portion.arrangement.is_shared:
                raise
        # In a shared run, a scenario may fail in a branch of IF that only another one takes.
        apart = portion.arrangement._replace(is_shared=False)
        return [piece for span in portion.spans for piece in self._pieces(Portion(apart, [span]))]

    def _pieces(self, portion: Portion) -> list[Piece]:
        batch = self._batch(portion.arrangement, portion.spans[0].scenario)
        trials = np.concatenate(
            [np.arange(x.start, x.stop, dtype=np.uint64) for x in portion.spans]
        )
        scenarios = np.concatenate([np.full(x.stop - x.start, x.scenario) for x in portion.spans])
        pieces, done = [], 0
        for data in batch.chunks_of(trials, scenarios):
            these = scenarios[done : done + data.shape[1]]
            is_break = (np.diff(these) != 0) | (np.diff(trials[done : done + len(these)]) != 1)
            cuts = [0, *(np.flatnonzero(is_break) + 1).tolist(), len(these)]
            for first, end in pairwise(cuts):
                start = int(trials[done + first])
                span = Span(int(these[first]), start, start + end - first)
                pieces.append(self._piece(batch, span, data[:, first:end]))
            done += len(these)
        return pieces

    def _batch(self, arrangement: Arrangement, scenario: int) -> Batch:
        key = arrangement, 0 if arrangement.is_shared else scenario
        if self._current is None or self._current[0] != key:
            self._current = None  # so that the old run's memory is free for the new one
            self._current = key, self._new_batch(arrangement, scenario)
        return self._current[1]

    def _new_batch(self, arrangement: Arrangement, scenario: int) -> Batch:
        experiment, trials = self.experiment, arrangement.trials
        cells, count = experiment.cells, len(experiment.scenarios)
        sharing = count if arrangement.is_shared else 1
        total = trials * sharing
        repay = approximations_repay(experiment.program, total, sharing)
        choice = Choice(self._engine, may_differ=repay and not arrangement.is_exact)
        if arrangement.is_shared:
            program, inputs = experiment.program, experiment.inputs
            return Batch(program, experiment.draws, cells, total, inputs, choice)
        program, draws = experiment.program_for(scenario), experiment.draws_for(scenario)
        return Batch(program, draws, cells, trials, choice=choice)

    def _piece(self, batch: Batch, span: Span, data: Array) -> Piece:
        """Convert the raw values of the simulated cells in some trials to numbers and problems.

        TRUE and FALSE become 1 and 0. An error, a text or a blank becomes NaN. An error or a blank
        is also recorded in the list of problems, and a text in the list of texts.
        """
        problems, texts = [], []
        for place in np.flatnonzero(np.isnan(data).any(axis=1)).tolist():
            if (text := _only_text(data[place], batch.run.texts)) is not None:
                texts.append((place, Spellings([text], np.zeros(data.shape[1], np.int32))))
                data[place] = np.nan
                continue
            is_logical = boxed.kinds(data[place]) == boxed.LOGICAL
            data[place, is_logical] = boxed.keys(data[place, is_logical])
            problems += [(place, x) for x in self._problems(batch, place, data[place], span.start)]
            if spellings := _spellings(data[place], batch.run.texts):
                texts.append((place, spellings))
            data[place, np.isnan(data[place])] = np.nan
        # Adding 0 removes a negative zero.
        return Piece(span, data + 0.0, problems, texts, batch.choice.is_approximate)

    def _problems(self, batch: Batch, place: int, data: Array, start: int) -> list[Problem]:
        odd = np.flatnonzero(np.isnan(data) & ~boxed.is_kind(data, boxed.TEXT))
        codes, firsts, counts = np.unique(
            boxed.bits(data[odd]), return_index=True, return_counts=True
        )
        kinds, problems = boxed.kinds(codes.view(np.float64)), []
        everywhere, own_cell = batch.run.program.index.cells, self.experiment.cells[place]
        for code, kind, first, count in zip(codes, kinds, odd[firsts], counts, strict=True):
            origin = int(code) & boxed.DETAIL if kind == boxed.ERROR else 0
            cell, value = everywhere[origin - 1] if origin else own_cell, shown(unbox(data[first]))
            problems.append(Problem(value, str(cell), int(count), start + int(first)))
        return problems


def _only_text(data: Array, table: boxed.Texts) -> str | None:
    """Return the text that a cell has in all these trials, as a silent warning cell does."""
    codes = boxed.bits(data)
    if boxed.is_kind(data[:1], boxed.TEXT)[0] and (codes == codes[0]).all():
        return table.strings[int(codes[0]) & boxed.DETAIL]
    return None


def _spellings(data: Array, table: boxed.Texts) -> Spellings | None:
    """Return the texts among one cell's raw values in some trials, or None if there are none."""
    is_text = boxed.is_kind(data, boxed.TEXT)
    if not is_text.any():
        return None
    places = boxed.bits(data[is_text]) & boxed.DETAIL
    distinct, firsts, inverse = np.unique(places, return_index=True, return_inverse=True)
    order, codes = np.argsort(firsts), np.full(len(data), NO_TEXT, np.int32)
    codes[is_text] = np.argsort(order)[inverse]
    return Spellings([table.strings[place] for place in distinct[order].tolist()], codes)


Workers = Callable[[Sequence[Portion]], Iterator[list[Piece]]]


@contextmanager
def workers(sampler: Sampler, jobs: int) -> Iterator[Workers]:
    """Provide a function that calculates a list of batches of trials in `jobs` processes.

    The function yields the results in the order of the batches. Use this in a `with` statement.
    """
    if jobs == 1:
        yield partial(map, sampler.pieces)
        return
    with closing(Pool(sampler.pieces, jobs)) as pool:
        yield partial(_in_order, pool)


def _in_order(pool: Pool, portions: Sequence[Portion]) -> Iterator[list[Piece]]:
    answers, early = pool.answers(portions), dict[int, Any]()
    for place in range(len(portions)):
        while place not in early:
            early.update([next(answers)])
        answer = early.pop(place)
        if isinstance(answer, Lost):
            raise SimbookError(
                "a worker process stopped unexpectedly, perhaps for lack of memory; "
                "try fewer --jobs"
            )
        if isinstance(answer, Exception):
            raise answer
        yield answer
