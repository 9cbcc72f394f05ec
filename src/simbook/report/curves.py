"""Works out the points of an output's charts, for both the .xlsx and the HTML report."""

from typing import NamedTuple

import numpy as np

from simbook.simulation.estimates import Z, mean_of, scale_of
from simbook.simulation.results import Output
from simbook.values.boxed import Array

_MOST_VALUE_BARS = 60


class Bars(NamedTuple):
    """The bars of a histogram, which cover either ranges of values or one whole number each."""

    counts: Array
    middles: Array
    width: float
    is_by_value: bool

    @property
    def ends(self) -> Array:
        """The left edge of the first bar and the right edge of the last."""
        return np.array([self.middles[0] - self.width / 2, self.middles[-1] + self.width / 2])


def bars(output: Output, most_bins: int) -> Bars:
    """Return a bar for each value if the output has few whole values, or else for each bin."""
    if found := _value_bars(numbers_of(output)):
        return found
    counts, edges = output.histogram(most_bins)
    return Bars(counts, edges[:-1] / 2 + edges[1:] / 2, float(edges[1] - edges[0]), False)


def _value_bars(numbers: Array) -> Bars | None:
    """Return a bar for each whole number, or None if some number is not whole or they are many.

    A value that never came up gets an empty bar, if the values are evenly spaced and there is room.
    """
    if (np.floor(numbers) != numbers).any() or np.abs(numbers).max() >= 1e14:
        return None
    values, counts = np.unique(numbers, return_counts=True)
    if len(values) > _MOST_VALUE_BARS:
        return None
    gaps = np.diff(values).astype(np.int64)
    step = float(np.gcd.reduce(gaps) or 1)
    places = ((values - values[0]) / step).astype(np.int64)
    if places[-1] < _MOST_VALUE_BARS:
        filled = np.bincount(places, counts).astype(int)
        return Bars(filled, values[0] + step * np.arange(len(filled)), step, True)
    if 2 * len(values) > len(numbers):  # the values are few only because the trials are
        return None
    return Bars(counts, values, float(gaps.min()), True)


def numbers_of(output: Output) -> Array:
    """Return the output's values, leaving out the trials in which it was not a number."""
    return output.values[~np.isnan(output.values)]


def steps(output: Output, most: int) -> tuple[Array, Array, bool]:
    """Return the steps of an output's cumulative distribution.

    The result has three parts: the distinct values in ascending order, the number of trials at or
    below each value, and whether every distinct value is included. If there are more than `most`
    distinct values, only a selection is kept. It is evenly spaced by rank, with extra values in
    both tails.
    """
    ordered = np.sort(numbers_of(output))
    values = np.unique(ordered)
    is_complete = len(values) <= most
    if not is_complete:
        tail = np.geomspace(1, len(ordered), most // 5).astype(int)
        ranks = np.r_[np.linspace(0, len(ordered) - 1, most).astype(int), tail - 1, -tail]
        values = np.unique(ordered[ranks])
    return values, ordered.searchsorted(values, "right"), is_complete


def cumulative(output: Output) -> tuple[Array, Array]:
    """Return the x and y coordinates of an output's cumulative curve.

    If the output has at most 200 distinct values, the curve is drawn as a staircase.
    """
    values, counts, is_complete = steps(output, 200)
    shares = np.append(0, counts) / counts[-1]
    if is_complete:
        return np.repeat(values, 2), np.repeat(shares, 2)[1:-1]
    return np.append(values[0], values), shares


def convergence(output: Output) -> tuple[Array, Array, Array, Array]:
    """Return the points of the chart that shows how an output's mean settles as trials are added.

    The four arrays hold the number of trials, the mean of that many trials, and the lower and upper
    ends of the mean's 95% interval.
    """
    if (bounds := output.replicates) is not None and len(bounds) > 5:
        ends = np.unique(np.linspace(4, len(bounds) - 1, 20).astype(int))
        found = [(bounds[k], mean_of(output.values[: bounds[k]], bounds[: k + 1])) for k in ends]
        sizes, means, low, high = np.array([(n, x.mean, *x.ci95) for n, x in found if x]).T
        return sizes, means, low, high
    numbers = numbers_of(output)
    sizes = np.unique(np.linspace(max(2, len(numbers) / 100), len(numbers), 100).astype(int))
    scale = scale_of(numbers)
    means = np.cumsum(numbers / scale)[sizes - 1] / sizes * scale
    half = Z * (output.sd or 0) / np.sqrt(sizes)
    return sizes, means, means - half, means + half
