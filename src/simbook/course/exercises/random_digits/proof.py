"""Checks for RandomDigits: the model in plain Python, exact answers and worked cases."""

from dataclasses import replace
from typing import Any

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import moments
from simbook.course.exercises.random_digits.model import MODEL
from simbook.course.exercises.random_digits.printed_table import LINES


def read_digits(p: Settings) -> tuple[list[int], float]:
    """Return the numbers that are read from the table of random digits, and a χ² statistic.

    The statistic measures how evenly the digits 0 to 9 occur in the whole table.
    """
    rows, row, column = ["".join(line) for line in LINES], p.start_row - 1, p.start_column - 1
    if p.direction == "along rows":
        digits, start = "".join(rows), 50 * row + column
    else:
        digits, start = "".join(map("".join, zip(*rows, strict=True))), 10 * column + row
    stream = (digits * 2)[start:]
    numbers = [int(stream[k * p.width :][: p.width]) for k in range(p.numbers)]
    return numbers, sum((digits.count(str(d)) - 50) ** 2 / 50 for d in range(10))


def twin(p: Settings, u: Uniforms) -> dict[str, Any]:
    numbers, chi_square = read_digits(p)
    return {
        "readings.number": numbers,
        "chi_square": chi_square,
        "live_digit": int(10 * u("live_digit")[0]),
    }


def exact(p: Settings) -> Exact:
    numbers, chi_square = read_digits(p)
    return {
        "first_number": (numbers[0], 0),
        "chi_square": (chi_square, 0),
        "live_digit": moments(range(10), [0.1] * 10),
    }


CASES = [
    Case(
        "pairs along the first row",
        expect={
            "readings.read": ["13", "98", "27", "09", "92"],
            "readings.sales": [1, 5, 1, 0, 4],
        },
        shown=True,
    ),
    Case(
        "the counts of the digits",
        expect={
            "counts.count": [59, 50, 51, 48, 48, 51, 29, 38, 80, 46],
            "chi_square": 31.84,
        },
    ),
    Case(
        "digits down the first column",
        typed={"direction": "down columns", "width": 1},
        expect={"readings.number": [1, 4, 0, 6, 4, 8, 3, 1, 8, 0]},
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
