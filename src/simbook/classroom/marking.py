"""Marks every student in a class. If a student handed in several files, the best one counts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from simbook.classroom.collecting.files import File
from simbook.classroom.collecting.sites import Owner
from simbook.classroom.collecting.work import Work
from simbook.classroom.flags import Suspect, flags_for
from simbook.classroom.isolation import Allowance, Result, mark_all, unmarked
from simbook.grading.keys.key import Key
from simbook.grading.marks import MarkKind, Marks, in_doubt
from simbook.xlsx.package import Package

_VERSION_DIGITS = 8


class Student(NamedTuple):
    """A student's marks, who the student is on the course site, and the version of the file."""

    marks: Marks
    owner: Owner
    version: str  # a short hash of the file that was marked


def mark_class(
    key: Key,
    package: Package,
    works: Sequence[Work],
    known: dict[str, Result],
    allowance: Allowance,
    progress: Callable[[int, int], None] | None = None,
) -> list[Student]:
    """Mark each student's work, and return the students in the order of `works`.

    `known` holds earlier results by the hash of their file, and those files are not marked again.
    Each new result is added to `known` at once, so that an interrupted run can resume.
    """
    digests = {file: file.digest() for work in works for file in work.files}
    results = {file: known[digest] for file, digest in digests.items() if digest in known}
    receipts = (file for work in works if work.owner.is_receipt for file in work.files)
    results |= dict.fromkeys(
        receipts, unmarked(key, "Blackboard recorded a submission, but no file came with it")
    )
    new = [file for file in digests if file not in results]
    for place, result in mark_all(key, package, new, allowance):
        results[new[place]] = result
        if result.clues:  # do not store a failure to mark, which may not happen next time
            known[digests[new[place]]] = result
        if progress:
            progress(len(results), len(digests))
    if progress and digests and not new:
        progress(len(digests), len(digests))
    best = [max(work.files, key=lambda file: _merit(results[file])) for work in works]
    marks = [_marks_of(work, file, results[file]) for work, file in zip(works, best, strict=True)]
    suspects = [
        Suspect(each.label, "" if _is_blank(results[file]) else digests[file], results[file].clues)
        for each, file in zip(marks, best, strict=True)
    ]
    students = []
    for work, file, each, flags in zip(works, best, marks, flags_for(suspects), strict=True):
        flags += tuple(
            f"The student also handed in {other.name}, which could not be fully marked "
            "and may deserve a higher score."
            for other in work.files
            if other != file and sum(_merit(results[other])) > sum(_merit(results[file]))
        )
        # The "v" stops a spreadsheet from reading the version as a number and reformatting it.
        version = f"v{digests[file][:_VERSION_DIGITS]}"
        students.append(Student(replace(each, flags=flags), work.owner, version))
    return students


def _marks_of(work: Work, file: File, result: Result) -> Marks:
    owner, tasks = work.owner, result.tasks
    if work.others and _is_blank(result):
        reason = (
            "no task in the workbook is filled in, but the answers may be in "
            f"{work.others[0].last_part}, which was also handed in"
        )
        tasks = [in_doubt(task, reason) for task in tasks]
    return Marks(file.shown, owner.name, owner.id, owner.late, tasks, work.note)


def _is_blank(result: Result) -> bool:
    return all(task.kind is MarkKind.NOT_FILLED_IN for task in result.tasks)


def _merit(result: Result) -> tuple[float, float]:
    """Return the points that a file has earned, and the points that are still under review."""
    earned = sum(task.score for task in result.tasks)
    return earned, sum(task.max_score for task in result.tasks if task.status == "review")
