"""The results that a `Book` returns. They add saving and display to the internal results."""

from collections.abc import ItemsView, Sequence, ValuesView
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simbook.calculation.trial import Trial
from simbook.errors import CalculationError, InputError
from simbook.files import StrPath
from simbook.formula.scalars import Scalar
from simbook.report import frames
from simbook.report.tables import heading
from simbook.report.trials_csv import write_trials
from simbook.report.writing import write_report
from simbook.sensitivity.results import SensitivityResult
from simbook.simulation import results
from simbook.simulation.estimates import Estimate
from simbook.simulation.results import SimulationResult, SweepResult


class Calculation:
    """The value of every cell in one trial. `Book.recalculate` returns one.

    Index it with a defined name, an address such as "Sheet1!A1", a range or a caption. A cell gives
    a float, a str, a bool, or None if it is blank. An Excel error is an `ExcelError`, which equals
    its text, such as "#N/A". A range gives a NumPy array, which is 1-D for one row or column.

    Indexing raises InputError for an unknown reference, and CalculationError for a cell that could
    not be calculated.

    Args:
        trial: simbook's internal form of the trial, which `Book.recalculate` supplies.

    Attributes:
        values: Every calculated cell, in a dict with keys such as "Sheet1!A1".
        failures: An error for each cell that could not be calculated.
        notes: Warnings and remarks that a reader of these numbers should see.
        engine: The name of the engine that calculated the trial.
    """

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self.engine, self.notes = trial.engine, trial.notes

    def __getitem__(self, ref: str) -> Any:
        if not isinstance(ref, str):
            raise InputError(f"a cell is found by its name, address or caption, not by {ref!r}")
        return self._trial[ref]

    def __contains__(self, ref: object) -> bool:
        return isinstance(ref, str) and self._trial.has(ref)

    @property
    def values(self) -> dict[str, Scalar]:
        """A dict of every cell that was calculated, with keys such as "Sheet1!A1"."""
        return self._trial.values

    @property
    def failures(self) -> list[CalculationError]:
        """A list of errors, one for each cell whose own formula cannot be calculated.

        A cell that fails only because it depends on such a cell is not listed.
        """
        return self._trial.failures

    def save(self, path: StrPath, *, freeze: bool = False) -> Path:
        """Write a copy of the workbook that stores this trial's values and inputs.

        Args:
            path: The file to write. It must not be the workbook that was read. A workbook there
                that simbook did not write, or that was changed since, is first copied to a name
                such as `NAME-backup-1.xlsx`, and a logged warning says so.
            freeze: Replace each random call with the number that it drew. Otherwise a spreadsheet
                draws new numbers when it opens the copy.

        Returns:
            The path of the copy.

        Raises:
            CalculationError: Some cell could not be calculated.
            InputError: The file's name has the wrong ending for this workbook.
            FileError: The file cannot be written, or it is the workbook that was read.
        """
        return self._trial.save(path, freeze=freeze)


class Output(results.Output):
    """What one cell gave over all the trials of a simulation.

    TRUE and FALSE count as 1 and 0. A trial that gave an error, text or a blank is left out of the
    statistics, and is counted in `errors`. A statistic is None if too few trials gave a number.

    Attributes:
        cell: The cell's address, such as "Sheet1!B7". For a pooled output, it is a range.
        label: The cell's caption, or None if it has none.
        values: A NumPy array with each trial's value, and NaN where a trial gave no number.
            For a pooled output, it has `pooled` values for each trial, in the order of the trials.
        pooled: How many rows each trial adds to `values`, if the sheet repeats its model in the
            rows of a range and this output pools those rows. Otherwise it is None.
        summarises: A phrase such as "the average of 1,000 rows", if the cell summarises the sheet's
            own replications. Otherwise it is None.
        mean: The mean of the trials.
        sd: Their sample standard deviation.
        se: The standard error of the mean.
        ci95: The lower and upper limits of a 95% confidence interval for the mean.
        min: The smallest value.
        max: The largest value.
        min_trial: The first trial that gave the smallest value. `Book.recalculate` replays it.
        max_trial: The first trial that gave the largest value.
        percentiles: The percentiles, indexed by any percent, such as 95 or 97.5.
        errors: How many trials gave no number.
        problems: A `Problem` for each error or text that those trials gave, commonest first.
        outcomes: For each text that the cell gave, such as "Win", an item with its `value`, its
            `share` of all the trials and that share's interval `ci95`. The commonest comes first.
        words: simbook's internal record of each trial's text, or None if no trial gave text.
        worth: How many independent trials would give an equally precise mean.
        is_random: Whether the cell depends on a random number.
        number_format: The cell's number format, which reports use.
        replicates: For "lhs" or "sobol" sampling, the position in `values` at which each
            independent block of trials starts, and then the number of values. For plain sampling
            it is None.
    """

    # These are None only when too few trials gave a number. `| Any` in place of `| None` lets a
    # type checker accept both `output.mean > 0` and `output.mean is None`.
    mean: float | Any
    sd: float | Any
    se: float | Any
    ci95: tuple[float, float] | Any
    min: float | Any
    max: float | Any
    min_trial: int | Any
    max_trial: int | Any

    if TYPE_CHECKING:

        @property
        def worth(self) -> float | Any: ...

        def probability(self, *, above: float = ..., below: float = ...) -> Estimate | Any: ...

    @classmethod
    def of(cls, output: results.Output) -> "Output":
        """Wrap an internal result in this public class. simbook calls this; you need not.

        Args:
            output: The internal result.

        Returns:
            The same figures, with methods for saving and showing them.
        """
        shown = cls.__new__(cls)
        vars(shown).update(vars(output))
        return shown

    def to_pandas(self) -> Any:
        """Convert the values to a pandas Series.

        Returns:
            A Series with an entry for each trial.

        Raises:
            SimbookError: pandas is not installed.
        """
        return frames.trials_series(self)

    def _repr_html_(self) -> str:
        from simbook.report.web import output_html

        return output_html(self)


