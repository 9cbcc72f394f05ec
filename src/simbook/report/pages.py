"""Renders a web page of feedback for each student, and a summary page for the instructor."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from simbook.grading.marks import Marks
from simbook.report.templating import page

_RESERVED = re.compile(
    r"con|prn|aux|nul|com\d|lpt\d|", re.I
)  # not allowed as file names on Windows


class _Missed(NamedTuple):
    title: str
    failed: int
    review: int
    symptom: str


def feedback(assignment: str, marks: Marks) -> bytes:
    file = re.split(r"[/\\]", marks.file)[-1]
    return page("feedback.html", assignment=assignment, marks=marks, file=file)


def summary(
    assignment: str, marks: Sequence[Marks], pages: Sequence[str], notes: Sequence[str]
) -> bytes:
    """Render the instructor's summary. `pages` holds the path of each student's feedback page."""
    settled = [each.score for each in marks if not each.to_review]
    return page(
        "summary.html",
        assignment=assignment,
        students=list(zip(pages, marks, strict=True)),
        mean=sum(settled) / len(settled) if settled else None,
        tasks=_most_missed(marks),
        notes=list(dict.fromkeys(notes)),
    )


def names_for(marks: Sequence[Marks]) -> list[str]:
    """Return a list with the relative path of each student's feedback page.

    The paths are made from the students' names and ids. They are all different, and are valid on
    any file system.
    """
    names: dict[str, str] = {}
    for each in marks:
        stem = re.sub(r"[\W_]+", "-", f"{each.student[:50]} {each.student_id[:20]}").strip("-")
        stem = f"student-{stem}" if _RESERVED.fullmatch(stem) else stem
        options = (f"{stem}_{k}".removesuffix("_1") for k in itertools.count(1))
        name = next(option for option in options if option.casefold() not in names)
        names[name.casefold()] = f"feedback/{name}.html"
    return list(names.values())


def _most_missed(marks: Sequence[Marks]) -> list[_Missed]:
    """Return how many students failed each task, and the feedback that they most often got.

    The list starts with the task that most students failed. Messages that differ only in their
    numbers are counted as the same feedback.
    """

    def without_numbers(message: str) -> str:
        return re.sub(r"[-\d.,]+", "", message)

    tasks = []
    for results in zip(*(each.tasks for each in marks), strict=True):
        failed = [task for task in results if task.status == "fail"]
        messages = [task.message for task in failed if task.decided is None]
        counts = Counter(map(without_numbers, messages))
        common = max(messages, key=lambda message: counts[without_numbers(message)], default="")
        review = sum(task.status == "review" for task in results)
        tasks.append(_Missed(results[0].title, len(failed), review, common))
    return sorted(tasks, key=lambda task: -task.failed)
