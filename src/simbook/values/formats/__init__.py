"""Applies Excel's number formats, as the TEXT function does in US English.

`formatted` is the entry point. `codes` parses a format code and chooses the section for a value.
`digits` writes numbers, and `moments` writes dates and times. `display` writes a statistic, such as
a mean, in its cell's format.
"""

from simbook.formula.scalars import ExcelError
from simbook.values.formats.codes import InvalidFormat, Kind, section_for, text_section
from simbook.values.formats.digits import as_number
from simbook.values.formats.moments import as_moment

__all__ = ["formatted"]


def formatted(value: float | str, code: str, date1904: bool = False) -> str:
    """Return a value written in a number format, or #VALUE! if Excel would return that error.

    Raises Unsupported if Excel's result for this format is not known.
    """
    try:
        if isinstance(value, str):
            return "".join(value if p.kind is Kind.AT else p.text for p in text_section(code))
        pieces, signed = section_for(value, code)
        if any(piece.kind is Kind.MOMENT for piece in pieces):
            return as_moment(value if signed else abs(value), pieces, date1904)
        return as_number(value if signed else abs(value), pieces)
    except InvalidFormat:
        return ExcelError.VALUE
