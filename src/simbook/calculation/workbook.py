"""This module loads a workbook and calculates single trials of it."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from simbook.calculation.inputs import changed_cells, chosen_uniforms, notes_on_inputs
from simbook.calculation.notes import notes_on
from simbook.calculation.sampling import Sampling, check_sampling, check_trials
from simbook.calculation.trial import Trial
from simbook.engines.formulas_engine import FormulasEngine
from simbook.engines.trials import one_trial
from simbook.errors import InputError, counted, suggestion
from simbook.files import StrPath
from simbook.formula.address import Cell, area_at
from simbook.formula.scalars import Scalar
from simbook.plan.program import Program
from simbook.values.designs import Design
from simbook.values.draws import Draws, checked_trial
from simbook.xlsx.package import Package
from simbook.xlsx.reader import open_package, read_model

ENGINES = ("formulas", "numpy")
_PATIENCE = 5.0  # NumPy is the default if `formulas` is expected to take more seconds than this


class Workbook:
    """A loaded workbook file.

    Attributes:
        path: The path that the file was read from.
        package: The parts of the file's zip archive.
        model: The cells, formulas and names that the file holds.
        program: The plan for calculating the cells, which is made when it is first needed.
    """

    def __init__(self, package: Package) -> None:
        self.package, self.path = package, package.path
        self.model = read_model(package)
        self._formulas_engine = FormulasEngine()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the file's parts, since a plan cannot be pickled and can be made again."""
        return Workbook, (self.package,)

    @classmethod
    def open(cls, path: StrPath) -> "Workbook":
        return cls(open_package(Path(path)))

    @cached_property
    def program(self) -> Program:
        return Program(self.model)

    def program_with(self, changes: Mapping[Cell, Scalar]) -> Program:
        """Return the plan for calculating the workbook with new values in some cells."""
        if self.model.only_changes_numbers(changes):
            return self.program.with_values(changes)
        # Avoid `self.program`, which would plan the unchanged workbook for nothing.
        return Program(self.model.with_values(changes))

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
    ) -> Trial:
        """Calculate every cell for one trial. `Book.recalculate` describes the arguments."""
        if engine not in (None, *ENGINES):
            raise InputError(f"there is no engine {engine!r}{suggestion(str(engine), ENGINES)}")
        changes = changed_cells(self.model, inputs or {})
        program = self.program_with(changes)
        notes = notes_on(program) + notes_on_inputs(self.model, inputs or {}, program)
        if trials is not None and sampling == "plain":
            notes.append(
                "the number of trials has no effect with plain sampling; to repeat a trial of a "
                "Latin hypercube or Sobol run, also give the sampling method"
            )
        design = self._design(sampling, seed, checked_trial(trial), trials)
        draws = Draws(seed, chosen_uniforms(program, uniforms or {}, notes), design=design)
        if engine is None and (reason := _beyond_formulas(program)):
            notes.append(f"the workbook was calculated by the NumPy engine, since {reason}")
            engine = "numpy"
        cell_engine = FormulasEngine() if changes else self._formulas_engine
        run = one_trial(program, draws, int(trial), None if engine == "numpy" else cell_engine)
        return Trial(self.package, run, changes, engine or "formulas", notes)

    def _design(self, sampling: str, seed: int, trial: int, trials: int | None) -> Design | None:
        """Rebuild the Latin hypercube or Sobol design of a run, so that one trial can be repeated.

        `trials` is the number of trials that the run had. Return None for plain sampling.
        """
        check_sampling(sampling)
        if sampling == "plain":
            return None
        if trials is None:
            reason = f"a trial of {sampling} sampling depends on how many trials the run had"
            raise InputError(f"{reason}; give that number with -n, or trials= in Python")
        check_trials(trials)
        if trial >= trials:
            reason = f"a run of {counted(trials, 'trial')} has no trial {trial}"
            raise InputError(f"{reason}; trials are numbered from 0")
        return Sampling(self.program, sampling, seed).design(trials)


def _beyond_formulas(program: Program) -> str | None:
    """Return a clause that says why a workbook needs the NumPy engine, or None if it does not.

    The default engine, `formulas`, lacks some features of Excel and is slow on large workbooks.
    """
    if cells := program.cells(program.cells_where(lambda shape: shape.numpy_only is not None)):
        return f"{cells[0]} has {program.shape(program.index.ids[cells[0]]).numpy_only}"
    numbers, firsts, counts = np.unique(program.shape_of, return_index=True, return_counts=True)
    seconds = 0.0
    for shape, first, count in zip(numbers.tolist(), firsts, counts.tolist(), strict=True):
        if shape >= 0:
            _, row, column = program.index.cells[first]
            refs, size = program.shapes[shape].refs, program.shapes[shape].size
            read = sum(min(area_at("", ref.edges, row, column).size, program.size) for ref in refs)
            # The constants are the measured times to compile a node of a formula, to call a node,
            # and to convert one cell of a range.
            seconds += size * 1e-3 + size**2 * 1e-5 + count * (size * 5e-5 + read * 2e-6)
    if seconds > _PATIENCE:
        return "the default engine (formulas) would be slow on a workbook of this size"
    return None
