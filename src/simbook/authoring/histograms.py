"""Ready-made charts of how often values occur.

The bins of a histogram are calculated by formulas, so they adjust when the inputs change and always
cover every value.
"""

from collections.abc import Sequence

from simbook.authoring.blocks import Column, Series
from simbook.authoring.layout import Sheet

_ROUND_WIDTHS = (1, 2, 2.5, 5, 10, 20)


def table_name(column: str, purpose: str) -> str:
    """Return the name for a helper table about a column, such as "days_sold_bins"."""
    return f"{column.replace('.', '_')}_{purpose}"


def _cells(column: str) -> str:
    """Return the text by which a formula refers to a "table.column" or to a defined name."""
    return f"{{{column}}}" if "." in column else column  # a defined name will do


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
    format: str = "General",
    width: float | None = None,
    beside: bool = False,
) -> None:
    """Add a histogram of a column, optionally with the exact density drawn over it.

    The bins always cover `low` to `high`, and they widen to include any value outside that range.
    If both limits are numbers and all the values fit, the bins divide that range exactly. Otherwise
    they have a round width.

    Args:
        sheet: The sheet that gets the chart and its helper tables.
        column: The values to count, as "table.column" or as a defined name.
        title: The title of the chart.
        x_title: The title of the x axis.
        low: The lower limit, as a number or a formula without "=".
        high: The upper limit, as a number or a formula without "=".
        density: A formula for the exact density at `{x}`, such as "=EXP(-{x})". The density is
            drawn as 0 outside the limits. With it, the bars show densities instead of counts.
        bins: The number of bins.
        format: The Excel number format of the labels on the x axis.
        width: The width of the chart in characters, as for `Sheet.chart`.
        beside: Whether to place the chart to the right, instead of under the previous chart.
    """
    name, cells, scale = table_name(column, "bins"), _cells(column), table_name(column, "scale")
    columns = [
        Column("start", "From", "={end.above}", first=f"={{{scale}.start.first}}", format=format),
        Column("end", "Up to", f"=ROUND({{start}}+{{{scale}.width.first}},12)", format=format),
        Column("x", "Middle", "=({start}+{end})/2", format=format),
        Column("count", "Count", f'=COUNTIFS({cells},">="&{{start}},{cells},"<"&{{end}})'),
    ]
    series = [Series("Count", f"{name}.start", f"{name}.count", "bars")]
    if density:
        height = f"=IF({{count}}=0,0,{{count}}/COUNT({cells})/{{{scale}.width.first}})"
        columns += [
            Column("height", "Simulated density", height, format="0.000"),
            Column("inside", "Within the limits", f"=IF(AND({{x}}>{low},{{x}}<{high}),1,0)"),
            Column("exact", "Exact density", f"=IF({{inside}}=1,{density[1:]},0)", format="0.000"),
        ]
        series = [
            Series("Simulated", f"{name}.start", f"{name}.height", "bars"),
            Series("Exact density", f"{name}.start", f"{name}.exact"),
        ]
    sheet.table(name, bins, columns, numbered="Bin", workings=True)
    _add_scale(sheet, column, low, high, bins)
    x_title, y_title = f"{x_title}, at the start of each bin", "Density" if density else "Count"
    sheet.chart(title, x_title, y_title, *series, y_range=(0, None), width=width, beside=beside)


def _add_scale(sheet: Sheet, column: str, low: str | float, high: str | float, bins: int) -> None:
    """Add the helper tables that choose a histogram's bin width and first edge.

    Their formulas try several round widths, and take the first whose bins cover every value.
    """
    scale, tried, cells = table_name(column, "scale"), table_name(column, "widths"), _cells(column)
    first_fit = f"MATCH(1,{{{tried}.fits}},0)"
    columns = [
        Column("low", "Lowest", f"=MIN({low},{cells})"),
        Column("high", "Highest", f"=MAX({high},{cells})"),
        Column("power", "Power of ten", f"=10^INT(LOG10(MAX({{high}}-{{low}},1E-9)/{bins}))"),
        Column("width", "Bin width", f"=INDEX({{{tried}.width}},{first_fit})"),
        Column("edge", "Lowest edge", f"=INDEX({{{tried}.start}},{first_fit})"),
        Column("spare", "Bins to spare", f"=INT(ROUND({bins}-({{high}}-{{edge}})/{{width}},9))"),
        Column(
            "start",
            "First bin from",
            "=IF({edge}=0,0,ROUND({edge}-{width}*INT(MAX(0,{spare})/2),12))",
        ),
    ]
    sheet.table(scale, 1, columns, workings=True)
    # If both limits are numbers, bins that divide that range exactly are tried first.
    own = None if isinstance(low, str) or isinstance(high, str) else ((high - low) / bins, low)
    start = f"=ROUND({{width}}*INT(ROUND({{{scale}.low.first}}/{{width}},9)),12)"
    holds_all = f"{{start}}<=MIN({cells}),{{end}}>MAX({cells}),{{end}}>={{{scale}.high.first}}"
    multiples = [None, *_ROUND_WIDTHS] if own else [*_ROUND_WIDTHS]
    columns = [
        Column("times", "Times the power", values=multiples),
        Column("width", "Width tried", f"={{times}}*{{{scale}.power.first}}", first=own and own[0]),
        Column("start", "From", start, first=own and own[1]),
        Column("end", "To", f"=ROUND({{start}}+{bins}*{{width}},12)"),
        Column("fits", "Holds all", f"=IF(AND({holds_all}),1,0)"),
    ]
    sheet.table(tried, len(multiples), columns, workings=True)


