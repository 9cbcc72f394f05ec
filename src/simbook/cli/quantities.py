"""Reads a number as people write it, such as 2.5k, $40, 30 min or 9:15, for a particular cell.

A spelling is read only if it can mean just one number in that cell. The cell's number format and
the words beside the cell say which units it is in.
"""

import math
import re
import unicodedata
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from simbook.formula.dates import serial_of
from simbook.values.formats.display import NumberFormat


class Unclear(Exception):
    """A value starts like a number but cannot be read as one. The message says what to write."""


class Units(NamedTuple):
    """What a cell's number format and the words beside the cell say about its units."""

    code: str = "General"
    words: str = ""
    date1904: bool = False

    @property
    def format(self) -> NumberFormat:
        """The cell's number format, without any code for a language."""
        return NumberFormat(re.sub(r"\[\$-[^\]]*\]", "", self.code), self.date1904)

    @property
    def is_time(self) -> bool:
        """Whether the cell shows a time of day or a duration, with no date."""
        return self.format.is_moment and not self.format.is_date

    @property
    def text(self) -> str:
        """The words beside the cell, and the words and signs that its format shows."""
        shown = "" if self.format.is_moment else re.sub(r"[\d.,]", "", self.format.show(1.0))
        return f"{self.words} ({shown})".replace("_", " ").casefold()


def _by_spelling(spellings: dict[str, str]) -> dict[str, str]:
    return {word: unit for unit, words in spellings.items() for word in (unit, *words.split())}


_SIGNS = "$€£¥₹₩₽₺₪₫₱฿"
_CURRENCIES = {sign: sign for sign in _SIGNS} | _by_spelling(
    {"$": "usd us$ dollar dollars", "€": "eur euro euros", "£": "gbp", "¥": "jpy yen", "₹": "inr"}
)
_PERIODS = _by_spelling(
    {
        "second": "s sec secs seconds",
        "minute": "min mins minutes",
        "hour": "h hr hrs hours",
        "day": "d days",
        "week": "wk wks weeks",
        "month": "mo months",
        "year": "y yr yrs years",
    }
)
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}
_POWERS = {"k": 3, "thousand": 3, "mn": 6, "million": 6, "bn": 9, "billion": 9}
_POWERS_OF_MONEY = {"m": 6, "mm": 6, "b": 9}  # without a currency, "m" may be metres or minutes
_PERCENT = ("%", "percent", "per cent", "pct")
_COUNTS = ("unit", "item", "piece", "pc", "each", "people", "person", "customer", "time")

_CURRENCY = rf"(?:us\$|usd|eur|gbp|jpy|inr|[{_SIGNS}])"
_START = re.compile(rf"[\W_]*(?:[a-z]{{1,2}}\$|{_CURRENCY}|chf|cad|aud|rs|kr)?[\W_]*\d", re.I)
_QUANTITY = re.compile(
    rf"(?P<sign>[-+]?) *(?P<currency>{_CURRENCY})? *(?P<late_sign>[-+]?)"
    r"(?P<digits>[1-9]\d{0,2}(?P<gap>[,_'’])\d{3}(?:(?P=gap)\d{3})*(?:\.\d+)?"
    r"|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?) *(?P<rest>\D*)",
    re.I | re.A,
)
_CLOCK = re.compile(r"(\d{1,4})(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? *(?:([ap])\.?m\.?)?", re.I)
_SCALED = re.compile(
    r"(?<![\d,.])000|(?<!per )\b(?:cents?|pence)\b"
    r"|\b(?:thousand|million|billion|hundred|dozen|lakh|crore)s?\b"
    rf"|\b(?:mn|bn|1,?000s|100s)\b|[(\[{_SIGNS}] *(?:in )?(?:k|mm?|b)\b|\b[km][{_SIGNS}]"
    r"|\b(?:in|x|usd|eur|gbp) ?(?:k|m|1,?000)\b|¢"
)
_PLAINLY = "write it like 1234.5, with a decimal point and no thousands separator or unit"


def _tidied(text: str) -> str:
    """Replace wide digits, unusual spaces and dashes with their ASCII forms."""
    text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3})", "_", text)
    plain = (
        x if unicodedata.category(x) == "No" else unicodedata.normalize("NFKC", x) for x in text
    )
    return re.sub("[−–‐‑]", "-", "".join(plain))


def starts_like_a_number(text: str) -> bool:
    """Return whether a digit comes first in a text, apart from any signs and currency."""
    return bool(_START.match(unicodedata.normalize("NFKC", text)))


