"""Reads a CSV file from a course site or a spreadsheet, and changes single cells in it.

Everything else must stay exactly as it was. Python's csv module cannot do that, because it forgets
which cells had quotes and how each line ended.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from simbook import limits
from simbook.errors import FileError, LimitError
from simbook.xlsx.package import read_bytes

_SEPARATORS = ",;\t"
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?(?:\r\n|\r|\n)', re.I)
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_NUMBER = re.compile(r"-?(?:\d{1,3}(?:[.,\s']\d{3})+(?=[.,]\d)|\d*)(?:[.,]\d*)?(?:E[-+]\d\d)?")


class _Field(NamedTuple):
    text: str
    start: int
    end: int


@dataclass(frozen=True)
class CsvFile:
    """The text of a CSV file, with its encoding, its separator and the position of each cell."""

    path: Path
    mark: bytes  # the byte-order mark, if the file has one
    encoding: str
    separator: str
    text: str
    fields: list[list[_Field]]

    @property
    def rows(self) -> list[list[str]]:
        """The text of the cells, with each row padded to the length of the longest."""
        width = max(map(len, self.fields), default=0)
        return [[x.text for x in row] + [""] * (width - len(row)) for row in self.fields]

    def with_cells(self, changes: Mapping[tuple[int, int], str]) -> bytes:
        """Return the file's bytes with some cells replaced, and every other byte unchanged.

        `changes` maps a (row, column) pair to the cell's new text.
        """
        pieces, done, padded = [], 0, (-1, 0)
        for (row, column), text in sorted(changes.items()):
            fields = self.fields[row]
            old = fields[min(column, len(fields) - 1)]
            has_quotes = all(self.text[x.start : x.end][:1] == '"' for x in fields if x.text)
            if has_quotes or self.text[old.start : old.end][:1] == '"' or self._needs_quotes(text):
                text = '"' + text.replace('"', '""') + '"'
            if column < len(fields):
                pieces += [self.text[done : old.start], text]
            else:  # the row has too few cells, so add separators
                last = padded[1] if padded[0] == row else len(fields) - 1
                pieces += [self.text[done : old.end], self.separator * (column - last), text]
                padded = row, column
            done = old.end
        whole = "".join([*pieces, self.text[done:]])
        return self.mark + whole.encode(self.encoding, _errors(self.encoding))

    def _needs_quotes(self, text: str) -> bool:
        return any(sign in text for sign in (self.separator, '"', "\r", "\n"))


def _errors(encoding: str) -> str:
    """Return the codec error handler that preserves bytes which are invalid in an encoding."""
    return "surrogatepass" if encoding.startswith("utf-16") else "surrogateescape"


def read_csv(path: Path) -> CsvFile:
    """Read a CSV file, and detect its encoding and its separator."""
    if path.is_dir():
        raise FileError("this is a folder, not a CSV file", path)
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise FileError("this is a workbook or a zip, not a CSV file; save it as CSV UTF-8", path)
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    encoding = _MARKS.get(mark) or _encoding_of(data)
    try:
        limits.TABLE_BYTES.check(len(data))
        text = data[len(mark) :].decode(encoding, _errors(encoding))
        stated = _STATED_SEPARATOR.match(text)
        separator = stated[1] if stated else _separator_of(text)
        limits.TABLE_CELLS.check(text.count(separator) + text.count("\n"))
        fields = list(_split(text, separator, stated.end() if stated else 0))
        limits.TABLE_CELLS.check(len(fields) * max(map(len, fields), default=0))
    except LimitError as error:
        raise FileError(f"the file is too large: {error.reason}", path) from None
    except UnicodeError:
        raise FileError("the file is damaged or incomplete", path) from None
    except ValueError as error:
        raise FileError(str(error), path) from None
    return CsvFile(path, mark, encoding, separator, text, fields)


def _encoding_of(data: bytes) -> str:
    if data[:200].count(0) > 10:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeError:
        return "cp1252"  # Excel's plain "CSV" in Western Europe and the Americas
    return "utf-8"


def _separator_of(text: str) -> str:
    """Guess the separator: the sign that occurs most in each of the first lines, outside quotes."""
    lines = [x for x in re.sub(r'"[^"]*"', "x", text[:200_000]).splitlines()[:6] if x.strip()]
    counts = {sign: sorted(line.count(sign) for line in lines) or [0] for sign in _SEPARATORS}
    return max(_SEPARATORS, key=lambda x: (counts[x][0], counts[x][len(counts[x]) // 2]))


def _split(text: str, separator: str, place: int) -> Iterator[list[_Field]]:
    sign = re.escape(separator)
    field = re.compile(rf'(?:"((?:[^"]++|"")*+)"([^{sign}\r\n]*+)|(?!")([^{sign}\r\n]*+))')
    row: list[_Field] = []
    while place < len(text) or row:
        if not (found := field.match(text, place)):
            line = len(text[: place + 1].splitlines())
            raise ValueError(f"a quotation mark in line {line:,} is never closed")
        value = found[3] if found[1] is None else found[1].replace('""', '"') + found[2]
        row.append(_Field(value, place, found.end()))
        place = found.end() + (2 if text.startswith("\r\n", found.end()) else 1)
        if not text.startswith(separator, found.end()):
            yield row
            row = []


def number_in(text: str) -> float | None:
    """Parse a number that may have thousands separators, or return None if it is not a number.

    The last point or comma is taken as the decimal mark, as Canvas does.
    """
    text = text.strip()
    if not (_NUMBER.fullmatch(text) and re.match(r"[-.,]*\d", text)):
        return None
    *whole, last = re.split(r"[.,]", re.sub(r"[\s']", "", text))
    return float(f"{''.join(whole)}.{last}" if whole else last)