def whole_histogram(
    sheet: Sheet, column: str, title: str, x_title: str, low: str, high: str, cdf: str, bars: int
) -> None:
    """Add a histogram of a column of whole numbers, with the exact probabilities as dots.

    The bars always cover `low` to `high`, and they extend to include any value outside that range.
    If there are more whole numbers to cover than bars, each bar counts several neighbouring
    numbers.

    Args:
        sheet: The sheet that gets the chart and its helper tables.
        column: The values to count, as "table.column" or as a defined name.
        title: The title of the chart.
        x_title: The title of the x axis.
        low: The lower limit, as a formula without "=".
        high: The upper limit, as a formula without "=".
        cdf: A formula for P(X ≤ x) that uses `{x}` and starts with "=", from which the exact
            probabilities are calculated. It must also work for x one below the lowest value.
        bars: The number of bars.
    """
    name, cells, scale = table_name(column, "bins"), _cells(column), table_name(column, "scale")
    share = f'=COUNTIFS({cells},">="&{{first}},{cells},"<="&{{x}})/MAX(1,COUNT({cells}))'
    columns = [
        Column("first", "From", "={x.above}+1", first=f"={{{scale}.low.first}}"),
        Column("x", "To", f"={{first}}+{{{scale}.width.first}}-1"),
        Column("label", "Label", '=IF({first}={x},{x},{first}&" to "&{x})'),
        Column("share", "Observed share", share, format="0.000"),
        Column("before", "Just before", "={first}-1"),
        Column("below", "P(X < from)", cdf.replace("{x}", "{before}"), format="0.000"),
        Column("up_to", "P(X ≤ to)", cdf, format="0.000"),
        Column("exact", "True probability", "={up_to}-{below}", format="0.000"),
    ]
    sheet.table(name, bars, columns, workings=True)
    limits = [
        Column("low", "Lowest", f"=MIN({low},{cells})"),
        Column("high", "Highest", f"=MAX({high},{cells})"),
        Column("width", "Values in a bar", f"=ROUNDUP(({{high}}-{{low}}+1)/{bars},0)"),
    ]
    sheet.table(scale, 1, limits, workings=True)
    _chart_shares(sheet, name, "label", title, x_title)


def frequency_chart(
    sheet: Sheet,
    column: str,
    title: str,
    x_title: str,
    values: Sequence[float] | str,
    exact: str,
    *,
    width: float | None = None,
) -> None:
    """Add a bar chart of how often each possible value occurs, with its probability as a dot.

    Args:
        sheet: The sheet that gets the chart and its helper table.
        column: The values to count, as "table.column" or as a defined name.
        title: The title of the chart.
        x_title: The title of the x axis.
        values: The possible values, as a list or as the "table.column" that holds them. A value
            that appears twice in such a column gets only one bar.
        exact: A formula for the probability of the value `{x}`, starting with "=".
        width: The width of the chart in characters, as for `Sheet.chart`.
    """
    name, cells = table_name(column, "shares"), _cells(column)
    if isinstance(values, str):
        rows = sheet.book.tables[values.partition(".")[0]].rows
        x = Column("x", "Value", f"={{{values}.row}}")
    else:
        rows, x = len(values), Column("x", "Value", values=values)
    share = f"=COUNTIF({cells},{{x}})/MAX(1,COUNT({cells}))"
    if isinstance(values, str):  # a value that is listed twice gets only one bar
        share, exact = (f"=IF(COUNTIF({{x.so_far}},{{x}})>1,0,{f[1:]})" for f in (share, exact))
    columns = [x, Column("share", "Observed share", share, format="0.000")]
    columns.append(Column("exact", "True probability", exact, format="0.000"))
    sheet.table(name, rows, columns, workings=True)
    _chart_shares(sheet, name, "x", title, x_title, width)


def _chart_shares(
    sheet: Sheet, table: str, label: str, title: str, x_title: str, width: float | None = None
) -> None:
    observed = Series("Observed", f"{table}.{label}", f"{table}.share", "bars")
    true = Series("True probability", f"{table}.{label}", f"{table}.exact", "dots")
    sheet.chart(title, x_title, "Share", observed, true, y_range=(0, None), width=width)
