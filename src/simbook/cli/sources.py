"""Opens the workbook that a command is given, and checks the files that it is to write."""

from pathlib import Path
from typing import TYPE_CHECKING

from simbook.errors import InputError

if TYPE_CHECKING:
    from simbook.calculation.workbook import Workbook


def open_book(path: Path) -> "Workbook":
    """Open a workbook. If the path is an exercise's .py file, build its workbook in memory."""
    from simbook.calculation.workbook import Workbook

    if path.suffix.lower() != ".py":
        return Workbook.open(path)
    from simbook.course.building import prepare
    from simbook.course.exercises import find_exercise
    from simbook.xlsx.package import Package

    return Workbook(Package(path, prepare(find_exercise(path), path.parent, 0, {})[0].parts))


def check_targets(file: Path, report: Path | None, csv: Path | None = None) -> None:
    """Check that the report and the CSV file have suitable names and can be written.

    Commands call this before they simulate, so that a long run is not wasted.
    """
    from simbook.files import WORKBOOK_SUFFIXES, check_writable, is_same_file
    from simbook.report.writing import check_report_name

    if csv and report and is_same_file(csv, report):
        raise InputError("--csv and --report name the same file; give each its own name", report)
    for path in filter(None, (csv, report)):
        check_writable(path, [file])
    if report:
        check_report_name(report)
    if csv and csv.suffix.lower() in WORKBOOK_SUFFIXES:
        raise InputError(
            "--csv writes text, not a workbook; use --report to write an .xlsx file", csv
        )
