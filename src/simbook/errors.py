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


class CalculationError(SimbookError):
    """A cell cannot be calculated. An Excel error such as #N/A is a value, not this."""


class LayoutError(SimbookError):
    """An exercise describes a workbook that Excel would reject."""


class LibreOfficeError(SimbookError):
    """LibreOffice is missing, or did not finish."""


def suggestion(typed: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt word: the nearest known one, or else the choices."""
    spellings = {word.casefold(): word for word in known}
    if nearest := get_close_matches(typed.casefold(), spellings, n=1):
        return f"; did you mean {spellings[nearest[0]]}?"
    if 0 < len(spellings) <= 25:
        return f"; choose from {', '.join(spellings.values())}"
    return ""
