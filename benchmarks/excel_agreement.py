"""Compare simbook with the values that Excel stored in a folder of workbooks.

    python benchmarks/excel_agreement.py FOLDER

A saved workbook holds the results of one complete calculation by Excel. Some cannot be reproduced,
because they use a random number, the clock, a data table, FORMULATEXT or another file. Those cells
are replaced by their stored values. simbook calculates every other formula, and must agree with
Excel to 1e-7. The stored values are read with openpyxl, so that a fault in simbook's own reader
also shows up.

The exit status is 1 if any cell is wrong. A cell that simbook refuses to calculate is counted
separately, and is not wrong.
"""

import math
import re
import sys
import warnings
from collections import Counter
from pathlib import Path

import openpyxl
from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet.formula import DataTableFormula

from simbook.calculation.trial import Trial
from simbook.calculation.workbook import Workbook
from simbook.engines.trials import one_trial
from simbook.files import workbooks_in
from simbook.formula.address import Cell, parse_area
from simbook.formula.scalars import ExcelError
from simbook.plan.program import Program
from simbook.values.draws import Draws
from simbook.xlsx.package import unescaped

NEWER_ERRORS = list(ExcelError)[7:]  # Excel stores these errors as #VALUE!.
UNREPEATABLE = re.compile(
    r"\b(RAND|RANDBETWEEN|RANDARRAY|NOW|TODAY|FORMULATEXT)\(|\[[1-9]\d*\]", re.I
)


def stored_values(path):
    reader = ExcelReader(path, data_only=True, read_only=True)
    reader.read()
    reader.wb._date_formats = reader.wb._timedelta_formats = set()  # Keep dates as numbers.
    values = {}
    for sheet in reader.wb.worksheets:
        sheet.reset_dimensions()
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
            is_number = type(cell.value) is int
            values[Cell(sheet.title, cell.row, cell.column)] = (
                float(cell.value) if is_number else cell.value
            )
    return values


def formula_cells(path):
    """Yield each cell that a formula fills, and whether its stored value can be reproduced."""
    for sheet in openpyxl.load_workbook(path).worksheets:
        for cell in (cell for cell in sheet._cells.values() if cell.data_type == "f"):
            formula = cell.value
            text = getattr(formula, "text", formula)
            repeats = not (isinstance(formula, DataTableFormula) or UNREPEATABLE.search(text))
            area = parse_area(getattr(formula, "ref", cell.coordinate), sheet.title)
            yield from ((member, repeats) for member in area.cells())


def verdict(stored, found):
    if isinstance(stored, float) and isinstance(found, float):
        agrees = math.isclose(stored, found, rel_tol=1e-7, abs_tol=1e-7)
    elif isinstance(found, ExcelError):
        agrees = stored == ("#VALUE!" if found in NEWER_ERRORS else found)
    else:
        agrees = found == (unescaped(stored) if isinstance(stored, str) else stored)
        agrees &= isinstance(found, type(stored))
    return "agree" if agrees else "wrong"


def compare(path):
    """Print and return how many of a workbook's cells agree, are refused and are wrong."""
    stored, cells = stored_values(path), dict(formula_cells(path))
    book = Workbook.open(path)
    pinned = {cell: stored.get(cell, "") for cell, repeats in cells.items() if not repeats}
    run = one_trial(Program(book.model.with_values(pinned)), Draws(), 0)
    found = Trial(book.package, run, {}, "numpy", []).results
    verdicts = {
        cell: verdict(stored.get(cell, ""), found[cell]) if cell in found else "refused"
        for cell, repeats in cells.items()
        if repeats
    }
    counts = Counter(verdicts.values())
    line = f"{path.name}: {summary(counts)}"
    for cell in [cell for cell in verdicts if verdicts[cell] == "wrong"][:1]:
        line += f"; {cell} is {found[cell]!r}, but Excel stored {stored.get(cell)!r}"
    print(line, flush=True)
    return counts


def summary(counts):
    return ", ".join(f"{counts[kind]:,} {kind}" for kind in ("agree", "refused", "wrong"))


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # openpyxl warns about every extension that it drops.
    paths = workbooks_in(Path(sys.argv[1]))
    total = sum(map(compare, paths), Counter())
    print(f"{len(paths)} workbooks; cells: {summary(total)}")
    sys.exit(total["wrong"] > 0)
