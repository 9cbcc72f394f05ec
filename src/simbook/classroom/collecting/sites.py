"""Identifies the student who handed in each file, from the name that the course site gave it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from simbook.classroom.collecting.files import File
from simbook.errors import SimbookError

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:n]: k for k, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)}
_MONTH = "|".join(_MONTH_NUMBERS)
_LONGEST_NAME = 1000  # the patterns would be slow on longer names
_PART = r"(?:^|/)"
_MOODLE = re.compile(rf"{_PART}(?P<name>[^/]*?)_(?P<id>\d+)_assignsubmission_[a-z]+(?:_?/|_)")
_BRIGHTSPACE = re.compile(
    rf"""{_PART}(?P<id>\d+)-\d+\ -\ (?P<name>[^/]+?)(?:\ -\ |_\ ?)
    (?: (?:(?P<day_first>\d\d?)\ )?(?P<month>{_MONTH})\.?(?:\ (?P<day>\d\d?))?[,_]?
        \ (?P<year>\d{{4}})\ (?P<hour>\d\d?)[:_]?(?P<minute>\d\d)\s?(?P<half>[AP]M)?
      | (?:(?!\ -\ )[^/])*?\b20\d\d\b(?:(?!\ -\ )[^/])*?\d[:_h.]?\d\d\b[^/-]* )  # another language
    (?:/|\ ?[-_]|$)""",
    re.I | re.X,
)
_BLACKBOARD = re.compile(
    r"(?P<stem>.+)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?:(?P<receipt>\.txt)$|_)", re.S
)
_RECEIPT_NAME = re.compile(r"[^:\n]+: *(?P<name>.*?) *\((?P<id>[^()\n]+)\)\s*$", re.M)
_CANVAS_ANONYMOUS = re.compile(
    r"(?P<late>LATE_)?anon_(?P<id>[A-Za-z0-9]{5})_(?:\d+_.|(?:text|link)\.html$)"
)
_CANVAS_QUIZ = re.compile(r"(?P<name>[\w-]*?)(?P<id>\d+)_question_\d+_\d+_.", re.A)
_CANVAS = re.compile(
    r"(?P<late>_LATE)?_(?P<id>0|[1-9]\d*)_(?:(?P<file>[1-9]\d*)_.|(?:text|link)\.html$)"
)
_DATE = re.compile(r"20[0-4]\d(?:[01]\d[0-3]\d)?")


class Site(Enum):
    CANVAS = auto()
    CANVAS_QUIZ = auto()
    CANVAS_ANONYMOUS = auto()
    MOODLE = auto()
    BLACKBOARD = auto()
    BRIGHTSPACE = auto()


class Owner(NamedTuple):
    """The student who handed in a file, with what the file's name says about the submission."""

    site: Site | None
    name: str
    id: str = ""
    late: bool = False
    time: tuple[int, ...] = ()  # when it was handed in: year, month, day, hour, minute...
    is_receipt: bool = False  # whether the file is Blackboard's text record of a submission
    upload: int = 0  # Canvas's number for the file, which is higher for later uploads
    stem: str = ""  # the text that ends with the id, if it is unclear where the id starts


def is_students_folder(name: str) -> bool:
    """Return whether a folder is named as Moodle or Brightspace names one student's folder."""
    return bool(_MOODLE.search(f"{name}/") or _BRIGHTSPACE.search(f"{name}/"))


def owners_of(files: Sequence[File]) -> dict[File, Owner]:
    """Return the student who handed in each file.

    A file whose name follows no course site's pattern is left out.
    """
    files = [file for file in files if len(file.name) <= _LONGEST_NAME]
    found = {file: owner for file in files if (owner := _by_its_name_alone(file))}
    found |= _blackboard([file for file in files if file not in found])
    return found | _canvas([file for file in files if file not in found])


def _by_its_name_alone(file: File) -> Owner | None:
    """Identify a file's student from a name pattern that is too distinctive to occur by chance."""
    if found := _MOODLE.search(file.name):
        return Owner(Site.MOODLE, found["name"] or found["id"], found["id"])
    if found := _BRIGHTSPACE.search(file.name):
        return Owner(Site.BRIGHTSPACE, found["name"], found["id"], time=_time_of(found))
    if found := _CANVAS_ANONYMOUS.match(file.last_part):
        name = f"anon_{found['id']}"
        return Owner(Site.CANVAS_ANONYMOUS, name, found["id"], bool(found["late"]))
    if found := _CANVAS_QUIZ.match(file.last_part):
        # Canvas drops all the letters of a name in a non-Latin script, so use the id instead.
        name = found["name"] if found["name"].strip("_-") else found["id"]
        return Owner(Site.CANVAS_QUIZ, name, found["id"])
    return None


