"""Parses a number format code, and chooses which of its sections applies to a value.

Semicolons divide a code into sections. Each section is parsed into pieces, such as a digit
placeholder or a literal text.
"""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from simbook.values.conversion import COMPARISONS
from simbook.values.interruptions import Unsupported


class InvalidFormat(Exception):
    """Excel rejects the number format, or cannot show this value in it."""


class Kind(Enum):
    LITERAL = auto()
    DIGIT = auto()  # 0, # or ?
    SIGN = auto()  # . , % or /, whose meaning depends on where it is in the format
    EXPONENT = auto()
    MOMENT = auto()  # a part of a date or a time, such as mmm or [h]
    GENERAL = auto()
    AT = auto()


class Piece(NamedTuple):
    kind: Kind
    text: str


class _Section(NamedTuple):
    pieces: list[Piece]
    condition: tuple[str, float] | None


_LONGEST = 255
_PIECE = re.compile(
    r"""
      "(?P<quoted>[^"]*)" | [\\!](?P<escaped>.) | (?P<gap>_.) | (?P<fill>\*.)
    | (?P<GENERAL>General) | (?P<EXPONENT>E[-+]) | (?P<DIGIT>[0#?]) | (?P<SIGN>[.,%/]) | (?P<AT>@)
    | (?P<MOMENT>AM/PM|A/P|y+|m+|d+|h+|s+|(?-i:e+)|\[(?:h+|m+|s+)\])
    | \[(?P<sign><=|>=|<>|[<>=])\ *(?P<limit>[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\]
    | \[(?P<colour>Black|Blue|Cyan|Green|Magenta|Red|White|Yellow|Color\ ?\d+)\]
    | \[\$(?P<currency>[^\]-]*)(?:-(?P<language>[^\]]*))?\]
    | (?P<unknown>\[[^\]]*\]|aaa|[bg]) | (?P<invalid>["\\_*\[En]) | (?P<plain>.)
    """,
    re.I | re.X | re.S | re.A,
)
_ENGLISH = re.compile(r"0*([0-9A-F]{1,2}09)?|en(-\w\w)?", re.I)
_GENERAL = [Piece(Kind.GENERAL, "")]


@lru_cache(maxsize=256)
def _sections(code: str) -> list[_Section]:
    sections, is_foreign = [_Section([], None)], False
    for found in _PIECE.finditer(code[: _LONGEST + 1]):
        group, pieces = found.lastgroup or "", sections[-1].pieces
        if group == "invalid" or len(code) > _LONGEST:
            raise InvalidFormat
        if group == "unknown":
            raise Unsupported(f"simbook does not support {found[0]} in the number format {code}")
        is_foreign |= not _ENGLISH.fullmatch(found["language"] or "")
        if found[0] == ";":
            sections.append(_Section([], None))
        elif group == "limit":
            sections[-1] = _Section(pieces, (found["sign"], float(found["limit"])))
        elif group.isupper():
            pieces.append(Piece(Kind[group], found[0]))
        elif group not in ("fill", "colour"):
            text = found["currency"] if group == "language" else found[group]
            pieces.append(Piece(Kind.LITERAL, " " if group == "gap" else text))
    if len(sections) > 4:
        raise InvalidFormat
    if is_foreign and any(p.kind is Kind.MOMENT for section in sections for p in section.pieces):
        raise Unsupported(
            f"the number format {code} is for dates in another language, "
            "but simbook supports only English"
        )
    return sections


def _takes_text(section: _Section) -> bool:
    return any(piece.kind is Kind.AT for piece in section.pieces)


def text_section(code: str) -> list[Piece]:
    """Return the part of an Excel number format that applies to text, as a list of tokens.

    A format has up to four sections, separated by semicolons. If none of them is for text, the
    result is the single token @, which shows the text unchanged.
    """
    sections = _sections(code)
    if len(sections) < 4 and not _takes_text(sections[-1]):
        return [Piece(Kind.AT, "")]
    return [Piece(Kind.AT, "") if p.kind is Kind.GENERAL else p for p in sections[-1].pieces]


def section_for(number: float, code: str) -> tuple[list[Piece], bool]:
    """Choose the section of an Excel number format, such as 0.0;(0.0), that applies to `number`.

    Returns the section as a list of tokens, and whether a negative number still needs a minus sign.
    It does not if the section shows the sign in its own way, as the brackets do in this example.
    """
    sections = _sections(code)[:3]
    if _takes_text(sections[-1]):
        sections = sections[:-1]
    if not sections or (len(sections) == 1 and not sections[0].condition):
        return sections[0].pieces if sections else _GENERAL, True
    first = sections[0].condition or (">=" if len(sections) == 2 else ">", 0.0)
    if _meets(number, first):
        return sections[0].pieces, not _only_negative(first)
    if len(sections) == 1:
        return _GENERAL, True
    second = sections[1].condition or (("<", 0.0) if len(sections) == 3 else None)
    if second is None:
        return sections[1].pieces, first not in ((">=", 0.0), (">", 0.0))
    if _meets(number, second):
        return sections[1].pieces, not _only_negative(second)
    if len(sections) == 2:
        raise InvalidFormat
    return sections[2].pieces, True


def _meets(number: float, condition: tuple[str, float]) -> bool:
    return bool(COMPARISONS[condition[0]](number, condition[1]))


def _only_negative(condition: tuple[str, float]) -> bool:
    sign, limit = condition
    return (sign == "<" and limit <= 0) or (sign in ("<=", "=") and limit < 0)


def decimals_shown(code: str) -> int | None:
    """Return how many decimal places of a number a format shows, counting two more for a percent.

    Returns None if the format is not a simple decimal one, as with dates or scientific notation.
    """
    try:
        pieces = [piece for piece in section_for(1.0, code)[0] if piece.kind is not Kind.LITERAL]
    except (InvalidFormat, Unsupported):
        return None
    text = "".join(piece.text for piece in pieces)
    found = re.fullmatch(r"[0#?,]*[0#?](?:\.([0#?]*))?(%*)", text)
    return len(found[1] or "") + 2 * len(found[2]) if found else None