class _Reported:
    """The report and the notebook display, which several kinds of result share."""

    def to_report(self: Any, path: StrPath) -> Path:
        """Write a report with the summary and its charts.

        Args:
            path: The file to write. A name that ends in .html gets a web page, and one that ends in
                .xlsx gets a workbook. Somebody's own workbook at that path is first copied, as in
                `Calculation.save`.

        Returns:
            The path of the file.

        Raises:
            InputError: The name has neither ending.
            FileError: The file cannot be written, or it is the workbook that was simulated.
        """
        return write_report(Path(path), self)

    def _repr_html_(self: Any) -> str:
        from simbook.report.web import notebook_html

        return notebook_html(self)


class Simulation(SimulationResult, _Reported):
    """The outputs of a simulation. `Book.simulate` returns one.

    It is a mapping from each reference that was asked for to its `Output`. An output's caption
    works as a key too, and letter case does not matter. Any other key raises an error that is both
    an InputError and a KeyError.

    Attributes:
        path: The workbook that was simulated.
        trials: How many trials were run.
        seed: The seed of their random numbers.
        sampling: "plain", "lhs" or "sobol".
        inputs: The values that were put into cells, by reference.
        notes: Warnings and remarks that a reader of these numbers should see.
        engine: An `EngineUse`, which says what calculated the trials.
        shown: The names of the outputs that a report shows.
    """

    @classmethod
    def of(cls, result: SimulationResult) -> "Simulation":
        """Wrap an internal result in this public class. simbook calls this; you need not.

        Args:
            result: The internal result.

        Returns:
            The same figures, with methods for saving and showing them.
        """
        outputs: dict[str, results.Output] = {k: Output.of(x) for k, x in result.items()}
        return cls(
            *(result.path, outputs, result.trials, result.seed, result.notes, result.engine),
            sampling=result.sampling,
            inputs=result.inputs,
            shown=result.shown,
        )

    if TYPE_CHECKING:

        def __getitem__(self, ref: str) -> Output: ...

        def values(self) -> ValuesView[Output]: ...

        def items(self) -> ItemsView[str, Output]: ...

    def __repr__(self) -> str:
        return f"<Simulation of {', '.join(self.shown.in_full[:5])}: {heading(self)}>"

    def to_csv(self, path: StrPath) -> Path:
        """Write a CSV file with a row for each trial and a column for each output.

        Args:
            path: The file to write.

        Returns:
            The path of the file.

        Raises:
            FileError: The file cannot be written.
        """
        return write_trials(Path(path), [self])

    def to_pandas(self) -> Any:
        """Convert the trials to a pandas DataFrame.

        Returns:
            A DataFrame with a row for each trial and a column for each output.

        Raises:
            SimbookError: pandas is not installed.
        """
        return frames.trials_frame(self)


@dataclass(frozen=True)
class Sweep(SweepResult, _Reported):
    """A simulation for each value of one input, all on the same draws. `Book.sweep` returns one.

    Attributes:
        input: The reference of the input that was changed.
        values: The values that it was given. For a range, each is a tuple with a value per cell.
        runs: A `Simulation` for each of the values, in the same order.
    """

    runs: Sequence[Simulation]

    if TYPE_CHECKING:

        def difference(
            self, ref: str, point: int, base: int = 0, *, outcome: str | None = None
        ) -> Estimate | Any: ...

    def to_csv(self, path: StrPath) -> Path:
        """Write a CSV file with a row for each trial of each value.

        The last column holds the input's value. For a range it holds text, such as [0.4, 0.6].

        Args:
            path: The file to write.

        Returns:
            The path of the file.

        Raises:
            FileError: The file cannot be written.
        """
        return write_trials(Path(path), self.runs, self)

    def to_pandas(self) -> Any:
        """Convert the trials to a pandas DataFrame.

        Returns:
            A DataFrame with a column for each output, indexed by the input's value and the trial.
            For a range, the value is text such as [0.4, 0.6].

        Raises:
            SimbookError: pandas is not installed.
        """
        return frames.sweep_frame(self)


class Sensitivity(SensitivityResult, _Reported):
    """What drives each output. `Book.sensitivity` returns one.

    It is a mapping from each output's reference to a `Drivers`, whose lists `draws` and `inputs`
    have the largest effect first.

    Attributes:
        run: The `Simulation` of the workbook with nothing changed.
        path: The workbook that was simulated.
        trials: How many trials each run had.
        seed: The seed of their random numbers.
        notes: Warnings and remarks that a reader of these numbers should see.
    """

    @classmethod
    def of(cls, result: SensitivityResult) -> "Sensitivity":
        """Wrap an internal result in this public class. simbook calls this; you need not.

        Args:
            result: The internal result.

        Returns:
            The same figures, with methods for saving and showing them.
        """
        run = Simulation.of(result.run)
        return cls(run, {name: replace(x, output=run[name]) for name, x in result.items()})

    def __repr__(self) -> str:
        return f"<Sensitivity of {', '.join(list(self)[:5])}: {heading(self)}>"

    def to_pandas(self) -> Any:
        """Convert the effects to a pandas DataFrame.

        Returns:
            A DataFrame with a row for each effect of a group of draws or an input on an output.

        Raises:
            SimbookError: pandas is not installed.
        """
        return frames.effects_frame(self)
