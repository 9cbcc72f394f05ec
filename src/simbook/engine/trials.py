"""The two ways to use a program: one trial of every cell, or many trials of a few."""

from collections.abc import Iterator, Sequence

import numpy as np

from simbook.engine import spills
from simbook.engine.draws import Draws
from simbook.engine.program import Program
from simbook.engine.run import Calculate, Run
from simbook.engine.signals import Outgrown
from simbook.engine.values import Array
from simbook.formula.address import Cell


def one_trial(
    program: Program, draws: Draws, trial: int, calculate: Calculate | None = None
) -> Run:
    while True:
        run = Run(program, draws, calculate=calculate)
        try:
            run.chunk(np.array([trial], np.uint64))
        except Outgrown as signal:
            program = spills.with_room(program, signal)
        else:
            return run


class Batch:
    """The values of some cells, for any trials. `trials` is about how many will be asked for."""

    def __init__(self, program: Program, draws: Draws, cells: Sequence[Cell], trials: int) -> None:
        self._draws, self._cells, self._trials = draws, cells, trials
        self._start(program)

    def _start(self, program: Program) -> None:
        self._targets = program.ids(self._cells)
        self.run = Run(program, self._draws, self._targets, trials=self._trials)

    def chunks(self, start: int, stop: int) -> Iterator[Array]:
        """Boxed values with the axes (cell, trial). Each is read under `run.texts`."""
        while start < stop:
            run = self.run
            try:
                run.chunk(
                    np.minimum(np.arange(start, start + run.width, dtype=np.uint64), stop - 1)
                )
            except Outgrown as signal:
                self._start(spills.with_room(run.program, signal))
                continue
            for target in self._targets.tolist() if run.failures else ():
                if error := run.error_for(target):
                    raise error
            yield run.store.rows(self._targets)[:, : stop - start]
            start += run.width
