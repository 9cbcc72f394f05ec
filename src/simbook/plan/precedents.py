"""Building a compact graph of which cells each formula reads.

Each range is one node of the graph. It is linked to a few nodes of a segment tree over all the
cells, instead of to each of its own cells. So 20,000 running totals such as SUM($A$1:A9) need about
20,000 log(20,000) links, not 200 million.
"""

from collections.abc import Sequence

import numpy as np

from simbook import limits
from simbook.formula.address import LAST_COLUMN, LAST_ROW
from simbook.plan.shapes import Shape
from simbook.values.boxed import Array
from simbook.values.cell_index import CellIndex, address, expanded


def find_links(
    index: CellIndex, shapes: Sequence[Shape], shape_of: Array
) -> tuple[Array, Array, int]:
    """Return the dependency graph as link sources, link targets and the number of nodes.

    A link points from what is read to what reads it. The first nodes are the cells, numbered by
    their ids. The remaining nodes are ranges and parts of ranges.
    """
    readers, areas = _areas(index, shapes, shape_of)
    sheet, top, left, bottom, right = areas
    is_cell = (top == bottom) & (left == right)
    found = index.find(sheet[is_cell], top[is_cell], left[is_cell])
    filled = found != index.blank
    links = [(found[filled], readers[is_cell][filled])]

    ranges, which = _distinct(areas[:, ~is_cell])
    count = index.blank + 1
    range_nodes = count + np.arange(ranges.shape[1])
    links.append((range_nodes[which], readers[~is_cell]))
    count += len(range_nodes)

    sheet, top, left, bottom, right = ranges
    tall = bottom - top >= right - left
    for chosen, major, minor, bounds in (
        (tall, index.columns, index.rows, (sheet, left, right, top, bottom)),
        (~tall, index.rows, index.columns, (sheet, top, bottom, left, right)),
    ):
        if chosen.any():
            tree = _SegmentTree(index.sheets, major, minor)
            nodes, owners = tree.cover(*(side[chosen] for side in bounds))
            children, parents = tree.below(nodes)
            names = np.concatenate([count + np.arange(len(major)), tree.cells])
            links += [
                (names[nodes], range_nodes[chosen][owners]),
                (names[children], names[parents]),
            ]
            count += len(major)
    sources, targets = (np.concatenate(side) for side in zip(*links, strict=True))
    return sources, targets, count


def blanks_read(index: CellIndex, shapes: Sequence[Shape], shape_of: Array) -> Array:
    """Find the references whose first or last cell is blank.

    The result has one column for each such reference. Its four rows hold the id of the cell that
    contains the reference, and the reference's sheet, bottom row and right column.
    """
    readers, (sheet, top, left, bottom, right) = _areas(index, shapes, shape_of)
    corners = np.maximum(index.find(sheet, top, left), index.find(sheet, bottom, right))
    return np.array([readers, sheet, bottom, right])[:, corners == index.blank]


def _distinct(areas: Array) -> tuple[Array, Array]:
    """Return the distinct columns of an array, and each original column's index among them.

    `np.unique` with an axis does the same, but is many times slower.
    """
    order = np.lexsort(areas[::-1])
    is_new = np.diff(areas[:, order], prepend=-1).any(axis=0)
    which = np.empty(len(order), np.int64)
    which[order] = np.cumsum(is_new) - 1
    return areas[:, order[is_new]], which


