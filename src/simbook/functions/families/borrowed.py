"""Functions that simbook has the `formulas` library calculate, one trial at a time.

Many of that library's functions differ from Excel's, so a function is declared here only after its
results have been checked.
"""

from functools import partial

import numpy as np

from simbook.formula.scalars import Scalar
from simbook.functions import formulas_library
from simbook.functions.arguments import Number
from simbook.functions.declare import function
from simbook.functions.families.rounding import round_
from simbook.functions.guard import refuse_if
from simbook.functions.one_by_one import each
from simbook.values.boxed import Array, point


def _theirs(name: str, *args: float) -> Scalar:
    return formulas_library.to_ours(formulas_library.function_table()[name](*args))


@function("BAHTTEXT")
def bahttext(amount: Number) -> Array:
    refuse_if(
        np.abs(amount) >= 1e6,
        "simbook does not calculate BAHTTEXT when the amount is a million or more",
    )
    return each(partial(_theirs, "BAHTTEXT"), round_(amount, point(2.0)), whole=False)
