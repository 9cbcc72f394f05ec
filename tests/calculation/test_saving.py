"""Tests of saving a calculated copy of a workbook with `recalc --out` and `--freeze`."""

import openpyxl
import pytest
from openpyxl.worksheet.datavalidation import DataValidation

import simbook
from simbook.calculation.workbook import Workbook
from simbook.formula.scalars import ExcelError, agree
from simbook.xlsx.patch import storable

from helpers import (
    add_table,
    built,
    column,
    data_table,
    edited,
    parts_of,
    slow,
    spill,
    workbook_bytes,
    write,
)


def test_only_stored_values_change(tmp_path):
    source = Workbook.open(built("CoffeeShop"))
    day = source.recalculate(seed=5, engine="numpy")
    copy = day.save(tmp_path / "copy.xlsx")
    before, after = parts_of(source.path.read_bytes()), parts_of(copy.read_bytes())
    assert list(before) == list(after)
    assert all(before[name] == after[name] for name in before if "worksheets/sheet" not in name)
    saved = Workbook.open(copy).model
    assert (saved.formulas, saved.constants) == (source.model.formulas, source.model.constants)
    assert openpyxl.load_workbook(copy, data_only=True)["Revenue"]["G6"].value == day["revenue"]


def test_every_kind_of_value_and_input_is_stored(tmp_path):
    cells = column("A", ['="<a> "&CHAR(1)', "=1=1", "=1/0", "=B1&C9", 5])
    result = simbook.load(write(tmp_path / "in.xlsx", {**cells, "B1": "=1"})).recalculate(
        inputs={"B1": "=HYPERLINK(1)", "C9": 2, "A5": None}
    )
    sheet = openpyxl.load_workbook(result.save(tmp_path / "out.xlsx"), data_only=True)["S"]
    assert [sheet[f"A{row}"].value for row in range(2, 6)] == [
        True,
        "#DIV/0!",
        "=HYPERLINK(1)2",
        None,
    ]
    assert (sheet["B1"].data_type, sheet["C9"].value) == ("s", 2)
    assert Workbook.open(tmp_path / "out.xlsx").model.stored["S", 1, 1] == "<a> \x01"


def test_a_frozen_copy_has_no_draws_and_the_same_values(tmp_path):
    cells = {
        "A1": "=2^RANDBETWEEN(-5,-1)+IF(RAND()<0,RAND(),1)",
        "A2": "=noise+A1",
        "B1": spill("B1", "=RANDARRAY(3)"),
        "C1": "=SUM(B1:B3)",
        "E1": "=A1",
        "E2": data_table("E2:E3", column="Z1"),
        "F1": "=RAND()+A1",
        "F2": "=RAND()+A2",
    }
    data = workbook_bytes(cells, {"noise": "RAND()"})
    data = edited(data, r"<f>RAND\(\)\+A1</f>", '<f t="shared" ref="F1:F2" si="0">RAND()+A1</f>')
    (tmp_path / "in.xlsx").write_bytes(
        edited(data, r"<f>RAND\(\)\+A2</f>", '<f t="shared" si="0"/>')
    )
    live = simbook.load(tmp_path / "in.xlsx").recalculate(seed=3)
    frozen = Workbook.open(live.save(tmp_path / "out.xlsx", freeze=True))
    again = frozen.recalculate(seed=99)
    assert all(again[cell] == value for cell, value in live.values.items())
    assert {cell.a1 for cell in frozen.model.formulas} == {"A1", "C1", "E1", "F1", "F2"}
    assert "has values in place of formulas" in live.notes[-1]


def test_references_to_a_frozen_spill_keep_working(tmp_path):
    def adjust(book):
        book["S"].add_data_validation(
            DataValidation("list", formula1="_xlfn.ANCHORARRAY($A$1)", sqref="H1")
        )

    cells = {
        "A1": spill("A1:A2", "=RANDARRAY(1000)"),
        "B1": spill("B1", "=-LN(ANCHORARRAY(A1))"),
        "C1": "=SUM(ANCHORARRAY(B1))+SUM(draws)+SUM(ANCHORARRAY(first))+RAND()",
        "My sheet!A1": '=ROWS(S!A1#)&"A1#"',
    }
    names = {"draws": "_xlfn.ANCHORARRAY(S!$A$1)", "first": "S!$A$1"}
    live = simbook.load(write(tmp_path / "in.xlsx", cells, names, adjust)).recalculate(seed=3)
    again = simbook.load(live.save(tmp_path / "out.xlsx", freeze=True)).recalculate(seed=4)
    assert again["My sheet!A1"] == "1000A1#"
    assert all(again[cell] == value for cell, value in live.values.items())
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["S"]
    assert sheet.data_validations.dataValidation[0].formula1 == "$A$1:$A$1000"
    assert openpyxl.load_workbook(tmp_path / "out.xlsx", read_only=True)["S"].max_row == 1000


