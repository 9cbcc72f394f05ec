"""The blocks that a sheet is made of: tables, text and charts. `panel` has one more kind."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, auto
from typing import Literal, NamedTuple

from simbook.errors import LayoutError, suggestion
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar


class Role(Enum):
    """The purpose of a cell, such as input, output or label, which decides the cell's style."""

    HEADER = auto()
    HEADING = auto()
    BODY = auto()
    LABEL = auto()
    INPUT = auto()
    OUTPUT = auto()
    NOTE = auto()
    WARNING = auto()
    TEXT = auto()
    CODE = auto()


@dataclass
class Entry:
    """The content and style of one cell of a layout.

    Only `formula` is ever written as a formula. A `value` is written as a constant, even if it is
    text that starts with "=".

    Attributes:
        role: The cell's purpose, which decides its style.
        value: The constant that the cell holds if it has no formula.
        formula: The formula as the author wrote it, with its placeholders.
        format: The Excel number format.
        name: The defined name that the cell gets, if any.
        parameter: The name of the parameter whose value or label the cell shows, if any.
        task: The instruction for the student, if the cell is a task by itself.
        table: The table that the cell belongs to, if any.
        index: The cell's row within that table, counted from 0.
        span: The number of columns that the cell's text wraps across, or 0 if it does not wrap.
    """

    role: Role
    value: Scalar = None
    formula: str | None = None
    format: str = "General"
    name: str | None = None
    parameter: str | None = None
    task: str | None = None
    table: "Table | None" = None
    index: int = 0
    span: int = 0


@dataclass(frozen=True)
class Column:
    """One column of a table, to pass to `Sheet.table`.

    Fill the column in one of three ways: with a `formula`, with constant `values`, or with the
    numbers of a list `parameter`.

    A formula is Excel text that starts with "=". It refers to inputs and outputs by their names,
    and to the cells of tables by placeholders in braces. For a column named `gap` in the same
    table, these are the placeholders:

    - `{gap}` is the cell in this row. `{gap.above}` and `{gap.next}` are one row up and down.
    - `{gap.so_far}` is the range from the first row to this row, and `{gap.all}` is every row.
    - `{gap.first}` and `{gap.last}` are the first and last cells of the column.
    - `{gap.summary}` is the summary cell above the column's header.
    - `{gap.lagged}` is the whole column's range moved down by one row in the table's first row, by
      two rows in its second row, and so on. It is used for autocorrelations.

    Any formula, including one in a panel, can refer to a table by name. For a table named `queue`,
    `{queue}` is all of its rows and `{queue.gap}` is the whole column. The endings above work here
    too, as in `{queue.gap.last}`. From another table, `{queue.gap.row}` is the cell with the same
    row number. Braces around the name of an input or output, as in `{revenue}`, insert its address.

    Attributes:
        name: The name by which placeholders refer to the column. It does not appear in the sheet.
        header: The text or number at the top of the column.
        formula: One formula to fill down the column, or a list with a formula for each row.
        first: A different formula or a number for the first row, or "" to leave that cell blank. A
            column whose formula reads the row above needs this.
        values: The constants to fill the column with, one for each row.
        parameter: The name of a list parameter, whose numbers fill the column as input cells. The
            list must have one number for each row.
        format: The Excel number format of the cells. A `parameter` column uses the parameter's
            format instead.
        summary: A formula for the cell above the header, such as "=AVERAGE({gap.all})".
        summary_format: The number format of the summary cell. The default is `format`.
        task: An instruction of at most 255 characters, which makes the column a task. The column is
            then left empty in the student's handout, and is graded.
        width: The minimum width of the column, in characters. The default is 9.
        words: A plain explanation of the formula, which is shown on the Notes sheet.
        typed: Whether students are meant to type over the `values`. The cells are then styled as
            inputs, and `verify` accepts changes to them, although they belong to no parameter.
    """

    name: str
    header: str | float
    formula: str | Sequence[str] | None = None
    _: KW_ONLY
    first: str | float | None = None
    values: Sequence[Scalar] | None = None
    parameter: str | None = None
    format: str = "General"
    summary: str | None = None
    summary_format: str | None = None
    task: str | None = None
    width: float | None = None
    words: str = ""
    typed: bool = False


