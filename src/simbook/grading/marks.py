"""The results of `grade`: a `Marks` for each student, which holds a `TaskMark` for each task."""

import math
import re
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Literal

Status = Literal["pass", "fail", "review"]

_ENDING = re.compile(
    r"""_(?: (?P<points>\d+(?:\.\d+)?) _? (?:pts?|points?)
           | tol (?:erance)? _? (?P<within>\d+(?:\.\d+)?) _? (?P<share>pct|percent)? )$""",
    re.I | re.X,
)


def name_endings(name: str) -> list[re.Match[str]]:
    """Find the suffixes of a task's name that state its points or tolerance, such as `_2pts`.

    The last suffix is listed first.
    """
    found = _ENDING.search(name, len("task_") - 1)
    return [found, *name_endings(name[: found.start()])] if found else []


def title_of(name: str) -> str:
    """Return the title that students see for a task: `task_mean_wait_2pts` becomes "mean wait"."""
    stem = name[: min((found.start() for found in name_endings(name)), default=None)]
    return (stem[len("task_") :] or name[len("task_") :]).replace("_", " ")


class MarkKind(StrEnum):
    """What automatic marking found in a task. Code should test this, and never a mark's message."""

    RIGHT = "right"
    WRONG = "wrong"
    NOT_FILLED_IN = "not_filled_in"  # every cell of the task is empty
    NOT_MARKED = "not_marked"  # the instructor has to decide

    @property
    def status(self) -> Status:
        """The status of a mark of this kind, until the instructor gives points."""
        if self is MarkKind.RIGHT:
            return "pass"
        return "review" if self is MarkKind.NOT_MARKED else "fail"


_USUAL_KINDS = {"pass": MarkKind.RIGHT, "fail": MarkKind.WRONG, "review": MarkKind.NOT_MARKED}


@dataclass(frozen=True)
class TaskMark:
    """One student's mark for one task.

    Attributes:
        name: The task's defined name in the key, such as `task_total`.
        status: "pass", "fail", or "review" if the instructor has to decide. If the instructor has
            given points, the status is "pass" for full points and "fail" for fewer.
        cell: The cell of the submission that the message is about, such as "Sheet1!B7", or None.
        message: What automatic marking found, in words for people. The wording may change in any
            release, so a program should test `status` or `kind` instead.
        max_score: The points that the task is worth.
        instruction: What the handout told the student to do.
        decided: The points that the instructor gave in decisions.csv, or None. They replace the
            automatic score.
        comment: The instructor's comment on the task, from decisions.csv.
        kind: What automatic marking found: "right", "wrong", "not_filled_in" or "not_marked". The
            instructor's decision does not change it. By default it follows from `status`.
        reason: The message without the "Not marked:" that precedes it when a task is left to the
            instructor. By default it is the whole message.
    """

    name: str
    status: Status
    cell: str | None
    message: str
    max_score: float
    instruction: str = ""
    decided: float | None = None
    comment: str = ""
    # These two are optional and are not compared, so a mark made without them equals one of ours.
    kind: MarkKind | None = field(default=None, kw_only=True, compare=False)
    reason: str = field(default="", kw_only=True, compare=False)

    def __post_init__(self) -> None:
        # A kind that was read from JSON arrives as a string.
        kind = MarkKind(self.kind) if self.kind else _USUAL_KINDS.get(self.status)
        object.__setattr__(self, "kind", kind)
        object.__setattr__(self, "reason", self.reason or self.message)

    @property
    def title(self) -> str:
        """The task's name as students see it, without `task_`, points or tolerance."""
        return title_of(self.name)

    @property
    def score(self) -> float:
        """The points earned: the instructor's if given, or else all for a pass and 0 otherwise."""
        if self.decided is not None:
            return self.decided
        return self.max_score if self.status == "pass" else 0.0

    @property
    def finding(self) -> str:
        """The problem that automatic marking reported, or "" if there is none to show.

        It is empty for a task that passes. It is also empty once the instructor has given points
        for a task that was found right or could not be marked, since the message is then stale.
        """
        is_stale = self.decided is not None and self.kind in (MarkKind.RIGHT, MarkKind.NOT_MARKED)
        return "" if self.status == "pass" or is_stale else self.message

    @property
    def feedback(self) -> str:
        """The text for the student: the cell, the problem in it, and the instructor's comment.

        It may be empty for a right answer.
        """
        found = f"{self.cell}: {self.finding}" if self.cell and self.finding else self.finding
        comment = self.comment
        if not comment and self.decided is not None:
            comment = "Marked by your instructor."
        return f"{found} {comment}".strip()


def with_outcome(mark: TaskMark, kind: MarkKind, reason: str) -> TaskMark:
    """Return a copy of a mark with another kind and reason, and the status and message to match.

    The reason includes its final punctuation. The reason of a task that is not marked follows a
    prefix in the message, so it starts in lower case.
    """
    message = f"Not marked: {reason}" if kind is MarkKind.NOT_MARKED else reason
    return replace(mark, status=kind.status, message=message, kind=kind, reason=reason)


def in_doubt(mark: TaskMark, doubt: str) -> TaskMark:
    """Return a copy of a mark that is left for the instructor to review.

    `doubt` is a clause that says why. It is put before the mark's own reason.
    """
    joint = "; also," if mark.kind is MarkKind.NOT_MARKED else "."
    return with_outcome(mark, MarkKind.NOT_MARKED, f"{doubt}{joint} {mark.reason}")


def awarded(mark: TaskMark, points: float | None, comment: str) -> TaskMark:
    """Return a copy of a mark with the instructor's points and comment.

    Fewer than full points make the status "fail". If `points` is None, only the comment is added.
    """
    if points is None:
        return replace(mark, comment=comment)
    status: Status = "pass" if math.isclose(points, mark.max_score) else "fail"
    return replace(mark, status=status, decided=points, comment=comment)


@dataclass(frozen=True)
class Marks:
    """One student's marks for all the tasks of an assignment.

    A task that awaits review adds nothing to the score until the instructor gives it points.

    Attributes:
        file: The path of the file that was marked. For a file in a zip, it continues into the zip.
        student: The student's name as the course site gave it, or else the file's name.
        student_id: The student's id on the course site, or "" if it is not known.
        late: Whether the course site labelled the submission as late.
        tasks: A `TaskMark` for each task, in the order of the tasks in the key.
        note: Which file or attempt was marked, if the student handed in several.
        flags: Things that the instructor should look at, such as a file that is identical to
            another student's. They change no mark, and students do not see them.
        comment: The instructor's comment on the whole submission, from decisions.csv.
    """

    file: str
    student: str
    student_id: str
    late: bool
    tasks: list[TaskMark]
    note: str = ""
    flags: tuple[str, ...] = ()
    comment: str = ""

    @property
    def label(self) -> str:
        """The student's name and id, which tell apart two students who have the same name."""
        is_plain = not self.student_id or self.student.endswith(self.student_id)
        return self.student if is_plain else f"{self.student} ({self.student_id})"

    @property
    def out_of(self) -> str:
        """The score and the maximum as text, such as "7.5 of 10"."""
        return f"{round(self.score, 2):g} of {self.max_score:g}"

    @property
    def score(self) -> float:
        """The total points that the student earned."""
        return round(sum(task.score for task in self.tasks), 9)

    @property
    def max_score(self) -> float:
        """The total points that the tasks are worth."""
        return round(sum(task.max_score for task in self.tasks), 9)

    @property
    def to_review(self) -> int:
        """The number of tasks that are waiting for the instructor's decision."""
        return sum(task.status == "review" for task in self.tasks)
