"""Dividing a run's work into pieces of an efficient size.

A chunk is a batch of trials that are calculated together. A tile is a group of cells that share a
formula and are calculated together, small enough to stay in the processor's cache.
"""

import numpy as np

from simbook.formula.address import area_at
from simbook.functions.caller import Caller, World
from simbook.plan.program import Program
from simbook.values.boxed import Array
from simbook.xlsx.model import Kind

_TILE = 52_000  # cells times trials; a few temporary arrays of this size fit in the cache
_STORE_BYTES = 280_000_000
_NARROWEST, _WIDEST = 1024, 16_384


class Tile:
    """A group of cells that share a formula and are calculated together.

    A tile is reused for every batch of trials, so it caches where its values are stored.
    """

    __slots__ = ("caller", "out", "parts", "rows", "shape")

    def __init__(self, program: Program, world: World, ids: Array) -> None:
        self.caller = Caller(world, ids)
        self.shape = program.shape(ids[0])
        self.rows = world.store.rows_of(ids)
        self.out = None  # a view of the tile's stored values, if results can be written into it
        if isinstance(self.rows, slice) and self.shape.kind is Kind.ORDINARY:
            self.out = world.store.varying[self.rows, None, None]
        self.parts: list[Tile] | None = None  # set if its cells could not be calculated together


def chunk_width(cells: int, steps: int, trials: int) -> int:
    """Return how many of a run's `trials` to calculate in each batch.

    `cells` and `steps` count the cells and the calculation steps in one trial. A batch is large
    enough to make Python's overhead for each step small, unless its values would then take too much
    memory.
    """
    wanted = min(max(_NARROWEST, 40_000 * steps // max(cells, 1)), _WIDEST)
    return in_equal_chunks(trials, wanted, cells)


def in_equal_chunks(trials: int, widest: int, cells: int) -> int:
    """Return a batch size that divides the trials as evenly as possible.

    The size is at most `widest`, and is small enough for the values of `cells` cells to fit within
    the memory limit.
    """
    most = max(1, min(widest, _STORE_BYTES // (8 * max(cells, 1))))
    return -(-trials // -(-trials // most))


def tiles_of(
    program: Program, world: World, steps: list[Array], width: int, *, one_cell_each: bool
) -> list[Tile]:
    """Divide the cells of each calculation step into groups (tiles), and return all the groups.

    A group is normally small enough for its values in `width` trials to fit in the processor's
    cache. With `one_cell_each`, every cell is a group of its own.
    """
    tiles = []
    for ids in steps:
        size = len(ids) if program.shape(ids[0]).running else max(1, _TILE // width)
        if one_cell_each:
            size = 1
        elif size < len(ids):
            size = max(size, _longest_shared_range(program, int(ids[0])))
        # Cut at gaps in the ids, because consecutive cells can be stored with a single write.
        ends = np.flatnonzero(np.diff(ids) != 1) + 1 if len(ids) > size else ()
        for part in np.split(ids, ends) if len(ids) >= size * len(ends) > 0 else [ids]:
            pieces = np.array_split(part, -(-len(part) // size)) if len(part) > size else [part]
            tiles += [Tile(program, world, piece) for piece in pieces]
    return tiles


def _longest_shared_range(program: Program, cell: int) -> int:
    """Return the largest number of random cells in any absolute range that a formula reads.

    A range counts if its rows are absolute, as in A$1:A$500. Such a range is sorted or summed once
    for each group of formula cells that is calculated together. The result is used as a minimum
    size for those groups, so that the work is not repeated too often.
    """
    index, longest = program.index, 0
    _, row, column = index.cells[cell]
    for ref in program.shape(cell).refs:
        if not ref.is_cell and ref.edges[0].fixed and ref.edges[2].fixed:
            ids = index.within(area_at(ref.sheet or "", ref.edges, row, column))
            longest = max(longest, int(program.random[ids].sum()))
    return longest
