"""The five conventions for counting the days between two dates, such as 30/360.

Excel's financial functions choose a convention with an argument called the basis, from 0 to 4.
"""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from simbook.formula.dates import LAST_DAY
from simbook.functions.arguments import Converted, Logical, Param
from simbook.functions.calendar import month_of, month_start, shift
from simbook.functions.caller import Caller
from simbook.functions.declare import function
from simbook.functions.guard import refuse_if
from simbook.values import boxed, conversion
from simbook.values.boxed import ZERO, Array, Values, point

US_30_360, ACTUAL, ACTUAL_360, ACTUAL_365, EUROPEAN_30_360 = range(5)
_LAST_OF_1900 = 366
_A_PLAIN_DAY = 36_540  # an ordinary mid-month date in both date systems
_AMERICAN = point(False)


def _whole(label: str, allows: Callable[[Array], Array], spare: int, slack: float = 0) -> Param:
    """Define a kind of argument, such as a date or a day-count basis, that is a whole number.

    The argument is rounded down after adding the small tolerance `slack`. If `allows` rejects the
    rounded value, the spreadsheet function's result is an Excel error. The calculation still runs,
    with the harmless value `spare` in place of the invalid one, and its result there is discarded.
    """

    def convert(values: Values, _: Caller) -> Converted:
        numbers = conversion.as_numbers(values)
        whole = np.floor(numbers + slack)
        valid = allows(whole)
        if valid.all():
            return whole, None
        errors = np.where(valid, 0.0, np.where(np.isnan(numbers), numbers, boxed.NUM))
        return np.where(valid, whole, spare), errors

    return Param(label, convert, single=True, spreads=True)


def _is_a_date(day: Array) -> Array:
    return (day >= 0) & (day + shift() <= LAST_DAY)


Date = Annotated[Array, _whole("date", _is_a_date, _A_PLAIN_DAY)]
# This is a date whose time of day is rounded to the nearest second before it is dropped.
Moment = Annotated[Array, _whole("date", _is_a_date, _A_PLAIN_DAY, slack=0.5 / 86_400)]
Basis = Annotated[Array, _whole("0 to 4", lambda basis: (basis >= 0) & (basis <= 4), US_30_360)]
Frequency = Annotated[Array, _whole("1, 2 or 4", lambda times: np.isin(times, (1, 2, 4)), 1)]


def month_and_day(date: Array) -> tuple[Array, Array]:
    month = month_of(date)
    return month, date - month_start(month) + 1


def day_in(month: Array, day: Array | int) -> Array:
    """Return the Excel date of day `day` in a month, or of its last day if it has fewer days.

    For example, day 31 of April is 30 April. `month` counts months from January 1970.
    """
    return np.minimum(month_start(month) + day, month_start(month + 1)) - 1


def a_year_after(date: Array) -> Array:
    month, day = month_and_day(date)
    return day_in(month + 12, day)


def ends_february(date: Array) -> Array:
    month = month_of(date)
    return (month % 12 == 1) & (date == day_in(month, 31))


def days_in_year_of(date: Array) -> Array:
    january = month_of(date) // 12 * 12
    return month_start(january + 12) - month_start(january)


def days_between(start: Array, end: Array, basis: Array) -> Array:
    """Return the days from `start` to `end`, counted by the convention that `basis` selects."""
    is_us, is_european = basis == US_30_360, basis == EUROPEAN_30_360
    (first_month, first), (last_month, last) = month_and_day(start), month_and_day(end)
    from_february = is_us & ends_february(start)
    last = np.where(is_european | (first >= 30), np.minimum(last, 30), last)
    last = np.where(from_february & ends_february(end), 30, last)
    first = np.where(from_february, 30, np.minimum(first, 30))
    in_months_of_30 = 30 * (last_month - first_month) + last - first
    return np.where(is_us | is_european, in_months_of_30, end - start)


def year_length(name: str, start: Array, end: Array, basis: Array) -> Array:
    """Return the number of days in a year on this basis, for the span from `start` to `end`.

    `start` must not be later than `end`. `name` is the function to mention if the case is refused.
    """
    fixed = np.where(basis == ACTUAL_365, 365.0, 360.0)
    is_actual = basis == ACTUAL
    if not is_actual.any():
        return fixed
    # Some of Excel's calculations count a 29 February 1900, and others do not.
    in_1900 = (start + shift() <= _LAST_OF_1900) & (start < end)
    refuse_if(
        is_actual & in_1900,
        f"simbook does not calculate {name} when the day-count basis is 1 and the earlier date is "
        "in the year 1900",
    )
    # January of each year
    first, last = month_of(start) // 12 * 12, month_of(end) // 12 * 12
    mean = (month_start(last + 12) - month_start(first)) / ((last - first) / 12 + 1)
    has_leap_day = ((days_in_year_of(start) == 366) & (start < month_start(first + 2))) | (
        (days_in_year_of(end) == 366) & (end >= month_start(last + 2) - 1)
    )
    is_short = (first < last) & (end <= a_year_after(start))
    return np.where(is_actual, np.where(is_short, 365 + has_leap_day, mean), fixed)


def years_between(name: str, start: Array, end: Array, basis: Array) -> Array:
    return days_between(start, end, basis) / year_length(name, start, end, basis)


@function("YEARFRAC", toolpak=True)
def yearfrac(start: Date, end: Date, basis: Basis = ZERO) -> Array:
    return years_between("YEARFRAC", np.minimum(start, end), np.maximum(start, end), basis)


@function("DAYS360")
def days360(start: Moment, end: Moment, european: Logical = _AMERICAN) -> Array:
    """Return the days between two dates in a year of twelve 30-day months.

    The US method differs from basis 0 in two ways. An end date on the last day of February is not
    moved to the 30th, and the start date is adjusted before it is used to adjust the end date.
    """
    (first_month, first), (last_month, last) = month_and_day(start), month_and_day(end)
    first = np.where(~european & ends_february(start), 30, np.minimum(first, 30))
    last = np.where(european | (first == 30), np.minimum(last, 30), last)
    return 30 * (last_month - first_month) + last - first
