"""The sheet that ArrivalProcess and PoissonProcess share."""

from simbook.authoring import Panel, Sheet, parts


def add_count(
    sheet: Sheet, rows: tuple[int, int], gap: str, task: str, words: str, unit: str
) -> Panel:
    """Add a table of arrivals, their count and a chart to a sheet, and return the count's panel.

    `rows` holds the numbers of needed and of spare rows. `gap` is the formula for the time between
    arrivals, `task` asks students to write it, and `words` explains it. `unit` is the unit of time.
    The gaps go in column A and the arrival times in column B, from row 8. The count goes in D10.
    """
    columns = parts.arrival_columns(gap, "Interarrivals", "Arrival times", task, words)
    sheet.table("customers", rows[0], columns, at="A7", spare=rows[1])
    sheet.mark("customers", "{arrival}>=horizon", "muted")
    panel = sheet.panel(at="D7")
    panel.heading("Result")
    panel.skip()
    panel.output(
        "arrivals",
        "Number of arrivals",
        '=COUNTIF({customers.arrival},"<"&horizon)',
        "0",
        task="Count the arrivals before the horizon.",
        under_label=True,
    )
    steps = parts.staircase(sheet, "Arrivals", "customers.arrival", "horizon")
    sheet.chart(
        "N(t), the arrivals so far", f"Time ({unit})", "Count so far", steps, x_range=(0, None)
    )
    return panel
