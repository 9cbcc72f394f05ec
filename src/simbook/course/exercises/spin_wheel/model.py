"""A wheel pays one of four amounts, each with its own probability.

Each spin looks up a uniform in the cumulative probabilities. The mean and spread of the spins
stand beside those of the wheel itself.
"""

from simbook.authoring import Column, Exercise, Layout, Parameter, Series, Settings, Sheet, parts

EIGHTHS = (0.125, 0.5, 0.25, 0.125)

PARAMETERS = [
    Parameter("spins", "Spins", 42, whole=True, at_least=2),
    Parameter("payouts", "Payout", (0, 10, 20, 100)),
    Parameter("probabilities", "Probability", EIGHTHS, at_least=0, at_most=1, format="0.000"),
]

SPIN_COLUMNS = [
    parts.uniform_column(),
    Column(
        "x",
        "X",
        "=VLOOKUP({u},CDF_Table,2)",
        task="Turn each uniform into a payout.",
        words="The payout in the last row of the table whose cumulative probability is not "
        "above U.",
    ),
]


def layout(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "SpinWheel",
        "Spin the wheel",
        "A wheel pays x dollars with the probabilities below. "
        f"Each of {p.spins} spins looks up a uniform U in the cumulative table.",
        "change the top payout from 100 to 1000, and press F9 several times. "
        "Why does the sample mean now jump about so much?",
        answer="The rare prize now decides the mean, "
        "and 42 spins usually win it from 1 to 10 times. "
        "The true mean is 135 and the SD 327, so the sample mean has a standard error of 50, "
        "where it had 4.6.",
    )
    wheel = [
        Column("p", "Probability", parameter="probabilities"),
        parts.cumulative_column(p.probabilities, "probabilities"),
        Column("x", "x", parameter="payouts"),
    ]
    sheet.table("wheel", 4, wheel, at="A5")
    book.name("CDF_Table", "wheel.below:wheel.x")
    sheet.table("spins", p.spins, SPIN_COLUMNS, at="D5")
    add_results(sheet)
    chance = "=SUMIF(payouts,{x},probabilities)"
    parts.frequency_chart(
        sheet, "spins.x", "How often each payout came up", "Payout ($)", "wheel.x", chance
    )
    add_wheel(sheet)


def add_wheel(sheet: Sheet) -> None:
    sheet.table("sectors", 4, [Column("label", "Sector", '="$"&{wheel.x.row}')], workings=True)
    sectors = Series("Probability", "sectors.label", "wheel.p", "slices")
    sheet.chart("The wheel", "", "", sectors, beside=True, width=36)


def add_results(sheet: Sheet) -> None:
    panel = sheet.panel(at="B11")
    panel.heading("These spins ($)")
    panel.output("sample_mean", "Sample mean", "=AVERAGE({spins.x})", task="Average the payouts.")
    task = "Find the sample standard deviation of the payouts."
    panel.output("sample_sd", "Sample standard deviation", "=STDEV.S({spins.x})", task=task)
    panel.skip()
    panel.heading("The wheel ($)")
    task = "Find the wheel's expected payout from its table."
    panel.output("true_mean", "True mean", "=SUMPRODUCT(probabilities,payouts)", task=task)
    # Use the address, because the `formulas` library cannot parse a name that starts with "true".
    variance = "=SUMPRODUCT(probabilities,(payouts-{true_mean})^2)"
    panel.output(
        "true_variance",
        "True variance",
        variance,
        "0.00",
        task="Find the payout's variance from the wheel's table.",
    )
    panel.output("true_sd", "True standard deviation", "=SQRT({true_variance})")
    parts.total_warning(panel, "probabilities")


MODEL = Exercise(
    "SpinWheel",
    layout,
    PARAMETERS,
    summary="A prize wheel is spun by looking up uniforms in a cumulative table.",
    description=__doc__,
    corrections=[
        "The notes round the eighths to 0.13, 0.63 and 0.88, "
        "which gives a mean of 22 for 22.5; "
        "they are exact here.",
        "Look-up intervals are closed on the left throughout, as VLOOKUP has them. "
        "One rule in the notes closes them on the right.",
    ],
)
