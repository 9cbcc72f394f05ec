"""Options that several commands share, and values as people type them."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from typing import Any

import click

from simbook.errors import InputError

PATH = click.Path(path_type=Path, readable=False)

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
seed = click.option("--seed", type=int, default=0, metavar="N", help="The seed; 0 by default.")
set_cells = click.option(
    "--set", "assignments", multiple=True, metavar="REF=VALUE", help="Type a value into a cell."
)
outputs = click.option(
    "--cell",
    "cells",
    multiple=True,
    metavar="REF",
    help="An output, by address, name or caption; by default, the workbook's results.",
)
report = click.option(
    "--report", type=PATH, metavar="FILE", help="Write the summary with charts, as .html or .xlsx."
)


def sampling(words: str) -> Callable[[Any], Any]:
    choices = click.Choice(["plain", "lhs", "sobol"], case_sensitive=False)
    return click.option("--sampling", type=choices, default="plain", help=words)


_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(rf"({_DECIMAL}) *(%|/ *{_DECIMAL})?", re.A)
_NEARLY_A_NUMBER = re.compile(
    r"[-+]?\W?[\d.,'_ \u00a0\u202f]*\d[\d.,'_ \u00a0\u202f]*\W?|[-+]?(nan|inf|infinity)", re.I
)


def split(assignment: str, option: str) -> tuple[str, str]:
    """At the first "=" outside quotes and brackets, where a sheet or a caption may have one."""
    found = re.fullmatch(r"((?>'[^']*'|\([^()]*\)|[^=])+?)\s*=(.*)", assignment.strip(), re.S)
    found = found or re.fullmatch(r"([^=]+?)\s*=(.*)", assignment.strip(), re.S)
    if found is None:
        raise InputError(f"{option} takes NAME=VALUE, not {assignment!r}")
    return found[1], found[2].strip()


def value_of(name: str, text: str) -> Any:
    """A number (0.05, 5%, 1/20), TRUE or FALSE, a date (2026-01-31), or text."""
    text = text.strip().replace("−", "-")
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1]
    if found := _NUMBER.fullmatch(text):
        divisor = 100 if found[2] == "%" else float((found[2] or "/1")[1:])
        if divisor and math.isfinite(number := float(found[1]) / divisor):
            return number
        raise InputError(f"{name} cannot be {text}")
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        try:
            return date.fromisoformat(text)
        except ValueError:
            raise InputError(f"{name} cannot be {text}, which is no date") from None
    if not text or text.startswith("="):
        raise InputError(f"{name} needs a value{', not a formula' * bool(text)}")
    if _NEARLY_A_NUMBER.fullmatch(text):
        raise InputError(
            f"{name}={text} is not read as a number: write a decimal point and no separator or "
            f"currency sign, as in 1234.5, or put text in double quotes"
        )
    return {"TRUE": True, "FALSE": False}.get(text.upper(), text)


def values_of(name: str, text: str) -> list[Any]:
    """A list with commas between its values."""
    parts = text.split(",")
    has_other_separator = ";" in text or " " in text.replace(", ", "")
    if re.search(r"\d,0\d" if not has_other_separator else r"\d,\d", text):
        raise InputError(f"{name}={text} may have a decimal comma; write 0.5,1.5 and not 0,5;1,5")
    return [value_of(name, part) for part in parts]


def assigned(
    assignments: Iterable[str], option: str, takes_list: Callable[[str], bool]
) -> dict[str, Any]:
    """`takes_list(name)` says whether commas there separate values."""
    pairs = (split(assignment, option) for assignment in assignments)
    return {name: (values_of if takes_list(name) else value_of)(name, text) for name, text in pairs}


def count(text: str | None) -> int | None:
    """100000, 100_000, 100,000 or 1e5."""
    if text is None:
        return None
    head, *groups = text.replace("_", "").split(",")
    number = value_of("-n", head + "".join(groups) if set(map(len, groups)) <= {3} else text)
    if not isinstance(number, float) or number % 1 or (number < 1000 and "." in text):
        raise InputError(f"the number of trials must be a whole number, not {text}")
    return int(number)
