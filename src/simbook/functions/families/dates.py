"""Functions for dates and times, in both the 1900 and the 1904 date system."""

import numpy as np

from simbook.formula.scalars import Scalar
from simbook.functions.arguments import Count, NotNegative, Text, Value, Whole
from simbook.functions.calendar import if_a_date, month_of, month_start, shift
from simbook.functions.caller import Caller
from simbook.functions.declare import function
from simbook.functions.guard import refuse_if
from simbook.values import boxed
from simbook.values.boxed import ONE, Array, Values, each_distinct
from simbook.values.typed import moment_in


@function("DATE")
def date(year: Count, month: Whole, day: Whole) -> Array:
    year = np.where(year < 1900, year + 1900, year)
    first = month_start(12 * (year - 1970) + month - 1)
    result = first + day - 1
    return if_a_date(np.maximum(first, 0), if_a_date(result, result))


@function("YEAR")
def year(date: Count) -> Array:
    return if_a_date(date, month_of(date) // 12 + 1970)


@function("MONTH")
def month(date: Count) -> Array:
    return if_a_date(date, month_of(date) % 12 + 1)


@function("DAY")
def day(date: Count) -> Array:
    return if_a_date(date, date - month_start(month_of(date)) + 1)


@function("EOMONTH", toolpak=True)
def eomonth(date: Count, months: Whole) -> Array:
    result = month_start(month_of(date) + months + 1) - 1
    return if_a_date(result, result)


@function("EDATE", toolpak=True)
def edate(date: Count, months: Whole) -> Array:
    first, later = month_of(date), month_of(date) + months
    result = np.minimum(month_start(later) + date - month_start(first), month_start(later + 1) - 1)
    return if_a_date(result, result)


@function("DAYS")
def days(end: Count, start: Count) -> Array:
    return end - start


@function("WEEKDAY")
def weekday(date: Count, kind: Whole = ONE) -> Array:
    # This is the first day of the week, where Monday is 0.
    first_day = np.select([kind == 1, (kind == 2) | (kind == 3)], [6, 0], kind - 11)
    result = (date + shift() - 2 - first_day) % 7 + (kind != 3)
    return np.where((first_day >= 0) & (first_day <= 6), result, boxed.NUM)


def _new_year(date: Array) -> Array:
    return month_start(month_of(date) // 12 * 12)


@function("ISOWEEKNUM")
def isoweeknum(date: Count) -> Array:
    thursday = date - (date + shift() - 2) % 7 + 3
    week = (thursday - _new_year(thursday)) // 7 + 1
    return if_a_date(date, np.where(thursday + shift() < 1, 52, week))


@function("WEEKNUM", toolpak=True)
def weeknum(date: Count, kind: Whole = ONE) -> Array:
    first = _new_year(date)
    week = (date - first + weekday(first, kind) - 1) // 7 + 1
    week = np.where(kind == 21, isoweeknum(date), np.where(kind == 3, boxed.NUM, week))
    return if_a_date(date, week)


@function("DATEDIF")
def datedif(start: Count, end: Count, unit: Text) -> Array:
    first, last = month_of(start), month_of(end)
    into_month = start - month_start(first)
    is_short = end - month_start(last) < into_month
    months = last - first - is_short
    # If a month is too short for the start's day, Excel carries the extra days into the next month.
    # So the result for "MD" can be negative.
    since_month = end - month_start(last - is_short) - into_month
    since_year = end - month_start(first + months // 12 * 12) - into_month
    results = {"Y": months // 12, "M": months, "D": end - start, "YM": months % 12}
    results |= {"MD": since_month, "YD": since_year}
    units = np.frompyfunc(str.upper, 1, 1)(unit)
    # The unit "YD" ignores the years, and it is not known which year's February Excel uses.
    in_first_year = month_start(first + months % 12 + is_short) + end - month_start(last) - start
    is_doubtful = (units == "YD") & (start <= end) & (since_year != in_first_year)
    refuse_if(
        is_doubtful,
        'simbook does not calculate DATEDIF when the unit is "YD" (days, ignoring years) and a '
        "leap day affects the result",
    )
    result = np.select([units == name for name in results], list(results.values()), boxed.NUM)
    return if_a_date(end, np.where(start > end, boxed.NUM, result))


@function("TIME")
def time(hour: Whole, minute: Whole, second: Whole) -> Array:
    seconds = 3600 * hour + 60 * minute + second
    return np.where(seconds < 0, boxed.NUM, seconds % 86_400 / 86_400)


def _declare_clock(name: str, unit: int, limit: int) -> None:
    @function(name)
    def clock(time: NotNegative) -> Array:
        return np.floor(time % 1 * 86_400 + 0.5) // unit % limit


_declare_clock("HOUR", 3600, 24)
_declare_clock("MINUTE", 60, 60)
_declare_clock("SECOND", 1, 60)


def _moments(text: Values) -> Array:
    def moment(value: Scalar) -> float:
        found = moment_in(value, boxed.texts().date1904) if isinstance(value, str) else None
        return boxed.VALUE if found is None else found

    return each_distinct(text.boxed, moment)


@function("DATEVALUE")
def datevalue(text: Value) -> Array:
    moments = _moments(text)
    return np.where(np.isnan(moments), boxed.VALUE, np.floor(moments))


@function("TIMEVALUE")
def timevalue(text: Value) -> Array:
    moments = _moments(text)
    return np.where(np.isnan(moments), boxed.VALUE, moments % 1)


@function("NOW")
def now(caller: Caller) -> float:
    return caller.world.now


@function("TODAY")
def today(caller: Caller) -> float:
    return caller.world.now // 1
