"""Where the marks of a chart go. `templates/figures.html` writes them as SVG."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simbook.formula.scalars import shown
from simbook.report import curves
from simbook.simulation.results import Output, SweepResult, round_step
from simbook.values.boxed import Array
from simbook.values.formats.display import NumberFormat

WIDTH, HEIGHT = 400, 240
_TOP, _BOTTOM, _RIGHT = 12, HEIGHT - 44, WIDTH - 24
_LETTER = 6.6  # about the width of a digit
_PLAIN, _COUNT, _PERCENT = NumberFormat(), NumberFormat("#,##0"), NumberFormat("0%")


class Axis(NamedTuple):
    low: float
    high: float
    start: float
    end: float
    labels: Sequence[tuple[float, str]]

    def at(self, values: Array | float) -> Array:
        share = (np.asarray(values) / 2 - self.low / 2) / (self.high / 2 - self.low / 2)
        return np.round(self.start + share * (self.end - self.start), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        return [(float(self.at(value)), text) for value, text in self.labels]


@dataclass
class Figure:
    kind: str
    title: str
    x_title: str
    x: Axis
    y: Axis
    bars: list[tuple[float, float, float, str]] = field(default_factory=list)  # x, width, y, words
    band: str = ""
    line: str = ""
    whiskers: list[tuple[float, float, float, float]] = field(default_factory=list)  # x, y, ends

    def points(self, xs: Array, ys: Array) -> str:
        return " ".join(f"{x:g},{y:g}" for x, y in zip(self.x.at(xs), self.y.at(ys), strict=True))


def _labels(
    low: float, high: float, most: int, style: NumberFormat, least: float = 0
) -> list[tuple[float, str]]:
    """Round values between the two, at least `least` apart."""
    unit = 1 / 1440 if style.is_moment and not style.is_date else 1.0
    rough = max(high / most - low / most, least, float(style.is_date), 1e-300) / unit
    step = unit * round_step(rough)
    if unit < 1 and 1 / 60 <= rough <= 720:  # the steps of a clock
        minutes = (1 / 60, 1 / 12, 1 / 4, 1 / 2, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
        step = unit * next(k for k in minutes if k >= rough)
    places = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    values = [float(f"{k * step:.14g}") for k in places]
    return [(value, style.show(value, step)) for value in values]


def _span(values: Array, margin: float = 0) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if high / 2 - low / 2 <= 1e-12 * abs(high):
        return low - (abs(low) / 100 or 1), high + (abs(high) / 100 or 1)
    return low - (high * margin - low * margin), high + (high * margin - low * margin)


def _figure(
    kind: str,
    titles: tuple[str, str],
    across: tuple[float, float],
    x_labels: Callable[[int], Sequence[tuple[float, str]]],
    y: tuple[float, float, NumberFormat],
) -> Figure:
    y_labels = _labels(y[0], y[1], 7, y[2], least=float(y[2] is _COUNT))
    left = round(min(14 + _LETTER * max((len(text) for _, text in y_labels), default=3), 130))
    for most in range(8, 1, -1):
        labels = x_labels(most)
        widest = max((len(text) for _, text in labels), default=0) * _LETTER
        if len(labels) * (widest + 14) <= _RIGHT - left:
            break
    right = min(_RIGHT, WIDTH - widest / 2)
    return Figure(
        kind, *titles, Axis(*across, left, right, labels), Axis(*y[:2], _BOTTOM, _TOP, y_labels)
    )


def _over_values(kind: str, title: str, output: Output, top: float, style: NumberFormat) -> Figure:
    edges = output.histogram(30)[1]
    across, least = _span(edges), float(edges[0] % 1 == 0.5 and edges[1] - edges[0] == 1)
    return _figure(
        kind,
        (title, output.label or output.cell),
        across,
        lambda most: _labels(*across, most, output.number_format, least),
        (0, top, style),
    )


def histogram(output: Output) -> Figure:
    counts, edges = output.histogram(30)
    figure = _over_values(
        "histogram", "Histogram of the trials", output, 1.05 * counts.max(), _COUNT
    )
    xs, ys = figure.x.at(edges).tolist(), figure.y.at(counts).tolist()
    for k in np.flatnonzero(counts).tolist():
        words = f"{counts[k]:,} trials"
        figure.bars.append((xs[k], round(xs[k + 1] - xs[k], 1), min(ys[k], _BOTTOM - 1), words))
    return figure


def cumulative(output: Output) -> Figure:
    figure = _over_values("cumulative", "Cumulative share of the trials", output, 1, _PERCENT)
    xs, ys = curves.cumulative(output)
    figure.line = figure.points(np.r_[figure.x.low, xs, figure.x.high], np.r_[0, ys, 1])
    return figure


def convergence(output: Output) -> Figure:
    sizes, means, low, high = curves.convergence(output)
    figure = _figure(
        "convergence",
        ("Convergence of the mean, with its 95% interval", "Trials"),
        (0, float(sizes[-1])),
        lambda most: _labels(0, float(sizes[-1]), most, _COUNT, 1),
        (*_span(np.r_[low, high], 0.05), output.number_format),
    )
    figure.band = figure.points(np.r_[sizes, sizes[::-1]], np.r_[low, high[::-1]])
    figure.line = figure.points(sizes, means)
    return figure


def sweep(result: SweepResult, name: str) -> Figure | None:
    """Numbers are drawn to scale and joined. Other values stand in the order given."""
    is_scaled = all(isinstance(value, float) for value in result.values)
    places = np.array(result.values, float) if is_scaled else np.arange(len(result.values))
    outputs = zip(places, (run[name] for run in result.runs), strict=True)
    rows = sorted((x, o.mean, *o.ci95) for x, o in outputs if o.ci95)
    if not rows:
        return None
    xs, means, low, high = np.array(rows).T
    across = _span(places, 0.08) if is_scaled else (-0.5, len(places) - 0.5)

    def labels(most: int) -> Sequence[tuple[float, str]]:
        if is_scaled:
            return _labels(*across, most, _PLAIN)
        words = [(float(k), shown(x).strip('"')[:14]) for k, x in enumerate(result.values)]
        return words[:: -(-len(words) // most)]

    figure = _figure(
        "sweep",
        ("The mean at each value, with its 95% interval", result.input),
        across,
        labels,
        (*_span(np.r_[low, high], 0.08), result.runs[0][name].number_format),
    )
    figure.line = figure.points(xs, means) if is_scaled else ""
    ends = (figure.y.at(ys).tolist() for ys in (means, low, high))
    figure.whiskers = list(zip(figure.x.at(xs).tolist(), *ends, strict=True))
    return figure
