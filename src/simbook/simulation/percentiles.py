"""The percentiles of an output's numbers."""

import math
from collections.abc import Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from simbook.errors import UnknownKeyError
from simbook.functions.sample import Sample
from simbook.values.boxed import Array

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)


class Percentiles(dict[Any, float]):
    """A dict of the usual percentiles, which also calculates any other that it is indexed with.

    Its keys are 1, 5, 10, 25, 50, 75, 90, 95 and 99, and `percentiles[97.5]` works too. Values are
    interpolated as Excel's PERCENTILE.INC does it. An index between 0 and 1 is refused, since 0.5
    could mean the median or half of one percent. Write `percentiles["0.5%"]` for the latter.
    """

    numbers: Array

    @classmethod
    def of(cls, numbers: Array) -> "Percentiles":
        found = cls(zip(PERCENTILES, _interpolated(numbers, PERCENTILES), strict=True))
        found.numbers = numbers
        return found

    def __contains__(self, percent: object) -> bool:
        try:
            _percent_meant(percent)
        except UnknownKeyError:
            return False
        return True

    def get(self, percent: object, default: Any = None) -> Any:
        """Return any percentile, or `default` if `percent` is not one that can be asked for."""
        return self[percent] if percent in self else default  # noqa: SIM401

    def __missing__(self, percent: object) -> float:
        return _interpolated(self.numbers, [_percent_meant(percent)])[0]


def _percent_meant(key: object) -> float:
    percent = math.nan
    if isinstance(key, str) and key.endswith("%"):
        with suppress(ValueError):
            percent = float(key[:-1])
    elif isinstance(key, Real) and not isinstance(key, bool):
        percent = float(key)
        if 0 < percent < 1:
            raise UnknownKeyError(
                f"the percentile {percent:g} could mean {100 * percent:g}% or {percent:g}%; "
                f'write "{100 * percent:g}%" or "{percent:g}%" to say which'
            )
    if not 0 <= percent <= 100:
        raise UnknownKeyError(f"a percentile must be a number from 0 to 100, not {key!r}")
    return percent


def _interpolated(numbers: Array, percents: Sequence[float]) -> list[float]:
    ranks = np.reshape(percents, (1, -1, 1, 1)) / 100 * (len(numbers) - 1)
    return Sample([numbers.reshape(1, 1, 1, 1, -1)], True).at_rank(ranks).ravel().tolist()
