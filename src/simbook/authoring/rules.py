"""Checks a layout for names, texts and formulas that Excel rejects but LibreOffice accepts."""

import re
import unicodedata

from simbook.errors import CalculationError, LayoutError
from simbook.formula.address import reads_as_reference
from simbook.formula.parser import parse
from simbook.formula.tree import Literal, Node, walk

LONGEST_PROMPT = 255
_LONGEST_FORMULA = 8192


def check_name(name: str) -> None:
    """Raise LayoutError if the text cannot be used as a defined name in Excel."""
    if reads_as_reference(name) or name.upper() in ("TRUE", "FALSE"):
        raise LayoutError(
            f"Excel would read the name {name!r} as a cell or a value; choose another"
        )
    # \w does not match the combining marks of scripts such as Thai and Hindi.
    plain = "".join("0" if unicodedata.category(sign) in ("Mn", "Mc") else sign for sign in name)
    if not re.fullmatch(r"[^\W\d]\w{0,254}", plain):
        raise LayoutError(
            f"{name!r} is not a valid name; use only letters, digits and _, and start with a letter"
        )


def check_sheet_name(name: str) -> None:
    if (
        not re.fullmatch(r"(?!')[^][:*?/\\\x00-\x1f]{1,31}(?<!')", name)
        or name.lower() == "history"
    ):
        raise LayoutError(
            f"Excel does not allow the sheet name {name!r}; a name must have 1 to 31 characters, "
            "contain none of []:*?/\\, not start or end with an apostrophe, and not be History"
        )


def check_prompt(text: str) -> None:
    if len(text) > LONGEST_PROMPT:
        raise LayoutError(
            f"a task's instruction or an input's prompt is longer than Excel's limit of "
            f"{LONGEST_PROMPT} characters; shorten the one that starts {text[:40]!r}"
        )


def checked_formula(text: str) -> Node:
    """Parse a formula and return its tree. Raise LayoutError if it is malformed or too long."""
    if len(text) > _LONGEST_FORMULA:
        raise LayoutError(
            f"the formula is longer than Excel's limit of {_LONGEST_FORMULA:,} characters; "
            "split it over several cells"
        )
    try:
        tree = parse(text)
    except CalculationError as error:
        raise LayoutError(f"{error.reason}: ={text}") from None
    for node in walk(tree):
        if isinstance(node, Literal) and isinstance(node.value, str) and len(node.value) > 255:
            raise LayoutError(
                "a quoted text in the formula is longer than Excel's limit of 255 characters"
            )
    return tree
