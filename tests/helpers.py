"""Functions that the tests share, mostly for making small workbooks and checking their values.

The small workbooks are written with openpyxl, so that they do not depend on simbook's own writer.
"""

import io
import re
import zipfile
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula
from openpyxl.worksheet.table import Table, TableColumn

import simbook
from simbook.calculation.workbook import Workbook
from simbook.course.building import prepare
from simbook.course.exercises import find_exercise
from simbook.formula.address import parse_area
from simbook.formula.rewrite import shifted, with_prefixes
from simbook.formula.scalars import ExcelError
from simbook.grading.keys.key import Key
from simbook.grading.marking.attempts import marks_for
from simbook.xlsx import libreoffice
from simbook.xlsx.package import unzip

ROOT = Path(__file__).parent.parent
ENGINES = ("formulas", "numpy")

# The course's four main workbooks, which are tested more thoroughly than the others.
HEADLINE = ("SpinWheel", "SimBinomial", "ArrivalProcess", "CoffeeShop")


def slow(*values):
    """Return one case for `pytest.mark.parametrize`, marked as slow."""
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_except(cases, *quick):
    """Return `cases` for `pytest.mark.parametrize`, marking as slow all that are not in `quick`."""
    assert set(quick) <= set(cases), "every quick case must be one of the cases"
    return [case if case in quick else slow(case) for case in cases]


def built(name):
    """Return the path of an exercise's committed workbook.

    test_built_files.py checks that this file matches a fresh build.
    """
    return ROOT / "workbooks" / f"{name}.xlsx"


class Spill(ArrayFormula):
    """A dynamic array formula. `ref` is the range that it filled when the file was saved."""


class Raw(str):
    """A formula that is stored exactly as written, without added prefixes such as `_xlfn.`."""


def array(ref, text):
    return ArrayFormula(ref, with_prefixes(text))


def spill(ref, text):
    return Spill(ref, with_prefixes(text))


def data_table(ref, row=None, column=None):
    if row and column:
        return DataTableFormula(ref, dt2D="1", dtr="1", r1=row, r2=column)
    return DataTableFormula(ref, dtr="1" if row else "0", r1=row or column)


def column(letter, values, start=1):
    """Return `values` by address, going down a column from row `start`. None leaves a gap."""
    return {f"{letter}{row}": x for row, x in enumerate(values, start) if x is not None}


def workbook_bytes(cells, names=None, adjust=None):
    """Return the bytes of an .xlsx file that has the given cells and defined names.

    A key of `cells` is an address: "A1" is on the first sheet, which is called S, and "Other!A1" is
    on the sheet Other. In `names`, the key "Other!x" defines a name that is local to that sheet.
    `adjust` is called with the openpyxl workbook just before it is saved.
    """
    book = openpyxl.Workbook()
    book.active.title = "S"
    for key, value in cells.items():
        sheet, _, address = key.rpartition("!")
        if sheet and sheet not in book:
            book.create_sheet(sheet)
        is_formula = type(value) is str and value.startswith("=")
        book[sheet or "S"][address] = with_prefixes(value) if is_formula else value
    for key, text in (names or {}).items():
        sheet, _, name = key.rpartition("!")
        (book[sheet] if sheet else book).defined_names.add(DefinedName(name, attr_text=text))
    if adjust:
        adjust(book)
    buffer = io.BytesIO()
    book.save(buffer)
    data = buffer.getvalue()
    for address in (key for key, value in cells.items() if isinstance(value, Spill)):
        data = edited(data, f'<c r="{address}"', f'<c cm="1" r="{address}"')
    return data


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def edited(data, pattern, replacement, part="xl/worksheets/sheet1.xml"):
    """Return a workbook's bytes with the first match of `pattern` replaced in one XML part."""
    parts = parts_of(data)
    text, count = re.subn(pattern, replacement, parts[part].decode(), count=1, flags=re.S)
    assert count, pattern
    return zipped({**parts, part: text.encode()})


def strict(data):
    """Return a workbook's bytes with the namespaces and relationships of Strict OOXML."""
    old, new = rb"http://schemas.openxmlformats.org/", rb"http://purl.oclc.org/ooxml/"
    changes = [
        (old + rb"(spreadsheetml|drawingml|officeDocument)/2006/", new + rb"\1/"),
        (rb"(/ooxml/[\w/]+/(?:custom|extended))-properties", rb"\1Properties"),
        (rb"<(/?)left\b", rb"<\1start"),
        (rb"<(/?)right\b", rb"<\1end"),
    ]
    parts = parts_of(data)
    for pattern, replacement in changes:
        parts = {name: re.sub(pattern, replacement, part) for name, part in parts.items()}
    return zipped(parts)


def add_table(sheet, ref, name="T", totals=False):
    """Add an Excel table to a sheet and return the table. The first row names its columns."""
    table = Table(displayName=name, ref=ref, totalsRowCount=1 if totals else None)
    table.tableColumns = [TableColumn(k, name=x.value) for k, x in enumerate(sheet[ref][0], 1)]
    sheet.add_table(table)
    return table


def write(path, cells, names=None, adjust=None):
    path.write_bytes(workbook_bytes(cells, names, adjust))
    return path


def workbook_from(data):
    """Load a file's bytes as the internal `Workbook`, which the public `simbook.Book` wraps."""
    return Workbook(unzip(data, Path("test.xlsx")))


def book_from(data):
    return simbook.Book(workbook_from(data))


def book(cells, names=None, adjust=None):
    return book_from(workbook_bytes(cells, names, adjust))


def value(formula, cells=None, engine="numpy", names=None):
    """Return the result of a formula, which is placed in Z1 of a workbook that has `cells`."""
    return book({**(cells or {}), "Z1": formula}, names).recalculate(engine=engine)["Z1"]


