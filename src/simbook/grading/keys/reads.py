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
    """Trace the precedents of `cells` back as far as the cells that the mask `given` marks.

    Returns the given cells that are reached, and a mask of the cells that must be calculated from
    them, which includes `cells` themselves.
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
    """Return a mask of the cells in `starts` and of the cells that depend on them.

    A cell in `stops` is included, but the search does not continue past it.
    """
    graph = program.graph
    is_stop = np.zeros(graph.size, bool)
    is_stop[: program.size] = stops & ~starts
    return graph.only(~is_stop[graph.sources]).downstream(np.flatnonzero(starts))[: program.size]


def drawing(program: Program) -> Array:
    """Return a mask of the cells whose own formulas call a random function."""
    return program.cells_where(lambda shape: shape.random)


class Sources:
    """Finds, for every cell, the cells that generate the random numbers it depends on.

    The search does not pass through the cells that the mask `given` marks. Only the `first` and
    `last` source in the program's order are kept, which is enough to tell one random number from
    several.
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
    """Return a mask of the cells that some formula reads. The others are only for display."""
    return np.isin(np.arange(program.size), program.graph.sources)
