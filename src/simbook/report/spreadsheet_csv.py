"""CSV that a spreadsheet opens rightly, and in which text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from simbook.files import whole_file


def inert(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would take it for a formula."""
    return (
        f"'{text}"
        if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r")
        else text
    )


def write_csv(
    path: Path, rows: Iterable[Sequence[object]], inputs: Iterable[Path] = (), *, mark: bool
) -> Path:
    """`mark` adds the byte-order mark without which Excel misreads accents."""
    with whole_file(path, inputs) as stream:
        text = io.TextIOWrapper(stream, "utf-8-sig" if mark else "utf-8", "replace", newline="")
        safe = ([inert(x) if isinstance(x, str) else x for x in row] for row in rows)
        csv.writer(text).writerows(safe)
        text.detach()
    return path
