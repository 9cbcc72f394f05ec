"""Turning spans of trials into numbers, in this process or in several."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simbook.calculation.workbook import Workbook
from simbook.engines.choice import Choice, EngineUse
from simbook.engines.trials import Batch
from simbook.errors import SimbookError
from simbook.formula.address import Cell
from simbook.formula.scalars import Scalar, shown
from simbook.processes import Lost, Pool
from simbook.simulation.results import Problem
from simbook.values import boxed
from simbook.values.boxed import Array, unbox
from simbook.values.draws import Draws
from simbook.xlsx.package import Package

_MOST_TEXTS = 20  # different texts told apart in a chunk


class Span(NamedTuple):
    point: int  # which of the programs
    start: int
    stop: int
    expected: int  # how many trials the run is expected to have, which decides its engine


class Piece(NamedTuple):
    numbers: Array  # (cell, trial), with NaN where there is no number
    problems: list[tuple[int, Problem]]  # each with its cell's place in the list


class Variants:
    """A workbook's program for each of some sets of inputs."""

    def __init__(self, workbook: Workbook, changes: Sequence[Mapping[Cell, Scalar]]) -> None:
        self.workbook, self._changes = workbook, changes
        self.programs = [workbook.program_with(change) for change in changes]

    def __reduce__(self) -> tuple[Any, ...]:
        """A program cannot be pickled, so another process plans it again from the file's parts."""
        clocks = [program.now for program in self.programs]
        return _planned_again, (self.workbook.package, self._changes, clocks)


def _planned_again(
    package: Package, changes: Sequence[Mapping[Cell, Scalar]], clocks: Sequence[float]
) -> Variants:
    variants = Variants(Workbook(package), changes)
    for program, now in zip(variants.programs, clocks, strict=True):
        program.now = now
    return variants


class Sampler:
    def __init__(
        self, variants: Variants, draws: Draws, cells: Sequence[Cell], engine: str | None
    ) -> None:
        self.variants, self.draws, self.cells, self._engine = variants, draws, cells, engine
        self._current: tuple[tuple[int, int], Batch] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Sampler, (self.variants, self.draws, self.cells, self._engine)

    def batch(self, point: int, trials: int) -> Batch:
        """Only one is kept, since each holds a store."""
        if self._current is None or self._current[0] != (point, trials):
            self._current = None
            program, choice = self.variants.programs[point], Choice(self._engine, may_differ=True)
            batch = Batch(program, self.draws, self.cells, trials, choice=choice)
            self._current = (point, trials), batch
        return self._current[1]

    def width_and_engine(self, trials: int) -> tuple[int, EngineUse]:
        batch = self.batch(0, trials)
        return batch.run.width, batch.choice.use_in(batch.run)

    def piece(self, span: Span) -> Piece:
        batch, start, parts, problems = self.batch(span.point, span.expected), span.start, [], []
        for data in batch.chunks(span.start, span.stop):
            for place in np.flatnonzero(np.isnan(data).any(axis=1)).tolist():
                is_logical = boxed.kinds(data[place]) == boxed.LOGICAL
                data[place, is_logical] = boxed.keys(data[place, is_logical])
                problems += [(place, p) for p in self._problems(batch, place, data[place], start)]
                data[place, np.isnan(data[place])] = np.nan
            parts.append(data + 0.0)
            start += data.shape[1]
        return Piece(np.concatenate(parts, axis=1), problems)

    def _problems(self, batch: Batch, place: int, data: Array, start: int) -> list[Problem]:
        odd = np.flatnonzero(np.isnan(data))
        codes, firsts, counts = np.unique(
            boxed.bits(data[odd]), return_index=True, return_counts=True
        )
        kinds, problems = boxed.kinds(codes.view(np.float64)), []
        many_texts = (kinds == boxed.TEXT).sum() > _MOST_TEXTS
        with batch.run.texts.in_use():
            for code, kind, first, count in zip(codes, kinds, odd[firsts], counts, strict=True):
                value = "text" if many_texts and kind == boxed.TEXT else shown(unbox(data[first]))
                origin = int(code) & boxed.DETAIL if kind == boxed.ERROR else 0
                cell = batch.run.program.index.cells[origin - 1] if origin else self.cells[place]
                problems.append(Problem(value, str(cell), int(count), start + int(first)))
        return problems


@contextmanager
def workers(sampler: Sampler, jobs: int) -> Iterator[Callable[[list[Span]], Iterator[Piece]]]:
    """A function that gives the pieces for some spans, in order."""
    if jobs == 1:
        yield partial(map, sampler.piece)
        return
    with closing(Pool(sampler.piece, jobs)) as pool:
        yield partial(_in_order, pool)


def _in_order(pool: Pool, spans: list[Span]) -> Iterator[Piece]:
    answers, early = pool.answers(spans), dict[int, Any]()
    for place in range(len(spans)):
        while place not in early:
            early.update([next(answers)])
        answer = early.pop(place)
        if isinstance(answer, Lost):
            raise SimbookError("a job was ended from outside, perhaps for lack of memory")
        if isinstance(answer, Exception):
            raise answer
        yield answer
