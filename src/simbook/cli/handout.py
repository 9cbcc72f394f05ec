from pathlib import Path

import click

from simbook.cli import options
from simbook.cli.output import print_notes, say


@click.command("handout")
@click.argument("key", type=options.PATH)
@click.option(
    "--out",
    type=options.PATH,
    metavar="FILE",
    help="Write the copy to this file. By default it is KEY-student.xlsx, beside the key.",
)
@click.option("--force", is_flag=True, help="Replace the output file if it already exists.")
def command(key: Path, out: Path | None, force: bool) -> None:
    """Make the students' copy of a workbook, with its tasks blank.

    KEY is the workbook with the answers. In it, give the cells of each task a defined name that
    starts with task_.
    """
    from simbook.api.classroom import handout

    notes: list[str] = []
    say(handout(key, out, force=force, notes=notes))
    print_notes(notes)
