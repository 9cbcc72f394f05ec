"""The points of an output's charts, for a workbook and for a page alike."""

import numpy as np

from simbook.simulation.estimates import Z, mean_of, scale_of
from simbook.simulation.results import Output
from simbook.values.boxed import Array


def numbers_of(output: Output) -> Array:
    return output.values[~np.isnan(output.values)]


def steps(output: Output, most: int) -> tuple[Array, Array, bool]:
    """Values in order, how many trials are at or below each, and whether those are all the values.

    Of too many, evenly ranked ones are kept, and ever more closely towards both ends.
    """
    ordered = np.sort(numbers_of(output))
    values = np.unique(ordered)
    is_whole = len(values) <= most
    if not is_whole:
        tail = np.geomspace(1, len(ordered), most // 5).astype(int)
        ranks = np.r_[np.linspace(0, len(ordered) - 1, most).astype(int), tail - 1, -tail]
        values = np.unique(ordered[ranks])
    return values, ordered.searchsorted(values, "right"), is_whole


def cumulative(output: Output) -> tuple[Array, Array]:
    """Few values make a staircase."""
    values, counts, is_whole = steps(output, 200)
    shares = np.append(0, counts) / counts[-1]
    if is_whole:
        return np.repeat(values, 2), np.repeat(shares, 2)[1:-1]
    return np.append(values[0], values), shares


def convergence(output: Output) -> tuple[Array, Array, Array, Array]:
    """Numbers of trials, and the mean so far with the ends of its interval."""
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
