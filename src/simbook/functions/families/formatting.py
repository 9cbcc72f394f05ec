"""Functions that convert numbers to text and text to numbers, such as TEXT and VALUE."""

import re

import numpy as np

from simbook.formula.scalars import ExcelError, Scalar
from simbook.functions.arguments import (
    Anything,
    Logical,
    Number,
    RawArray,
    Size,
    Text,
    Value,
    Whole,
)
from simbook.functions.caller import Caller
from simbook.functions.declare import function
from simbook.functions.one_by_one import each
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, each_distinct, point, unbox_all
from simbook.values.formats import formatted
from simbook.values.formats.digits import rounded
from simbook.values.typed import number_in

_TWO, _NO = point(2.0), point(False)
_MOST_PLACES = 127
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I | re.A)


@function("TEXT")
def text(value: Value, code: Text) -> Array:
    date1904 = boxed.texts().date1904

    def written(value: Scalar, code: str) -> str:
        if isinstance(value, str) and (number := number_in(value, date1904)) is not None:
            value = number
        shown = conversion.text_of(value) if isinstance(value, bool | str) else value or 0.0
        return formatted(shown, code, date1904)

    return each(written, unbox_all(value.boxed), code, whole=False)


def _with_places(number: float, places: float, commas: bool, negative: str = "-{}") -> str:
    if places > _MOST_PLACES:
        return ExcelError.VALUE
    near = rounded(number, int(max(places, -309)))
    separator = "," if commas else ""
    digits = f"{near.copy_abs():{separator}.{int(max(places, 0))}f}"
    return negative.format(digits) if near < 0 else digits


@function("FIXED", empty_is_default=True)
def fixed(number: Number, places: Whole = _TWO, no_commas: Logical = _NO) -> Array:
    return each(_with_places, number, places, ~no_commas, whole=False)


@function("DOLLAR", "USDOLLAR")
def dollar(number: Number, places: Whole = _TWO) -> Array:
    def amount(number: float, places: float) -> str:
        digits = _with_places(number, places, True, "(${})")
        return f"${digits}" if digits[0].isdigit() else digits

    return each(amount, number, places, whole=False)


@function("VALUE")
def value(text: Value) -> Array:
    is_logical = boxed.kinds(text.boxed) == boxed.LOGICAL
    return np.where(is_logical, boxed.VALUE, conversion.as_numbers(text))


@function("NUMBERVALUE")
def numbervalue(text: Text, point: Text | None = None, group: Text | None = None) -> Array:
    def read(text: str, point: str, group: str | None) -> Scalar:
        if not point or group == "" or point[0] == (group or "")[:1]:
            return ExcelError.VALUE
        if group is None:
            group = "" if point[0] == "," else ","
        group = group[:1]
        spaceless = "".join(text.split())
        whole, mark, decimals = spaceless.rstrip("%").partition(point[0])
        plain = whole.replace(group, "") + "." * len(mark) + decimals
        if _PLAIN_NUMBER.fullmatch(plain) and (mark or "." not in plain):
            return float(plain) * 0.01 ** (len(spaceless) - len(spaceless.rstrip("%")))
        number = (
            number_in(text, boxed.texts().date1904) if (point[0], group) == (".", ",") else None
        )
        return 0.0 if not spaceless else ExcelError.VALUE if number is None else number

    given = (
        np.array(x, object) if arg is None else arg for arg, x in ((point, "."), (group, None))
    )
    return each(read, text, *given)


def _spelt(data: Array, strict: int) -> Array:
    def spell(value: Scalar) -> str:
        if strict and type(value) is str:
            return '"' + value.replace('"', '""') + '"'
        return str(conversion.text_of(value))

    return each_distinct(data, spell, object)


@function("VALUETOTEXT")
def valuetotext(value: Anything, strict: Size = 0) -> Array | float:
    return _spelt(value.boxed, strict) if strict in (0, 1) else boxed.VALUE


@function("ARRAYTOTEXT")
def arraytotext(caller: Caller, array: RawArray, strict: Size = 0) -> Array | float:
    if strict not in (0, 1):
        return boxed.VALUE
    texts = _spelt(caller.values(array).boxed, strict)

    def joined(cell: int, trial: int) -> str:
        rows = texts[cell, :, :, trial]
        return "{" + ";".join(map(",".join, rows)) + "}" if strict else ", ".join(rows.flat)

    return each(joined, np.arange(len(texts)).reshape(-1, 1, 1, 1), np.arange(texts.shape[3]))
