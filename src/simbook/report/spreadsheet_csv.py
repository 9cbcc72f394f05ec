"""Writes CSV files that a spreadsheet opens correctly, without taking any text for a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

from simbook.files import whole_file
from simbook.xlsx.replacing import keeping_copy

Rows = Iterable[Sequence[object]]


def inert(text: str) -> str:
    """Put an apostrophe before the text if a spreadsheet would otherwise treat it as a formula."""
    return (
        f"'{text}"
        if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r")
        else text
    )


def as_typed(text: str) -> str:
    """Remove the apostrophe that `inert` puts before text that looks like a formula."""
    return text[1:] if inert(text[1:]) == text else text


def write_csv(path: Path, rows: Rows, inputs: Iterable[Path] = (), *, mark: bool) -> Path:
    """Write rows to a UTF-8 CSV file, refusing to overwrite any of the files in `inputs`.

    If `mark` is true, the file starts with a byte-order mark, which Excel needs in order to read
    accented letters correctly.
    """
    with keeping_copy(path, inputs), whole_file(path) as stream:
        _write(stream, rows, "utf-8-sig" if mark else "utf-8", ",")
    return path


def csv_bytes(rows: Rows, separator: str = ",") -> bytes:
    """Return the rows as the bytes of a UTF-8 CSV file that starts with a byte-order mark."""
    _write(buffer := io.BytesIO(), rows, "utf-8-sig", separator)
    return buffer.getvalue()


def _write(stream: BinaryIO, rows: Rows, encoding: str, separator: str) -> None:
    text = io.TextIOWrapper(stream, encoding, "replace", newline="")
    safe = ([inert(x) if isinstance(x, str) else x for x in row] for row in rows)
    csv.writer(text, delimiter=separator).writerows(safe)
    text.detach()
