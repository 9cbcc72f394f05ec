"""Access to the spreadsheet functions of the third-party `formulas` library.

The library is slow to import, so it is imported only when one of its functions is needed.
"""

from functools import cache
from typing import Any

import numpy as np

from simbook.formula.scalars import ERRORS, ExcelError, Scalar

# This maps simbook's name for each operator to the library's name.
OPERATORS = {"+": "+", "-": "-", "*": "*", "/": "/", "u-": "U-", "last+": "+", "last-": "-"}


@cache
def function_table() -> dict[str, Any]:
    """Return the functions and operators of the `formulas` library, by name."""
    from formulas import get_functions
    from formulas.functions import operators

    functions = {
        name: entry["function"] if isinstance(entry, dict) else entry
        for name, entry in get_functions().items()
        # The library's functions that need to know their calling cell are left out.
        if not (isinstance(entry, dict) and "extra_inputs" in entry)
    }
    return {
        **functions,
        **{ours: operators.OPERATORS[theirs] for ours, theirs in OPERATORS.items()},
    }


def to_ours(value: Any) -> Scalar:
    """Convert a value that the `formulas` library returned into simbook's form of a cell value."""
    if isinstance(value, np.ndarray) and value.size == 1:
        return to_ours(value.item())
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if type(value) in (str, np.str_):
        return str(value)
    if isinstance(value, str):  # the library's errors and its blank are subclasses of str
        return ERRORS.get(str(value))
    try:
        return float(value) if isinstance(value, int | float | np.integer) else ExcelError.NUM
    except OverflowError:
        return ExcelError.NUM
