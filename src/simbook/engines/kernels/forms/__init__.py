"""This package emits the machine code for each spreadsheet function.

A form is a Python function that emits the code for a call of one spreadsheet function. Most
functions need no form of their own, because `declared` can run their NumPy implementation on
vectors. The other modules hold the forms of functions that branch, draw random numbers or read
ranges.
"""

from simbook.engines.kernels.forms import (  # noqa: F401
    criteria,
    draws,
    logic,
    lookups,
    operators,
    summaries,
)
from simbook.engines.kernels.forms.declared import form_of

__all__ = ["form_of"]
