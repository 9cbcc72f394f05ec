"""Number formats, as TEXT applies them in US English. `formatted` is the way in.

`codes` reads a format and picks its section; `digits` and `moments` write numbers and dates.
`display` writes statistics in a cell's format.
"""

from simbook.formula.scalars import ExcelError
from simbook.values.formats.codes import InvalidFormat, Kind, section_for, text_section
from simbook.values.formats.digits import as_number
from simbook.values.formats.moments import as_moment

__all__ = ["formatted"]


def formatted(value: float | str, code: str, date1904: bool = False) -> str:
    """#VALUE! where Excel gives that. Raises Unsupported where its result is not known."""
    try:
        if isinstance(value, str):
            return "".join(value if p.kind is Kind.AT else p.text for p in text_section(code))
        pieces, signed = section_for(value, code)
        if any(piece.kind is Kind.MOMENT for piece in pieces):
            return as_moment(value if signed else abs(value), pieces, date1904)
        return as_number(value if signed else abs(value), pieces)
    except InvalidFormat:
        return ExcelError.VALUE
