"""Writes a statistic of a cell, such as its mean, in that cell's number format."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeGuard

from simbook.values.formats.codes import InvalidFormat, Kind, Piece, decimals_shown, section_for
from simbook.values.formats.digits import as_number
from simbook.values.formats.moments import as_moment
from simbook.values.interruptions import Unsupported

_LEAST_DIGITS, _MOST_ADDED, _MOST_DECIMALS = 3, 7, 9
_DIGITS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|([#,]*0[0,]*(?:\.[0#]*)?)')
_LONGEST_DURATION = 1000  # days
_LOCAL_DATE = "mm-dd-yy"  # Excel shows this format in the computer's own date style.


def general(value: float, within: float | None = None) -> str:
    """Return a number as text with six significant digits.

    If `within` is given, more digits are shown where they are needed to show a difference of that
    size.
    """
    digits = 6
    if value and within:
        digits = min(max(digits, _place(value) - _place(within) + 1), 15)
    if 1e4 <= abs(value) < 1e15:
        text = f"{value:,.{max(digits - _place(value) - 1, 0)}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    return f"{value:.{digits}g}"


def _general_to(value: float, place: int) -> str:
    """Return a number as text whose last digit is worth 10 to the power `place`."""
    if (-8 <= place < 15 and abs(value) < 1e15) or (place < 0 and 1e-4 <= abs(value) < 1e15):
        return f"{value:{',' if abs(value) >= 1e4 or place > 0 else ''}.{max(-place, 0)}f}"
    return f"{value:.{max(_place(value) - place, 0)}e}" if value else "0"


def _is_margin(margin: float | None, value: float) -> TypeGuard[float]:
    """Return whether `margin` is a real uncertainty in `value`, rather than 0 or rounding noise."""
    return margin is not None and max(1e-14 * abs(value), 1e-305) < margin < math.inf


def _with_decimals(pieces: Sequence[Piece], place: int) -> list[Piece] | None:
    """Change a number format's pieces so that the last digit is worth 10 to the power `place`.

    Return None if the format is not a decimal one, or if it would need too many decimals.
    """
    marks = "".join(p.text[:1] if p.kind in (Kind.DIGIT, Kind.SIGN) else " " for p in pieces)
    found = re.fullmatch(r"[^0#?./]*[0#?,]*[0#?](,*)(\.[0#?]*)?(,*)[^0#?./]*", marks)
    if not found:
        return None
    decimals = 3 * len(found[1] + found[3]) - 2 * marks.count("%") - place
    if decimals > _MOST_DECIMALS:
        return None
    added = [Piece(Kind.SIGN, "."), *[Piece(Kind.DIGIT, "0")] * decimals] if decimals > 0 else []
    commas = pieces[found.start(1) : found.end(1)]
    return [*pieces[: found.start(1)], *added, *commas, *pieces[found.start(3) :]]


def _place(value: float) -> int:
    """Return the power of ten of a number's first significant digit."""
    return math.floor(math.log10(min(abs(value), 1e308)))


def _tidied(text: str) -> str:
    """Remove the spaces with which a number format pads its text."""
    return " ".join(text.split()).replace("$ ", "$")


