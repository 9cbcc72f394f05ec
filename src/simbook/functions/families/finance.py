"""Functions for loans, savings and interest rates, such as PMT, FV and RATE."""

from collections.abc import Callable

import numpy as np

from simbook.functions import elementary
from simbook.functions.arguments import Degrees, NotNegative, Number, Positive
from simbook.functions.declare import function
from simbook.functions.families.roots import root
from simbook.functions.guard import refuse_if
from simbook.values import boxed
from simbook.values.boxed import ZERO, Array, point

GUESS = point(0.1)


def annuity(rate: Array, periods: Array, in_advance: Array = ZERO) -> Array:
    """Return the future value of a payment of 1 in each period, at the end of the last period."""
    growth = elementary.expm1(periods * elementary.log1p(rate))
    # A compiled kernel cannot inspect its rates in advance, so it always includes this case.
    if not isinstance(rate, np.ndarray) or (rate <= -1).any():
        growth = np.where(rate > -1, growth, elementary.power(1 + rate, periods) - 1)
    return np.where(rate == 0, periods, growth / rate * (1 + rate * (in_advance != 0)))


@function("FV")
def fv(
    rate: Number, periods: Number, payment: Number, now: Number = ZERO, in_advance: Number = ZERO
) -> Array:
    worth = -(
        now * elementary.power(1 + rate, periods) + payment * annuity(rate, periods, in_advance)
    )
    return np.where((rate == -1) & (periods < 0), boxed.DIV0, worth)


@function("PV")
def pv(
    rate: Number, periods: Number, payment: Number, end: Number = ZERO, in_advance: Number = ZERO
) -> Array:
    worth = -(end + payment * annuity(rate, periods, in_advance)) / elementary.power(
        1 + rate, periods
    )
    return np.where((rate == -1) & (periods > 0), boxed.DIV0, worth)


@function("PMT")
def pmt(
    rate: Number, periods: Number, now: Number, end: Number = ZERO, in_advance: Number = ZERO
) -> Array:
    payment = -(end + now * elementary.power(1 + rate, periods)) / annuity(
        rate, periods, in_advance
    )
    return np.where(rate > -1, payment, boxed.NUM)


@function("NPER")
def nper(
    rate: Number, payment: Number, now: Number, end: Number = ZERO, in_advance: Number = ZERO
) -> Array:
    worth = payment * (1 + rate * (in_advance != 0)) / rate
    return np.where(
        rate == 0,
        -(now + end) / payment,
        elementary.log((worth - end) / (worth + now)) / elementary.log1p(rate),
    )


@function("RATE")
def rate(
    periods: Number,
    payment: Number,
    now: Number,
    end: Number = ZERO,
    in_advance: Number = ZERO,
    guess: Number = GUESS,
) -> Array:
    found = root(lambda rate: end - fv(rate, periods, payment, now, in_advance), guess)
    if np.isnan(found).any():
        again = root(lambda rate: now - pv(rate, periods, payment, end, in_advance), guess)
        found = np.where(np.isnan(found), again, found)
    return np.where(guess > -1, np.where(periods > 0, found, boxed.NUM), boxed.VALUE)


def _declare_part(name: str, total_name: str, part: Callable[[Array, Array], Array]) -> None:
    """Declare either IPMT and CUMIPMT (a loan's interest) or PPMT and CUMPRINC (its principal).

    `name` is the function for one payment, and `total_name` is the function for a run of payments.
    `part` takes the amount paid and the principal that it repays, and returns the interest or the
    principal. The principal is calculated from the fact that it grows by the interest rate with
    each payment. Subtracting the interest from the payment instead would lose precision early in a
    long loan.
    """

    @function(name)
    def of_one_payment(
        rate: Number,
        period: Number,
        periods: Number,
        now: Number,
        end: Number = ZERO,
        in_advance: Number = ZERO,
    ) -> Array:
        payment = pmt(rate, periods, now, end, in_advance)
        principal = (
            -(now + end)
            * elementary.power(1 + rate, period - 1)
            / annuity(rate, periods, in_advance)
        )
        principal = np.where((in_advance != 0) & (period == 1), payment, principal)
        valid = (period >= 1) & (period < periods + 1) & (rate > -1)
        return np.where(valid, part(payment, principal), boxed.NUM)

    @function(total_name, toolpak=True)
    def of_several(
        rate: Positive,
        periods: Positive,
        now: Positive,
        first: Number,
        last: Number,
        in_advance: Number,
    ) -> Array:
        valid = (first >= 1) & (first <= last) & (last <= periods) & np.isin(in_advance, (0, 1))
        first, last = np.ceil(first), np.floor(last)
        refuse_if(
            valid & (first > last),
            f"simbook does not calculate {total_name} when there is no whole-numbered period "
            "between the start period and the end period",
        )
        payment = pmt(rate, periods, now, ZERO, in_advance)
        at_once = (in_advance == 1) & (first == 1)  # an immediate payment includes no interest
        growth = elementary.power(1 + rate, first + at_once - 1) * annuity(
            rate, last - first - at_once + 1
        )
        principal = at_once * payment - now * growth / annuity(rate, periods, in_advance)
        return np.where(valid, part(payment * (last - first + 1), principal), boxed.NUM)


_declare_part("IPMT", "CUMIPMT", lambda paid, principal: paid - principal)
_declare_part("PPMT", "CUMPRINC", lambda _, principal: principal)


@function("ISPMT")
def ispmt(rate: Number, period: Number, periods: Number, now: Number) -> Array:
    return np.where(periods == 0, boxed.DIV0, now * rate * (period / periods - 1))


@function("EFFECT", toolpak=True)
def effect(rate: Positive, periods: Degrees) -> Array:
    return elementary.expm1(periods * elementary.log1p(rate / periods))


@function("NOMINAL", toolpak=True)
def nominal(rate: Positive, periods: Degrees) -> Array:
    return periods * elementary.expm1(elementary.log1p(rate) / periods)


@function("RRI")
def rri(periods: Positive, now: Number, end: Number) -> Array:
    refuse_if(
        (now == 0) & (end == 0),
        "simbook does not calculate RRI when the present value and the future value are both 0",
    )
    has_a_root = (periods > 0) & (1 / periods % 1 == 0)
    refuse_if(
        (now * end < 0) & has_a_root,
        "simbook does not calculate RRI when the present and future values have opposite signs "
        "and 1/nper is a whole number",
    )
    return elementary.power(end / now, 1 / periods) - 1


@function("PDURATION")
def pduration(rate: Positive, now: Positive, end: Positive) -> Array:
    return (elementary.log(end) - elementary.log(now)) / elementary.log1p(rate)


def _declare_quotation(name: str, power: int) -> None:
    """Declare DOLLARDE or DOLLARFR, which convert between fractional and decimal prices.

    For example, the fractional price 1.02 in sixteenths means 1 and 2/16, which is 1.125.
    """

    @function(name, toolpak=True)
    def quotation(price: Number, denominator: NotNegative) -> Array:
        denominator, whole = np.trunc(denominator), np.trunc(price)
        scale = elementary.power(10, np.ceil(elementary.log10(denominator))) / denominator
        return np.where(
            denominator == 0, boxed.DIV0, whole + (price - whole) * elementary.power(scale, power)
        )


_declare_quotation("DOLLARDE", 1)
_declare_quotation("DOLLARFR", -1)
