"""A handout loses the answers, and nothing that the rest of the workbook needs."""

import html
import re

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.formatting.rule import ColorScaleRule, FormulaRule
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import TableFormula
from openxml_audit import OpenXmlValidator

import simbook

from helpers import (
    add_table,
    column,
    edited,
    filled,
    handout_and_key,
    parts_of,
    slow,
    spill,
    workbook_bytes,
    write,
)

HIDDEN = {"H!A1": "fruit", "H!A2": "fig", "H!A3": "kiwi", "H!C1": "=C2*2", "H!C2": 4, "H!C3": 5}
LIST = {"A1", "A2", "A3"}
NAMES = {
    "task_a": "S!$A$1",
    "fig": "H!$C$3",
    "choices": "H!$A$2:$A$3",
    "growing": "OFFSET(H!$A$2,0,0,2)",
    "answer": "H!$E$9",
}


def kept(tmp_path, adjust, change=lambda data: data):
    """The cells that stay on the hidden sheet."""

    def hide(book):
        book["H"].sheet_state = "hidden"
        adjust(book)

    data = workbook_bytes({"A1": "=RAND()", **HIDDEN, "H!E9": "=4321*RAND()"}, NAMES, hide)
    (tmp_path / "key.xlsx").write_bytes(change(data))
    rows = openpyxl.load_workbook(simbook.handout(tmp_path / "key.xlsx"))["H"].iter_rows()
    return {cell.coordinate for row in rows for cell in row if cell.value is not None}


def drop_down(formula, cells="B1", sheet="S"):
    return lambda book: book[sheet].add_data_validation(
        DataValidation("list", formula1=formula, sqref=cells)
    )


def formatted(rule):
    return lambda book: book["S"].conditional_formatting.add("B1:B2", rule)


def chart(on):
    def adjust(book):
        bars = BarChart()
        bars.add_data(Reference(book["H"], 3, 1, 3, 1))
        (book[on] if on in book else book.create_chartsheet(on)).add_chart(bars)

    return adjust


def both(*adjustments):
    return lambda book: [adjust(book) for adjust in adjustments]


def table(book):
    add_table(book["H"], "A1:A3")


@pytest.mark.parametrize(
    ("adjust", "cells"),
    [
        (both(), set()),
        (table, {"A1"}),
        (drop_down("H!$A$2:$A$3"), {"A2", "A3"}),
        (drop_down("$A$2:$A$3", sheet="H"), set()),
        (drop_down("choices"), {"A2", "A3"}),
        (drop_down("growing"), LIST),
        (both(table, drop_down('INDIRECT("T[fruit]")')), LIST | {"C3"}),
        (both(drop_down("choices"), drop_down("INDIRECT(B1)", "B2")), {"A2", "A3", "C3"}),
        (formatted(FormulaRule(["B1>H!C2"])), {"C2", "C3"}),
        (
            formatted(
                ColorScaleRule("formula", "H!$C$3", "FF0000", end_type="max", end_color="00FF00")
            ),
            {"C3"},
        ),
        (chart("S"), {"C1", "C2"}),
        (chart("Chart sheet"), {"C1", "C2"}),
        (chart("H"), set()),
        (lambda book: book["S"].cell(1, 2, "=ADDIN(H!C3)"), {"C3"}),
    ],
)
def test_a_hidden_sheet_keeps_only_what_is_used(tmp_path, adjust, cells):
    assert kept(tmp_path, adjust) == cells


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
@pytest.mark.parametrize(
    "rule",
    [
        "<x14:dataValidations><x14:dataValidation><x14:formula1><xm:f>H!$A$2:$A$3</xm:f>"
        "</x14:formula1><xm:sqref>B1</xm:sqref></x14:dataValidation></x14:dataValidations>",
        "<x14:sparklineGroups><x14:sparklineGroup><x14:sparklines><x14:sparkline><xm:f>H!A2:A3"
        "</xm:f><xm:sqref>B1</xm:sqref></x14:sparkline></x14:sparklines></x14:sparklineGroup>"
        "</x14:sparklineGroups>",
    ],
)
def test_rules_in_extensions_count_too(tmp_path, rule):
    extension = f'<extLst><ext uri="x" xmlns:x14="a:x14" xmlns:xm="a:xm">{rule}</ext></extLst>'
    found = kept(tmp_path, both(), lambda x: edited(x, "(?=</worksheet>)", extension))
    assert found == {"A2", "A3"}


