"""The `simbook` command. It parses the arguments, calls the library and prints the results.

Each subcommand has its own module, which imports the library only when the subcommand runs, so that
--help is quick. The subcommands share the code in `options`, `sources` and `output`. The `summary`
module prints a simulation, and the `tornado` module prints a sensitivity analysis.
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
    """The group of subcommands. It turns their exceptions into messages and exit statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        # A loaded workbook is many small objects that stay alive, so collecting often wastes time.
        gc.set_threshold(100_000)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")  # a Windows console lacks some characters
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
    """Build, simulate, verify and grade Excel simulation workbooks.

    Run `simbook COMMAND --help` to see the options of a command. The exit status is 0 for success,
    1 when a check fails, and 2 when the input cannot be used.
    """


for _module in (listing, build, recalc, simulate, sensitivity, verify, handout, grade, autograder):
    main.add_command(_module.command)
