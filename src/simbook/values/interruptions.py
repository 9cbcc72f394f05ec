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
        super().__init__(
            "the formula passes an array as an argument for which simbook supports only one value"
        )


class Diverges(Exception):
    """Raised to make the engine calculate a group of cells or trials again in smaller groups.

    This happens when they cannot be calculated together, for example because their results differ
    in size. `labels`, if given, has a value for each cell and trial, and those with equal values
    stay together. Otherwise the group is split in half.
    """

    def __init__(self, labels: Array | None = None) -> None:
        self.labels = labels


class TooManyTrials(Diverges):
    """Raised to make the engine calculate fewer trials at once, as an array would be too large.

    All the cells being calculated share that array, so calculating fewer cells would not help.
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
    """Return whether any element of a spreadsheet array meets a condition, as a single bool.

    `holds` is the condition's value for each cell, row, column and trial. If the answer differs
    between cells or trials, Diverges is raised so that the engine calculates them separately.
    """
    return bool(same_everywhere(np.logical_or.reduce(holds, axis=(1, 2), keepdims=True)).item())


def make_room(cells: int, trials: int, *lengths: int) -> None:
    """Check that an array which is about to be created will not use too much memory.

    The array will hold one block of values for each of `cells` cells and `trials` trials, and
    `lengths` are the dimensions of a block. Raises LimitError if one block exceeds the limit on
    array size. Raises Diverges if the whole array is too large, so that the engine tries fewer
    cells or trials at once.
    """
    each = math.prod(lengths)
    limits.ARRAY_SIZE.check(each)
    if cells * trials * each > _WORKING_SET:
        raise TooManyTrials if cells == 1 < trials else Diverges
