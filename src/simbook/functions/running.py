"""Running statistics, for a range that grows as its formula is filled down.

For a column of formulas such as SUM($A$1:A1), the results for A1, A1:A2, A1:A3 and so on are all
calculated in one pass.
"""

from functools import cached_property

import numpy as np

from simbook.functions.sample import Sample
from simbook.values import boxed
from simbook.values.boxed import Array, Values


class RunningSample(Sample):
    """A column of numbers whose statistics are cumulative.

    Each statistic has the axes (row, trial), and covers the numbers from the top down to that row.
    """

    def __init__(self, column: Values) -> None:
        self._boxed = data = column.boxed[0, :, 0]
        super().__init__(
            [data if column.plain else np.where(data == data, data, np.nan)], column.plain
        )

    def unless_error(self, results: Array) -> Array:
        """Put an Excel error into a column's running totals, or other cumulative statistics.

        `results` has one statistic for each row of the column. If the column contains an error, the
        first such error replaces the statistics of its own row and all the rows below.
        """
        if self.full or not (wrong := boxed.is_kind(self._boxed, boxed.ERROR)).any():
            return results
        first = np.take_along_axis(self._boxed, wrong.argmax(axis=0)[None], axis=0)
        return np.where(np.logical_or.accumulate(wrong), first, results)

    @cached_property
    def count(self) -> Array:
        return np.cumsum(
            self.data[:, :1] * 0 + 1 if self.full else self.data == self.data, 0, float
        )

    @cached_property
    def sum(self) -> Array:
        return np.cumsum(self._filled(self.data, 0.0), axis=0)

    @cached_property
    def product(self) -> Array:
        return np.where(self.count == 0, 0.0, np.cumprod(self._filled(self.data, 1.0), axis=0))

    def extreme(self, which: np.ufunc) -> Array:
        return self._filled(which.accumulate(self.data, axis=0), 0.0)

    def moment(self, power: int) -> Array:
        """Return the running sum of squared deviations from the mean, by Welford's method.

        The first number is subtracted from all the others, so that large numbers do not lose
        precision.
        """
        assert power == 2
        first = np.take_along_axis(self.data, (self.data == self.data).argmax(axis=0)[None], axis=0)
        shifted, before = self.data - first, self.count - 1
        total = np.zeros(shifted.shape)
        np.cumsum(self._filled(shifted[:-1], 0.0), axis=0, out=total[1:])
        gap = shifted - total / np.maximum(before, 1)
        return np.cumsum(np.where(self.data == self.data, gap * gap * before / self.count, 0.0), 0)
