"""A class's marks as a gradebook, feedback pages, a summary, and Gradescope's results.json."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from simbook.errors import FileError
from simbook.files import check_writable, write_whole
from simbook.report.spreadsheet_csv import write_csv

if TYPE_CHECKING:
    from simbook.grading.marks import Marks, TaskMark

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("simbook.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
_PAGES.filters["points"] = "{:g}".format


def check_folder(folder: Path) -> None:
    """Before the marking, which may be long."""
    if folder.exists() and not folder.is_dir():
        raise FileError("is a file; --out takes a folder", folder)
    check_writable(folder / "gradebook.csv")


def write_results(folder: Path, assignment: str, marks: Sequence["Marks"]) -> None:
    pages = list(_page_names(marks))
    for page, each in zip(pages, marks, strict=True):
        _write_page(folder / page, "feedback.html", assignment=assignment, marks=each)
    students = list(zip(pages, marks, strict=True))
    mean = sum(each.score for each in marks) / len(marks)
    context = {"assignment": assignment, "students": students, "mean": mean}
    _write_page(folder / "summary.html", "summary.html", tasks=most_missed(marks), **context)
    header = ["student", "id", "late", "file", "score", "max_score", "to_review"]
    rows: list[Sequence[object]] = [
        [*header, *(task.name for task in marks[0].tasks)],
        *map(_row, marks),
    ]
    write_csv(folder / "gradebook.csv", rows, mark=True)
    if len(marks) == 1:
        write_whole(folder / "results.json", json.dumps(_gradescope(marks[0]), indent=2).encode())


def _write_page(path: Path, template: str, **context: Any) -> None:
    write_whole(path, _PAGES.get_template(template).render(context).encode(errors="replace"))


def _page_names(marks: Sequence["Marks"]) -> Iterator[str]:
    """Safe on any file system, and different for each submission."""
    used = set()
    for each in marks:
        stem = re.sub(r"[\W_]+", "-", f"{each.student[:50]} {each.student_id[:20]}").strip("-")
        stem = (
            stem
            if re.fullmatch(r"(?!(con|prn|aux|nul|com\d|lpt\d)$).+", stem, re.I)
            else f"student-{stem}"
        )
        name = next(
            n
            for k in range(1, len(marks) + 2)
            if (n := f"{stem}_{k}".removesuffix("_1")).casefold() not in used
        )
        used.add(name.casefold())
        yield f"feedback/{name}.html"


def _plain(number: float) -> float:
    return int(number) if number % 1 == 0 else number


def _row(marks: "Marks") -> list[object]:
    who = [marks.student, marks.student_id, "yes" if marks.late else "", marks.file]
    scores = ["review" if task.status == "review" else _plain(task.score) for task in marks.tasks]
    return [*who, _plain(marks.score), _plain(marks.max_score), marks.to_review, *scores]


def most_missed(marks: Sequence["Marks"]) -> list[dict[str, Any]]:
    """For each task, how many failed it or await review, and the commonest symptom."""
    tasks = []
    for results in zip(*(each.tasks for each in marks), strict=True):
        failed = [task.message for task in results if task.status == "fail"]
        kinds = Counter(re.sub(r"[-\d.,]+", "", message) for message in failed)
        common = next(
            (m for m in failed if re.sub(r"[-\d.,]+", "", m) == kinds.most_common(1)[0][0]), ""
        )
        review = sum(task.status == "review" for task in results)
        tasks.append(
            {"title": results[0].title, "failed": len(failed), "review": review, "symptom": common}
        )
    return sorted(tasks, key=lambda task: -int(str(task["failed"])))


def _gradescope(marks: "Marks") -> dict[str, Any]:
    def test(task: "TaskMark") -> dict[str, Any]:
        return {
            "name": task.name,
            "score": task.score,
            "max_score": task.max_score,
            "status": "passed" if task.status == "pass" else "failed",
            "output": "Needs review. " * (task.status == "review")
            + (f"{task.cell}: " if task.cell else "")
            + task.message,
            "output_format": "text",
            "visibility": "visible",
        }

    return {"score": marks.score, "tests": [test(task) for task in marks.tasks]}
