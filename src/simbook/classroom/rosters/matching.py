"""Finds each student's row in a grades file. If the match is ambiguous, no row is chosen."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from simbook.classroom.collecting.sites import Site
from simbook.classroom.marking import Student
from simbook.classroom.rosters.layouts import Roster, participant_id

_CANVAS_SITES = (Site.CANVAS, Site.CANVAS_QUIZ)


class _NoMatch(Exception):
    """A student cannot be matched to a row. The message says why."""


def _words(text: str) -> list[str]:
    """Split a name into words, without the case, punctuation and accents that sites may drop."""
    plain = re.sub(
        r"(?<=[a-z])[\u0300-\u036f]+|['’]", "", unicodedata.normalize("NFKD", text.casefold())
    )
    return "".join(x if unicodedata.category(x)[0] in "LMN" else " " for x in plain).split()


def _plain_id(text: str) -> str:
    """Normalise an id so that it can be compared.

    This removes the # that Brightspace puts in front, any leading zeros (which a spreadsheet
    drops), and the ".0" that a spreadsheet may add.
    """
    text = text.strip().lstrip("#'").casefold()
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", text)
    return text.lstrip("0") or "0" if text.isdigit() else text


class Matcher:
    """Matches students to the rows of one grades file, by id, name or group."""

    def __init__(self, roster: Roster) -> None:
        self._layout, self._rows = roster.layout, roster.students
        self._is_unicode = roster.table.encoding.startswith("utf")
        self._by_own_id, self._by_id, self._by_name, self._by_group = (
            defaultdict[str, set[int]](set) for _ in range(4)
        )
        layout = roster.layout
        for row, cells in self._rows.items():
            ids = [cells[k] for k in layout.ids]
            if layout.site is Site.MOODLE:
                ids[0] = participant_id(ids[0])
            for own in ids[:1]:
                self._by_own_id[_plain_id(own)].add(row)
            # Moodle's participant number means nothing outside its own downloads.
            for text in filter(None, ids[1:] if layout.site is Site.MOODLE else ids):
                self._by_id[_plain_id(text)].add(row)
                self._by_id[_plain_id(text.partition("@")[0])].add(row)
            for form in self._forms(self.name_in(row)):
                self._by_name[form].add(row)
            for column in layout.groups:
                self._by_group[" ".join(_words(cells[column]))].add(row)

    def name_in(self, row: int) -> str:
        return " ".join(self._rows[row][k] for k in self._layout.names)

    @staticmethod
    def _forms(name: str) -> list[str]:
        """Return the spellings under which a student's name is looked up in a grades file.

        The words are joined without spaces, as Canvas joins them, and rotated so that each comes
        first once. "Ann Lee" gives "annlee" and "leeann", so it also matches "Lee, Ann".
        """
        words = _words(name)
        return ["".join(words[k:] + words[:k]) for k in range(len(words))]

    def matched(self, students: Sequence[Student], notes: list[str]) -> dict[int, Student]:
        """Return the student for each row that has one, by the row's index.

        A note is appended to `notes` for each student who cannot be matched.
        """
        claims, reasons = defaultdict(list), {}
        for place, student in enumerate(students):
            try:
                for row in self._rows_of(student):
                    claims[row].append(place)
            except _NoMatch as error:
                reasons[place] = str(error)
        for places in (places for places in claims.values() if places[1:]):
            reasons |= dict.fromkeys(places, f"{len(places)} submissions match the same row")
        for place, reason in sorted(reasons.items()):
            marks = students[place].marks
            notes.append(
                f"simbook could not match {marks.label}, who scored {marks.out_of}, "
                f"to a row of the grades file: {reason}"
            )
        return {row: students[x[0]] for row, x in claims.items() if x[0] not in reasons}

    def _rows_of(self, student: Student) -> Iterable[int]:
        """Return a student's row, or the rows of a Moodle group. Raises _NoMatch if unsure."""
        site, ours = student.owner.site, self._layout.site
        name, number = student.marks.student, student.marks.student_id
        if site is Site.CANVAS_ANONYMOUS:
            raise _NoMatch(
                "Canvas does not export anonymous ids; "
                "turn off anonymous grading and download the submissions again"
            )
        if site is ours is Site.MOODLE:
            return self._in_moodle(name, number)
        if site in _CANVAS_SITES and ours is Site.CANVAS:
            rows = self._by_own_id[_plain_id(number)]
            named = self._after_quiz_name(name + number) if site is Site.CANVAS_QUIZ else None
            return self._one(named or rows, "id")
        if site is ours is Site.BLACKBOARD:
            parts = student.owner.stem.split("_")
            users = ["_".join(parts[k:]) for k in range(1, len(parts))] or [number]
            return self._one({r for x in users for r in self._by_own_id[_plain_id(x)]}, "username")
        return self._by_any_sign(site, name, number)

    def _after_quiz_name(self, both: str) -> set[int]:
        """Return the rows that match a Canvas quiz file, whose name joins a student's name and id.

        Nothing separates the two, and the name may end in a digit, so every split is tried.
        """
        return {
            row
            for start in range(len(both.rstrip("0123456789")), len(both))
            for row in self._by_own_id[both[start:]] & self._by_name["".join(_words(both[:start]))]
        }

    def _in_moodle(self, name: str, number: str) -> Iterable[int]:
        """Return the rows of Moodle's grades file that a submission belongs to.

        These are the rows of all the members if `name` is a group's name, or else the one row with
        the id `number`. A group's number may equal some student's id, so the name in that row must
        match too.
        """
        words, layout = _words(name), self._layout
        if words and (members := self._by_group[" ".join(words)]):
            return members
        (row,) = self._one(self._by_own_id[_plain_id(number)], "id")
        listed, identifier = self.name_in(row), self._rows[row][layout.ids[0]]
        is_blind = not listed or _words(identifier)[: len(words)] == words
        is_unsure = "?" in listed or not (listed.isascii() or self._is_unicode)
        if is_blind or is_unsure or any(form in "".join(words) for form in self._forms(listed)):
            return [row]
        raise _NoMatch(
            f"the row with this student's id belongs to {listed}; "
            "check that the grades file is for the right assignment"
        )

    def _by_any_sign(self, site: Site | None, name: str, number: str) -> list[int]:
        """Find a student's row in a grades file when the course site's own id cannot be used.

        Each part of the submission's name is looked up, both as an id and as a student's name. This
        is needed for Brightspace, for example, and for files that no course site named. Returns a
        list of the one row, or raises _NoMatch.
        """
        parts = [name, *re.split(r" - |/", name)]
        signs = [*parts, number] if site is Site.BLACKBOARD else list(parts)
        if site is Site.BRIGHTSPACE:  # some institutions put the username before the name
            first, _, rest = name.partition(" ")
            if rows := self._by_id[_plain_id(first)] & self._by_name["".join(_words(rest))]:
                return self._one(rows, "username")
        by_id = {row for sign in filter(None, signs) for row in self._by_id[_plain_id(sign)]}
        by_name = {row for part in parts for row in self._by_name["".join(_words(part))]}
        if not (by_id or self._layout.names):
            raise _NoMatch("the grades file has no names; export it again with the students' names")
        if by_id and by_name and not by_id & by_name:
            raise _NoMatch("the student's id is in one row, but the name is in another")
        return self._one(by_id, "id") if by_id else self._one(by_name, "name")

    @staticmethod
    def _one(rows: set[int], what: str) -> list[int]:
        if not rows:
            raise _NoMatch(f"no row has this student's {what}")
        if len(rows) > 1:
            raise _NoMatch(f"{len(rows)} rows have this student's {what}")
        return list(rows)
