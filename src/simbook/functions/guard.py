"""A way for a function to refuse arguments for which Excel's result is not known."""

import numpy as np

from simbook.values.boxed import Array
from simbook.values.interruptions import Unsupported


def refuse_if(doubtful: Array | np.bool_ | bool, refusal: str) -> None:
    """Raise Unsupported if a function has arguments for which Excel's result is not known.

    `doubtful` is true for the cells and trials that have such arguments. `refusal` is the message,
    in the form "simbook does not calculate NAME when ...". The reason for refusing is added to it
    here.
    """
    if np.any(doubtful):
        raise Unsupported(f"{refusal}, because it is not known what Excel returns in that case")
