"""The `simbook` command. It parses, calls the library and prints.

Each command has a module of its own, which imports the library only when it runs, so that --help
answers at once. `options`, `sources` and `output` hold what they share, and `summary` and
`tornado` print results.
"""

import gc
import io
import sys
from typing import Any

import click

from simbook import __version__
from simbook.cli import (
    autograder,
    build,
    grade,
    handout,
    listing,
    recalc,
    sensitivity,
    simulate,
    verify,
)
from simbook.cli.output import complain
from simbook.errors import SimbookError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        gc.set_threshold(100_000)  # a model is many small objects, and none of them is garbage
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")  # a Windows console may lack a sign
        try:
            return super().invoke(ctx)
        except SimbookError as error:
            complain(error)
            ctx.exit(2)
        except MemoryError:
            complain(SimbookError("there is not enough memory; ask for fewer trials or outputs"))
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("\nStopped. No file was left half written.", err=True)
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="simbook")
def main() -> None:
    """Build, seed, simulate and verify spreadsheet simulation models.

    A REF is a defined name, Sheet!A1, A1 on the first sheet, or the caption beside a cell. The exit
    status is 0 for success, 1 when a check fails, and 2 for input that cannot be used.
    """


for _module in (listing, build, recalc, simulate, sensitivity, verify, handout, grade, autograder):
    main.add_command(_module.command)
