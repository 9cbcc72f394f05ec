"""Addresses of cells and of rectangular ranges. Rows and columns are numbered from 1."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

LAST_ROW = 1_048_576
LAST_COLUMN = 16_384

COLUMN = r"(?:[A-W][A-Z]{2}|X[A-E][A-Z]|XF[A-D]|[A-Z]{1,2})"
ROW = r"(?:104857[0-6]|10485[0-6]\d|1048[0-4]\d\d|104[0-7]\d{3}|10[0-3]\d{4}|[1-9]\d{0,5})"
_CELL = rf"\$?{COLUMN}\$?{ROW}"
AREA = rf"(?:{_CELL}(?::{_CELL})?|\$?{COLUMN}:\$?{COLUMN}|\$?{ROW}:\$?{ROW})"

_AREA = re.compile(AREA, re.I | re.A)
_CORNER = re.compile(r"(\$?)([A-Za-z]*)(\$?)(\d*)")
_LIKE_A_REFERENCE = re.compile(rf"{COLUMN}{ROW}|R\d*|C\d*|R\d*C\d*", re.I)


@cache
def column_letters(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


@cache
def column_number(letters: str) -> int:
    rest = column_number(letters[:-1]) if len(letters) > 1 else 0
    return 26 * rest + ord(letters[-1].upper()) - ord("A") + 1


def reads_as_reference(name: str) -> bool:
    """Return whether Excel would mistake a name for a cell reference, such as AB12 or R1C1."""
    return _LIKE_A_REFERENCE.fullmatch(name) is not None


def quoted(sheet: str) -> str:
    """Return a sheet's name as it is written in a formula, in single quotes if it needs them."""
    if re.fullmatch(r"[A-Za-z_]\w*", sheet, re.A) and not reads_as_reference(sheet):
        return sheet
    return "'" + sheet.replace("'", "''") + "'"


def unquoted(sheet: str) -> str:
    is_quoted = len(sheet) > 1 and sheet[0] == sheet[-1] == "'"
    return sheet[1:-1].replace("''", "'") if is_quoted else sheet


class Cell(NamedTuple):
    """The address of one cell."""

    sheet: str
    row: int
    column: int

    @property
    def a1(self) -> str:
        return f"{column_letters(self.column)}{self.row}"

    @property
    def area(self) -> "Area":
        return Area(self.sheet, self.row, self.column, self.row, self.column)

    def moved(self, down: int = 0, across: int = 0) -> "Cell":
        return Cell(self.sheet, self.row + down, self.column + across)

    def __str__(self) -> str:
        return f"{self.sheet}!{self.a1}"


class Area(NamedTuple):
    """The address of a rectangular range of cells. All four edges are included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def first(self) -> Cell:
        return Cell(self.sheet, self.top, self.left)

    @property
    def last(self) -> Cell:
        return Cell(self.sheet, self.bottom, self.right)

    @property
    def a1(self) -> str:
        return self.first.a1 if self.size == 1 else f"{self.first.a1}:{self.last.a1}"

    @property
    def absolute(self) -> str:
        """The address with dollar signs and without the sheet, as in $B$6:$C$9."""
        return re.sub(r"([A-Z]+)(\d+)", r"$\1$\2", self.a1)

    def cells(self) -> Iterator[Cell]:
        """Yield the range's cells row by row, from left to right."""
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield Cell(self.sheet, row, column)

    def holds(self, cell: Cell) -> bool:
        return (
            cell.sheet == self.sheet
            and self.top <= cell.row <= self.bottom
            and self.left <= cell.column <= self.right
        )

    def __str__(self) -> str:
        return f"{self.sheet}!{self.a1}"


class Edge(NamedTuple):
    """One of the four bounds of a range in a formula: its first or last row or column.

    If the bound is written with a $ sign, `fixed` is true and `number` is a row or column number.
    Otherwise `number` is the distance from the cell that holds the formula.
    """

    number: int
    fixed: bool

    def at(self, origin: int, last: int) -> int:
        """Return the row or column number that this bound of a range refers to.

        `origin` is the row or column of the cell that holds the formula, from which a relative
        reference is measured. `last` is the number of rows or columns in a sheet, after which the
        result wraps around to 1.
        """
        # Relative references in defined names wrap around the edges of the sheet.
        return self.number if self.fixed else (origin + self.number - 1) % last + 1


Edges = tuple[Edge, Edge, Edge, Edge]


def read_edges(text: str, row: int, column: int) -> Edges:
    """Parse a reference such as A$1:B2 into its top row, left column, bottom row and right column.

    `row` and `column` locate the cell that holds the formula. A row or column that has no $ sign is
    returned as its distance from that cell.
    """
    first, _, second = text.partition(":")
    top, left = _corner(first, row, column, 1, 1)
    if not second:
        return top, left, top, left
    return top, left, *_corner(second, row, column, LAST_ROW, LAST_COLUMN)


def _corner(text: str, row: int, column: int, no_row: int, no_column: int) -> tuple[Edge, Edge]:
    before, letters, between, digits = _CORNER.findall(text)[0]

    def edge(number: int, dollar: str, origin: int) -> Edge:
        return Edge(number, True) if dollar else Edge(number - origin, False)

    return (
        edge(int(digits), between if letters else before, row) if digits else Edge(no_row, True),
        edge(column_number(letters), before, column) if letters else Edge(no_column, True),
    )


def area_at(sheet: str, edges: Edges, row: int, column: int) -> Area:
    """Return the range that a reference points to when its formula is at `row` and `column`."""
    top, bottom = edges[0].at(row, LAST_ROW), edges[2].at(row, LAST_ROW)
    left, right = edges[1].at(column, LAST_COLUMN), edges[3].at(column, LAST_COLUMN)
    return Area(sheet, min(top, bottom), min(left, right), max(top, bottom), max(left, right))


def parse_area(text: str, sheet: str) -> Area:
    """Return the range for an address such as A1, $A$1:B2, A:A or 1:1, or raise ValueError."""
    if not _AREA.fullmatch(text):
        raise ValueError(f"{text!r} is not a cell or a range")
    return area_at(sheet, read_edges(text, 1, 1), 1, 1)
