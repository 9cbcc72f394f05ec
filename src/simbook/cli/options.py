"""Defines the options that several commands share, and parses the values given to options."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from simbook.errors import InputError

PATH = click.Path(path_type=Path, readable=False)
ABOUT_REF = (
    "REF refers to a cell or a range. It can be a defined name, an address such as Sheet!A1 (or "
    "just A1 on the first sheet), or the caption beside the cell."
)

as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the results as one JSON document."
)
seed = click.option(
    "--seed",
    type=int,
    default=0,
    metavar="N",
    help="Seed the random numbers with N. The default is 0.",
)
set_cells = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="REF=VALUE",
    help="Use VALUE in a cell, without changing the file. For a range, give a list with commas.",
)
outputs = click.option(
    "--cell",
    "cells",
    multiple=True,
    metavar="REF",
    help="Use this cell as an output. You can repeat the option. By default, simbook looks for "
    "the cells that hold the workbook's results.",
)
report = click.option(
    "--report",
    type=PATH,
    metavar="FILE",
    help="Write a report with charts to FILE, whose name must end in .html or .xlsx.",
)


def sampling_option(help_text: str) -> Callable[[Any], Any]:
    choices = click.Choice(["plain", "lhs", "sobol"], case_sensitive=False)
    return click.option("--sampling", type=choices, default="plain", help=help_text)


sampling = sampling_option(
    "Choose how the random numbers are drawn. The default, plain, draws them independently. lhs "
    "(Latin hypercube) and sobol spread them evenly over the trials, which often gives more "
    "precise means."
)
jobs = click.option(
    "--jobs",
    type=int,
    default=1,
    metavar="N",
    help="Run the trials in N processes. This does not change the results. The default is 1.",
)
engine = click.option(
    "--engine",
    type=click.Choice(["numpy", "kernels"]),
    help="Calculate with NumPy, or compile the formulas to machine code (kernels). By default, "
    "they are compiled if that is expected to save time.",
)


_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(rf"({_DECIMAL}) *(%|/ *{_DECIMAL})?", re.A)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NEARLY_A_NUMBER = re.compile(
    r"[-+]?\W?[\d.,'_ \u00a0\u202f]*\d[\d.,'_ \u00a0\u202f]*\W?|[-+]?(nan|inf|infinity)", re.I
)


def split(assignment: str, option: str) -> tuple[str, str]:
    """Split NAME=VALUE into the name and the value.

    The split is at the first "=" outside single quotes and parentheses, because a sheet's name or a
    caption may itself contain "=". `option` is the option to name in an error.
    """
    found = re.fullmatch(r"((?>'[^']*'|\([^()]*\)|[^=])+?)\s*=(.*)", assignment.strip(), re.S)
    found = found or re.fullmatch(r"([^=]+?)\s*=(.*)", assignment.strip(), re.S)
    if found is None:
        raise InputError(f"{option} takes NAME=VALUE, not {assignment!r}")
    return found[1], found[2].strip()


def is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] == '"'


def is_exact(text: str) -> bool:
    """Return whether a value is a number or a date in a form that is read alike for any cell."""
    text = text.strip().replace("−", "-")
    return bool(_NUMBER.fullmatch(text) or _DATE.fullmatch(text))


def value_of(name: str, text: str) -> Any:
    """Parse a value that was given on the command line.

    The value can be a number (0.05, 5%, 1/20), TRUE or FALSE, a date (2026-01-31), or text. Double
    quotes force it to be text. `name` is the cell or option to name in an error.
    """
    text = text.strip().replace("−", "-")
    if is_quoted(text):
        return text[1:-1]
    if found := _NUMBER.fullmatch(text):
        divisor = 100 if found[2] == "%" else float((found[2] or "/1")[1:])
        if divisor and math.isfinite(number := float(found[1]) / divisor):
            return number
        raise InputError(f"{name} cannot be {text}, because that is not a finite number")
    if _DATE.fullmatch(text):
        try:
            return date.fromisoformat(text)
        except ValueError:
            raise InputError(f"{name} cannot be {text}, because there is no such date") from None
    if not text:
        raise InputError(f"no value was given for {name}")
    if text.startswith("="):
        raise InputError(f"{name} cannot be set to a formula; give a number or a text instead")
    if _NEARLY_A_NUMBER.fullmatch(text):
        raise InputError(
            f"{name}={text} is not read as a number; write it like 1234.5, with a decimal point "
            "and no thousands separator or currency sign, or put it in double quotes if it is text"
        )
    return {"TRUE": True, "FALSE": False}.get(text.upper(), text)


def parts_of(name: str, text: str) -> list[str]:
    """Split a list at the commas outside quotes, refusing one that seems to use decimal commas."""
    masked = re.sub(r'"[^"]*"', lambda found: "x" * len(found[0]), text)
    has_other_separator = ";" in masked or " " in masked.replace(", ", "")
    has_other_separator |= ", " in masked and bool(re.search(r"\d,\d{3}\b", masked))
    # A leading zero is usual in a time, as in 08:30,09:00.
    if re.search(r"\d,\d" if has_other_separator else r"\d,0\d(?!:)", masked):
        raise InputError(
            f"{name}={text} seems to contain a decimal comma or a thousands separator; use commas "
            "only between values, as in 0.5,1.5 or 3000,4000"
        )
    commas = [-1, *(found.start() for found in re.finditer(",", masked)), len(text)]
    return [text[start + 1 : end] for start, end in pairwise(commas)]


def lists(assignments: Iterable[str], option: str) -> dict[str, list[Any]]:
    """Parse the NAME=v1,v2,... arguments of a repeated option into a dictionary of lists."""
    pairs = (split(assignment, option) for assignment in assignments)
    return {name: [value_of(name, x) for x in parts_of(name, text)] for name, text in pairs}


def count(text: str | None) -> int | None:
    """Parse a number of trials, which may be written as 100000, 100_000, 100,000 or 1e5."""
    if text is None:
        return None
    head, *groups = text.replace("_", "").split(",")
    number = value_of("-n", head + "".join(groups) if set(map(len, groups)) <= {3} else text)
    if not isinstance(number, float) or number % 1 or (number < 1000 and "." in text):
        raise InputError(f"the number of trials must be a whole number, not {text}")
    return int(number)
