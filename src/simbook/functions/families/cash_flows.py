"""Functions for the value and the rate of return of a series of payments, such as NPV and IRR."""

from typing import Annotated

import numpy as np

from simbook.functions import elementary
from simbook.functions.arguments import Converted, Number, NumberArray, Numbers, Param, Positive
from simbook.functions.calendar import if_a_date
from simbook.functions.caller import Caller, Operand
from simbook.functions.declare import function
from simbook.functions.families.finance import GUESS
from simbook.functions.families.roots import root
from simbook.functions.guard import refuse_if
from simbook.functions.sample import Sample, first_error, listed, total
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, Values


def _series(operand: Operand, caller: Caller) -> Converted:
    values = caller.values(operand)
    data = listed(values.boxed)
    return data, None if values.plain else first_error(data)


# This kind of argument is a list that keeps every element, including text, logicals and blanks.
Series = Annotated[Array, Param("range or array", _series, as_array=True)]


def _numbers(name: str, series: Array) -> tuple[Array, Array]:
    """Prepare a list of cash flows, dates or rates for the function `name`, such as XNPV.

    Returns the list with 0 in place of everything that is not a number, and a boolean array that
    says, for each cell and trial, whether the list contained text or a logical.
    """
    kinds = boxed.kinds(series)
    words = series[kinds == boxed.TEXT]
    refuse_if(
        np.isfinite(conversion.as_numbers(Values(words))),
        f"simbook does not calculate {name} when one of its lists contains a number that is "
        "stored as text",
    )
    is_other = (kinds == boxed.TEXT) | (kinds == boxed.LOGICAL)
    return np.nan_to_num(series), is_other.any(axis=-1)


def _discounted(rate: Array, flows: Array, times: Array) -> Array:
    return total(flows / elementary.power(1 + rate[..., None], times))


@function("NPV")
def npv(rate: Number, flow: Numbers, *more: Numbers) -> Array:
    flows = Sample.joined((flow, *more)).packed
    return np.where(
        rate == -1, boxed.DIV0, _discounted(rate, flows, np.arange(flows.shape[-1]) + 1.0)
    )


def _has_both_signs(flows: Array) -> Array:
    return (flows.min(axis=-1) < 0) & (flows.max(axis=-1) > 0)


def _rate_of_return(flows: Array, times: Array, guess: Array) -> Array:
    found = root(lambda rate: _discounted(rate, flows, times), guess)
    return np.where(_has_both_signs(flows), found, boxed.NUM)


@function("IRR")
def irr(flows: NumberArray, guess: Number = GUESS) -> Array:
    found = _rate_of_return(flows.packed, np.arange(float(flows.packed.shape[-1])), guess)
    return np.where(guess > -1, found, boxed.VALUE)


@function("MIRR")
def mirr(flows: NumberArray, finance_rate: Number, reinvest_rate: Number) -> Array:
    amounts, last = flows.packed, flows.count - 1
    times = np.arange(float(amounts.shape[-1]))
    gains = _discounted(reinvest_rate, np.maximum(amounts, 0), times * (amounts > 0))
    costs = _discounted(finance_rate, np.maximum(-amounts, 0), times * (amounts < 0))
    is_ruin = (reinvest_rate == -1) | ((finance_rate == -1) & np.isinf(costs))
    refuse_if(
        is_ruin & (costs != 0),
        "simbook does not calculate MIRR when it would have to discount or reinvest cash flows "
        "at a rate of -100%",
    )
    growth = elementary.power(gains * elementary.power(1 + reinvest_rate, last) / costs, 1 / last)
    return np.where((costs == 0) | (last < 1), boxed.DIV0, growth - 1)


def _years(dates: Array) -> Array:
    """Return the years from the first date of a list to each of its dates.

    The result is NaN for a date that is earlier than the first date, or is not a valid date.
    """
    days = np.floor(dates)
    years = (days - days[..., :1]) / 365
    return if_a_date(days, np.where(years >= 0, years, np.nan))


@function("XNPV", toolpak=True)
def xnpv(rate: Positive, flows: Series, dates: Series) -> Array | float:
    if flows.shape[-1] != dates.shape[-1]:
        return boxed.NUM
    (amounts, _), (days, odd_dates) = _numbers("XNPV", flows), _numbers("XNPV", dates)
    years = _years(days)
    has_gaps = np.isnan(flows + dates + years).any(axis=-1)
    worth = np.where(has_gaps, boxed.NUM, _discounted(rate, amounts, years))
    return np.where(odd_dates, boxed.VALUE, worth)


@function("XIRR", toolpak=True)
def xirr(flows: Series, dates: Series, guess: Number = GUESS) -> Array | float:
    if flows.shape[-1] != dates.shape[-1]:
        return boxed.NUM
    (amounts, odd_flows), (days, odd_dates) = _numbers("XIRR", flows), _numbers("XIRR", dates)
    # If the first cash flow is 0, Excel returns a rate of almost 0, whatever the other flows are.
    starts_at_0 = (amounts[..., 0] == 0) & (boxed.kinds(flows[..., 0]) != boxed.ERROR)
    refuse_if(
        starts_at_0 & _has_both_signs(amounts) & ~odd_flows,
        "simbook does not calculate XIRR when the first cash flow is 0",
    )
    found = _rate_of_return(amounts, np.where(amounts == 0, 0.0, _years(days)), guess)
    return np.where(odd_flows | odd_dates, boxed.VALUE, np.where(guess > -1, found, boxed.NUM))


@function("FVSCHEDULE", toolpak=True)
def fvschedule(principal: Number, rates: Series) -> Array:
    numbers, has_others = _numbers("FVSCHEDULE", rates)
    return np.where(has_others, boxed.VALUE, principal * np.multiply.reduce(1 + numbers, axis=-1))