def _time_of(found: re.Match[str]) -> tuple[int, ...]:
    if not found["month"]:
        return ()
    hour = int(found["hour"])
    if half := found["half"]:
        hour = hour % 12 + (12 if half.upper() == "PM" else 0)
    month, day = _MONTH_NUMBERS[found["month"].lower()], found["day"] or found["day_first"] or 0
    return int(found["year"]), month, int(day), hour, int(found["minute"])


def _blackboard(files: Sequence[File]) -> dict[File, Owner]:
    """Identify the students of the files that Blackboard named.

    A file's name joins the assignment's title and the username with an underscore, and both may
    contain underscores. So the username is taken from the receipt, the text file that Blackboard
    adds to each submission, if there is one.
    """
    matches = {file: m for file in files if (m := _BLACKBOARD.match(file.last_part))}
    receipts = {file: _text_of(file) for file, found in matches.items() if found["receipt"]}
    people = {
        matches[file]["stem"]: (named["name"] or named["id"], named["id"])
        for file, text in receipts.items()
        if (named := _RECEIPT_NAME.match(text))
    }
    titles = [stem.removesuffix(person[1]) for stem, person in people.items()]
    title = titles[0] if titles else _shared_title({found["stem"] for found in matches.values()})
    owners = {}
    for file, found in matches.items():
        stem, time = found["stem"], tuple(map(int, found["time"].split("-")))
        user = stem.removeprefix(title) if title and stem.startswith(title) else stem.split("_")[-1]
        name, user = people.get(stem, (user, user))
        owner = Owner(Site.BLACKBOARD, name, user, time=time, is_receipt=file in receipts)
        owners[file] = owner if titles else owner._replace(stem=stem)
    # Blackboard may garble a file's name, but the student's receipt lists the garbled name.
    listed = {
        line.partition(":")[2].strip(): owners[file]._replace(is_receipt=False)
        for file, text in receipts.items()
        for line in text.splitlines()
        if line.startswith("\t") and "original" not in line.partition(":")[0].lower()
    }
    return {f: listed[f.last_part] for f in files if f.last_part in listed} | owners


def _text_of(receipt: File) -> str:
    with suppress(SimbookError):
        return receipt.read()[:100_000].decode("utf-8-sig", "replace")
    return ""


def _shared_title(stems: set[str]) -> str:
    """Return the assignment's title, which is the start that Blackboard's file names share."""
    parts = zip(*(stem.split("_")[:-1] for stem in stems), strict=False)
    title = ""
    for same in map(set, parts):
        if len(same) > 1:
            break
        title += f"{same.pop()}_"
    return title


def _canvas(files: Sequence[File]) -> dict[File, Owner]:
    """Identify the students of the files that Canvas named.

    Any name with two numbers in it can look like Canvas's pattern, so nothing is returned unless at
    least half of the submissions fit the pattern.
    """
    readings = {file: [*_canvas_readings(file.last_part)] for file in files}
    lengths = Counter(len(each[0]["id"]) for each in readings.values() if each)
    # If a student's name ends in a number, that number could be taken for the id. Prefer the
    # reading whose id has the most common length, since a site's ids are usually equally long.
    found = {
        file: max(each, key=lambda m: (bool(m["late"]), lengths[len(m["id"])], -m.start()))
        for file, each in readings.items()
        if each
    }
    found = _believable(found)
    if 2 * len(found) < sum(file.is_workbook or file in found for file in files):
        return {}
    return {
        file: Owner(
            Site.CANVAS,
            _name_before(m) or m["id"],
            m["id"],
            bool(m["late"]),
            upload=int(m["file"] or 0),
        )
        for file, m in found.items()
    }


def _canvas_readings(name: str) -> Iterator[re.Match[str]]:
    """Yield each way in which a file's name can be matched to Canvas's pattern."""
    start = 0
    while found := _CANVAS.search(name, start):
        yield found
        start = found.end("id")


def _name_before(found: re.Match[str]) -> str:
    return found.string[: found.start()]


def _believable(found: Mapping[File, re.Match[str]]) -> dict[File, re.Match[str]]:
    """Drop the file names that fit Canvas's naming pattern only by chance, and return the rest.

    In a real download from Canvas, each student id goes with one name, and each file has a unique
    number that does not look like a date.
    """
    names, files = defaultdict(set), defaultdict(set)
    for each in found.values():
        names[each["id"]].add(_name_before(each))
        files[each["id"], each["file"]].add(each.string)
    is_dated = all(_DATE.fullmatch(m["file"] or "") for m in found.values())
    is_dated |= all(_DATE.fullmatch(m["id"]) for m in found.values()) and len(names) == 1
    is_lone = len({*map(_name_before, found.values())}) == 1

    def is_believable(each: re.Match[str]) -> bool:
        user, number = each["id"], each["file"]
        if each["late"] or not number:
            return True
        is_odd = len(user) < 3 and (is_lone or _DATE.fullmatch(number))
        is_odd = is_odd or is_dated or (is_lone and len(number) < 3)
        return not is_odd and len(names[user]) == len(files[user, number]) == 1

    return {file: each for file, each in found.items() if is_believable(each)}
