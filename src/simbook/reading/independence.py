"""Telling from the formulas whether some random cells are independent of one another."""

from typing import NamedTuple

import numpy as np

from simbook.engines.choice import Choice
from simbook.engines.trials import sampled
from simbook.formula.address import Area, area_at
from simbook.formula.tree import Node, Ref, walk
from simbook.plan.nodes import Apply, Constant, Given, Later, Read
from simbook.plan.program import Program
from simbook.values.boxed import Array
from simbook.values.draws import Draws
from simbook.xlsx.model import Kind


class OwnCells(NamedTuple):
    """The cells behind each of some independent cells. Each array has a row of ids for each."""

    drawing: Array  # the cells that draw its random numbers
    fixed: Array  # the cells that are the same in all trials, and that no other of them reads


def own_cells(program: Program, ids: Array) -> OwnCells | None:
    """Return the cells that feed only one of `ids` each.

    The result is None if two of them share a random cell, or have different numbers of own cells.
    """
    graph, size = program.graph, program.size
    varying = graph.upstream(ids) & graph.downstream(np.flatnonzero(program.random))
    groups = graph.only(varying[graph.sources] & varying[graph.targets]).linked_groups()
    if len(np.unique(groups[ids])) < len(ids):
        return None
    drawing = np.flatnonzero(varying[:size] & program.cells_where(lambda shape: shape.random))
    row_of_group = np.zeros(graph.size, int)
    row_of_group[groups[ids]] = np.arange(len(ids))
    reads_fixed = (graph.sources < size) & ~varying[graph.sources] & varying[graph.targets]
    links = graph.sources[reads_fixed], row_of_group[groups[graph.targets[reads_fixed]]]
    fixed, readers = np.unique(np.array(links), axis=1)
    is_own = np.bincount(fixed, minlength=size)[fixed] == 1
    own_draws = _by_row(drawing, row_of_group[groups[drawing]], len(ids))
    own_fixed = _by_row(fixed[is_own], readers[is_own], len(ids))
    if own_draws is None or own_fixed is None or not own_draws.size:
        return None
    return OwnCells(own_draws, own_fixed)


def _by_row(cells: Array, rows: Array, count: int) -> Array | None:
    """Arrange cells in `count` rows, or return None if the rows would have different lengths."""
    lengths = np.bincount(rows, minlength=count)
    if lengths.min() != lengths.max():
        return None
    return cells[np.argsort(rows, kind="stable")].reshape(count, lengths[0])


def repeat_in_a_data_table(program: Program, ids: Array, area: Area) -> bool:
    """Return whether the cells are one result of a data table whose input cell nothing reads."""
    anchor = _one_anchor(program, ids, Kind.DATA_TABLE)
    if anchor is None:
        return False
    table = program.model.formulas[program.index.cells[anchor]]
    inputs = [cell for cell in (table.row_input, table.column_input) if cell]
    if any(program.graph.after(program.index.ids[cell]) for cell in inputs):
        return False
    return len(inputs) == 2 or (area.height if table.row_input else area.width) == 1


def are_apart_in_a_spill(program: Program, ids: Array) -> bool:
    """Return whether the cells are elements of a spilled array that each have their own draws.

    That is so if every random formula behind them is a spill of the same size, and is calculated
    element by element from RANDARRAY or from other such spills.
    """
    anchor = _one_anchor(program, ids, Kind.SPILL)
    if anchor is None or not _all_draws_are_full_size(program, anchor):
        return False
    behind = program.upstream(np.array([anchor])) & program.random & (program.shape_of >= 0)
    return all(
        number in program.extents
        and program.extents[number].shape == program.extents[anchor].shape
        and program.shape(number).kind is Kind.SPILL
        and _keeps_elements_apart(program, number, program.shape(number).tree)
        for number in np.flatnonzero(behind).tolist()
    )


def _all_draws_are_full_size(program: Program, anchor: int) -> bool:
    """Return whether each RANDARRAY behind a spill makes a draw for every element of that spill.

    A smaller array would be repeated across the spill, so that elements would share its draws.
    """
    sizes = set[int]()
    listening = Draws(listener=lambda _, keys: sizes.add(keys.size))
    sampled(program, listening, [program.index.cells[anchor]], 1, choice=Choice("numpy"))
    return sizes == {program.extents[anchor].size}


def _one_anchor(program: Program, ids: Array, kind: Kind) -> int | None:
    """Return the id of the one formula that fills all these cells, if it is of this kind."""
    anchor = int(program.anchor_of[ids[0]])
    is_one = (program.anchor_of[ids] == anchor).all() and program.shape(anchor).kind is kind
    return anchor if is_one else None


def _keeps_elements_apart(program: Program, cell: int, node: Node | None) -> bool:
    """Return whether each element of part of a cell's formula uses only that element's draws."""
    _, row, column = program.index.cells[cell]

    def read_by(ref: Ref) -> Array:
        return program.index.grid(area_at(ref.sheet or "", ref.edges, row, column))

    def is_fixed(part: Node) -> bool:
        parts = [*walk(part)]
        areas = (area_at(x.sheet or "", x.edges, row, column) for x in parts if isinstance(x, Ref))
        draws = any(isinstance(x, Apply) and x.function.draws for x in parts)
        return not draws and not any(program.random[program.index.within(x)].any() for x in areas)

    def is_apart(part: Node | None) -> bool:
        if part is None or isinstance(part, Constant | Given) or is_fixed(part):
            return part is not None
        if isinstance(part, Read | Later):
            return is_apart(part.inner)
        if isinstance(part, Ref):  # it must be the whole of another spill
            ids = read_by(part)
            return np.array_equal(ids, program.extents.get(int(ids[0, 0]), ()))
        if not isinstance(part, Apply):
            return False
        function = part.function
        if function.draws or function.name == "ANCHORARRAY":
            return not function.draws or (function.draws_array and all(map(is_fixed, part.args)))
        params = (function.slot(place).param for place in range(len(part.args)))
        return all(
            is_apart(arg) if param.spreads or param.lazy else is_fixed(arg)
            for param, arg in zip(params, part.args, strict=True)
        )

    return is_apart(node)
