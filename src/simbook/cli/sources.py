"""Opens the workbook that a command is given, and checks the cells and files that it names."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simbook.cli import options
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


def typed_inputs(book: "Workbook", assignments: Iterable[str]) -> dict[str, Any]:
    """Parse the arguments of --set. The value for a range of cells is parsed as a list."""
    from simbook.reading.locating import locate

    def is_range(ref: str) -> bool:
        return locate(book.model, ref, takes_range=True).size > 1

    return options.assigned(assignments, "--set", is_range)


def swept_input(book: "Workbook", assignment: str) -> tuple[str, list[Any]]:
    """Parse the argument of --sweep into a reference to one cell and the values to try in it."""
    from simbook.reading.locating import locate

    ref, text = options.split(assignment, "--sweep")
    if (size := locate(book.model, ref).size) > 1:
        raise InputError(
            f"--sweep varies a single cell, but {ref} has {size:,} cells; to compare lists of "
            "values, run the command once for each list with --set, or use Book.sweep in Python",
            book.path,
        )
    return ref, options.values_of(ref, text)


def check_targets(file: Path, report: Path | None, csv: Path | None = None) -> None:
    """Check that the report and the CSV file have suitable names and can be written.

    Commands call this before they simulate, so that a long run is not wasted.
    """
    from simbook.files import check_writable
    from simbook.report.writing import check_report_name

    for path in filter(None, (csv, report)):
        check_writable(path, [file])
    if report:
        check_report_name(report)
    if csv and csv.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise InputError(
            "--csv writes text, not a workbook; use --report to write an .xlsx file", csv
        )
