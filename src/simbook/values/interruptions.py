"""Exceptions that say why a calculation cannot go on as it began. The engines catch them all."""

import math

import numpy as np

from simbook import limits
from simbook.values.boxed import Array, bits

# Elements in one temporary array; larger work is cut up.
_WORKING_SET = 6_000_000


class Unsupported(Exception):
    """The cell cannot be calculated; the argument is the reason."""


class Circular(Unsupported):
    """The cell cannot be calculated because it depends on itself."""


class NeedsOne(Unsupported):
    """A function was given an array where it takes one value, and must be called for each."""

    def __init__(self) -> None:
        super().__init__("an array stands where simbook can take only one value")


class Diverges(Exception):
    """The cells or trials of a batch cannot go together: split them by label, or else in half."""

    def __init__(self, labels: Array | None = None) -> None:
        self.labels = labels


class TooManyTrials(Diverges):
    """An array that all the cells share is too large, so splitting the cells would not help."""


class Pending(Exception):
    """A reference made at run time points to cells that are not calculated yet."""

    def __init__(self, cells: Array) -> None:
        self.cells = cells


class Outgrown(Exception):
    """A spill needs more cells than it had when the program was made."""

    def __init__(self, cell: int, height: int, width: int) -> None:
        self.cell, self.height, self.width = cell, height, width


class Unsuited(Exception):
    """A run on kernels must start again on NumPy; the argument is the reason."""


def same_everywhere(data: Array) -> Array:
    """The value that all cells and trials of the batch share; splits the batch if there is none."""
    if data.shape[1] * data.shape[2] > 1:
        raise NeedsOne
    labels = bits(data) if data.dtype == float else data
    if data.size > 1 and (labels != labels.flat[0]).any():
        raise Diverges(labels)
    return data[:1, :, :, :1]


def anywhere(holds: Array) -> bool:
    """Whether it holds for any element of an array; splits the batch if the answers differ."""
    return bool(same_everywhere(np.logical_or.reduce(holds, axis=(1, 2), keepdims=True)).item())


def make_room(cells: int, trials: int, *lengths: int) -> None:
    """Call before making an array with these lengths for each cell and trial."""
    each = math.prod(lengths)
    limits.ARRAY_SIZE.check(each)
    if cells * trials * each > _WORKING_SET:
        raise TooManyTrials if cells == 1 < trials else Diverges