@dataclass(eq=False)
class Block:
    """A rectangle of content on a sheet. Tables, panels and charts are all blocks.

    Attributes:
        at: The address that the author chose for the top left cell, such as "D7", or None.
        below: The block that this block is placed under, or None.
        corner: The top left cell. It is set when the layout is finished.
    """

    at: str | None = None
    below: "Block | None" = None
    corner: Cell = field(default_factory=lambda: Cell("", 1, 1))

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        """Yield each cell of the block as (rows down from the corner, columns across, entry)."""
        yield from ()

    @property
    def width(self) -> int:
        """The number of columns that the block covers."""
        return 1

    @property
    def height(self) -> int:
        """The number of rows that the block covers. For a table, use `rows` or `extent`."""
        return 1

    @property
    def extent(self) -> Area:
        """The range of cells that the block covers, once it has been placed."""
        sheet, top, left = self.corner
        return Area(sheet, top, left, top + self.height - 1, left + self.width - 1)

    @property
    def parameters(self) -> list[str]:
        """The names of the parameters that the block shows as inputs."""
        return [entry.parameter for _, _, entry in self.entries() if entry.parameter]

    @property
    def formulas(self) -> list[str]:
        """The block's formulas as the author wrote them, with their placeholders."""
        return [entry.formula for _, _, entry in self.entries() if entry.formula]


@dataclass(eq=False)
class Banner(Block):
    """A one-cell warning about the inputs, placed in the frozen rows at the top of a sheet."""

    formula: str = ""
    name: str | None = None

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        yield 0, 0, Entry(Role.WARNING, None, self.formula, name=self.name)


@dataclass(eq=False)
class Table(Block):
    """A table on a sheet, with one row of headers. `Sheet.table` creates and returns it.

    Attributes:
        name: The name by which placeholders refer to the table.
        rows: The number of rows under the headers, including the spare rows.
        columns: The columns, from left to right.
        summary_label: The label at the left of the summary row above the headers, or None.
        workings: Whether the table only holds helper calculations, such as the data of a chart.
        spare: How many of the rows are beyond those that the current inputs need.
        at: The address that the author chose for the first header, or None.
        below: The block that the table is placed under, or None.
        corner: The cell of the first header. It is set when the layout is finished.
    """

    name: str = ""
    rows: int = 0
    columns: Sequence[Column] = ()
    summary_label: str | None = None
    workings: bool = False
    spare: int = 0

    @property
    def width(self) -> int:
        """The number of columns in the table."""
        return len(self.columns)

    @property
    def extent(self) -> Area:
        """The range of cells that the table covers, including its headers and summary row."""
        has_summary = bool(self.summary_label or any(column.summary for column in self.columns))
        top = self.corner.row - 1 if has_summary else self.corner.row
        return self.area()._replace(top=top)

    @property
    def parameters(self) -> list[str]:
        """The names of the list parameters that the table's columns show."""
        return [column.parameter for column in self.columns if column.parameter]

    @property
    def formulas(self) -> list[str]:
        """A text for each column, in which to search for the names that the column's formulas use.

        The text is the column's formula followed by the formula of its first row.
        """
        return [f"{column.formula} {column.first}" for column in self.columns]

    def column_at(self, cell: Cell) -> str | None:
        """Return the name of the column that contains a cell.

        Args:
            cell: A cell of the finished layout.

        Returns:
            The column's name, or None if the cell is a header or is otherwise outside the rows.
        """
        is_inside = self.area().holds(cell)
        return self.columns[cell.column - self.corner.column].name if is_inside else None

    def area(self, column: str | None = None) -> Area:
        """Return the range of one column or of the whole table, without the headers.

        The position is correct only after the layout is finished.

        Args:
            column: The name of a column, or None for all the columns.

        Returns:
            The range of cells.

        Raises:
            LayoutError: The table has no column of that name.
        """
        names = [each.name for each in self.columns]
        if column is not None and column not in names:
            hint = suggestion(column, names)
            raise LayoutError(f"the table {self.name} has no column {column!r}{hint}")
        left, right = (0, len(names) - 1) if column is None else (names.index(column),) * 2
        sheet, row, first = self.corner
        return Area(sheet, row + 1, first + left, row + self.rows, first + right)

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        """Yield each cell of the table, with its position relative to the first header.

        Yields:
            A tuple of (rows down, columns across, entry). The summary row is -1 rows down.
        """
        if self.summary_label:
            yield -1, 0, Entry(Role.LABEL, self.summary_label)
        for across, column in enumerate(self.columns):
            yield 0, across, Entry(Role.HEADING if self.workings else Role.HEADER, column.header)
            if column.summary:
                yield (
                    -1,
                    across,
                    Entry(
                        Role.OUTPUT,
                        None,
                        column.summary,
                        column.summary_format or column.format,
                        table=self,
                    ),
                )
            for index in range(self.rows):
                yield index + 1, across, self._entry(column, index)

    def _entry(self, column: Column, index: int) -> Entry:
        role = Role.INPUT if column.parameter or column.typed else Role.BODY
        entry = Entry(
            role, format=column.format, parameter=column.parameter, table=self, index=index
        )
        if index == 0 and isinstance(column.first, str):
            entry.formula = column.first or None
        elif index == 0 and column.first is not None:
            entry.value = column.first
        elif isinstance(column.formula, str):
            entry.formula = column.formula
        elif column.formula is not None:
            entry.formula = column.formula[index]
        elif column.values is not None:
            entry.value = column.values[index]
        return entry


