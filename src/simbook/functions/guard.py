"""A way for a function to refuse arguments for which Excel's result is not known."""

import numpy as np

from simbook.values.boxed import Array
from simbook.values.interruptions import Unsupported


def refuse_if(doubtful: Array | np.bool_ | bool, name: str, when: str) -> None:
    """Refuse to calculate the cell if `doubtful` is true anywhere, rather than guess Excel's
    result.

    `name` is the spreadsheet function. `when` is a whole clause that describes the refused case,
    and completes the message "simbook does not calculate NAME when ...".
    """
    if np.any(doubtful):
        raise Unsupported(
            f"simbook does not calculate {name} when {when}, "
            "because it is not known what Excel returns in that case"
        )
