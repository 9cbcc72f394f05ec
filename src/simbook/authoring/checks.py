"""Adds a banner at the top of each sheet, which shows a warning while an input is invalid.

Excel's data validation is not enough: it checks each cell by itself, and it does not check values
that are pasted in.
"""

import re
from collections.abc import Iterator

from simbook.authoring.blocks import Banner, Column
from simbook.authoring.layout import Layout, Sheet
from simbook.authoring.parameters import Parameter


def add_banners(book: Layout) -> None:
    """Add a warning cell to each sheet, which shows the message of the first failed input check.

    A sheet's banner checks the bounds of the inputs on that sheet and the conditions from
    `Sheet.check`. It also runs the checks of any other sheet whose inputs or tables this sheet
    uses.
    """
    own = {sheet: [*_rules(book, sheet), *sheet.checks] for sheet in book.sheets}
    reads = {sheet: [other for other in own if _reads(sheet, other)] for sheet in own}
    for number, sheet in enumerate(book.sheets, 1):
        checks = [check for other in reads[sheet] for check in own[other]]
        if checks:
            table = f"input_checks_{number}"
            columns = [
                Column("fails", "1 if it fails", [formula for formula, _ in checks]),
                Column("text", "Check on the inputs", values=[text for _, text in checks]),
            ]
            sheet.table(table, len(checks), columns, workings=True)
            formula = f'=IFERROR(VLOOKUP(1,{{{table}}},2,FALSE),"")'
            name = f"inputs_{number}_warning" if own[sheet] else None
            sheet.blocks.append(Banner(formula=formula, name=name))


def _shown(sheet: Sheet) -> list[str]:
    """Return the names of the parameters that have input cells on the sheet."""
    return list(dict.fromkeys(name for block in sheet.blocks for name in block.parameters))


def _reads(sheet: Sheet, other: Sheet) -> bool:
    """Return whether a formula on `sheet` uses an input or a table on the sheet `other`.

    The result is always true if the two are the same sheet.
    """
    text = " ".join({formula for block in sheet.blocks for formula in block.formulas})
    tables = (name for name, table in other.book.tables.items() if table in other.blocks)
    words = set(re.findall(r"(?<![\w.{])\w+", text))  # defined names, but not placeholders
    is_read = words & {*_shown(other)} or any(f"{{{name}." in text for name in tables)
    return sheet is other or bool(is_read)


def _rules(book: Layout, sheet: Sheet) -> Iterator[tuple[str, str]]:
    """Yield, for each input on the sheet, a formula that tests it and the warning to show."""
    for parameter in map(book.parameter, _shown(sheet)):
        allowed = parameter.allowed if parameter.choices else parameter.rule
        each = "Each " if parameter.is_list else ""
        yield _broken(parameter), f"{each}“{parameter.label}” must be {allowed}."


def _broken(parameter: Parameter) -> str:
    """Return a formula that is 1 while the parameter's cells hold an invalid value, and else 0."""
    # The formula mentions a list several times, so it uses the address, which is shorter.
    cells = f"{{{parameter.name}}}" if parameter.is_list else parameter.name
    if parameter.choices:
        texts = ('"' + choice.replace('"', '""') + '"' for choice in parameter.choices)
        return f'=IF(ISNUMBER(MATCH({cells}&"",{{{",".join(texts)}}},0)),0,1)'
    low, high = (f"MIN({cells})", f"MAX({cells})") if parameter.is_list else (cells, cells)
    bounds = [
        (f"{low}<=", parameter.above),
        (f"{low}<", parameter.at_least),
        (f"{high}>=", parameter.below),
        (f"{high}>", parameter.at_most),
    ]
    faults = [f"{test}{bound:.15G}" for test, bound in bounds if bound is not None]
    if parameter.whole:
        faults.append(f"SUMPRODUCT(MOD({cells},1))>0" if parameter.is_list else f"MOD({cells},1)>0")
    outside = f"IF(OR({','.join(faults)}),1,0)" if faults else "0"
    are_numbers = f"COUNT({cells})=ROWS({cells})" if parameter.is_list else f"ISNUMBER({cells})"
    return f"=IF({are_numbers},{outside},1)"
