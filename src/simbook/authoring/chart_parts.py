"""Ready-made line charts and series. Each adds a helper table that holds the points to draw."""

from simbook.authoring.blocks import Column, Series
from simbook.authoring.histograms import table_name
from simbook.authoring.layout import Sheet
from simbook.authoring.panel import Panel
from simbook.authoring.style import GREY

OFF_THE_CHART = -9
"""A y value that hides a point below the axis. #N/A would hide it too, but looks like a fault."""


def staircase(sheet: Sheet, label: str, times: str, horizon: str, amounts: str = "") -> Series:
    """Make a series that steps up at each event, such as the number of arrivals so far.

    Args:
        sheet: The sheet that gets the helper table of points.
        label: The name of the series in the legend.
        times: The column of event times, written as "table.column". The times must increase, and
            their table must already have been added.
        horizon: The time at which the line ends, as an input's name or a formula without "=".
        amounts: A column that holds the height of each step. By default each step is 1.

    Returns:
        The series, to pass to `Sheet.chart`.
    """
    name = table_name(amounts or times, "steps")
    corners = range(2 * sheet.book.tables[times.partition(".")[0]].rows + 1)
    rise = f"{{rises}}*INDEX({{{amounts}}},{{event}})" if amounts else "{rises}"
    columns = [
        Column("event", "Event", values=[(k + 1) // 2 for k in corners]),
        Column("rises", "Top of a step", values=[int(k > 0 and k % 2 == 0) for k in corners]),
        Column(
            "time", "Time", f"=MIN(INDEX({{{times}}},{{event}}),{horizon})", first=0, format="0.000"
        ),
        Column("count", label, f"={{count.above}}+IF({{time}}<{horizon},{rise},0)", first=0),
    ]
    sheet.table(name, len(corners), columns, workings=True)
    return Series(label, f"{name}.time", f"{name}.count")


def count_chart(
    sheet: Sheet,
    title: str,
    x_title: str,
    horizon: str,
    rows: int,
    columns: dict[str, str],
    below: Panel | None = None,
) -> None:
    """Add a step chart of the number of events so far against time.

    Args:
        sheet: The sheet that gets the chart.
        title: The title of the chart.
        x_title: The title of the time axis.
        horizon: The time at which the lines end, as an input's name or a formula without "=".
        rows: This argument is ignored. Each line uses all the rows of its table.
        columns: For each line, its name in the legend and its column of increasing event times, as
            in {"Arrived": "queue.arrival"}. The first line is solid and the others are dashed.
        below: The panel to place the chart under. By default it goes under the previous chart.
    """
    first, *rest = (staircase(sheet, label, times, horizon) for label, times in columns.items())
    dashed = (series._replace(style="dashed") for series in rest)
    sheet.chart(title, x_title, "Count so far", first, *dashed, x_range=(0, None), below=below)


def level_line(sheet: Sheet, name: str, label: str, level: str, last: float) -> Series:
    """Make a series that draws a horizontal dashed line, for example at an exact answer.

    Args:
        sheet: The sheet that gets the helper table of points.
        name: A name for the helper table, which no other table may have.
        label: The name of the series in the legend.
        level: A formula for the height of the line, starting with "=".
        last: The x value at which the line ends. It starts at x = 0.

    Returns:
        The series, to pass to `Sheet.chart`.
    """
    columns = [Column("x", "x", values=(0, last)), Column("y", label, level)]
    sheet.table(name, 2, columns, workings=True)
    return Series(label, f"{name}.x", f"{name}.y", "dashed", GREY)


def running_average(sheet: Sheet, label: str, column: str, times: str = "") -> Series:
    """Make a series that plots the average of a column's first n rows against n.

    Args:
        sheet: The sheet that gets the helper table of points.
        label: The name of the series in the legend.
        column: The column to average, written as "table.column". Its table must already have been
            added.
        times: A factor to multiply each average by, as Excel text without "=", such as "4".

    Returns:
        The series, to pass to `Sheet.chart`.
    """
    name, rows = table_name(column, "running"), sheet.book.tables[column.partition(".")[0]].rows
    factor = f"{times}*" if times else ""
    so_far = Column("average", label, f"={factor}AVERAGE({{{column}.so_far}})")
    sheet.table(name, rows, [so_far], numbered="Rows", workings=True)
    return Series(label, f"{name}.i", f"{name}.average")


def curves(
    sheet: Sheet, name: str, low: str | float, high: str | float, **lines: tuple[str, str]
) -> list[Series]:
    """Make series that plot functions of x at 61 evenly spaced points.

    Args:
        sheet: The sheet that gets the helper table of points.
        name: A name for the helper table. The table has a column `x`, and a column for each curve.
        low: The first x value, as a number or a formula without "=".
        high: The last x value, as a number or a formula without "=".
        **lines: The curves. Each keyword names a column, and its value is the name in the legend
            and a formula that uses `{x}`, as in `cdf=("F(x)", "=1-EXP(-{x})")`.

    Returns:
        One series for each curve, in order. The first is solid and the others are dashed.
    """
    ends = [Column("low", "Curve from", f"={low}"), Column("high", "Curve to", f"={high}")]
    sheet.table(
        f"{name}_ends", 1, [*ends, Column("step", "Step", "=({high}-{low})/60")], workings=True
    )
    point = f"={{{name}_ends.low.first}}+({{i}}-1)*{{{name}_ends.step.first}}"
    x = Column("x", "x", point, format="0.000")
    columns = [
        Column(key, label, formula, format="0.000") for key, (label, formula) in lines.items()
    ]
    sheet.table(name, 61, [x, *columns], numbered="Point", workings=True)
    return [
        Series(label, f"{name}.x", f"{name}.{key}", "dashed" if place else "line")
        for place, (key, (label, _)) in enumerate(lines.items())
    ]


def cdf_chart(
    sheet: Sheet, curve: str, u: str, x: str, *, width: float | None = None, beside: bool = False
) -> None:
    """Add a chart that illustrates inverse transform sampling.

    The chart shows the CDF. A dashed line runs across from the first uniform number to the curve,
    and then down to the value that was sampled from it.

    Args:
        sheet: The sheet that gets the chart.
        curve: The name of a table with the columns `x` and `cdf`, such as `curves` can make.
        u: The column of uniform numbers, written as "table.column".
        x: The column of the values that were sampled from those numbers.
        width: The width of the chart in characters, as for `Sheet.chart`.
        beside: Whether to place the chart to the right, instead of under the previous chart.
    """
    name, first_u, first_x = f"{curve}_trace", f"={{{u}.first}}", f"={{{x}.first}}"
    across = Column(
        "x", "Trace x", [f"=MIN({{{curve}.x}},{first_x[1:]})", first_x, first_x], format="0.000"
    )
    up = Column("u", "Trace u", [first_u, first_u, f"={{{curve}.cdf.first}}"], format="0.000")
    sheet.table(name, 3, [across, up], workings=True)
    cdf = Series("F(x)", f"{curve}.x", f"{curve}.cdf")
    trace = Series("The first U, traced to its X", f"{name}.x", f"{name}.u", "dashed")
    title = "From U to X through the CDF"
    sheet.chart(title, "x", "F(x)", cdf, trace, y_range=(0, 1), width=width, beside=beside)