@dataclass(frozen=True)
class NumberFormat:
    """A cell's number format, used to display statistics of the cell's values."""

    code: str = "General"
    date1904: bool = False

    def _moments(self) -> set[str]:
        """Return the set of letters for the date and time parts that this number format shows.

        For example, the format dd/mm/yyyy yields {"d", "m", "y"}, and 0.00 yields an empty set.
        """
        with suppress(InvalidFormat, Unsupported):
            pieces = section_for(1.0, self.code)[0]
            return {p.text.lstrip("[")[0].lower() for p in pieces if p.kind is Kind.MOMENT}
        return set()

    @property
    def is_moment(self) -> bool:
        """Whether the format shows a date, a time or a duration."""
        return bool(self._moments())

    @property
    def is_date(self) -> bool:
        letters = self._moments()
        return bool(letters & {"d", "y"}) or letters == {"m"}

    @property
    def is_percent(self) -> bool:
        return self.show(1.0).rstrip(" )").endswith("%")

    @property
    def is_scaled(self) -> bool:
        """Whether the format shows a number in thousands or millions, as 0.0,,"M" does."""
        return bool(re.search(r"[0#],(?![0#])", self.code))

    def for_values_up_to(self, largest: float | None) -> "NumberFormat":
        """Return a format in which times past midnight show all their hours, as in 25:30:00.

        A clock format would show that as 1:30. Much larger values are taken to include a date.
        """
        is_clock = self.is_moment and not self.is_date and "[" not in self.code
        wraps = is_clock and largest is not None and 1 <= largest < _LONGEST_DURATION
        return replace(self, code="[h]:mm:ss") if wraps else self

    @property
    def of_differences(self) -> "NumberFormat":
        """The format for a difference between two values, such as a standard deviation.

        A difference between dates is shown in days, and a difference between times as a duration.
        Any other format is unchanged.
        """
        if not self.is_moment:
            return self
        duration = "[h]:mm:ss" if "h" in self._moments() else "[mm]:ss"
        return replace(self, code='0.0" days"' if self.is_date else duration)

    def code_for(self, values: Sequence[float]) -> str | None:
        """Return this Excel number format with enough decimals added to show all of `values` well.

        A report workbook uses the result so that its cells have the digits that `show` would print.
        Returns None if this format cannot be adapted in that way.
        """
        if self.is_moment:
            return None if self.date1904 or min(values, default=0) < 0 else self.code
        if decimals_shown(self.code) is None:
            return None
        added = max((self._decimals_to_add(x, None) for x in values), default=0)

        def lengthened(found: re.Match[str]) -> str:
            if found[0].startswith("*"):  # A fill would push a currency sign far from its number.
                return ""
            if not (found[1] and added):
                return found[0]
            point = "" if "." in found[0] else "."
            return found[0] + point + "0" * added

        return _DIGITS.sub(lengthened, self.code) if added <= _MOST_ADDED else None

    def code_to(self, value: float, margin: float | None) -> str | None:
        """Return an Excel number format that shows the decimals that `rounded` would print.

        Returns None if `margin` says nothing about the digits, or if they cannot be shown.
        """
        if not _is_margin(margin, value):
            return None
        if self.is_moment:  # Excel cannot show a negative time, which the interval may reach
            return self._finer(margin).code_for([value - 2 * margin])
        place, shown = self._last_place(margin), decimals_shown(self.code)
        if -place > _MOST_DECIMALS or abs(value) >= 1e15:
            digits = _place(value or margin) - place
            return f"0.{'0' * min(max(digits, 1), 14)}E+00"
        code = self.code if shown is not None else "#,##0" if abs(value) >= 1e4 else "0"
        decimals = -place - (2 if shown is not None and self.is_percent else 0)

        def changed(found: re.Match[str]) -> str:
            if not found[1]:
                return "" if found[0].startswith("*") else found[0]
            return found[0].partition(".")[0] + ("." + "0" * decimals if decimals > 0 else "")

        return _DIGITS.sub(changed, code)

    def rounded(self, value: float | None, margin: float | None) -> str:
        """Return an estimate written in this format, with the digits that its interval supports.

        `margin` is half the width of the interval, and the estimate is rounded at the margin's
        second significant digit. So 26,714.3 with a margin of 230 becomes 26,710, whatever decimals
        the format has. With no margin, the result is that of `show`.
        """
        if value is None or not _is_margin(margin, value):
            return self.show(value)
        if self.is_moment:
            return self._finer(margin).show(value, margin / 2)
        place = self._last_place(margin)
        with suppress(OverflowError):
            value = round(value, -place) + 0.0  # adding 0 removes a negative zero
        with suppress(InvalidFormat, Unsupported):
            pieces, signed = section_for(value or 1.0, self.code)
            if abs(value) < 1e15 and (changed := _with_decimals(pieces, place)):
                signed = signed or not re.search(r"[-−(]", "".join(p.text for p in pieces))
                return _tidied(as_number(value if signed else abs(value), changed))
        return _general_to(value, place)

    def _last_place(self, margin: float) -> int:
        """Return the power of ten of the last digit to show, where `margin` is the uncertainty."""
        place = _place(margin) - 1
        is_money = re.search(r"[$€£](?!-)", self.code)
        if place == -1 and is_money:  # money has two decimals or none
            return -2 if margin < 3 else 0
        return place

    def _finer(self, margin: float) -> "NumberFormat":
        """Return a date or time format that can show a difference of `margin` days."""
        letters, code = self._moments(), self.code
        if self.is_date:
            code = code if "d" in letters and code != _LOCAL_DATE else "yyyy-mm-dd"
            return replace(
                self, code=f"{code} hh:mm" if margin < 1 and "h" not in letters else code
            )
        if margin < 1 / 86_400:
            decimals = "0" * min(-_place(margin * 86_400), 3)
            code = re.sub(r"(h\]?:mm)(?!:)", r"\1:ss", code)
            code = re.sub(r":ss(\.0+)?", f":ss.{decimals}", code)
        return replace(self, code=code)

    def show(self, value: float | None, within: float | None = None) -> str:
        """Return a value written in this format, or "-" if the value is None.

        Decimals are added if the format would show too few significant digits, or would be less
        accurate than `within`. For example, the mean of a die is written as 3.50 even though the
        die's cell shows no decimals.
        """
        if value is None:
            return "-"
        if abs(value) < 1e15:
            with suppress(InvalidFormat, Unsupported):
                if text := self._in_code(value, within):
                    return _tidied(text)
        return general(value, within)

    def _in_code(self, value: float, within: float | None) -> str | None:
        """Write a value in this format, or return None if the format cannot show it usefully."""
        if self.is_moment:
            code = self.code if self.is_date else re.sub(r"(h\]?:mm)(?!:)", r"\1:ss", self.code)
            hides_days = self.is_date and "d" not in self._moments() and 0 < (within or 0) < 28
            code = "yyyy-mm-dd" if code == _LOCAL_DATE or hides_days else code
            text = as_moment(abs(value), section_for(abs(value), code)[0], self.date1904)
            return f"-{text}" if value < 0 else text
        # The section for zero may show only a dash, so zero uses the positive section. The section
        # for negative numbers may differ only in colour, and then a minus sign is added.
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
        needs_point = added > 0 and Piece(Kind.SIGN, ".") not in pieces
        point = [Piece(Kind.SIGN, ".")] if needs_point else []
        pieces = [*pieces[:last], *point, *[Piece(Kind.DIGIT, "0")] * added, *pieces[last:]]
        text = as_number(value if signed else abs(value), pieces)
        return text if re.search(r"\d", text) else None

    def _decimals_to_add(self, value: float, within: float | None) -> int:
        shown = decimals_shown(self.code)
        if shown is None:  # The format shows thousands, or has an exponent.
            return 2
        if not value:
            return 0
        wanted = max(_LEAST_DIGITS - 1 - _place(value), -_place(within) if within else 0)
        exact = (k for k in range(shown, wanted) if math.isclose(round(value, k), value))
        return max(next(exact, wanted) - shown, 0)
