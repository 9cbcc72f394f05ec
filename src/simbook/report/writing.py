"""Writes a report as a web page or as a workbook, depending on the file's extension."""

from pathlib import Path

from simbook.errors import InputError
from simbook.files import write_whole
from simbook.report.tables import Limits, Result, first_run


def check_report_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise InputError("a report's name must end in .xlsx or .html", path)


def write_report(path: Path, result: Result, limits: Limits = ()) -> Path:
    check_report_name(path)
    # The imports are here because openpyxl and Jinja are slow to load.
    if path.suffix.lower() == ".xlsx":
        from simbook.report.workbook import report_workbook

        data = report_workbook(result, path, limits)
    else:
        from simbook.report.web import web_page

        data = web_page(result, limits)
    write_whole(path, data, [first_run(result).path])
    return path
