"""The results of a simulation and of a sweep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from simbook.engines.choice import EngineUse
from simbook.errors import UnknownKeyError, suggestion
from simbook.simulation.estimates import (
    Estimate,
    between_limits,
    mean_and_sd,
    mean_of,
    share_counted,
    share_of,
)
from simbook.simulation.percentiles import Percentiles
from simbook.simulation.words import Spellings, TextShare, Words
from simbook.values.boxed import Array
from simbook.values.formats.display import NumberFormat

_GENERAL = NumberFormat()


@dataclass(frozen=True)
class Problem:
    """The trials in which an output gave one particular error, text or blank.

    Attributes:
        value: What the output gave, such as #DIV/0!.
        cell: The cell where the error arose. For text or a blank, it is the output's own cell.
        trials: How many trials gave this value.
        first_trial: The number of the first of those trials.
    """

    value: str
    cell: str  # where an error arose; otherwise the output's own cell
    trials: int
    first_trial: int


class Output:
    """The statistics of one cell over all trials. `simbook.Output` describes the fields.

    The argument `replicates` counts in trials, even for a pooled output. The attribute of that name
    counts in positions of `values`.
    """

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
        pooled: int | None = None,
        summarises: str | None = None,
        texts: Spellings | None = None,
    ) -> None:
        self.pooled, self.summarises, rows = pooled, summarises, pooled or 1
        replicates = None if replicates is None else replicates * rows
        self.cell, self.values, self.is_random = cell, values, is_random
        self.label = label
        self.replicates = replicates  # None unless the trials come in dependent blocks
        self.problems = list(problems)
        self.words = Words(texts, replicates) if texts else None
        self.is_random |= bool(self.words and max(self.words.counts.values()) < len(values))
        self.errors = sum(problem.trials for problem in problems)
        self._numbers = values[~np.isnan(values)] if self.errors else values
        has_numbers = len(self._numbers) > 0
        mean, sd = mean_and_sd(self._numbers) if has_numbers else (0.0, 0.0)
        estimate = mean_of(values, replicates, (len(self._numbers), mean, sd))
        self.mean: float | None = mean if has_numbers else None
        self.is_random |= sd > 0  # the plan misses draws that arrive by a growing array
        self.sd: float | None = sd if estimate else None
        self.se: float | None = estimate.se if estimate else None
        self.ci95: tuple[float, float] | None = estimate.ci95 if estimate else None
        self.min: float | None = float(self._numbers.min()) if has_numbers else None
        self.max: float | None = float(self._numbers.max()) if has_numbers else None
        self.number_format = number_format.for_values_up_to(self.max)
        self.min_trial, self.max_trial = self._first_trial(self.min), self._first_trial(self.max)

    def _first_trial(self, value: float | None) -> int | None:
        return None if value is None else int(np.argmax(self.values == value)) // (self.pooled or 1)

    def __repr__(self) -> str:
        return f"<Output {self.cell}: mean {self.mean}, sd {self.sd}, errors {self.errors}>"

    @property
    def worth(self) -> float | None:
        """The number of trials that plain random sampling would need for an equally precise mean.

        This shows how much Latin hypercube or Sobol sampling gained.
        """
        if self.replicates is None:
            return float(len(self._numbers))
        return float(round((self.sd / self.se) ** 2)) if self.sd and self.se else None

    @cached_property
    def outcomes(self) -> list[TextShare]:
        """The texts that the output gave, with their shares of all the trials, commonest first.

        The list is empty if no trial gave text. It holds at most the first 1,000 texts to appear.
        """
        found = {text: text_share(self, text) for text in (self.words.counts if self.words else ())}
        return [TextShare(text, share.mean, share.ci95) for text, share in found.items()]

    @cached_property
    def percentiles(self) -> Percentiles | Any:
        """The percentiles, indexed by any percent from 0 to 100, such as 95 or 97.5.

        They are interpolated as Excel's PERCENTILE.INC does it. This is None if no trial gave a
        number.
        """
        return Percentiles.of(self._numbers) if len(self._numbers) else None

    def probability(self, *, above: float = -math.inf, below: float = math.inf) -> Estimate | None:
        """Estimate the probability that the output is above `above` and below `below`.

        Values are compared to 15 significant digits, as a formula compares them.

        Args:
            above: The lower limit. A value that equals it does not count.
            below: The upper limit. A value that equals it does not count.

        Returns:
            An `Estimate` with Wilson's interval, or None if no trial gave a number.
        """
        hits = between_limits(self.values, above, below)
        return share_of(np.where(np.isnan(self.values), np.nan, hits), self.replicates)

    def histogram(self, most_bins: int = 20) -> tuple[Array, Array]:
        """Count the trials in bins that have round edges.

        If all the values are whole numbers, the edges lie halfway between whole numbers.

        Args:
            most_bins: The largest number of bins to use.

        Returns:
            An array of the counts, and an array of the edges, which is one longer.

        Raises:
            ValueError: No trial gave a number.
        """
        edges = round_edges(self._numbers, most_bins)
        return np.histogram(self._numbers, edges)[0], edges

    def summary(self) -> dict[str, Any]:
        """Collect the statistics in a form that can be written as JSON.

        Returns:
            A dict with the fields that `simbook simulate --json` prints for an output.
        """
        names = "mean sd se ci95 min max percentiles errors min_trial max_trial cell label"
        found = {name: getattr(self, name) for name in names.split()}
        found["percentiles"] = self.percentiles and dict(self.percentiles)
        found |= {} if self.replicates is None else {"worth": self.worth}
        found |= {"pooled": self.pooled} if self.pooled else {}
        found |= {"summarises": self.summarises} if self.summarises else {}
        found |= {"outcomes": [asdict(each) for each in self.outcomes]} if self.words else {}
        return {**found, "problems": [asdict(problem) for problem in self.problems]}


def is_in_words(output: Output) -> bool:
    """Return whether an output gave text in some trial, and a number in none."""
    return output.words is not None and output.mean is None


def text_share(output: Output, text: str) -> Estimate:
    """Estimate the probability that an output gives `text`, in any letter case."""
    found = output.words.estimate(text) if output.words else share_counted(0, len(output.values))
    return found if output.is_random else Estimate(found.mean, 0.0, (found.mean, found.mean))


def _hits(output: Output, text: str) -> Array:
    return output.words.hits(text) if output.words else np.zeros(len(output.values))


def round_step(least: float) -> float:
    """Return the smallest of ..., 0.1, 0.2, 0.5, 1, 2, 5, 10, ... that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(k * power for k in (1, 2, 5, 10) if k * power >= least)


