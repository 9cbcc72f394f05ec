"""Five small discrete distributions, each on a sheet of its own.

Four are tables of values and probabilities, in which a uniform or some random digits are looked
up. The fifth is a fair coin, flipped by reading a digit.
"""

from simbook.authoring import Column, Exercise, Layout, Parameter, Settings, Sheet, parts
from simbook.course.exercises.common.parameters import ROWS
from simbook.course.exercises.discrete_tables.lookup_sheet import Lookup, add_lookup_sheet


def table_of(key: str, values: tuple[float, ...], chances: tuple[float, ...]) -> list[Parameter]:
    return [
        Parameter(f"{key}_values", "Value", values),
        Parameter(
            f"{key}_probabilities", "Probability", chances, at_least=0, at_most=1, format="0.000"
        ),
    ]


PARAMETERS = [
    *table_of("sales", (0, 1, 2, 3, 4, 5), (0.10, 0.30, 0.25, 0.15, 0.14, 0.06)),
    *table_of("table", (1, 2, 3, 4), (0.2, 0.1, 0.4, 0.3)),
    *table_of("digit", (1, 2, 3), (0.2, 0.5, 0.3)),
    *table_of("sixths", (1, 2, 3), (2 / 6, 3 / 6, 1 / 6)),
    Parameter("heads_rule", "Digits that mean heads", "odd", choices=("odd", "5 to 9")),
    Parameter("days", "Days of sales", 5, whole=True, at_least=2),
    Parameter("flips", "Flips", 5, whole=True, at_least=1),
    ROWS,
]

LOOKUPS = [
    Lookup(
        "sales",
        "SalesPerson",
        "A salesperson's week",
        "Sales",
        2,
        "days",
        "press F9, and find each day's digits in the groups beside them. "
        "What sales would 09, 10 and 94 give?",
        "0, 1 and 5. A value with probability 0.3 gets 30 of the 100 pairs of digits.",
    ),
    Lookup(
        "table",
        "DiscreteTable",
        "Any discrete distribution",
        "Value",
        0,
        "rows",
        "set the probabilities to 0.5, 0, 0.25 and 0.25. Does the value 2 ever come up?",
        "Never. "
        "Its P(X < x) equals that of the next row, and VLOOKUP takes the last row that fits. "
        "The exact mean becomes 2.25.",
    ),
    Lookup(
        "digit",
        "DigitLookup",
        "A look-up from one random digit",
        "Value",
        1,
        "rows",
        "set the probabilities to 0.25, 0.5 and 0.25. Why can one digit not give them?",
        "Ten digits can be shared out only in tenths, so the sheet samples 0.3, 0.5 and 0.2, "
        "and warns you. Two digits would do.",
    ),
    Lookup(
        "sixths",
        "SixthsTable",
        "Probabilities in sixths",
        "Value",
        0,
        "rows",
        "press F9, and follow the first U across the CDF and down to its X. "
        "Which step does it meet most often?",
        "The step at 2, half of the time. A step is as tall as its probability.",
    ),
]

COIN_COLUMNS = [
    Column(
        "digit", "Random digit", "=INT(10*RAND())", words="A digit from 0 to 9, each as likely."
    ),
    Column(
        "head",
        "Heads",
        '=IF(heads_rule="odd",MOD({digit},2),IF({digit}>=5,1,0))',
        task="Put 1 for heads and 0 for tails, by the chosen rule.",
        words="1 if the digit is a head by the chosen rule, and otherwise 0.",
    ),
    Column("face", "Face", '=IF({head}=1,"H","T")', words="H for heads, and T for tails."),
]


def layout(book: Layout, p: Settings) -> None:
    sheets = {lookup.key: add_lookup_sheet(book, p, lookup) for lookup in LOOKUPS}
    add_step_chart(sheets["sixths"], len(p.sixths_values))
    add_coin_sheet(book, p)


def add_step_chart(sheet: Sheet, steps: int) -> None:
    """Add a chart of the discrete CDF as a staircase, which needs two points at each value."""
    xs = [f"=INDEX(sixths_values,{k // 2 + 1})" for k in range(2 * steps)]
    heights = [f"=INDEX({{sixths_chances.below}},{(k + 1) // 2 + 1})" for k in range(2 * steps - 1)]
    total = "=SUM(sixths_probabilities)"
    x = Column("x", "x", ["=MIN(sixths_values)-1", *xs, "=MAX(sixths_values)+1"])
    cdf = Column("cdf", "F(x)", [heights[0], *heights, total, total], format="0.000")
    sheet.table("steps", 2 * steps + 2, [x, cdf], workings=True)
    parts.cdf_chart(sheet, "steps", "sixths.u", "sixths.x", width=44, beside=True)
    falls = [f"INDEX(sixths_values,{k})>INDEX(sixths_values,{k + 1})" for k in range(1, steps)]
    for condition in falls:
        sheet.check(condition, "List the values from low to high, or the steps are not the CDF.")


def add_coin_sheet(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "CoinFlips",
        "Coin flips from digits",
        "Each random digit is one flip of a fair coin. Half of the digits stand for heads.",
        "switch the rule, and press F9 a few times. "
        "Which digits are heads now, and does the mean number of heads change?",
        answer="5 to 9 are heads, in place of the odd digits. "
        "Either rule takes five digits of the ten, so the mean stays 2.5.",
    )
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Exact mean")
    panel.output(
        "heads",
        "Number of heads",
        "=SUM({flips.head})",
        "0",
        exact="=ROWS({flips.head})/2",
        task="Count the heads.",
    )
    panel.inputs("heads_rule")
    sheet.table("flips", p.flips, COIN_COLUMNS, numbered="Flip")
    sheet.mark("flips.digit:flips.face", "{head}=1", "chosen")
    parts.frequency_chart(
        sheet, "flips.head", "Tails and heads", "Tails (0) or heads (1)", [0, 1], "=1/2"
    )


MODEL = Exercise(
    "DiscreteTables",
    layout,
    PARAMETERS,
    summary="Five small look-ups that turn uniforms or random digits into a discrete distribution.",
    description=__doc__,
    corrections=[
        "Cumulative sums are rounded to 12 places; unrounded, they misread 94, 0.3 and 0.7.",
        "The notes give no values for the table in sixths; 1, 2 and 3 are used.",
    ],
)
