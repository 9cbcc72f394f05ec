"""Keys and handouts, and finding the work in a submission."""

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openxml_audit import OpenXmlValidator

import simbook
from simbook.calculation.workbook import Workbook
from simbook.grading.marking.attempts import marks_for
from simbook.xlsx import libreoffice as office
from simbook.xlsx.strings import with_shared_strings

from helpers import (
    dice,
    edited,
    handout_and_key,
    key_for,
    parts_of,
    slow,
    slow_except,
    workbook_bytes,
    workbook_from,
    write,
)


@pytest.mark.parametrize(
    "name", slow_except(simbook.list_exercises(), "SpinWheel", "ArrivalProcess")
)
def test_the_key_earns_everything_and_the_handout_nothing(libreoffice, tmp_path, name):
    (handout, package), (key, _) = handout_and_key(name), key_for(name)
    resaved = workbook_from(office.convert([package.zipped()])[0]).model
    assert {mark.status for mark in marks_for(key, resaved)} == {"pass"}
    blank = Workbook(handout).model
    assert {mark.status for mark in marks_for(key, blank)} == {"fail"}

    cells = {cell for task in key.tasks for cell in task.cells}
    assert not cells & {*blank.formulas, *blank.constants, *blank.stored}
    answers = {
        (cell.sheet, key.model.formulas[cell].text) for cell in cells if cell in key.model.formulas
    }
    answers = {(sheet, text) for sheet, text in answers if not text.isalnum()}  # not plain links
    assert not answers & {(cell.sheet, formula.text) for cell, formula in blank.formulas.items()}
    assert "Replications" not in blank.sheets


@pytest.mark.parametrize("name", [slow("CoffeeShop"), "RandomDigits"])
def test_a_handout_is_a_valid_file_with_instructions(cli, tmp_path, name):
    assert cli("build", name, "--student", "--out", ".").exit_code == 0
    path = tmp_path / f"{name}-student.xlsx"
    assert [str(error) for error in OpenXmlValidator().validate(path).errors] == []
    book, task = openpyxl.load_workbook(path), key_for(name)[0].tasks[0]
    assert book["Tasks"]["D5"].value == task.instruction
    assert book[task.area.sheet][task.area.first.a1].border.top.style == "dashed"
    assert cli("build", name, "--student", "--out", ".").exit_code == 0
    assert simbook.verify(tmp_path / f"{name}-key.xlsx").ok


@pytest.mark.parametrize(
    ("options", "score"),
    [
        ({"down": 3, "sheet": "Mine"}, 4),
        ({"named": False}, 4),
        ({"down": 2, "sheet": "Mine", "named": False}, 4),
        ({"down": 3, "total": "=SUM(B{0}:B{1})*2.5"}, 3),
    ],
)
def test_moved_cells_are_matched(key, tmp_path, options, score):
    (tmp_path / "s.xlsx").write_bytes(dice(**options))
    (marks,) = simbook.grade(key, tmp_path / "s.xlsx")
    assert (marks.score, marks.max_score) == (score, 4)


def test_a_row_inserted_inside_a_task(key, tmp_path):
    rows = [2, 3, 4, *range(6, 13)]
    cells = {f"A{r}": "=RAND()" for r in rows} | {f"B{r}": f"=INT(6*A{r})+1" for r in rows}
    cells |= {"A1": "Uniform", "D2": "Prize", "E2": 7, "B14": "=E2*SUM(B2:B12)"}
    path = write(
        tmp_path / "s.xlsx", cells, {"task_dice_3pts": "S!$B$2:$B$12", "task_total": "S!$B$14"}
    )
    assert simbook.grade(key, path)[0].score == 4


def test_a_handout_from_any_workbook_leaks_nothing(tmp_path):
    def adjust(book):
        book["Solutions"].sheet_state = "hidden"
        chart = BarChart()
        chart.add_data(Reference(book["S"], 1, 1, 1, 2))
        book["S"].add_chart(chart)
        book.defined_names["task_a"].comment = "2 points: <b>Multiply</b>."

    cells = {
        "A1": "=4321*D1",
        "A2": "SECRET",
        "B1": "=A1+1",
        "C1": "=FORMULATEXT(A1)",
        "D1": 2,
        "Solutions!A1": "=4321*2",
        "Solutions!A2": "SECRET too",
    }
    data = workbook_bytes(cells, {"task_a": "S!$A$1:$A$2"}, adjust)
    data = with_shared_strings(workbook_from(data).package).zipped()
    cache = '</f><numCache><pt idx="0"><v>8642</v></pt></numCache>'
    (tmp_path / "live.xlsx").write_bytes(edited(data, "</f>", cache, "xl/charts/chart1.xml"))
    key = simbook.load(tmp_path / "live.xlsx").recalculate().save(tmp_path / "key.xlsx")
    before, after = (
        b"".join(parts_of(p.read_bytes()).values()) for p in (key, simbook.handout(key))
    )
    assert [(x in before, x in after) for x in (b"4321", b"8642", b"8643", b"SECRET")] == [
        (True, False)
    ] * 4
    assert [c.value for c in openpyxl.load_workbook(tmp_path / "key-student.xlsx")["Tasks"][5]][
        2:
    ] == ["2", "<b>Multiply</b>."]
    with pytest.raises(simbook.FileError, match="--force"):
        simbook.handout(key)


@pytest.mark.parametrize(
    ("cells", "names", "reason"),
    [
        ({"A1": "=1/0"}, {"task_a": "S!$A$1"}, "error in the key"),
        ({"A1": 1}, {"task_a": "S!$B$1"}, "is empty"),
        ({"A1": 1}, {"task_a": "S!$A$1", "task_b": "S!$A$1:$A$2"}, "in both"),
        ({"A1": 1}, {"task_a": "#REF!"}, "one range"),
    ],
)
def test_a_faulty_key_is_refused(tmp_path, cells, names, reason):
    with pytest.raises(simbook.InputError, match=reason):
        simbook.handout(write(tmp_path / "key.xlsx", cells, names))
