"""The public functions that make a handout, mark the answers, and make a Gradescope autograder."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from simbook.calculation.workbook import Workbook
from simbook.classroom.autograder.packing import is_autograder, packed
from simbook.classroom.collecting.work import collect
from simbook.classroom.folder import Folder
from simbook.classroom.isolation import Allowance
from simbook.classroom.marking import mark_class
from simbook.classroom.rosters.layouts import read_roster
from simbook.errors import FileError, InputError
from simbook.files import StrPath, write_whole
from simbook.grading.handouts.blanking import handout_of
from simbook.grading.keys.key import Key
from simbook.grading.marks import Marks
from simbook.xlsx.file_types import typed_for, workbook_suffix


def handout(
    key: StrPath, out: StrPath | None = None, *, force: bool = False, notes: list[str] | None = None
) -> Path:
    """Write the students' copy of a key, with the tasks emptied and instructions added.

    Args:
        key: The path of the key, which is the solved workbook. The cells of each task must have a
            defined name that starts with `task_`.
        out: The path to write. By default, `dice.xlsx` or `dice-key.xlsx` gives `dice-student.xlsx`
            in the same folder.
        force: Whether to replace `out` if it exists. The key itself is never replaced.
        notes: A list to which messages for the instructor are appended, such as which inputs
            marking will vary and what to check for leaked answers.

    Returns:
        The path of the handout.

    Raises:
        InputError: The key has no tasks, has a faulty task or does not pass its own marking, or
            `out` has the wrong file extension.
        FileError: The key cannot be read, or `out` cannot be written, or `out` exists and `force`
            is false.
        CalculationError: The key cannot be calculated.
        LimitError: The key exceeds a size limit.
    """
    book = Workbook.open(key)
    suffix = workbook_suffix(book.package)
    stem = book.path.stem.removesuffix("-key")
    path = book.path.with_name(f"{stem}-student{suffix}") if out is None else Path(out)
    if path.suffix.lower() != suffix:
        raise InputError(f"the handout's file name must end in {suffix}", path)
    if path.exists() and not force and not path.samefile(book.path):
        raise FileError("this file already exists; use --force to replace it", path)
    package = handout_of(book, path, [] if notes is None else notes)
    write_whole(path, typed_for(package, path).zipped(), [book.path])
    return path


def grade(
    key: StrPath,
    submissions: StrPath | Iterable[StrPath],
    out: StrPath | None = None,
    *,
    jobs: int | None = None,
    timeout: float = 60,
    progress: Callable[[int, int], None] | None = None,
    notes: list[str] | None = None,
    roster: StrPath | None = None,
    column: str | None = None,
) -> list[Marks]:
    """Mark students' workbooks against a key.

    A submission that cannot be read or calculated raises no error. Its tasks get the status
    "review" instead, so that the instructor can decide.

    Args:
        key: The path of the key, which is the solved workbook.
        submissions: One path or several. Each is a workbook, a folder of workbooks, or a zip that
            was downloaded from a course site.
        out: A folder in which to write the gradebook, the feedback pages, a summary and
            decisions.csv. Points and comments that the instructor has entered in its decisions.csv
            are applied. If this is None, nothing is written.
        jobs: The number of files to mark at the same time. The default is one for each processor
            core, up to 8.
        timeout: The number of seconds allowed for marking each file.
        progress: A function that is called as marking proceeds, with the number of files finished
            and the total number.
        notes: A list to which messages for the instructor are appended, such as which files were
            skipped.
        roster: The path of the grades file that the course site exported. A copy with the grades
            filled in is written to `out` as upload.csv.
        column: The start of the heading of the roster's column to fill in. It is needed only if the
            roster has several columns of grades.

    Returns:
        A `Marks` for each student.

    Raises:
        InputError: The key, the roster or a row of decisions.csv cannot be used, `jobs` or
            `timeout` is not positive, `roster` is given without `out`, or `column` is given without
            `roster`.
        FileError: A path does not exist, a folder or zip holds no workbook, the key or the roster
            cannot be read, or the results cannot be written.
        CalculationError: The key cannot be calculated.
        LimitError: The key exceeds a size limit.
    """
    if (jobs is not None and jobs < 1) or not timeout > 0:
        raise InputError("the number of jobs and the timeout must both be greater than 0")
    if column is not None and roster is None:
        raise InputError("--column names a column of the grades file, so it needs --roster FILE")
    if roster is not None and out is None:
        raise InputError("--roster writes a filled-in grades file, so it needs --out DIR")
    paths = [submissions] if isinstance(submissions, str | os.PathLike) else list(submissions)
    book, found = Workbook.open(key), list[str]()
    prepared, grades = Key(book), None if roster is None else read_roster(Path(roster), column)
    folder = None if out is None else Folder(Path(out), prepared, book.package, grades)
    ours = [Path(path) for path in (key, out, roster) if path is not None]
    works = collect(map(Path, paths), ours, found)
    allowance = Allowance(jobs or min(os.cpu_count() or 1, 8), timeout)
    known = folder.memory.results if folder else {}
    try:
        students = mark_class(prepared, book.package, works, known, allowance, progress)
        if folder and students:
            students = folder.write(students, found)
    finally:  # save the marks so far, so that an interrupted run can resume
        if folder and works:
            folder.save_memory()
    if notes is not None:
        notes += found
    return [student.marks for student in students]


def autograder(key: StrPath, out: StrPath | None = None) -> Path:
    """Write a zip that can be uploaded to Gradescope to mark submissions against a key.

    Args:
        key: The path of the key, which is the solved workbook.
        out: The path to write. By default, `dice.xlsx` or `dice-key.xlsx` gives
            `dice-autograder.zip` in the same folder. An earlier autograder there is replaced.

    Returns:
        The path of the zip.

    Raises:
        InputError: The key has no tasks or has a faulty task, or `out` does not end in .zip.
        FileError: The key cannot be read, or `out` cannot be written, or `out` exists and is not an
            autograder.
        CalculationError: The key cannot be calculated.
        LimitError: The key exceeds a size limit.
    """
    book = Workbook.open(key)
    Key(book)  # report a faulty key here, before students submit to it
    stem = book.path.stem.removesuffix("-key")
    path = book.path.with_name(f"{stem}-autograder.zip") if out is None else Path(out)
    if path.suffix.lower() != ".zip":
        raise InputError("the autograder's file name must end in .zip", path)
    if path.is_file() and not is_autograder(path):
        reason = "this file already exists and is not an autograder; choose another name"
        raise FileError(reason, path)
    write_whole(path, packed(book.package), [book.path])
    return path
