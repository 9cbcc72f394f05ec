"""Lists and reads the files in a folder or a zip.

Nothing is unpacked to disk, so a malicious path in a zip cannot overwrite anything.
"""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from simbook import limits
from simbook.errors import FileError, LimitError, SimbookError
from simbook.files import WORKBOOK_SUFFIXES, is_clutter
from simbook.xlsx.package import read_bytes

_UTF8_NAMES = 0x800
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class File:
    """A file that was handed in, which may be on disk or inside one or more zips."""

    path: Path
    name: str  # the path inside the folder or zip that was given
    shown: str  # the whole path, as it is shown in messages
    entries: tuple[int, ...] = ()  # the index in the zip at `path`, then in each nested zip
    problem: str = ""  # why the file cannot be read, if that is already known

    @property
    def last_part(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def is_workbook(self) -> bool:
        return self.suffix in WORKBOOK_SUFFIXES and not self.last_part.startswith("~$")

    @property
    def is_zip(self) -> bool:
        return self.suffix == ".zip"

    def read(self) -> bytes:
        if self.problem:
            raise FileError(self.problem, self.shown)
        if not self.entries:
            return read_bytes(self.path)
        outer = File(self.path, "", self.shown, self.entries[:-1])
        with _opened(outer, "the file is damaged inside its zip, or needs a password") as archive:
            entry = archive.infolist()[self.entries[-1]]
            limits.UNZIPPED_BYTES.check(entry.file_size)
            with archive.open(entry) as stream:
                return stream.read(entry.file_size)

    def digest(self) -> str:
        """Return the SHA-256 hash of the file's contents, or "" if it cannot be read."""
        try:
            return hashlib.sha256(self.read()).hexdigest()
        except SimbookError:
            return ""


@contextmanager
def _opened(file: File, complaint: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(file.read()) if file.entries else file.path) as archive:
            yield archive
    except _DAMAGE:
        raise FileError(complaint, file.shown) from None


def in_folder(folder: Path, skipped: Sequence[Path]) -> list[File]:
    """List the files in a folder and its subfolders, except those under the paths `skipped`."""
    skipped = [other for other in skipped if not folder.resolve().is_relative_to(other)]
    return _tidied(
        File(path, path.relative_to(folder).as_posix(), str(path))
        for path in folder.rglob("*")
        if path.is_file() and not any(path.resolve().is_relative_to(other) for other in skipped)
    )


def in_zip(file: File, *, is_one_students: bool) -> list[File]:
    """List the files in a zip, after checking that it is within the size limits.

    If the zip is one student's submission, its contents together must fit the size limit for one
    workbook.
    """
    with _opened(file, "the zip is damaged or incomplete; download it again") as archive:
        entries = archive.infolist()
    readable = (x.file_size for x in entries if x.file_size <= limits.UNZIPPED_BYTES.most)
    try:
        limits.ZIPS_IN_ZIPS.check(len(file.entries))
        if is_one_students:
            limits.UNZIPPED_BYTES.check(sum(entry.file_size for entry in entries))
        limits.DOWNLOAD_BYTES.check(sum(readable))
        limits.FILES.check(len(entries))
    except LimitError as error:
        raise FileError(f"the zip cannot be opened: {error.reason}", file.shown) from None
    return _tidied(
        File(file.path, name, f"{file.shown}/{name}", (*file.entries, number))
        for number, (entry, name) in enumerate(zip(entries, map(_name_of, entries), strict=True))
        if not entry.is_dir()
    )


def _name_of(entry: zipfile.ZipInfo) -> str:
    name = entry.filename.replace("\\", "/")
    if not entry.flag_bits & _UTF8_NAMES:
        with suppress(UnicodeError):  # macOS writes UTF-8 names without setting the flag
            return name.encode("cp437").decode()
    return name


def _tidied(files: Iterator[File]) -> list[File]:
    """Sort files by name, and drop those in hidden folders and those that macOS adds.

    Excel's lock files are kept, because a student may have handed in nothing else.
    """

    def is_wanted(file: File) -> bool:
        *folders, name = PurePosixPath(file.name).parts or [""]
        is_hidden = any(is_clutter(folder) and folder != ".." for folder in folders)
        return not (is_hidden or name.startswith("._") or name == ".DS_Store")

    return sorted(filter(is_wanted, files), key=lambda file: file.name.casefold())
