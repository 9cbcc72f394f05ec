"""What `verify` gives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Status = Literal["pass", "fail", "warn", "skip"]


@dataclass(frozen=True)
class Check:
    name: str
    status: Status
    cell: str | None
    message: str


@dataclass(frozen=True)
class Verdict:
    path: Path
    checks: list[Check]

    @property
    def ok(self) -> bool:
        """No check failed. Warnings do not count."""
        return all(check.status != "fail" for check in self.checks)

    def __bool__(self) -> bool:
        return self.ok


@dataclass(frozen=True)
class Checker:
    """Makes the results of one check."""

    name: str

    def passed(self, message: str) -> Check:
        return Check(self.name, "pass", None, message)

    def skipped(self, message: str) -> Check:
        return Check(self.name, "skip", None, message)

    def failed(self, cell: object, message: str) -> Check:
        return Check(self.name, "fail", str(cell) if cell else None, message)

    def warned(self, cell: object, message: str) -> Check:
        return Check(self.name, "warn", str(cell) if cell else None, message)
