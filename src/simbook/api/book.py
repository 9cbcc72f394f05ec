"""`load`, and the `Book` that it returns, which recalculates and simulates a workbook."""

from collections.abc import Collection, Mapping, Sequence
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
    """Read a workbook, so that it can be recalculated or simulated.

    No macro is run and no link is followed. The file is not kept open.

    Args:
        path: The workbook's file. LibreOffice is needed for an .xls or .ods file.

    Returns:
        A `Book`.

    Raises:
        FileError: The file is missing, cannot be read or converted, or is not a workbook.
        LimitError: The workbook is past one of the size limits.
    """
    return Book(Workbook.open(path))


class Book:
    """A workbook that has been read. Get one from `load`.

    No method changes the `Book` or its file.

    Args:
        workbook: simbook's internal form of the file, which `load` supplies.

    Attributes:
        path: The file that was read.
    """

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook

    @property
    def path(self) -> Path:
        """The file that was read."""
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
        """Calculate every cell for one trial, as one press of F9 does.

        Args:
            seed: The seed that fixes every random number.
            trial: Which trial of that seed to calculate, counting from 0. It has the same random
                numbers as the trial with that number in `simulate`.
            uniforms: Your own numbers from 0 to 1 to use as random numbers, by reference. A list
                goes to the range's random calls in reading order, and one number goes to all.
            inputs: Values to put into cells first, by reference. A range takes a list.
            engine: "formulas" or "numpy". The default is "formulas", unless that engine cannot
                calculate the workbook or would be slow.
            sampling: "lhs" or "sobol" replays a trial of a run that used that sampling.
            trials: How many trials that run had. It is needed only for "lhs" and "sobol".

        Returns:
            A `Calculation`. A cell that cannot be calculated raises an error only when it is read.

        Raises:
            InputError: A reference, a value or an option cannot be used.
            LimitError: The workbook is past one of the size limits.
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
        """Run many trials of the workbook, and summarise some of its cells.

        Args:
            cells: The outputs: one reference or a list of them. A reference is a defined name, an
                address such as "Sheet1!B7", a range or a caption. By default simbook uses the cells
                that look like the workbook's results.
            trials: How many trials to run. The default is 10,000.
            seed: The seed that fixes every random number.
            inputs: Values to put into cells first, by reference. A range takes a list.
            precision: Keep running until each output's 95% interval reaches no further than this
                from its mean. It is a number such as 0.05, or a share of the mean such as "1%".
                `trials` is then the most that may be run, and its default is 10 million.
            jobs: How many processes to use. The results are the same for any number.
            progress: A function that is called now and then with the number of trials done and the
                number in all.
            engine: "numpy", or "kernels" for compiled code. By default the formulas are compiled if
                the run is long enough to gain by it.
            sampling: "plain" for independent trials, or "lhs" (Latin hypercube) or "sobol" for
                draws that are spread evenly over the trials.

        Returns:
            A `Simulation`, which maps each reference to an `Output`. Read its `notes` for warnings.

        Raises:
            InputError: A reference, a value or an option cannot be used, or no `cells` were given
                and nothing in the workbook is random.
            CalculationError: An output depends on a cell that simbook cannot calculate.
            LimitError: The run would store too many results, or the workbook is past a limit.
        """
        options = Options(trials, seed, precision, jobs, progress, engine, sampling)
        return Simulation.of(simulate(self._workbook, cells, inputs or {}, options))

    def sweep(
        self,
        ref: str,
        values: Collection[Any],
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
        """Simulate once for each of several values of one input, on the same random numbers.

        Args:
            ref: The input to change, by defined name, address or caption. It may be a range.
            values: The values to try. For a range, each is a list with a value for each cell.
            cells: The outputs: one reference or a list of them. A reference is a defined name, an
                address such as "Sheet1!B7", a range or a caption. By default simbook uses the cells
                that look like the workbook's results.
            trials: How many trials to run for each value. The default is 10,000.
            seed: The seed that fixes every random number.
            inputs: Values to put into cells first, by reference. A range takes a list.
            precision: Keep running until each output's 95% interval reaches no further than this
                from its mean. It is a number such as 0.05, or a share of the mean such as "1%".
                `trials` is then the most that may be run, and its default is 10 million.
            jobs: How many processes to use. The results are the same for any number.
            progress: A function that is called now and then with the number of trials done and the
                number in all.
            engine: "numpy", or "kernels" for compiled code. By default the formulas are compiled if
                the run is long enough to gain by it.
            sampling: "plain" for independent trials, or "lhs" (Latin hypercube) or "sobol" for
                draws that are spread evenly over the trials.

        Returns:
            A `Sweep`, which holds a `Simulation` for each value.

        Raises:
            InputError: A reference, a value or an option cannot be used, or `values` is empty.
            CalculationError: An output depends on a cell that simbook cannot calculate.
            LimitError: The run would store too many results, or the workbook is past a limit.
        """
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
        """Find out which random cells and which inputs have the most effect on some outputs.

        The trials are run once as they are, and once more for each group of random cells, with new
        random numbers in that group alone. They are also run with each input 10% lower and higher.

        Args:
            cells: The outputs: one reference or a list of them. A reference is a defined name, an
                address such as "Sheet1!B7", a range or a caption. By default simbook uses the cells
                that look like the workbook's results.
            trials: How many trials to run each time. The default is 10,000.
            seed: The seed that fixes every random number.
            inputs: Values to put into cells first, by reference. A range takes a list.
            jobs: How many processes to use. The results are the same for any number.
            progress: A function that is called now and then with the number of trials done and the
                number in all.
            engine: "numpy", or "kernels" for compiled code. By default the formulas are compiled if
                the run is long enough to gain by it.
            sampling: "plain" for independent trials, or "lhs" (Latin hypercube) or "sobol" for
                draws that are spread evenly over the trials.

        Returns:
            A `Sensitivity`, which lists the effects on each output.

        Raises:
            InputError: A reference, a value or an option cannot be used, or there are fewer than
                20 trials or more than 50 outputs.
            CalculationError: An output depends on a cell that simbook cannot calculate.
            LimitError: The run would store too many results, or the workbook is past a limit.
        """
        options = Options(trials, seed, None, jobs, progress, engine, sampling)
        return Sensitivity.of(sensitivity(self._workbook, cells, inputs or {}, options))
