"""Traces what cells depend on, when the values of some cells are supplied rather than calculated.

A mask is an array with one boolean for each cell of a program.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.values.boxed import Array
from simbook.xlsx.model import Kind

NONE, MANY = -1, -2


def mask_of(program: Program, cells: Iterable[Cell]) -> Array:
    mask = np.zeros(program.size + 1, bool)
    mask[program.ids(cells)] = True
    return mask[:-1]


def frontier(program: Program, cells: Sequence[Cell], given: Array) -> tuple[list[Cell], Array]:
    """Find what is needed to calculate `cells` when the values of some other cells are supplied.

    `given` has a boolean for each cell, which is True if its value is supplied. Returns a pair. The
    first item lists the supplied cells that are needed. The second has a boolean for each cell,
    which is True for `cells` and for every cell that lies between them and the supplied cells.
    """
    given, ids = given.copy(), program.ids(cells)
    given[ids] = False
    for members in program.extents.values():
        given[members] = given[members].all()  # supply all of an array's cells, or none
    # Supplied values cannot say how large a spilled array is, so it is always calculated.
    given &= ~program.cells_where(lambda shape: shape.kind is Kind.SPILL)[program.anchor_of]
    needed = program.needed_for(ids, given)
    return program.cells(needed & given), needed & ~given


def reached(program: Program, starts: Array, stops: Array) -> Array:
    """Return a boolean for each cell: whether it is one of `starts` or depends on one of them.

    `starts` and `stops` also have a boolean for each cell. The search for dependent cells includes
    a cell in `stops`, but does not continue past it.
    """
    graph = program.graph
    is_stop = np.zeros(graph.size, bool)
    is_stop[: program.size] = stops & ~starts
    return graph.only(~is_stop[graph.sources]).downstream(np.flatnonzero(starts))[: program.size]


def drawing(program: Program) -> Array:
    """Return a boolean for each cell: whether its own formula calls a random function."""
    return program.cells_where(lambda shape: shape.random)


class Sources:
    """Traces each cell of a workbook back to the cells that call RAND or a similar function.

    The trace stops at the cells that are True in `given`, because their values are supplied. For
    each cell, `first` and `last` hold the lowest and highest id of the random cells that it depends
    on, which is enough to tell one such cell from several.
    """

    def __init__(self, program: Program, given: Array) -> None:
        graph, ids = program.graph, np.flatnonzero(drawing(program))
        several = program.cells_where(lambda s: s.has_other_draws or len(s.plain_draws) > 1)
        low, high = np.full(graph.size, 2 * graph.size), np.full(graph.size, -1)
        low[ids], high[ids] = 2 * ids, 2 * ids + several[ids]
        passes_on = np.ones(graph.size, bool)
        passes_on[: program.size] = ~given
        changed = high >= 0
        while (links := (changed & passes_on)[graph.sources]).any():
            before, after = graph.sources[links], graph.targets[links]
            was = high - low
            np.minimum.at(low, after, low[before])
            np.maximum.at(high, after, high[before])
            changed = high - low != was
        low, high = low[program.anchor_of], high[program.anchor_of]
        self.first = np.where(high < 0, NONE, low // 2)
        self.last = np.where(high < 0, NONE, high // 2)
        self.only = np.where((high > low) | program.dynamic, MANY, self.first)
        """For each cell, the id of the cell that generates its only random number, NONE or MANY."""


def has_readers(program: Program) -> Array:
    """Return a boolean for each cell of a workbook: whether any formula reads that cell."""
    return np.isin(np.arange(program.size), program.graph.sources)
