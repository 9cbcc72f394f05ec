"""This module chooses which cells to simulate, and finds their captions and number formats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simbook.calculation.workbook import Workbook
from simbook.errors import CalculationError, FileError, InputError
from simbook.formula.address import Area, Cell
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.reading.locating import Ambiguous, locate
from simbook.reading.ranking import Ranking
from simbook.simulation.results import Shown
from simbook.values.boxed import Array
from simbook.values.formats.display import NumberFormat
from simbook.xlsx.appearance import Appearance
from simbook.xlsx.model import Kind
from simbook.xlsx.package import Package
from simbook.xlsx.refs import cell_names, find_cell
from simbook.xlsx.stamp import read_stamp

Refs = str | Sequence[str] | None

_MOST_NAMED = 10_000
_MOST_UNUSED, _IN_FULL = 20, 3
_FILLED_DOWN = 12  # a formula in more cells than this is part of the model, not a result


class Look(NamedTuple):
    """The caption and the number format with which a cell's value is shown to the user."""

    label: str | None = None
    number_format: NumberFormat = NumberFormat()


def looks_of(workbook: Workbook, cells: Sequence[Cell]) -> list[Look]:
    """Return the caption and the number format of each cell."""
    captions, date1904 = Captions(workbook.model), workbook.model.date1904
    try:
        codes = Appearance(workbook.package, workbook.model).number_formats(cells)
    except FileError:  # damaged styles need not stop a simulation
        codes = dict.fromkeys(cells, "General")
    return [Look(captions.label(cell), NumberFormat(codes[cell], date1904)) for cell in cells]


class Chosen(NamedTuple):
    """The cells to simulate, and which of them to show to the user."""

    cells: dict[str, Cell]  # keyed by the name of each output in the results
    shown: Shown
    released_main: Sequence[str] = ()  # the outputs that earlier releases showed in full


def chosen_outputs(
    program: Program, package: Package, refs: Refs, notes: list[str], room: int = _MOST_NAMED
) -> Chosen:
    """Choose the cells to simulate.

    These are the cells that `refs` names. Without `refs`, they are the outputs that a workbook
    built by simbook declares, or else the cells that look like results. `room` is the number of
    outputs whose trials fit in memory, and it is used only to shorten a list of guessed results. A
    note about the choice may be added to `notes`.
    """
    model = program.model
    if refs:
        cells = _named_outputs(program, [refs] if isinstance(refs, str) else refs, notes)
        return Chosen(cells, Shown([*cells], []))
    stamp = read_stamp(model)
    if stamp and (declared := [name for name in stamp.outputs if model.find_name(name, None)]):
        notes.append(
            f"simbook is simulating the workbook's declared outputs: {', '.join(declared)}"
        )
        return Chosen(
            {name: find_cell(model, name) for name in declared}, Shown(declared, [], notes[-1])
        )
    usable = _usable(program, notes)
    ranking = Ranking(program, usable)
    (best, good), (released, were_good) = ranking.best(package), ranking.released()
    # Programs written for earlier releases expect the cells that those releases chose, and the
    # cells that nothing uses, to be outputs. So those cells are the first to get room.
    unused = program.cells(_unused_results(program, usable))[:_MOST_UNUSED]
    kept = [*dict.fromkeys((*unused, *released, *best))][: max(room, len(unused))]
    best, released = ([cell for cell in each if cell in kept] for each in (best, released))
    names = {cell: str(cell) for cell in kept} | cell_names(model)
    cells = {names[cell]: cell for cell in (*best, *released, *unused)}
    main = [*dict.fromkeys((*released, *unused))][: min(were_good, len(released)) or _IN_FULL]
    shown = [*cells][: min(good, len(best)) or _IN_FULL]
    notes.append(
        f"simbook is simulating the cells that look like the workbook's results: {', '.join(shown)}"
        " (choose others with --cell)"
    )
    printed = Shown(shown[:_IN_FULL], shown[_IN_FULL:], notes[-1])
    return Chosen(cells, printed, [names[cell] for cell in main[:_IN_FULL]])


def _named_outputs(program: Program, refs: Sequence[str], notes: list[str]) -> dict[str, Cell]:
    """Return the cells that the user asked for, keyed by their names in the results.

    A single cell keeps the name that the user wrote. Each cell of a range is named by its address.
    """
    outputs: dict[str, Cell] = {}
    for ref in refs:
        area = area_of(program, ref, notes)
        if area.size > _MOST_NAMED:
            reason = f"{ref} has {area.size:,} cells, but the limit is {_MOST_NAMED:,} outputs"
            raise InputError(reason, program.model.path)
        outputs |= {ref: area.first} if area.size == 1 else {str(c): c for c in area.cells()}
    return outputs


def area_of(program: Program, ref: str, notes: list[str]) -> Area:
    """Return the cells that a reference or a caption means when it is given as an output."""
    try:
        return locate(program.model, ref, is_result=True)
    except Ambiguous as error:
        # When the last cell of a long column is a result, it is shown under the column's heading.
        # So the user may give that heading to mean the last cell.
        last = error.cells[-1]
        if not (error.area and error.area.height > _FILLED_DOWN and program.random.any()):
            raise
        ranking = Ranking(program, _usable(program, []))
        shown = [x for cells, good in (ranking.best(), ranking.released()) for x in cells[:good]]
        captions = Captions(program.model)
        if not any(last in (cell, captions.repeated_by(cell)) for cell in shown):
            raise
        notes.append(
            f"{ref!r} is the heading of {error.area}, so the last of those cells is simulated"
        )
        return last.area


def _usable(program: Program, notes: list[str]) -> Array:
    """Return a boolean for each cell, which is true if the cell could be chosen as an output.

    The cell must depend on a random number, and simbook must be able to calculate it. Raises an
    error if the workbook has no such cell.
    """
    broken = np.zeros(program.size, bool)
    broken[list(program.failures)] = True
    usable = program.random & ~program.downstream(broken)
    for number, reason in list(program.failures.items())[:1]:
        error = CalculationError(reason, program.model.path, program.index.cells[number])
        if not usable.any():
            raise error
        notes.append(
            f"{error.cell} cannot be calculated, so the cells that depend on it are left out: "
            f"{reason}"
        )
    if not usable.any():
        reason = "no cell calls RAND, RANDBETWEEN or RANDARRAY, so every trial would be the same"
        raise InputError(reason, program.model.path)
    # A data table is the workbook's own way of running many trials. Simulate the model that the
    # table repeats, rather than the table and its summaries.
    tables = program.downstream(program.cells_where(lambda shape: shape.kind is Kind.DATA_TABLE))
    return usable & ~tables if (usable & ~tables).any() else usable


def _unused_results(program: Program, usable: Array) -> Array:
    """Return a boolean for each cell, which marks the possible outputs that feed no other one.

    `usable` marks the possible outputs in the same way. Formulas that are copied over many cells
    are left out, unless nothing else remains.
    """
    graph = program.graph
    feeds_usable = graph.upstream(np.flatnonzero(usable))
    is_member = np.zeros(graph.size, bool)
    is_member[: program.size] = program.anchor_of != np.arange(program.size)
    unused = usable.copy()
    used = graph.sources[feeds_usable[graph.targets] & ~is_member[graph.targets]]
    unused[used[used < program.size]] = False
    shape = np.where(unused, program.shape_of[program.anchor_of], -1) + 1
    alone = unused & (np.bincount(shape)[shape] <= _FILLED_DOWN)
    return alone if alone.any() else unused
