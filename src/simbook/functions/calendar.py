"""Conversions between Excel's day numbers and months, for whole arrays at once.

A month is represented by the number of months since January 1970.
"""

import numpy as np

from simbook.formula.dates import LAST_DAY, SHIFT_1904
from simbook.values import boxed
from simbook.values.boxed import Array

_UNIX_EPOCH = 25_569  # the day number of 1 January 1970


def shift() -> int:
    """Return the days to add to a date in this workbook to get its number in the 1900 date system.

    The result is 0 unless the workbook uses the 1904 date system.
    """
    return SHIFT_1904 if boxed.texts().date1904 else 0


def month_start(months: Array) -> Array:
    """Return the date, as an Excel day number, on which each of the given months begins.

    `months` numbers the months consecutively, with January 1970 as 0.
    """
    months = np.clip(months, -1e6, 1e6).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(float) + _UNIX_EPOCH
    # Excel counts a 29 February 1900 that never existed, so earlier dates are numbered one lower.
    return days - (days <= 60) - shift()


def month_of(day: Array) -> Array:
    """Return the month that each day number falls in, counted from January 1970."""
    days = np.clip(day, 0, LAST_DAY + 1) + shift()
    days = np.where(days == 60, 60, days + (days < 60)) - _UNIX_EPOCH
    months = days.astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(float)
    return np.maximum(months, -840)  # in Excel, day 0 is "0 January 1900"


def if_a_date(day: Array, result: Array) -> Array:
    """Return `result` where `day` is within Excel's range of dates, and #NUM! elsewhere."""
    return np.where((day >= 0) & (day + shift() <= LAST_DAY), result, boxed.NUM)
