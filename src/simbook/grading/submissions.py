"""Finding the class's files in folders and course-site exports, and whose each one is."""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from simbook import limits
from simbook.errors import FileError
from simbook.files import WORKBOOK_SUFFIXES, is_clutter
from simbook.xlsx.package import read_bytes

_MOODLE = re.compile(r"(?:^|/)(?P<name>[^/]+?)_(?P<id>\d+)_assignsubmission_file(?:_?/|_)")
_CANVAS = re.compile(r"(?:^|/)(?P<name>[^/]+?)(?P<late>_LATE)?_(?P<id>\d+)_\d+_[^/]+$")
_MOST_SUBMISSIONS = 10_000
_UTF8_NAMES = 0x800


@dataclass(frozen=True)
class Submission:
    path: Path
    name: str  # its path inside the folder or zip that was given
    entry: int | None = None  # its place in the zip

    @property
    def file(self) -> str:
        return str(self.path) if self.entry is None else f"{self.path}/{self.name}"

    @property
    def is_workbook(self) -> bool:
        return PurePosixPath(self.name).suffix.lower() in WORKBOOK_SUFFIXES

    @property
    def owner(self) -> tuple[str, str, bool]:
        """The student's name and id, and whether the work was late."""
        if found := _MOODLE.search(self.name) or _CANVAS.search(self.name):
            return found["name"], found["id"], bool(found.groupdict().get("late"))
        return self.name.rpartition(".")[0] or self.name, "", False

    def read(self) -> bytes:
        """Nothing is ever unpacked to disk, so a path inside a zip can lead nowhere."""
        if self.entry is None:
            return read_bytes(self.path)
        try:
            with zipfile.ZipFile(self.path) as archive:
                entry = archive.infolist()[self.entry]
                limits.UNZIPPED_BYTES.check(entry.file_size)
                with archive.open(entry) as stream:
                    return stream.read(entry.file_size)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
            raise FileError("is damaged inside the zip, or has a password", self.file) from None


def find_submissions(
    paths: Iterable[Path], not_these: Iterable[Path], notes: list[str]
) -> list[Submission]:
    """A file that is named outright is always taken. `not_these` are passed over in folders."""
    skipped, found = [path.resolve() for path in not_these], []
    for path in paths:
        if not path.exists():
            raise FileError("no such file or folder", path)
        if not path.is_dir() and path.suffix.lower() != ".zip":
            found.append(
                Submission(
                    path,
                    f"{path.parent.name}/{path.name}"
                    if _MOODLE.search(f"{path.parent.name}/")
                    else path.name,
                )
            )
            continue
        inside = list(_in_folder(path, skipped) if path.is_dir() else _in_zip(path))
        inside = [
            s
            for s in inside
            if not any(is_clutter(p) and p != ".." for p in PurePosixPath(s.name).parts)
        ]
        with_workbook = {each.owner[:2] for each in inside if each.is_workbook}
        # A student who handed in only something else is listed, so that nobody goes missing.
        kept = [
            s for s in inside if s.is_workbook or (s.owner[1] and s.owner[:2] not in with_workbook)
        ]
        if not kept:
            raise FileError("has no workbook in it", path)
        notes += [f"passed over {s.file}, which is no workbook" for s in inside if s not in kept]
        found += sorted(kept, key=lambda each: each.name.casefold())
    if len(found) > _MOST_SUBMISSIONS:
        raise FileError(f"that is {len(found):,} submissions; the limit is {_MOST_SUBMISSIONS:,}")
    return list(dict.fromkeys(found))


def _in_folder(folder: Path, skipped: list[Path]) -> Iterator[Submission]:
    skipped = [other for other in skipped if not folder.resolve().is_relative_to(other)]
    for file in folder.rglob("*"):
        if file.is_file() and not any(file.resolve().is_relative_to(other) for other in skipped):
            yield Submission(file, file.relative_to(folder).as_posix())


def _in_zip(path: Path) -> Iterator[Submission]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, RuntimeError):
        raise FileError("is damaged or incomplete; download it again", path) from None
    for number, entry in enumerate(entries):
        name = entry.filename.replace("\\", "/")
        if not entry.flag_bits & _UTF8_NAMES:
            with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
                name = name.encode("cp437").decode()
        if not entry.is_dir():
            yield Submission(path, name, number)
