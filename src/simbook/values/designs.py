"""Latin hypercube and Sobol sampling, which spread random numbers evenly over the trials."""

import warnings
from itertools import pairwise

import numpy as np

from simbook.values.boxed import Array

SAMPLINGS = {"plain": "plain", "lhs": "Latin hypercube", "sobol": "Sobol"}
MOST_DRAWS = 1000

_REPLICATES, _LARGEST_REPLICATE = 16, 2**14
_KEPT_POINTS = 20_000_000
_SOBOL_STEP, _EDGE = 2.0**-30, 2.0**-53


def replicate_bounds(trials: int) -> Array:
    """Split a run into independent groups of trials, called replicates, and return their bounds.

    The result holds the first trial of each replicate, followed by the total number of trials.
    """
    count = min(trials, max(_REPLICATES, -(-trials // _LARGEST_REPLICATE)))
    return np.arange(count + 1) * trials // count


class Design:
    """The Latin hypercube or Sobol points for all the trials of a run.

    Each replicate (an independent group of trials) has its own set of points. The points have one
    dimension for each random call that `keys` identifies.
    """

    def __init__(self, sampling: str, seed: int, trials: int, keys: Array) -> None:
        self._sampling, self._seed, self.bounds = sampling, seed, replicate_bounds(trials)
        self._dimensions = np.argsort(keys)
        self._keys = keys[self._dimensions]
        self._replicates: dict[int, Array] = {}
        self._chunk: tuple[Array, Array] = np.zeros(0), np.zeros(0)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_replicates": {}, "_chunk": (np.zeros(0), np.zeros(0))}

    def over(self, plain: Array, keys: Array, trials: Array, lanes: Array | slice) -> Array:
        """Replace independent random numbers with this design's Latin hypercube or Sobol points.

        `plain` holds the independent numbers, and is changed in place and returned. `keys`
        identifies the call of a random function that each number is for; calls that the design does
        not cover keep their numbers. `trials` lists the trials of the current batch, and `lanes`
        picks those that `plain` covers.
        """
        keys = np.broadcast_to(keys[..., 0], plain.shape[:-1])
        places = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        if (ours := self._keys[places] == keys).any():
            points = self._points(trials)[self._dimensions[places[ours]]][:, lanes]
            if self._sampling == "sobol":
                # Sobol points lie on a grid that includes 0, so move each within its grid step.
                points += _SOBOL_STEP * plain[ours]
            plain[ours] = np.clip(points, _EDGE, 1 - _EDGE, out=points)
        return plain

    def _points(self, trials: Array) -> Array:
        """Return the design's points for these trials, with the axes (dimension, trial)."""
        if not np.array_equal(trials, self._chunk[0]):
            numbers = np.minimum(trials.astype(np.int64), self.bounds[-1] - 1)
            which = self.bounds.searchsorted(numbers, "right") - 1
            points = np.empty((len(self._keys), len(trials)))
            cuts = [0, *(np.flatnonzero(np.diff(which)) + 1).tolist(), len(which)]
            for start, stop in pairwise(cuts):
                rows = numbers[start:stop] - self.bounds[which[start]]
                points[:, start:stop] = self._replicate(int(which[start]))[rows].T
            self._chunk = trials.copy(), points
        return self._chunk[1]

    def _replicate(self, number: int) -> Array:
        from scipy.stats import qmc  # Imported here because it is slow to import.

        if number not in self._replicates:
            size = int(self.bounds[number + 1] - self.bounds[number])
            if (len(self._replicates) + 1) * size * len(self._keys) > _KEPT_POINTS:
                self._replicates.clear()
            kind = qmc.Sobol if self._sampling == "sobol" else qmc.LatinHypercube
            engine = kind(len(self._keys), rng=np.random.default_rng([number, self._seed]))
            # SciPy warns when the number of Sobol points is not a power of two.
            with warnings.catch_warnings(action="ignore"):
                self._replicates[number] = engine.random(size)
        return self._replicates[number]
