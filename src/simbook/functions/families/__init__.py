"""Excel's functions, in one module for each family of related functions.

Importing a module declares its functions. `FUNCTIONS` maps each name to its declaration, and
`FAMILIES` supplies the headings of docs/reference/functions.md. The modules `search`, `normal` and
`roots` declare no functions; they hold algorithms that the other modules use.
"""

from simbook.functions.declare import FUNCTIONS
from simbook.functions.families import (
    arrays,
    bases,
    bills,
    bonds,
    borrowed,
    cash_flows,
    complex_numbers,
    coupons,
    criteria,
    database,
    dates,
    day_counts,
    depreciation,
    distributions,
    engineering,
    finance,
    formatting,
    lambdas,
    logic,
    lookup,
    maths,
    operators,
    paired,
    places,
    random,
    references,
    regression,
    rounding,
    splitting,
    statistics,
    subtotals,
    text,
    units,
    workdays,
)

FAMILIES = {
    "Random": random,
    "Distributions": distributions,
    "Statistics": statistics,
    "Two lists, and significance tests": paired,
    "Regression": regression,
    "Counting and adding by criteria": criteria,
    "Databases": database,
    "Subtotals": subtotals,
    "Maths": maths,
    "Rounding": rounding,
    "Logic and information": logic,
    "Look-up": lookup,
    "References": references,
    "Cells and sheets": places,
    "Arrays": arrays,
    "LAMBDA helpers": lambdas,
    "Text": text,
    "Splitting text": splitting,
    "Numbers as text": formatting,
    "Dates": dates,
    "Working days": workdays,
    "Day counts": day_counts,
    "Loans and interest": finance,
    "Cash flows": cash_flows,
    "Depreciation": depreciation,
    "Coupons": coupons,
    "Bonds": bonds,
    "Securities that pay at maturity": bills,
    "Number bases": bases,
    "Complex numbers": complex_numbers,
    "Engineering": engineering,
    "Units": units,
    "Borrowed from `formulas`": borrowed,
    "Operators": operators,
}


def is_random_function(name: str) -> bool:
    """Say whether the function with this name, in capitals, is declared to draw random numbers."""
    return name in FUNCTIONS and FUNCTIONS[name].draws


__all__ = ["FAMILIES", "FUNCTIONS", "is_random_function"]
