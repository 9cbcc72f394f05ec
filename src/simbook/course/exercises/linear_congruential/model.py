"""Each x is the remainder of a·x + c on division by m, and U = x / m.

Nothing here is random. The period is the number of steps before an x comes round again.
"""

from simbook.authoring import Column, Exercise, Layout, Parameter, Series, Settings, Sheet
from simbook.course.exercises.common.generators import PRESETS
from simbook.errors import InputError

PARAMETERS = [
    Parameter("multiplier", "Multiplier a", 13, whole=True, at_least=1, format="0"),
    Parameter("increment", "Increment c", 65, whole=True, at_least=0, format="0"),
    Parameter("modulus", "Modulus m", 100, whole=True, at_least=2, format="0"),
    Parameter("start", "Starting value x₀", 35, whole=True, at_least=0, format="0"),
    Parameter("rows", "Steps", 100, whole=True, at_least=2, at_most=2000),
]

TOO_LONG = "longer than the table"
FIRST_SEEN = "MATCH({x},{x.all},0)"

STEP_COLUMNS = [
    Column(
        "sum",
        "a·x + c",
        "=multiplier*{x.above}+increment",
        first="=multiplier*start+increment",
        format="0",
        width=16,
        task="Multiply the previous x by a, and add c.",
        words="a times the x before, plus c.",
    ),
    Column(
        "bits",
        "In 8 bits",
        '=IF({sum}<256,DEC2BIN({sum},8),"")',
        width=11,
        words="That sum in binary, if it fits in 8 bits.",
    ),
    Column(
        "x",
        "x",
        "=MOD({sum},modulus)",
        format="0",
        width=16,
        task="Take the remainder of that sum on division by m.",
        words="The remainder of the sum on division by m.",
    ),
    Column(
        "u",
        "U",
        "={x}/modulus",
        format="0.0000",
        width=9,
        task="Scale x to [0, 1), as a share of m.",
        words="x as a share of m.",
    ),
    Column(
        "gap",
        "Steps since it first came up",
        f'=IF({{x}}=start,{{i}},IF({FIRST_SEEN}<{{i}},{{i}}-{FIRST_SEEN},""))',
        words="How long ago this x first came up, counting x₀. The least of these is the period.",
    ),
]


def layout(book: Layout, p: Settings) -> None:
    check(p)
    sheet = book.sheet(
        "LinearCongruential",
        "A linear congruential generator",
        "Each x is the remainder of a·x + c on division by m, and U = x / m. "
        "With c = 0 it is a multiplicative generator. Grey rows repeat an earlier x.",
        "set a, c, m and x₀ to 21, 3, 100 and 5, and read the period. "
        "Then type preset B, and compare each x with the last four bits beside it.",
        answer="The period is 100, the most that m = 100 allows. "
        "With m = 16 the remainder is just the last four bits, and the period is 16.",
    )
    add_results(sheet)
    dots = Series("U", "steps.i", "steps.u", "dots")
    sheet.chart("The sequence", "i", "U", dots, x_range=(0, p.rows), y_range=(0, 1))
    sheet.table("steps", p.rows, STEP_COLUMNS, numbered="i")
    sheet.mark("steps.sum:steps.gap", "ISNUMBER({gap})", "muted")
    book.name("sequence", "steps.x")


def check(p: Settings) -> None:
    if max(p.multiplier, p.increment, p.start) >= p.modulus:
        raise InputError(
            "the parameters multiplier, increment and start must be below the modulus, "
            f"which is {p.modulus}"
        )
    if p.multiplier * (p.modulus - 1) + p.increment > 2**53:
        raise InputError(
            "multiplier × (modulus − 1) + increment is past 2^53, so a spreadsheet could not "
            "calculate it exactly; choose a smaller multiplier or modulus"
        )


def add_results(sheet: Sheet) -> None:
    panel = sheet.panel()
    panel.inputs("multiplier", "increment", "modulus", "start")
    unsafe = "OR(MAX(multiplier,increment,start)>=modulus,multiplier*(modulus-1)+increment>2^53)"
    panel.warning("generator_warning", unsafe, "Keep a, c and x₀ below m, and a·m below 2^53.")
    panel.heading("Results")
    period = f'=IF(COUNT({{steps.gap}})=0,"{TOO_LONG}",MIN({{steps.gap}}))'
    panel.output("period", "Period", period, "0")
    panel.output("mean_u", "Average U", "=AVERAGE({steps.u})")
    panel.heading("Warm-up")
    panel.value("MOD(125,13)", "=MOD(125,13)", format="0", name="warm_up_1")
    panel.value("MOD(29,8): 11101 keeps 101", "=MOD(29,8)", format="0", name="warm_up_2")
    panel.heading("Presets", "a, c, m, x₀")
    for name, values in PRESETS.items():
        panel.text(name, ", ".join(map(str, values.values())))


MODEL = Exercise(
    "LinearCongruential",
    layout,
    PARAMETERS,
    summary="The recurrence x → (a·x + c) mod m, with its period.",
    description=__doc__,
    presets=PRESETS,
    corrections=[
        "The notes' second form of the recurrence leaves out a and c. "
        "The remainder must be taken of a·x + c, or x would never change.",
        "The notes say that U lies strictly between 0 and 1, but a remainder can be 0.",
    ],
)
