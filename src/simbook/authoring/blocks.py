"""What a sheet is made of: tables, panels of labelled values, and charts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Literal, NamedTuple

from simbook.errors import LayoutError, suggestion
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar


class Role(Enum):
    """Decides a cell's style."""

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
    """One cell. Only `formula` is ever written as a formula: a `value` stays what it is."""

    role: Role
    value: Scalar = None
    formula: str | None = None
    format: str = "General"
    name: str | None = None
    parameter: str | None = None
    task: str | None = None
    table: "Table | None" = None
    index: int = 0  # its row in the table, from 0
    span: int = 0  # the columns that its text wraps across, if it does


@dataclass(frozen=True)
class Column:
    """Filled with `formula`, `values`, or a list `parameter`.

    `first` is another formula or a number for the first row, or "" to leave it blank.
    """

    name: str
    header: str | float
    formula: str | Sequence[str] | None = None
    _: KW_ONLY
    first: str | float | None = None
    values: Sequence[Scalar] | None = None
    parameter: str | None = None
    format: str = "General"
    summary: str | None = None  # a formula for the row above the headers
    summary_format: str | None = None
    task: str | None = None  # leaves the column for the student, with this instruction
    width: float | None = None
    words: str = ""  # what its formula does, for the Notes
    typed: bool = False  # its values are for a student to play with, though they are no parameter


@dataclass(eq=False)
class Block:
    at: str | None = None
    below: "Block | None" = None
    corner: Cell = field(default_factory=lambda: Cell("", 1, 1))  # set when it is placed

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        """Each with its distance down and across from the corner."""
        yield from ()

    @property
    def width(self) -> int:
        return 1

    @property
    def height(self) -> int:
        return 1

    @property
    def extent(self) -> Area:
        sheet, top, left = self.corner
        return Area(sheet, top, left, top + self.height - 1, left + self.width - 1)

    @property
    def parameters(self) -> list[str]:
        return [entry.parameter for _, _, entry in self.entries() if entry.parameter]

    @property
    def formulas(self) -> list[str]:
        return [entry.formula for _, _, entry in self.entries() if entry.formula]


@dataclass(eq=False)
class Banner(Block):
    """A warning in the rows that stay in view."""

    formula: str = ""
    name: str | None = None

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        yield 0, 0, Entry(Role.WARNING, None, self.formula, name=self.name)


