"""Formats a class's marks as gradebook.csv, and one student's as Gradescope's results.json."""

from collections.abc import Sequence
from typing import Any

from simbook.grading.marks import Marks, TaskMark
from simbook.report.spreadsheet_csv import csv_bytes


def as_csv(marks: Sequence[Marks]) -> bytes:
    header = ["student", "id", "late", "file", "score", "max_score", "to_review"]
    header += [*(task.name for task in marks[0].tasks), "note", "flags"]
    return csv_bytes([header, *map(_row, marks)])


def _plain(number: float) -> float:
    return int(number) if number % 1 == 0 else round(number, 6)


def _row(marks: Marks) -> list[object]:
    who = [marks.student, marks.student_id, "yes" if marks.late else "", marks.file]
    totals = [_plain(marks.score), _plain(marks.max_score), marks.to_review]
    scores = ["review" if task.status == "review" else _plain(task.score) for task in marks.tasks]
    return [*who, *totals, *scores, marks.note, " ".join(marks.flags)]


def for_gradescope(marks: Marks) -> dict[str, Any]:
    def test(task: TaskMark) -> dict[str, Any]:
        output = task.feedback or "Right."
        if task.status == "review":
            output = f"This task needs your instructor's review. {output}"
        return {
            "name": task.name,
            "score": task.score,
            "max_score": task.max_score,
            "status": "passed" if task.status == "pass" else "failed",
            "output": output,
            "output_format": "text",
            "visibility": "visible",
        }

    return {"score": marks.score, "tests": [test(task) for task in marks.tasks]}
