"""Prints to the terminal. Results go to stdout; notes, progress and errors go to stderr."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from simbook.errors import SimbookError

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_PATIENCE = 1.0  # seconds before a progress bar appears


def printable(text: object) -> str:
    """Escape control characters, so that text from a workbook cannot control the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text))


def say(text: object = "", **style: Any) -> None:
    """Print one line, with its control characters escaped. `style` goes to `click.secho`."""
    click.secho(printable(text), **style)


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2))


def print_notes(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        say(f"note: {note}", err=True)


def complain(error: SimbookError) -> None:
    say(f"error: {error}", err=True, fg="red")


def cut(text: str, most: int) -> str:
    """Shorten text to at most `most` characters, ending it with "..." if any was removed."""
    return text if len(text) <= most else text[: most - 3].rstrip() + "..."


def bar_signs() -> tuple[str, str]:
    """Return a dark and a light character for drawing bars, in ASCII unless stdout is Unicode."""
    return ("█", "░") if (sys.stdout.encoding or "").lower().startswith("utf") else ("#", "-")


def print_title(title: str, where: str) -> None:
    say()
    say(f"{title} ({where})" if where else title, bold=True)


def print_table(rows: Sequence[Sequence[object]], *, indent: int = 0, header: bool = False) -> None:
    from rich.cells import cell_len  # some characters, such as Chinese, are two columns wide

    texts = [[printable(item) for item in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    for place, row in enumerate(texts):
        cells = zip(row, widths, strict=True)
        line = "  ".join(item + " " * (width - cell_len(item)) for item, width in cells)
        say(" " * indent + line.rstrip(), bold=header and place == 0)


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that updates a progress bar when it is called with (done, total).

    The bar is labelled `what`. It appears only on a terminal, and only after the first second.
    """
    started = time.monotonic()
    with ExitStack() as stack:
        bars: list[tuple[Any, Any]] = []

        def advance(done: int, total: int) -> None:
            if not bars and time.monotonic() - started > _PATIENCE:
                from rich.console import Console
                from rich.progress import MofNCompleteColumn, Progress

                console = Console(stderr=True)
                columns = (*Progress.get_default_columns(), MofNCompleteColumn())
                bar = Progress(
                    *columns, console=console, transient=True, disable=not console.is_terminal
                )
                bars.append((stack.enter_context(bar), bar.add_task(what)))
            for bar, task in bars:
                bar.update(task, completed=done, total=total)

        yield advance
