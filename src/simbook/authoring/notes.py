"""Writes the Notes sheet, which explains a workbook, from the exercise's definition."""

from itertools import groupby

from simbook.authoring import replications
from simbook.authoring.blocks import Block, Column, Prose, Role, Table
from simbook.authoring.examples import add_example
from simbook.authoring.exercise import Exercise
from simbook.authoring.layout import Layout, Sheet
from simbook.authoring.parts import REBUILD
from simbook.formula.address import Area, Cell, column_letters
from simbook.formula.rewrite import as_typed

SHEET = "Notes"
_ABOUT = "What the model is, how each column works, and the answers to the Try lines."
_RESTORE = (
    "Press Ctrl+Z (Cmd+Z on a Mac) to undo. If it is too late for that, copy a cell of the same "
    "column from a row that you did not change, and paste it over the damaged ones. A first row "
    "may differ from the others."
)
_DATA_TABLE = (
    "The Replications sheet holds stored numbers, "
    "since LibreOffice 7.4 cannot repeat these models in a data table. "
    "In Excel you can make live ones. "
    "On the model's sheet, number 1,000 rows of an empty column. "
    "One row above the first number and one column to its right, enter ={}. "
    "Select both columns from that row down, and choose Data, What-If Analysis, "
    "Data Table. "
    "Leave the row input empty, and give any empty cell as the column input. "
    "Each row is now a new run."
)


def sheet_name(book: Layout) -> str:
    """Return the name for the Notes sheet, avoiding "Notes" if the exercise already uses it."""
    taken = {sheet.name.casefold() for sheet in book.sheets}
    return SHEET if SHEET.casefold() not in taken else "Notes on the model"


def add_notes(book: Layout, exercise: Exercise, *, with_answers: bool) -> None:
    """Add the Notes sheet to a finished layout.

    Without `with_answers`, as for a handout, the sheet has only the exercise's summary and advice
    on restoring an overwritten formula.
    """
    sheets = list(book.sheets)
    about = _ABOUT if with_answers else "The full notes come with the solved workbook."
    notes = book.notes_sheet(sheet_name(book), f"Notes on {exercise.name}", about)
    opening = notes.prose()
    opening.heading("The model")
    opening.paragraph(exercise.summary or sheets[0].texts[1])
    last = _add_answers(notes, exercise, sheets, opening) if with_answers else opening
    closing = notes.prose(below=last)
    closing.heading("If you overwrite a formula")
    listed = " The formulas are listed above, too." if with_answers else ""
    closing.paragraph(_RESTORE + listed)
    if with_answers and exercise.replicate:
        closing.heading("Replications of your own")
        closing.paragraph(_DATA_TABLE.format(exercise.replicate[0]))
        closing.paragraph(f"To renew the stored ones for other inputs: {REBUILD}")
    book.finish()
    if with_answers:
        top = opening.extent.bottom + 1
        right = max(block.extent.right for block in notes.blocks)
        book.names["spoiler_notes"] = Area(notes.name, top, 1, last.extent.bottom, right)


def _add_answers(notes: Sheet, exercise: Exercise, sheets: list[Sheet], opening: Prose) -> Block:
    """Add the explanations, worked examples and answers to the Notes sheet, below `opening`.

    A student's handout must not show these. The last block of text that was added is returned.
    """
    prose = notes.prose(below=opening, follows_on=True)
    for paragraph in exercise.description.split("\n\n") if exercise.description else ():
        prose.paragraph(" ".join(paragraph.split()))
    for sheet in sheets:
        if sheet.name != replications.SHEET:
            _explain(prose, sheet)
    last: Block = prose
    for number, case in enumerate(case for case in exercise.cases if case.shown):
        last = add_example(notes, case, number, last)
    prose = notes.prose(below=last)
    if answered := [sheet for sheet in sheets if sheet.answer]:
        prose.heading("Answers to the Try lines")
        prose.paragraph(
            "The figures are for the course's own inputs, except where a Try line changes one."
        )
    for sheet in answered:
        prose.line(sheet.name, sheet.answer)
    if exercise.corrections:
        prose.heading("Where this departs from the course notes, and why")
    for correction in exercise.corrections:
        prose.paragraph(correction)
    return prose


def _explain(prose: Prose, sheet: Sheet) -> None:
    """Add a line to the Notes for each calculated column and each output of a sheet."""
    book = sheet.book
    prose.heading(f"The sheet {sheet.name}: what each formula does")
    for table in (b for b in sheet.blocks if isinstance(b, Table) and not b.workings):
        calculated = (column for column in table.columns if column.formula is not None)
        for _, alike in groupby(calculated, key=lambda column: column.words or column.name):
            _explain_columns(prose, book, table, list(alike))
    for name, cell in book.named(Role.OUTPUT).items():
        if cell.sheet == sheet.name:
            prose.line("Result", book.label(name), f"{cell.a1}: {_typed(book, cell)}")


def _explain_columns(prose: Prose, book: Layout, table: Table, columns: list[Column]) -> None:
    """Add a line to the Notes sheet that explains a group of adjacent columns of a table.

    The columns share one explanation. The line also shows their letters, their headers and the
    first column's formula.
    """
    ends = list(dict.fromkeys(range(len(columns))[:: max(1, len(columns) - 1)]))
    letters = " to ".join(column_letters(table.area(columns[k].name).left) for k in ends)
    headers = " to ".join(str(columns[k].header) for k in ends)
    top = table.area(columns[0].name).first
    first_row_differs = columns[0].first is not None and table.rows > 1
    cells = [top, top.moved(1)] if first_row_differs else [top]
    formulas = "\n".join(f"{c.a1}: {_typed(book, c)}" for c in cells if book.formula(c))
    prose.line(f"{letters}: {headers}", columns[0].words, formulas)


def _typed(book: Layout, cell: Cell) -> str:
    """Return a cell's formula as Excel displays it, in braces if it is an array formula."""
    typed = as_typed(book.formula(cell) or "")
    return f"{{{typed}}}" if book.is_array_formula(cell) else typed