def round_edges(numbers: Array, most_bins: int) -> Array:
    """Return round, evenly spaced edges for at most `most_bins` bins that cover the numbers."""
    low, high = float(numbers.min()), float(numbers.max())
    is_whole = bool((np.floor(numbers) == numbers).all())
    narrowest, offset = (1.0, 0.5) if is_whole else (1e-300, 0.0)
    least = max(high / (most_bins - 1) - low / (most_bins - 1), 1e-9 * abs(high), narrowest)
    step = round_step(least)
    edges = np.arange(low // step - 1, high // step + 3) * step - offset
    edges = np.array([float(f"{edge:.14g}") for edge in edges])
    return edges[edges.searchsorted(low, "right") - 1 : edges.searchsorted(high, "right") + 1]


class Shown(NamedTuple):
    """The names of the outputs to print in a summary of a simulation.

    The summary gives full statistics for the names in `in_full`, and one line for each name in
    `listed`. Any other outputs are not printed, but programs can still read them.
    """

    in_full: list[str]
    listed: list[str]
    why: str = ""  # the note that says how the outputs were chosen

    @property
    def all(self) -> list[str]:
        return self.in_full + self.listed


class SimulationResult(Mapping[str, Output]):
    """The outputs of a simulation, by name. `simbook.Simulation` describes the fields."""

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
    """Return the output whose name is `ref`, ignoring case, or else whose caption is `ref`.

    Raises UnknownKeyError if there is no such output, or if several have that caption.
    """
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
        raise UnknownKeyError(
            f"{ref!r} is the caption of {' and '.join(labelled)}; use one of those names", path
        )
    raise UnknownKeyError(f"{ref} was not simulated{suggestion(ref, outputs)}", path)


@dataclass(frozen=True)
class SweepResult:
    """A simulation for each value of one input. `simbook.Sweep` describes the fields."""

    input: str
    values: list[Any]  # for a sweep over a range, each is a tuple with a value for each cell
    runs: Sequence[SimulationResult]

    def difference(
        self, ref: str, point: int, base: int = 0, *, outcome: str | None = None
    ) -> Estimate | None:
        """Estimate how much an output's mean changes between two values of the input.

        Both runs used the same random numbers, so the interval comes from the differences between
        paired trials. It is usually much narrower than either run's own interval.

        Args:
            ref: The output, by its reference or caption.
            point: The position in `values` of the value to change to, counting from 0.
            base: The position in `values` of the value to change from.
            outcome: A text, such as "Win". If it is given, the change is in the share of the trials
                that gave this text, rather than in the mean.

        Returns:
            An `Estimate` of the mean at `point` minus the mean at `base`. It is None if fewer than
            two trials gave a number at both.

        Raises:
            InputError: The output was not simulated, or it never gave `outcome`.
            IndexError: A position is past the end of `values`.
        """
        after, before = self.runs[point][ref], self.runs[base][ref]
        if outcome is not None:
            seen = [text for run in self.runs if (x := run[ref].words) for text in x.counts]
            if outcome.lower() not in map(str.lower, seen):
                reason = f"{ref} never gave {outcome!r}{suggestion(outcome, dict.fromkeys(seen))}"
                raise UnknownKeyError(reason, self.runs[0].path)
            return mean_of(_hits(after, outcome) - _hits(before, outcome), after.replicates)
        return mean_of(after.values - before.values, after.replicates)
