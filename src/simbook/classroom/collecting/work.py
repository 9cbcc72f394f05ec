"""Groups the submitted files by student, and chooses which of each student's files to mark."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from simbook import limits
from simbook.classroom.collecting.files import File, in_folder, in_zip
from simbook.classroom.collecting.sites import Owner, Site, is_students_folder, owners_of
from simbook.errors import FileError, LimitError
from simbook.files import is_clutter

MOST_FILES_EACH = 10


class _Handed(NamedTuple):
    file: File
    owner: Owner


@dataclass(frozen=True)
class Work:
    """What one student handed in."""

    owner: Owner
    files: tuple[File, ...]  # the files of one attempt, of which the best counts
    note: str = ""  # which attempt or file counts, if there were several
    others: tuple[File, ...] = ()  # the files handed in that are not workbooks


def collect(paths: Iterable[Path], not_these: Iterable[Path], notes: list[str]) -> list[Work]:
    """Return each student's work from some files, folders and zips.

    The paths in `not_these` are skipped when a folder is searched, but a file that is listed in
    `paths` itself is always used. Notes for the instructor are appended to `notes`.
    """
    skipped, downloads, loose = [path.resolve() for path in not_these], [], []
    for path in dict.fromkeys(paths):
        if not path.exists():
            raise FileError("there is no such file or folder", path)
        file = _in_its_folder(File(path, path.name, str(path)), path.resolve().parent.name)
        if path.is_dir():
            files = [_in_its_folder(x, path.resolve().name) for x in in_folder(path, skipped)]
        elif file.is_zip and not owners_of([file]):
            files = in_zip(file, is_one_students=False)
        else:
            loose.append(file)
            continue
        if not (handed := list(_handed_in(files, notes))):
            raise FileError("this folder or zip has no workbook in it", path)
        downloads.append(handed)
    owners = owners_of(loose)
    handed = [x for file in loose for x in _opened(file, owners.get(file) or _named_for(file))]
    return _by_student([*downloads, handed], notes)


def one_students(folder: Path) -> Work | None:
    """Treat all the files in a folder as one student's work. Returns None if there are none."""
    owner = Owner(None, folder.name)
    handed = [each for file in in_folder(folder, []) for each in _opened(file, owner)]
    return _work([handed]) if handed else None


def _in_its_folder(file: File, folder: str) -> File:
    """Add the folder's name to a file's name, if the folder's name identifies the student."""
    return replace(file, name=f"{folder}/{file.name}") if is_students_folder(folder) else file


def _named_for(file: File) -> Owner:
    """Make up a student who is named after a file, for a file that no course site named."""
    return Owner(None, file.name.rpartition(".")[0] or file.name)


def _handed_in(files: Sequence[File], notes: list[str]) -> Iterator[_Handed]:
    """Yield each submitted file of a download with its student, looking inside zips."""
    files = [
        x
        for x in files
        if not is_clutter(x.last_part) or is_students_folder(x.name.rpartition("/")[0])
    ]
    owners = owners_of(files)
    has_index = any(owner.site is Site.BRIGHTSPACE for owner in owners.values())
    for file in files:
        if file in owners:
            yield from _opened(file, owners[file])
        elif file.is_workbook:
            yield _Handed(file, _named_for(file))
        elif file.is_zip:
            yield from _from_unnamed_zip(file, notes)
        elif not (has_index and file.last_part == "index.html"):
            notes.append(f"{file.shown} was skipped, because it is not a workbook")


def _from_unnamed_zip(file: File, notes: list[str]) -> Iterator[_Handed]:
    """Yield the submitted files in a zip whose own name does not identify a student.

    The zip may be a whole download from a course site, or the work of one student.
    """
    try:
        handed = list(_handed_in(in_zip(file, is_one_students=False), notes))
    except FileError as error:
        handed = [_Handed(replace(file, problem=error.reason), _named_for(file))]
    _check_count(len(handed))
    stem = _named_for(file).name
    for inner, owner in handed or [_Handed(_without_workbook(file), _named_for(file))]:
        name = f"{stem}/{owner.name}" if handed[1:] else stem
        yield _Handed(inner, owner if owner.site else owner._replace(name=name))


