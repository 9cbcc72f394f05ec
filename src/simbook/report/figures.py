"""Lays out the charts of the HTML report, which `templates/figures.html` then writes as SVG."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simbook.errors import counted
from simbook.report import curves, settings, tables
from simbook.simulation.results import Output, SweepResult, round_step
from simbook.values.boxed import Array
from simbook.values.formats.display import NumberFormat

WIDTH, HEIGHT = 400, 240
_TOP, _BOTTOM, _RIGHT = 12, HEIGHT - 44, WIDTH - 24
_LETTER = 6.6  # the approximate width of a digit, in SVG units
_NARROWEST = 3  # the least width of a bar, in SVG units
_PLAIN, _COUNT, _PERCENT = NumberFormat(), NumberFormat("#,##0"), NumberFormat("0%")


class Axis(NamedTuple):
    """A chart's axis, which maps values from `low` to `high` onto positions `start` to `end`."""

    low: float
    high: float
    start: float
    end: float
    labels: Sequence[tuple[float, str]]

    def at(self, values: Array | float) -> Array:
        """Return the position of each value along the axis, in SVG units."""
        # Halving first keeps the differences of huge values from overflowing.
        share = (np.asarray(values) / 2 - self.low / 2) / (self.high / 2 - self.low / 2)
        return np.round(self.start + share * (self.end - self.start), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        return [(float(self.at(value)), text) for value, text in self.labels]


@dataclass
class Figure:
    """One chart, with all its positions in SVG units.

    Attributes:
        kind: The type of chart, which is also its CSS class.
        title: The caption above the chart.
        x_title: The text under the horizontal axis.
        x: The horizontal axis.
        y: The vertical axis.
        bars: The left edge, width, top and tooltip of each bar.
        band: The points of a shaded polygon, if there is one.
        line: The points of a line, if there is one.
        whiskers: The x and y of each dot, followed by the y of both ends of its error bar.
    """

    kind: str
    title: str
    x_title: str
    x: Axis
    y: Axis
    bars: list[tuple[float, float, float, str]] = field(default_factory=list)
    band: str = ""
    line: str = ""
    whiskers: list[tuple[float, float, float, float]] = field(default_factory=list)

    def points(self, xs: Array, ys: Array) -> str:
        """Convert data coordinates to the text of an SVG `points` attribute."""
        return " ".join(f"{x:g},{y:g}" for x, y in zip(self.x.at(xs), self.y.at(ys), strict=True))


def _labels(
    low: float, high: float, most: int, style: NumberFormat, least: float = 0
) -> list[tuple[float, str]]:
    """Return a (value, label) pair for each tick of a chart's axis from `low` to `high`.

    The ticks are at round values, and `style` formats their labels. They divide the axis into at
    most `most` intervals, each of which is at least `least` wide.
    """
    unit = 1 / 1440 if style.is_moment and not style.is_date else 1.0
    rough = max(high / most - low / most, least, float(style.is_date), 1e-300) / unit
    step = unit * round_step(rough)
    if unit < 1 and 1 / 60 <= rough <= 720:  # times get steps that are round on a clock
        minutes = (1 / 60, 1 / 12, 1 / 4, 1 / 2, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
        step = unit * next(k for k in minutes if k >= rough)
    places = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    values = [float(f"{k * step:.14g}") for k in places]
    return [(value, style.show(value, step)) for value in values]


def _span(values: Array, margin: float = 0) -> tuple[float, float]:
    """Return the ends of an axis that covers the values, even if they are all equal.

    `margin` is the fraction of the values' range to add at each end.
    """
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
    """Make an empty chart, with as many ticks on its horizontal axis as there is room to label.

    `titles` holds the titles of the chart and of its horizontal axis. `across` holds the two ends
    of that axis, and `x_labels(n)` returns about n (value, label) pairs for its ticks. `y` holds
    the two ends of the vertical axis and its number format.
    """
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


def _over_values(
    kind: str, title: str, output: Output, bars: curves.Bars, top: float, style: NumberFormat
) -> Figure:
    """Make an empty chart with the output's values on the x axis, and 0 to `top` on the y axis."""
    across, own = _span(bars.ends), output.number_format

    def labels(most: int) -> Sequence[tuple[float, str]]:
        is_even = bool((np.diff(bars.middles) == bars.width).all())
        if bars.is_by_value and is_even and len(bars.middles) <= most:
            return [(value, own.show(value, 1)) for value in bars.middles.tolist()]
        return _labels(*across, most, own, least=1.0 if bars.is_by_value else 0.0)

    return _figure(kind, (title, output.label or output.cell), across, labels, (0, top, style))


def histogram(output: Output) -> Figure:
    bars, unit = curves.bars(output, 30), tables.unit(output)
    title, top = f"Histogram of the {unit}s", 1.05 * bars.counts.max()
    figure = _over_values("histogram", title, output, bars, top, _COUNT)
    for count, middle in zip(bars.counts.tolist(), bars.middles.tolist(), strict=True):
        left, right = (float(figure.x.at(middle + side * bars.width / 2)) for side in (-1, 1))
        extra = max(_NARROWEST - (right - left), 0)
        value = f"{output.number_format.show(middle, 1)}: " if bars.is_by_value else ""
        top = min(float(figure.y.at(count)), _BOTTOM - 1)
        if count:
            place = round(left - extra / 2, 1), round(right - left + extra, 1)
            figure.bars.append((*place, top, value + counted(count, unit)))
    return figure


def cumulative(output: Output) -> Figure:
    title = f"Cumulative share of the {tables.unit(output)}s"
    figure = _over_values("cumulative", title, output, curves.bars(output, 30), 1, _PERCENT)
    xs, ys = curves.cumulative(output)
    figure.line = figure.points(np.r_[figure.x.low, xs, figure.x.high], np.r_[0, ys, 1])
    return figure


def convergence(output: Output) -> Figure:
    sizes, means, low, high = curves.convergence(output)
    figure = _figure(
        "convergence",
        ("Convergence of the mean, with its 95% interval", f"{tables.unit(output).title()}s"),
        (0, float(sizes[-1])),
        lambda most: _labels(0, float(sizes[-1]), most, _COUNT, 1),
        (*_span(np.r_[low, high], 0.05), output.number_format),
    )
    figure.band = figure.points(np.r_[sizes, sizes[::-1]], np.r_[low, high[::-1]])
    figure.line = figure.points(sizes, means)
    return figure


def sweep(result: SweepResult, name: str) -> Figure | None:
    """Chart an output's mean at each value of a sweep, or return None if no mean has an interval.

    If all the swept values are numbers, they are placed to scale and joined by a line. Otherwise
    they are spaced evenly, in the order in which they were given.
    """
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
        if settings.is_over_range(result):
            texts = settings.list_names(result)
        else:
            texts = [settings.as_text(value).strip('"')[:14] for value in result.values]
        words = [(float(k), text) for k, text in enumerate(texts)]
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
