"""Functions that join, cut and search text. They process one string at a time."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any
from unicodedata import east_asian_width

import numpy as np

from simbook.formula.scalars import ExcelError, Scalar
from simbook.functions.arguments import Flag, Grid, Text, Value, Whole, first_of
from simbook.functions.declare import FUNCTIONS, function
from simbook.functions.one_by_one import LONGEST, each
from simbook.functions.sample import first_error, listed
from simbook.values import boxed, conversion
from simbook.values.boxed import ONE, Array, Values, box
from simbook.values.interruptions import Unsupported

_VALUE = ExcelError.VALUE


@function("CONCATENATE", "&")
def concatenate(text: Text, *more: Text) -> Array:
    return each(lambda *parts: "".join(parts), text, *more)


@function("TEXTJOIN")
def textjoin(between: Text, skip_empty: Flag, text: Grid, *more: Grid) -> Array:
    arrays = (text, *more)
    lists = [listed(conversion.as_texts(array)) for array in arrays]
    outer = np.broadcast_shapes(between.shape, *(part.shape[:-1] for part in lists))
    joined = np.concatenate([np.broadcast_to(p, outer + p.shape[-1:]) for p in lists], axis=-1)

    def join(separator: str, place: int) -> Scalar:
        parts = [part for part in rows[place] if part or not skip_empty]
        length = sum(map(len, parts)) + len(separator) * (len(parts) - 1)
        return _VALUE if length > LONGEST else separator.join(parts)

    rows = joined.reshape(-1, joined.shape[-1])
    result = Values.of(each(join, between, np.arange(len(rows)).reshape(outer))).data
    errors = first_of(*(first_error(listed(array.boxed)) for array in arrays))
    return result if errors is None else np.where(np.isnan(errors), errors, result)


@function("CONCAT")
def concat(text: Grid, *more: Grid) -> Array:
    return textjoin(np.full((1, 1, 1, 1), "", object), False, text, *more)


def _declare_simple(name: str, work: Callable[[str], Scalar | int]) -> None:
    @function(name)
    def simple(text: Text) -> Array:
        return each(work, text)


_declare_simple("LEN", len)
_declare_simple("LOWER", str.lower)
_declare_simple("UPPER", lambda text: "".join(c if c == "ß" else c.upper() for c in text))
_declare_simple("PROPER", str.title)
_declare_simple("TRIM", lambda text: re.sub(" +", " ", text).strip(" "))
_declare_simple("CLEAN", lambda text: re.sub(r"[\x00-\x1f]", "", text))
_declare_simple("UNICODE", lambda text: ord(text[0]) if text else _VALUE)
_declare_simple("CODE", lambda text: text[0].encode("cp1252", "replace")[0] if text else _VALUE)


@function("CHAR")
def char(number: Whole) -> Array:
    def letter(code: int) -> Scalar:
        return bytes([code]).decode("cp1252", "ignore") or chr(code) if 0 < code < 256 else _VALUE

    return each(letter, number)


@function("UNICHAR")
def unichar(number: Whole) -> Array:
    return each(lambda n: chr(n) if 0 < n < 0xD800 or 0xDFFF < n <= 0x10FFFF else _VALUE, number)


@function("LEFT")
def left(text: Text, count: Whole = ONE) -> Array:
    return each(lambda text, n: text[:n] if n >= 0 else _VALUE, text, count)


@function("RIGHT")
def right(text: Text, count: Whole = ONE) -> Array:
    return each(lambda text, n: text[max(0, len(text) - n) :] if n >= 0 else _VALUE, text, count)


@function("MID")
def mid(text: Text, start: Whole, count: Whole) -> Array:
    return each(lambda t, i, n: t[i - 1 :][:n] if i >= 1 and n >= 0 else _VALUE, text, start, count)


@function("REPT")
def rept(text: Text, times: Whole) -> Array:
    def repeat(text: str, n: int) -> Scalar:
        return _VALUE if n < 0 or n * len(text) > LONGEST else text and text * n

    return each(repeat, text, times)


@function("EXACT")
def exact(first: Text, second: Text) -> Array:
    return first == second


@function("FIND")
def find(wanted: Text, within: Text, start: Whole = ONE) -> Array:
    def place(wanted: str, within: str, start: int) -> Scalar | int:
        return (start >= 1 and within.find(wanted, start - 1) + 1) or _VALUE

    return each(place, wanted, within, start)


@function("SEARCH")
def search(wanted: Text, within: Text, start: Whole = ONE) -> Array:
    def place(wanted: str, within: str, start: int) -> Scalar | int:
        if not 1 <= start <= len(within) + 1:
            return _VALUE
        found = conversion.wildcard_pattern(wanted, whole=False).search(within, start - 1)
        return found.start() + 1 if found else _VALUE

    return each(place, wanted, within, start)


@function("REPLACE")
def replace(text: Text, start: Whole, count: Whole, new: Text) -> Array:
    def replaced(text: str, i: int, n: int, new: str) -> Scalar:
        return text[: i - 1] + new + text[i - 1 + n :] if i >= 1 and n >= 0 else _VALUE

    return each(replaced, text, start, count, new)


@function("SUBSTITUTE")
def substitute(text: Text, old: Text, new: Text, which: Whole | None = None) -> Array:
    def substituted(text: str, old: str, new: str, which: int | None = None) -> Scalar:
        parts = text.split(old) if old else [text]
        if which is None:
            length = len(text) + (len(parts) - 1) * (len(new) - len(old))
            return _VALUE if length > LONGEST else new.join(parts)
        if which < 1:
            return _VALUE
        return (
            old.join(parts[:which]) + new + old.join(parts[which:]) if which < len(parts) else text
        )

    return each(substituted, text, old, new, *(() if which is None else (which,)))


@function("T")
def t(value: Value) -> Array:
    return np.where(boxed.kinds(value.boxed) == boxed.TEXT, value.boxed, box(""))


@function("HYPERLINK")
def hyperlink(address: Value, label: Value | None = None) -> Values:
    """Return the value that a HYPERLINK cell shows. The link is never followed."""
    return address if label is None else label


def _refuse_east_asian_text(name: str, *args: Any) -> None:
    texts = (text for arg in args if arg.dtype == object for text in arg.flat)
    if any(east_asian_width(letter) in "WF" for text in texts for letter in text):
        raise Unsupported(
            f"simbook does not calculate {name} for East Asian text, because Excel's "
            "result depends on the computer's language settings"
        )


def _declare_by_bytes(name: str, by_letters: Callable[..., Array]) -> None:
    """Declare a function that counts bytes, such as LENB, from the one that counts characters.

    The two agree except on East Asian text, which is refused.
    """

    @wraps(by_letters)
    def by_bytes(*args: Any) -> Array:
        _refuse_east_asian_text(name, *args)
        return by_letters(*args)

    function(name)(by_bytes)


for _name in ("LEN", "LEFT", "RIGHT", "MID", "FIND", "SEARCH", "REPLACE"):
    _declare_by_bytes(f"{_name}B", FUNCTIONS[_name].body)


@function("ASC")
def asc(text: Text) -> Array:
    _refuse_east_asian_text("ASC", text)
    return text
