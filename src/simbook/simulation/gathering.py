"""Running trials in spans, and gathering them into outputs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from simbook.engines.choice import EngineUse
from simbook.formula.address import Cell
from simbook.simulation.outputs import Look
from simbook.simulation.results import Output, Problem
from simbook.simulation.sampler import Piece, Sampler, Span, Variants, workers
from simbook.values.boxed import Array
from simbook.values.draws import Draws

Progress = Callable[[int, int], None]


class _Tally:
    """The trials of one program so far."""

    def __init__(self, cells: int) -> None:
        self.numbers: Array = np.empty((cells, 0))
        self.problems: list[dict[tuple[str, str], Problem]] = [{} for _ in range(cells)]

    def grow(self, trials: int) -> None:
        before, self.numbers = self.numbers, np.empty((len(self.numbers), trials))
        self.numbers[:, : before.shape[1]] = before

    def add(self, span: Span, piece: Piece) -> None:
        self.numbers[:, span.start : span.stop] = piece.numbers
        for place, problem in piece.problems:
            key = problem.value, problem.cell
            if earlier := self.problems[place].get(key):
                problem = replace(earlier, trials=earlier.trials + problem.trials)
            self.problems[place][key] = problem


class Trials:
    """The same trials of each of some programs. Made by `gathering`."""

    def __init__(self, sampler: Sampler, pieces: Callable[[list[Span]], Iterator[Piece]]) -> None:
        self._sampler, self._pieces = sampler, pieces
        self._tallies = [_Tally(len(sampler.cells)) for _ in sampler.variants.programs]
        self._done = self._expected = self._width = 0
        self.engine: EngineUse | None = None

    def up_to(
        self, trials: int, looks: Sequence[Look], progress: Progress | None = None
    ) -> list[list[Output]]:
        """Runs those that are still missing, and gives each program's outputs."""
        if trials > 2 * self._expected:
            self._expected = trials
            self._width, self.engine = self._sampler.width_and_engine(trials)
        points = range(len(self._tallies))
        spans = [
            Span(point, start, min(start + self._width, trials), self._expected)
            for point in points
            for start in range(self._done, trials, self._width)
        ]
        for tally in self._tallies:
            tally.grow(trials)
        finished = self._done * len(points)
        for span, piece in zip(spans, self._pieces(spans), strict=True):
            self._tallies[span.point].add(span, piece)
            finished += span.stop - span.start
            if progress:
                progress(finished, trials * len(points))
        self._done = trials
        return [[self._output(point, *each) for each in enumerate(looks)] for point in points]

    def _output(self, point: int, place: int, look: Look) -> Output:
        tally, program = self._tallies[point], self._sampler.variants.programs[point]
        cell, design = self._sampler.cells[place], self._sampler.draws.design
        return Output(
            str(cell),
            tally.numbers[place],
            sorted(tally.problems[place].values(), key=lambda p: (-p.trials, p.first_trial)),
            cell in program.index.ids and bool(program.random[program.index.ids[cell]]),
            label=look.label,
            number_format=look.number_format,
            replicates=design.bounds if design else None,
        )


@contextmanager
def gathering(
    variants: Variants,
    draws: Draws,
    cells: Sequence[Cell],
    engine: str | None = None,
    jobs: int = 1,
) -> Iterator[Trials]:
    sampler = Sampler(variants, draws, cells, engine)
    with workers(sampler, jobs) as pieces:
        yield Trials(sampler, pieces)


def warnings_in(cells: Sequence[Output]) -> list[str]:
    """What the cells that `warning_cells` gives have said."""
    return [
        f"{output.cell} warns in {problem.trials:,} of {len(output.values):,} trials: "
        f"{problem.value}"
        for output in cells
        for problem in output.problems
        if problem.value not in ('""', "nothing")
    ]