def number_from(text: str, units: Units) -> float:
    """Return the number that a text means in a cell with these units, or raise Unclear."""
    text = _tidied(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?", text):
        try:
            return serial_of(datetime.fromisoformat(text), units.date1904)
        except ValueError:
            raise Unclear("there is no such date and time") from None
    if units.format.is_date:
        raise Unclear("the cell holds a date, so write it like 2026-01-31 or 2026-01-31 14:30")
    if (clock := _CLOCK.fullmatch(text)) and (clock[2] or clock[4]):
        return _time(clock, units)
    if found := _QUANTITY.fullmatch(text):
        if math.isfinite(number := _quantity(found, units)):
            return number
    elif re.fullmatch(r"[^-:]*\d[^-:]*(-|:|\.\.| to )[^-:]*\d[^-:]*", text):
        raise Unclear("it looks like a range, so give one number, or list the values with commas")
    raise Unclear(_PLAINLY)


def _time(clock: re.Match[str], units: Units) -> float:
    """Return a time such as 9:30, 36:00:00 or 5pm as a number of days."""
    if not units.is_time:
        raise Unclear(
            "it looks like a time or a range, but the cell is not formatted as a time, so give "
            "one number in the cell's own units, or list the values with commas"
        )
    hours, minutes, seconds = (float(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        if not 1 <= hours <= 12:
            raise Unclear("there is no such time")
        hours = hours % 12 + (12 if clock[4].lower() == "p" else 0)
    elif not clock[3] and "h" not in units.format.code.lower():
        raise Unclear("the cell shows minutes and seconds, so give the hours too, as in 0:10:30")
    return (3600 * hours + 60 * minutes + seconds) / 86_400


def _quantity(found: re.Match[str], units: Units) -> float:
    """Return the number in a match of _QUANTITY, after applying its multiplier and its unit."""
    digits, currency = found["digits"], found["currency"]
    # 2,500 may have a decimal comma, and 100,200,300 may be a list.
    is_grouped = "." in digits or currency in ("$", "£") or re.search(r",.*,0|,0.*,", digits)
    if (found["gap"] == "," and not is_grouped) or (found["sign"] and found["late_sign"]):
        raise Unclear(_PLAINLY)
    number = Decimal(found["sign"] + found["late_sign"] + re.sub("[,_'’]", "", digits))
    if found["rest"].casefold() in _PERCENT and not currency:
        return float(number / 100)
    words = re.findall(r"[^\W\d]+|\S", found["rest"])
    if not currency and words and words[-1].casefold() in _CURRENCIES:
        currency = words.pop()
    powers = _POWERS | (_POWERS_OF_MONEY if currency else {})
    power = 6 if words[:1] == ["M"] else powers.get(words[0].casefold(), 0) if words else 0
    unit = [word.casefold() for word in (words[1:] if power else words)]
    if units.is_time:
        if currency or power or len(unit) != 1 or _PERIODS.get(unit[0]) not in _SECONDS:
            raise Unclear("the cell holds a time, so write it like 9:30 or 90 min")
        return float(number * _SECONDS[_PERIODS[unit[0]]]) / 86_400
    if (power or currency or unit) and (_SCALED.search(units.text) or "%" in units.text):
        raise Unclear(
            "the cell may be in other units, such as thousands or percent, so give just the "
            "number that the cell should hold"
        )
    named = re.findall(r"[^\W\d]+|\S", re.sub(r"['’]s\b|\(s\)(?<=\w\(s\))", "", units.text))
    if currency:
        _check_currency(currency, named)
    if unit:
        _check_unit(unit, named)
    return float(number.scaleb(power))


def _check_currency(currency: str, named: list[str]) -> None:
    """Check that the words about a cell, `named`, do not give it a different currency."""
    if {_CURRENCIES[x] for x in named if x in _CURRENCIES} - {_CURRENCIES[currency.casefold()]}:
        raise Unclear("the cell is in another currency, so give the amount in that currency")


def _check_unit(unit: list[str], named: list[str]) -> None:
    """Check that a unit can be dropped, because it only counts things or the cell is in that unit.

    `named` holds the words about the cell. The hours of "per hour" are a different unit from hours.
    """
    if unit == ["m"]:
        raise Unclear("m may mean million, metres or minutes, so write the number in full")
    ours, theirs = _terms(unit), _terms(named)
    periods = theirs & _PERIODS.keys()
    is_other_period = bool(ours & periods and periods - ours)  # as in "Hours open (minutes)"
    if not ours or is_other_period or not ours <= theirs | {*_COUNTS, "/unit", "/item"}:
        raise Unclear(
            f"simbook cannot tell that the cell is in '{' '.join(unit)}', so give just the number, "
            "in the cell's own units"
        )


def _terms(words: list[str]) -> set[str]:
    """Return the words in one spelling each, with "/" before a word that follows "per"."""
    return {
        ("/" if before in ("per", "/") else "") + _PERIODS.get(word, word.removesuffix("s"))
        for before, word in zip(["", *words], words, strict=False)
        if word not in ("per", "/", ".")
    }
