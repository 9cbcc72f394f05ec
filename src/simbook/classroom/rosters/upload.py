"""Makes upload.csv: the course site's grades file with the grades and comments filled in."""

import html
import re
from collections.abc import Mapping

from simbook.classroom.csv_files import number_in
from simbook.classroom.marking import Student
from simbook.classroom.rosters.layouts import Roster
from simbook.errors import counted
from simbook.grading.marks import Marks

_EXEMPT = ("EX", "N/A", "EXEMPT", "EXCUSED")
_NO_GRADE = ("", "-", "NEEDS GRADING", "IN PROGRESS")
# Blackboard translates the name of the display that shows points. Schools name their own scales.
_POINTS = ("", "score", "points", "punktzahl", "puntuación", "pontuação", "punteggio")
# These delimit simbook's part of a comment. Course sites hold comments from earlier uploads, which
# are found by these exact words, so they are a stored format and must never be reworded.
_OPENING, _CLOSING = "Workbook marked:", "(End of the marking.)"
_OUR_COMMENT = re.compile(f"{re.escape(_OPENING)}.*?{re.escape(_CLOSING)}", re.S)


def upload_for(roster: Roster, matched: Mapping[int, Student], notes: list[str]) -> bytes:
    """Return the bytes of the grades file with the grades and comments of the matched students.

    A row is left unchanged if the student has a task under review or is excused, or if the grade is
    locked. Notes for the instructor are appended to `notes`.
    """
    item, most, decimal_mark = roster.item, number_in(roster.item.points), _decimal_mark(roster)
    changes, replaced, waiting = {}, [], 0
    for row, (marks, _, _) in matched.items():
        cells = roster.students[row]
        old = cells[item.column]
        if marks.to_review:
            waiting += 1
        elif old.upper() in _EXEMPT:
            notes.append(
                f"{marks.label} scored {marks.out_of}, but upload.csv leaves the grade unchanged, "
                f"because the course site excuses the student ({old})"
            )
        elif any(cells[k] == "No" for k in roster.layout.locks):
            notes.append(
                f"{marks.label} scored {marks.out_of}, but upload.csv leaves the grade unchanged, "
                "because the course site has locked it"
            )
        else:
            score = marks.score * (most / marks.max_score if most and marks.max_score else 1)
            new = f"{score:.2f}".rstrip("0").rstrip(".").replace(".", decimal_mark)
            changes[row, item.column] = new
            if old.upper() not in _NO_GRADE and number_in(old) != number_in(new):
                replaced.append(f"{marks.label} from {old} to {new}")
            if item.comments is not None:
                changes[row, item.comments] = _comment(cells[item.comments], marks, roster)
    if replaced:
        notes.append(f"upload.csv changes these existing grades: {'; '.join(replaced)}")
    if item.display.casefold() not in _POINTS:
        notes.append(
            f"the Blackboard column '{item.title}' is of type {item.display}, but "
            "upload.csv gives it points, which Blackboard may take for percentages or letters; "
            "before you upload, set the column's primary display to Score, download the grades "
            "file again and run this command again"
        )
    notes.append(_summary(roster, len({row for row, _ in changes}), waiting, most))
    return roster.table.with_cells(changes)


def _summary(roster: Roster, filled: int, waiting: int, most: float | None) -> str:
    clauses = [
        f"upload.csv has new grades in '{roster.heading}' for {filled:,} of "
        f"{len(roster.students):,} students"
    ]
    if most:
        clauses.append(f"the grades are scaled to a maximum of {most:g}")
    else:
        clauses.append("the scores are not scaled, because the grades file states no maximum grade")
    if waiting:
        who = counted(waiting, "student")
        clauses.append(f"no grade was entered for {who} whose work still needs your review")
    return "; ".join(clauses)


def _decimal_mark(roster: Roster) -> str:
    """Return the decimal mark that the grades file uses in its own numbers.

    If it has no decimals, a file that is separated by semicolons is assumed to use a comma.
    """
    columns = [item.column for item in roster.layout.items]
    grades = [cells[k] for cells in roster.students.values() for k in columns]
    others = [cell for cells in roster.students.values() for cell in cells[max(columns) :]]
    for text in (roster.item.points, *(x.points for x in roster.layout.items), *grades, *others):
        if found := re.fullmatch(r"[\d., ]*\d([.,])\d+", text):
            return found[1]
    return "," if roster.table.separator == ";" else "."


def _comment(old: str, marks: Marks, roster: Roster) -> str:
    """Return a student's existing comment `old` with the feedback added, as HTML.

    Moodle and Blackboard both read comments as HTML. Feedback from an earlier upload is replaced,
    and anything else in the comment is kept.
    """
    lines = [f"{_OPENING} {marks.out_of} points.", marks.comment]
    lines += [
        f"{task.title} ({task.score:.3g} of {task.max_score:g}): {task.feedback}"
        for task in marks.tasks
        if task.feedback
    ]
    new = "<br>".join(html.escape(line, quote=False) for line in (*lines, _CLOSING) if line)
    encoding = roster.table.encoding if roster.table.encoding.startswith("utf") else "ascii"
    new = new.encode(encoding, "xmlcharrefreplace").decode(encoding)
    if _OUR_COMMENT.search(old):
        return _OUR_COMMENT.sub(lambda _: new, old, count=1)
    return f"{old}<br>{new}" if old else new