def _without_workbook(file: File) -> File:
    return replace(file, problem="the file is a zip with no workbook in it")


def _opened(file: File, owner: Owner) -> list[_Handed]:
    """Return a student's file in a list, or the workbooks inside the file if it is a zip."""
    if owner.site and file.suffix == ".html":
        problem = "the submission is a text entry, a link or a web page, not a workbook"
        return [_Handed(replace(file, problem=problem), owner)]
    if not file.is_zip:
        return [_Handed(file, owner)]
    try:
        inside = in_zip(file, is_one_students=True)
    except FileError as error:
        return [_Handed(replace(file, problem=error.reason), owner)]
    zips = [x for x in inside if x.is_zip][:MOST_FILES_EACH]
    found = [_Handed(x, owner) for x in inside if x.is_workbook]
    found += [each for x in zips for each in _opened(x, owner)]
    return found or [_Handed(_without_workbook(file), owner)]


def _check_count(files: int) -> None:
    try:
        limits.FILES.check(files)
    except LimitError as error:
        raise FileError(f"there are too many submissions: {error.reason}") from None


def _by_student(downloads: Sequence[Sequence[_Handed]], notes: list[str]) -> list[Work]:
    _check_count(sum(map(len, downloads)))
    attempts: dict[object, dict[tuple[int, ...], list[_Handed]]]
    attempts = defaultdict(lambda: defaultdict(list))
    for number, download in enumerate(downloads):
        for each in download:
            file, owner = each
            student = (owner.site, owner.id) if owner.site else (file.path.resolve(), file.entries)
            attempts[student][owner.time or (number,)].append(each)
    return [_work(_in_order(own, notes)) for own in attempts.values()]


def _in_order(
    attempts: dict[tuple[int, ...], list[_Handed]], notes: list[str]
) -> list[list[_Handed]]:
    """Return one student's successive submissions, sorted from the earliest to the latest.

    The order comes from the times in the file names, or from Canvas's file numbers, or else from
    the order in which the instructor listed the downloads.
    """
    found = [attempts[when] for when in sorted(attempts)]
    found.sort(key=lambda attempt: max(each.owner.upload for each in attempt))
    owner = found[-1][0].owner
    if owner.site and not (owner.time or owner.upload):
        contents = {frozenset(x.file.digest() for x in each) for each in found if found[1:]}
        if len(contents) > 1:
            notes.append(
                f"the downloads hold different files from {owner.name}, and their names do not "
                "show which is newer, so the download that you listed last was used"
            )
    return found


def _work(attempts: Sequence[Sequence[_Handed]]) -> Work:
    """Choose the files to mark, which are those of the latest attempt that has a workbook.

    `attempts` must be sorted from the earliest to the latest.
    """
    with_workbook = [k for k, each in enumerate(attempts) if any(x.file.is_workbook for x in each)]
    place = with_workbook[-1] if with_workbook else len(attempts) - 1
    handed = [each for each in attempts[place] if each.file.is_workbook or not with_workbook]
    handed = [each for each in handed if not each.owner.is_receipt] or handed
    notes = []
    if place < len(attempts) - 1:
        notes.append(f"attempt {place + 1} of {len(attempts)}, the latest with a workbook")
    elif place:
        notes.append(f"the latest of {len(attempts)} attempts")
    files = list(dict.fromkeys(each.file for each in handed))
    if len(files) > MOST_FILES_EACH:
        notes.append(f"the highest-scoring of the first {MOST_FILES_EACH} of {len(files):,} files")
    elif files[1:] and with_workbook:
        notes.append(f"the best of {len(files)} files")
    owner = handed[0].owner
    # macOS stores an accent separately from its letter. Join them, so the name matches when typed.
    name = unicodedata.normalize("NFC", owner.name) if owner.site else owner.name
    owner = owner._replace(name=name, late=any(each.owner.late for each in handed))
    rest = (x for each in attempts[place:] for x in each if not x.owner.is_receipt)
    others = tuple(each.file for each in rest if not each.file.is_workbook and with_workbook)
    return Work(owner, tuple(files[:MOST_FILES_EACH]), "; ".join(notes), others)
