"""Converts dates and times to Excel's day numbers, in the 1900 or the 1904 date system."""

from datetime import date, datetime, time

_DAY_ZERO = date(1899, 12, 31).toordinal()
LEAP_DAY = 60  # the day number of 29 February 1900, which Excel counts although it did not exist
SHIFT_1904 = 1462
LAST_DAY = 2_958_465
# The standard library's month names are not used, because they follow the computer's language.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def serial_of(moment: date | time, date1904: bool) -> float:
    """Return the number that Excel stores for a date or a time. Times are fractions of a day."""
    if isinstance(moment, time):
        seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
        return (seconds + moment.microsecond / 1e6) / 86_400
    days = moment.toordinal() - _DAY_ZERO
    if days >= LEAP_DAY:
        days += 1
    if date1904:
        days -= SHIFT_1904
    return days + (serial_of(moment.time(), date1904) if isinstance(moment, datetime) else 0.0)
