"""Working out which cells a reference covers in each copy of a formula."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simbook.engines.kernels.code.writer import NoForm
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Area
from simbook.formula.tree import Ref
from simbook.values.boxed import Array, point
from simbook.values.cell_index import CellIndex
from simbook.values.store import LARGE, Reference

_LONGEST_LISTING = 8_000_000


class Listing(NamedTuple):
    """The ids of the cells in many ranges, packed into one array.

    Range k is a contiguous slice of `ids` that begins at `starts[k]`, in reading order. Ranges that
    overlap may share entries.
    """

    ids: Array
    starts: Array


@dataclass(frozen=True, eq=False)
class Span:
    """The ranges that one reference covers, one for each cell that the formula is copied to.

    `top`, `left`, `height` and `width` each have one element for each of those cells.
    """

    index: CellIndex
    sheet: str
    top: Array
    left: Array
    height: Array
    width: Array

    @classmethod
    def of(cls, ref: Ref, index: CellIndex, ids: Array) -> "Span":
        """Return the range that `ref` covers in each of the formula cells `ids`."""

        def sides(first: int, origins: Array, last: int) -> tuple[Array, Array]:
            start, end = (
                np.full(len(ids), edge.number)
                if edge.fixed
                else (origins + edge.number - 1) % last + 1
                for edge in ref.edges[first::2]
            )
            return np.minimum(start, end), np.abs(end - start) + 1

        top, height = sides(0, index.rows[ids], LAST_ROW)
        left, width = sides(1, index.columns[ids], LAST_COLUMN)
        return cls(index, ref.sheet or "", top, left, height, width)

    @cached_property
    def is_single(self) -> bool:
        """Whether the reference is a single cell in every copy of the formula."""
        return bool(self.height.max() == self.width.max() == 1)

    @cached_property
    def ids(self) -> Array:
        """The ids of the cells that the reference may read.

        A single-cell reference has one id for each copy of the formula. A range has the ids of all
        the filled cells in the rectangle that encloses the ranges of all the copies.
        """
        if self.is_single:
            return self.index.find(self.index.sheet_numbers[self.sheet], self.top, self.left)
        return self.index.within(self.around())

    def around(self, cells: slice = slice(None)) -> Area:
        """Return the smallest area that encloses the ranges that the copies of the formula read.

        The slice `cells` selects which copies to include. By default, all are included.
        """
        top, left = self.top[cells], self.left[cells]
        bottom, right = top + self.height[cells] - 1, left + self.width[cells] - 1
        return Area(
            self.sheet, int(top.min()), int(left.min()), int(bottom.max()), int(right.max())
        )

    def part(
        self, down: Array | int, across: Array | int, height: Array | int, width: Array | int
    ) -> "Span":
        """Return a `Span` that covers a rectangle of `height` by `width` cells within each range.

        The rectangle starts `down` rows below and `across` columns right of the range's first cell.
        """
        height, width = (np.broadcast_to(side, self.top.shape) for side in (height, width))
        return replace(
            self, top=self.top + down, left=self.left + across, height=height, width=width
        )

    def has_size_of(self, other: "Span") -> bool:
        return bool((self.height == other.height).all() and (self.width == other.width).all())

    def trimmed(self) -> "Span":
        """Return the ranges without their trailing blank rows and columns, to shorten loops.

        The ranges are returned unchanged unless one has more than `LARGE` cells, as A:A does.
        """
        if (self.height * self.width).max() <= LARGE:
            return self
        bottom = self.index.rows[self.ids].max(initial=0)
        right = self.index.columns[self.ids].max(initial=0)
        height = np.clip(bottom - self.top + 1, 1, self.height)
        return self.part(0, 0, height, np.clip(right - self.left + 1, 1, self.width))

    def listing(self) -> Listing:
        """Return the ids of all the cells in each range, packed into one array."""
        area = self.around()
        down, across = self.top - area.top, self.left - area.left
        if area.size > _LONGEST_LISTING:
            raise NoForm("the ranges that the formula reads are too far apart to compile")
        grid = self.index.grid(area)
        if self.width.max() == 1:
            return Listing(grid.T.ravel(), across * area.height + down)
        if self.height.max() == 1 or self.width.min() == area.width:
            return Listing(grid.ravel(), down * area.width + across)
        corners = np.array([down, across, down + self.height, across + self.width])
        distinct, which = np.unique(corners, axis=1, return_inverse=True)
        sizes = (distinct[2] - distinct[0]) * (distinct[3] - distinct[1])
        if sizes.sum() > _LONGEST_LISTING:
            raise NoForm("the ranges that the formula reads are too large to compile")
        parts = [grid[a:c, b:d].ravel() for a, b, c, d in distinct.T.tolist()]
        return Listing(np.concatenate(parts), (np.cumsum(sizes) - sizes)[which.ravel()])

    def reference(self) -> Reference:
        """Convert the ranges to the NumPy engine's `Reference`. They must all be the same size."""
        if np.ptp(self.height) or np.ptp(self.width):
            raise NoForm(
                "the copies of the formula read ranges of different sizes, so they cannot be "
                "compiled together"
            )
        top, left = by_cell(self.top), by_cell(self.left)
        return Reference(self.sheet, top, left, int(self.height[0]), int(self.width[0]))


def by_cell(data: Array) -> Array:
    """Reshape an array with one value per cell to the engines' axes (cell, row, column, trial).

    If all the values are the same, the result has a single element, which broadcasts.
    """
    same = data.view(np.int64) if data.dtype == float else data
    return data.reshape(-1, 1, 1, 1) if (same != same[0]).any() else point(data[0])
