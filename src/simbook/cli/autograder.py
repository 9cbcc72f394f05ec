from pathlib import Path

import click

from simbook.cli import options
from simbook.cli.output import say


@click.command("autograder")
@click.argument("key", type=options.PATH)
@click.option(
    "--out",
    type=options.PATH,
    metavar="FILE.zip",
    help="Write the zip to this file. By default it is KEY-autograder.zip, beside the key.",
)
def command(key: Path, out: Path | None) -> None:
    """Make an autograder zip to upload to Gradescope.

    Gradescope runs it to mark each student's workbook against KEY, the workbook with the answers.
    """
    from simbook.api.classroom import autograder

    say(autograder(key, out))
