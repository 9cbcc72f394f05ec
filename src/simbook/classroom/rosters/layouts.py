"""Where a grades file has its students, our column, and the points that the column is out of."""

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
    """A column of grades."""

    column: int
    title: str
    points: str = ""  # as written
    comments: int | None = None


@dataclass(frozen=True)
class RosterColumns:
    site: Site | None
    items: list[Item]
    names: list[int]  # the columns that together hold a student's name
    ids: list[int]  # those that tell students apart. The first has the site's own id
    groups: list[int] = field(default_factory=list)  # those that may hold the name of a group
    locks: list[int] = field(default_factory=list)  # those that say No if a grade cannot be changed


@dataclass(frozen=True)
class Roster:
    table: CsvFile
    layout: RosterColumns
    item: Item
    heading: str
    students: dict[int, list[str]]  # the cells, by row


Rows = Sequence[Sequence[str]]


def read_roster(path: Path, column: str | None) -> Roster:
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
                    reason = f"has a maximum of {item.points}, which can be read in two ways"
                    raise InputError(f"{reason}; write it there without the separator", path)
                # Canvas has rows of its own under the headings, with no id.
                keys = layout.ids if layout.site else layout.ids + layout.names
                students = {k: rows[k] for k in below if any(rows[k][c] for c in keys)}
                return Roster(table, layout, item, rows[top][item.column], students)
    raise InputError(
        "is not a grades file: no row has headings for the students' names or ids", path
    )


def _chosen(layout: RosterColumns, headings: Sequence[str], start: str | None, path: Path) -> Item:
    found = layout.items
    if start is not None:
        wanted = start.strip().casefold()
        found = [x for x in found if headings[x.column].casefold().startswith(wanted)]
        found = [x for x in found if x.title.casefold() == wanted] or found
    if len(found) == 1:
        return found[0]
    if not layout.items:
        raise InputError(
            "has no column that takes points; is the assignment missing, or marked on a scale?",
            path,
        )
    choices = "; ".join(headings[item.column] for item in found or layout.items)
    what = f"{len(found)} columns of grades" if found else "no column of grades"
    what += "" if start is None else f" starting with '{start}'"
    raise InputError(f"has {what}. With --column, give the start of one of: {choices}", path)


def _places(headings: Sequence[str], *names: str) -> list[int]:
    folded = [heading.casefold() for heading in headings]
    return [folded.index(name.casefold()) for name in names if name.casefold() in folded]


def _first_number(pattern: str, text: str | None) -> str:
    found = re.search(pattern + _POINTS, text or "")
    return found[1] if found else ""


def _blackboard(headings: Sequence[str], rows: Rows) -> RosterColumns | None:
    """Its headings are translated, so columns go by their place."""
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
        if "up to" not in found["about"]:  # a calculated total
            items.append(Item(column, found["title"], _first_number(":", found["about"]), comments))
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
    # Where the headings are translated, ids start with #, and the names follow them.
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
    found = _PARTICIPANT.fullmatch(identifier)
    return found[1] if found else ""


def _moodle(headings: Sequence[str], rows: Rows) -> RosterColumns | None:
    """Its headings are translated. The grade is before the maximum, which is the same for all."""
    first = (_places(headings, "Identifier") or [0])[0]
    dates = [k for k, heading in enumerate(headings) if re.search(r"[(（].+[)）]$", heading)]
    if not (rows and dates and all(participant_id(row[first]) for row in rows)):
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
    names = _places(headings, "Full name") if is_english else [1] * (grade > 3)
    others = [k for k in range(grade) if k not in (first, *names)]
    ids = [k for k in others if len({row[k] for row in rows}) == len(rows)]
    groups = _places(headings, "Group") if is_english else others
    return RosterColumns(
        Site.MOODLE, [item], names, [first, *ids], groups, _places(headings, "Grade can be changed")
    )


def _other(headings: Sequence[str], rows: Rows) -> RosterColumns | None:
    """A class list of the instructor's own."""
    names = [k for k, heading in enumerate(headings) if _NAME_HEADING.fullmatch(heading)]
    ids = [k for k, x in enumerate(headings) if _ID_HEADING.fullmatch(x) and k not in names]
    items = [Item(k, x) for k, x in enumerate(headings) if x and k not in names + ids]
    return RosterColumns(None, items, names, ids) if (names or ids) and items else None
