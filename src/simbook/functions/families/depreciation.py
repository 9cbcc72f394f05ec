"""Depreciation functions, which say how much of an asset's cost is written off in a period."""

import numpy as np

from simbook.functions import elementary
from simbook.functions.arguments import Logical, NotNegative, Number, Positive, Whole
from simbook.functions.declare import function
from simbook.functions.families.day_counts import (
    ACTUAL,
    ACTUAL_360,
    ACTUAL_365,
    Basis,
    Date,
    days_between,
    days_in_year_of,
    ends_february,
    month_and_day,
)
from simbook.functions.guard import refuse_if
from simbook.values import boxed
from simbook.values.boxed import ZERO, Array, point
from simbook.values.conversion import round15
from simbook.values.interruptions import Unsupported

_DOUBLE, _WHOLE_YEAR, _SWITCH = point(2.0), point(12.0), point(False)
_MOST_PERIODS = 40_000  # enough for daily periods over a century


def _rounded(amount: Array) -> Array:
    return np.sign(amount) * np.floor(round15(np.abs(amount)) + 0.5)


@function("SLN")
def sln(cost: Number, salvage: Number, life: Number) -> Array:
    return np.where(life == 0, boxed.DIV0, (cost - salvage) / life)


@function("SYD")
def syd(cost: Number, salvage: NotNegative, life: Positive, period: Positive) -> Array:
    charge = (cost - salvage) * (life - period + 1) * 2 / (life * (life + 1))
    return np.where(period <= life, charge, boxed.NUM)


@function("DB")
def db(
    cost: NotNegative,
    salvage: NotNegative,
    life: Positive,
    period: Positive,
    months: Whole = _WHOLE_YEAR,
) -> Array:
    valid = (months >= 1) & (months <= 12) & (period <= life + 1)
    period = np.maximum(np.floor(period), 1)
    is_extra = period > life  # an extra period for the months missing from the first year
    is_beyond = valid & is_extra & (life > 0)
    refuse_if(
        is_beyond & (months == 12),
        "simbook does not calculate DB when the period is beyond the asset's life and the month "
        "argument is 12 or omitted",
    )
    refuse_if(
        is_beyond & (life % 1 != 0),
        "simbook does not calculate DB when the period is beyond the asset's life and the life "
        "is not a whole number",
    )
    rate = _rounded(1000 * (1 - elementary.power(salvage / cost, 1 / life))) / 1000
    first = cost * rate * months / 12
    later = (cost - first) * elementary.power(1 - rate, period - 2) * rate
    charge = np.where(period == 1, first, np.where(is_extra, later * (12 - months) / 12, later))
    return np.where(valid, np.where(cost == 0, 0.0, charge), boxed.NUM)


@function("DDB")
def ddb(
    cost: NotNegative,
    salvage: NotNegative,
    life: Positive,
    period: Positive,
    factor: Positive = _DOUBLE,
) -> Array:
    rate = np.minimum(factor / life, 1)
    left = cost * elementary.power(1 - rate, np.maximum(period - 1, 0))
    charge = np.maximum(np.minimum(left * rate, left - salvage), 0)
    return np.where(period <= life, charge, boxed.NUM)


