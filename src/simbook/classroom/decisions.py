"""Reads, applies and updates decisions.csv, where the instructor overrides the automatic marks.

The file gets a row for each task that needs review. Nothing that the instructor enters is ever
lost.
"""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from simbook.classroom.csv_files import number_in, read_csv
from simbook.classroom.marking import Student
from simbook.errors import InputError, suggestion
from simbook.files import write_whole
from simbook.grading.keys.tasks import Task
from simbook.grading.marks import Marks, awarded
from simbook.report.spreadsheet_csv import as_typed, csv_bytes

ALL = "all"
_NEEDED = ("student", "task", "points", "comment")
_OURS = ("student", "id", "task", "points", "comment", "out_of", "reason", "file", "version")


@dataclass
class _Row:
    number: int  # the row's number as a spreadsheet shows it, from 1
    cells: list[str]
    task: str = ""  # the task's defined name, or ALL for the whole submission
    points: float | None = None


@dataclass
class Decisions:
    """The rows of decisions.csv, the file in which the instructor overrides automatic marks.

    A row in which the instructor has entered points or a comment is called a decision.
    """

    path: Path
    header: list[str] = field(default_factory=list)
    rows: list[_Row] = field(default_factory=list)
    separator: str = ","

    @classmethod
    def read(cls, path: Path, tasks: Sequence[Task]) -> "Decisions":
        """Read decisions.csv, or start an empty one if it does not exist.

        Raises InputError for a row that cannot be understood, because skipping it could cost a
        student points.
        """
        table = read_csv(path) if path.exists() else None
        lines = [(k, x) for k, x in enumerate(table.rows if table else (), 1) if "".join(x).strip()]
        found = cls(path, lines[0][1] if lines else [], [], table.separator if table else ",")
        if lines and (lacking := [x for x in _NEEDED if found._column(x) is None]):
            reason = f"the heading '{lacking[0]}' is missing from the first row; put it back"
            raise InputError(reason, path)
        found.header += [name for name in _OURS if found._column(name) is None]
        for number, cells in lines[1:]:
            row = _Row(number, [*map(as_typed, cells), *[""] * (len(found.header) - len(cells))])
            found.rows.append(found._understood(row, tasks))
        return found

    def _column(self, name: str) -> int | None:
        return next((k for k, x in enumerate(self.header) if x.strip().casefold() == name), None)

    def _get(self, row: _Row, name: str) -> str:
        return row.cells[self._column(name) or 0].strip()

    def _decides(self, row: _Row) -> bool:
        return bool(self._get(row, "points") or self._get(row, "comment"))

    def _is_typed_in(self, row: _Row) -> bool:
        """Return whether the instructor has written anything in a row of decisions.csv.

        Points and comments count, and so does text in a column that the instructor added.
        """
        ours = {*map(self._column, _OURS)}
        return self._decides(row) or any(x for k, x in enumerate(row.cells) if k not in ours)

    def _refuse(self, row: _Row, reason: str) -> InputError:
        return InputError(f"row {row.number}: {reason}", self.path)

    def _understood(self, row: _Row, tasks: Sequence[Task]) -> _Row:
        """Check a row's task and points, store them in the row, and return the row."""
        name, typed = self._get(row, "task"), self._get(row, "points")
        points = {ALL: sum(task.points for task in tasks)} | {t.name: t.points for t in tasks}
        names = {ALL: ALL} | ({} if typed else {"": ALL})
        names |= {_folded(x): t.name for t in tasks for x in (t.title, t.name[len("task_") :])}
        names |= {_folded(task.name): task.name for task in tasks}
        row.task = names.get(_folded(name), "")
        if self._decides(row) and not row.task:
            raise self._refuse(row, f"the key has no task '{name}'{suggestion(name, points)}")
        if typed:
            row.points, most = number_in(typed), points[row.task]
            if row.points is None or not 0 <= row.points <= most:
                raise self._refuse(
                    row, f"the points must be a number from 0 to {most:g}, but they are '{typed}'"
                )
        return row

    def applied(
        self, students: Sequence[Student], seen: Mapping[str, str], notes: list[str]
    ) -> list[Student]:
        """Return the students with the instructor's points and comments applied to their marks.

        This also updates the rows of decisions.csv in memory. It adds a row for each task that
        needs review, and drops unedited rows whose tasks do not need review any more. `seen` maps
        each student's label to a short hash of that student's file in the previous run, which shows
        whether the file has changed since the instructor looked at it.
        """
        owned, kept = defaultdict[int, list[_Row]](list), []
        directory = _Directory(students)
        for row in self.rows:
            places = self._owners(row, directory)
            if len(places) == 1:
                if not self._is_typed_in(row) and row.task not in _reviews(students[places[0]]):
                    continue
                owned[places[0]].append(row)
            elif self._decides(row):
                notes.append(self._ownerless(row, len(places)))
            kept.append(row)
        self.rows, decided = kept, []
        for place, student in enumerate(students):
            rows, marks = owned[place], student.marks
            has_all = any(row.task == ALL and row.points is not None for row in rows)
            listed = {row.task for row in rows}
            for name in () if has_all else (x for x in _reviews(student) if x not in listed):
                rows.append(_Row(0, [""] * len(self.header), name))
                self.rows.append(rows[-1])
            for row in rows:
                self._fill(row, student, seen.get(marks.label, student.version))
            notes += self._outdated(rows, student)
            decided.append(student._replace(marks=self._decided(marks, rows)))
        return decided

    def _owners(self, row: _Row, directory: "_Directory") -> list[int]:
        try:
            return directory.find(
                *(self._get(row, x) for x in ("student", "id", "file", "version"))
            )
        except ValueError as error:
            raise self._refuse(row, str(error)) from None

    def _ownerless(self, row: _Row, matches: int) -> str:
        """Return the warning for a row of decisions.csv that matches no student, or several."""
        name, number = self._get(row, "student"), self._get(row, "id")
        if matches:
            return (
                f"row {row.number} of {self.path.name} was ignored, because {matches} students "
                f"match '{name}'; fill in the row's id or file column"
            )
        student = f"'{name}' with the id {number}" if number else f"'{name}'"
        return (
            f"row {row.number} of {self.path.name} was ignored, because no submission in this run "
            f"is from {student}"
        )

    def _fill(self, row: _Row, student: Student, version_seen: str) -> None:
        """Write a student's name, id, file and other details into a row of decisions.csv.

        If the instructor has entered points or a comment in the row, only its empty cells are
        filled.
        """
        marks = student.marks
        task = next((task for task in marks.tasks if task.name == row.task), None)
        most = f"{task.max_score if task else marks.max_score:g}"
        reason = task.reason if task else ""
        cells = {
            "student": marks.student,
            "id": marks.student_id,
            "task": row.task,
            "out_of": most.replace(".", ",") if self.separator == ";" else most,
            "reason": f"{task.cell}: {reason}" if task and task.cell else reason,
            "file": marks.file,
            "version": version_seen if self._decides(row) else student.version,
        }
        for name, text in cells.items():
            if not (self._get(row, name) and (self._decides(row) or not text)):
                row.cells[self._column(name) or 0] = text

    def _outdated(self, rows: Sequence[_Row], student: Student) -> Iterator[str]:
        """Yield a note if a student's file has changed since a decision was made on it."""
        old = [r for r in rows if self._decides(r) and self._get(r, "version") != student.version]
        if old:
            yield (
                f"the file from {student.marks.label} has changed since you made your decision on "
                f"{', '.join(row.task for row in old)}, but the decision still counts; check its "
                f"row in {self.path.name}, and empty the row's version cell to stop this note"
            )

    def _decided(self, marks: Marks, rows: Sequence[_Row]) -> Marks:
        """Return one student's marks with the points and comments of that student's rows applied.

        A total for the whole submission is shared among the tasks that have no points of their own,
        in proportion to what they are worth.
        """
        points, comments = dict[str, float](), defaultdict[str, list[str]](list)
        for row in rows:
            if row.points is not None and points.setdefault(row.task, row.points) != row.points:
                reason = (
                    f"an earlier row gives {marks.label} different points for {row.task}; "
                    "delete one of the two rows"
                )
                raise self._refuse(row, reason)
            comments[row.task] += filter(None, [self._get(row, "comment")])
        if (total := points.pop(ALL, None)) is not None:
            rest = [task for task in marks.tasks if task.name not in points]
            left, room = total - sum(points.values()), sum(task.max_score for task in rest)
            if not -1e-9 <= left <= room + 1e-9:
                row = next(row for row in rows if row.task == ALL)
                reason = (
                    f"the total for {marks.label} is impossible with the points that other rows "
                    "give for single tasks; change the total or those points"
                )
                raise self._refuse(row, reason)
            points |= {task.name: left * task.max_score / (room or math.inf) for task in rest}
        tasks = [
            awarded(task, points.get(task.name), " ".join(comments[task.name]))
            for task in marks.tasks
        ]
        return replace(marks, tasks=tasks, comment=" ".join(comments[ALL]))

    def write(self) -> None:
        rows = [self.header, *(row.cells for row in self.rows)]
        write_whole(self.path, csv_bytes(rows, self.separator))