def test_a_computed_reference_to_a_frozen_spill_is_noted(tmp_path):
    cells = {"A1": spill("A1", "=RANDARRAY(3)"), "B1": "=SUM(ANCHORARRAY(INDEX(A1:A3,1)))"}
    live = simbook.load(write(tmp_path / "in.xlsx", cells)).recalculate()
    live.save(tmp_path / "out.xlsx", freeze=True)
    assert any("S!B1 computes a spill reference" in note for note in live.notes)


def test_a_spill_that_shrinks_leaves_nothing_behind(tmp_path):
    data = workbook_bytes({"A1": spill("A1:A3", "=SEQUENCE(B1)"), "A2": 22, "A3": 33, "B1": 3})
    for value in (22, 33):
        data = edited(data, f"<v>{value}</v>", '<f ca="1"/><v>0</v>')
    (tmp_path / "in.xlsx").write_bytes(data)
    copy = (
        simbook.load(tmp_path / "in.xlsx").recalculate(inputs={"B1": 2}).save(tmp_path / "o.xlsx")
    )
    sheet = parts_of(copy.read_bytes())["xl/worksheets/sheet1.xml"].decode()
    assert 'ref="A1:A2"' in sheet and '<c r="A3"/>' in sheet
    assert '<c r="A2"><f ca="1"/><v>2</v>' in sheet


def test_newer_errors_are_stored_as_value(tmp_path):
    cells = {"A1": spill("A1", "=SEQUENCE(2)"), "A2": 1, "B1": "=FILTER(A2,A2>1)", "C1": "=NA()"}
    live = simbook.load(write(tmp_path / "in.xlsx", cells)).recalculate()
    assert list(live["A1:C1"]) == ["#SPILL!", "#CALC!", "#N/A"]
    sheet = openpyxl.load_workbook(live.save(tmp_path / "out.xlsx"), data_only=True)["S"]
    assert [cell.value for cell in sheet[1]] == ["#VALUE!", "#VALUE!", "#N/A"]
    assert len(set(map(storable, ExcelError))) == 7


@pytest.fixture
def with_table(tmp_path):
    def adjust(book):
        add_table(book["S"], "A1:A3", totals=True).tableColumns[0].totalsRowFunction = "sum"

    cells = column("A", ["x", "=RAND()", "=SUBTOTAL(109,T[x])"])
    return write(tmp_path / "in.xlsx", cells, adjust=adjust)


@pytest.mark.parametrize(
    "words",
    [
        ("recalc", "--set", "A1=5"),
        ("recalc", "--set", "A1:A2=y,1"),
        ("simulate", "--sweep", "A1=1,2"),
    ],
)
def test_a_tables_header_cannot_be_set(cli, with_table, words):
    result = cli(*words, with_table)
    assert (result.exit_code, "header of a table" in result.stderr) == (2, True)


def test_a_table_follows_a_total_that_is_typed_over(with_table, tmp_path):
    copy = simbook.load(with_table).recalculate(inputs={"A3": "none"}).save(tmp_path / "out.xlsx")
    (only,) = openpyxl.load_workbook(copy)["S"].tables["T"].tableColumns
    assert (only.totalsRowFunction, only.totalsRowLabel) == (None, "none")


@pytest.mark.parametrize(
    "name", ["SpinWheel", slow("SimBinomial"), "ArrivalProcess", slow("CoffeeShop")]
)
def test_stock_formulas_agrees_on_a_frozen_copy(tmp_path, name):
    import formulas

    ours = simbook.load(built(name)).recalculate(seed=1, engine="numpy")
    solution = (
        formulas.ExcelModel().loads(str(ours.save(tmp_path / "f.xlsx", freeze=True))).finish()
    )
    theirs = {str(key): x for key, x in solution.calculate().items()}
    for cell, value in ours.values.items():
        sheet, a1 = cell.split("!")
        found = theirs[f"'[f.xlsx]{sheet.upper()}'!{a1}"].value[0, 0]
        assert agree(value, found if isinstance(found, str) else float(found)), cell
