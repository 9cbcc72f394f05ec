"""Finding the ranges in which a sheet repeats its own model, one independent outcome to a cell.

Such a range is called a block of replications here. Its cells must pass two tests. They must be
independent, which the links between formulas show: no random cell may feed two of them. They must
also be alike, which a short run shows: given the same random numbers, all must give the same value.
"""

from dataclasses import dataclass

import numpy as np

from simbook.engines.choice import Choice
from simbook.engines.trials import sampled
from simbook.errors import CalculationError, LimitError
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import AGREEMENT
from simbook.plan.program import Program
from simbook.reading.independence import are_apart_in_a_spill, own_cells, repeat_in_a_data_table
from simbook.values import boxed
from simbook.values.boxed import Array
from simbook.values.draws import Draws

FEWEST = 20  # fewer cells than this are more likely parts of one model, such as its twelve months
_CELLS_CALCULATED, _FEWEST_TRIALS, _MOST_TRIALS = 2_000_000, 24, 240


@dataclass(frozen=True)
class Replications:
    """Cells that each hold one independent outcome of the same model."""

    cells: tuple[Cell, ...]  # in reading order
    are_numbers: bool = True  # some outcomes are numbers, TRUE or FALSE, and not just words
    are_flags: bool = False  # every outcome is 0 or 1, or TRUE or FALSE
    in_data_table: bool = False

    @property
    def area(self) -> Area:
        """The smallest range that holds all the cells."""
        sheets, rows, columns = zip(*self.cells, strict=True)
        return Area(sheets[0], min(rows), min(columns), max(rows), max(columns))

    @property
    def size_in_words(self) -> str:
        """How many there are, as in "1,000 rows" or "200 columns"."""
        area = self.area
        unit = "rows" if area.width == 1 else "columns" if area.height == 1 else "cells"
        return f"{len(self.cells):,} {unit}"


def replications_in(program: Program, area: Area) -> Replications | None:
    """Return the replications that fill a range, or None if its values are not replications.

    Headings and blank cells in the range are ignored, and so are spare rows that show empty text.
    """
    ids = program.index.within(area)
    is_random = program.random[ids]
    if is_random.sum() < FEWEST or not np.isnan(program.constants[ids[~is_random]]).all():
        return None
    if program.calculated[ids[~is_random]].sum() > 1:  # one formula may be the heading
        return None
    ids = ids[is_random]
    if repeat_in_a_data_table(program, ids, area):
        return Replications(_cells(program, ids), in_data_table=True)
    if program.late[ids].any():  # OFFSET or INDIRECT could read another row
        return None
    try:
        if are_apart_in_a_spill(program, ids):
            return _those_alike(program, ids, Draws(warp=_first_elements_draws))
        own = own_cells(program, ids)
        if own is None or not _are_the_same_or_counters(program, own.fixed):
            return None
        return _those_alike(program, ids, _first_rows_draws(program, own.drawing))
    except (CalculationError, LimitError):  # the simulation itself reports these
        return None


def _cells(program: Program, ids: Array) -> tuple[Cell, ...]:
    return tuple(program.index.cells[number] for number in ids.tolist())


def _are_the_same_or_counters(program: Program, ids: Array) -> bool:
    """Return whether each column of these fixed cells holds one value, or counts up by 1.

    A short run could miss a rare event whose size or chance is read from the row's own cell.
    """
    if not ids.size:
        return True
    cells = _cells(program, ids.ravel())
    data = sampled(program, Draws(), cells, 1, choice=Choice("numpy")).data.reshape(ids.shape)
    are_the_same = (boxed.bits(data) == boxed.bits(data)[0]).all(axis=0)
    return bool((are_the_same | (np.diff(data, axis=0) == 1).all(axis=0)).all())


def _towards_the_tails(uniforms: Array, columns: Array, trials: Array) -> Array:
    """Push two trials in three towards 0 or 1, so that rare events happen in a short run."""
    small = np.maximum(uniforms**6, 1e-9)
    return np.where(trials % 3 == 0, uniforms, np.where(trials % 3 == 1, small, 1 - small))


def _first_rows_draws(program: Program, draws: Array) -> Draws:
    """Return draws that give each row of cell ids the random numbers of the first row."""
    firsts = _cells(program, draws[0])
    aliases = {
        cell: first
        for row in draws[1:]
        for cell, first in zip(_cells(program, row), firsts, strict=True)
    }
    return Draws(aliases=aliases, warp=_towards_the_tails)


def _first_elements_draws(uniforms: Array, columns: Array, trials: Array) -> Array:
    """Give every element of an array of random numbers the number of its first element."""
    first = _towards_the_tails(uniforms[:, :1, :1], columns, trials)
    return np.broadcast_to(first, uniforms.shape).copy()


def _those_alike(program: Program, ids: Array, same: Draws) -> Replications | None:
    """Calculate the cells on draws that are the `same` for each, and see whether all agree."""
    cost = int((program.upstream(ids) & program.random).sum())
    trials = int(np.clip(_CELLS_CALCULATED // cost, _FEWEST_TRIALS, _MOST_TRIALS))
    found = sampled(program, same, _cells(program, ids), trials, choice=Choice("numpy"))
    is_spare = boxed.holds(found.data, found.texts.box("")).all(axis=1)
    data, ids = found.data[~is_spare], ids[~is_spare]
    if len(ids) < FEWEST:
        return None
    kinds = boxed.kinds(data)
    data = np.where(kinds == boxed.LOGICAL, boxed.keys(data), data)
    # An error remembers the cell where it arose, which differs from row to row.
    codes = np.where(kinds == boxed.ERROR, -1, boxed.bits(data))
    numbers = data[0][~np.isnan(data[0])]
    rounding = AGREEMENT * np.ptp(numbers) if len(numbers) else 0
    agree = (codes == codes[0]) | np.isclose(data, data[0], rtol=1e-14, atol=rounding)
    if not agree.all() or (codes[0] == codes[0, 0]).all():
        return None
    are_flags = bool(np.isin(numbers, (0, 1)).all())
    return Replications(_cells(program, ids), are_numbers=len(numbers) > 0, are_flags=are_flags)
