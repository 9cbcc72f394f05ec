"""Assertions about a random workbook. The `workbook` fixture of pytest gives one of these."""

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
    """A workbook with a seed. `false_alarm` is the chance that a right workbook fails."""

    def __init__(self, path: StrPath, seed: int = 0) -> None:
        self._workbook = Workbook.open(path)
        self.book, self.seed = Book(self._workbook), seed
        self.last_replay: str | None = None

    def recalculate(self, **options: Any) -> Calculation:
        """As `Book.recalculate`, with this seed unless another is given."""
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
        )
        return Calculation(trial)

    def simulate(self, cells: Any = None, **options: Any) -> Simulation:
        """As `Book.simulate`, with this seed unless another is given."""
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
        """The cell has this mean and, if it is given, this standard deviation."""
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
        """Of the cell being `equal` to a value or between limits; with neither, of TRUE."""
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
        """`law` is a SciPy distribution, a CDF on arrays, or a dict of values and probabilities."""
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
        """`holds` takes the array of all trials, as in `lambda wait: wait >= 0`."""
        __tracebackhide__ = True
        values = self._numbers(ref, trials, inputs, FALSE_ALARM).values
        if len(broken := np.flatnonzero(~np.asarray(holds(values), bool))):
            fault = f"breaks the rule in {len(broken):,} of {trials:,} trials"
            self._fail(ref, f"{fault}, first as {values[broken[0]]:.6g}", int(broken[0]), inputs)

    def _numbers(self, ref: str, trials: int, inputs: Inputs, false_alarm: float) -> Output:
        __tracebackhide__ = True
        if not 0 < false_alarm < 1 or trials < 100:
            raise InputError("an assertion needs 100 trials or more, and 0 < false_alarm < 1")
        output = self.simulate(ref, trials=trials, inputs=inputs)[ref]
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
    if abs(math.fsum(law.values()) - 1) > 1e-9:
        raise InputError("the probabilities of a law must add up to 1")
    values = np.array(sorted(law), float)
    heights = np.cumsum([0, *(law[value] for value in sorted(law))])
    return lambda x: heights[np.searchsorted(values - 1e-12 * np.abs(values), x, "right")]
