"""Splits a formula's text into tokens. Joining the tokens reproduces the text exactly."""

import re
from typing import NamedTuple

from simbook.formula.address import AREA, COLUMN, ROW
from simbook.formula.scalars import ExcelError

# This matches more than \w, which lacks the combining marks used for vowels in Thai and Hindi.
# All of a formula's operators are ASCII, so any other character except a space counts as a letter.
LETTER = r"[^\s\x00-@\[-^`{-\x7f]"
_IN_WORD = rf"(?:{LETTER}|[0-9.])"
_WORD = rf"(?:{LETTER}|\\)(?:{LETTER}++|[0-9.\\?])*+"
_SHEET = (
    rf"(?:'(?:[^']|'')++'|\#REF"
    rf"|(?:\[[^\[\]]++\])?(?:(?!{COLUMN}{ROW}:){_IN_WORD}++:)?{_IN_WORD}++|\[\d+\])!"
)
_IN_BRACKETS = r"(?:'.|[^\[\]'])"
_ERROR = "|".join(re.escape(error) for error in ExcelError)

_TOKEN = re.compile(
    rf"""
      (?P<sign><>|<=|>=|[-+*/^&=<>%(),;:{{}}@])
    | (?P<text>"(?:[^"]|"")*+")
    | (?P<sheet>{_SHEET})?
      (?: (?P<area>(?a:{AREA}))(?!{_IN_WORD}|[(\[!])
        | (?P<error>{_ERROR})
        | (?P<function>{_WORD})\(
        | (?P<table>(?:{_WORD})?\[(?:{_IN_BRACKETS}|\[{_IN_BRACKETS}*+\])*+\])
        | (?P<name>{_WORD}) )
    | (?P<number>(?a:(?:\d++\.?\d*+|\.\d++)(?:E[-+]?\d++)?))
    | (?P<space>\s++)
    | (?P<other>.)
    """,
    re.I | re.X | re.S,
)


class Token(NamedTuple):
    kind: str
    text: str
    sheet: str = ""  # the sheet prefix as written, including its quotes and its "!"

    def __str__(self) -> str:
        return self.sheet + self.text + ("(" if self.kind == "function" else "")


def tokenize(formula: str) -> list[Token]:
    return [
        Token(kind := match.lastgroup or "other", match[kind], match["sheet"] or "")
        for match in _TOKEN.finditer(formula)
    ]
