"""Statistical assertions for testing a workbook that uses random numbers.

The assertions are methods of `BookUnderTest`. In pytest, the `workbook` fixture creates one.
"""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from simbook.api.book import Book
from simbook.api.results import Calculation, Simulation
from simbook.calculation.inputs import random_calls
from simbook.calculation.trial import Trial
from simbook.calculation.workbook import Workbook
from simbook.errors import InputError
from simbook.files import StrPath
from simbook.reading.locating import locate
from simbook.report.replay import replay_command
from simbook.simulation import significance
from simbook.simulation.estimates import between_limits
from simbook.simulation.results import Output
from simbook.simulation.significance import FALSE_ALARM
from simbook.values.boxed import Array

__all__ = ["BookUnderTest"]

Inputs = Mapping[str, Any] | None


class BookUnderTest:
    """A workbook with a fixed seed, and assertions about how its cells behave over many trials.

    Each assertion simulates one cell, counting TRUE as 1 and FALSE as 0. It fails if the cell is an
    error, text or blank in any trial. The message of a failure gives the seed, and a command that
    saves a relevant trial as a workbook.

    Args:
        path: The workbook's file.
        seed: The seed of the random numbers.

    Attributes:
        book: The loaded workbook, as `simbook.load` would return it.
        seed: The seed of the random numbers.
        last_replay: The `simbook recalc` command that repeats the last call of `recalculate`, or
            None before the first call.

    Raises:
        FileError: The file cannot be read as a workbook.
        LimitError: The workbook is larger than simbook's size limits allow.
    """

    def __init__(self, path: StrPath, seed: int = 0) -> None:
        self._workbook = Workbook.open(path)
        self.book, self.seed = Book(self._workbook), seed
        self.last_replay: str | None = None

    def recalculate(self, **options: Any) -> Calculation:
        """Calculate every cell for one trial, and record in `last_replay` how to repeat it.

        Args:
            **options: The keyword arguments of `Book.recalculate`. The default for `seed` is this
                object's seed.

        Returns:
            The values of the cells in that trial.

        Raises:
            InputError: A cell is not found, or an option has a value that cannot be used.
        """
        options = {"seed": self.seed, "trial": 0, **options}
        trial = self._workbook.recalculate(**options)
        uniforms = {
            ref: given if np.ndim(given) else [given] * _count_calls(trial, ref)
            for ref, given in (options.get("uniforms") or {}).items()
        }
        self.last_replay = replay_command(
            self.book.path,
            options["seed"],
            options["trial"],
            options.get("inputs"),
            uniforms,
            sampling=options.get("sampling", "plain"),
            trials=options.get("trials"),
            engine=None,
        )
        return Calculation(trial)

    def simulate(self, cells: Any = None, **options: Any) -> Simulation:
        """Run many trials of the workbook, and collect the values of some of its cells.

        Args:
            cells: A cell or a list of cells, each given by its defined name, address or caption. By
                default, simbook looks for the cells that hold the workbook's results.
            **options: The keyword arguments of `Book.simulate`. The default for `seed` is this
                object's seed.

        Returns:
            The values and statistics of each cell.

        Raises:
            InputError: A cell is not found, or an option has a value that cannot be used.
            CalculationError: One of the cells cannot be calculated.
        """
        return self.book.simulate(cells, **{"seed": self.seed, **options})

    def assert_mean(
        self,
        ref: str,
        mean: float,
        *,
        sd: float | None = None,
        trials: int = 20_000,
        inputs: Inputs = None,
        false_alarm: float = FALSE_ALARM,
    ) -> None:
        """Assert that a cell has the expected mean and, optionally, standard deviation.

        Args:
            ref: The cell to test, given by its defined name, address or caption.
            mean: The expected mean.
            sd: The expected standard deviation. If it is omitted, only the mean is tested. Give it
                when the cell depends on a rare event, which the trials may not include.
            trials: The number of trials to run, which must be at least 100.
            inputs: Values to put in cells before the run, keyed by name, address or caption.
            false_alarm: The accepted probability that a correct workbook fails this assertion.

        Raises:
            AssertionError: The mean or the standard deviation is further from the expected value
                than chance explains, or the cell is not a number in some trial.
            InputError: A cell is not found, or an argument is outside its allowed range.
            CalculationError: The cell cannot be calculated.
        """
        __tracebackhide__ = True
        output = self._numbers(ref, trials, inputs, false_alarm)
        share = false_alarm if sd is None else false_alarm / 2
        fault = significance.mean_differs(output.values, mean, sd, share)
        if sd is not None:
            fault = fault or significance.sd_differs(output.values, mean, sd, share)
        if fault:
            self._fail(ref, fault, int(np.argmax(np.abs(output.values - mean))), inputs)

    def assert_probability(
        self,
        ref: str,
        probability: float,
        *,
        equal: float | None = None,
        above: float = -math.inf,
        below: float = math.inf,
        trials: int = 20_000,
        inputs: Inputs = None,
        false_alarm: float = FALSE_ALARM,
    ) -> None:
        """Assert that an event in a cell has the expected probability, by an exact binomial test.

        The event is that the cell meets all the conditions given by `equal`, `above` and `below`.
        If none of them is given, the event is that the cell is TRUE or a number other than 0.

        Args:
            ref: The cell to test, given by its defined name, address or caption.
            probability: The expected probability of the event, from 0 to 1.
            equal: A value that the cell must equal, apart from rounding error.
            above: A value that the cell must be strictly greater than.
            below: A value that the cell must be strictly less than.
            trials: The number of trials to run, which must be at least 100.
            inputs: Values to put in cells before the run, keyed by name, address or caption.
            false_alarm: The accepted probability that a correct workbook fails this assertion.

        Raises:
            AssertionError: The event happens more often or less often than chance explains, or the
                cell is not a number in some trial.
            InputError: A cell is not found, or an argument is outside its allowed range.
            CalculationError: The cell cannot be calculated.
        """
        __tracebackhide__ = True
        if not 0 <= probability <= 1:
            raise InputError(f"a probability must be from 0 to 1, not {probability!r}")
        values = self._numbers(ref, trials, inputs, false_alarm).values
        hits = between_limits(values, above, below)
        if equal is not None or (above, below) == (-math.inf, math.inf):
            hits &= values != 0 if equal is None else np.isclose(values, equal, 1e-9, 1e-12)
        if fault := significance.share_differs(int(hits.sum()), trials, probability, false_alarm):
            too_often = hits.mean() > probability
            self._fail(f"the event in {ref}", fault, int(np.argmax(hits == too_often)), inputs)

    def assert_distribution(
        self,
        ref: str,
        law: Any,
        *,
        trials: int = 20_000,
        inputs: Inputs = None,
        false_alarm: float = FALSE_ALARM,
    ) -> None:
        """Assert that a cell follows the expected distribution, which may be discrete.

        The test compares cumulative distribution functions, using the Dvoretzky-Kiefer-Wolfowitz
        bound on the largest gap between them.

        Args:
            ref: The cell to test, given by its defined name, address or caption.
            law: The expected distribution. It can be a SciPy distribution, a cumulative
                distribution function that accepts a NumPy array, or a dict that maps each possible
                value to its probability.
            trials: The number of trials to run, which must be at least 100.
            inputs: Values to put in cells before the run, keyed by name, address or caption.
            false_alarm: The accepted probability that a correct workbook fails this assertion.

        Raises:
            AssertionError: The cell's values differ from the distribution by more than chance
                explains, or the cell is not a number in some trial.
            InputError: A cell is not found, an argument is outside its allowed range, or the
                probabilities in a dict do not add up to 1.
            CalculationError: The cell cannot be calculated.
        """
        __tracebackhide__ = True
        output = self._numbers(ref, trials, inputs, false_alarm)
        cdf = _stepped(law) if isinstance(law, Mapping) else getattr(law, "cdf", law)
        if fault := significance.law_differs(output.values, cdf, false_alarm):
            self._fail(ref, fault, output.max_trial, inputs)

    def assert_always(
        self,
        ref: str,
        holds: Callable[[Array], Any],
        *,
        trials: int = 20_000,
        inputs: Inputs = None,
    ) -> None:
        """Assert that a cell meets a condition in every trial.

        Args:
            ref: The cell to test, given by its defined name, address or caption.
            holds: The condition, such as `lambda wait: wait >= 0`. It is called with a NumPy
                array of the cell's values in all trials, and returns a boolean for each trial.
            trials: The number of trials to run, which must be at least 100.
            inputs: Values to put in cells before the run, keyed by name, address or caption.

        Raises:
            AssertionError: The condition is false, or the cell is not a number, in some trial.
            InputError: A cell is not found, or an argument is outside its allowed range.
            CalculationError: The cell cannot be calculated.
        """
        __tracebackhide__ = True
        values = self._numbers(ref, trials, inputs, FALSE_ALARM).values
        broken = np.flatnonzero(~np.asarray(holds(values), bool))
        if len(broken):  # the condition may turn on last digits, which kernels can approximate
            exact = self._numbers(ref, trials, inputs, FALSE_ALARM, "numpy").values
            if not np.array_equal(exact, values):
                values, broken = exact, np.flatnonzero(~np.asarray(holds(exact), bool))
        if len(broken):
            fault = (
                f"does not meet the condition in {len(broken):,} of {trials:,} trials; its value "
                f"in the first of them is {values[broken[0]]:.6g}"
            )
            self._fail(ref, fault, int(broken[0]), inputs)

    def _numbers(
        self, ref: str, trials: int, inputs: Inputs, false_alarm: float, engine: str | None = None
    ) -> Output:
        """Simulate a cell and return its output, failing unless every trial gives a number."""
        __tracebackhide__ = True
        if not 0 < false_alarm < 1:
            raise InputError(f"false_alarm must be above 0 and below 1, not {false_alarm!r}")
        if trials < 100:
            raise InputError(f"an assertion needs at least 100 trials, not {trials!r}")
        output = self.simulate(ref, trials=trials, inputs=inputs, engine=engine)[ref]
        if output.pooled:
            reason = f"{ref!r} is the heading of {output.cell}, but an assertion needs one cell"
            raise InputError(f"{reason}; name one of them", self.book.path)
        for problem in output.problems:
            fault = (
                f"is {problem.value} from {problem.cell} in {problem.trials:,} of {trials:,} trials"
            )
            self._fail(ref, fault, problem.first_trial, inputs)
        return output

    def _fail(self, what: str, fault: str, trial: int | None, inputs: Inputs) -> NoReturn:
        __tracebackhide__ = True
        command = replay_command(Path(self.book.path), self.seed, trial, inputs)
        raise AssertionError(f"{what} {fault} (seed {self.seed})\nTo open trial {trial}: {command}")


def _count_calls(trial: Trial, ref: str) -> int:
    return len(random_calls(trial.program, ref, locate(trial.model, ref, takes_range=True)))


def _stepped(law: Mapping[float, float]) -> Callable[[Array], Array]:
    """Return the cumulative distribution function of a dict that maps values to probabilities."""
    if abs(math.fsum(law.values()) - 1) > 1e-9:
        raise InputError("the probabilities of the expected distribution must add up to 1")
    values = np.array(sorted(law), float)
    heights = np.cumsum([0, *(law[value] for value in sorted(law))])
    return lambda x: heights[np.searchsorted(values - 1e-12 * np.abs(values), x, "right")]
