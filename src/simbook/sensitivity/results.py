"""What a sensitivity analysis gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from simbook.simulation.results import Output, SimulationResult, output_called
from simbook.values.formats.display import NumberFormat


@dataclass(frozen=True)
class DrawEffect:
    """Sobol's total index of a group of draws: the share of the variance that involves it."""

    cells: str
    label: str | None
    total: float
    ci95: tuple[float, float]


@dataclass(frozen=True)
class InputEffect:
    """The output's mean with an input at `low` and at `high`. `ci95` is of their difference."""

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
        low, high = self.mean_low, self.mean_high
        return None if low is None or high is None else high - low


@dataclass(frozen=True)
class Drivers:
    """Of one output, each list with the largest effect first."""

    output: Output
    draws: list[DrawEffect]
    inputs: list[InputEffect]

    @property
    def label(self) -> str | None:
        return self.output.label

    def summary(self) -> dict[str, Any]:
        found = {name: getattr(self.output, name) for name in ("cell", "label", "mean", "sd")}
        return found | {"draws": [*map(_plain, self.draws)], "inputs": [*map(_plain, self.inputs)]}


def _plain(effect: DrawEffect | InputEffect) -> dict[str, Any]:
    return {each.name: getattr(effect, each.name) for each in fields(effect) if each.repr}


class SensitivityResult(Mapping[str, Drivers]):
    """By the outputs' names. `run` is the simulation with nothing changed."""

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
