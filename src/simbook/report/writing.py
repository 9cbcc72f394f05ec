"""Writes a report as a web page or as a workbook, depending on the file's extension."""

from pathlib import Path

from simbook.errors import InputError
from simbook.files import write_whole
from simbook.report.tables import Limits, Result, first_run
from simbook.xlsx.replacing import write_workbook


def check_report_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise InputError("a report's name must end in .xlsx or .html", path)


def write_report(
    path: Path, result: Result, limits: Limits = (), notes: list[str] | None = None
) -> Path:
    check_report_name(path)
    inputs = [first_run(result).path]
    # The imports are here because openpyxl and Jinja are slow to load.
    if path.suffix.lower() == ".xlsx":
        from simbook.report.workbook import report_workbook

        write_workbook(path, report_workbook(result, path, limits), inputs, notes)
    else:
        from simbook.report.web import web_page

        write_whole(path, web_page(result, limits), inputs)
    return path
