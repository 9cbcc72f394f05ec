"""Finds the first Excel error that is a fault, or explains why all the errors are harmless."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from simbook.calculation.trial import Trial
from simbook.formula.address import Cell
from simbook.formula.scalars import ExcelError, shown
from simbook.formula.tree import Call, walk
from simbook.verification.error_values import meant
from simbook.verification.error_values.first_rows import first_rows
from simbook.verification.error_values.shown import Errors, origins_of

_ASKED_FOR = "a deliberate #N/A"
_PADDING = "the unused cells of an array formula"
_FIRST_ROWS = "the first rows of a running calculation"
_CAUGHT = "an error that later formulas test for"

# These functions pick, move or count the cells of a range, so one error does not spoil the rest.
_PICKING = (
    *("INDEX", "LOOKUP", "VLOOKUP", "HLOOKUP", "XLOOKUP", "MATCH", "XMATCH", "OFFSET", "CHOOSE"),
    *("TRANSPOSE", "SINGLE", "ROWS", "COLUMNS", "COUNT", "COUNTA", "COUNTIF", "COUNTIFS"),
)


class Judgement(NamedTuple):
    """The verdict on the Excel errors, such as #N/A, that a workbook shows.

    `fault` has the cell and the message for the first harmful error, or is None. `remarks` has
    notes for the user about harmless errors.
    """

    fault: tuple[Cell, str] | None
    remarks: list[str]


def judge_errors(calculation: Trial) -> Judgement:
    """Decide whether any Excel error in a calculated workbook is a fault."""
    origins = origins_of(calculation)
    if not origins:
        return Judgement(None, [])
    errors = Errors(calculation, origins)
    excuses = _excuses(errors)
    count = "1 cell shows" if len(origins) == 1 else f"{len(origins):,} cells show"
    for cell, message in _faults(errors, excuses):
        return Judgement((cell, f"{message}; {count} an error"), [])
    firsts: dict[str, Cell] = {}
    for cell in _in_order(errors, excuses):
        firsts.setdefault(excuses[cell], origins[cell])
    reasons = " and ".join(f"{excuse} ({cell})" for excuse, cell in firsts.items())
    return Judgement(None, [f"{count} a harmless error, which comes from {reasons}"])


def _in_order(errors: Errors, cells: Iterable[Cell]) -> list[Cell]:
    return sorted(cells, key=errors.model.reading_order)


def _excuses(errors: Errors) -> dict[Cell, str]:
    """Find the cells whose Excel error has a harmless cause, such as a deliberate NA().

    Return a dict that maps each of those cells to a phrase that describes the cause.
    """
    excuses = dict.fromkeys(meant.asked_for(errors), _ASKED_FOR)
    # A data table recalculates cells with other inputs, so its errors cannot be explained from the
    # values that those cells have on the sheet.
    rest = {
        cell: origin
        for cell, origin in errors.origins.items()
        if cell not in excuses and not errors.is_in_data_table(cell)
    }
    unexplained, reasons = set(rest.values()), dict[Cell, str]()
    for reason, find in (
        (_PADDING, meant.padding),
        (_FIRST_ROWS, first_rows),
        (_CAUGHT, meant.caught),
    ):
        if unexplained:
            reasons |= dict.fromkeys(find(errors, unexplained), reason)
            unexplained -= reasons.keys()
    return excuses | {cell: reasons[origin] for cell, origin in rest.items() if origin in reasons}


def _faults(errors: Errors, excuses: dict[Cell, str]) -> Iterator[tuple[Cell, str]]:
    """Yield a cell and a message for each Excel error that should make `verify` fail.

    `excuses` holds the cells whose error has a harmless cause. The order is: cells where a harmful
    error arises, then a result that a harmless error spoils, then errors that arise only inside a
    data table.
    """
    faulty = _in_order(errors, errors.origins.keys() - excuses.keys())
    in_tables = [cell for cell in faulty if errors.is_in_data_table(cell)]
    for origin in _in_order(errors, {errors.origins[cell] for cell in faulty} - excuses.keys()):
        if isinstance(errors.value(origin), ExcelError) and not errors.is_in_data_table(origin):
            yield origin, _gives(errors, origin, origin)
    spoiled: dict[object, Cell] = {}  # the first copy of each formula
    for cell in _in_order(errors, excuses):
        tree = errors.trees.get(errors.anchor(cell))
        if tree not in spoiled and _is_spoiled(errors, cell, excuses[cell]):
            spoiled[tree] = cell
    if spoiled:
        cell = errors.program.first_of(spoiled.values())
        advice = "leave that cell out of the formula, or handle its error with IFERROR"
        cause = f"because of the error in {errors.origins[cell]}"
        yield cell, f"{_gives(errors, cell, cell)} {cause}; {advice}"
    for cell in in_tables:
        origin = errors.origins[cell]
        yield origin, f"{_gives(errors, origin, cell)} {_case(errors, cell)}"


def _gives(errors: Errors, origin: Cell, showing: Cell) -> str:
    """Return the start of a message about an Excel error, such as "=1/A1 gives #DIV/0!".

    The formula is taken from the cell `origin`, and the error value from the cell `showing`.
    """
    anchor = errors.anchor(origin)
    holds = f"{errors.typed(anchor)} gives" if anchor in errors.trees else "this cell holds"
    return f"{holds} {shown(errors.value(showing))}"


def _case(errors: Errors, cell: Cell) -> str:
    """Return the end of a message that says which inputs a cell of a data table was given.

    An example is "when B1 is 0, which the data table D2:D9 tries in Sheet1!D2".
    """
    table = errors.formula(cell)
    assert table and table.extent
    headings = (
        (table.row_input, cell._replace(row=table.extent.top - 1)),
        (table.column_input, cell._replace(column=table.extent.left - 1)),
    )
    case = " and ".join(f"{to.a1} is {shown(errors.value(at))}" for to, at in headings if to)
    return f"when {case}, which the data table {table.extent.a1} tries in {cell}"


def _is_spoiled(errors: Errors, cell: Cell, excuse: str) -> bool:
    """Return whether a cell should hold a result but shows an error passed on from another cell.

    An example is an AVERAGE over a column with one deliberate #N/A. `excuse` is the reason why the
    error is harmless in the cell where it arose.
    """
    origin, anchor = errors.origins[cell], errors.anchor(cell)
    if cell == origin or anchor not in errors.trees or excuse == _CAUGHT:
        return False
    if _summarises_errors(errors, anchor):
        return True
    if excuse == _ASKED_FOR and origin not in errors.model.constants:
        return False  # The author may use NA() to switch off a whole chart series.
    return not errors.working_copies(cell) and not _heads_a_column(errors, cell, origin)


def _heads_a_column(errors: Errors, cell: Cell, origin: Cell) -> bool:
    """Return whether a cell that shows an error seems to be in the first row of a table.

    The cell must be in the same row as `origin`, where the error arose, and the cell below must
    hold a formula that works. A first row often has formulas of its own, which have no copies.
    """
    below = cell.moved(1)
    return cell.row == origin.row and below in errors.trees and below not in errors.origins


def _summarises_errors(errors: Errors, cell: Cell) -> bool:
    """Return whether a formula summarises a range that holds errors as well as numbers."""
    extent, working = errors.model.formulas[cell].extent, errors.working_copies(cell)
    if extent and extent.size > 1 and working:
        return False
    calls = (n for n in walk(errors.trees[cell]) if isinstance(n, Call) and n.name not in _PICKING)
    areas = (errors.area(arg, cell) for call in calls for arg in call.args)
    # A small range does not count. If each row of a long table summarises a few cells, that row
    # is expected to show an error wherever those cells do.
    return any(a and a.size > max(1, 2 * working) and errors.mixes_with_numbers(a) for a in areas)
