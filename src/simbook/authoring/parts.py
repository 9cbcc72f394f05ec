"""Ready-made columns, estimates, warnings and charts for simulation workbooks.

Call these functions from a layout function. An argument that names a column is written as
"table.column", without braces. The chart functions add their own helper tables at the far right of
the sheet.

There are also four constants:

- `RISK` is the accepted probability, 1e-12, that a table of arrivals has too few rows.
- `OUT_OF_ROWS` is the text of the warning that `out_of_rows` adds.
- `SMALL` is a number format that shows a tiny probability in scientific notation, and not as 0.
- `OFF_THE_CHART` is a y value, -9, that hides a point on a chart whose y axis starts above it.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence

from scipy import special

from simbook.authoring.blocks import Column
from simbook.authoring.chart_parts import (
    OFF_THE_CHART,
    cdf_chart,
    count_chart,
    curves,
    level_line,
    running_average,
    staircase,
)
from simbook.authoring.histograms import frequency_chart, histogram, whole_histogram
from simbook.authoring.layout import MOST_ROWS
from simbook.authoring.panel import Panel
from simbook.errors import InputError

__all__ = [
    "OFF_THE_CHART",
    "OUT_OF_ROWS",
    "RISK",
    "SMALL",
    "arrival_columns",
    "cdf_chart",
    "check_total",
    "count_chart",
    "cumulative_column",
    "curves",
    "estimate",
    "frequency_chart",
    "histogram",
    "level_line",
    "out_of_rows",
    "poisson_rows",
    "proportion",
    "rows_to_spare",
    "running_average",
    "server_columns",
    "staircase",
    "total_warning",
    "uniform_column",
    "whole_histogram",
]

RISK = 1e-12
"""The accepted probability that a table of arrivals has too few rows in one trial."""
REBUILD = "Save, then run simbook build --like FILE --out new."
SMALL = "[=0]0;[<0.0001]0.0E+00;0.0000"
"""A number format that does not round a small probability to 0."""
OUT_OF_ROWS = f"Out of rows: the results are too low. {REBUILD}"


def uniform_column(name: str = "u", header: str = "Uniform U") -> Column:
    """Make a column of uniform random numbers, with the formula =RAND().

    Args:
        name: The name by which placeholders refer to the column.
        header: The text at the top of the column.

    Returns:
        The column, to pass to `Sheet.table`.
    """
    return Column(
        name, header, "=RAND()", format="0.0000", words="A uniform random number, from 0 up to 1."
    )


def check_total(probabilities: Sequence[float], name: str) -> None:
    """Check, while the workbook is being built, that some probabilities add up to 1.

    Args:
        probabilities: The probabilities.
        name: The name of the parameter that holds them, for the error message.

    Raises:
        InputError: The total differs from 1 by more than 1e-9.
    """
    if abs(math.fsum(probabilities) - 1) > 1e-9:
        raise InputError(f"{name} must add up to 1, not {math.fsum(probabilities):.10g}")


def total_warning(panel: Panel, name: str) -> None:
    """Add a warning that appears in the workbook while some probabilities do not add up to 1.

    Args:
        panel: The panel that gets the warning.
        name: The name of the list parameter or other named range that holds the probabilities.
    """
    wrong = f"ABS(SUM({name})-1)>0.000000001"
    panel.warning(f"{name}_warning", wrong, "The probabilities must add up to 1.")


def cumulative_column(
    probabilities: Sequence[float], name: str, header: str = "Cumulative P(X < x)"
) -> Column:
    """Make a column of cumulative probabilities, in which VLOOKUP can look up a random number.

    Each row holds the total of the probabilities in the rows above it, so the first row is 0. The
    table must have the probabilities in a column named `p`.

    Args:
        probabilities: The probabilities, which are checked to add up to 1.
        name: The name of the parameter that holds them, for the error message.
        header: The text at the top of the column.

    Returns:
        The column, which is named `below`.

    Raises:
        InputError: The probabilities do not add up to 1.
    """
    check_total(probabilities, name)
    words = "The total of the probabilities above this row, rounded to keep its edges exact."
    # Without ROUND, floating-point error could put a uniform on a boundary into the wrong row.
    return Column(
        "below", header, "=ROUND({below.above}+{p.above},12)", first=0, format="0.000", words=words
    )


def arrival_columns(
    gap: str, gap_header: str, header: str, task: str | None = None, words: str = ""
) -> list[Column]:
    """Make the two columns of an arrival process: the times between arrivals, and their total.

    Args:
        gap: The formula that draws one time between arrivals, such as "=-LN(1-RAND())/rate".
        gap_header: The header of the column of times between arrivals.
        header: The header of the column of arrival times.
        task: An instruction for the first column. If it is given, both columns become tasks.
        words: A plain explanation of the `gap` formula, for the Notes sheet.

    Returns:
        The columns named `gap` and `arrival`.
    """
    total_task = task and "Add up the gaps to get each arrival time."
    total = "={arrival.above}+{gap}"
    return [
        Column("gap", gap_header, gap, format="0.0000", task=task, words=words),
        Column(
            "arrival",
            header,
            total,
            first="={gap}",
            format="0.0000",
            task=total_task,
            words="The arrival before, plus this gap.",
        ),
    ]


def server_columns() -> list[Column]:
    """Make the columns of a queue with one server, who serves customers in order of arrival.

    The table must also have the columns `arrival` and `service`, which hold each customer's arrival
    time and length of service in hours.

    Returns:
        The columns named `start` and `departure`. Both are tasks for the student.
    """
    return [
        Column(
            "start",
            "Service starts (h)",
            "=MAX({arrival},{departure.above})",
            first="={arrival}",
            format="0.0000",
            task="Find when each service starts: the customer is there and the server is free.",
            words="The later of this arrival and the departure before it.",
        ),
        Column(
            "departure",
            "Departure (h)",
            "={start}+{service}",
            format="0.0000",
            task="Find when each customer leaves.",
            words="The start, plus the service time.",
        ),
    ]


def poisson_rows(expected: float, culprits: str) -> int:
    """Work out how many rows a table of Poisson arrivals needs to cover the simulated period.

    Args:
        expected: The expected number of arrivals in the period.
        culprits: The parameters that determine `expected`, such as "rate and hours". The error
            message names them.

    Returns:
        The smallest number of rows for which the probability is below `RISK` that the last row's
        arrival is still inside the period.

    Raises:
        InputError: More than 10,000 rows would be needed.
    """
    rows = _enough_rows(expected)
    if rows > MOST_ROWS // 2:
        raise InputError(
            f"with these values of {culprits}, about {expected:,.0f} arrivals are expected, which "
            f"would take the table past the limit of {MOST_ROWS // 2:,} rows"
        )
    return rows


def rows_to_spare(expected: float) -> int:
    """Work out how many rows to add to `poisson_rows` so that a student can double the arrivals.

    Args:
        expected: The expected number of arrivals in the simulated period.

    Returns:
        The number to pass as `spare` to `Sheet.table`. It is reduced, to 0 if necessary, so that
        spare rows never take the table past 5,000 rows.
    """
    rows, doubled = (_enough_rows(load) for load in (expected, 2 * expected))
    return max(0, min(doubled, MOST_ROWS // 4) - rows)


def _enough_rows(expected: float) -> int:
    return 1 + bisect_left(range(MOST_ROWS), True, key=lambda k: special.pdtrc(k, expected) < RISK)


def out_of_rows(panel: Panel, times: str, horizon: str, name: str = "rows_warning") -> None:
    """Add a warning that appears when a table of arrivals ends before the simulated period does.

    Args:
        panel: The panel that gets the warning.
        times: The column of arrival times, written as "table.column".
        horizon: The end of the period, as an input's name or a formula without "=".
        name: The defined name of the warning's cell, which must be unique in the workbook.
    """
    last = f"{{{times}.last}}"
    # ISNUMBER keeps the warning from showing in a handout, where the column is still blank.
    panel.warning(name, f"AND(ISNUMBER({last}),{last}<={horizon})", OUT_OF_ROWS)


def _with_interval(
    panel: Panel, name: str, label: str, column: str, exact: str | None, format: str, *steps: str
) -> None:
    """Add a column's average to a panel as an output, with its 95% interval and standard error.

    `steps` holds five texts: the instruction for students, and the formulas of the standard error,
    the margin of error, and the interval's lower and upper ends.
    """
    task, error, margin, low, high = steps
    panel.output(name, label, f"=AVERAGE({{{column}}})", format, exact=exact, task=task)
    panel.value("95% interval, from", low, format=format, name=f"{name}_low")
    panel.value("95% interval, to", high, format=format, name=f"{name}_high")
    panel.footer.heading(f"{label}: how precise")
    panel.footer.value("Standard error", error, format=format, name=f"se_of_{name}")
    panel.footer.value("Margin of the interval", margin, format=format, name=f"margin_of_{name}")


def estimate(
    panel: Panel,
    name: str,
    label: str,
    column: str,
    exact: str | None = None,
    format: str = "0.0000",
) -> None:
    """Add the average of a column as an output, with a 95% confidence interval from Student's t.

    The output is a task for the student. For the name "profit", the limits of the interval are
    named `profit_low` and `profit_high`. The panel's footer gets the standard error,
    `se_of_profit`, and the margin of error, `margin_of_profit`.

    Args:
        panel: The panel that gets the lines.
        name: The defined name of the output.
        label: The text that describes the output.
        column: The column to average, written as "table.column".
        exact: A formula for the theoretical mean, which is shown beside the average.
        format: The Excel number format of the values.
    """
    count = f"COUNT({{{column}}})"
    error = f"=STDEV.S({{{column}}})/SQRT({count})"
    margin = f"=T.INV(0.975,{count}-1)*se_of_{name}"
    ends = (f"={name}{sign}margin_of_{name}" for sign in "-+")
    task = f"{label}: average every row's {column.partition('.')[2]}."
    _with_interval(panel, name, label, column, exact, format, task, error, margin, *ends)


def proportion(
    panel: Panel,
    name: str,
    label: str,
    column: str,
    exact: str | None = None,
    format: str = "0.0000",
) -> None:
    """Add the proportion of 1s in a column as an output, with a 95% confidence interval.

    The output is a task for the student, and the other cells are named as for `estimate`. The
    interval uses the normal approximation. When the proportion is 0 or 1, that interval would have
    no width, so the exact one-sided bound is used instead.

    Args:
        panel: The panel that gets the lines.
        name: The defined name of the output.
        label: The text that describes the output.
        column: The column of 0s and 1s, written as "table.column".
        exact: A formula for the theoretical probability, which is shown beside the proportion.
        format: The Excel number format of the values.
    """
    count = f"COUNT({{{column}}})"
    error = f"=SQRT({name}*(1-{name})/{count})"
    margin = f"=IF(se_of_{name}=0,1-0.05^(1/{count}),NORM.S.INV(0.975)*se_of_{name})"
    ends = f"=MAX(0,{name}-margin_of_{name})", f"=MIN(1,{name}+margin_of_{name})"
    task = f"{label}: find the share of rows that show 1, as a fraction from 0 to 1."
    _with_interval(panel, name, label, column, exact, format, task, error, margin, *ends)
    panel.footer.note("It is rough under 10 hits or misses.")
