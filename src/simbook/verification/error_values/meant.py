"""Recognises Excel errors that the workbook's author intended, handled or could not avoid."""

import re
from collections import defaultdict
from dataclasses import replace

from simbook.calculation.trial import Trial
from simbook.engines.trials import one_trial
from simbook.formula.address import Cell
from simbook.formula.scalars import ExcelError
from simbook.formula.tree import Call
from simbook.plan.program import Program
from simbook.values.draws import Draws
from simbook.verification.audit.spelling import unbracketed
from simbook.verification.error_values.shown import Errors
from simbook.xlsx.model import Kind, Model

_NA_OR_QUOTED = re.compile(r"""("[^"]*"|'[^']*')|(?<![\w.])NA\(\s*\)|#N/A""", re.I)
_MARKER = ExcelError.NULL
_BROKEN = (ExcelError.REF, ExcelError.NAME)


def _marked(text: str) -> str:
    """Return formula text with #NULL! in place of each NA() or #N/A that is outside quotes."""
    return _NA_OR_QUOTED.sub(lambda found: found[1] or _MARKER.value, text)


def _recalculated(errors: Errors, model: Model) -> dict[Cell, object]:
    """Calculate a changed copy of the workbook with the same random numbers as `verify` uses."""
    run = one_trial(Program(model), Draws(), 0)
    return {**Trial(errors.calculation.package, run, {}, "numpy", []).results}


def asked_for(errors: Errors) -> set[Cell]:
    """Return the cells whose #N/A is deliberate: it comes from NA() or was entered by hand.

    A formula may contain both NA() and a look-up that can fail. To tell which of them caused the
    error, the workbook is calculated again with a different error in place of NA().
    """
    model = errors.model
    missing = [cell for cell in errors.origins if errors.value(cell) is ExcelError.NA]
    found = {cell for cell in missing if errors.origins[cell] in model.constants}
    names = {
        key: name._replace(text=text)
        for key, name in model.names.items()
        if (text := _marked(name.text)) != name.text
    }
    sources = {errors.anchor(errors.origins[cell]) for cell in missing} & model.formulas.keys()
    formulas = {
        cell: formula._replace(text=text)
        for cell in sources
        if (text := _marked((formula := model.formulas[cell]).text)) != formula.text
    }
    if formulas or (names and sources):
        # Parsed formulas are cached by their text, so the copy can safely share the cache.
        changed = replace(model.with_formulas(formulas), names={**model.names, **names})
        results = _recalculated(errors, changed)
        for cell in missing:
            may_ask = names or errors.anchor(errors.origins[cell]) in formulas
            if may_ask and results.get(cell) is not ExcelError.NA:
                found.add(cell)
    return found


def padding(errors: Errors, origins: set[Cell]) -> set[Cell]:
    """Return the cells that show #N/A only because an array formula's result does not fill them.

    Excel shows #N/A in the spare cells when a formula is entered over a range that is larger than
    its result. Only cells in `origins`, which are cells where an error arose, are returned.
    """
    missing = {c for c in origins if errors.value(c) is ExcelError.NA and errors.anchor(c) != c}
    found = {cell for cell in missing if _is_beside_regression_statistics(errors, cell)}
    formulas = {
        anchor: formula._replace(text=f"IFERROR({formula.text},0)")
        for anchor in map(errors.anchor, missing - found)
        if (formula := errors.model.formulas[anchor]).kind is Kind.ARRAY
    }
    if formulas:
        # Padding is added after the formula is calculated, so IFERROR cannot catch it.
        results = _recalculated(errors, errors.model.with_formulas(formulas))
        padded = (cell for cell in missing if errors.anchor(cell) in formulas)
        found |= {cell for cell in padded if results.get(cell) is ExcelError.NA}
    return found


def _is_beside_regression_statistics(errors: Errors, cell: Cell) -> bool:
    """Return whether a cell lies in the unused corner of the result of LINEST or LOGEST.

    The last three rows of that result use only two columns, however many coefficients there are.
    """
    anchor = errors.anchor(cell)
    call = unbracketed(errors.trees[anchor]) if anchor in errors.trees else None
    is_regression = isinstance(call, Call) and call.name in ("LINEST", "LOGEST")
    is_beside = min(cell.row - anchor.row, cell.column - anchor.column) >= 2
    return is_regression and is_beside and anchor not in errors.origins


def caught(errors: Errors, origins: set[Cell]) -> set[Cell]:
    """Return the cells whose error is always caught later, by IFERROR or a similar function.

    Only cells in `origins`, which are cells where an error arose, are returned.
    """
    spread = defaultdict(list)
    for cell, origin in errors.origins.items():
        spread[origin].append(cell)
    found = set()
    for origin in sorted(origins & errors.origins.keys()):
        value, tree = errors.value(origin), errors.trees.get(origin)
        # A formula that fails in all of its copies is broken, even if later formulas hide that.
        is_lone = all(
            errors.trees.get(origin.moved(*side)) is not tree
            for side in ((1, 0), (-1, 0), (0, 1), (0, -1))
        )
        may_fail = errors.working_copies(origin) or (is_lone and value is ExcelError.NA)
        if value in _BROKEN or not may_fail:
            continue
        if all(_is_only_a_step(errors, cell) for cell in spread[origin]):
            found.add(origin)
    return found


def _is_only_a_step(errors: Errors, cell: Cell) -> bool:
    """Return whether a cell that shows an error is an intermediate step, not a final result.

    It is a step if another formula reads it, and that formula either shows an error too or tests
    for errors, as IFERROR does.
    """
    return any(
        reader in errors.origins or errors.tests_for_errors(reader)
        for reader in errors.readers(cell)
    )
