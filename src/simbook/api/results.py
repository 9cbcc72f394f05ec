"""The results that a `Book` gives. They add saving and display to those of the rooms below."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simbook.calculation.trial import Trial
from simbook.errors import CalculationError
from simbook.files import StrPath
from simbook.formula.scalars import Scalar
from simbook.report import frames
from simbook.report.tables import heading
from simbook.report.trials_csv import write_trials
from simbook.report.writing import write_report
from simbook.sensitivity.results import SensitivityResult
from simbook.simulation import results
from simbook.simulation.results import SimulationResult, SweepResult


class Calculation:
    """Index it with a defined name, "Sheet!A1", a range or a caption.

    A cell gives a float, str, bool or None (blank); an Excel error is a str such as "#N/A". A range
    gives a NumPy array, which is 1-D for one row or column. A cell that could not be calculated
    raises CalculationError.
    """

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self.engine, self.notes = trial.engine, trial.notes

    def __getitem__(self, ref: str) -> Any:
        return self._trial[ref]

    @property
    def values(self) -> dict[str, Scalar]:
        """Every calculated cell, keyed "Sheet!A1". Those that could not be are left out."""
        return self._trial.values

    @property
    def failures(self) -> list[CalculationError]:
        """One for each cell that cannot be calculated, but not for those that depend on it."""
        return self._trial.failures

    def save(self, path: StrPath, *, freeze: bool = False) -> Path:
        """Write a copy of the workbook with these values stored, and nothing else changed.

        With `freeze`, each random call becomes its draw, so the copy shows this trial for good.
        """
        return self._trial.save(path, freeze=freeze)


class Output(results.Output):
    """One cell over all trials. TRUE and FALSE count as 1 and 0.

    `values` has NaN for a trial with no number. The statistics are of the others, and are None
    if there are too few; `errors` counts those left out, and `problems` says why.
    """

    @classmethod
    def of(cls, output: results.Output) -> "Output":
        shown = cls.__new__(cls)
        vars(shown).update(vars(output))
        return shown

    def to_pandas(self) -> Any:
        """A Series with an entry for each trial."""
        return frames.trials_series(self)

    def _repr_html_(self) -> str:
        from simbook.report.web import output_html

        return output_html(self)


class _Reported:
    def to_report(self: Any, path: StrPath) -> Path:
        """The summary and charts: a web page if the name ends in .html, a workbook if in .xlsx."""
        return write_report(Path(path), self)

    def _repr_html_(self: Any) -> str:
        from simbook.report.web import notebook_html

        return notebook_html(self)


class Simulation(SimulationResult, _Reported):
    """The outputs, under the names that they were asked for by."""

    @classmethod
    def of(cls, result: SimulationResult) -> "Simulation":
        outputs: dict[str, results.Output] = {k: Output.of(x) for k, x in result.items()}
        return cls(
            *(result.path, outputs, result.trials, result.seed, result.notes, result.engine),
            sampling=result.sampling,
            inputs=result.inputs,
            shown=result.shown,
        )

    if TYPE_CHECKING:

        def __getitem__(self, ref: str) -> Output: ...

    def __repr__(self) -> str:
        return f"<Simulation of {', '.join(self.shown.in_full[:5])}: {heading(self)}>"

    def to_csv(self, path: StrPath) -> Path:
        """One row for each trial."""
        return write_trials(Path(path), [self])

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each trial and a column for each output."""
        return frames.trials_frame(self)


@dataclass(frozen=True)
class Sweep(SweepResult, _Reported):
    """One simulation for each value of an input, all on the same draws."""

    runs: Sequence[Simulation]

    def to_csv(self, path: StrPath) -> Path:
        return write_trials(Path(path), self.runs, self)

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each output, indexed by the input's value and the trial."""
        return frames.sweep_frame(self)


class Sensitivity(SensitivityResult, _Reported):
    """For each output, its `draws` and its `inputs`, each with the largest effect first."""

    @classmethod
    def of(cls, result: SensitivityResult) -> "Sensitivity":
        run = Simulation.of(result.run)
        return cls(run, {name: replace(x, output=run[name]) for name, x in result.items()})

    def __repr__(self) -> str:
        return f"<Sensitivity of {', '.join(list(self)[:5])}: {heading(self)}>"

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each output and each group of draws or input."""
        return frames.effects_frame(self)
