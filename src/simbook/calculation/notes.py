"""This module finds caveats about a workbook's results that are not serious enough to be errors."""

import re
from collections.abc import Callable

from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.plan.shapes import Shape
from simbook.xlsx.model import Model
from simbook.xlsx.refs import named_area

_DAY_AND_MONTH = re.compile(r'"[<>=]*(0?[1-9]|1[0-2])[-/](0?[1-9]|1[0-2])[-/]\d{2,4}( [^"]*)?"')


def warning_cells(model: Model) -> list[Cell]:
    """Return the cells whose names end in _warning. Any text in them is shown to the user."""
    names = (name for name in model.names.values() if name.name.lower().endswith("_warning"))
    return [area.first for name in names if (area := named_area(model, name))]


def notes_on(program: Program) -> list[str]:
    """Return a note for each feature of a workbook that may make its results surprising.

    Most are reasons why Excel could show other values. Each note names only the first cell that has
    the feature.
    """
    model, notes = program.model, []

    def first(test: Callable[[Shape], object]) -> Cell | None:
        cells = program.cells(program.cells_where(lambda shape: bool(test(shape))))
        return cells[0] if cells else None

    if cell := first(lambda shape: shape.unprefixed):
        name = program.shape(program.index.ids[cell]).unprefixed[0]
        notes.append(
            f"the formula in {cell} was saved without the _xlfn. prefix that {name} needs, so "
            "Excel may show #NAME? there"
        )
    linked = set(model.linked_sheets)
    if cell := first(lambda shape: any(ref.sheet in linked for ref in shape.refs)):
        notes.append(
            f"{cell} links to another file; simbook does not open that file, and uses the linked "
            "values that were last saved in this workbook"
        )
    uses_stored = program.cells_where(lambda shape: shape.outside is not None)
    uses_stored[list(program.failures)] = False
    firsts: dict[str, Cell] = {}
    for cell in program.cells(uses_stored):
        if outside := program.shape(program.index.ids[cell]).outside:
            firsts.setdefault(outside.source, cell)
    notes += [
        f"{cell} {source}; simbook uses the cell's stored value instead"
        for source, cell in firsts.items()
    ]
    if cell := first(lambda shape: not shape.outside and shape.functions & {"NOW", "TODAY"}):
        notes.append(
            f"{cell} reads the clock with NOW or TODAY, so its value can change between runs "
            "that have the same seed"
        )
    if found := _first_unclear_date(program):
        notes.append(
            f"{found[0]} has the text {found[1]}; where that text is used as a date, simbook "
            "reads it month first"
        )
    if cell := _first_sliding_table(program):
        notes.append(
            f"the input values listed for the data table at {cell} depend on the table's own "
            "input cell; simbook keeps those values fixed, but Excel changes them while it fills "
            "the table, and so shows different results"
        )
    if model.precision_as_displayed:
        notes.append(
            'the workbook has the option "precision as displayed" turned on, but simbook ignores '
            "that option and calculates with full precision"
        )
    return notes


def _first_unclear_date(program: Program) -> tuple[Cell, str] | None:
    """Find the first text that could be read as either a day-first or a month-first date.

    Return the cell and the text. Only formulas and the cells that formulas read are searched. Excel
    interprets such a text according to the computer's regional settings.
    """
    model, ids = program.model, program.index.ids
    texts = {cell: f'"{text}"' for cell, text in model.constants.items() if type(text) is str}
    texts |= {cell: formula.text for cell, formula in model.formulas.items() if '"' in formula.text}
    for cell, text in texts.items():
        found = _DAY_AND_MONTH.search(text)
        if found and int(found[1]) != int(found[2]):
            is_formula = cell in model.formulas
            if (
                not program.shape(ids[cell]).outside
                if is_formula
                else program.graph.after(ids[cell])
            ):
                return cell, found[0]
    return None


def _first_sliding_table(program: Program) -> Cell | None:
    """Find the first data table whose list of input values depends on its own input cell.

    In Excel, such values change while the table is being calculated.
    """
    for cell, formula in program.model.formulas.items():
        if formula.sources:
            cases = program.ids(c for side in formula.sources[1:] if side for c in side.cells())
            inputs = program.ids(filter(None, (formula.row_input, formula.column_input)))
            if program.upstream(cases[cases < program.size])[inputs].any():
                return cell
    return None
