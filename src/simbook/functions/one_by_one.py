"""Support for functions that NumPy cannot calculate on whole arrays, such as the text functions.

Such a function is written in ordinary Python and is called for one element at a time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from simbook import limits
from simbook.formula.scalars import ExcelError, Scalar
from simbook.values.boxed import Array

LONGEST = 32_767  # the most characters that an Excel cell can hold


def each(work: Callable[..., Scalar | int], *args: Array, whole: bool = True) -> Array:
    """Apply a Python function, `work`, to arrays of arguments one element at a time.

    This is for spreadsheet functions that NumPy cannot calculate on whole arrays. The results are
    returned as an array. Numbers are passed to `work` as ints, unless `whole` is false. A text
    result that is longer than an Excel cell can hold becomes #VALUE!.
    """
    made = 0

    def counted(*values: Any) -> Scalar | int:
        nonlocal made
        result = work(*(int(x) if whole and isinstance(x, float) else x for x in values))
        if isinstance(result, str):
            made += len(result)
            limits.TEXT_SIZE.check(made)
            return ExcelError.VALUE if len(result) > LONGEST else result
        return result

    return np.frompyfunc(counted, len(args), 1)(*args)
