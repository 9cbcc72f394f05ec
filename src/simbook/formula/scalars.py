"""The values that a single cell can hold, and how they are compared and printed."""

import math
from enum import StrEnum
from numbers import Real

AGREEMENT = 1e-9


class ExcelError(StrEnum):
    """An Excel error value, such as #N/A or #DIV/0!.

    This is a value that a cell can hold, not an exception. Each member is a string that equals the
    error's text, so `value == "#N/A"` works. To tell an error from ordinary text, use
    `isinstance(value, ExcelError)`. The members are in the order of Excel's ERROR.TYPE numbers.

    Attributes:
        NULL: #NULL!, for the intersection of ranges that do not overlap.
        DIV0: #DIV/0!, for a division by zero.
        VALUE: #VALUE!, for an argument of the wrong type.
        REF: #REF!, for a reference to a cell that does not exist.
        NAME: #NAME?, for a name that is not defined.
        NUM: #NUM!, for an invalid number or a result that is too large.
        NA: #N/A, for a value that is not available, as when a look-up finds nothing.
        GETTING_DATA: #GETTING_DATA, for external data that is still loading.
        SPILL: #SPILL!, for an array result that has no room to spill.
        CONNECT: #CONNECT!, for a failed connection to an online service.
        BLOCKED: #BLOCKED!, for a feature or resource that Excel is not allowed to use.
        UNKNOWN: #UNKNOWN!, for a data type that Excel does not recognise.
        FIELD: #FIELD!, for a field that a linked data type does not have.
        CALC: #CALC!, for a result that Excel cannot represent, such as an empty array.
    """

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
"""The value of one cell. None means an empty cell, and `str` includes `ExcelError`."""


def finite_number(value: object) -> float | None:
    """Return `value` as a float if it is a finite real number and not a bool, or else None."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    try:
        return float(value) if math.isfinite(value) else None
    except OverflowError:
        return None


def agree(first: Scalar, second: Scalar) -> bool:
    """Return whether two values match: numbers to within 1e-9, and anything else exactly."""
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=AGREEMENT, abs_tol=AGREEMENT)
    return type(first) is type(second) and first == second


def shown(value: Scalar) -> str:
    """Format a cell's value for a message. Text is quoted, and an empty cell is "nothing"."""
    if value is None:
        return "nothing"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, ExcelError):
        return value.value
    return f'"{value}"' if isinstance(value, str) else f"{value:.12g}"
