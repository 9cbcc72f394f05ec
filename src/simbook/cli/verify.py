from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from simbook.cli import options
from simbook.cli.output import complain, print_json, printable, say
from simbook.cli.sources import open_book
from simbook.errors import FileError, LimitError

if TYPE_CHECKING:
    from simbook.verification.results import Verdict

_COLOURS = {"pass": "green", "fail": "red", "warn": "yellow", "skip": "bright_black"}


@click.command("verify")
@click.argument("paths", nargs=-1, type=options.PATH, metavar="[FILE|DIR]...")
@click.option(
    "--libreoffice",
    is_flag=True,
    help="Also calculate every cell with LibreOffice, and compare its values with simbook's.",
)
@click.option(
    "--exercise",
    metavar="FILE.py",
    help="Check the workbooks against your own exercise, which this Python file defines.",
)
@options.as_json
def command(
    paths: tuple[Path, ...], libreoffice: bool, exercise: str | None, as_json: bool
) -> None:
    """Check workbooks for mistakes.

    Name the workbooks, or folders that contain them. By default, every workbook in the folder
    'workbooks' is checked.
    """
    from simbook.course.exercises import find_exercise
    from simbook.files import workbooks_in
    from simbook.verification.checks import verify_book
    from simbook.verification.results import Check, Verdict
    from simbook.xlsx.libreoffice import find

    if libreoffice:
        find()
    if not paths and not Path("workbooks").is_dir():
        raise FileError(
            "there is no such folder; run simbook build to create it, or name a file to check",
            "workbooks",
        )
    definition = find_exercise(exercise) if exercise else None
    verdicts, unusable = [], False
    files = [file for path in paths or [Path("workbooks")] for file in workbooks_in(path)]
    for file in files:
        try:
            own = find_exercise(file) if file.suffix.lower() == ".py" else definition
            verdicts.append(verify_book(open_book(file), libreoffice, own))
        except (FileError, LimitError) as error:
            complain(error)
            unusable = True
            verdicts.append(Verdict(file, [Check("calculates", "fail", error.cell, error.reason)]))
        else:
            if not as_json:
                _print(verdicts[-1])
    passed = sum(verdict.ok for verdict in verdicts)
    if as_json:
        found = [
            {"path": str(v.path), "ok": v.ok, "checks": [*map(asdict, v.checks)]} for v in verdicts
        ]
        print_json({"ok": passed == len(files), "files": found})
    elif len(files) > 1:
        say(f"{passed} of {len(files)} workbooks pass", bold=True)
    raise SystemExit(2 if unusable else int(passed < len(files)))


def _print(verdict: "Verdict") -> None:
    say(f"{verdict.path}: {'ok' if verdict.ok else 'FAILED'}", bold=True)
    for check in verdict.checks:
        status = click.style(check.status, fg=_COLOURS[check.status])
        where = f"{check.cell}: " if check.cell else ""
        click.echo(f"  {status}  {check.name:<11}  {printable(where + check.message)}")
