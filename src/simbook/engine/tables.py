"""Data tables. Each case of a table is one lane of a batch, with draws of its own."""

from typing import TYPE_CHECKING

import numpy as np

from simbook.engine.frame import Frame
from simbook.engine.signals import Diverges, Unsupported, make_room
from simbook.engine.values import Array, Values
from simbook.formula.address import LAST_COLUMN, Area
from simbook.xlsx.model import Formula

if TYPE_CHECKING:
    from simbook.engine.run import Run


def calculate(run: "Run", frame: Frame) -> Values:
    if len(frame.ids) > 1:
        raise Diverges(frame.ids)
    if run.world.table_cells is not None:
        raise Unsupported("one data table depends on another")
    formula = run.program.model.formulas[run.program.index.cells[frame.ids[0]]]
    area = formula.extent
    assert area
    is_fixed = run.store.rows_of(frame.ids) is None
    trials = run.world.trials[:1] if is_fixed else run.world.trials[frame.lanes]
    make_room(1, len(trials), area.size)
    results = _run_cases(run, frame, trials, area, formula)
    if formula.row_input and formula.column_input:
        return Values.of(results.reshape(1, area.height, area.width, -1))
    return Values.of(results[None] if formula.row_input else results.swapaxes(0, 1)[None])


def _run_cases(run: "Run", frame: Frame, trials: Array, area: Area, formula: Formula) -> Array:
    """The values of the table's formulas, with the axes (formula, case, trial)."""
    index = run.program.index
    framed = index.grid(area._replace(top=area.top - 1, left=area.left - 1))
    above, beside = framed[0, 1:], framed[1:, 0]
    rows, columns = np.indices(
        (area.height if formula.column_input else 1, area.width if formula.row_input else 1)
    ).reshape(2, -1)
    inputs = {
        index.ids[cell]: run.store.rows(headings, frame.lanes)
        for cell, headings in (
            (formula.row_input, above[columns]),
            (formula.column_input, beside[rows]),
        )
        if cell
    }
    targets = framed[:1, 0] if len(inputs) == 2 else beside if formula.row_input else above
    codes = (area.top + rows) * LAST_COLUMN + area.left + columns

    lanes = len(codes) * len(trials)
    inner = type(run)(
        run.program, run.world.draws, targets, trials=lanes, given=np.array([*inputs])
    )
    results = np.empty((len(targets), lanes))
    for start in range(0, lanes, inner.width):
        these = np.minimum(np.arange(start, start + inner.width), lanes - 1)
        case, trial = np.divmod(these, len(trials))
        inner.world.table_cells = area.sheet, codes[case]
        inner.chunk_in_table(trials[trial], np.array([x[case, trial] for x in inputs.values()]))
        for target in targets.tolist():
            if error := inner.error_for(target):
                raise Unsupported(f"its data table needs {error.cell}: {error.reason}")
        results[:, these] = inner.store.rows(targets)
    return results.reshape(len(targets), len(codes), len(trials))
