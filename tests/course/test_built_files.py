"""Tests that the files in workbooks/ are up to date, valid, readable and calculated correctly."""

import re
from xml.etree import ElementTree

import openpyxl
import pytest
from openxml_audit import OpenXmlValidator

import simbook
from simbook.calculation.workbook import Workbook
from simbook.formula.rewrite import as_typed
from simbook.formula.scalars import agree
from simbook.verification.basics import agrees_with_libreoffice
from simbook.xlsx import libreoffice as office
from simbook.xlsx.refs import find_area

from helpers import HEADLINE, ROOT, built, parts_of, slow, slow_except

NAMES = simbook.list_exercises()


def test_the_folder_holds_the_whole_course():
    assert sorted(path.stem for path in (ROOT / "workbooks").glob("*.xlsx")) == sorted(NAMES)
    assert len(NAMES) == 21


@pytest.mark.parametrize("name", slow_except(NAMES, *HEADLINE))
def test_committed_workbook_is_not_stale(tmp_path, name):
    """If this test fails, run `simbook build` to update the committed workbooks."""
    path = simbook.build(name, tmp_path)
    fresh, committed = Workbook.open(path).model, Workbook.open(built(name)).model
    assert (fresh.formulas, fresh.names) == (committed.formulas, committed.names)
    assert fresh.stored.keys() == fresh.formulas.keys()
    for ours, theirs in ((fresh.constants, committed.constants), (fresh.stored, committed.stored)):
        assert ours.keys() == theirs.keys()
        assert all(agree(value, theirs[cell]) for cell, value in ours.items())
    assert looks(path) == looks(built(name))


def looks(path):
    """Return the canonical XML of a workbook's sheets, charts and drawings.

    The cells are left out, and so are the copies of cell values that the charts store.
    """
    parts = parts_of(path.read_bytes())
    return {
        name: ElementTree.canonicalize(
            re.sub(rb"<c r=.*?(?=</row>)|<v>[^<]*</v>", b"", data).decode()
        )
        for name, data in parts.items()
        if name.startswith(("xl/worksheets/sheet", "xl/charts/", "xl/drawings/drawing"))
    }


@pytest.mark.parametrize("name", slow_except(NAMES, *HEADLINE))
def test_fit_for_a_class(name):
    assert [str(error) for error in OpenXmlValidator().validate(built(name)).errors] == []
    *sheets, notes = openpyxl.load_workbook(built(name))
    assert notes.title == "Notes"
    for sheet in sheets:
        assert sheet["A1"].value and sheet["A3"].value.startswith("Try: ")
        assert sheet.freeze_panes and sheet.page_setup.fitToHeight == 1 and sheet._charts
        for chart in (chart for chart in sheet._charts if chart.tagname != "pieChart"):
            assert all(axis.title and axis.delete is False for axis in (chart.x_axis, chart.y_axis))


@pytest.mark.parametrize("name", NAMES)
def test_charts_carry_the_values_of_their_cells(name):
    book = Workbook.open(built(name))
    values, count = {**book.model.constants, **book.model.stored}, 0
    for part in (part for part in book.package.parts if part.startswith("xl/charts/")):
        for ref in book.package.xml(part).iter("{*}numRef"):
            cells = list(find_area(book.model, ref.findtext("{*}f")).cells())
            numbers = [values[cell] for cell in cells if cell in values]
            assert [float(v.text) for v in ref.iter("{*}v")] == pytest.approx(numbers)
            count += 1
    assert count


@pytest.mark.parametrize("name", slow_except(NAMES, *HEADLINE))
def test_plain_to_read(name):
    model = Workbook.open(built(name)).model
    for cell, formula in model.formulas.items():
        # Long text, such as the wording of a warning, does not count towards the length.
        calculation = re.sub(r'"[^"]{20,}"', '""', as_typed(formula.text))
        assert len(calculation) <= 100, cell
        # Look for operations that do nothing, such as +0 and *1. MOD(16807*1,…) is allowed,
        # because the 1 there shows the generator's seed.
        idle = r"(?<![\w.])\(-?[\d.]+\)|\(0\+|[-+*]0\)|(?<!16807)\*1\b[^./]"
        assert not re.search(idle, calculation), cell
    texts = (value for value in model.constants.values() if isinstance(value, str))
    assert not [text for text in texts if re.search(r"\blaws?\b", text)]


@pytest.mark.slow
def test_the_set_prints_in_120_pages(libreoffice):
    pdfs = office.convert([built(name).read_bytes() for name in NAMES], "pdf")
    assert 68 <= sum(len(re.findall(rb"/Type ?/Page\b", pdf)) for pdf in pdfs) <= 120


def test_the_same_command_gives_the_same_bytes(tmp_path):
    first, second = (
        simbook.build("ArrivalProcess", tmp_path / x, seed=3).read_bytes() for x in "ab"
    )
    assert first == second
    assert parts_of(first) != parts_of(simbook.build("ArrivalProcess", tmp_path).read_bytes())


def test_cells_that_the_course_fixes():
    def sheet(name, title=None):
        return openpyxl.load_workbook(built(name))[title or name]

    wheel, arrivals = sheet("SpinWheel"), sheet("ArrivalProcess")
    assert wheel.parent.defined_names["CDF_Table"].value == "SpinWheel!$B$6:$C$9"
    assert [wheel[x].value for x in ("B5", "C5", "D5", "E5")] == [
        "Cumulative P(X < x)",
        "x",
        "Uniform U",
        "X",
    ]
    assert (wheel["E47"].value, wheel["E48"].value) == ("=VLOOKUP(D47,CDF_Table,2)", None)
    assert [wheel[f"B{row}"].value for row in (12, 17, 18)] == [
        "Sample mean",
        "True mean",
        "True variance",
    ]
    assert [arrivals[x].value for x in ("A7", "B7", "B8", "B9", "D9")] == [
        "Interarrivals",
        "Arrival times",
        "=A8",
        "=B8+A9",
        "Number of arrivals",
    ]
    assert arrivals["D10"].value == '=COUNTIF($B$8:$B$64,"<"&horizon)'
    assert sheet("CoffeeShop", "Revenue")["A6"].value == "=-LN(RAND())/arrival_rate"
    assert sheet("CoffeeShop", "Queue")["H10"].value == "=D10-B10"
    assert [sheet("EstimatePi")[x].value for x in ("B5", "D5", "E5")] == [
        "=2*RAND()-1",
        "=B5^2+C5^2",
        "=IF(D5<1,1,0)",
    ]


@pytest.mark.parametrize("seed", [1, slow(2), slow(3)])
@pytest.mark.parametrize("name", slow_except(HEADLINE, "SpinWheel", "CoffeeShop"))
def test_formulas_agrees_with_libreoffice(libreoffice, name, seed):
    check = agrees_with_libreoffice(
        Workbook.open(built(name)).recalculate(seed=seed, engine="formulas")
    )
    assert check.status == "pass", check


@pytest.mark.parametrize("name", slow_except(NAMES, "SpinWheel", "SimBinomial", "ArrivalProcess"))
def test_both_engines_agree_in_every_cell(name):
    book = simbook.load(built(name))
    first, second = (
        book.recalculate(seed=8, trial=5, engine=e).values for e in ("formulas", "numpy")
    )
    assert first.keys() == second.keys()
    assert [cell for cell in first if not agree(first[cell], second[cell])] == []
