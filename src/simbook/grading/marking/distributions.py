"""Tests whether the student's sample of a task's cells has the same distribution as the key's.

The chance of failing a right answer has a proven bound. If the distributions are the same, swapping
the two samples within a trial changes nothing. So for any feature h, the difference d = h(student)
- h(key) is symmetric about 0, and independent from trial to trial. Hoeffding's inequality then
gives P(|sum d| > z sqrt(sum d²)) <= 2 exp(-z²/2), whatever the distribution is. The features are
chosen from a third sample, the pilot, and the allowed chance of a false alarm is divided among
them.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from simbook.values import boxed
from simbook.values.boxed import Array

_TAILS = np.array([0, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.02, 0.035])
_LEVELS = np.unique([*_TAILS, *np.linspace(0.05, 0.95, 37), *(1 - _TAILS)])
_MOST_PAIRS = 400_000
_FAMILIES = 12  # an upper bound on the groups of tests that `difference` runs


class Difference(NamedTuple):
    """How two samples differ. `place` and `other` are indexes of cells, and `kind` is one of:

    - "whole": the values differ when all the cells are taken together.
    - "cell": the cell at `place` has the wrong distribution.
    - "pair": the cells at `place` and `other` are not related as in the key.
    - "reads": the cell at `place` depends wrongly on the cell `other` among those that it reads.
    - "given": the values differ once the effect of the cells that they read is removed.
    """

    kind: Literal["whole", "cell", "pair", "reads", "given"]
    place: int = 0
    other: int = 0


def _excess(sums: Array, squares: Array, false_alarm: float) -> Array:
    """Run several significance tests at once, and return a score for each, significant above 1.

    Each test compares some quantity between two samples. `sums` holds the sum of its differences
    over the trials, and `squares` the sum of their squares. `false_alarm` is the highest acceptable
    probability that any score exceeds 1 by chance.
    """
    limit = math.sqrt(2 * math.log(2 * max(1, sums.size) / false_alarm))
    return np.abs(sums) / np.sqrt(np.maximum(squares, 0) + 1e-6) / limit


def _excess_of(differences: Array, false_alarm: float) -> Array:
    return _excess(differences.sum(axis=-1), (differences**2).sum(axis=-1), false_alarm)


def as_numbers(data: Array) -> Array:
    """Return a sample with its texts and errors replaced by huge numbers, so that it can be sorted.

    Each distinct text or error gets a different number.
    """
    odd = np.isnan(data)
    return (
        np.where(odd, (1 + boxed.kinds(data) * 2.0**24 + boxed.keys(data)) * 1e290, data)
        if odd.any()
        else data
    )


class _Scale:
    """Sorts values into the bins of a histogram, so that two distributions can be compared.

    The edges of the bins are quantiles of a separate sample, `pilot`. Each quantile also gets a
    narrow bin of its own, which catches a value that occurs often, such as a minimum of 0.
    """

    def __init__(self, pilot: Array) -> None:
        marks = np.unique(
            np.quantile(pilot.ravel()[:: 1 + pilot.size // 200_000], _LEVELS, method="nearest")
        )
        marks = np.unique([*marks, pilot.min(), pilot.max()])
        slack = 1e-9 * np.maximum(
            np.abs(marks), np.median(np.abs(marks[np.abs(marks) < 1e280]).tolist() or [1])
        )
        self._edges = np.sort(np.concatenate([marks - slack - 1e-300, marks + slack + 1e-300]))
        self.size = len(self._edges) + 1
        shares = np.bincount(self.bins(pilot).ravel(), minlength=self.size) / pilot.size
        self._ranks = np.cumsum(shares) - shares / 2 - 0.5

    def bins(self, data: Array) -> Array:
        return self._edges.searchsorted(data)

    def ranks(self, bins: Array) -> Array:
        return self._ranks[bins]

    def counts(self, bins: Array) -> Array:
        """Return a histogram for each trial, as an array of counts with the axes (bin, trial).

        `bins` holds the number of the bin that each cell's value falls into in each trial.
        """
        trials = bins.shape[1]
        flat = np.bincount(
            (bins * trials + np.arange(trials)).ravel(), minlength=self.size * trials
        )
        return flat.reshape(self.size, trials)


def ranked(data: Array) -> Array:
    """Replace values with their approximate ranks, shifted so that each cell averages 0."""
    scale = _Scale(data := as_numbers(data))
    ranks = scale.ranks(scale.bins(data))
    return ranks - ranks.mean(axis=1, keepdims=True)


def difference(
    theirs: Array, ours: Array, pilot: Array, reads: Array, false_alarm: float
) -> Difference | None:
    """Test whether a student's sample of a task's cells has the same distribution as the key's.

    Returns a `Difference` that says what differs significantly, or None. `theirs` is the student's
    sample and `ours` is the key's. `pilot` is a second sample from the key, which sets the bins of
    the histograms. `reads` holds the values of the cells from which all three were calculated.
    Every array has the axes (cell, trial).
    """
    theirs, ours, pilot = map(as_numbers, (theirs, ours, pilot))
    share = false_alarm / _FAMILIES
    found = _compare(theirs, ours, _Scale(pilot), reads, share)
    if found or not len(reads):
        return found
    # The cells that the task reads may vary so much that they hide its own randomness.
    # Subtracting the pilot sample removes their effect.
    theirs, ours = theirs - pilot, ours - pilot
    either = np.where(
        np.arange(ours.shape[1]) % 2, np.minimum(theirs, ours), np.maximum(theirs, ours)
    )
    return _compare(theirs, ours, _Scale(either), reads[:0], share) and Difference("given")


def _compare(
    theirs: Array, ours: Array, scale: _Scale, reads: Array, share: float
) -> Difference | None:
    their_bins, our_bins = scale.bins(theirs), scale.bins(ours)
    counts = (scale.counts(their_bins) - scale.counts(our_bins)).astype(float)
    a, b = scale.ranks(their_bins), scale.ranks(our_bins)
    moments = np.stack([a - b, a * a - b * b])
    by_cell = _excess_of(moments, share).max(axis=0)
    pooled = _excess_of(np.concatenate([counts, counts.cumsum(axis=0), moments.sum(axis=1)]), share)
    if 0 < (by_cell > 1).sum() < len(by_cell) and (by_cell[0] < 0.5 < by_cell.max() / 3):
        return Difference("cell", int(np.argmax(by_cell > 1)))
    if pooled.max() > 1 or by_cell.max() > 1:
        return Difference("whole")
    centre = (a.mean(axis=1, keepdims=True) + b.mean(axis=1, keepdims=True)) / 2
    a, b = a - centre, b - centre
    return _pairs(a, b, share) or _with_reads(a - b, reads, share)


def _pairs(a: Array, b: Array, share: float) -> Difference | None:
    """Find two cells of a task that are correlated differently in a student's answer and the key.

    `a` and `b` hold the ranks of the student's values and the key's. `share` is the significance
    level of each test. Returns a `Difference` that names the two cells, or None.
    """
    if len(a) == 1:
        return None
    if len(a) ** 2 <= _MOST_PAIRS:
        squares = a**2 @ (a**2).T - 2 * (a * b) @ (a * b).T + b**2 @ (b**2).T
        excess = np.tril(_excess(a @ a.T - b @ b.T, squares, share), -1)
        if excess.max() > 1:
            return Difference("pair", *np.argwhere(excess > 1)[0].tolist())
    lags = range(1, min(len(a), 13))
    overall = [(a[k:] * a[:-k] - b[k:] * b[:-k]).sum(axis=0) for k in lags]
    overall.append(a.sum(axis=0) ** 2 - b.sum(axis=0) ** 2)
    excess = _excess_of(np.array(overall), share)
    return (
        Difference("pair", min(int(excess.argmax()) + 1, len(lags))) if excess.max() > 1 else None
    )


def _with_reads(gaps: Array, reads: Array, share: float) -> Difference | None:
    """Find a cell of a student's answer that is wrongly correlated with a cell that the task reads.

    `gaps` holds the ranks of the student's values minus the ranks of the key's, and `reads` holds
    the values of the cells that are read. `share` is the significance level. Returns a `Difference`
    that names the two cells, or None.
    """
    varying = np.flatnonzero((boxed.bits(reads) != boxed.bits(reads[:, :1])).any(axis=1))
    if not len(varying):
        return None
    gaps, read = gaps[: max(1, _MOST_PAIRS // len(varying))], ranked(reads[varying])
    excess = _excess(gaps @ read.T, gaps**2 @ (read**2).T, share)
    place, other = np.unravel_index(excess.argmax(), excess.shape)
    return Difference("reads", int(place), int(varying[other])) if excess.max() > 1 else None


def dependence(
    first: tuple[Array, Array], second: tuple[Array, Array], false_alarm: float
) -> int | None:
    """Test pairs of cells for independence, and return the index of a dependent pair, or None.

    Pair k consists of cell k of `first` and cell k of `second`. Each of those arguments holds two
    samples, made with different seeds. If the cells are independent, swapping the two samples of
    `first` in any trial makes no difference, and the test relies on that.
    """
    features = []
    for samples in (first, second):
        a, b = np.split(ranked(np.concatenate(samples, axis=1)), 2, axis=1)
        order = np.sign(as_numbers(samples[0]) - as_numbers(samples[1]))
        features.append(np.stack([a - b, np.abs(a) - np.abs(b), order]))
    products = features[0] * features[1]
    by_cell = _excess_of(products, false_alarm / 2).max(axis=0)
    if max(by_cell.max(), _excess_of(products.sum(axis=1), false_alarm / 2).max()) <= 1:
        return None
    return int(np.argmax(by_cell >= min(1, by_cell.max() / 2)))
