"""The results that `verify` returns, and helpers for writing them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Status = Literal["pass", "fail", "warn", "skip"]


@dataclass(frozen=True)
class Check:
    """The result of one check that `verify` made on a workbook.

    Attributes:
        name: Which check this is: "calculates", "exercise", "cells", "twin", "cases", "trials",
            "inputs", "libreoffice" or "audit". A name can occur more than once in a `Verdict`,
            because each warning is a separate result.
        status: "pass", "fail", "warn" or "skip". Only "fail" makes the workbook fail.
        cell: The cell that the result is about, such as "Sheet1!A1", or None if it is not about one
            cell.
        message: What the check found, or why it was skipped. The wording is meant for people and
            may change between releases.
    """

    name: str
    status: Status
    cell: str | None
    message: str


@dataclass(frozen=True)
class Verdict:
    """The results of all the checks that `verify` made on one workbook.

    A verdict is true if no check failed, so `assert verify(path)` works as a test.

    Attributes:
        path: The workbook file that was checked.
        checks: The result of each check, in the order in which the checks ran.
    """

    path: Path
    checks: list[Check]

    @property
    def ok(self) -> bool:
        """Whether the workbook passed, meaning that no check failed. Warnings are not failures."""
        return all(check.status != "fail" for check in self.checks)

    def __bool__(self) -> bool:
        return self.ok


@dataclass(frozen=True)
class Checker:
    """A helper that makes the passed, failed, skipped or warning result of one named check."""

    name: str

    def passed(self, message: str) -> Check:
        return Check(self.name, "pass", None, message)

    def skipped(self, message: str) -> Check:
        return Check(self.name, "skip", None, message)

    def failed(self, cell: object, message: str) -> Check:
        return Check(self.name, "fail", str(cell) if cell else None, message)

    def warned(self, cell: object, message: str) -> Check:
        return Check(self.name, "warn", str(cell) if cell else None, message)
