"""Running an experiment: cutting its trials into portions, and gathering the results."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from simbook.engines.choice import EngineUse
from simbook.formula.scalars import shown
from simbook.simulation.experiment import Experiment
from simbook.simulation.outputs import Look
from simbook.simulation.replays import made_exact
from simbook.simulation.results import Output, Problem
from simbook.simulation.sampler import Arrangement, Piece, Portion, Sampler, Span, Workers, workers
from simbook.simulation.words import NO_TEXT, Collector, Spellings
from simbook.values.boxed import Array

Progress = Callable[[int, int], None]
"""A function that is told how many trials are done, and how many there are in all."""

_MOST_TEXTS = 20  # an output with more different texts than this has one problem, "text", for all


class _Tally:
    """The values and errors collected so far from the trials of one scenario (set of inputs)."""

    def __init__(self, cells: int) -> None:
        self.numbers: Array = np.empty((cells, 0))
        self.problems: list[dict[tuple[str, str], Problem]] = [{} for _ in range(cells)]
        self.texts: defaultdict[int, Collector] = defaultdict(Collector)
        self.is_approximate = False

    def grow(self, trials: int) -> None:
        before, self.numbers = self.numbers, np.empty((len(self.numbers), trials))
        self.numbers[:, : before.shape[1]] = before

    def add(self, piece: Piece) -> None:
        self.numbers[:, piece.span.start : piece.span.stop] = piece.numbers
        self.is_approximate |= piece.is_approximate
        for place, problem in piece.problems:
            key = problem.value, problem.cell
            if earlier := self.problems[place].get(key):
                problem = replace(earlier, trials=earlier.trials + problem.trials)
            self.problems[place][key] = problem
        for place, spellings in piece.texts:
            self.texts[place].add(piece.span.start, spellings)

    def spellings(self, place: int) -> Spellings | None:
        """Return the texts that the cell at `place` gave, or None if it gave none."""
        return self.texts[place].spellings(self.numbers.shape[1]) if place in self.texts else None

    def problems_of(self, place: int, cell: str) -> list[Problem]:
        """Return the errors, texts and blanks of the cell at `place`, with the commonest first."""
        problems = [*self.problems[place].values()]
        if found := self.spellings(place):
            if len(found.texts) > _MOST_TEXTS:
                kinds = {"text": found.codes != NO_TEXT}
            else:
                kinds = {shown(text): found.codes == k for k, text in enumerate(found.texts)}
            problems += [Problem(k, cell, int(x.sum()), int(x.argmax())) for k, x in kinds.items()]
        return sorted(problems, key=lambda problem: (-problem.trials, problem.first_trial))


class Trials:
    """A simulation in progress, which holds the results so far and can run more trials.

    The function `gathering` creates it.
    """

    def __init__(self, sampler: Sampler, calculate: Workers) -> None:
        self._sampler, self._experiment, self._calculate = sampler, sampler.experiment, calculate
        self._tallies = [_Tally(len(self._experiment.cells)) for _ in self._experiment.scenarios]
        self._arrangement = Arrangement(0, is_shared=False)
        self._done = self._width = 0
        self.engine: EngineUse | None = None

    def up_to(
        self, trials: int, looks: Sequence[Look], progress: Progress | None = None
    ) -> list[list[Output]]:
        """Run more trials, until every scenario (set of inputs) has had `trials` in all.

        Return a list for each scenario, with an `Output` for each simulated cell. `looks` has the
        caption and number format of each of those cells.
        """
        self._run_up_to(trials, progress)
        if not self._named_trials_replay():
            self._tallies = [_Tally(len(self._experiment.cells)) for _ in self._tallies]
            self._arrangement, self._done = Arrangement(0, is_shared=False, is_exact=True), 0
            self._run_up_to(trials, progress)
        return [
            [self._output(tally, *each) for each in enumerate(looks)] for tally in self._tallies
        ]

    def _run_up_to(self, trials: int, progress: Progress | None) -> None:
        if trials > 2 * self._arrangement.trials:  # a much longer run may suit another engine
            is_shared = self._experiment.shares_one_run(trials)
            self._arrangement = self._arrangement._replace(trials=trials, is_shared=is_shared)
            self._width, self.engine = self._sampler.width_and_engine(self._arrangement)
        for tally in self._tallies:
            tally.grow(trials)
        count = len(self._tallies)
        finished = self._done * count
        for pieces in self._calculate(self._portions(trials)):
            for piece in pieces:
                self._tallies[piece.span.scenario].add(piece)
                finished += piece.span.stop - piece.span.start
            if progress:
                progress(finished, trials * count)
        self._done = trials

    def _named_trials_replay(self) -> bool:
        """Make the trials that the results name exact, and return whether that succeeded."""
        cells = [*enumerate(map(str, self._experiment.cells))]
        results = {
            scenario: (tally.numbers, [tally.problems_of(*cell) for cell in cells])
            for scenario, tally in enumerate(self._tallies)
            if tally.is_approximate and not self._experiment.scenarios[scenario].redrawn
        }
        is_shared = self._arrangement.is_shared
        return not results or made_exact(self._experiment, results, is_shared=is_shared)

    def so_far(self) -> list[tuple[Array, list[Problem]]]:
        """Return each scenario's numbers, with the axes (cell, trial), and all cells' problems."""
        cells = [*enumerate(map(str, self._experiment.cells))]
        return [
            (tally.numbers, [problem for cell in cells for problem in tally.problems_of(*cell)])
            for tally in self._tallies
        ]

    def _portions(self, trials: int) -> list[Portion]:
        """Split the trials that remain to be run into units of work for the worker processes.

        `trials` is the total that each scenario (set of inputs) must reach. A unit may hold trials
        of several scenarios only if the scenarios share their compiled code.
        """
        portions, room = list[Portion](), 0
        for scenario in range(len(self._tallies)):
            start = self._done
            if not self._arrangement.is_shared:
                room = 0
            while start < trials:
                if not room:
                    portions.append(Portion(self._arrangement, []))
                    room = self._width
                stop = min(start + room, trials)
                portions[-1].spans.append(Span(scenario, start, stop))
                start, room = stop, room - (stop - start)
        return portions

    def _output(self, tally: _Tally, place: int, look: Look) -> Output:
        program, design = self._experiment.program, self._experiment.draws.design
        cell = self._experiment.cells[place]
        return Output(
            str(cell),
            tally.numbers[place],
            tally.problems_of(place, str(cell)),
            cell in program.index.ids and bool(program.random[program.index.ids[cell]]),
            label=look.label,
            number_format=look.number_format,
            replicates=design.bounds if design else None,
            texts=tally.spellings(place),
        )


@contextmanager
def gathering(experiment: Experiment, engine: str | None = None, jobs: int = 1) -> Iterator[Trials]:
    """Provide a `Trials` object that runs the experiment's trials in `jobs` processes.

    Use this in a `with` statement. Any worker processes are stopped when that statement ends.
    """
    sampler = Sampler(experiment, engine)
    with workers(sampler, jobs) as calculate:
        yield Trials(sampler, calculate)
