"""This module tracks the types of the cells that kernels use, and holds their scratch memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from simbook.engines.kernels.code.writer import BLOCK_BYTES, LANES
from simbook.engines.kernels.tracing.items import ANY, kinds_of
from simbook.values import boxed
from simbook.values.boxed import Array, Texts, box_all
from simbook.values.store import Store

# An extra flag beside the type flags. It marks a cell whose numbers do not vary smoothly with the
# random numbers, so that fast approximations of LN and similar functions must not be used on them.
STEPPED = ANY + 1
UNKNOWN = ANY | STEPPED

# The position at which each type of value starts in the result of `Cells.others`.
FIRST_LOGICAL, FIRST_ERROR, FIRST_TEXT = 1, 3, 3 + len(boxed.ERRORS)
_MOST_TEXTS = 5_000


class Cells:
    """The types that each cell may hold, and scratch memory for its values in 16 trials.

    The cells that are the same in every trial must be calculated before this object is created.
    """

    def __init__(self, store: Store, varies: Array, texts: Texts) -> None:
        self.index, self.fixed, self.texts = store.index, store.fixed, texts
        self.varies = np.append(varies, False)
        self.kinds = np.where(self.varies, UNKNOWN, kinds_of(self.fixed) | STEPPED)
        self.scratch = aligned(len(self.fixed), LANES)
        # Kernels make a random number by combining random bits with the bits of this 1.0.
        self.one = np.ones(1)
        self._tables: dict[object, Array] = {}

    @contextmanager
    def draws_nudged(self) -> Iterator[None]:
        """Change the last bit of each random number that compiled code draws inside a `with` block.

        This is used to test whether a model's results are sensitive to tiny rounding differences.
        """
        self.one[0] = np.nextafter(1, 2)
        yield
        self.one[0] = 1

    def addresses(self, ids: Array) -> Array:
        """Return the address of each cell's values in the scratch memory."""
        return self.scratch.ctypes.data + BLOCK_BYTES * ids.astype(np.int64)

    def others(self) -> Array:
        """Return the non-numeric values that a cell may hold, encoded as floats.

        These are a blank, FALSE, TRUE, the errors and the known texts. Texts that are built during
        a trial are not included.
        """
        texts = self.texts.strings[:_MOST_TEXTS]
        return box_all([None, False, True, *boxed.ERRORS, *texts]).reshape(1, 1, 1, -1)

    def table(self, calculate: Callable[[Array], Array]) -> Array:
        """Apply `calculate` to each non-numeric value that a cell may hold, and return the results.

        The values are those that `others` returns, in that order. The array of results is cached.
        """
        key = calculate, len(self.texts.strings)
        if key not in self._tables:
            self._tables[key] = calculate(self.others())
        return self._tables[key]


def aligned(rows: int, length: int) -> Array:
    """Return a two-dimensional array of zeros whose memory starts on a 64-byte cache line."""
    room = np.zeros(rows * length + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + rows * length].reshape(rows, length)
