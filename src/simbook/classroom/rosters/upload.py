"""The grades file as it goes back: the site's own, with one column filled, and its comments."""

import html
import re
from collections.abc import Mapping

from simbook.classroom.csv_files import number_in
from simbook.classroom.marking import Student
from simbook.classroom.rosters.layouts import Roster
from simbook.grading.marks import Marks

_EXEMPT = ("EX", "N/A", "EXEMPT", "EXCUSED")
_NO_GRADE = ("", "-", "NEEDS GRADING", "IN PROGRESS")
_OPENING, _CLOSING = "Workbook marked:", "(End of the marking.)"
_OUR_COMMENT = re.compile(f"{re.escape(_OPENING)}.*?{re.escape(_CLOSING)}", re.S)


def upload_for(roster: Roster, matched: Mapping[int, Student], notes: list[str]) -> bytes:
    item, most, decimal_mark = roster.item, number_in(roster.item.points), _decimal_mark(roster)
    changes, replaced, waiting = {}, [], 0
    for row, (marks, _, _) in matched.items():
        cells = roster.students[row]
        old = cells[item.column]
        if marks.to_review:
            waiting += 1
        elif old.upper() in _EXEMPT or any(cells[k] == "No" for k in roster.layout.locks):
            why = old if old.upper() in _EXEMPT else "locked grade"
            notes.append(f"{marks.label} has {marks.out_of}, but keeps the site's {why}")
        else:
            score = marks.score * (most / marks.max_score if most and marks.max_score else 1)
            new = f"{score:.2f}".rstrip("0").rstrip(".").replace(".", decimal_mark)
            changes[row, item.column] = new
            if old.upper() not in _NO_GRADE and number_in(old) != number_in(new):
                replaced.append(f"{marks.label} from {old} to {new}")
            if item.comments is not None:
                changes[row, item.comments] = _comment(cells[item.comments], marks, roster)
    if replaced:
        notes.append(f"upload.csv changes grades that the site has: {'; '.join(replaced)}")
    filled = f"{len({row for row, _ in changes}):,} of {len(roster.students):,} rows filled"
    scale = f"out of {most:g}" if most else "in the key's points, for lack of a maximum to scale to"
    rest = f". {waiting:,} with an open review keep what they had" if waiting else ""
    notes.append(f"upload.csv has {filled} in '{roster.heading}', {scale}{rest}")
    return roster.table.with_cells(changes)


def _decimal_mark(roster: Roster) -> str:
    """That of the file's own numbers. Without any, semicolons go with commas."""
    columns = [item.column for item in roster.layout.items]
    grades = [cells[k] for cells in roster.students.values() for k in columns]
    others = [cell for cells in roster.students.values() for cell in cells[max(columns) :]]
    for text in (roster.item.points, *(x.points for x in roster.layout.items), *grades, *others):
        if found := re.fullmatch(r"[\d., ]*\d([.,])\d+", text):
            return found[1]
    return "," if roster.table.separator == ";" else "."


def _comment(old: str, marks: Marks, roster: Roster) -> str:
    """Both sites read it as HTML. It replaces only what an earlier upload put there."""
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
