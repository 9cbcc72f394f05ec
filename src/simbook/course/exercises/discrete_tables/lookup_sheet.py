"""Builds a sheet that samples a discrete distribution from its cumulative probabilities."""

from collections.abc import Sequence
from typing import NamedTuple

from simbook.authoring import Column, Layout, Panel, Settings, Sheet, parts
from simbook.errors import InputError


class Lookup(NamedTuple):
    key: str
    sheet: str
    title: str
    what: str
    digits: int  # how many random digits each sample uses, or 0 if it uses RAND()
    rows: str
    try_this: str
    answer: str


def add_lookup_sheet(book: Layout, p: Settings, lookup: Lookup) -> Sheet:
    key, scale = lookup.key, 10**lookup.digits
    chances = getattr(p, f"{key}_probabilities")
    if lookup.digits:
        check_multiples(key, chances, scale)
        number = f"random number from 0 to {scale - 1}, divided by {scale},"
        draw = Column(
            "u",
            "Random digits",
            f"=INT({scale}*RAND())",
            format="0" * lookup.digits,
            words=f"A whole number from 0 to {scale - 1}, each as likely.",
        )
        u = f"{{u}}/{scale}"
    else:
        number, draw, u = "uniform U", parts.uniform_column(), "{u}"
    sheet = book.sheet(
        lookup.sheet,
        lookup.title,
        f"Each {number} is looked up in the cumulative probabilities.",
        lookup.try_this,
        answer=lookup.answer,
    )
    panel = add_results(sheet, key)
    columns = [
        Column("p", "Probability", parameter=f"{key}_probabilities"),
        parts.cumulative_column(chances, f"{key}_probabilities", "P(X < x)"),
        Column("x", "x", parameter=f"{key}_values"),
    ]
    sheet.table(f"{key}_chances", len(chances), columns, below=panel)
    book.name(f"{key}_lookup", f"{key}_chances.below:{key}_chances.x")

    x = Column(
        "x",
        lookup.what,
        f"=VLOOKUP({u},{key}_lookup,2)",
        task="Look up each random number in the table, as the note above says, and show its x.",
        words="The x of the last row whose P(X < x) is not above the random number.",
    )
    numbered = "Day" if key == "sales" else "Draw"
    sheet.table(key, getattr(p, lookup.rows), [draw, x], numbered=numbered)
    if lookup.digits:
        add_digit_groups(sheet, key, lookup.digits, lookup.what)
    chance = f"=SUMIF({key}_values,{{x}},{key}_probabilities)"
    parts.frequency_chart(
        sheet,
        f"{key}.x",
        "The mass function",
        lookup.what,
        f"{key}_chances.x",
        chance,
        width=44 if key == "sixths" else 56,
    )
    return sheet


def add_digit_groups(sheet: Sheet, key: str, digits: int, what: str) -> None:
    scale, table, zeros = 10**digits, f"{key}_chances", "0" * digits
    below, chance = f"{{{table}.below.row}}", f"{{{table}.p.row}}"
    ends = f'TEXT({scale}*{below},"{zeros}")&" to "&TEXT({scale}*({below}+{chance})-1,"{zeros}")'
    words = "The random digits that give this value."
    columns = [
        Column("digits", "Digits", f'=IF({chance}=0,"none",{ends})', words=words),
        Column("x", what, f"={{{table}.x.row}}", words="The value, from the table."),
    ]
    sheet.table(f"{key}_groups", sheet.book.tables[table].rows, columns)
    scaled = f"{scale}*{{{key}_probabilities}}"
    text = f"The probabilities must be multiples of {1 / scale:g}, or the digits cannot give them."
    sheet.check(f"SUMPRODUCT(ABS({scaled}-ROUND({scaled},0)))>1E-9", text)


def check_multiples(key: str, chances: Sequence[float], scale: int) -> None:
    if any(abs(chance * scale - round(chance * scale)) > 1e-9 for chance in chances):
        raise InputError(
            f"{key}_probabilities must be multiples of {1 / scale:g}, because the sheet "
            "samples them with random digits"
        )


def add_results(sheet: Sheet, key: str) -> Panel:
    mean = f"SUMPRODUCT({key}_values,{key}_probabilities)"
    sd = f"SQRT(SUMPRODUCT(({key}_values-{{{key}_exact.mean.first}})^2,{key}_probabilities))"
    sheet.table(f"{key}_exact", 1, [Column("mean", "Exact mean", f"={mean}")], workings=True)
    panel = sheet.panel()
    panel.heading("Results", "Simulated", "Exact")
    parts.estimate(panel, f"{key}_mean", "Sample average", f"{key}.x", f"={mean}")
    panel.value("Standard deviation", f"=STDEV.S({{{key}.x}})", f"={sd}")
    parts.total_warning(panel, f"{key}_probabilities")
    return panel
