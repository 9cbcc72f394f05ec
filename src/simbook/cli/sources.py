"""The files that a command is pointed at."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simbook.cli import options
from simbook.errors import InputError

if TYPE_CHECKING:
    from simbook.calculation.workbook import Workbook


def open_book(path: Path) -> "Workbook":
    """A workbook, or an exercise's .py file, which is built in memory."""
    from simbook.calculation.workbook import Workbook

    if path.suffix.lower() != ".py":
        return Workbook.open(path)
    from simbook.course.building import prepare
    from simbook.course.exercises import find_exercise
    from simbook.xlsx.package import Package

    return Workbook(Package(path, prepare(find_exercise(path), path.parent, 0, {})[0].parts))


def typed_inputs(book: "Workbook", assignments: Iterable[str]) -> dict[str, Any]:
    from simbook.reading.locating import locate

    def is_range(ref: str) -> bool:
        return locate(book.model, ref, takes_range=True).size > 1

    return options.assigned(assignments, "--set", is_range)


def check_targets(file: Path, report: Path | None, csv: Path | None = None) -> None:
    """Before the run, which may be long."""
    from simbook.files import check_writable
    from simbook.report.writing import check_report_name

    for path in filter(None, (csv, report)):
        check_writable(path, [file])
    if report:
        check_report_name(report)
    if csv and csv.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise InputError("--csv writes text, not a workbook; for that, use --report", csv)
