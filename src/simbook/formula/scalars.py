"""What one cell can hold."""

import math
from enum import StrEnum
from numbers import Real

AGREEMENT = 1e-9


class ExcelError(StrEnum):
    """An error value. It equals its text, such as "#N/A". In the order of ERROR.TYPE."""

    NULL = "#NULL!"
    DIV0 = "#DIV/0!"
    VALUE = "#VALUE!"
    REF = "#REF!"
    NAME = "#NAME?"
    NUM = "#NUM!"
    NA = "#N/A"
    GETTING_DATA = "#GETTING_DATA"
    SPILL = "#SPILL!"
    CONNECT = "#CONNECT!"
    BLOCKED = "#BLOCKED!"
    UNKNOWN = "#UNKNOWN!"
    FIELD = "#FIELD!"
    CALC = "#CALC!"


ERRORS = {error.value: error for error in ExcelError}

Scalar = float | str | bool | None
"""None is a blank cell, and an ExcelError is a kind of str."""


def finite_number(value: object) -> float | None:
    """None for anything but a real number that a cell can hold."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    try:
        return float(value) if math.isfinite(value) else None
    except OverflowError:
        return None


def agree(first: Scalar, second: Scalar) -> bool:
    """Whether two calculators gave the same value: numbers to 1e-9, anything else exactly."""
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=AGREEMENT, abs_tol=AGREEMENT)
    return type(first) is type(second) and first == second


def shown(value: Scalar) -> str:
    """A value as messages print it."""
    if value is None:
        return "nothing"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, ExcelError):
        return value.value
    return f'"{value}"' if isinstance(value, str) else f"{value:.12g}"
