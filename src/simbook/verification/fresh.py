"""The `cells` check, which compares a built workbook with a fresh build, cell by cell."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import fields
from itertools import islice

import numpy as np

from simbook.authoring.blocks import Role
from simbook.engines.trials import sampled
from simbook.errors import CalculationError, counted
from simbook.formula.address import Cell
from simbook.formula.rewrite import as_typed
from simbook.formula.scalars import Scalar, agree, shown
from simbook.formula.tree import Call, Node, walk
from simbook.plan.program import Program
from simbook.simulation.stress import extreme, nudged_inputs
from simbook.values.conversion import unlike
from simbook.values.draws import Draws
from simbook.verification.results import Check, Checker
from simbook.verification.subject import Subject
from simbook.xlsx.model import Model
from simbook.xlsx.refs import named_area

_CELLS = Checker("cells")
_PROBES = 2048
_MOST_PROBED = 5_000

# The inputs, the random numbers, and a phrase that describes both in a message.
Scenario = tuple[dict[Cell, Scalar], Draws, str]


def same_as_fresh(subject: Subject) -> Check:
    """Check that a workbook that simbook built still matches a new build of the same exercise.

    The sheets, defined names and cells are compared. A formula that is written differently passes
    if it calculates the same values. A changed label causes only a warning.
    """
    if not subject.is_current:
        return _CELLS.warned(
            None,
            f"the workbook has version {subject.stamp.layout} of the exercise's layout, but the "
            f"current version is {subject.exercise.version}, so only its named outputs are checked",
        )
    actual, reference, fresh = subject.book.model, subject.fresh, subject.fresh.model
    judged = _judged(subject)
    for sheet in dict.fromkeys(cell.sheet for cell in judged):
        if sheet not in actual.sheets:
            return _CELLS.failed(None, f"the sheet {sheet} is missing or was renamed")
    for name in fresh.names.values():
        should, found = named_area(fresh, name), actual.find_name(name.name, None)
        is_promised = name.name in (*subject.stamp.outputs, *subject.layout.inputs)
        if (
            name.scope is None
            and (found or is_promised or not subject.is_older_house)
            and should
            and should.first in judged
            and should != (found and named_area(actual, found))
        ):
            fault = f"refers to ={found.text}" if found else "is missing"
            return _CELLS.failed(
                should.first, f"the defined name {name.name} {fault}; it should refer to {should}"
            )
    for cell in subject.inputs:
        if (
            cell in actual.formulas
            and subject.book.program.random[subject.book.program.index.ids[cell]]
        ):
            return _CELLS.failed(
                cell, f"this input holds {_content(actual, cell)}, but an input must not be random"
            )

    pasted, rewritten, relabelled = _differences(actual, reference, subject.inputs, judged)
    wrong = dict.fromkeys(pasted, "")
    if rewritten:
        # An older file is tried only at its own inputs, because the current formula may fix a
        # fault that shows at other inputs.
        scenarios = islice(_scenarios(subject.inputs), 2 if subject.is_older_house else None)
        wrong |= _behaving_otherwise(actual, reference, rewritten, scenarios)
    if wrong:
        cell = reference.first_of(wrong)
        more = f" ({len(wrong):,} cells differ in all)" if len(wrong) > 1 else ""
        message = (
            f"this cell holds {_content(actual, cell)}, but should hold {_content(fresh, cell)}"
        )
        return _CELLS.failed(cell, message + wrong[cell] + more)
    if relabelled:
        cell = reference.first_of(relabelled)
        return _CELLS.warned(
            cell,
            f"this label was changed from {_content(fresh, cell)} to {_content(actual, cell)}",
        )
    formulas = counted(len(fresh.formulas.keys() & judged), "formula")
    statements = [f"the workbook matches a fresh build of its exercise in {formulas}"]
    if len(rewritten) == 1:
        statements.append(
            "1 formula is written differently from the fresh build, but calculates the same values"
        )
    elif rewritten:
        statements.append(
            f"{len(rewritten):,} formulas are written differently from the fresh build, but "
            "calculate the same values"
        )
    return _CELLS.passed("; ".join(statements))


def _judged(subject: Subject) -> dict[Cell, None]:
    """Return the cells to compare between a user's file and a new build of its exercise.

    The cells are the keys of a dict, which keeps their order. The Notes sheet is left out if the
    user deleted it. If an older release laid out the file's charts and notes, only the inputs,
    outputs and main tables are included.
    """
    layout, actual = subject.layout, subject.book.model
    if not subject.is_older_house:
        gone = {sheet.name for sheet in layout.sheets if sheet.is_notes} - {*actual.sheets}
        fresh = subject.fresh.model
        return {c: None for c in (*fresh.constants, *fresh.formulas) if c.sheet not in gone}
    cells = [
        cell for name, cell in layout.named(Role.OUTPUT).items() if name in subject.stamp.outputs
    ]
    for table in (table for table in layout.tables.values() if not table.workings):
        for column in table.columns:
            area = table.area(column.name)
            if actual.constants.get(area.first.moved(-1)) == column.header:
                cells += area.cells()
    return dict.fromkeys([*cells, *subject.inputs])


def _content(model: Model, cell: Cell) -> str:
    formula = model.formulas.get(cell)
    return as_typed(formula.text_at(cell)) if formula else shown(model.constants.get(cell))


def _essence(tree: Node, sheet: str) -> list[object]:
    """Return a list that describes a parsed formula, for testing whether two formulas match.

    The list does not depend on spacing, letter case, redundant brackets or prefixes such as _xlfn.
    """
    parts: list[object] = []
    for node in walk(tree):
        if isinstance(node, Call) and node.name in ("TRUE", "FALSE"):
            parts.append(["Literal", repr(node.name == "TRUE")])
        elif isinstance(node, Call):
            if node.name != "()":
                parts.append((node.name, len(node.args)))
        else:
            facts = {field.name: getattr(node, field.name) for field in fields(node)}
            facts.pop("site", None)
            for key in facts.keys() & {"sheet", "name"}:
                facts[key] = (facts[key] or sheet).upper()
            parts.append([type(node).__name__, *map(repr, facts.values())])
    return parts


def _differences(
    actual: Model, reference: Program, inputs: dict[Cell, Scalar], judged: Container[Cell]
) -> tuple[list[Cell], list[Cell], list[Cell]]:
    """Compare a workbook's cells with those of a fresh build, and return three lists of cells.

    The first list has the cells that are certainly wrong, such as a number pasted over a formula.
    The second has formulas that are written differently and may still be right. The third has
    changed text that no formula reads.
    """
    fresh = reference.model
    pasted, rewritten, relabelled = list[Cell](), list[Cell](), list[Cell]()
    verdicts: dict[object, bool] = {}
    for cell in (cell for cell in fresh.formulas if cell in judged):
        try:
            trees = fresh.tree(cell), actual.tree(cell)
        except (KeyError, CalculationError):
            pasted.append(cell)
            continue
        if trees not in verdicts:
            verdicts[trees] = _essence(trees[0], cell.sheet) == _essence(trees[1], cell.sheet)
        if not verdicts[trees] or actual.formulas[cell].extent:
            rewritten.append(cell)
    for cell, value in fresh.constants.items():
        if cell in judged and cell not in inputs and not agree(value, actual.constants.get(cell)):
            is_label = isinstance(value, str) and not reference.graph.after(
                reference.index.ids[cell]
            )
            (relabelled if is_label else pasted).append(cell)
    return pasted, rewritten, relabelled


def _scenarios(inputs: dict[Cell, Scalar]) -> Iterator[Scenario]:
    """Yield test settings for checking that an edited formula still behaves like the original.

    Each has the input values, the random numbers, and a phrase that describes them in a message.
    Ordinary random numbers come first, then numbers near 0 or 1, then a small change to each input.
    """
    yield inputs, Draws(1), ""
    yield inputs, Draws(2, warp=extreme), " when the random numbers are near 0 or 1"
    for changed in nudged_inputs(inputs):
        cell = next(cell for cell in inputs if changed[cell] != inputs[cell])
        yield changed, Draws(3, warp=extreme), f" when {cell} is {shown(changed[cell])}"


def _behaving_otherwise(
    actual: Model, reference: Program, cells: list[Cell], scenarios: Iterable[Scenario]
) -> dict[Cell, str]:
    """Simulate a user's workbook and a new build, and find which of `cells` get different values.

    Return a dict that maps each such cell to the end of a message about the difference. The search
    stops at the first scenario that shows a difference. If there are too many cells to simulate,
    all of them are treated as different.
    """
    if len(cells) > _MOST_PROBED:
        return dict.fromkeys(cells, "")
    for number, (values, draws, when) in enumerate(scenarios):
        trials = _PROBES if number < 2 else _PROBES // 8
        should = sampled(Program(reference.model.with_values(values)), draws, cells, trials)
        try:
            found = sampled(Program(actual.with_values(values)), draws, cells, trials)
        except CalculationError as error:
            blamed = [cell for cell in cells if str(cell) == error.cell] or cells
            return dict.fromkeys(blamed, f"; {error.reason}")
        differs = unlike(found.in_terms_of(should.texts), should.data)
        evidence = {}
        for place in np.flatnonzero(differs.any(axis=1)).tolist():
            trial = int(differs[place].argmax())
            got, wanted = shown(found.at(place, trial)), shown(should.at(place, trial))
            evidence[cells[place]] = f"; the formula returns {got} instead of {wanted}{when}"
        if evidence:
            return evidence
    return {}
