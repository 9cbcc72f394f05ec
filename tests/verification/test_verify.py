"""Tests that `verify` finds faults that are put into built workbooks one cell at a time."""

import random
import re
import shutil
from dataclasses import replace

import pytest
from scipy import stats

import simbook
from simbook.calculation.workbook import Workbook
from simbook.course.exercises import built_in
from simbook.formula.rewrite import shifted
from simbook.verification import basics, fresh
from simbook.verification.subject import Subject
from simbook.xlsx import libreoffice as office
from simbook.xlsx.patch import Constant, Result, patched
from simbook.xlsx.stamp import read_stamp

from helpers import HEADLINE, built, changed_copy, slow, slow_except, write

SWAPS = {
    "MAX(": "MIN(",
    "LN(": "LOG10(",
    "AVERAGE(": "MEDIAN(",
    "SUM(": "COUNT(",
    "VLOOKUP(": "HLOOKUP(",
    "COUNTIF(": "SUMIF(",
    "SQRT(": "ABS(",
    "RAND()": "PI()/4",
}


def faults(model, cell):
    text = model.formulas[cell].text
    yield Constant(model.stored[cell])
    if "_xlfn." in text:
        yield Result(None, text.replace("_xlfn.", "", 1))
    if shifted(text, -1, 0) != text and model.stored[cell] != 0:
        yield Result(None, shifted(text, -1, 0))
    for old in [old for old in SWAPS if old in text and model.stored[cell] != ""][:1]:
        yield Result(None, text.replace(old, SWAPS[old], 1))


@pytest.mark.parametrize("name", slow_except(HEADLINE, "SpinWheel", "ArrivalProcess"))
def test_each_fault_is_found_at_its_cell(name):
    book, exercise, rng = Workbook.open(built(name)), built_in(name), random.Random(0)
    model, shapes = book.model, {}
    subject = Subject.of(book, exercise, read_stamp(model))
    outputs = book.program.ids(subject.area(x).first for x in subject.stamp.outputs)
    for cell in book.program.cells(book.program.upstream(outputs) & book.program.calculated):
        shapes.setdefault(model.tree(cell), []).append(cell)
    for cell in map(rng.choice, shapes.values()):
        for fault in faults(model, cell):
            broken = Workbook(patched(book.package, model, {cell: fault}))
            found = replace(subject, book=broken)
            vars(found)["fresh"] = subject.fresh  # Every fault is compared with the same build.
            checks = [
                fresh.same_as_fresh(found),
                basics.calculates(broken.recalculate(engine="numpy")),
            ]
            assert next((c.cell for c in checks if c.status == "fail"), None) == str(cell), fault


def statuses(path, **options):
    return {check.name: check for check in simbook.verify(path, **options).checks}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cell", "content", "words"),
    [
        (
            "SimBinomial",
            "SimBinomial!M50",
            0,
            r"holds 0, but should hold =IF\(RAND\(\)>1-p_defective,1,0\)",
        ),
        (
            "ArrivalProcess",
            "ArrivalProcess!D10",
            '=COUNTIF(B8:B41,"<"&horizon)',
            "random numbers are near 0 or 1",
        ),
        ("CoffeeShop", "Revenue!A30", "=-LN(RAND())/5", "when Revenue!G11 is"),
        slow("CoffeeShop", "Revenue!C30", "=NORM.INV(RAND(),spend_mean,spend_sd)", "instead of 0"),
        slow("CoffeeShop", "Queue!D30", None, "holds nothing"),
    ],
)
def test_subtle_faults(tmp_path, name, cell, content, words):
    verdict = simbook.verify(changed_copy(built(name), tmp_path / "x.xlsx", {cell: content}))
    first = next(check for check in verdict.checks if check.status == "fail")
    assert (verdict.ok, first.cell) == (False, cell)
    assert re.search(words, first.message)


@pytest.mark.slow
def test_a_formula_that_behaves_the_same_passes(tmp_path):
    cells = {"Queue!D30": "=IF(B30>E29,B30,E29)", "Queue!E30": "= c30 + (d30)"}
    found = statuses(changed_copy(built("CoffeeShop"), tmp_path / "x.xlsx", cells))
    assert found["cells"].status == "pass"
    assert "2 formulas are written differently" in found["cells"].message


@pytest.mark.parametrize(
    "name", slow_except([*HEADLINE, "AcceptReject", "RandomDigits"], "SpinWheel")
)
def test_a_copy_that_libreoffice_saved_under_another_name_passes(libreoffice, tmp_path, name):
    (tmp_path / "week 3.xlsx").write_bytes(office.convert([built(name).read_bytes()])[0])
    assert {check.status for check in statuses(tmp_path / "week 3.xlsx").values()} == {"pass"}


@pytest.mark.slow
def test_another_input_passes_with_warnings(tmp_path):
    verdict = simbook.verify(
        changed_copy(built("CoffeeShop"), tmp_path / "x.xlsx", {"Revenue!G11": 12})
    )
    warnings = [check.message for check in verdict.checks if check.status == "warn"]
    assert verdict.ok
    assert f"need {int(stats.poisson.isf(1e-12, 96)) + 1} rows" in warnings[0]
    assert "Out of date" in warnings[1]


def test_an_impossible_input_fails(tmp_path):
    found = statuses(changed_copy(built("SpinWheel"), tmp_path / "x.xlsx", {"SpinWheel!A6": 0.5}))
    assert (found["exercise"].status, found["exercise"].cell) == ("fail", "SpinWheel!A6")


def test_an_older_layout_is_judged_by_its_outputs(tmp_path):
    newer = replace(built_in("PoissonProcess"), version=2)
    found = statuses(built("PoissonProcess"), exercise=newer)
    assert (found["cells"].status, found["trials"].status) == ("warn", "pass")
    broken = changed_copy(built("PoissonProcess"), tmp_path / "x.xlsx", {"PoissonProcess!A9": 1})
    assert statuses(broken, exercise=newer)["trials"].status == "fail"


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ({"twin": lambda p, u: {"arrivals": -1}}, "twin"),
        ({"exact": lambda p: {"arrivals": (40.5, 40**0.5)}}, "trials"),
        ({"exact": lambda p: {"arrivals": (40, 6.6)}}, "trials"),
        (
            {"cases": [replace(built_in("PoissonProcess").cases[0], expect={"arrivals": 58})]},
            "cases",
        ),
    ],
)
def test_each_oracle_can_fail(change, check):
    found = statuses(
        built("PoissonProcess"), exercise=replace(built_in("PoissonProcess"), **change)
    )
    assert [(c.name, c.cell) for c in found.values() if c.status == "fail"] == [
        (check, "PoissonProcess!D10")
    ]


def test_an_error_is_traced_to_where_it_arose(tmp_path):
    found = statuses(write(tmp_path / "x.xlsx", {"A1": "=B2+1", "B2": "=1/C3"}))["calculates"]
    assert (found.status, found.cell) == ("fail", "S!B2")


def test_libreoffice_catches_what_it_calculates_otherwise(libreoffice, tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": True, "A2": "=SUM(A1:A1)", "A3": "=A2+1"})
    # LibreOffice's SUM counts TRUE as 1, but Excel's ignores it.
    found = statuses(path, libreoffice=True)["libreoffice"]
    assert (found.status, found.cell) == ("fail", "S!A2")


def test_without_libreoffice_it_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.delenv("SIMBOOK_SOFFICE", raising=False)
    monkeypatch.setattr(shutil, "which", lambda _: None)
    result = cli("verify", built("SpinWheel"), "--libreoffice")
    assert (result.exit_code, "libreoffice-calc" in result.stderr) == (2, True)
