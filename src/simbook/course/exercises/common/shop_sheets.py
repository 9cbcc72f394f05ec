"""The revenue and queue sheets of the coffee shop, which CoffeeShop and VaryingRates share."""

from dataclasses import replace

from simbook.authoring import Column, Panel, Parameter, Series, Sheet, parts

TICKS = 480  # how often the chart counts the customers: once a minute in a day of 8 hours

SHOP_CORRECTIONS = [
    "A normal spend is negative 0.6% of the time, so it is floored at 0, "
    "which raises the mean a little.",
    "A customer leaves at start + service. "
    "The notes say arrival + service, which forgets the wait.",
    "Customers who arrive after closing do not count towards the longest wait, "
    "as they are not let in.",
]

SHOP_PARAMETERS = [
    Parameter("service_rate", "Service rate (per hour)", 12, above=0),
    Parameter("spend_mean", "Mean spend ($)", 2.5),
    Parameter("spend_sd", "SD of spend ($)", 1, above=0),
]

TILL_COLUMNS = [
    Column(
        "spend",
        "Spend ($)",
        "=MAX(0,NORM.INV(RAND(),spend_mean,spend_sd))",
        format="0.00",
        task="Draw each spend in dollars from the normal distribution, and show 0 if below 0.",
        words="Normal, but never below 0.",
    ),
    Column(
        "admitted",
        "Arrived by closing",
        "=IF({arrival}<=closing_time,1,0)",
        task="Put 1 for a customer who arrives by closing time, and otherwise 0.",
        words="1 for a customer who is in by closing time, and otherwise 0.",
    ),
]

QUEUE_COLUMNS = [
    Column(
        "arrival",
        "Arrival (h)",
        "={till.arrival.row}",
        format="0.0000",
        words="From the Revenue sheet.",
    ),
    Column(
        "service",
        "Service time (h)",
        "=-LN(RAND())/service_rate",
        format="0.0000",
        task="Draw each service time, in hours, from the exponential distribution.",
        words="Exponential, with a mean of 1 / service rate.",
    ),
    *parts.server_columns(),
    Column(
        "admitted", "Arrived by closing", "={till.admitted.row}", words="From the Revenue sheet."
    ),
    Column(
        "gone",
        "Left by closing",
        "=IF({departure}<=closing_time,1,0)",
        words="1 for a customer who has left by closing time, and otherwise 0.",
    ),
    Column(
        "wait",
        "Wait (h)",
        "={start}-{arrival}",
        format="0.0000",
        task="Find each wait in line, in hours, until the service starts.",
        words="The start of service, less the arrival.",
    ),
]


def add_revenue(panel: Panel, customers: str) -> None:
    """Add the shop's revenue, number of customers and first customer's spending to a panel.

    `customers` is an Excel expression for the expected number of arrivals, which is used to show
    the exact means.
    """
    floored = "=spend_mean*NORM.S.DIST(spend_z,TRUE)+spend_sd*NORM.S.DIST(spend_z,FALSE)"
    panel.footer.heading("Behind the exact means")
    panel.footer.value("Mean spend over its SD", "=spend_mean/spend_sd", name="spend_z")
    panel.footer.value("Mean spend, floored at 0", floored, name="floored_spend")
    panel.output(
        "revenue",
        "Revenue for the day:",
        "=SUMPRODUCT({till.spend},{till.admitted})",
        '"$"#,##0.00',
        exact=f"={customers}*floored_spend",
        task="Total the spend, in dollars, of the customers who arrive by closing.",
    )
    panel.output(
        "customers", "Customers admitted", "=SUM({till.admitted})", "0", exact=f"={customers}"
    )
    panel.output(
        "first_spend",
        "First customer's spend",
        "={till.spend.first}",
        '"$"0.00',
        exact="=floored_spend",
    )


def add_till(sheet: Sheet, rows: int, spare: int, arrivals: list[Column]) -> None:
    sheet.table("till", rows, [*arrivals, *TILL_COLUMNS], spare=spare)
    sheet.mark("till", "{arrival}>closing_time", "muted")


def add_queue(sheet: Sheet, gap: Column) -> None:
    """Add a table that simulates the shop's queue to a sheet, with its results and charts.

    The table fills columns A to H, and has a row for each customer in the revenue table, `till`.
    `gap` is its first column, which holds the times between arrivals.
    """
    till = sheet.book.tables["till"]
    columns = [replace(column, width=8) for column in (gap, *QUEUE_COLUMNS)]
    sheet.table("queue", till.rows - till.spare, columns, spare=till.spare)
    sheet.mark("queue", "{arrival}>closing_time", "muted")
    panel = sheet.panel()
    panel.heading("Results")
    panel.output(
        "max_wait",
        "Maximum waiting time (hours)",
        "=SUMPRODUCT(MAX({queue.wait}*{queue.admitted}))",
        task="Find the longest wait, in hours, of those who arrive by closing (0 if none do).",
    )
    panel.output("max_wait_minutes", "Maximum waiting time (minutes)", "=60*max_wait", "0.0")
    panel.output(
        "in_shop_at_close",
        "Customers in the shop at closing",
        "=SUM({queue.admitted})-SUM({queue.gone})",
        "0",
        task="Count the customers who are in the shop at closing, waiting or being served.",
    )
    panel.inputs("service_rate")
    parts.out_of_rows(panel, "till.arrival", "closing_time", "queue_rows_warning")
    add_head_count_chart(sheet, panel)
    add_waits_chart(sheet, till.rows)


def add_head_count_chart(sheet: Sheet, panel: Panel) -> None:
    by_then = '=COUNTIF({queue.arrival},"<="&{time})-COUNTIF({queue.departure},"<="&{time})'
    columns = [
        Column("tick", "Tick", values=range(TICKS + 1)),
        Column("time", "Time (h)", f"=closing_time*{{tick}}/{TICKS}", format="0.000"),
        Column("count", "In the shop", by_then),
    ]
    sheet.table("head_count", TICKS + 1, columns, workings=True)
    line = Series("In the shop", "head_count.time", "head_count.count")
    title = "Customers in the shop"
    chart = sheet.chart(title, "Time (hours)", "Customers", line, width=78, below=panel)
    chart.x_range, chart.y_range, chart.rows = (0, None), (0, None), 13


def add_waits_chart(sheet: Sheet, rows: int) -> None:
    minutes = f"=IF({{queue.arrival.row}}>closing_time,{parts.OFF_THE_CHART},60*{{queue.wait.row}})"
    columns = [
        Column("time", "Arrival (h)", "=MIN({queue.arrival.row},closing_time)", format="0.000"),
        Column("wait", "Wait (minutes)", minutes, format="0.0"),
    ]
    sheet.table("waits", rows, columns, workings=True)
    dots = Series("Wait", "waits.time", "waits.wait", "dots")
    sheet.chart(
        "Each customer's wait",
        "Arrival (hours)",
        "Minutes",
        dots,
        x_range=(0, None),
        y_range=(0, None),
    )
