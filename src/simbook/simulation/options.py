"""The options of a run, which are checked once for every job that takes them."""

import math
from dataclasses import dataclass

from simbook.calculation.sampling import check_sampling, check_trials, is_count
from simbook.errors import InputError
from simbook.simulation.gathering import Progress

DEFAULT_TRIALS = 10_000
_MOST_JOBS = 61


@dataclass(frozen=True)
class Options:
    """The settings of a simulation, such as the number of trials and the seed.

    `Book.simulate` describes each field.
    """

    trials: int | None
    seed: int
    precision: float | str | None = None
    jobs: int = 1
    progress: Progress | None = None
    engine: str | None = None
    sampling: str = "plain"

    def __post_init__(self) -> None:
        check_sampling(self.sampling)
        if self.trials is not None:
            check_trials(self.trials)
        if not is_count(self.jobs) or self.jobs > _MOST_JOBS:
            raise InputError(
                f"jobs must be a whole number from 1 to {_MOST_JOBS}, not {self.jobs!r}"
            )
        if self.precision is not None:
            self.tolerance(1.0)

    def tolerance(self, mean: float) -> float:
        """Return the largest half-width of a 95% interval that meets the user's `precision`.

        The precision is either an amount, such as 0.05, or a percentage of `mean`, such as "1%".
        """
        text = str(self.precision).strip()
        try:
            amount = float(text.removesuffix("%"))
        except ValueError:
            amount = math.nan
        if not 0 < amount < math.inf:
            raise InputError(f"the precision must be above 0, such as 0.05 or 1%, not {text!r}")
        return amount * abs(mean) / 100 if text.endswith("%") else amount
