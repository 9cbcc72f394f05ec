"""Functions for securities that make a single payment at maturity, such as Treasury bills."""

from collections.abc import Callable

import numpy as np

from simbook.functions.arguments import NotNegative, Positive
from simbook.functions.declare import function
from simbook.functions.families.coupons import PAR
from simbook.functions.families.day_counts import (
    Basis,
    Date,
    a_year_after,
    days_between,
    year_length,
    years_between,
)
from simbook.functions.guard import refuse_if
from simbook.values import boxed
from simbook.values.boxed import ZERO, Array


@function("ACCRINTM", toolpak=True)
def accrintm(
    issue: Date, maturity: Date, rate: Positive, par: Positive = PAR, basis: Basis = ZERO
) -> Array:
    years = years_between("ACCRINTM", issue, maturity, basis)
    return np.where(issue < maturity, par * rate * years, boxed.NUM)


def _declare_discounted(name: str, formula: Callable[[Array, Array, Array], Array]) -> None:
    @function(name, toolpak=True)
    def discounted(
        settlement: Date, maturity: Date, first: Positive, second: Positive, basis: Basis = ZERO
    ) -> Array:
        years = years_between(name, settlement, maturity, basis)
        return np.where(settlement < maturity, formula(years, first, second), boxed.NUM)


def _received(years: Array, paid: Array, discount: Array) -> Array:
    return np.where(discount * years < 1, paid / (1 - discount * years), boxed.NUM)


_declare_discounted("DISC", lambda years, paid, repaid: (1 - paid / repaid) / years)
_declare_discounted("INTRATE", lambda years, paid, repaid: (repaid - paid) / paid / years)
_declare_discounted("YIELDDISC", lambda years, paid, repaid: (repaid - paid) / paid / years)
_declare_discounted("PRICEDISC", lambda years, discount, repaid: repaid * (1 - discount * years))
_declare_discounted("RECEIVED", _received)


def _years_since_issue(
    name: str, settlement: Date, maturity: Date, issue: Date, basis: Basis
) -> tuple[Array, Array]:
    """Return two spans in years, for PRICEMAT and YIELDMAT: issue to settlement, and to maturity.

    Both spans start at the security's issue date. Both divide their days by the same length of
    year, which is the one that `basis` gives for the span from issue to settlement.
    """
    is_early = (settlement <= issue) & (settlement < maturity)
    refuse_if(
        is_early,
        f"simbook does not calculate {name} when the settlement date is on or before the issue "
        "date",
    )
    year = year_length(name, issue, settlement, basis)
    to_settlement = days_between(issue, settlement, basis) / year
    return to_settlement, days_between(issue, maturity, basis) / year


@function("PRICEMAT", toolpak=True)
def pricemat(
    settlement: Date,
    maturity: Date,
    issue: Date,
    rate: NotNegative,
    yield_: NotNegative,
    basis: Basis = ZERO,
) -> Array:
    gone, term = _years_since_issue("PRICEMAT", settlement, maturity, issue, basis)
    price = (1 + rate * term) / (1 + yield_ * (term - gone)) - rate * gone
    return np.where(settlement < maturity, 100 * price, boxed.NUM)


@function("YIELDMAT", toolpak=True)
def yieldmat(
    settlement: Date,
    maturity: Date,
    issue: Date,
    rate: NotNegative,
    price: Positive,
    basis: Basis = ZERO,
) -> Array:
    gone, term = _years_since_issue("YIELDMAT", settlement, maturity, issue, basis)
    gain = (1 + rate * term) / (price / 100 + rate * gone) - 1
    return np.where(settlement < maturity, gain / (term - gone), boxed.NUM)


def _bill_days(settlement: Array, maturity: Array) -> Array:
    """Return the days from settlement to maturity of a Treasury bill.

    Unless the bill matures within a year after settlement, the result is NaN, which becomes #NUM!.
    """
    valid = (settlement < maturity) & (maturity <= a_year_after(settlement))
    return np.where(valid, maturity - settlement, np.nan)


@function("TBILLPRICE", toolpak=True)
def tbillprice(settlement: Date, maturity: Date, discount: Positive) -> Array:
    price = 100 * (1 - discount * _bill_days(settlement, maturity) / 360)
    return np.where(price > 0, price, boxed.NUM)


@function("TBILLYIELD", toolpak=True)
def tbillyield(settlement: Date, maturity: Date, price: Positive) -> Array:
    return (100 - price) / price * 360 / _bill_days(settlement, maturity)


@function("TBILLEQ", toolpak=True)
def tbilleq(settlement: Date, maturity: Date, discount: Positive) -> Array:
    days = _bill_days(settlement, maturity)
    gain, years = 100 / tbillprice(settlement, maturity, discount) - 1, np.minimum(days / 365, 1)
    # TBILLEQ compares the bill with a bond. After half a year that bond has paid a coupon, which
    # earns interest too.
    compounded = 2 * gain / (years + np.sqrt(years**2 + (2 * years - 1) * gain))
    return np.where(days <= 182, gain / years, compounded)
