"""Do these numbers look independent and uniform?

The first sheet puts RAND() or a congruential generator through the usual tests. The second plots
each value against the one before it, and the third counts whole numbers from RANDBETWEEN.
"""

from simbook.authoring import Column, Exercise, Layout, Parameter, Series, Settings, parts
from simbook.course.exercises.common.generators import PRESETS
from simbook.course.exercises.randomness_tests.statistics_sheet import LAGS, add_statistics_sheet
from simbook.errors import InputError

PARAMETERS = [
    Parameter("source", "Source", "RAND", choices=("RAND", *PRESETS)),
    Parameter("hidden_sine", "Hide a sine wave", "no", choices=("no", "yes")),
    Parameter("lowest", "Lowest", 1, whole=True),
    Parameter("highest", "Highest", 6, whole=True),
    Parameter("count", "Values", 100, whole=True, at_least=LAGS + 1, at_most=2000),
]

# The sine wave adds up to 0.5 either way, so a series with the wave is scaled back to fit the plot.
CHOSEN = '=IF(hidden_sine="yes",({{series.value.{0}}}+0.5)/2,{{series.value.{0}}})'
# For each lag plot: the header of its columns, its title, and the formula of one value.
PLOTTED = {
    "chosen": ("Chosen", "The source chosen on Tests", CHOSEN),
    "poor": (
        "Poor",
        "A poor generator: preset B",
        f"={{{{series.B.{{0}}}}}}/{PRESETS['B']['modulus']}",
    ),
    "good": ("Good", "A good generator: RAND()", "={{series.rand.{0}}}"),
}


def layout(book: Layout, p: Settings) -> None:
    add_statistics_sheet(book, p)
    add_lag_plots_sheet(book, p)
    add_whole_numbers_sheet(book, p)


def add_lag_plots_sheet(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "LagPlots",
        "Lag plots",
        "Each value is plotted against the one before it. A good generator fills the square.",
        "on the first sheet, turn the wave off and choose source A, and then C. "
        "How many different points does the left-hand plot show?",
        answer="4 for A, which repeats after four values, and 99 for C. Preset B has 16. "
        "Each value fixes the next, so a generator has no more points than its period.",
    )
    pairs = []
    for key, (header, title, value) in PLOTTED.items():
        words = f"{title}: each value, and the one after it."
        now, following = value.format("row"), value.format("next")
        pairs.append(Column(f"{key}0", f"{header}: U(i)", now, format="0.0000", words=words))
        pairs.append(
            Column(f"{key}1", f"{header}: U(i+1)", following, format="0.0000", words=words)
        )
        dots = Series(title, f"pairs.{key}0", f"pairs.{key}1", "dots")
        sheet.chart(
            title, "U(i)", "U(i+1)", dots, x_range=(0, 1), y_range=(0, 1), square=True, beside=True
        )
    sheet.table("pairs", p.count - 1, pairs, numbered="i")


def add_whole_numbers_sheet(book: Layout, p: Settings) -> None:
    if p.lowest >= p.highest:
        raise InputError(f"the parameter highest must be above lowest, which is {p.lowest}")
    sheet = book.sheet(
        "WholeNumbers",
        "Whole numbers from RANDBETWEEN",
        "Every whole number between the limits should be equally likely.",
        "set Highest to 10, and press F9 a few times. How uneven can a fair histogram look?",
        answer="Each count has a mean of 10 and an SD of 3, "
        "so the tallest bar is usually at least twice the shortest.",
    )
    task = "Draw whole numbers between the limits."
    draw = Column(
        "x",
        "Value",
        "=RANDBETWEEN(lowest,highest)",
        task=task,
        words="A whole number between the limits, each as likely.",
    )
    sheet.table("whole", p.count, [draw], numbered="i")
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Exact")
    parts.estimate(panel, "whole_average", "Sample average", "whole.x", "=(lowest+highest)/2")
    panel.inputs("lowest", "highest")
    sheet.check("lowest>=highest", "Highest must be above Lowest.")
    cdf, title = "=MEDIAN(0,({x}-lowest+1)/(highest-lowest+1),1)", "Histogram of RANDBETWEEN"
    bars = min(max(10, p.highest - p.lowest + 1), 20)
    parts.whole_histogram(sheet, "whole.x", title, "Value", "lowest", "highest", cdf, bars)


MODEL = Exercise(
    "RandomnessTests",
    layout,
    PARAMETERS,
    summary="Autocorrelation, Durbin-Watson, χ² and lag plots, on good and poor generators.",
    description=__doc__,
    corrections=[
        "The notes name these tests without formulas. "
        "The autocorrelation here is the usual one for time series, "
        "not CORREL on shifted ranges.",
        "The notes do not say which generators or which wave they show, so these are examples.",
    ],
)
