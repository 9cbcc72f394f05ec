"""Reads a course site's grades file, and finds its students and the column to fill in."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from simbook.classroom.collecting.sites import Site
from simbook.classroom.csv_files import CsvFile, number_in, read_csv
from simbook.errors import InputError

_CANVAS_ITEM = re.compile(r"(?P<title>.*) \(\d+\)", re.S)
_BLACKBOARD_ITEM = re.compile(r"(?P<title>.*?) *\[(?P<about>[^\[\]]*)\] *\|\d+", re.S)
_BRIGHTSPACE_ITEM = re.compile(r"(?P<title>.*) Points Grade(?: *<(?P<about>.*)>)?", re.S)
_POINTS = r"\s*(\d[\d.,]*)"
_UNCLEAR = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PARTICIPANT = re.compile(r"\D+?\s*(\d+)")
_NAME_HEADING = re.compile(r"(?:first|last|given|family|full|sur|student)?[ _]?name|student", re.I)
_ID_HEADING = re.compile(r".*(?:\bid\b|_id|id$|user|login|e-?mail|number).*", re.I)
_FIRST_ROWS = 10


class Item(NamedTuple):
    """A column of grades for one assignment."""

    column: int
    title: str
    points: str = ""  # the maximum grade, as the file writes it
    comments: int | None = None  # the column that takes feedback, if there is one
    display: str = ""  # how Blackboard shows the grades, such as "Score" or "Letter"


@dataclass(frozen=True)
class RosterColumns:
    """Which course site a grades file comes from, and what its columns hold."""

    site: Site | None
    items: list[Item]
    names: list[int]  # the columns that together hold a student's name
    ids: list[int]  # the columns that identify a student, with the site's own id first
    groups: list[int] = field(default_factory=list)  # the columns that may name a group
    locks: list[int] = field(default_factory=list)  # the columns where No locks the grade


@dataclass(frozen=True)
class Roster:
    """A grades file that has been read. `item` is the column to fill in, under `heading`."""

    table: CsvFile
    layout: RosterColumns
    item: Item
    heading: str
    students: dict[int, list[str]]  # the cells of each student's row, by the row's index


Rows = Sequence[Sequence[str]]


def read_roster(path: Path, column: str | None) -> Roster:
    """Read a grades file, and choose the column to fill in.

    `column` is the start of that column's heading. It may be None if the file has only one column
    of grades.
    """
    table = read_csv(path)
    rows = [[cell.strip() for cell in row] for row in table.rows]
    filled = [k for k, row in enumerate(rows) if any(row)]
    readers: list[Callable[[Sequence[str], Rows], RosterColumns | None]]
    readers = [_blackboard, _brightspace, _canvas, _moodle, _other]
    for reader in readers:
        for place, top in enumerate(filled[:_FIRST_ROWS]):
            below = filled[place + 1 :]
            if layout := reader(rows[top], [rows[k] for k in below]):
                item = _chosen(layout, rows[top], column, path)
                if _UNCLEAR.fullmatch(item.points):
                    reason = (
                        f"the maximum grade {item.points} can be read in two ways, as thousands "
                        "or as decimals; write it in this file without the comma or point"
                    )
                    raise InputError(reason, path)
                # Skip rows with no id, such as Canvas's "Points Possible".
                keys = layout.ids if layout.site else layout.ids + layout.names
                students = {k: rows[k] for k in below if any(rows[k][c] for c in keys)}
                if layout.site is Site.MOODLE:
                    students = {k: x for k, x in students.items() if participant_id(x[keys[0]])}
                return Roster(table, layout, item, rows[top][item.column], students)
    raise InputError(
        "this is not a grades file; it must have a column headed with students' names or ids, "
        "and a column for the grades",
        path,
    )


def _chosen(layout: RosterColumns, headings: Sequence[str], start: str | None, path: Path) -> Item:
    """Return the column of grades whose heading begins with `start`, or else the only such column.

    Raises InputError unless exactly one column fits.
    """
    found = layout.items
    if start is not None:
        wanted = start.strip().casefold()
        found = [x for x in found if headings[x.column].casefold().startswith(wanted)]
        found = [x for x in found if x.title.casefold() == wanted] or found
    if len(found) == 1:
        return found[0]
    if not layout.items:
        raise InputError(
            "the grades file has no column for points; check that the export includes the "
            "assignment, and that the assignment is graded in points rather than on a scale",
            path,
        )
    choices = "; ".join(headings[item.column] for item in found or layout.items)
    if start is None:
        problem = f"the grades file has {len(found)} columns of grades"
    elif found:
        problem = f"the grades file has {len(found)} columns of grades starting with '{start}'"
    else:
        problem = f"the grades file has no column of grades starting with '{start}'"
    raise InputError(
        f"{problem}; to choose the column to fill in, use --column with the start of one of these "
        f"headings: {choices}",
        path,
    )


def _places(headings: Sequence[str], *names: str) -> list[int]:
    """Return the indexes of the columns with these headings, ignoring case and missing ones."""
    folded = [heading.casefold() for heading in headings]
    return [folded.index(name.casefold()) for name in names if name.casefold() in folded]


def _first_number(pattern: str, text: str | None) -> str:
    found = re.search(pattern + _POINTS, text or "")
    return found[1] if found else ""


def _blackboard(headings: Sequence[str], rows: Rows) -> RosterColumns | None:
    """Recognise the columns of a Blackboard export, or return None for any other file.

    Blackboard translates its headings, so a column may have to be found by its position.
    """
    matches = {k: m for k, x in enumerate(headings) if (m := _BLACKBOARD_ITEM.fullmatch(x))}
    if not matches:
        return None
    items = []
    for column, found in matches.items():
        after = range(column + 1, min(column + 5, len(headings)))
        has_format = len(after) == 4 and {r[after[3]] for r in rows} & {"SMART_TEXT", "HTML"}
        named = [k for k in after if headings[k].casefold() == "feedback to learner"]
        comments = named[0] if named else after[2] if has_format else None
        if comments and any(k in matches for k in range(column + 1, comments)):
            comments = None
        if "up to" not in found["about"]:  # Blackboard writes "up to" on a calculated total
            points = _first_number(":", found["about"])
            display = found["about"].partition(points)[2].strip() if points else ""
            items.append(Item(column, found["title"], points, comments, display))
    ids = (_places(headings, "Username") or [2]) + _places(headings, "Student ID")
    return RosterColumns(
        Site.BLACKBOARD, items, _places(headings, "First Name", "Last Name") or [1, 0], ids
    )


def _brightspace(headings: Sequence[str], rows: Rows) -> RosterColumns | None:
    items = [
        Item(column, found["title"], _first_number(r"Max\w*:", found["about"]))
        for column, heading in enumerate(headings)
        if (found := _BRIGHTSPACE_ITEM.fullmatch(heading))
    ]
    if not (items or _places(headings, "End-of-Line Indicator")):
        return None
    ids = _places(headings, "OrgDefinedId", "Username", "Email")
    # If the headings are translated, recognise ids by their # or @. The names come after them.
    rows = [row for row in rows if "#" in row] or rows  # A row of totals has no end-of-line sign.
    before = range(items[0].column if items else 0)
    ids += [k for k in before if k not in ids and all(re.match("#|.*@", r[k]) for r in rows)]
    names = _places(headings, "First Name", "Last Name") or [k for k in before if k not in ids][:2]
    return RosterColumns(Site.BRIGHTSPACE, items, names, ids)


def _canvas(headings: Sequence[str], rows: Rows) -> RosterColumns | None:
    ids = _places(headings, "ID", "SIS User ID", "SIS Login ID")
    matches = {k: m for k, x in enumerate(headings) if (m := _CANVAS_ITEM.fullmatch(x))}
    has_section = bool(_places(headings, "Section"))
    if not (_places(headings, "ID") and (has_section or (matches and ids[0]))):
        return None
    special = [row for row in rows[:3] if not row[ids[0]]]
    items = [
        Item(k, m["title"], next((r[k] for r in special if number_in(r[k]) is not None), ""))
        for k, m in matches.items()
    ]
    names = _places(headings, "Student", "LastName", "FirstName") or list(range(ids[0]))
    return RosterColumns(Site.CANVAS, items, names, ids)


def participant_id(identifier: str) -> str:
    """Return the number in a Moodle identifier such as "Participant 42", or "" if it has none."""
    found = _PARTICIPANT.fullmatch(identifier)
    return found[1] if found else ""


def _moodle(headings: Sequence[str], rows: Rows) -> RosterColumns | None:
    """Recognise the columns of a Moodle grading worksheet, or return None for any other file.

    Moodle translates its headings. In other languages, the maximum grade is recognised as a number
    that is the same in every row, and the grade is in the column before it.
    """
    first = (_places(headings, "Identifier") or [0])[0]
    dates = [k for k, heading in enumerate(headings) if re.search(r"[(（].+[)）]$", heading)]
    # An instructor may have added rows of totals or averages, which name no participant.
    count, rows = len(rows), [row for row in rows if participant_id(row[first])]
    if not (rows and dates and (2 * len(rows) >= count or _places(headings, "Identifier"))):
        return None
    steady = [k for k in range(2, dates[-1]) if len({number_in(row[k]) for row in rows}) == 1]
    maxima = _places(headings, "Maximum Grade") or [k for k in steady if number_in(rows[0][k])][-1:]
    if not maxima:
        return (
            RosterColumns(Site.MOODLE, [], [], [first]) if _places(headings, "Identifier") else None
        )
    grade = (_places(headings, "Grade") or [maxima[0] - 1])[0]
    last = [k for k in range(dates[-1] + 1, len(headings)) if headings[k]]
    is_english = bool(_places(headings, "Identifier"))
    comments = _places(headings, "Feedback comments") if is_english else last[:1]
    item = Item(grade, headings[grade], rows[0][maxima[0]], comments[0] if comments else None)
    usual_names = [1] if grade > 3 else []
    names = _places(headings, "Full name") if is_english else usual_names
    others = [k for k in range(grade) if k not in (first, *names)]
    ids = [k for k in others if len({row[k] for row in rows}) == len(rows)]
    groups = _places(headings, "Group") if is_english else others
    return RosterColumns(
        Site.MOODLE, [item], names, [first, *ids], groups, _places(headings, "Grade can be changed")
    )


def _other(headings: Sequence[str], rows: Rows) -> RosterColumns | None:
    """Find the names, ids and grades in an instructor's own class list, or else return None."""
    names = [k for k, heading in enumerate(headings) if _NAME_HEADING.fullmatch(heading)]
    ids = [k for k, x in enumerate(headings) if _ID_HEADING.fullmatch(x) and k not in names]
    items = [Item(k, x) for k, x in enumerate(headings) if x and k not in names + ids]
    return RosterColumns(None, items, names, ids) if (names or ids) and items else None
