"""Writes over a workbook without losing anybody's work.

A report or a calculated copy ends with a zip comment that holds a hash of the file, and a built
workbook has a hash in its properties. A workbook that has no matching hash is somebody's work, so
it is copied before it is replaced.
"""

import filecmp
import hashlib
import itertools
import logging
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from simbook.errors import FileError, SimbookError
from simbook.files import WORKBOOK_SUFFIXES, check_writable, whole_file, write_whole
from simbook.xlsx.package import read_bytes, unzip
from simbook.xlsx.stamp import is_untouched


def _ending(body: bytes) -> bytes:
    """Return the last two fields of a zip archive: the length of its comment, and the comment."""
    comment = b"simbook " + hashlib.sha256(body).hexdigest().encode()
    return len(comment).to_bytes(2, "little") + comment


def write_workbook(
    path: Path, data: bytes, inputs: Iterable[Path], notes: list[str] | None = None
) -> None:
    """Write a workbook that simbook can recognise later, keeping a copy as `keeping_copy` does.

    `data` must be a zip archive with no comment, as `Package.zipped` returns.
    """
    body = data[:-2]
    with keeping_copy(path, inputs, notes):
        write_whole(path, body + _ending(body))


@contextmanager
def keeping_copy(
    path: Path, inputs: Iterable[Path], notes: list[str] | None = None
) -> Iterator[None]:
    """Copy the workbook at `path` before the block replaces it, unless it is simbook's own output.

    A message that names the copy is appended to `notes`, or is logged as a warning if `notes` is
    None. Raises FileError if `path` is one of the `inputs` or the copy cannot be made.
    """
    check_writable(path, inputs)
    if path.suffix.lower() not in WORKBOOK_SUFFIXES or not path.exists() or _is_expendable(path):
        yield
        return
    names = (path.with_stem(f"{path.stem}-backup-{k}") for k in itertools.count(1))
    copy = next(name for name in names if not name.exists())
    try:
        with whole_file(copy) as target, path.open("rb") as source:
            shutil.copyfileobj(source, target)
    except FileError as error:
        reason = f"this workbook was not replaced, because no copy of it could be kept ({error})"
        raise FileError(reason, path) from None
    try:
        yield
    except BaseException:
        with suppress(OSError):
            if filecmp.cmp(path, copy, shallow=False):
                copy.unlink()
        raise
    note = (
        f"{path} held a workbook that simbook did not write, or that had been changed since, so a "
        f"copy of that workbook was kept as {copy}"
    )
    if notes is None:
        logging.getLogger("simbook").warning(note)
    else:
        notes.append(note)


def _is_expendable(path: Path) -> bool:
    """Return whether a file is empty, or simbook wrote it and nobody has changed it since."""
    try:
        data = read_bytes(path)
        body = data[: -len(_ending(b""))]
        return not data or data.endswith(_ending(body)) or is_untouched(unzip(data, path))
    except SimbookError:
        return False
