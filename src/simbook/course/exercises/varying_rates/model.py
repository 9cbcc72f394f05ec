"""The coffee shop's day is cut into periods, each with its own arrival rate.

Exponential gaps of mean 1 are added up. A customer arrives at the time when the load, which is the
number of arrivals expected so far, reaches that total. The till and the queue are as in CoffeeShop.
"""

from simbook.authoring import Column, Exercise, Layout, Panel, Parameter, Settings, Sheet, parts
from simbook.course.exercises.common.shop_sheets import (
    SHOP_CORRECTIONS,
    SHOP_PARAMETERS,
    add_queue,
    add_revenue,
    add_till,
)
from simbook.course.exercises.varying_rates.periods import (
    PERIOD_COLUMNS,
    add_period_count,
    periods_of,
)

PARAMETERS = [
    Parameter("period_ends", "End of period (hours)", (2, 6, 8), above=0),
    Parameter("rates", "Arrivals per hour in period", (10, 4, 6), above=0),
    *SHOP_PARAMETERS,
]


def layout(book: Layout, p: Settings) -> None:
    expected = sum(hours * rate for hours, rate in periods_of(p))
    add_revenue_sheet(book, p, expected)
    add_queue_sheet(book)


def add_revenue_sheet(book: Layout, p: Settings, expected: float) -> None:
    sheet = book.sheet(
        "Revenue",
        "A coffee shop with a morning rush: revenue",
        "Gaps of mean 1 are added up, "
        "and the total is turned into clock time through the cumulative arrival rate.",
        "set the three rates to 16, 1 and 6, and watch the slope of the chart. "
        "Does the mean revenue change? Does the queue, on the next sheet?",
        answer="The mean revenue stays $120.10, since 48 customers are still expected. "
        "But the rush now outruns the server, and the longest wait nearly doubles.",
    )
    panel = add_results(sheet, p)
    sheet.table("periods", len(p.rates), PERIOD_COLUMNS, below=panel)
    book.name("loads", "periods.load")
    book.name("starts", "periods.start")
    sheet.check(
        "SUMPRODUCT(--(period_ends<={periods.start}))>0",
        "Each period must end after the one before it.",
    )
    # The chart is added first so that it goes to the left of the table. Its series is set last,
    # because the series needs the length of the table.
    chart = sheet.chart(
        "Arrivals through the day", "Time (hours)", "Count so far", x_range=(0, None)
    )
    rows = parts.poisson_rows(expected, "rates and period_ends")
    add_till(sheet, rows, parts.rows_to_spare(expected), arrival_columns())
    chart.series = [parts.staircase(sheet, "Arrivals", "till.arrival", "closing_time")]


def arrival_columns() -> list[Column]:
    start = "LOOKUP({load},loads,starts)"
    before = "LOOKUP({load},loads)"
    rate = "LOOKUP({load},loads,rates)"
    clock_time = f"={start}+({{load}}-{before})/{rate}"
    gap_task = "Draw exponential gaps of mean 1."
    time_task = "Turn the running total into hours since opening, through the table of periods."
    return [
        Column(
            "gap",
            "Gap of mean 1",
            "=-LN(RAND())",
            format="0.0000",
            task=gap_task,
            words="Exponential, with a mean of 1.",
        ),
        Column(
            "load",
            "Running total",
            "={load.above}+{gap}",
            first="={gap}",
            format="0.0000",
            words="The total of the gaps so far.",
        ),
        Column(
            "arrival",
            "Arrival (h)",
            clock_time,
            format="0.0000",
            task=time_task,
            words="The start of the period that the total falls in, "
            "plus the rest of the total over that period's rate.",
        ),
    ]


def add_results(sheet: Sheet, p: Settings) -> Panel:
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Exact mean")
    add_revenue(panel, "SUMPRODUCT(rates,period_ends-starts)")
    for k in range(1, len(p.rates) + 1):
        add_period_count(panel, k)
    panel.value("Closing time (hours)", "=MAX(period_ends)", format="General", name="closing_time")
    panel.inputs("spend_mean", "spend_sd")
    parts.out_of_rows(panel, "till.arrival", "closing_time")
    return panel


def add_queue_sheet(book: Layout) -> None:
    sheet = book.sheet(
        "Queue",
        "A coffee shop with a morning rush: the queue",
        "The same customers wait for one server, first come first served.",
        "press F9 a few times, and watch the number in the shop. When in the day is it fullest?",
        answer="Around hour 2, as the rush ends: "
        "3 customers on average, against 0.5 in the quiet afternoon.",
    )
    gap = Column(
        "gap",
        "Gap (h)",
        "={arrival}-{arrival.above}",
        first="={arrival}",
        format="0.0000",
        words="The time since the arrival before.",
    )
    add_queue(sheet, gap)


MODEL = Exercise(
    "VaryingRates",
    layout,
    PARAMETERS,
    summary="The coffee shop with a different arrival rate in each period of the day.",
    description=__doc__,
    replicate=["revenue", "customers", "max_wait", "in_shop_at_close"],
    corrections=[
        "The notes do not cover a gap that crosses into another period. "
        "Keeping the old rate would be biased, so time goes through the cumulative rate.",
        "The notes give no rates; these are examples.",
        *SHOP_CORRECTIONS,
    ],
)
