"""Functions that count working days, such as NETWORKDAYS and WORKDAY."""

import re
from typing import Annotated

import numpy as np

from simbook.formula.dates import LAST_DAY
from simbook.formula.scalars import ExcelError
from simbook.functions.arguments import Converted, Count, EveryNumber, Number, Param
from simbook.functions.calendar import if_a_date, shift
from simbook.functions.caller import Caller, Operand
from simbook.functions.declare import function
from simbook.functions.sample import Sample
from simbook.values import boxed
from simbook.values.boxed import Array, point, unbox
from simbook.values.interruptions import make_room, same_everywhere

_SATURDAY_AND_SUNDAY = "0000011"  # one digit for each day from Monday, where 1 is a day off


def _weekend(operand: Operand, caller: Caller) -> Converted:
    """Convert Excel's weekend argument into seven digits from Monday, where 1 is a day off."""
    data = same_everywhere(caller.values(operand).boxed)
    code = unbox(data.item())
    if isinstance(code, ExcelError):
        return _SATURDAY_AND_SUNDAY, data
    if isinstance(code, str | bool):
        is_mask = isinstance(code, str) and re.fullmatch("[01]{7}", code)
        return (code, None) if is_mask else (_SATURDAY_AND_SUNDAY, point(boxed.VALUE))
    number = int(code or 0)
    if not (1 <= number <= 7 or 11 <= number <= 17):
        return _SATURDAY_AND_SUNDAY, point(boxed.NUM)
    off = {(number + 4) % 7, (number + 5) % 7} if number <= 7 else {(number - 5) % 7}
    return "".join("1" if day in off else "0" for day in range(7)), None


Weekend = Annotated[str, Param("weekend", _weekend, single=True)]


class _Calendar:
    """A calendar that numbers the working days consecutively.

    Counting the working days between two dates is then a subtraction.
    """

    def __init__(self, weekend: str, holidays: Sample | None) -> None:
        self._works = np.array([day == "0" for day in weekend])
        self._so_far = np.cumsum(self._works)
        days = np.full((1, 1, 1, 1, 1), np.nan) if holidays is None else np.floor(holidays.ordered)
        self.is_valid = ~((days < 0) | (days + shift() > LAST_DAY)).any(axis=-1)
        weeks, weekday = self._week_of(np.nan_to_num(days))
        counts = (np.diff(days, prepend=-np.inf) > 0) & self._works[weekday]
        self._holidays = np.where(counts, weeks * self._so_far[-1] + self._so_far[weekday], np.inf)

    @staticmethod
    def _week_of(day: Array) -> tuple[Array, Array]:
        weeks, weekday = np.divmod(np.clip(day, -1, LAST_DAY + 1) + shift() - 2, 7)
        return weeks, weekday.astype(np.intp)

    def _holidays_up_to(self, number: Array) -> Array:
        cells, height, width, trials = np.broadcast_shapes(number.shape, self.is_valid.shape)
        make_room(cells, trials, height, width, self._holidays.shape[-1])
        return (self._holidays <= number[..., None]).sum(axis=-1)

    def number_of(self, day: Array) -> Array:
        """Return the number of the last working day that is on or before this date."""
        weeks, weekday = self._week_of(day)
        number = weeks * self._so_far[-1] + self._so_far[weekday]
        return number - self._holidays_up_to(number)

    def day_with(self, number: Array) -> Array:
        """Return the date of the working day that has this number."""
        skipped = self._holidays_up_to(number)
        while ((more := self._holidays_up_to(number + skipped)) != skipped).any():
            skipped = more
        weeks, place = np.divmod(number + skipped - 1, self._so_far[-1])
        return 7 * weeks + np.flatnonzero(self._works)[place.astype(np.intp)] + 2 - shift()


@function("NETWORKDAYS.INTL", toolpak=True)
def networkdays_intl(
    start: Count,
    end: Count,
    weekend: Weekend = _SATURDAY_AND_SUNDAY,
    holidays: EveryNumber | None = None,
) -> Array:
    calendar, first, last = _Calendar(weekend, holidays), np.fmin(start, end), np.fmax(start, end)
    count = calendar.number_of(last) - calendar.number_of(first - 1)
    result = if_a_date(last, np.where(start > end, -count, count))
    return np.where(calendar.is_valid, result, boxed.NUM)


@function("NETWORKDAYS", toolpak=True)
def networkdays(start: Count, end: Count, holidays: EveryNumber | None = None) -> Array:
    return networkdays_intl(start, end, _SATURDAY_AND_SUNDAY, holidays)


@function("WORKDAY.INTL", toolpak=True)
def workday_intl(
    start: Count,
    days: Number,
    weekend: Weekend = _SATURDAY_AND_SUNDAY,
    holidays: EveryNumber | None = None,
) -> Array | float:
    if "0" not in weekend:
        return boxed.VALUE
    calendar, days = _Calendar(weekend, holidays), np.trunc(np.clip(days, -1e7, 1e7))
    backwards = days < 0
    found = calendar.day_with(calendar.number_of(start - backwards) + days + backwards)
    found = np.where(days == 0, start, found)
    return np.where(calendar.is_valid, if_a_date(start, if_a_date(found, found)), boxed.NUM)


@function("WORKDAY", toolpak=True)
def workday(start: Count, days: Number, holidays: EveryNumber | None = None) -> Array | float:
    return workday_intl(start, days, _SATURDAY_AND_SUNDAY, holidays)
