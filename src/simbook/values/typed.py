"""Reads numbers and dates from text, such as "$1,200" or "3 Mar 2024", as US English Excel does."""

import math
import re
from datetime import date
from functools import lru_cache

from simbook.formula.dates import LEAP_DAY, MONTHS, serial_of

_FLAGS = re.I | re.A
_NUMERAL = re.compile(
    r"([-+]?) *([$€]?) *([-+]?)((?:\d+(?:,\d{3})*)(?:\.\d*)?|\.\d+)(e[-+]?\d+)? *([%€]?)", _FLAGS
)
_MIXED_FRACTION = re.compile(r"([-+]?)(\d+) +(\d+)/(0*[1-9]\d*)", _FLAGS)
_CLOCK = re.compile(
    r"(?:(?P<day>\S.*?) +)??(?P<parts>\d{1,4}(?::\d{1,4}){0,2})(?P<fraction>\.\d+)?"
    r"(?: *(?P<half>[AP])M?)?",
    _FLAGS,
)
_DATE_PARTS = re.compile(r"(\d+|[A-Z]+)(?: *[-/,] *| +|\Z|(?<=\d)(?=[A-Z])|(?=\d))", _FLAGS)
_LAST_SHORT_YEAR = 29  # The year 29 means 2029, and 30 means 1930.


@lru_cache(maxsize=4096)
def number_in(text: str, date1904: bool = False) -> float | None:
    """Return the number, date or time that a text represents, or None if it represents none."""
    bare = text.strip(" ")
    if len(bare) > 255 or not any(map(str.isdigit, bare)):
        return None
    if bare.startswith("(") and bare.endswith(")"):
        return _amount(f"-{bare[1:-1]}")
    number = _amount(bare)
    return moment_in(text, date1904) if number is None else number


def _amount(text: str) -> float | None:
    if found := _MIXED_FRACTION.fullmatch(text):
        return float(f"{found[1]}1") * (int(found[2]) + int(found[3]) / int(found[4]))
    if not (found := _NUMERAL.fullmatch(text)):
        return None
    before, currency, after, digits, exponent, unit = found.groups("")
    if (before and after) or (currency and unit):
        return None
    number = float(before + after + digits.replace(",", "") + exponent)
    return number / (100 if unit == "%" else 1) if math.isfinite(number) else None


def moment_in(text: str, date1904: bool) -> float | None:
    """Return Excel's day number for text that holds a date, a time or both, or else None.

    Leading spaces are allowed before a time, but not before a date.
    """
    clock = _CLOCK.fullmatch(text.strip(" ")) if len(text) <= 255 else None
    if not clock or not (":" in clock["parts"] or clock["half"]):
        return _day(text.rstrip(" "), date1904)
    if clock["day"] and text.startswith(" "):
        return None
    day = _day(clock["day"], date1904) if clock["day"] else 0.0
    seconds = _seconds(clock["parts"], clock["fraction"], clock["half"])
    return None if day is None or seconds is None else day + seconds / 86_400


def _seconds(clock: str, fraction: str | None, half: str | None) -> float | None:
    parts = [int(part) for part in clock.split(":")]
    hour, minute, second = [0, *parts] if fraction and len(parts) == 2 else [*parts, 0, 0][:3]
    # One part may be too large, so 25:00 and 1:75 are valid but 25:75 is not.
    overflows = [hour > 23, minute > 59, second > 59].count(True)
    if overflows > 1 or (half and (hour > 12 or overflows)) or (fraction and len(parts) == 1):
        return None
    if half:
        hour = hour % 12 + (12 if half.upper() == "P" else 0)
    return 3600 * hour + 60 * minute + second + float(fraction or 0)


def _day(text: str, date1904: bool) -> float | None:
    if len(text) > 40 or _DATE_PARTS.sub("", text) or not text[-1:].isalnum():
        return None
    if not re.search("[A-Z]", text, _FLAGS) and not re.fullmatch(r"\d+( *[-/] *\d+)+", text):
        return None  # A date without a month's name must be separated by "-" or "/".
    for year, month, day in _readings(_DATE_PARTS.findall(text)):
        if (serial := _serial(year, month, day, date1904)) is not None:
            return serial
    return None


def _readings(parts: list[str]) -> list[tuple[str, str, str]]:
    """List the ways to read a date that was written as text, with the most likely way first.

    `parts` holds the numbers and words of the text, such as ["3", "4"] for 3/4. Each way is a tuple
    of strings, (year, month, day).
    """
    this_year = str(date.today().year)
    match parts:
        case [day, month, year] if month.isalpha() and len(day) <= 2:
            return [(year, month, day)]
        case [year, month, day] if len(year) == 4 and year.isdigit():
            return [(year, month, day)]
        case [month, day, year]:
            return [(year, month, day)]
        case [first, month] if first.isdigit() and (month.isalpha() or len(first) == 4):
            return [(first, month, "1")] if len(first) == 4 else [(this_year, month, first)]
        case [month, second]:
            return [(this_year, month, second), (second, month, "1")]
    return []


def _serial(year: str, month: str, day: str, date1904: bool) -> float | None:
    names = [name.upper() for name in MONTHS]
    spelt = [k for k, name in enumerate(names, 1) if month[2:] and name.startswith(month.upper())]
    if len(year) not in (1, 2, 4) or len(day) > 2:
        return None
    try:
        full = int(year) + (0 if year[2:] else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900)
        found = full, spelt[0] if spelt else int(month), int(day)
        if found == (1900, 2, 29) and not date1904:
            return float(LEAP_DAY)
        serial = serial_of(date(*found), date1904)
    except (ValueError, OverflowError):
        return None
    first_day = 0 if date1904 else 1
    return serial if serial >= first_day else None
