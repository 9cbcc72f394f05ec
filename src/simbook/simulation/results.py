"""What a simulation gives."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from simbook.engines.choice import EngineUse
from simbook.errors import UnknownKeyError, suggestion
from simbook.simulation.estimates import Estimate, between_limits, mean_and_sd, mean_of, share_of
from simbook.simulation.percentiles import Percentiles
from simbook.values.boxed import Array
from simbook.values.formats.display import NumberFormat

_GENERAL = NumberFormat()


@dataclass(frozen=True)
class Problem:
    """Trials in which an output was an error, text or blank."""

    value: str
    cell: str  # where an error arose; otherwise the output's own cell
    trials: int
    first_trial: int


class Output:
    """One cell over all trials. The statistics leave out those that gave no number."""

    def __init__(
        self,
        cell: str,
        values: Array,
        problems: Sequence[Problem],
        is_random: bool,
        *,
        label: str | None = None,
        number_format: NumberFormat = _GENERAL,
        replicates: Array | None = None,
    ) -> None:
        self.cell, self.values, self.is_random = cell, values, is_random
        self.label, self.number_format = label, number_format
        self.replicates = replicates  # their bounds, if the trials are not independent
        self.problems = list(problems)
        self.errors = sum(problem.trials for problem in problems)
        self._numbers = values[~np.isnan(values)] if self.errors else values
        has_numbers = len(self._numbers) > 0
        mean, sd = mean_and_sd(self._numbers) if has_numbers else (0.0, 0.0)
        estimate = mean_of(values, replicates, (len(self._numbers), mean, sd))
        self.mean: float | None = mean if has_numbers else None
        self.is_random |= sd > 0  # through a spill that grew
        self.sd: float | None = sd if estimate else None
        self.se: float | None = estimate.se if estimate else None
        self.ci95: tuple[float, float] | None = estimate.ci95 if estimate else None
        self.min: float | None = float(self._numbers.min()) if has_numbers else None
        self.max: float | None = float(self._numbers.max()) if has_numbers else None
        self.min_trial: int | None = int(np.argmax(values == self.min)) if has_numbers else None
        self.max_trial: int | None = int(np.argmax(values == self.max)) if has_numbers else None

    def __repr__(self) -> str:
        return f"<Output {self.cell}: mean {self.mean}, sd {self.sd}, errors {self.errors}>"

    @property
    def worth(self) -> float | None:
        """How many plain trials would give the mean this standard error."""
        if self.replicates is None:
            return float(len(self._numbers))
        return float(round((self.sd / self.se) ** 2)) if self.sd and self.se else None

    @cached_property
    def percentiles(self) -> Percentiles | Any:
        """The percentiles, indexed by any percent from 0 to 100, such as 95 or 97.5.

        They are interpolated as Excel's PERCENTILE.INC does it. This is None if no trial gave a
        number.
        """
        return Percentiles.of(self._numbers) if len(self._numbers) else None

    def probability(self, *, above: float = -math.inf, below: float = math.inf) -> Estimate | None:
        """Of lying strictly between the limits, with Wilson's interval."""
        hits = between_limits(self.values, above, below)
        return share_of(np.where(np.isnan(self.values), np.nan, hits), self.replicates)

    def histogram(self, most_bins: int = 20) -> tuple[Array, Array]:
        """Counts and round edges. Whole numbers fall in the middle of their bins."""
        edges = round_edges(self._numbers, most_bins)
        return np.histogram(self._numbers, edges)[0], edges

    def summary(self) -> dict[str, Any]:
        names = "mean sd se ci95 min max percentiles errors min_trial max_trial cell label"
        found = {name: getattr(self, name) for name in names.split()}
        found["percentiles"] = self.percentiles and dict(self.percentiles)
        found |= {} if self.replicates is None else {"worth": self.worth}
        return {**found, "problems": [asdict(problem) for problem in self.problems]}


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20, ... or their tenths that is so large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(k * power for k in (1, 2, 5, 10) if k * power >= least)


def round_edges(numbers: Array, most_bins: int) -> Array:
    low, high = float(numbers.min()), float(numbers.max())
    is_whole = bool((np.floor(numbers) == numbers).all())
    least = max(high / (most_bins - 1) - low / (most_bins - 1), 1e-9 * abs(high), is_whole, 1e-300)
    step = round_step(least)
    edges = np.arange(low // step - 1, high // step + 3) * step - 0.5 * is_whole
    edges = np.array([float(f"{edge:.14g}") for edge in edges])
    return edges[edges.searchsorted(low, "right") - 1 : edges.searchsorted(high, "right") + 1]


class Shown(NamedTuple):
    """The outputs that a reader is shown. Any others are there for programs."""

    in_full: list[str]
    listed: list[str]
    why: str = ""  # a note on how they were chosen

    @property
    def all(self) -> list[str]:
        return self.in_full + self.listed


class SimulationResult(Mapping[str, Output]):
    """The outputs, under the names that they were asked for by."""

    def __init__(
        self,
        path: Path,
        outputs: dict[str, Output],
        trials: int,
        seed: int,
        notes: list[str],
        engine: EngineUse | None = None,
        *,
        sampling: str = "plain",
        inputs: Mapping[str, Any] | None = None,
        shown: Shown | None = None,
    ) -> None:
        self.path, self._outputs, self.engine = path, outputs, engine
        self.trials, self.seed, self.notes = trials, seed, notes
        self.sampling, self.inputs = sampling, dict(inputs or {})
        self.shown = shown or Shown([*outputs], [])

    def __getitem__(self, ref: str) -> Output:
        return output_called(ref, self._outputs, self.path)

    def __iter__(self) -> Iterator[str]:
        return iter(self._outputs)

    def __len__(self) -> int:
        return len(self._outputs)


class _Labelled(Protocol):
    @property
    def label(self) -> str | None: ...


_Found = TypeVar("_Found", bound=_Labelled)


def output_called(ref: object, outputs: Mapping[str, _Found], path: Path) -> _Found:
    """Return the output that has this name in any letter case, or else this caption."""
    if not isinstance(ref, str):
        reason = f"an output is found by its name or its caption, not by {ref!r}"
        raise UnknownKeyError(f"{reason}{suggestion('', outputs)}", path)
    if ref in outputs:
        return outputs[ref]
    found = [x for name, x in outputs.items() if name.casefold() == ref.casefold()][-1:]
    labelled = [name for name, x in outputs.items() if (x.label or "").casefold() == ref.casefold()]
    if found or (len(labelled) == 1 and ref):
        return found[0] if found else outputs[labelled[0]]
    if labelled and ref:
        raise UnknownKeyError(f"{ref!r} is the caption of {' and '.join(labelled)}; name one", path)
    raise UnknownKeyError(f"{ref} was not simulated{suggestion(ref, outputs)}", path)


@dataclass(frozen=True)
class SweepResult:
    """One simulation for each value of an input, all on the same draws."""

    input: str
    values: list[Any]  # for a sweep over a range, each is a tuple with a value for each cell
    runs: Sequence[SimulationResult]

    def difference(self, ref: str, point: int, base: int = 0) -> Estimate | None:
        """The change in an output's mean between two of the values, from the paired trials."""
        after, before = self.runs[point][ref], self.runs[base][ref]
        return mean_of(after.values - before.values, after.replicates)