def _areas(index: CellIndex, shapes: Sequence[Shape], shape_of: Array) -> tuple[Array, Array]:
    """Resolve every reference in every formula cell to the area that the formula reads.

    Returns two arrays with one column for each reference. The first holds the id of the cell that
    contains the reference. The second holds the area's sheet, top, left, bottom and right.
    """
    refs = [ref for shape in shapes for ref in shape.refs]
    counts = np.array([len(shape.refs) for shape in shapes], dtype=np.int64)
    cells = np.flatnonzero(shape_of >= 0)
    limits.LINKS.check(counts[shape_of[cells]].sum())
    owner, which = expanded((np.cumsum(counts) - counts)[shape_of[cells]], counts[shape_of[cells]])
    readers = cells[owner]
    edges = np.array([ref.edges for ref in refs], dtype=np.int64).reshape(-1, 4, 2)

    def side(place: int, origins: Array, last: int) -> Array:
        number, fixed = edges[which, place].T
        return np.where(fixed, number, (origins[readers] + number - 1) % last + 1)

    rows = [side(place, index.rows, LAST_ROW) for place in (0, 2)]
    columns = [side(place, index.columns, LAST_COLUMN) for place in (1, 3)]
    corners = (end(*ends) for end in (np.minimum, np.maximum) for ends in (rows, columns))
    sheets = np.array([index.sheet_numbers[ref.sheet or ""] for ref in refs], dtype=np.int64)
    areas = np.array([sheets[which], *corners])
    intersected = np.array([ref in shape.intersected for shape in shapes for ref in shape.refs])
    if not intersected.any():
        return readers, areas
    return _narrowed(index, readers, areas, intersected[which])


def _narrowed(
    index: CellIndex, readers: Array, areas: Array, intersected: Array
) -> tuple[Array, Array]:
    """Reduce each area that the mask `intersected` selects to the cell in line with its reader.

    `readers` and `areas` have the form that `_areas` returns. An area that has no cell in line with
    its reader is left out, since the formula then gets #VALUE! without reading anything.
    """
    is_read = np.ones(len(readers), bool)
    for first, last, own in (
        (areas[1], areas[3], index.rows[readers]),
        (areas[2], areas[4], index.columns[readers]),
    ):
        picks = intersected & (first < last)
        is_read &= ~picks | ((first <= own) & (own <= last))
        first[picks] = last[picks] = own[picks]
    return readers[is_read], areas[:, is_read]


class _SegmentTree:
    """A segment tree over the filled cells, sorted either column by column or row by row.

    A "line" is a column in the first case and a row in the second. Node k covers nodes 2k and 2k +
    1, and the second half of the nodes are the cells themselves.
    """

    def __init__(self, sheets: Array, major: Array, minor: Array) -> None:
        addresses = address(sheets, major, minor)
        self.cells = np.argsort(addresses)
        self._addresses = addresses[self.cells]
        self._lines = np.unique(address(sheets, major, 0))

    def cover(
        self, sheet: Array, first_line: Array, last_line: Array, start: Array, end: Array
    ) -> tuple[Array, Array]:
        """Return the tree nodes that together hold exactly the filled cells of some ranges.

        The arguments have one element for each range. In a tree sorted by column, a range covers
        the columns `first_line` to `last_line` and the rows `start` to `end`; in a tree sorted by
        row, the roles are swapped. A second array holds the index of the range that each node is
        for.
        """
        first = self._lines.searchsorted(address(sheet, first_line, 0))
        counts = self._lines.searchsorted(address(sheet, last_line, 0), "right") - first
        limits.LINKS.check(counts.sum())
        owner, line = expanded(first, counts)
        low = self._addresses.searchsorted(self._lines[line] + start[owner]) + len(self.cells)
        high = self._addresses.searchsorted(self._lines[line] + end[owner] + 1) + len(self.cells)
        nodes, owners = [low[:0]], [owner[:0]]
        while (unfinished := low < high).any():
            low, high, owner = low[unfinished], high[unfinished], owner[unfinished]
            nodes += [low[low % 2 == 1], high[high % 2 == 1] - 1]
            owners += [owner[low % 2 == 1], owner[high % 2 == 1]]
            limits.LINKS.check(sum(map(len, nodes)))
            low, high = (low + 1) // 2, high // 2
        return np.concatenate(nodes), np.concatenate(owners)

    def below(self, nodes: Array) -> tuple[Array, Array]:
        """Return the links in the subtrees under `nodes`, as arrays of children and of parents."""
        used = np.zeros(2 * len(self.cells), bool)
        while len(nodes):
            used[nodes] = True
            inner = np.unique(nodes[nodes < len(self.cells)])
            nodes = np.concatenate([2 * inner, 2 * inner + 1])
        parents = np.flatnonzero(used[: len(self.cells)])
        return np.concatenate([2 * parents, 2 * parents + 1]), np.tile(parents, 2)
