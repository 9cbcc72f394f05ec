"""A statistic of a cell, written in the cell's number format."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from simbook.values.formats.codes import InvalidFormat, Kind, Piece, decimals_shown, section_for
from simbook.values.formats.digits import as_number
from simbook.values.formats.moments import as_moment
from simbook.values.interruptions import Unsupported

_LEAST_DIGITS, _MOST_ADDED = 3, 7
_DIGITS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|([#,]*0[0,]*(?:\.[0#]*)?)')
_LOCAL_DATE = "mm-dd-yy"  # Excel shows this one as the computer's settings say


def general(value: float, within: float | None = None) -> str:
    """Six digits, and more if they are needed to be `within` so much of the value."""
    digits = 6
    if value and within:
        digits = min(max(digits, _place(value) - _place(within) + 1), 15)
    if 1e4 <= abs(value) < 1e15:
        text = f"{value:,.{max(digits - _place(value) - 1, 0)}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    return f"{value:.{digits}g}"


def _place(value: float) -> int:
    return math.floor(math.log10(min(abs(value), 1e308)))


@dataclass(frozen=True)
class NumberFormat:
    code: str = "General"
    date1904: bool = False

    def _moments(self) -> set[str]:
        with suppress(InvalidFormat, Unsupported):
            pieces = section_for(1.0, self.code)[0]
            return {p.text.lstrip("[")[0].lower() for p in pieces if p.kind is Kind.MOMENT}
        return set()

    @property
    def is_moment(self) -> bool:
        return bool(self._moments())

    @property
    def is_date(self) -> bool:
        letters = self._moments()
        return bool(letters & {"d", "y"}) or letters == {"m"}

    @property
    def is_percent(self) -> bool:
        return self.show(1.0).rstrip(" )").endswith("%")

    @property
    def of_differences(self) -> "NumberFormat":
        """The gap between two dates is a number of days, and that between two times a duration."""
        if not self.is_moment:
            return self
        duration = "[h]:mm:ss" if "h" in self._moments() else "[mm]:ss"
        return replace(self, code='0.0" days"' if self.is_date else duration)

    def code_for(self, values: Sequence[float]) -> str | None:
        """For a spreadsheet to show these as `show` does. None if the code is of no use there."""
        if self.is_moment:
            return None if self.date1904 or min(values, default=0) < 0 else self.code
        if decimals_shown(self.code) is None:
            return None
        added = max((self._decimals_to_add(x, None) for x in values), default=0)

        def lengthened(found: re.Match[str]) -> str:
            if found[0].startswith("*"):  # it would push a sign to the far side of a wide cell
                return ""
            return found[0] + ("." * ("." not in found[0]) + "0" * added) * bool(found[1] and added)

        return _DIGITS.sub(lengthened, self.code) if added <= _MOST_ADDED else None

    def show(self, value: float | None, within: float | None = None) -> str:
        """Decimals are added where the format would hide the size of the value, or miss it by more
        than `within`: the mean of a die is 3.50, though its cell shows no decimals.
        """
        if value is None:
            return "-"
        if abs(value) < 1e15:
            with suppress(InvalidFormat, Unsupported):
                if text := self._in_code(value, within):
                    return " ".join(text.split()).replace("$ ", "$")
        return general(value, within)

    def _in_code(self, value: float, within: float | None) -> str | None:
        if self.is_moment:
            code = self.code if self.is_date else re.sub(r"(h\]?:mm)(?!:)", r"\1:ss", self.code)
            code = "yyyy-mm-dd" if code == _LOCAL_DATE else code
            text = as_moment(abs(value), section_for(abs(value), code)[0], self.date1904)
            return "-" * (value < 0) + text
        # A section for zero or for losses may show a dash, or only a colour. The sign must show.
        pieces, signed = section_for(value or 1.0, self.code)
        kinds, texts = [piece.kind for piece in pieces], [piece.text for piece in pieces]
        if Kind.DIGIT not in kinds or Piece(Kind.SIGN, "/") in pieces:
            return None
        signed = signed or not re.search(r"[-−(]", "".join(texts))
        added = self._decimals_to_add(value, within)
        if added > _MOST_ADDED:
            return None
        end = kinds.index(Kind.EXPONENT) if Kind.EXPONENT in kinds else len(pieces)
        last = max(k for k in range(end) if kinds[k] is Kind.DIGIT or texts[k] == ".") + 1
        point = [Piece(Kind.SIGN, ".")] * (added > 0 and Piece(Kind.SIGN, ".") not in pieces)
        pieces = [*pieces[:last], *point, *[Piece(Kind.DIGIT, "0")] * added, *pieces[last:]]
        text = as_number(value if signed else abs(value), pieces)
        return text if re.search(r"\d", text) else None

    def _decimals_to_add(self, value: float, within: float | None) -> int:
        shown = decimals_shown(self.code)
        if shown is None:  # in thousands, or with an exponent
            return 2
        if not value:
            return 0
        wanted = max(_LEAST_DIGITS - 1 - _place(value), -_place(within) if within else 0)
        exact = (k for k in range(shown, wanted) if math.isclose(round(value, k), value))
        return max(next(exact, wanted) - shown, 0)
