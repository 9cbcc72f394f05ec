"""The exceptions that simbook raises, and helpers for wording their messages."""

from collections.abc import Iterable
from os import PathLike


class SimbookError(Exception):
    """The base class of simbook's errors. The command prints one and exits with status 2.

    Args:
        reason: What went wrong, in words for a person. Programs should test the error's class.
        file: The file that the error is about, if there is one.
        cell: The cell or range that the error is about, if there is one.

    Attributes:
        reason: What went wrong, without the file and the cell.
        file: The file's path as text, or None.
        cell: An address such as "Sheet1!A1", or None.
        sheet: The name of that cell's sheet, or None.
    """

    def __init__(
        self, reason: str, file: str | PathLike[str] | None = None, cell: object = None
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.file = None if file is None else str(file)
        self.cell = None if cell is None else str(cell)

    @property
    def sheet(self) -> str | None:
        """The name of the sheet that holds `cell`, or None if the error is about no cell."""
        return self.cell.rpartition("!")[0] if self.cell else None

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.cell, self.reason) if part)


class FileError(SimbookError):
    """A file cannot be read or written."""


class LimitError(SimbookError):
    """A workbook, a file or a run is larger than one of the limits that simbook sets."""


class InputError(SimbookError):
    """A name, reference, parameter or option cannot be used."""


class UnknownKeyError(InputError, KeyError):
    """A result has no such output or percentile. It is a KeyError so that `in` and `get` work."""


class CalculationError(SimbookError):
    """simbook cannot calculate a cell, for example because it calls an add-in's function.

    An Excel error such as #N/A does not raise this. It is a value, called `ExcelError`.
    """


class CircularReferenceError(CalculationError):
    """A cell cannot be calculated because it depends on itself."""


class LayoutError(SimbookError):
    """An exercise's definition is faulty, or describes a workbook that Excel would reject."""


class LibreOfficeError(SimbookError):
    """LibreOffice is needed but is not installed, or it did not finish its work."""


def nearest_word(typed: str, known: Iterable[str]) -> str | None:
    """Return the known word that `typed` most resembles, or None if no word is close."""
    from difflib import get_close_matches  # imported here so that `import simbook` is quick

    spellings = {word.casefold(): word for word in known}
    matches = get_close_matches(typed.casefold(), spellings, n=1)
    return spellings[matches[0]] if matches else None


def suggestion(typed: str, known: Iterable[str]) -> str:
    """Return the ending for a message about a misspelt word.

    The ending suggests the nearest known word. If none is close, it lists the known words, unless
    there are too many.
    """
    spellings = {word.casefold(): word for word in known}
    if nearest := nearest_word(typed, spellings.values()):
        return f"; did you mean {nearest}?"
    if 0 < len(spellings) <= 25:
        return f"; choose from {', '.join(spellings.values())}"
    return ""


def counted(number: int, noun: str) -> str:
    """Return a number with its noun in the singular or plural, as in "1 cell" or "1,200 cells"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
