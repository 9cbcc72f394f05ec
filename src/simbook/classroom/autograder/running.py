"""Marks one student's upload inside Gradescope. Only the instructor sees what this prints."""

import json
import sys
from pathlib import Path
from typing import Any

from simbook.calculation.workbook import Workbook
from simbook.classroom.collecting.work import one_students
from simbook.classroom.isolation import Allowance, unmarked
from simbook.classroom.marking import mark_class
from simbook.files import write_whole
from simbook.grading.keys.key import Key
from simbook.grading.marks import Marks
from simbook.report.gradebook import for_gradescope

KEY = "key.xlsx"
# Gradescope allows 10 minutes and 768 MB. Some of each is needed to start up and load the key.
_SECONDS, _MEMORY = 480, 500_000_000


def results_for(root: Path) -> dict[str, Any]:
    """Mark the submission in Gradescope's folder `root`, and return the data for results.json."""
    book = Workbook.open(root / "source" / KEY)
    key = Key(book)
    if work := one_students(root / "submission"):
        allowance = Allowance(1, _SECONDS / len(work.files), _MEMORY)
        marks = mark_class(key, book.package, [work], {}, allowance)[0].marks
    else:
        marks = Marks("", "", "", False, unmarked(key, "no file was handed in").tasks)
    lines = []
    if work:
        name = Path(marks.file).name
        lines.append(f"File: {name} ({marks.note})" if marks.note else f"File: {name}")
    if marks.to_review:
        lines.append(
            "A task that could not be marked automatically scores 0 here. "
            "Fix the problem and submit again, or ask your instructor to review it."
        )
    for flag in marks.flags:
        print(f"For the instructor to check: {flag}")
    return {**for_gradescope(marks), "output": "\n".join(lines), "output_format": "text"}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    write_whole(folder / "results" / "results.json", json.dumps(results_for(folder)).encode())
