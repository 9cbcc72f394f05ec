"""Charts that many simulation workbooks share, each with the table of workings behind it."""

from collections.abc import Sequence

from simbook.authoring.blocks import Column, Panel, Series
from simbook.authoring.layout import Sheet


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
    rows: int,
    columns: dict[str, str],
    below: Panel | None = None,
) -> None:
    """For each named column of rising times, a staircase of how many have happened by then."""
    series: list[Series] = []
    for label, column in columns.items():
        name = _table_name(column, "steps")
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


def curves(
    sheet: Sheet, name: str, low: str | float, high: str | float, **lines: tuple[str, str]
) -> list[Series]:
    """A table of 61 points `x`, and for each keyword a column of (label, formula of {x})."""
    x = Column("x", "x", f"={low}+({{i}}-1)*(({high})-({low}))/60", format="0.000")
    columns = [
        Column(key, label, formula, format="0.000") for key, (label, formula) in lines.items()
    ]
    sheet.table(name, 61, [x, *columns], numbered="Point", workings=True)
    return [
        Series(label, f"{name}.x", f"{name}.{key}", "dashed" if place else "line")
        for place, (key, (label, _)) in enumerate(lines.items())
    ]


def cdf_chart(sheet: Sheet, curve: str, u: str, x: str) -> None:
    """The columns `x` and `cdf` of the table `curve`, with the first u traced across to its x."""
    name, first_u, first_x = f"{curve}_trace", f"={{{u}.first}}", f"={{{x}.first}}"
    across = Column(
        "x", "Trace x", [f"=MIN({{{curve}.x}},{first_x[1:]})", first_x, first_x], format="0.000"
    )
    up = Column("u", "Trace u", [first_u, first_u, f"={{{curve}.cdf.first}}"], format="0.000")
    sheet.table(name, 3, [across, up], workings=True)
    cdf = Series("F(x)", f"{curve}.x", f"{curve}.cdf")
    trace = Series("The first u, traced to its x", f"{name}.x", f"{name}.u", "dashed")
    sheet.chart("From u to x through the CDF", "x", "F(x)", cdf, trace, y_range=(0, 1))
