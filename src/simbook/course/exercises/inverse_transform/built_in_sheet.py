"""Builds the sheet InverseFunctions, which samples with nine of Excel's built-in inverse CDFs."""

from simbook.authoring import Column, Layout, Settings, parts

# For each distribution: its inverse CDF as Excel text that uses {u}, and its mean.
BUILT_IN = {
    "norm": ("NORM.INV({u},2.5,1)", "2.5"),
    "norm_s": ("NORM.S.INV({u})", "0"),
    "binom": ("BINOM.INV(5,0.4,{u})", "5*0.4"),
    "gamma": ("GAMMA.INV({u},2,3)", "2*3"),
    "beta": ("BETA.INV({u},2,3)", "2/(2+3)"),
    "chisq": ("CHISQ.INV({u},4)", "4"),
    "lognorm": ("LOGNORM.INV({u},0,0.5)", "EXP(0.5^2/2)"),
    "f": ("F.INV({u},5,20)", "20/(20-2)"),
    "t": ("T.INV({u},10)", "0"),
}
NAMES = {
    **{"norm": "normal", "norm_s": "standard normal", "binom": "binomial", "gamma": "gamma"},
    **{"beta": "beta", "chisq": "χ²", "lognorm": "lognormal", "f": "F", "t": "Student t"},
}


def add_built_in_sheet(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "InverseFunctions",
        "Built-in inverses",
        "Nine distributions whose inverse CDF is one function. "
        "Each row feeds the same uniform to all nine.",
        "press F9 a few times, and compare each average with its exact mean. "
        "Which average moves the most, and why?",
        answer="That of GAMMA.INV, whose values have the largest SD, 4.24. "
        "Over 500 rows its average has a standard error of 0.19.",
    )
    panel = sheet.panel()
    panel.heading("Average of", "Simulated", "Exact")
    columns = [parts.uniform_column()]
    for key, (inverse, mean) in BUILT_IN.items():
        label = inverse.replace("{u}", "U")
        words = f"The x at which the {NAMES[key]} CDF reaches U."
        panel.output(f"{key}_mean", label, f"=AVERAGE({{built_in.{key}}})", exact=f"={mean}")
        columns.append(
            Column(key, label.partition("(")[0], f"={inverse}", format="0.0000", words=words)
        )
    title, density = "GAMMA.INV(U,2,3)", "=GAMMA.DIST({x},2,3,FALSE)"
    parts.histogram(sheet, "built_in.gamma", title, "x", 0, 40, density=density)
    sheet.table("built_in", p.rows, columns, numbered="Draw")
