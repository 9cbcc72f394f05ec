"""Exceptions that tell the engine why a calculation cannot continue in the way it started.

The engines catch all of these, so they never reach the user. A "batch" here is the group of cells
and trials that are being calculated together.
"""

import math

import numpy as np

from simbook import limits
from simbook.values.boxed import Array, bits

# The most elements that one temporary array may have. Larger work is split up.
_WORKING_SET = 6_000_000


class Unsupported(Exception):
    """simbook cannot calculate the cell. The exception's argument is the reason."""


class Circular(Unsupported):
    """The cell cannot be calculated because it depends on itself."""


class NeedsOne(Unsupported):
    """A function got an array where it takes one value, so it must be called once per element."""

    def __init__(self) -> None:
        super().__init__("the formula uses an array where simbook supports only one value")


class Diverges(Exception):
    """The cells or trials being calculated together must be split into smaller groups.

    If `labels` is given, those with equal labels stay together. Otherwise they are split in half.
    """

    def __init__(self, labels: Array | None = None) -> None:
        self.labels = labels


class TooManyTrials(Diverges):
    """A temporary array is too large, so the trials must be split into smaller groups.

    All the cells share the array, so splitting the cells would not help.
    """


class Pending(Exception):
    """A reference computed at run time, as by OFFSET, points to cells not yet calculated."""

    def __init__(self, cells: Array) -> None:
        self.cells = cells


class Outgrown(Exception):
    """A spilled array needs more cells than were reserved for it when the run was planned."""

    def __init__(self, cell: int, height: int, width: int) -> None:
        self.cell, self.height, self.width = cell, height, width


class Unsuited(Exception):
    """A run on compiled code must start again on NumPy. The exception's argument is the reason."""


def same_everywhere(data: Array) -> Array:
    """Return the single value that all the cells and trials being calculated share.

    Raises Diverges if their values differ, so that the engine splits them into groups that agree.
    Raises NeedsOne if the value is an array with several rows or columns.
    """
    if data.shape[1] * data.shape[2] > 1:
        raise NeedsOne
    labels = bits(data) if data.dtype == float else data
    if data.size > 1 and (labels != labels.flat[0]).any():
        raise Diverges(labels)
    return data[:1, :, :, :1]


def anywhere(holds: Array) -> bool:
    """Return whether a condition is true for any element of an array.

    Raises Diverges if the answer differs between the cells or trials being calculated together.
    """
    return bool(same_everywhere(np.logical_or.reduce(holds, axis=(1, 2), keepdims=True)).item())


def make_room(cells: int, trials: int, *lengths: int) -> None:
    """Check that there is room for an array with these lengths for each cell and trial.

    Call this before creating the array. Raises LimitError if even one such array is too large, and
    Diverges if the work must be split into smaller groups of cells or trials.
    """
    each = math.prod(lengths)
    limits.ARRAY_SIZE.check(each)
    if cells * trials * each > _WORKING_SET:
        raise TooManyTrials if cells == 1 < trials else Diverges
