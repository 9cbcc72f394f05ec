"""Blocks that many simulation workbooks share. Columns are named as in "draws.x"."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from scipy import special

from simbook.authoring.blocks import Column, Panel, Series
from simbook.authoring.layout import MOST_ROWS, Sheet
from simbook.errors import InputError

__all__ = [
    "OUT_OF_ROWS",
    "RISK",
    "arrival_columns",
    "cdf_chart",
    "count_chart",
    "cumulative_column",
    "estimate",
    "frequency_chart",
    "histogram",
    "out_of_rows",
    "poisson_rows",
    "proportion",
    "server_columns",
    "uniform_column",
]

RISK = 1e-12
"""The accepted chance that a sheet runs out of rows."""
OUT_OF_ROWS = "Out of rows: the results are too low."


def uniform_column(name: str = "u", header: str = "Uniform U") -> Column:
    return Column(name, header, "=RAND()", format="0.0000")


def cumulative_column(probabilities: Sequence[float], name: str, task: str | None = None) -> Column:
    """P(X < x) from the table's column `p`, which holds the parameter `name`, ready for VLOOKUP."""
    if abs(math.fsum(probabilities) - 1) > 1e-9:
        raise InputError(f"{name} must add up to 1, not {math.fsum(probabilities):.10g}")
    # A running sum of floats overshoots, which would misread a uniform that is on an edge.
    formula = "=ROUND({below.above}+{p.above},12)"
    return Column("below", "Cumulative P(X < x)", formula, first=0, format="0.000", task=task)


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
    """`start` and `departure` at one first-come server, from the columns `arrival` and `service`."""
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


def out_of_rows(panel: Panel, times: str, horizon: str) -> None:
    panel.warning("rows_warning", f"{{{times}.last}}<={horizon}", OUT_OF_ROWS)


def estimate(panel: Panel, name: str, label: str, column: str, exact: str | None = None) -> None:
    """The average of a column as the output `name`, with its 95% interval."""
    task = f"Calculate this: {label[0].lower()}{label[1:]}."
    panel.output(name, label, f"=AVERAGE({{{column}}})", exact=exact, task=task)
    half = f"NORM.S.INV(0.975)*STDEV.S({{{column}}})/SQRT(COUNT({{{column}}}))"
    panel.value("95% interval, from", f"={name}-{half}", name=f"{name}_low")
    panel.value("95% interval, to", f"={name}+{half}", name=f"{name}_high")


def proportion(panel: Panel, name: str, label: str, column: str, exact: str | None = None) -> None:
    """The share of 1s in a column as the output `name`, with its 95% interval.

    With no hits, or nothing else, the normal interval shrinks to a point, so the exact bound is used.
    """
    task = f"Calculate this: {label[0].lower()}{label[1:]}."
    panel.output(name, label, f"=AVERAGE({{{column}}})", exact=exact, task=task)
    half = f"NORM.S.INV(0.975)*SQRT({name}*(1-{name})/COUNT({{{column}}}))"
    bound = f"0.05^(1/COUNT({{{column}}}))"
    panel.value(
        "95% interval, from", f"=IF({name}=1,{bound},MAX(0,{name}-{half}))", name=f"{name}_low"
    )
    panel.value(
        "95% interval, to", f"=IF({name}=0,1-{bound},MIN(1,{name}+{half}))", name=f"{name}_high"
    )


def _table_name(column: str, purpose: str) -> str:
    return f"{column.replace('.', '_')}_{purpose}"


