"""Helpers for writing a file safely, making a zip archive, and finding a folder's workbooks."""

import io
import os
import secrets
import stat
import sys
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from simbook.errors import FileError

StrPath = str | os.PathLike[str]
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm", ".xlsb", ".xls", ".ods")
_UNIX = 3


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise FileError if `path` must not be overwritten.

    A path is refused if it is one of the `inputs`, a folder, a read-only file, or a file that is
    open in a spreadsheet program.
    """
    try:
        if not path.exists():
            return
    except OSError as error:
        raise FileError(f"the file cannot be written: {error.strerror}", path) from None
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise FileError(
            "this is the input file, which is never overwritten; choose another name", path
        )
    if not path.is_file():
        raise FileError("this is a folder or a device, not a file; give the name of a file", path)
    if not os.access(path, os.W_OK) or not path.stat().st_mode & 0o222:
        raise FileError("the file is read-only; make it writable, or choose another name", path)
    for lock in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.with_name(lock).exists():
            raise FileError(
                "the file is locked by Excel or LibreOffice; close it in that program or, if it "
                f"is not open, delete the lock file {lock}",
                path,
            )


def is_same_file(first: Path, second: Path) -> bool:
    """Return whether two paths name one file, which need not exist yet."""
    with suppress(OSError):
        return first.samefile(second)
    names = [os.path.realpath(path) for path in (first, second)]
    if sys.platform in ("win32", "darwin"):  # Their file systems usually ignore letter case.
        names = [name.casefold() for name in names]
    return names[0] == names[1]


@contextmanager
def whole_file(path: Path, inputs: Iterable[Path] = ()) -> Iterator[BinaryIO]:
    """Open a stream whose content replaces the file at `path` only if writing succeeds.

    The data goes to a temporary file in the same folder, which is renamed at the end. A failure
    therefore leaves any existing file unchanged.
    """
    check_writable(path, inputs)
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as stream:
            yield stream
        draft.replace(path)
    except (FileExistsError, NotADirectoryError):
        reason = f"the file cannot be written: {path.parent} is not a folder"
        raise FileError(reason, path) from None
    except PermissionError:
        reason = "the file cannot be written: it is locked, or permission is denied"
        raise FileError(reason, path) from None
    except OSError as error:
        raise FileError(f"the file cannot be written: {error.strerror}", path) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, data: bytes, inputs: Iterable[Path] = ()) -> None:
    """Write `data` to a file, leaving any existing file unchanged if writing fails."""
    with whole_file(path, inputs) as stream:
        stream.write(data)


def zip_of(parts: Mapping[str, bytes], modes: Mapping[str, int] | None = None) -> bytes:
    """Return a zip archive of `parts`, with the same bytes at any time and on any system.

    `modes` maps the name of each part to its Unix permissions.
    """
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in parts.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = _UNIX
            entry.external_attr = (stat.S_IFREG | modes[name]) << 16 if modes else 0
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def is_clutter(name: str) -> bool:
    """Return whether a name belongs to a lock file, a hidden file or macOS's metadata folder."""
    return name.startswith(("~$", ".")) or name == "__MACOSX"


def workbooks_in(path: Path) -> list[Path]:
    """Return the workbook files in a folder, or just `[path]` if the path is not a folder."""
    if not path.is_dir():
        return [path]
    found = [file for file in sorted(path.iterdir()) if file.suffix.lower() in WORKBOOK_SUFFIXES]
    if found := [file for file in found if not is_clutter(file.name)]:
        return found
    raise FileError("the folder has no workbook in it", path)
