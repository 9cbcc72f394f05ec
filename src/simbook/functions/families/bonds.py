"""Functions for the price, yield and duration of a bond that pays coupons.

Prices are per 100 of face value.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simbook.functions import elementary
from simbook.functions.arguments import NotNegative, Number, Positive
from simbook.functions.declare import function
from simbook.functions.families.coupons import Schedule
from simbook.functions.families.day_counts import (
    ACTUAL_360,
    ACTUAL_365,
    US_30_360,
    Basis,
    Date,
    Frequency,
    days_between,
    ends_february,
    month_and_day,
)
from simbook.functions.families.finance import annuity
from simbook.functions.families.roots import root
from simbook.functions.guard import refuse_if
from simbook.values import boxed
from simbook.values.boxed import ONE, ZERO, Array, point

_GUESS = point(0.02)


@dataclass(frozen=True)
class Bond:
    """The payments that the buyer of a bond will receive.

    Times are measured in coupon periods, and amounts are multiples of one regular coupon.
    """

    valid: Array
    wait: Array  # the time from settlement to the next coupon
    next_coupon: Array
    later_coupons: Array
    accrued: Array  # the accrued interest, which the buyer owes to the seller
    is_simple: Array  # true if only one payment is left and it is discounted at simple interest

    def worth(self, coupon: Array, redemption: Array, rate: Array) -> Array:
        """Return the bond's present value, including accrued interest, at a `rate` per period."""
        coupons = self.next_coupon - annuity(rate, -self.later_coupons)
        then = coupon * coupons + redemption / elementary.power(1 + rate, self.later_coupons)
        return then / np.where(
            self.is_simple, 1 + rate * self.wait, elementary.power(1 + rate, self.wait)
        )

    def price(self, rate: Array, yield_: Array, redemption: Array, frequency: Array) -> Array:
        coupon = 100 * rate / frequency
        price = self.worth(coupon, redemption, yield_ / frequency) - coupon * self.accrued
        return np.where(self.valid, price, boxed.NUM)

    def yield_(self, rate: Array, price: Array, redemption: Array, frequency: Array) -> Array:
        coupon = 100 * rate / frequency
        paid = price + coupon * self.accrued
        simple = ((coupon * self.next_coupon + redemption) / paid - 1) / self.wait
        found = root(
            lambda rate: elementary.log(self.worth(coupon, redemption, rate) / paid), _GUESS
        )
        return np.where(self.valid, frequency * np.where(self.is_simple, simple, found), boxed.NUM)


def _regular(name: str, settlement: Date, maturity: Date, frequency: Array, basis: Array) -> Bond:
    """Describe the remaining payments of a bond whose coupon periods are all regular."""
    period = Schedule(name, maturity, frequency, basis).around(settlement)
    accrued, later = period.days_to(settlement) / period.length, -period.number - 1
    return Bond(settlement < maturity, 1 - accrued, ONE, later, accrued, later == 0)


def _is_mixed(basis: Array) -> Array:
    """Say whether the basis counts actual days but assumes a year of 360 or 365 days.

    On such a basis, the days before and after a date need not add up to the length of its coupon
    period.
    """
    return (basis == ACTUAL_360) | (basis == ACTUAL_365)


@function("PRICE", toolpak=True)
def price(
    settlement: Date,
    maturity: Date,
    rate: NotNegative,
    yield_: Number,
    redemption: Positive,
    frequency: Frequency,
    basis: Basis = ZERO,
) -> Array:
    bond = _regular("PRICE", settlement, maturity, frequency, basis)
    refuse_if(
        bond.valid & (yield_ < 0), "simbook does not calculate PRICE when the yield is negative"
    )
    return bond.price(rate, yield_, redemption, frequency)


@function("YIELD", toolpak=True)
def yield_(
    settlement: Date,
    maturity: Date,
    rate: NotNegative,
    price: Positive,
    redemption: Positive,
    frequency: Frequency,
    basis: Basis = ZERO,
) -> Array:
    bond = _regular("YIELD", settlement, maturity, frequency, basis)
    # In the last coupon period, Excel's YIELD is not the inverse of PRICE, because it counts the
    # remaining days separately.
    days_left = days_between(settlement, maturity, basis)
    period = Schedule("YIELD", maturity, frequency, basis).around(settlement)
    adds_up = period.days_to(settlement) + days_left == period.length
    refuse_if(
        bond.is_simple & _is_mixed(basis),
        "simbook does not calculate YIELD when the day-count basis is 2 or 3 and the settlement "
        "date is in the last coupon period",
    )
    refuse_if(
        bond.is_simple & ~adds_up,
        "simbook does not calculate YIELD when the settlement date is in the last coupon period "
        "and the period's days before and after that date, counted in 30-day months, do not add "
        "up to the period's length",
    )
    return bond.yield_(rate, price, redemption, frequency)


def _declare_duration(name: str, is_modified: bool) -> None:
    @function(name, toolpak=True)
    def duration(
        settlement: Date,
        maturity: Date,
        rate: NotNegative,
        yield_: NotNegative,
        frequency: Frequency,
        basis: Basis = ZERO,
    ) -> Array:
        bond = _regular(name, settlement, maturity, frequency, basis)
        growth, last = 1 + yield_ / frequency, bond.later_coupons
        worth = 1 / elementary.power(growth, last)
        moment = last * worth
        for time in range(int(last.max()) + 1):
            coupon = np.where(time <= last, rate / frequency * elementary.power(growth, -time), 0.0)
            worth, moment = worth + coupon, moment + time * coupon
        years = (bond.wait + moment / worth) / frequency
        return np.where(bond.valid, years / growth if is_modified else years, boxed.NUM)


