"""Calculating Excel's data tables (What-If Analysis).

A case is one value, or one pair of values, that a table substitutes into its input cells. The model
is calculated again for each case, and each case gets its own random numbers.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simbook import limits
from simbook.formula.address import LAST_COLUMN, Area
from simbook.functions.caller import Caller, TableRun
from simbook.plan.program import Program
from simbook.values.boxed import Array, Values
from simbook.values.interruptions import Circular, Diverges, make_room
from simbook.xlsx.model import Formula


class Cases(NamedTuple):
    """The calculations that a data table needs: its formula cells, for each set of input values."""

    targets: Array  # the cells that hold the table's formulas
    inputs: dict[int, Array]  # the values of each input cell, with the axes (case, trial)
    # The data tables that are being calculated, from the outermost to this one. The `places` of
    # each also have the axes (case, trial).
    tables: tuple[TableRun, ...]
    trials: Array


RunCases = Callable[[Cases], Array]
"""A function that calculates a data table's cases. Its result's axes are (target, case, trial)."""


def calculate(program: Program, caller: Caller, run_cases: RunCases) -> Values:
    """Calculate an Excel data table (What-If Analysis), and return the values of all its cells.

    `caller` identifies the table's top left cell. `run_cases` calculates the model again for each
    input value, or pair of input values, in the table's headings.
    """
    if len(caller.ids) > 1:
        raise Diverges(caller.ids)
    outer = caller.world.tables
    if any(table.anchor == caller.ids[0] for table in outer):
        raise Circular("circular reference: the data table depends on its own results")
    formula = program.model.formulas[program.index.cells[caller.ids[0]]]
    area = formula.extent
    assert area
    is_fixed = caller.store.rows_of(caller.ids) is None
    trials = caller.world.trials[:1] if is_fixed else caller.world.trials[caller.lanes]
    make_room(1, len(trials), area.size)
    cases = _cases(caller, trials, area, formula)
    if not is_fixed:
        cases = _within_outer_tables(cases, caller)
    limits.TABLE_CASES.check(math.prod(table.size for table in cases.tables))
    results = run_cases(cases)
    if formula.row_input and formula.column_input:
        return Values.of(results.reshape(1, area.height, area.width, -1))
    return Values.of(results[None] if formula.row_input else results.swapaxes(0, 1)[None])


def _cases(caller: Caller, trials: Array, area: Area, formula: Formula) -> Cases:
    """Return the formula cells that a data table shows, and the input values to try them with.

    `area` is the range that the table fills.
    """
    assert formula.sources
    index = caller.store.index
    results, row_values, column_values = formula.sources
    rows, columns = np.indices(
        (area.height if formula.column_input else 1, area.width if formula.row_input else 1)
    ).reshape(2, -1)
    headings = (formula.row_input, row_values, columns), (formula.column_input, column_values, rows)
    inputs = {
        index.ids[cell]: caller.store.rows(index.grid(values).ravel()[by_case], caller.lanes)
        for cell, values, by_case in headings
        if cell and values
    }
    places = (area.top + rows) * LAST_COLUMN + area.left + columns
    by_trial = np.broadcast_to(places[:, None], (len(places), len(trials)))
    table = TableRun(area.sheet, by_trial, int(caller.ids[0]), len(places), (*inputs,))
    return Cases(index.grid(results).ravel(), inputs, (table,), trials)


def _within_outer_tables(cases: Cases, caller: Caller) -> Cases:
    """Return a data table's inputs, extended with those of the data tables that depend on it.

    When an outer data table reads an inner one, the inner table is calculated again for each input
    value that the outer table tries. That value must stay in its input cell meanwhile.
    """
    outer, shape = caller.world.tables, cases.tables[0].places.shape
    inputs = {
        cell: np.broadcast_to(caller.store.rows(np.array([cell]), caller.lanes), shape)
        for table in outer
        for cell in table.inputs
    }
    tables = (t._replace(places=np.broadcast_to(t.places[caller.lanes], shape)) for t in outer)
    return cases._replace(inputs=inputs | cases.inputs, tables=(*tables, *cases.tables))
