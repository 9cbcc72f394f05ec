"""Blocks that many simulation workbooks share. Columns are named as in "draws.x"."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from scipy import special

from simbook.authoring.blocks import Column, Panel
from simbook.authoring.chart_parts import cdf_chart, count_chart, curves, frequency_chart, histogram
from simbook.authoring.layout import MOST_ROWS
from simbook.errors import InputError

__all__ = [
    "OUT_OF_ROWS",
    "RISK",
    "arrival_columns",
    "cdf_chart",
    "check_total",
    "count_chart",
    "cumulative_column",
    "curves",
    "estimate",
    "frequency_chart",
    "histogram",
    "out_of_rows",
    "poisson_rows",
    "proportion",
    "server_columns",
    "total_warning",
    "uniform_column",
]

RISK = 1e-12
"""The accepted chance that a sheet runs out of rows."""
OUT_OF_ROWS = "Out of rows: the results are too low."


def uniform_column(name: str = "u", header: str = "Uniform U") -> Column:
    return Column(name, header, "=RAND()", format="0.0000")


def check_total(probabilities: Sequence[float], name: str) -> None:
    if abs(math.fsum(probabilities) - 1) > 1e-9:
        raise InputError(f"{name} must add up to 1, not {math.fsum(probabilities):.10g}")


def total_warning(panel: Panel, name: str) -> None:
    wrong = f"ABS(SUM({name})-1)>0.000000001"
    panel.warning(f"{name}_warning", wrong, "The probabilities must add up to 1.")


def cumulative_column(
    probabilities: Sequence[float], name: str, header: str = "Cumulative P(X < x)"
) -> Column:
    """P(X < x) from the table's column `p`, which holds the parameter `name`, for VLOOKUP."""
    check_total(probabilities, name)
    # A running sum of floats overshoots, which would misread a uniform that is on an edge.
    return Column("below", header, "=ROUND({below.above}+{p.above},12)", first=0, format="0.000")


def arrival_columns(
    gap: str, gap_header: str, header: str, task: str | None = None
) -> list[Column]:
    """`gap`, drawn by the given formula, and its running total `arrival`."""
    total_task = task and "Add up the gaps to get each arrival time."
    total = "={arrival.above}+{gap}"
    return [
        Column("gap", gap_header, gap, format="0.0000", task=task),
        Column("arrival", header, total, first="={gap}", format="0.0000", task=total_task),
    ]


def server_columns() -> list[Column]:
    """`start` and `departure` at one server, from the columns `arrival` and `service`."""
    return [
        Column(
            "start",
            "Service starts (h)",
            "=MAX({arrival},{departure.above})",
            first="={arrival}",
            format="0.0000",
            task="Find when each service starts: the customer is there and the server is free.",
        ),
        Column(
            "departure",
            "Departure (h)",
            "={start}+{service}",
            format="0.0000",
            task="Find when each customer leaves.",
        ),
    ]


def poisson_rows(expected: float, culprits: str) -> int:
    """The fewest rows whose last arrival is inside the horizon with a chance below RISK."""
    rows = 1 + bisect_left(range(MOST_ROWS), True, key=lambda k: special.pdtrc(k, expected) < RISK)
    if rows > MOST_ROWS // 2:
        raise InputError(
            f"{culprits} give {expected:,.0f} arrivals, past the limit of {MOST_ROWS // 2:,} rows"
        )
    return rows


def out_of_rows(panel: Panel, times: str, horizon: str, name: str = "rows_warning") -> None:
    last = f"{{{times}.last}}"  # blank in a handout, where the warning would mislead
    panel.warning(name, f"AND(ISNUMBER({last}),{last}<={horizon})", OUT_OF_ROWS)


def _with_interval(
    panel: Panel, name: str, label: str, column: str, exact: str | None, format: str, *ends: str
) -> None:
    task = f"Calculate this: {label[0].lower()}{label[1:]}."
    panel.output(name, label, f"=AVERAGE({{{column}}})", format, exact=exact, task=task)
    panel.value("95% interval, from", ends[0], format=format, name=f"{name}_low")
    panel.value("95% interval, to", ends[1], format=format, name=f"{name}_high")


def estimate(
    panel: Panel,
    name: str,
    label: str,
    column: str,
    exact: str | None = None,
    format: str = "0.0000",
) -> None:
    """The average of a column as the output `name`, with its 95% interval."""
    half = f"T.INV(0.975,COUNT({{{column}}})-1)*STDEV.S({{{column}}})/SQRT(COUNT({{{column}}}))"
    _with_interval(panel, name, label, column, exact, format, f"={name}-{half}", f"={name}+{half}")


def proportion(
    panel: Panel,
    name: str,
    label: str,
    column: str,
    exact: str | None = None,
    format: str = "0.0000",
) -> None:
    """The share of 1s in a column as the output `name`, with its 95% interval.

    At a share of 0 or 1 the normal interval shrinks to a point, so the exact bound is used.
    """
    half = f"NORM.S.INV(0.975)*SQRT({name}*(1-{name})/COUNT({{{column}}}))"
    bound = f"0.05^(1/COUNT({{{column}}}))"
    low, high = (
        f"=IF({name}=1,{bound},MAX(0,{name}-{half}))",
        f"=IF({name}=0,1-{bound},MIN(1,{name}+{half}))",
    )
    _with_interval(panel, name, label, column, exact, format, low, high)