def changed_copy(source, target, cells):
    """Save a copy of `source` with some cells changed, as a user might, and return its path."""
    copy = openpyxl.load_workbook(source)
    for key, content in cells.items():
        sheet, _, address = key.rpartition("!")
        is_formula = type(content) is str and content.startswith("=")
        copy[sheet][address] = with_prefixes(content) if is_formula else content
    copy.save(target)
    return target


def by_libreoffice(data):
    """Have LibreOffice calculate a workbook, and return the first sheet's values by address."""
    saved = workbook_from(libreoffice.convert([data])[0]).model
    values = {**saved.constants, **saved.stored}
    return {cell.a1: x for cell, x in values.items() if cell.sheet == saved.sheets[0]}


def same(found, wanted, tolerance=1e-9):
    """Return whether a calculated value matches the expected one in both type and value.

    Numbers may differ slightly. Expected text that starts with "#" means an Excel error.
    """
    if isinstance(wanted, list):
        return len(found) == len(wanted) and all(map(same, found, wanted))
    if isinstance(wanted, int | float) and not isinstance(wanted, bool):
        return isinstance(found, float) and abs(found - wanted) <= tolerance * max(1, abs(wanted))
    is_error = isinstance(wanted, str) and wanted.startswith("#")
    return found == wanted and isinstance(found, ExcelError if is_error else type(wanted))


def saved(source):
    """Save an openpyxl workbook or a simbook `Package` to a file in memory and return it."""
    if hasattr(source, "zipped"):
        return io.BytesIO(source.zipped())
    source.save(buffer := io.BytesIO())
    return buffer


@cache
def handout_and_key(exercise):
    """Build the handout and the key of a built-in exercise, and return their packages."""
    return prepare(find_exercise(exercise), Path(), 0, {}, student=True)


@cache
def key_for(exercise):
    """Return a built-in exercise's `Key`, ready for marking, and the key's package."""
    package = handout_and_key(exercise)[1]
    return Key(Workbook(package)), package


@cache
def function_examples():
    """Return a (formula, result) pair for each example in tests/functions/examples.

    The result is empty text if the example does not state one.
    """
    files = sorted((ROOT / "tests/functions/examples").glob("*.txt"))
    lines = [line for file in files for line in file.read_text(encoding="utf-8").splitlines()]
    texts = [text for line in lines if line and line[0] != "#" for text in line.split(" ¦ ")]
    return [f"={text}".partition(" → ")[::2] for text in texts]


def same_figures(message):
    """Return whether feedback contrasts two values that read the same: "5, but should be 5"."""
    value = r"""(-?\d[\d.]*(?:e[-+]\d+)?%?|"[^"]*"|TRUE|FALSE|#\S+|empty text)"""
    said = rf"{value}(?: of the [^,]*| or less| of the time)?,? (?:but|is) [a-z ]*?{value}"
    return any(a.rstrip(".") == b.rstrip(".") for a, b in re.findall(said, message))


def filled(cells):
    """Expand the ranges among the keys of `cells`, and return the contents of each single cell.

    A formula is copied across its range as Excel would fill it. A list supplies one item for each
    cell. Cells whose content is None are left out.
    """
    found = {}
    for ref, content in cells.items():
        sheet, bang, address = ref.rpartition("!")
        area = parse_area(address, "")
        for place, cell in enumerate(area.cells()):
            value = content[place] if isinstance(content, list) else content
            if type(value) is str and value.startswith("="):
                value = shifted(value, cell.row - area.top, cell.column - area.left)
            found[sheet + bang + cell.a1] = value
    return {address: value for address, value in found.items() if value is not None}


def small_key(cells, tasks, names=None, adjust=None):
    """Make an answer key from `cells`, and return a function that marks a submission against it.

    `tasks` maps each task's name to a range on the sheet S. The returned function takes the cells
    in which the submission differs from the key, and returns the marks of the tasks that did not
    pass, by title. Its `key` attribute is the `Key`.
    """

    def written(changes, tasks):
        ranges = {f"task_{x}": "S!" + parse_area(ref, "").absolute for x, ref in tasks.items()}
        return workbook_from(workbook_bytes(filled(changes), ranges | (names or {}), adjust))

    key = Key(written(cells, tasks))

    def lost(changes, start=cells, tasks=tasks):
        marks = marks_for(key, written({**start, **changes}, tasks).model)
        assert not any(same_figures(mark.message) for mark in marks)
        return {mark.title: mark for mark in marks if mark.status != "pass"}

    lost.key = key
    return lost


def statuses(lost):
    return {title: mark.status for title, mark in lost.items()}


def dice(down=0, sheet="S", total="=SUM(B{0}:B{1})*E{2}", named=True):
    """Return the bytes of a small answer key with two tasks: rolling ten dice, and their total.

    The dice use uniform random numbers that the key supplies in column A. The total is multiplied
    by a prize, which is an input without a defined name. `down` moves everything down by that many
    rows, and `named=False` leaves out the names that define the tasks.
    """
    rows = range(2 + down, 12 + down)
    cells = {f"A{1 + down}": "Uniform", f"D{2 + down}": "Prize", f"E{2 + down}": 2.5}
    cells |= {f"A{r}": "=RAND()" for r in rows} | {f"B{r}": f"=INT(6*A{r})+1" for r in rows}
    cells[f"B{13 + down}"] = total.format(rows[0], rows[-1], 2 + down)
    names = {
        "task_dice_3pts": f"{sheet}!$B${rows[0]}:$B${rows[-1]}",
        "task_total": f"{sheet}!$B${13 + down}",
    }

    def rename(book):
        book["S"].title = sheet

    return workbook_bytes(cells, names if named else None, rename)