@pytest.mark.parametrize(
    ("task", "formulas"),
    [
        ("$A$2:$A$3", (None, "SUM(T[x])/2")),
        ("$A$1:$A$3", (None, "SUM(T[x])/2")),
        ("$A$4", ("2*RAND()", None)),
    ],
)
def test_a_table_loses_only_the_formulas_of_tasks(tmp_path, task, formulas):
    def adjust(book):
        (x,) = add_table(book["S"], "A1:A4", totals=True).tableColumns
        x.calculatedColumnFormula = TableFormula(attr_text="2*RAND()")
        x.totalsRowFunction, x.totalsRowFormula = "custom", TableFormula(attr_text="SUM(T[x])/2")

    cells = column("A", ["x", "=2*RAND()", "=2*RAND()", "=SUM(T[x])/2"])
    path = simbook.handout(write(tmp_path / "key.xlsx", cells, {"task_a": f"S!{task}"}, adjust))
    sheet = openpyxl.load_workbook(path)["S"]
    (x,) = sheet.tables["T"].tableColumns
    assert (
        tuple(f and f.attr_text for f in (x.calculatedColumnFormula, x.totalsRowFormula))
        == formulas
    )
    assert (sheet["A1"].value, bool(x.totalsRowFunction)) == ("x", bool(formulas[1]))
    assert not [e for e in OpenXmlValidator().validate(path).errors if "styles" not in str(e)]


def test_a_damaged_chart_is_reported(tmp_path):
    with pytest.raises(simbook.FileError, match="is damaged"):
        kept(tmp_path, chart("S"), lambda x: edited(x, "</ser>", "", "xl/charts/chart1.xml"))


def test_spills_are_stored_as_they_are_without_the_answers(tmp_path):
    cells = column("A", ["=1+RAND()"] * 3)
    cells["B1"] = spill("B1:B3", "=FILTER(A1:A3,A1:A3>0)")
    cells["C1"] = spill("C1", "=SEQUENCE(4-COUNT(A1:A3))")
    path = simbook.handout(write(tmp_path / "key.xlsx", cells, {"task_a": "S!$A$1:$A$3"}))
    values = openpyxl.load_workbook(path, data_only=True)["S"]
    assert [values[x].value for x in ("B1", "B2", "C4")] == ["#VALUE!", None, 4]
    sheet = parts_of(path.read_bytes())["xl/worksheets/sheet1.xml"]
    assert b'ref="B1"' in sheet and b'ref="C1:C4"' in sheet


def test_workings_do_not_repeat_an_answer(tmp_path):
    def adjust(book):
        curve = BarChart()
        curve.add_data(Reference(book["S"], 6, 1, 6, 3))
        book["S"].add_chart(curve)

    cells = {"A1:A3": "=RAND()", "B1:B3": "=6*A1*(1-A1)", "C1": '=COUNTIF(B1:B3,">1")'}
    cells |= {
        "E1:E3": [0.1, 0.5, 0.8],
        "F1:F3": "=6*E1*(1-E1)",
        "G1": '=2^COUNTIF($B$1:$B$3, ">1")',
    }
    cells |= {"H1": "=6*A3*(1-A3)^2", "I1": "=6*A2*(1-A2)"}
    names, notes = {"task_f": "S!$B$1:$B$3", "task_n": "S!$C$1"}, []
    key = write(tmp_path / "key.xlsx", filled(cells), names, adjust)
    sheet = openpyxl.load_workbook(simbook.handout(key, notes=notes))["S"]
    assert [sheet[f"F{k}"].value for k in (1, 2, 3)] == pytest.approx([0.54, 1.5, 0.96])
    assert [sheet[x].value for x in ("G1", "H1", "I1")] == ["=2^$C$1", cells["H1"], "=B2"]
    assert any(
        note.startswith("the formula in S!H1 resembles the answer to task_f") for note in notes
    )


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [slow("AcceptReject", r"12\*\(\w+-0\.5"), ("ArrivalProcess", '"<"&horizon')],
)
def test_a_course_handout_holds_no_answer_in_its_workings(exercise, answer):
    handout, key = (b"".join(x.parts.values()).decode() for x in handout_and_key(exercise))
    assert [bool(re.search(answer, html.unescape(x))) for x in (key, handout)] == [True, False]
