"""Functions for the dates on which a bond pays interest, and the interest that accrues."""

from collections.abc import Callable

import numpy as np

from simbook.functions.arguments import Logical, Positive
from simbook.functions.declare import function
from simbook.functions.families.day_counts import (
    ACTUAL,
    ACTUAL_360,
    ACTUAL_365,
    US_30_360,
    Basis,
    Date,
    Frequency,
    day_in,
    days_between,
    ends_february,
    month_and_day,
)
from simbook.functions.guard import refuse_if
from simbook.values import boxed
from simbook.values.boxed import ZERO, Array, point

PAR, _FROM_ISSUE = point(1000.0), point(True)


class Schedule:
    """The dates of a bond's coupons, numbered so that one known coupon date is number 0.

    If the known date is the last day of its month, then every coupon falls on the last day of a
    month.
    """

    def __init__(self, name: str, known: Date, frequency: Frequency, basis: Basis) -> None:
        self.name, self.frequency, self.basis = name, frequency, basis
        self.step = 12 / frequency
        self.month, day = month_and_day(known)
        self.day = np.where(known == day_in(self.month, 31), 31, day)
        # February can move such a coupon to an earlier day. Sources disagree on whether the coupons
        # after it return to the 29th or 30th.
        is_cut_short = np.isin(self.day, (29, 30)) & ((self.month - 1) % self.step == 0)
        refuse_if(
            is_cut_short,
            f"simbook does not calculate {name} when coupons are due on the 29th or 30th of the "
            "month and one of them falls in February",
        )

    def date(self, number: Array | int) -> Array:
        return day_in(self.month + number * self.step, self.day)

    def around(self, date: Array) -> "Period":
        """Return the coupon period that contains the date."""
        number = (month_and_day(date)[0] - self.month) // self.step
        return Period(self, number - (self.date(number) > date))


class Period:
    """One coupon period, which runs from the coupon with the given number to the next coupon."""

    def __init__(self, schedule: Schedule, number: Array) -> None:
        self.number, self.basis = number, schedule.basis
        self.start, self.end = schedule.date(number), schedule.date(number + 1)
        refuse_if(
            self.start < 0,
            f"simbook does not calculate {schedule.name} when a coupon date would be before the "
            "earliest date that Excel supports",
        )
        nominal = np.where(self.basis == ACTUAL_365, 365, 360) / schedule.frequency
        self.length = np.where(self.basis == ACTUAL, self.end - self.start, nominal)

    def days_to(self, date: Array) -> Array:
        return days_between(self.start, date, self.basis)

    def days_from(self, date: Array) -> Array:
        return days_between(date, self.end, self.basis)

    def counted(self) -> Array:
        """Return the length of this coupon period in days, counted by the bond's day-count basis.

        On basis 0 (US 30/360), the last day of any month counts as the 30th, at both ends of the
        period.
        """

        def position(date: Array) -> Array:
            month, day = month_and_day(date)
            return 30 * month + np.where(ends_february(date), 30, np.minimum(day, 30))

        in_months_of_30 = position(self.end) - position(self.start)
        return np.where(self.basis == US_30_360, in_months_of_30, self.days_to(self.end))


def _days_in(period: Period, _: Array) -> Array:
    # Next to a coupon on the last day of February, Excel's COUPDAYS does not always equal the days
    # between the coupon dates that Excel itself reports.
    at_february = ends_february(period.start) | ends_february(period.end)
    refuse_if(
        (period.basis == ACTUAL) & at_february,
        "simbook does not calculate COUPDAYS when the day-count basis is 1 and the coupon period "
        "starts or ends on the last day of February",
    )
    return period.length


def _days_left(period: Period, settlement: Array) -> Array:
    rest = period.counted() - period.days_to(settlement)
    return np.where(period.basis == US_30_360, rest, period.days_from(settlement))


def _declare(name: str, answer: Callable[[Period, Array], Array]) -> None:
    @function(name, toolpak=True)
    def coupon(
        settlement: Date, maturity: Date, frequency: Frequency, basis: Basis = ZERO
    ) -> Array:
        period = Schedule(name, maturity, frequency, basis).around(settlement)
        return np.where(settlement < maturity, answer(period, settlement), boxed.NUM)


_declare("COUPPCD", lambda period, _: period.start)
_declare("COUPNCD", lambda period, _: period.end)
_declare("COUPNUM", lambda period, _: -period.number)
_declare("COUPDAYS", _days_in)
_declare("COUPDAYBS", Period.days_to)
_declare("COUPDAYSNC", _days_left)


@function("ACCRINT", toolpak=True)
def accrint(
    issue: Date,
    first_coupon: Date,
    settlement: Date,
    rate: Positive,
    par: Positive = PAR,
    frequency: Frequency | None = None,  # required, but it follows an optional argument
    basis: Basis = ZERO,
    from_issue: Logical = _FROM_ISSUE,
) -> Array | float:
    """Return the interest accrued on a security that pays coupons, calculated as Excel does.

    Excel counts the days to settlement from the start of the coupon period that ends on
    `first_coupon`, even if that count is negative. If the issue date is in an earlier period, Excel
    adds the fraction of that period which follows the issue.

    When `from_issue` is true, the whole periods in between are added too. If settlement is also
    after the first coupon, the count then starts from the period that contains settlement.
    """
    if frequency is None:
        return boxed.NA
    schedule = Schedule("ACCRINT", first_coupon, frequency, basis)
    first, usual = schedule.around(issue), schedule.around(first_coupon - 1)
    moves_on = from_issue & (settlement > first_coupon)
    last = schedule.around(np.where(moves_on, settlement, first_coupon) - 1)
    refuse_if(
        (issue >= first_coupon) & (issue < settlement),
        "simbook does not calculate ACCRINT when the issue date is on or after the first "
        "interest date",
    )
    refuse_if(
        moves_on & (first.length != usual.length) & (issue < settlement),
        "simbook does not calculate ACCRINT when the day-count basis is 1, the first interest "
        "period is longer than a regular period, and the settlement date is after the first "
        "interest date",
    )
    coupons = days_between(np.maximum(issue, last.start), settlement, basis) / usual.length
    in_months_of_30 = days_between(first.start, first.end, ZERO)
    length = np.where(basis == ACTUAL_360, in_months_of_30, first.counted())
    length = np.where(basis == ACTUAL_365, first.length, length)
    is_broken = issue > first.start
    earlier = is_broken * first.days_from(issue) / length
    earlier = earlier + from_issue * (last.number - first.number - is_broken)
    coupons = coupons + np.where(issue < last.start, earlier, 0.0)
    return np.where(issue < settlement, par * rate / frequency * coupons, boxed.NUM)
