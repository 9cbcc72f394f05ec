"""The results of a sensitivity analysis."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from simbook.simulation.results import Output, SimulationResult, output_called
from simbook.values.formats.display import NumberFormat


@dataclass(frozen=True)
class DrawEffect:
    """The effect of one group of random cells on an output.

    Attributes:
        cells: The group's range.
        label: The group's caption, or None if it has none.
        total: The share of the output's variance that involves this group, from 0 to 1. This is
            Sobol's total index. Groups that act together both count that part, so the shares can
            add up to more than 1.
        ci95: The limits of a 95% confidence interval for that share.
    """

    cells: str
    label: str | None
    total: float
    ci95: tuple[float, float]


@dataclass(frozen=True)
class InputEffect:
    """The effect on an output's mean of moving one input down and up, usually by 10%.

    Attributes:
        cell: The input's address.
        label: The input's caption, or None if it has none.
        value: The input's own value.
        low: The lower value that was tried.
        high: The higher value that was tried.
        mean_low: The output's mean at the lower value, or None if there was none.
        mean_high: The output's mean at the higher value, or None if there was none.
        change: `mean_high` minus `mean_low`.
        ci95: The limits of a 95% confidence interval for that change. It is None if the two runs
            did not give numbers in the same trials.
        number_format: The input's number format, which reports use.
    """

    cell: str
    label: str | None
    value: float
    low: float
    high: float
    mean_low: float | None
    mean_high: float | None
    ci95: tuple[float, float] | None
    number_format: NumberFormat = field(default=NumberFormat(), repr=False)

    @property
    def change(self) -> float | None:
        """The mean at the higher value minus the mean at the lower, or None if one is missing."""
        low, high = self.mean_low, self.mean_high
        return None if low is None or high is None else high - low


@dataclass(frozen=True)
class Drivers:
    """The random cells and the inputs that affect one output.

    Attributes:
        output: The `Output` of the run in which nothing was changed.
        label: The output's caption, or None if it has none.
        draws: A `DrawEffect` for each group of random cells, with the largest effect first.
        inputs: An `InputEffect` for each input, with the largest effect first.
    """

    output: Output
    draws: list[DrawEffect]
    inputs: list[InputEffect]

    @property
    def label(self) -> str | None:
        """The output's caption, or None if it has none."""
        return self.output.label

    def summary(self) -> dict[str, Any]:
        """Collect the effects in a form that can be written as JSON.

        Returns:
            A dict with the fields that `simbook sensitivity --json` prints for an output.
        """
        found = {name: getattr(self.output, name) for name in ("cell", "label", "mean", "sd")}
        return found | {"draws": [*map(_plain, self.draws)], "inputs": [*map(_plain, self.inputs)]}


def _plain(effect: DrawEffect | InputEffect) -> dict[str, Any]:
    return {each.name: getattr(effect, each.name) for each in fields(effect) if each.repr}


class SensitivityResult(Mapping[str, Drivers]):
    """A mapping from each output's name to the effects of the inputs and random cells on it.

    `simbook.Sensitivity` describes the fields.
    """

    def __init__(self, run: SimulationResult, drivers: dict[str, Drivers]) -> None:
        self.run, self._drivers = run, drivers
        self.path: Path = run.path
        self.trials, self.seed, self.notes = run.trials, run.seed, run.notes

    def __getitem__(self, ref: str) -> Drivers:
        return output_called(ref, self._drivers, self.path)

    def __iter__(self) -> Iterator[str]:
        return iter(self._drivers)

    def __len__(self) -> int:
        return len(self._drivers)
