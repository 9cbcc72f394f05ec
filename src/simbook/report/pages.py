"""A page of feedback for each student, and a summary for the instructor."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from simbook.grading.marks import Marks
from simbook.report.templating import page

_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d|", re.I)  # on Windows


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
    """Safe on any file system, and different for each student."""
    names: dict[str, str] = {}
    for each in marks:
        stem = re.sub(r"[\W_]+", "-", f"{each.student[:50]} {each.student_id[:20]}").strip("-")
        stem = f"student-{stem}" if _RESERVED.fullmatch(stem) else stem
        options = (f"{stem}_{k}".removesuffix("_1") for k in itertools.count(1))
        name = next(option for option in options if option.casefold() not in names)
        names[name.casefold()] = f"feedback/{name}.html"
    return list(names.values())


def _most_missed(marks: Sequence[Marks]) -> list[_Missed]:
    def kind_of(message: str) -> str:
        return re.sub(r"[-\d.,]+", "", message)

    tasks = []
    for results in zip(*(each.tasks for each in marks), strict=True):
        failed = [task for task in results if task.status == "fail"]
        messages = [task.message for task in failed if task.decided is None]
        kinds = Counter(map(kind_of, messages))
        common = max(messages, key=lambda message: kinds[kind_of(message)], default="")
        review = sum(task.status == "review" for task in results)
        tasks.append(_Missed(results[0].title, len(failed), review, common))
    return sorted(tasks, key=lambda task: -task.failed)