@dataclass(eq=False)
class Prose(Block):
    """A block of text for the Notes sheet, made of headings, paragraphs and labelled lines.

    Attributes:
        lines: The lines that have been added so far. Each is a list of cells from left to right.
        follows_on: Whether the block starts directly under the block above, with no empty row.
        at: Always None, because text cannot be placed by address.
        below: The block that the text is placed under, or None.
        corner: The top left cell. It is set when the layout is finished.
    """

    lines: list[list[Entry]] = field(default_factory=list)
    follows_on: bool = False

    def heading(self, text: str) -> None:
        """Add a heading, after an empty line if there is text directly above it.

        Args:
            text: The heading.
        """
        if self.lines or self.follows_on:
            self.lines.append([])
        self.lines.append([Entry(Role.HEADER, text, span=self.width)])

    def paragraph(self, text: str) -> None:
        """Add a paragraph that wraps across the whole block.

        Args:
            text: The paragraph.
        """
        self.lines.append([Entry(Role.TEXT, text, span=self.width)])

    def line(self, label: str, text: str, formula: str = "") -> None:
        """Add a line with a label, an explanation and optionally a formula.

        Args:
            label: The text in the first column.
            text: The explanation.
            formula: A formula to display as text on the right. It is not calculated.
        """
        half = (self.width - 1) // 2
        line = [Entry(Role.TEXT, label, span=1)]
        line.append(Entry(Role.TEXT, text, span=half if formula else self.width - 1))
        if formula:
            line.append(Entry(Role.CODE, formula, span=half))
        self.lines.append(line)

    @property
    def width(self) -> int:
        """The number of columns that the text wraps across."""
        return 11

    @property
    def height(self) -> int:
        """The number of rows that the text covers."""
        return max(1, len(self.lines))

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        """Yield each cell of the text, with its position relative to the top left cell.

        Yields:
            A tuple of (rows down, columns across, entry).
        """
        for down, line in enumerate(self.lines):
            for place, entry in enumerate(line):
                yield down, sum(before.span for before in line[:place]), entry


class Mark(NamedTuple):
    """A conditional format that `Sheet.mark` added.

    Attributes:
        cells: The table or columns to format.
        condition: The Excel condition, without a leading "=".
        look: The name of the style that a cell gets while the condition is true.
    """

    cells: str
    condition: str
    look: Literal["alert", "chosen", "muted"]


class Series(NamedTuple):
    """One set of points, bars or slices in a chart, to pass to `Sheet.chart`.

    Attributes:
        name: The text in the legend. A series whose name is "" is left out of the legend.
        x: The column of x values or category labels, written as "table.column".
        y: The column of y values, written as "table.column".
        style: How the series is drawn. "line" and "dashed" join the points, "dots" and "crosses"
            mark them, and "path" does both. "bars" draws columns, and "slices" draws a pie.
        colour: A hexadecimal RGB colour such as "0072B2", or None for the next standard colour.
    """

    name: str
    x: str
    y: str
    style: Literal["line", "dashed", "dots", "crosses", "path", "bars", "slices"] = "line"
    colour: str | None = None


@dataclass(eq=False)
class Chart(Block):
    """A chart on a sheet. `Sheet.chart` creates and returns it.

    You may change the attributes until the layout function returns.

    Attributes:
        title: The title above the chart.
        x_title: The title of the x axis.
        y_title: The title of the y axis.
        series: The series to draw. The style of the first series decides the type of chart.
        x_range: The minimum and maximum of the x axis. None lets Excel choose that end.
        y_range: The minimum and maximum of the y axis. None lets Excel choose that end.
        square: Whether the plot area is as tall as it is wide.
        characters: The width of the chart in characters, the unit of Excel's column widths.
        rows: The height of the chart in rows. A square chart ignores it.
        overlapping: Whether later series of bars are drawn in front of earlier ones, instead of
            beside them.
        on_its_side: Whether the bars are horizontal, as in a tornado chart.
        at: The address that the author chose for the top left cell, or None.
        below: The block that the chart is placed under, or None.
        corner: The top left cell. It is set when the layout is finished.
    """

    title: str = ""
    x_title: str = ""
    y_title: str = ""
    series: Sequence[Series] = ()
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    square: bool = False
    characters: float = 62
    rows: int = 18
    overlapping: bool = False
    on_its_side: bool = False

    @property
    def width(self) -> int:
        """The number of columns that the chart covers: as many as the block above it, or one."""
        return self.below.width if self.below else 1

    @property
    def height(self) -> int:
        """The number of rows that the chart covers."""
        return math.ceil((7 * self.characters + 36) / 20) if self.square else self.rows