_declare_duration("DURATION", is_modified=False)
_declare_duration("MDURATION", is_modified=True)


def _periods(schedule: Schedule, start: Array, end: Array) -> Array:
    """Return how many of a bond's coupon periods lie between two dates, including fractions.

    The dates may fall inside periods. The part of such a period counts as its days divided by the
    days in that whole period.
    """
    first, last = schedule.around(start), schedule.around(end)
    ends = first.days_from(start) / first.counted() + last.days_to(end) / last.counted()
    within_one = days_between(start, end, schedule.basis) / first.counted()
    return np.where(first.number == last.number, within_one, ends + last.number - first.number - 1)


def _odd_first(
    name: str,
    settlement: Date,
    maturity: Date,
    issue: Date,
    first_coupon: Date,
    frequency: Frequency,
    basis: Basis,
) -> Bond:
    """Describe the remaining payments of a bond whose first coupon period is irregular."""
    valid = (issue < settlement) & (settlement < first_coupon) & (first_coupon < maturity)
    regular = Schedule(name, maturity, frequency, basis).around(first_coupon)
    refuse_if(
        valid & (regular.start != first_coupon),
        f"simbook does not calculate {name} when the maturity date is not a whole number of "
        "coupon periods after the first coupon date",
    )
    schedule = Schedule(name, first_coupon, frequency, basis)
    first, now = schedule.around(issue), schedule.around(settlement)
    is_short = days_between(issue, first_coupon, basis) < now.length
    refuse_if(
        valid & is_short & (first.number != -1),
        f"simbook does not calculate {name} when the first coupon period is longer than a regular "
        "period in calendar days, but shorter in days as the basis argument counts them",
    )
    refuse_if(
        valid & ~is_short & (schedule.day >= 28),
        f"simbook does not calculate {name} when the first coupon period is at least as long as a "
        "regular period and ends after the 27th of a month",
    )
    by_days = is_short | _is_mixed(basis)
    days_left = np.where(by_days, now.days_from(settlement), now.length - now.days_to(settlement))
    held = days_between(issue, settlement, basis) / now.length
    return Bond(
        valid,
        wait=days_left / now.length - now.number - 1,
        next_coupon=first.days_from(issue) / first.length - first.number - 1,
        later_coupons=-regular.number,
        accrued=np.where(by_days, held, _periods(schedule, issue, settlement)),
        is_simple=point(False),
    )


def _odd_last(
    name: str,
    settlement: Date,
    maturity: Date,
    last_coupon: Date,
    frequency: Frequency,
    basis: Basis,
) -> Bond:
    """Describe the remaining payment of a bond whose last coupon period is irregular."""
    valid = (last_coupon < settlement) & (settlement < maturity)
    schedule = Schedule(name, last_coupon, frequency, basis)
    ends_oddly = (month_and_day(maturity)[1] == 31) | ends_february(maturity)
    refuse_if(
        valid & (schedule.day >= 28),
        f"simbook does not calculate {name} when the last coupon date is after the 27th of a month",
    )
    refuse_if(
        valid & (basis == US_30_360) & ends_oddly,
        f"simbook does not calculate {name} when the day-count basis is 0 and maturity is on the "
        "31st of a month or the last day of February",
    )
    return Bond(
        valid,
        wait=_periods(schedule, settlement, maturity),
        next_coupon=_periods(schedule, last_coupon, maturity),
        later_coupons=ZERO,
        accrued=_periods(schedule, last_coupon, settlement),
        is_simple=point(True),
    )


def _declare_odd(what: str, solve: Callable[..., Array], allows: Callable[[Array], Array]) -> None:
    """Declare the two Excel functions for bonds with an irregular first or last coupon period.

    If `what` is "PRICE" they are ODDFPRICE and ODDLPRICE, and if it is "YIELD" they are ODDFYIELD
    and ODDLYIELD. `solve` calculates the price from the yield, or the yield from the price.
    `allows` checks the yield or price that the formula supplies, and the result is #NUM! if the
    check fails.
    """

    @function(f"ODDF{what}", toolpak=True)
    def odd_first(
        settlement: Date,
        maturity: Date,
        issue: Date,
        first_coupon: Date,
        rate: NotNegative,
        given: Number,
        redemption: Positive,
        frequency: Frequency,
        basis: Basis = ZERO,
    ) -> Array:
        dates = settlement, maturity, issue, first_coupon
        bond = _odd_first(f"ODDF{what}", *dates, frequency, basis)
        return np.where(allows(given), solve(bond, rate, given, redemption, frequency), boxed.NUM)

    @function(f"ODDL{what}", toolpak=True)
    def odd_last(
        settlement: Date,
        maturity: Date,
        last_coupon: Date,
        rate: NotNegative,
        given: Number,
        redemption: Positive,
        frequency: Frequency,
        basis: Basis = ZERO,
    ) -> Array:
        bond = _odd_last(f"ODDL{what}", settlement, maturity, last_coupon, frequency, basis)
        return np.where(allows(given), solve(bond, rate, given, redemption, frequency), boxed.NUM)


_declare_odd("PRICE", Bond.price, lambda yield_: yield_ >= 0)
_declare_odd("YIELD", Bond.yield_, lambda price: price > 0)