@dataclass(eq=False)
class Table(Block):
    name: str = ""
    rows: int = 0
    columns: Sequence[Column] = ()
    summary_label: str | None = None
    workings: bool = False
    spare: int = 0  # how many of the rows are more than the inputs need

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def extent(self) -> Area:
        has_summary = bool(self.summary_label or any(column.summary for column in self.columns))
        return self.area()._replace(top=self.corner.row - has_summary)

    @property
    def parameters(self) -> list[str]:
        return [column.parameter for column in self.columns if column.parameter]

    @property
    def formulas(self) -> list[str]:
        return [f"{column.formula} {column.first}" for column in self.columns]

    def column_at(self, cell: Cell) -> str | None:
        """None for a cell above the rows."""
        is_inside = self.area().holds(cell)
        return self.columns[cell.column - self.corner.column].name if is_inside else None

    def area(self, column: str | None = None) -> Area:
        """Of one column or all, without the header."""
        names = [each.name for each in self.columns]
        if column is not None and column not in names:
            raise LayoutError(f"{self.name} has no column {column!r}{suggestion(column, names)}")
        left, right = (0, len(names) - 1) if column is None else (names.index(column),) * 2
        sheet, row, first = self.corner
        return Area(sheet, row + 1, first + left, row + self.rows, first + right)

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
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
class Panel(Block):
    """Labels with a value beside each, one under another in the order that they are added."""

    lines: list[list[Entry]] = field(default_factory=list)
    is_footer: bool = False

    @cached_property
    def footer(self) -> "Panel":
        """Lines under all else in the panel's columns, so that adding them moves nothing."""
        return Panel(below=self, is_footer=True)

    def heading(self, text: str, *column_headers: str) -> None:
        if self.lines:
            self.skip()
        self.lines.append([Entry(Role.HEADER, words) for words in (text, *column_headers)])

    def skip(self) -> None:
        self.lines.append([])

    def inputs(self, *names: str) -> None:
        """Show parameters as named, validated input cells, under a heading."""
        self.heading("Inputs (change these)")
        for name in names:
            label = Entry(Role.LABEL, parameter=name)
            self.lines.append([label, Entry(Role.INPUT, parameter=name)])

    def output(
        self,
        name: str,
        label: str,
        formula: str,
        format: str = "0.0000",
        *,
        exact: str | None = None,
        task: str | None = None,
        under_label: bool = False,
    ) -> None:
        """A named result, with the formula of its exact value beside it if there is one."""
        line = [Entry(Role.OUTPUT, None, formula, format, name, task=task)]
        if exact:
            line.append(Entry(Role.BODY, None, exact, "0.00" if format == "0" else format))
        label_entry = Entry(Role.LABEL, label)
        self.lines += [[label_entry], line] if under_label else [[label_entry, *line]]

    def value(
        self, label: str, *formulas: str, format: str = "0.0000", name: str | None = None
    ) -> None:
        """A step on the way to a result. A name goes to the first formula."""
        entries = [Entry(Role.BODY, None, formula, format) for formula in formulas]
        entries[0].name = name
        self.lines.append([Entry(Role.LABEL, label), *entries])

    def text(self, label: str, text: str) -> None:
        self.lines.append([Entry(Role.LABEL, label), Entry(Role.BODY, text)])

    def note(self, text: str) -> None:
        self.lines.append([Entry(Role.NOTE, text)])

    def warning(self, name: str, condition: str, text: str) -> None:
        """Shows the text while the condition holds. `verify` passes it on."""
        words = text.replace('"', '""')
        formula = f'=IF({condition.removeprefix("=")},"{words}","")'
        self.lines.append([Entry(Role.WARNING, text, formula, name=name)])

    @property
    def width(self) -> int:
        return max(
            2, *map(len, self.lines), self.below.width if self.is_footer and self.below else 0
        )

    @property
    def height(self) -> int:
        """Down to its last line with anything on it."""
        return max((down + 1 for down, line in enumerate(self.lines) if line), default=1)

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        for down, line in enumerate(self.lines):
            is_heading = bool(line) and line[0].role is Role.HEADER
            padding = [Entry(Role.HEADER) for _ in range(self.width - len(line))] * is_heading
            for across, entry in enumerate(line + padding):
                entry.span = self.width * (entry.role in (Role.NOTE, Role.WARNING))
                yield down, across, entry


@dataclass(eq=False)
class Prose(Block):
    """Paragraphs, and lines with a label, that wrap across the Notes sheet."""

    lines: list[list[Entry]] = field(default_factory=list)
    follows_on: bool = False  # with no empty row before it

    def heading(self, text: str) -> None:
        self.lines += [[]] * bool(self.lines or self.follows_on)
        self.lines.append([Entry(Role.HEADER, text, span=self.width)])

    def paragraph(self, text: str) -> None:
        self.lines.append([Entry(Role.TEXT, text, span=self.width)])

    def line(self, label: str, text: str, formula: str = "") -> None:
        half = (self.width - 1) // 2
        line = [Entry(Role.TEXT, label, span=1)]
        line.append(Entry(Role.TEXT, text, span=half if formula else self.width - 1))
        self.lines.append(line + [Entry(Role.CODE, formula, span=half)] * bool(formula))

    @property
    def width(self) -> int:
        return 11

    @property
    def height(self) -> int:
        return max(1, len(self.lines))

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        for down, line in enumerate(self.lines):
            for place, entry in enumerate(line):
                yield down, sum(before.span for before in line[:place]), entry


class Mark(NamedTuple):
    """A conditional format."""

    cells: str
    condition: str
    look: Literal["alert", "chosen", "muted"]


class Series(NamedTuple):
    """`x` and `y` are columns, such as "draws.x". One with no name is left out of the legend."""

    name: str
    x: str
    y: str
    style: Literal["line", "dashed", "dots", "crosses", "path", "bars", "slices"] = "line"
    colour: str | None = None  # such as "0072B2"


@dataclass(eq=False)
class Chart(Block):
    title: str = ""
    x_title: str = ""
    y_title: str = ""
    series: Sequence[Series] = ()
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    square: bool = False
    characters: float = 62  # how wide it is, as a column's width is measured
    rows: int = 18
    overlapping: bool = False  # later bars stand in front of earlier ones, and not beside them
    on_its_side: bool = False  # bars run across, as in a tornado

    @property
    def width(self) -> int:
        """A chart has one wide column to itself, or else is as wide as the panel above it."""
        return self.below.width if self.below else 1

    @property
    def height(self) -> int:
        return math.ceil((7 * self.characters + 36) / 20) if self.square else self.rows
