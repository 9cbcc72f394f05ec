"""The workbook that an exercise's layout function builds up, sheet by sheet."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from simbook.authoring import rules
from simbook.authoring.blocks import (
    Block,
    Chart,
    Column,
    Entry,
    Mark,
    Prose,
    Role,
    Series,
    Table,
)
from simbook.authoring.panel import Panel
from simbook.authoring.parameters import Parameter, Settings
from simbook.authoring.placeholders import Placeholders
from simbook.authoring.placing import place
from simbook.authoring.style import MARKS
from simbook.errors import InputError, LayoutError, suggestion
from simbook.formula.address import Area, Cell
from simbook.xlsx.model import Formula, Kind

MOST_ROWS = 20_000
_MOST_CELLS = 300_000
_THIS_CELL = "\0"


class Task(NamedTuple):
    """The cells that a student must fill in, with the instruction for them.

    Attributes:
        area: The range of cells.
        instruction: The text that tells the student what to do.
    """

    area: Area
    instruction: str


class Sheet:
    """One worksheet, to which you add tables, panels and charts. `Layout.sheet` creates it.

    Tables, panels and charts are called blocks. Blocks are placed from left to right in the order
    in which they are added, with an empty column between them. Pass `at` or `below` to put a block
    somewhere else. Column widths, styles and print settings are chosen automatically.

    Attributes:
        book: The layout that the sheet belongs to.
        name: The name on the sheet's tab.
        texts: The lines of text at the top of the sheet, starting with the title.
        header_row: The row in which blocks start. The rows down to this one are frozen.
        blocks: The blocks that have been added so far.
        answer: The answer to the sheet's "Try:" suggestion, which is shown on the Notes sheet.
        is_notes: Whether this is the Notes sheet.
        checks: The formula and the warning of each check that `check` added.
        marks: The conditional formats that `mark` added.
    """

    def __init__(self, book: "Layout", name: str, texts: Sequence[str], header_row: int) -> None:
        self.book, self.name, self.texts, self.header_row = book, name, texts, header_row
        self.blocks: list[Block] = []
        self.answer = ""
        self.is_notes = False
        self.checks: list[tuple[str, str]] = []
        self.marks: list[Mark] = []

    def table(
        self,
        name: str,
        rows: int,
        columns: Sequence[Column],
        *,
        numbered: str | None = None,
        summary_label: str | None = None,
        at: str | None = None,
        below: Block | None = None,
        workings: bool = False,
        spare: int = 0,
    ) -> Table:
        """Add a table, with a row of headers and each column filled down.

        Args:
            name: The name by which placeholders refer to the table, as in `{name.column}`. It must
                be unique in the workbook.
            rows: The number of rows under the headers.
            columns: The columns, from left to right.
            numbered: A header for an extra first column that numbers the rows from 1. Formulas
                refer to that column as `{i}`.
            summary_label: A label for the row of column summaries above the headers. It goes in the
                first column, which then cannot have a summary of its own.
            at: The address of the first header, such as "D7". It must be in row 4 or lower.
            below: A block of this sheet to place the table under.
            workings: Whether the table only holds helper calculations, such as the data of a chart.
                Such a table goes to the right of everything else, and is neither printed nor
                explained on the Notes sheet.
            spare: The number of rows to add beyond `rows`, so that the table is still long enough
                when a student raises an input such as the arrival rate.

        Returns:
            The table, which you can pass as `below` for another block.

        Raises:
            InputError: The table would have no rows or more than 20,000, the workbook's tables
                would have more than 300,000 cells, or a column's list has the wrong length.
            LayoutError: A table or column name is repeated, or a column's parameter is unknown.
        """
        if not self.book.has_spare_rows:
            spare = 0
        rows += spare
        if not 1 <= rows <= MOST_ROWS:
            raise InputError(
                f"the table {name} would have {rows:,} rows, but it needs at least 1 and the "
                f"limit is {MOST_ROWS:,}"
            )
        cells = rows * len(columns) + sum(
            t.rows * len(t.columns) for t in self.book.tables.values()
        )
        if cells > _MOST_CELLS:
            raise InputError(f"the tables would have {cells:,} cells; the limit is {_MOST_CELLS:,}")
        if name in self.book.tables:
            raise LayoutError(f"two tables are named {name}; give each table its own name")
        counter = [Column("i", numbered, values=range(1, rows + 1), width=6)] if numbered else []
        table = Table(
            at, below, name=name, rows=rows, summary_label=summary_label, workings=workings
        )
        table.spare = spare
        table.columns = [*counter, *(self._with_values(column, rows) for column in columns)]
        if len({column.name for column in table.columns}) < len(table.columns):
            raise LayoutError(f"two columns of the table {name} have the same name")
        self.book.tables[name] = table
        self.blocks.append(table)
        return table

    def _with_values(self, column: Column, rows: int) -> Column:
        """Return a table's column, with its values filled in if it shows a list parameter.

        InputError is raised if the column has a list of values or formulas whose length is not
        `rows`.
        """
        if column.parameter:
            number_format = self.book.parameter(column.parameter).format
            values = getattr(self.book.settings, column.parameter)
            column = replace(column, values=values, format=number_format)
        listed = column.values if isinstance(column.formula, str | None) else column.formula
        if listed is not None and len(listed) != rows:
            what = column.parameter or f"the column {column.name}"
            raise InputError(
                f"{what} must have {rows} values, one for each row of its table, not {len(listed)}"
            )
        return column

    def panel(self, *, at: str | None = None, below: Block | None = None) -> Panel:
        """Add an empty panel, to be filled with labelled inputs and results.

        Args:
            at: The address of the top left cell, such as "D7". It must be in row 4 or lower.
            below: A block of this sheet to place the panel under.

        Returns:
            The panel. Call its methods to add lines.
        """
        self.blocks.append(panel := Panel(at, below))
        return panel

    def prose(self, *, below: Block | None = None, follows_on: bool = False) -> Prose:
        """Add an empty block of text. simbook uses this to write the Notes sheet.

        Args:
            below: A block of this sheet to place the text under.
            follows_on: Whether to leave out the empty row between that block and the text.

        Returns:
            The block. Call its methods to add headings and paragraphs.
        """
        self.blocks.append(prose := Prose(None, below, follows_on=follows_on))
        return prose

    def chart(
        self,
        title: str,
        x_title: str,
        y_title: str,
        *series: Series,
        x_range: tuple[float | None, float | None] = (None, None),
        y_range: tuple[float | None, float | None] = (None, None),
        square: bool = False,
        below: Panel | Chart | None = None,
        beside: bool = False,
        width: float | None = None,
    ) -> Chart:
        """Add a chart of one or more series.

        The style of the first series decides the type of chart. "bars" makes a column chart,
        "slices" makes a pie chart, and any other style makes a scatter chart. By default, a chart
        goes under the sheet's previous chart.

        Args:
            title: The title above the chart.
            x_title: The title of the x axis.
            y_title: The title of the y axis.
            *series: The series to draw.
            x_range: The minimum and maximum of the x axis. None lets Excel choose that end.
            y_range: The minimum and maximum of the y axis. None lets Excel choose that end.
            square: Whether to make the plot area as tall as it is wide.
            below: A panel or chart to place this chart under.
            beside: Whether to place the chart to the right of the blocks that were added so far.
            width: The width in characters, the unit of Excel's column widths. The default is the
                width of the previous chart when this one goes under it. Otherwise it is 62, or 52
                for a square chart.

        Returns:
            The chart, which you can pass as `below` for another chart.
        """
        above = next((b for b in reversed(self.blocks) if isinstance(b, Chart)), None)
        chart = Chart(None, None if beside else below or above, title=title, series=series)
        chart.x_title, chart.y_title, chart.square = x_title, y_title, square
        chart.x_range, chart.y_range = x_range, y_range
        like_above = above.characters if above and chart.below is above else None
        chart.characters = width or like_above or (52 if square else 62)
        self.blocks.append(chart)
        return chart

    def check(self, wrong: str, text: str) -> None:
        """Add a warning that appears at the top of the sheet while the inputs are inconsistent.

        Each parameter's own bounds are checked automatically, so use this for conditions that
        involve several inputs. If several checks fail, only the first warning is shown.

        Args:
            wrong: An Excel condition that is true when the inputs are wrong, such as "cost>=price".
                The leading "=" is optional.
            text: The warning.
        """
        self.checks.append((f"=IF({wrong.removeprefix('=')},1,0)", text))

    def mark(self, cells: str, condition: str, look: Literal["alert", "chosen", "muted"]) -> None:
        """Add a conditional format, which highlights cells of a table while a condition is true.

        Args:
            cells: The cells to format, as "table", "table.column" or "table.first:table.last".
            condition: An Excel condition, such as "{demand}>stock". A column's placeholder means
                its cell in the same row, and `{cell}` means the cell that is being formatted.
            look: "alert" for white on orange, "chosen" for green, or "muted" for grey italics.

        Raises:
            LayoutError: `look` is not one of those three.
        """
        if look not in MARKS:
            hint = suggestion(look, MARKS)
            raise LayoutError(f"there is no conditional format style named {look!r}{hint}")
        self.marks.append(Mark(cells, condition.removeprefix("="), look))


class Layout:
    """A workbook that is being defined. An exercise's layout function receives it as `book`.

    The layout function calls `sheet` to add each sheet, and may call `name` and `task`. simbook
    then calls `finish`, which places the blocks and fills in the placeholders. The attributes
    `entries`, `names`, `inputs` and `tasks` are empty until then, and the methods that look up
    cells work only afterwards.

    Args:
        parameters: The exercise's parameters.
        settings: The values of those parameters.
        has_spare_rows: Whether tables get the extra rows that their `spare` argument asks for.

    Attributes:
        settings: The values of the parameters.
        has_spare_rows: Whether tables get their spare rows.
        sheets: The sheets, in order.
        tables: The tables of all the sheets, by name.
        entries: The content and style of every cell that a block covers.
        names: The range of each defined name.
        inputs: The range of each parameter that is shown as an input.
        tasks: The students' tasks, by name.
    """

    def __init__(
        self, parameters: Sequence[Parameter], settings: Settings, has_spare_rows: bool = True
    ) -> None:
        self._parameters = {parameter.name: parameter for parameter in parameters}
        self.settings, self.has_spare_rows = settings, has_spare_rows
        self.sheets: list[Sheet] = []
        self.tables: dict[str, Table] = {}
        self._named_ranges: dict[str, str] = {}
        self._wide_tasks: dict[str, tuple[str, str]] = {}
        # `finish` fills in the following attributes.
        self.entries: dict[Cell, Entry] = {}
        self.names: dict[str, Area] = {}
        self.inputs: dict[str, Area] = {}
        self.tasks: dict[str, Task] = {}
        self._formulas: dict[Cell, Formula] = {}
        self._finished = 0  # the number of sheets that `finish` has already placed

    def sheet(
        self,
        name: str,
        title: str,
        about: str,
        try_this: str,
        *,
        header_row: int = 5,
        answer: str = "",
    ) -> Sheet:
        """Add a sheet that starts with a title, a description and a suggestion to try.

        Args:
            name: The name on the sheet's tab, of at most 31 characters.
            title: The title in row 1.
            about: A sentence or two in row 2 that describe the model.
            try_this: An experiment for the student to try. It is shown in row 3, after "Try: ".
            header_row: The row in which tables and panels start. The rows down to this one are
                frozen, so they stay in view when the sheet scrolls.
            answer: The answer to `try_this`. It goes on the Notes sheet, except in a handout.

        Returns:
            The new sheet. Call its methods to add tables, panels and charts.

        Raises:
            LayoutError: Excel would reject the name, or another sheet already has it.
        """
        rules.check_sheet_name(name)
        if name.casefold() in (sheet.name.casefold() for sheet in self.sheets):
            raise LayoutError(f"two sheets are named {name}; give each sheet its own name")
        self.sheets.append(Sheet(self, name, (title, about, f"Try: {try_this}"), header_row))
        self.sheets[-1].answer = answer
        return self.sheets[-1]

    def notes_sheet(self, name: str, title: str, about: str) -> Sheet:
        """Add a sheet that is formatted for text. simbook uses this for the Notes sheet.

        Args:
            name: The name on the sheet's tab.
            title: The title in row 1.
            about: The description in row 2.

        Returns:
            The new sheet.

        Raises:
            LayoutError: Excel would reject the name, or another sheet already has it.
        """
        sheet = self.sheet(name, title, about, "", header_row=4)
        sheet.texts, sheet.is_notes = (title, about), True
        return sheet

    def name(self, name: str, cells: str) -> None:
        """Give a defined name to some columns of a table, so that formulas can use the name.

        Args:
            name: The defined name.
            cells: A table ("wheel"), one column ("wheel.x"), or the columns from one to another
                ("wheel.p:wheel.x").
        """
        self._named_ranges[name] = cells

    def task(self, name: str, cells: str, instruction: str) -> None:
        """Make several columns into one task, which the handout leaves for the student to fill.

        For a single column or output, use the `task` argument of `Column` or `Panel.output`.

        Args:
            name: The name of the task. Its cells get the defined name "task_" followed by this.
            cells: A table ("days"), one column ("days.sold"), or the columns from one to another
                ("days.sold:days.profit").
            instruction: The text that tells the student what to do, of at most 255 characters.
        """
        self._wide_tasks[name] = cells, instruction

    def parameter(self, name: str) -> Parameter:
        """Look up one of the exercise's parameters.

        Args:
            name: The parameter's name.

        Returns:
            The parameter's definition. Its value is in `settings`.

        Raises:
            LayoutError: The exercise has no parameter of that name.
        """
        if name not in self._parameters:
            raise LayoutError(f"there is no parameter {name!r}{suggestion(name, self._parameters)}")
        return self._parameters[name]

    def area(self, key: str) -> Area:
        """Find the cells of a defined name, a table or some columns in the finished layout.

        Args:
            key: A defined name, "table", "table.column" or "table.first:table.last".

        Returns:
            The range of cells, without any headers.

        Raises:
            LayoutError: The layout has no such name, table or column.
        """
        return Placeholders(self.tables, self.names).area(key)

    def named(self, role: Role) -> dict[str, Cell]:
        """Find the named cells of one kind in the finished layout.

        Args:
            role: The kind of cell, such as `Role.OUTPUT` from `simbook.authoring.blocks`.

        Returns:
            A dict from defined names to cells.
        """
        return {e.name: cell for cell, e in self.entries.items() if e.name and e.role is role}

    def label(self, name: str) -> str:
        """Find the label to the left of a named cell, or above it, in the finished layout.

        Args:
            name: A defined name.

        Returns:
            The label without a final colon, or the name itself if the cell has no label.

        Raises:
            KeyError: The name is not defined.
        """
        cell = self.names[name].first
        beside, above = (self.entries.get(cell.moved(*way)) for way in ((0, -1), (-1, 0)))
        labels = [e.value for e in (beside, above) if e and e.role is Role.LABEL]
        return str(labels[0] if labels else name).rstrip(":")

    def formula(self, cell: Cell) -> str | None:
        """Return a cell's formula as it is stored in the file, with its placeholders filled in.

        Args:
            cell: A cell of the finished layout.

        Returns:
            The formula without its leading "=", or None if the cell has no formula.
        """
        return self._formulas[cell].text if cell in self._formulas else None

    def is_array_formula(self, cell: Cell) -> bool:
        """Return whether a cell's formula is written to the file as an array formula.

        Args:
            cell: A cell of the finished layout.

        Returns:
            True for an array formula, and False for any other cell.
        """
        return cell in self._formulas and self._formulas[cell].kind is Kind.ARRAY

    def condition(self, mark: Mark) -> str:
        """Return the formula that the file stores for a conditional format.

        Args:
            mark: One of the conditional formats in `Sheet.marks`.

        Returns:
            The condition for the top left cell, without "=". References to table columns have a "$"
            before the column letter, so that every cell tests its own row.

        Raises:
            LayoutError: The cells or a placeholder refer to an unknown table or column.
        """
        first = self.area(mark.cells).first
        template = mark.condition.replace("{cell}", _THIS_CELL)
        text = Placeholders(self.tables, self.names).filled(template, first, self.entries[first])
        return re.sub(r"(?<![\w$])(?=[A-Z]{1,3}\d+\b)", "$", text).replace(_THIS_CELL, first.a1)

    def finish(self) -> None:
        """Place every block, define every name, and fill in the placeholders of every formula.

        simbook calls this after the layout function returns. If more sheets are added afterwards,
        it must be called again.

        Raises:
            LayoutError: The layout has no sheet, two blocks overlap, a name or placeholder is
                unknown or repeated, or Excel would reject a name, an instruction or a formula.
        """
        if not self.sheets:
            raise LayoutError("the layout function added no sheet; call book.sheet() in it")
        sheets, self._finished = self.sheets[self._finished :], len(self.sheets)
        entries = {cell: entry for sheet in sheets for cell, entry in _placed(sheet).items()}
        self.entries |= entries
        for cell, entry in entries.items():
            self._note(cell, entry)
        for table in self.tables.values():
            for column in (column for column in table.columns if column.task):
                area = table.area(column.name)
                if self.entries[area.first].formula is None:  # a starting value is not a task
                    area = area._replace(top=area.top + 1)
                self.tasks[f"{table.name}_{column.name}"] = Task(area, column.task or "")
        for name, area in self.inputs.items():
            if area.first in entries:
                self._define(name, area)
        for name, cells in self._named_ranges.items():
            self._define(name, self.area(cells))
        self._named_ranges.clear()
        for name, (cells, instruction) in self._wide_tasks.items():
            self.tasks[name] = Task(self.area(cells), instruction)
        for task in self.tasks.values():
            rules.check_prompt(task.instruction)
        self._formulas |= Placeholders(self.tables, self.names).formulas(entries)

    def _note(self, cell: Cell, entry: Entry) -> None:
        """Add a newly placed cell to the layout's lists of inputs, defined names and student tasks.

        If the cell shows a parameter in a panel, `entry` also gets the parameter's label or value.
        """
        if entry.parameter and entry.table:
            self.inputs.setdefault(
                entry.parameter, cell.area._replace(bottom=entry.table.area().bottom)
            )
        elif entry.parameter:
            parameter = self.parameter(entry.parameter)
            if parameter.is_list:
                raise LayoutError(
                    f"the parameter {parameter.name} is a list, so a panel cannot show it; "
                    "show it in a table with Column(parameter=...)"
                )
            if entry.role is Role.LABEL:
                entry.value = parameter.label
            elif self.inputs.setdefault(parameter.name, cell.area) != cell.area:
                raise LayoutError(
                    f"the input {parameter.name} is shown twice; show it in only one place",
                    cell=cell,
                )
            else:
                entry.value, entry.format = getattr(self.settings, parameter.name), parameter.format
        if entry.name:
            self._define(entry.name, cell.area)
            if entry.task:
                self.tasks[entry.name] = Task(cell.area, entry.task)

    def _define(self, name: str, area: Area) -> None:
        rules.check_name(name)
        if name.casefold() in map(str.casefold, self.names):
            raise LayoutError(f"the name {name} is defined twice")
        self.names[name] = area


def _placed(sheet: Sheet) -> dict[Cell, Entry]:
    """Position a sheet's tables, panels and charts, and return a dict of each cell's content.

    LayoutError is raised if two of them need the same cell.
    """
    footers = (block.footer for block in sheet.blocks if isinstance(block, Panel))
    sheet.blocks += [footer for footer in footers if footer.lines]
    place(sheet.name, sheet.blocks, sheet.header_row)
    entries: dict[Cell, Entry] = {}
    for block in sheet.blocks:
        for down, across, entry in block.entries():
            if entries.setdefault(cell := block.corner.moved(down, across), entry) is not entry:
                raise LayoutError(
                    "two tables or panels overlap at this cell; move one with `at` or `below`",
                    cell=cell,
                )
    return entries
