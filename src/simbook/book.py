"""A workbook that has been read, ready to be recalculated or simulated."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from simbook.calculation import Calculation
from simbook.engine.adapter import Calculator
from simbook.engine.draws import Draws, checked_trial
from simbook.engine.program import Program
from simbook.engine.trials import one_trial
from simbook.errors import InputError, suggestion
from simbook.files import StrPath
from simbook.formula.address import Cell, area_at
from simbook.formula.scalars import Scalar
from simbook.inputs import changed_cells, chosen_uniforms
from simbook.notes import notes_on
from simbook.simulation.results import Simulation, Sweep
from simbook.simulation.runner import Plan, Progress, simulate
from simbook.xlsx.package import Package
from simbook.xlsx.reader import open_package, read_model

ENGINES = ("formulas", "numpy")
_PATIENCE = 5.0  # seconds that `formulas` may be expected to take before NumPy is preferred


def load(path: StrPath) -> "Book":
    """Read a workbook. Nothing in it is run, and the file is not kept open."""
    return Book(open_package(Path(path)))


class Book:
    """Made by `load`. Its methods leave it and its file unchanged."""

    def __init__(self, package: Package) -> None:
        self._package = package
        self._model = read_model(package)
        self._calculator = Calculator()

    @property
    def path(self) -> Path:
        return self._package.path

    def __repr__(self) -> str:
        return f"<Book {self.path}>"

    @cached_property
    def _program(self) -> Program:
        return Program(self._model)

    def _program_with(self, changes: Mapping[Cell, Scalar]) -> Program:
        return Program(self._model.with_values(changes)) if changes else self._program

    def recalculate(
        self,
        *,
        seed: int = 0,
        trial: int = 0,
        uniforms: Mapping[str, Any] | None = None,
        inputs: Mapping[str, Any] | None = None,
        engine: str | None = None,
    ) -> Calculation:
        """Calculate every cell for one trial.

        `uniforms` feeds the random calls of a range in reading order: a list feeds the first of
        them, and one number feeds them all. `inputs` types values into cells. `engine` is
        "formulas" or "numpy"; by default `formulas`, unless the workbook is beyond it.
        """
        if engine not in (None, *ENGINES):
            raise InputError(f"there is no engine {engine!r}{suggestion(str(engine), ENGINES)}")
        changes = changed_cells(self._model, inputs or {})
        program = self._program_with(changes)
        notes = notes_on(program)
        draws = Draws(seed, chosen_uniforms(program, uniforms or {}, notes))
        if engine is None and (reason := _beyond_formulas(program)):
            notes.append(f"calculated by the NumPy engine, since {reason}")
            engine = "numpy"
        calculate = None if engine == "numpy" else Calculator() if changes else self._calculator
        run = one_trial(program, draws, checked_trial(trial), calculate)
        return Calculation(self._package, run, changes, engine or "formulas", notes)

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
    ) -> Simulation:
        """Run trials 0, 1, 2, ... of some cells (by default, the workbook's outputs) on NumPy.

        With `precision`, such as 0.05 or "1%", it runs until every 95% interval is that close to
        its mean, and `trials` is the most it may take. It calls `progress(done, total)`.
        """
        program = self._program_with(changed_cells(self._model, inputs or {}))
        return simulate([program], cells, Plan(trials, seed, precision, jobs, progress))[0]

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
    ) -> Sweep:
        """Simulate with each of some values in one input cell, on the same draws."""
        if not len(values):
            raise InputError(f"the sweep of {ref} has no values", self.path)
        common = changed_cells(self._model, inputs or {})
        changes = [changed_cells(self._model, {ref: value}) for value in values]
        programs = [self._program_with({**common, **change}) for change in changes]
        runs = simulate(programs, cells, Plan(trials, seed, precision, jobs, progress))
        return Sweep(ref, [change.popitem()[1] for change in changes], runs)


def _beyond_formulas(program: Program) -> str | None:
    if cells := program.cells(program.cells_where(lambda shape: shape.numpy_only is not None)):
        return f"{cells[0]} has {program.shape(program.index.ids[cells[0]]).numpy_only}"
    numbers, firsts, counts = np.unique(program.shape_of, return_index=True, return_counts=True)
    seconds = 0.0
    for shape, first, count in zip(numbers.tolist(), firsts, counts.tolist(), strict=True):
        if shape >= 0:
            _, row, column = program.index.cells[first]
            refs, size = program.shapes[shape].refs, program.shapes[shape].size
            read = sum(min(area_at("", ref.edges, row, column).size, program.size) for ref in refs)
            # Measured: to compile a node, to call one, and to convert a cell of a range.
            seconds += size * 1e-3 + size**2 * 1e-5 + count * (size * 5e-5 + read * 2e-6)
    return "the formulas engine would be slow on so many cells" if seconds > _PATIENCE else None
