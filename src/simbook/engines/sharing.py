"""Deciding whether several sets of input numbers should share one run.

In a shared run the inputs are data: each trial brings its own numbers, so the run is set up and
compiled once. The price is that whatever depends on an input is calculated in every trial, where a
run for one set of numbers calculates it once, and can turn a look-up into a ready-made table.

The decision uses the plan alone, never a clock, so that every job and every repeat decides alike.
"""

import numpy as np

from simbook.formula.address import area_at
from simbook.formula.tree import Node, Ref, walk
from simbook.plan.nodes import Apply
from simbook.plan.program import Program
from simbook.plan.schedule import schedule
from simbook.values.boxed import Array
from simbook.xlsx.model import Kind

# Seconds, measured on the benchmarks' machine.
_TO_SET_UP, _TO_SET_UP_A_FORMULA, _TO_SET_UP_A_STEP = 3e-3, 5e-4, 2e-5
# Seconds in each trial: for one operation, to read one cell, and for a function without its table.
_AN_OPERATION, _A_CELL_READ, _WITHOUT_A_TABLE = 1e-8, 2e-9, 1e-6


def is_worth_sharing(program: Program, targets: Array, inputs: Array, trials: int) -> bool:
    """Return whether one run for many sets of input values should be faster than a run for each.

    A shared run is set up only once, but must calculate everything that depends on an input again
    in every trial. `targets` and `inputs` hold the ids of the output cells and the input cells.
    `trials` is the number of trials for each set of input values.
    """
    plan = schedule(program, targets, inputs)
    cells = np.concatenate([np.zeros(0, int), *plan.varying_steps])
    numbers, firsts, counts = np.unique(
        program.shape_of[cells], return_index=True, return_counts=True
    )
    shapes = [program.shapes[number] for number in numbers.tolist()]
    # With OFFSET or an array, a number can decide which cells are read or filled. A data table
    # runs the model by itself, so it would not see the data.
    if plan.is_dynamic or any(shape.kind is not Kind.ORDINARY for shape in shapes):
        return False
    if any(shape.outside for shape in program.shapes):  # each change may outdate a stored value
        return False

    # These cells would be the same in all trials, if each set of numbers had a run of its own.
    unfixed = program.downstream(plan.given) & ~program.random
    seconds = len(inputs) * _A_CELL_READ
    for cell, count in zip(cells[firsts].tolist(), counts.tolist(), strict=True):
        seconds += count * _added_seconds(program, cell, unfixed)
    set_up = _TO_SET_UP + len(shapes) * _TO_SET_UP_A_FORMULA
    return trials * seconds < set_up + len(plan.varying_steps) * _TO_SET_UP_A_STEP


def _added_seconds(program: Program, cell: int, unfixed: Array) -> float:
    """Estimate the extra seconds per trial that a cell costs if several input sets share one run.

    `unfixed` is a boolean mask of the cells that depend on an input but are not random. A shared
    run calculates those cells in every trial, whereas a separate run calculates them once.
    """
    shape, (_, row, column) = program.shape(cell), program.index.cells[cell]

    def read_by(ref: Ref) -> Array:
        return program.index.within(area_at(ref.sheet or "", ref.edges, row, column))

    def reads_unfixed(node: Node) -> bool:
        return any(unfixed[read_by(ref)].any() for ref in walk(node) if isinstance(ref, Ref))

    if unfixed[cell]:
        cells_read = sum(len(read_by(ref)) for ref in shape.refs)
        return (shape.size + cells_read) * _AN_OPERATION
    ranges = (ref for ref in shape.refs if not ref.is_cell and reads_unfixed(ref))
    calls = (node for node in walk(shape.tree) if isinstance(node, Apply)) if shape.tree else ()
    tables_lost = sum(call.function.tabulates and reads_unfixed(call) for call in calls)
    return sum(len(read_by(ref)) for ref in ranges) * _A_CELL_READ + tables_lost * _WITHOUT_A_TABLE