def histogram(
    sheet: Sheet,
    column: str,
    title: str,
    x_title: str,
    low: str | float,
    high: str | float,
    *,
    density: str | None = None,
    bins: int = 20,
    format: str = "0.00",
) -> None:
    """From `low` to `high`, which may be formulas. `density` is a formula of {x} to lay over it."""
    name, width = _table_name(column, "bins"), f"(({high})-({low}))/{bins}"
    count = f'=COUNTIFS({{{column}}},">="&{{start}},{{{column}}},"<"&{{end}})'
    columns = [
        Column("start", "From", f"=ROUND({low}+({{i}}-1)*{width},12)", format="0.000"),
        Column("end", "Up to", f"=ROUND({low}+{{i}}*{width},12)", format="0.000"),
        Column("x", "Middle", "=({start}+{end})/2", format=format),
        Column("count", "Count", count),
    ]
    series = [Series("Count", f"{name}.x", f"{name}.count", "bars")]
    if density:
        height = f"=IF({{count}}=0,0,{{count}}/COUNT({{{column}}})/({{end}}-{{start}}))"
        columns.append(Column("height", "Simulated density", height, format="0.000"))
        columns.append(Column("exact", "Exact density", density, format="0.000"))
        series = [
            Series("Simulated", f"{name}.x", f"{name}.height", "bars"),
            Series("Exact density", f"{name}.x", f"{name}.exact"),
        ]
    sheet.table(name, bins, columns, numbered="Bin", workings=True)
    sheet.chart(title, x_title, "Density" if density else "Count", *series, y_range=(0, None))


def frequency_chart(
    sheet: Sheet, column: str, title: str, x_title: str, values: Sequence[float] | str, exact: str
) -> None:
    """The share of each value, given as a list or a column, beside `exact`, a formula of {x}."""
    name = _table_name(column, "shares")
    if isinstance(values, str):
        rows = sheet.book.tables[values.partition(".")[0]].rows
        x = Column("x", "Value", f"={{{values}.row}}")
    else:
        rows, x = len(values), Column("x", "Value", values=values)
    cells = f"{{{column}}}" if "." in column else column  # a defined name will do
    share = f"=COUNTIF({cells},{{x}})/COUNT({cells})"
    columns = [x, Column("share", "Observed share", share, format="0.000")]
    columns.append(Column("exact", "True probability", exact, format="0.000"))
    sheet.table(name, rows, columns, workings=True)
    observed = Series("Observed", f"{name}.x", f"{name}.share", "bars")
    true = Series("True probability", f"{name}.x", f"{name}.exact", "dots")
    sheet.chart(title, x_title, "Share", observed, true, y_range=(0, None))


def count_chart(
    sheet: Sheet,
    title: str,
    x_title: str,
    horizon: str,
    columns: dict[str, str],
    below: Panel | None = None,
) -> None:
    """For each named column of rising times, a staircase of how many have happened by then."""
    series: list[Series] = []
    for label, column in columns.items():
        name, rows = _table_name(column, "steps"), sheet.book.tables[column.split(".")[0]].rows
        time = f"=MIN(INDEX({{{column}}},{{event}}),{horizon})"
        count = f'=MIN({{level}},COUNTIF({{{column}}},"<"&{horizon}))'
        steps = [
            Column("event", "Event", values=[(k + 1) // 2 for k in range(2 * rows + 1)]),
            Column("level", "Level", values=[k // 2 for k in range(2 * rows + 1)]),
            Column("time", "Time", time, first=0, format="0.000"),
            Column("count", label, count),
        ]
        sheet.table(name, 2 * rows + 1, steps, workings=True)
        series.append(
            Series(label, f"{name}.time", f"{name}.count", "dashed" if series else "line")
        )
    sheet.chart(title, x_title, "Count so far", *series, x_range=(0, None), below=below)


def cdf_chart(sheet: Sheet, curve: str, u: str, x: str) -> None:
    """The columns `x` and `cdf` of the table `curve`, with the first u traced across to its x."""
    name, first_u, first_x = f"{curve}_trace", f"={{{u}.first}}", f"={{{x}.first}}"
    across = Column(
        "x", "Trace x", [f"=MIN({{{curve}.x}},{first_x[1:]})", first_x, first_x], format="0.000"
    )
    up = Column("u", "Trace u", [first_u, first_u, f"=MIN({{{curve}.cdf}},0)"], format="0.000")
    sheet.table(name, 3, [across, up], workings=True)
    cdf = Series("F(x)", f"{curve}.x", f"{curve}.cdf")
    trace = Series("The first u, traced to its x", f"{name}.x", f"{name}.u", "dashed")
    sheet.chart("From u to x through the CDF", "x", "F(x)", cdf, trace, y_range=(0, 1))
