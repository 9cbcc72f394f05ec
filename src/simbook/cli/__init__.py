"""The `simbook` command. It parses the arguments, calls the library and prints the results.

Each subcommand has its own module, which imports the library only when the subcommand runs, so that
--help is quick. The subcommands share the code in `options`, `sources` and `output`. The `inputs`
and `quantities` modules read the values of --set and --sweep. The `summary` module prints a
simulation, and the `tornado` module prints a sensitivity analysis.
"""

import errno
import gc
import io
import os
import sys
from contextlib import suppress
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
from simbook.errors import FileError, SimbookError
from simbook.stopping import Stopped, stoppable


class _Commands(click.Group):
    """The group of subcommands. It turns their exceptions into messages and exit statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        with stoppable():
            try:
                return super().main(*args, **kwargs)
            except OSError as error:  # click has already dealt with a closed pipe
                _report_system_error(error)
                raise SystemExit(2) from None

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
            raise Stopped from None  # click would exit with status 1


def _report_system_error(error: OSError) -> None:
    """Print a failure outside simbook's own files, such as a full disk under redirected output."""
    reason = error.strerror or str(error)
    if error.errno == errno.ENOSPC:
        reason += "; free some space, and run the command again"
    with suppress(OSError):
        complain(FileError(f"the command could not finish: {reason}", error.filename))
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and print the failure.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="simbook")
def main() -> None:
    """Build, simulate, verify and grade Excel simulation workbooks.

    Run `simbook COMMAND --help` to see the options of a command. The exit status is 0 for success,
    1 when a check fails, and 2 when the input cannot be used.
    """


for _module in (listing, build, recalc, simulate, sensitivity, verify, handout, grade, autograder):
    main.add_command(_module.command)
