"""Builds the sheet Tests, which runs autocorrelation, Durbin-Watson and χ² tests on a series."""

from simbook.authoring import Column, Layout, Panel, Series, Settings, Sheet, parts
from simbook.course.exercises.common.generators import PRESETS

LAGS = 20
SINE_PERIOD = 20


def add_statistics_sheet(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "Tests",
        "Testing a generator",
        f"{p.count} values come from RAND() or a preset of LinearCongruential, "
        "perhaps with a sine wave added. The histogram and χ² are without the wave.",
        "choose source B, and then C. Then hide a sine wave in C. Which p-values fall below 0.05?",
        answer="B fails on lag 1 and on Durbin-Watson, though its histogram passes. "
        "C passes every test. "
        "With the wave it fails on both lags and on Durbin-Watson, "
        "and its average still passes.",
    )
    add_results(sheet)
    add_charts(sheet, p)
    sheet.mark("p_value_1:p_value_5", "{cell}<0.05", "alert")
    book.name("bin_counts", "series_u_bins.count")
    book.name("autocorrelations", "lags.r")
    sheet.table("series", p.count, series_columns(), numbered="i")


def series_columns() -> list[Column]:
    chosen = "{rand}"
    for name, preset in reversed(PRESETS.items()):
        chosen = f'IF(source="{name}",{{{name}}}/{preset["modulus"]},{chosen})'
    wave = f'={{u}}+IF(hidden_sine="yes",0.5*SIN(2*PI()*{{i}}/{SINE_PERIOD}),0)'
    task = "Subtract the average from each value."
    return [
        parts.uniform_column("rand", "RAND()"),
        *map(generator_column, PRESETS),
        Column(
            "u",
            "U",
            f"={chosen}",
            format="0.0000",
            words="RAND(), or the chosen preset over its modulus.",
        ),
        Column(
            "value",
            "With any wave",
            wave,
            format="0.0000",
            words="U, plus a sine wave of height 0.5 and period 20 if one is hidden.",
        ),
        Column(
            "z",
            "z",
            "={value}-average",
            format="0.0000",
            task=task,
            words="The value less the average of all the values.",
        ),
        Column(
            "step",
            "Change in z",
            "={z}-{z.above}",
            first="",
            format="0.0000",
            words="This z less the one before.",
        ),
    ]


def generator_column(name: str) -> Column:
    a, c, m, start = PRESETS[name].values()
    formula, first = (
        f"=MOD({a}*{x}{f'+{c}' if c else ''},{m})" for x in (f"{{{name}.above}}", start)
    )
    words = f"The generator with a = {a}, c = {c} and m = {m}, from x₀ = {start}."
    return Column(name, f"Preset {name}", formula, first=first, format="0", width=13, words=words)


def add_results(sheet: Sheet) -> None:
    n = "series_length"
    panel = sheet.panel()
    panel.inputs("source", "hidden_sine")
    panel.heading("Results", "Found", "If random")
    panel.output("average", "Average", "=AVERAGE({series.value})", exact="=1/2")
    for lag in (1, 10):
        found, if_random = f"=INDEX({{lags.r}},{lag})", f"=-({n}-{lag})/({n}*({n}-1))"
        panel.output(f"lag_{lag}", f"Autocorrelation at lag {lag}", found, exact=if_random)
    durbin_watson = "=SUMSQ({series.step})/SUMSQ({series.z})"
    task = "Find the Durbin-Watson statistic."
    panel.output("durbin_watson", "Durbin-Watson", durbin_watson, exact="=2", task=task)
    chi_square = f"=SUMPRODUCT(({{series_u_bins.count}}-{n}/10)^2)/({n}/10)"
    panel.output("chi_square", "χ² of ten bins", chi_square, "0.00", exact="=9")
    first_bin = "={series_u_bins.count.first}"
    panel.output("first_bin", "Count in the first bin", first_bin, "0", exact=f"={n}/10")
    add_p_values(panel)


def add_p_values(panel: Panel) -> None:
    """Add each test's p-value. Except for χ², they are two-sided normal approximations."""
    root = "SQRT(series_length)"
    scores = {
        "Average": f"(average-1/2)*SQRT(12)*{root}",
        "Autocorrelation at lag 1": f"lag_1*{root}",
        "Autocorrelation at lag 10": f"lag_10*{root}",
        "Durbin-Watson": f"(durbin_watson-2)*{root}/2",
    }
    tails = {label: f"=2*NORM.S.DIST(-ABS({z}),TRUE)" for label, z in scores.items()}
    tails["χ² of ten bins"] = "=CHISQ.DIST.RT(chi_square,9)"
    panel.heading("Could chance do this?", "p-value")
    for number, (label, formula) in enumerate(tails.items(), 1):
        panel.value(label, formula, format=parts.SMALL, name=f"p_value_{number}")
    panel.heading("The series")
    panel.value("Values tested", "=COUNT({series.u})", format="0", name="series_length")


def add_charts(sheet: Sheet, p: Settings) -> None:
    autocorrelation = "=SUMPRODUCT({series.z},{series.z.lagged})/SUMSQ({series.z})"
    r = Column("r", "Autocorrelation", autocorrelation, format="0.000")
    sheet.table("lags", LAGS, [r], numbered="Lag", workings=True)
    count = '=COUNTIFS({series.u},">="&{start},{series.u},"<"&{end})'
    bins = [
        Column("start", "From", values=[k / 10 for k in range(10)]),
        Column("end", "Up to", values=[k / 10 for k in range(1, 11)]),
        Column("even", "If even", "=series_length/10"),
        Column("count", "Count", count),
    ]
    sheet.table("series_u_bins", 10, bins, numbered="Bin", workings=True)
    add_correlogram(sheet)
    line = Series("Value", "series.i", "series.value", "path")
    sheet.chart("The series", "i", "Value", line, x_range=(0, p.count))
    counts = Series("Count", "series_u_bins.start", "series_u_bins.count", "bars")
    even = Series("If even", "series_u_bins.start", "series_u_bins.even", "dashed")
    sheet.chart("Histogram of U", "U, at the start of each bin", "Count", counts, even)


def add_correlogram(sheet: Sheet) -> None:
    tail = "=2*NORM.S.DIST(-ABS({lags.r.row})*SQRT(series_length),TRUE)"
    bands = [
        Column("high", "Upper band", "=NORM.S.INV(0.975)/SQRT(series_length)", format="0.000"),
        Column("low", "Lower band", "=-{high}", format="0.000"),
        Column("p", "p-value", tail, format=parts.SMALL),
    ]
    sheet.table("bands", LAGS, bands, numbered="Lag", workings=True)
    bars = Series("Autocorrelation", "lags.i", "lags.r", "bars")
    high = Series("95% band if random", "lags.i", "bands.high", "dashed", "D55E00")
    low = high._replace(name="", y="bands.low")
    sheet.chart("Correlogram", "Lag", "Autocorrelation", bars, high, low, y_range=(-1, 1))
