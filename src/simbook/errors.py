"""The exceptions that simbook raises. Each says which file, sheet and cell it is about."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class SimbookError(Exception):
    """The root of the tree: input that cannot be used. The command exits 2 on it."""

    def __init__(
        self, reason: str, file: str | PathLike[str] | None = None, cell: object = None
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.file = None if file is None else str(file)
        self.cell = None if cell is None else str(cell)

    @property
    def sheet(self) -> str | None:
        return self.cell.rpartition("!")[0] if self.cell else None

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.cell, self.reason) if part)


class FileError(SimbookError):
    """A file cannot be read or written."""


class LimitError(SimbookError):
    """A workbook is past one of the stated limits."""


class InputError(SimbookError):
    """A name, reference, parameter or option cannot be used."""


class UnknownKeyError(InputError, KeyError):
    """A result has no such output or percentile. It is a KeyError so that `in` and `get` work."""


class CalculationError(SimbookError):
    """A cell cannot be calculated. An Excel error such as #N/A is a value, not this."""


class CircularReferenceError(CalculationError):
    """A cell cannot be calculated because it depends on itself."""


class LayoutError(SimbookError):
    """An exercise describes a workbook that Excel would reject."""


class LibreOfficeError(SimbookError):
    """LibreOffice is missing, or did not finish."""


def nearest_word(typed: str, known: Iterable[str]) -> str | None:
    """Return the known word that `typed` most resembles, or None if no word is close."""
    spellings = {word.casefold(): word for word in known}
    matches = get_close_matches(typed.casefold(), spellings, n=1)
    return spellings[matches[0]] if matches else None


def suggestion(typed: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt word: the nearest known one, or else the choices."""
    spellings = {word.casefold(): word for word in known}
    if nearest := nearest_word(typed, spellings.values()):
        return f"; did you mean {nearest}?"
    if 0 < len(spellings) <= 25:
        return f"; choose from {', '.join(spellings.values())}"
    return ""
