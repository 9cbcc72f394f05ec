"""This module freezes a trial, by replacing each random call in a formula with its value."""

import numpy as np

from simbook.engines.numpy_engine import evaluate
from simbook.engines.runner.run import Run
from simbook.formula.address import Cell
from simbook.formula.rewrite import with_draws
from simbook.formula.scalars import ExcelError
from simbook.formula.tree import walk
from simbook.functions.caller import Caller
from simbook.functions.families import is_random_function
from simbook.plan.nodes import Apply, Given, IsOmitted, Local
from simbook.values.boxed import unbox
from simbook.values.interruptions import Diverges, Pending, Unsupported
from simbook.xlsx.model import Kind
from simbook.xlsx.patch import storable


def position_of(draw: Apply) -> int:
    """Return the index of a call such as RAND() among the random calls in the same formula."""
    given = draw.args[0]
    assert isinstance(given, Given) and given.value is not None
    return given.value


def frozen(run: Run) -> tuple[dict[Cell, str], list[Cell]]:
    """Rewrite the random formulas for --freeze, so that they always repeat this run's values.

    Each call such as RAND() is replaced by the number that it returned. Return a dict of the new
    formula texts, and a list of the cells that cannot be rewritten in this way. In those cells the
    whole formula must be replaced by its value.
    """
    program = run.program
    texts: dict[Cell, str] = {}
    stuck = program.cells_where(lambda shape: shape.kind is Kind.DATA_TABLE) & program.random
    with run.calculating():
        for number in np.flatnonzero(program.cells_where(lambda shape: shape.random)).tolist():
            cell = program.index.cells[number]
            if (text := _frozen_text(run, number, cell)) is None:
                stuck[number] = True
            else:
                texts[cell] = text
    return texts, program.cells(stuck[program.anchor_of])


def _frozen_text(run: Run, number: int, cell: Cell) -> str | None:
    """Return one cell's formula with constants for its random calls, or None if that fails."""
    shape, caller = run.program.shape(number), Caller(run.world, np.array([number]))
    if shape.has_other_draws or "own-element" in shape.functions:
        return None
    constants = {}
    for draw in shape.plain_draws:
        if any(isinstance(node, Local | IsOmitted) for node in walk(draw)):
            return None
        try:
            values = evaluate(draw, caller)
        except (Diverges, Pending, Unsupported):  # the call is in a branch that was not taken
            return None
        if values.size != (1, 1):
            return None
        value = unbox(values.data.item())
        value = storable(value) if isinstance(value, ExcelError) else value
        text = repr(value).upper().removesuffix(".0") if isinstance(value, float) else str(value)
        constants[position_of(draw)] = f"({text})" if text.startswith("-") else text
    formula = run.program.model.formulas[cell]
    in_order = [constants[position] for position in sorted(constants)]
    return with_draws(formula.text_at(cell), in_order, is_random_function)
