"""A workbook that has been read, ready to be recalculated or simulated."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simbook.api.results import Calculation, Sensitivity, Simulation, Sweep
from simbook.calculation.workbook import Workbook
from simbook.files import StrPath
from simbook.sensitivity.analysis import sensitivity
from simbook.simulation.gathering import Progress
from simbook.simulation.options import Options
from simbook.simulation.runner import simulate, sweep


def load(path: StrPath) -> "Book":
    """Read a workbook. Nothing in it is run, and the file is not kept open."""
    return Book(Workbook.open(path))


class Book:
    """Made by `load`. Its methods leave it and its file unchanged."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook

    @property
    def path(self) -> Path:
        return self._workbook.path

    def __repr__(self) -> str:
        return f"<Book {self.path}>"

    def recalculate(
        self,
        *,
        seed: int = 0,
        trial: int = 0,
        uniforms: Mapping[str, Any] | None = None,
        inputs: Mapping[str, Any] | None = None,
        engine: str | None = None,
        sampling: str = "plain",
        trials: int | None = None,
    ) -> Calculation:
        """Calculate every cell for one trial.

        `uniforms` feeds the random calls of a range in reading order: a list feeds the first of
        them, and one number feeds them all. `inputs` types values into cells. `engine` is
        "formulas" or "numpy"; by default `formulas`, unless the workbook is beyond it. To replay a
        trial of "lhs" or "sobol" `sampling`, give that and the run's number of `trials`.
        """
        calculated = self._workbook.recalculate(
            seed=seed,
            trial=trial,
            uniforms=uniforms,
            inputs=inputs,
            engine=engine,
            sampling=sampling,
            trials=trials,
        )
        return Calculation(calculated)

    def simulate(
        self,
        cells: str | Sequence[str] | None = None,
        *,
        trials: int | None = None,
        seed: int = 0,
        inputs: Mapping[str, Any] | None = None,
        precision: float | str | None = None,
        jobs: int = 1,
        progress: Progress | None = None,
        engine: str | None = None,
        sampling: str = "plain",
    ) -> Simulation:
        """Run trials 0, 1, 2, ... of some cells (by default, the workbook's outputs).

        With `precision`, such as 0.05 or "1%", it runs until every 95% interval is that close to
        its mean, and `trials` is the most it may take. It calls `progress(done, total)`.
        `engine` is "numpy" or "kernels"; by default kernels, if the run repays compiling them.
        `sampling` is "plain", "lhs" (Latin hypercube) or "sobol".
        """
        options = Options(trials, seed, precision, jobs, progress, engine, sampling)
        return Simulation.of(simulate(self._workbook, cells, inputs or {}, options))

    def sweep(
        self,
        ref: str,
        values: Sequence[Any],
        cells: str | Sequence[str] | None = None,
        *,
        trials: int | None = None,
        seed: int = 0,
        inputs: Mapping[str, Any] | None = None,
        precision: float | str | None = None,
        jobs: int = 1,
        progress: Progress | None = None,
        engine: str | None = None,
        sampling: str = "plain",
    ) -> Sweep:
        """Simulate with each of some values in one input cell, on the same draws."""
        options = Options(trials, seed, precision, jobs, progress, engine, sampling)
        found = sweep(self._workbook, ref, values, cells, inputs or {}, options)
        return Sweep(found.input, found.values, [*map(Simulation.of, found.runs)])

    def sensitivity(
        self,
        cells: str | Sequence[str] | None = None,
        *,
        trials: int | None = None,
        seed: int = 0,
        inputs: Mapping[str, Any] | None = None,
        progress: Progress | None = None,
        jobs: int = 1,
        engine: str | None = None,
        sampling: str = "plain",
    ) -> Sensitivity:
        """Find which groups of draws and which inputs drive some cells.

        The trials are run once more for each group, and twice more for each input.
        """
        options = Options(trials, seed, None, jobs, progress, engine, sampling)
        return Sensitivity.of(sensitivity(self._workbook, cells, inputs or {}, options))