@function("VDB")
def vdb(
    cost: NotNegative,
    salvage: Number,
    life: Positive,
    start: NotNegative,
    end: Number,
    factor: NotNegative = _DOUBLE,
    no_switch: Logical = _SWITCH,
) -> Array:
    valid = (start <= end) & (end <= life) & (cost >= 0) & (start >= 0) & (factor >= 0)
    refuse_if(
        valid & ((salvage < 0) | (salvage > cost) | (factor == 0)),
        "simbook does not calculate VDB when the factor is 0, or the salvage value is negative "
        "or greater than the cost",
    )
    if np.any(valid & (end > _MOST_PERIODS)):
        raise Unsupported(
            f"simbook does not calculate VDB when the end period is above the limit of "
            f"{_MOST_PERIODS:,} periods"
        )
    # If VDB may switch to straight-line depreciation, Excel aligns the periods with `start`. A
    # start of half a period then gives the half-year convention of the US tax tables.
    stub = np.where(no_switch, 0.0, start % 1)
    may_switch = valid & ~no_switch
    refuse_if(
        may_switch & ~np.isin(stub, (0, 0.5)),
        "simbook does not calculate VDB when the start period has a fractional part other than "
        "0.5 and no_switch is FALSE or omitted",
    )
    refuse_if(
        may_switch & (life % 1 != 0) & (end > life // 1),
        "simbook does not calculate VDB when the asset's life is not a whole number, the end "
        "period is after the last whole period of that life, and no_switch is FALSE or omitted",
    )
    left, written_off = cost - salvage, ZERO
    for period in range(int(np.where(valid, end, 0).max()) + 2):
        opens, closes = np.maximum(stub + period - 1, 0), stub + period
        charge = np.minimum((left + salvage) * factor / life, left)
        straight = np.where(no_switch | (opens >= life), 0.0, left / (life - opens))
        charge = np.maximum(charge, straight)
        share = np.minimum(closes, end) - np.maximum(opens, start)
        written_off = written_off + np.where(share > 0, charge * share, 0.0)
        left = left - charge * (closes - opens)
    return np.where(valid, written_off, boxed.NUM)


def _first_french_year(
    name: str,
    cost: Array,
    bought: Date,
    year_end: Date,
    salvage: Array,
    period: Array,
    basis: Basis,
) -> Array:
    """Return the length of period 0, as a fraction of a year, for AMORLINC and AMORDEGRC.

    Period 0 runs from the purchase to the end of the first accounting year. The result is NaN if
    the arguments are invalid.
    """
    valid = (bought <= year_end) & (salvage <= cost) & (basis != ACTUAL_360)
    skips_leap_day = (basis == ACTUAL) | (basis == ACTUAL_365)
    start, end = (
        date - (skips_leap_day & ends_february(date) & (month_and_day(date)[1] == 29))
        for date in (bought, year_end)
    )
    days = days_between(start, end, basis)
    refuse_if(
        valid & ((days == 0) | (period % 1 != 0)),
        f"simbook does not calculate {name} when the period is not a whole number, or the first "
        "period is 0 days long",
    )
    year = np.select([basis == ACTUAL, basis == ACTUAL_365], [days_in_year_of(bought), 365], 360)
    return np.where(valid, days / year, np.nan)


@function("AMORLINC", toolpak=True)
def amorlinc(
    cost: Positive,
    bought: Date,
    year_end: Date,
    salvage: NotNegative,
    period: NotNegative,
    rate: Positive,
    basis: Basis = ZERO,
) -> Array:
    part = _first_french_year("AMORLINC", cost, bought, year_end, salvage, period, basis)
    first = np.minimum(cost * rate * part, cost - salvage)
    left = cost - salvage - first - (period - 1) * cost * rate
    return np.where(period == 0, first, np.clip(left, 0, cost * rate))


@function("AMORDEGRC", toolpak=True)
def amordegrc(
    cost: Positive,
    bought: Date,
    year_end: Date,
    salvage: NotNegative,
    period: NotNegative,
    rate: Positive,
    basis: Basis = ZERO,
) -> Array:
    part = _first_french_year("AMORDEGRC", cost, bought, year_end, salvage, period, basis)
    life = 1 / rate
    valid = ((life >= 3) & (life <= 4) | (life >= 5)) & ~np.isnan(part)
    rate = rate * np.select([life <= 4, life <= 6], [1.5, 2], 2.5)
    first = _rounded(np.minimum(cost * rate * part, cost - salvage))
    # This period writes off half of the remaining value, and the next period writes off the rest.
    halving = np.ceil(life) - 2
    left = (cost - first) * elementary.power(1 - rate, np.minimum(period, halving) - 1)
    left = left * np.select([period <= halving, period == halving + 1], [1, 0.5], 0)
    charge = left * np.select([period < halving, period == halving], [rate, 0.5], 1)
    later = np.where((left < salvage) | (cost == salvage), 0.0, _rounded(charge))
    return np.where(valid, np.where(period == 0, first, later), boxed.NUM)
