"""Writes the folder of results, without losing the instructor's edits to its CSV files."""

import hashlib
import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from simbook.classroom.collecting.sites import Site
from simbook.classroom.decisions import Decisions
from simbook.classroom.marking import Student
from simbook.classroom.memory import Memory
from simbook.classroom.rosters.layouts import Roster, participant_id
from simbook.classroom.rosters.matching import Matcher
from simbook.classroom.rosters.returns import Parcel, moodle_zip
from simbook.classroom.rosters.upload import upload_for
from simbook.errors import FileError
from simbook.files import WORKBOOK_SUFFIXES, check_writable, write_whole
from simbook.grading.keys.key import Key
from simbook.report import gradebook, pages
from simbook.xlsx.package import Package

_GRADEBOOK, _DECISIONS, _UPLOAD = "gradebook.csv", "decisions.csv", "upload.csv"


class Folder:
    """The folder that `grade --out` writes its results to.

    The constructor checks that the files can be written and that decisions.csv is valid, so that a
    problem is reported before the slow work of marking.
    """

    def __init__(self, path: Path, key: Key, package: Package, roster: Roster | None) -> None:
        if path.exists() and not path.is_dir():
            raise FileError("this is a file, but --out needs a folder", path)
        for name in (_GRADEBOOK, _DECISIONS, _UPLOAD) if roster else (_GRADEBOOK, _DECISIONS):
            check_writable(path / name, [roster.table.path] if roster else [])
        self._path, self._tasks, self._roster = path, key.tasks, roster
        self._assignment = package.path.stem.removesuffix("-key")
        Decisions.read(path / _DECISIONS, key.tasks)
        self.memory = Memory.load(path, package)

    def save_memory(self) -> None:
        self.memory.save(self._path)

    def write(self, students: Sequence[Student], notes: list[str]) -> list[Student]:
        """Apply the instructor's decisions, write the results, and return the updated students."""
        # Read the decisions again, since the instructor may have edited them during the marking.
        decisions = Decisions.read(self._path / _DECISIONS, self._tasks)
        students = decisions.applied(students, self.memory.versions, notes)
        decisions.write()
        strays = (
            x for x in self._path.glob("decisions.*") if x.suffix.lower() in WORKBOOK_SUFFIXES
        )
        notes += [
            f"simbook does not read {stray.name}; to use its decisions, save it as {_DECISIONS}"
            for stray in strays
        ]
        self.memory.versions |= {student.marks.label: student.version for student in students}
        marks = [student.marks for student in students]
        self._replace(_GRADEBOOK, gradebook.as_csv(marks), notes)
        matched = Matcher(self._roster).matched(students, notes) if self._roster else {}
        if self._roster:
            self._replace(_UPLOAD, upload_for(self._roster, matched, notes), notes)
        elif (self._path / _UPLOAD).exists():
            notes.append(
                f"{_UPLOAD} is left from an earlier run, so its grades may be out of date; "
                "use --roster to update it"
            )
        names = pages.names_for(marks)
        for name, each in zip(names, marks, strict=True):
            write_whole(self._path / name, pages.feedback(self._assignment, each))
        if parcels := list(self._parcels(students, matched)):
            write_whole(self._path / "feedback.zip", moodle_zip(parcels))
            worksheet = f"the grading worksheet ({_UPLOAD})" if matched else "any grading worksheet"
            notes.append(
                f"in Moodle, upload {worksheet} first and feedback.zip after it, because Moodle "
                "skips the worksheet's rows for students who have just been given feedback files"
            )
        write_whole(
            self._path / "summary.html", pages.summary(self._assignment, marks, names, notes)
        )
        if len(marks) == 1:
            results = json.dumps(gradebook.for_gradescope(marks[0]), indent=2)
            write_whole(self._path / "results.json", results.encode())
        return students

    def _parcels(
        self, students: Sequence[Student], matched: Mapping[int, Student]
    ) -> Iterator[Parcel]:
        """Yield the feedback page of each Moodle participant, for feedback.zip.

        If Moodle's grades file was given, the participants' ids come from there, because the number
        on a group's submission is not a participant's id.
        """
        roster = self._roster
        if roster and roster.layout.site is Site.MOODLE:
            first = roster.layout.ids[0]
            ids = [(participant_id(roster.students[row][first]), x) for row, x in matched.items()]
        else:
            ids = [(x.owner.id, x) for x in students if x.owner.site is Site.MOODLE]
        for number, (marks, _, _) in ids:
            yield Parcel(marks.student, number, pages.feedback(self._assignment, marks))

    def _replace(self, name: str, data: bytes, notes: list[str]) -> None:
        """Write a file of results. If the instructor has edited the old one, keep a copy of it."""
        path = self._path / name
        old = path.read_bytes() if path.is_file() else data
        if old != data and hashlib.sha256(old).hexdigest() != self.memory.written.get(name):
            copies = (path.with_stem(f"{path.stem}-edited-{k}") for k in itertools.count(1))
            write_whole(copy := next(x for x in copies if not x.exists()), old)
            notes.append(
                f"{name} had been edited, so the edited file was kept as {copy.name}; "
                f"your own points and comments count only if you enter them in {_DECISIONS}"
            )
        write_whole(path, data)
        self.memory.written[name] = hashlib.sha256(data).hexdigest()
