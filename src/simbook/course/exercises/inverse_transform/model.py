"""If U is uniform and F is a CDF, then X = F⁻¹(U) has that CDF.

Six distributions have a sheet each, with the inverse written out. A last sheet shows nine more
whose inverse is a built-in function.
"""

from simbook.authoring import Column, Exercise, Layout, Parameter, Settings, Sheet, parts
from simbook.course.exercises.common.parameters import ROWS
from simbook.course.exercises.inverse_transform.built_in_sheet import add_built_in_sheet
from simbook.course.exercises.inverse_transform.inverses import INVERSES, Inverse
from simbook.errors import InputError

PARAMETERS = [
    Parameter("low", "Lower limit a", -1),
    Parameter("high", "Upper limit b", 1),
    Parameter("rate", "Rate (1 / mean)", 2, above=0),
    Parameter("mu", "Mean μ", 0),
    Parameter("sigma", "Standard deviation σ", 1, above=0),
    ROWS,
]

PRESETS: dict[str, dict[str, float]] = {
    "uniform-4-7": {"low": 4, "high": 7},
    "rate-1": {"rate": 1},
    "mean-2": {"rate": 0.5},
}


def layout(book: Layout, p: Settings) -> None:
    if p.low >= p.high:
        raise InputError(f"the parameter high must be above low, which is {p.low:g}")
    for inverse in INVERSES:
        add_inverse_sheet(book, p, inverse)
    add_built_in_sheet(book, p)


def add_inverse_sheet(book: Layout, p: Settings, inverse: Inverse) -> None:
    sheet = book.sheet(
        f"Inverse{inverse.key.title()}",
        f"Inverse transform: the {inverse.key} distribution",
        inverse.about,
        inverse.try_this,
        answer=inverse.answer,
    )
    task = "Turn each uniform into X by inverting the CDF."
    x = Column("x", "X", f"={inverse.inverse}", format="0.0000", task=task, words=inverse.words)
    columns = [parts.uniform_column(), x]
    if inverse.key == "exponential":
        columns.append(
            Column(
                "other",
                "X from ln(U)",
                "=-LN({u})/rate",
                format="0.0000",
                words="The same, with U for 1 − U.",
            )
        )
    sheet.table(inverse.key, p.rows, columns, numbered="Draw")
    add_results(sheet, inverse)
    if inverse.key == "uniform":
        sheet.check("low>=high", "The upper limit b must be above the lower limit a.")
    add_charts(sheet, inverse)


def add_results(sheet: Sheet, inverse: Inverse) -> None:
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Exact")
    parts.estimate(
        panel, f"{inverse.key}_mean", "Sample average", f"{inverse.key}.x", f"={inverse.mean}"
    )
    if inverse.key == "exponential":
        average = "=AVERAGE({exponential.other})"
        panel.output("exponential_other_mean", "Average from ln(U)", average, exact="=1/rate")
    if inverse.inputs:
        panel.inputs(*inverse.inputs)


def add_charts(sheet: Sheet, inverse: Inverse) -> None:
    key, (low, high) = inverse.key, inverse.span
    parts.curves(sheet, f"{key}_curve", low, high, cdf=("F(x)", f"={inverse.cdf}"))
    parts.cdf_chart(sheet, f"{key}_curve", f"{key}.u", f"{key}.x", width=43)
    parts.histogram(
        sheet,
        f"{key}.x",
        "The sample and its density",
        "x",
        low,
        high,
        density=f"={inverse.density}",
        bins=inverse.bins,
        width=47,
        beside=True,
    )


MODEL = Exercise(
    "InverseTransform",
    layout,
    PARAMETERS,
    summary="Continuous distributions sampled by inverting their CDFs, "
    "by formula and by built-in function.",
    description=__doc__,
    presets=PRESETS,
    corrections=[
        "The exponential's parameter is labelled as a rate; the notes use rate and mean by turns.",
        "NORM.INV takes the standard deviation, where the notes write the variance.",
    ],
)