class _Directory:
    """Finds the student that a row of decisions.csv refers to.

    It copes with the damage that a spreadsheet does on saving, such as dropping an id's leading
    zeros or turning a name into "???".
    """

    def __init__(self, students: Sequence[Student]) -> None:
        self._students = students
        self._by_id, self._by_name = (defaultdict[str, list[int]](list) for _ in range(2))
        for place, (marks, _, _) in enumerate(students):
            if marks.student_id:
                self._by_id[marks.student_id.lstrip("0")].append(place)
            for name in {*map(_folded, (marks.student, marks.label, marks.student_id))} - {""}:
                self._by_name[name].append(place)

    def find(self, name: str, number: str, file: str, version: str) -> list[int]:
        """Return the indexes of the students who match a row's name, id, file and version.

        Raises ValueError if the name and the id belong to different students.
        """
        students, named = self._students, self._by_name[_folded(name)]
        if number.isalnum():
            found = self._by_id[number.lstrip("0")]
            if (
                found and named and not set(named) & set(found)
            ):  # probably a copied row, half edited
                raise ValueError(f"the id {number} does not belong to {name}; correct one of them")
        elif named or not ("?" in name or not name.isascii() or number_in(name) is not None):
            found = [k for k in named if students[k].marks.student_id == number] or named
        else:
            found = [k for k, student in enumerate(students) if student.version == version]
        return [k for k in found if students[k].marks.file == file] or found


def _reviews(student: Student) -> list[str]:
    return [task.name for task in student.marks.tasks if task.status == "review"]


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).casefold().replace("_", " ").split())
