"""Excel's functions on arrays of trials, by family. Importing a family declares its functions."""

from simbook.engine.functions import (
    arrays,
    criteria,
    dates,
    distributions,
    finance,
    lambdas,
    logic,
    lookup,
    maths,
    operators,
    random,
    references,
    rounding,
    statistics,
    text,
)
from simbook.engine.functions.declare import FUNCTIONS, Function

FAMILIES = {
    "Random": random,
    "Distributions": distributions,
    "Statistics": statistics,
    "Counting and adding by criteria": criteria,
    "Maths": maths,
    "Rounding": rounding,
    "Logic and information": logic,
    "Look-up": lookup,
    "References": references,
    "Arrays": arrays,
    "LAMBDA helpers": lambdas,
    "Text": text,
    "Dates": dates,
    "Finance": finance,
    "Operators": operators,
}

__all__ = ["FAMILIES", "FUNCTIONS", "Function"]
