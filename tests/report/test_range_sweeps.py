"""Tests that every kind of output labels a sweep over a range with each whole list of values."""

import csv
import shlex

import lxml.html
import openpyxl
import pytest
from openxml_audit import OpenXmlValidator

import simbook

from helpers import write

MARKUP = "<img src=x>"
# The lists end in the same value, so the last cell alone cannot tell them apart.
LISTS = [[1, 2, 0.5], [3, 4, 0.5], ["=1+1", MARKUP, 0.5]]
LABELS = ["[1, 2, 0.5]", "[3, 4, 0.5]", f'["=1+1", "{MARKUP}", 0.5]']


@pytest.fixture
def model(tmp_path):
    cells = {"A1": 0, "A2": 0, "A3": 0, "B1": "=SUM(A1:A3)+RAND()", "B2": "=RAND()/(A1<>3)"}
    return simbook.load(write(tmp_path / "x.xlsx", cells))


@pytest.fixture
def sweep(model):
    return model.sweep("A1:A3", LISTS, "B1", trials=20)


def test_csv(sweep, tmp_path):
    header, *rows = csv.reader(sweep.to_csv(tmp_path / "x.csv").read_text().splitlines())
    assert header == ["trial", "B1", "A1:A3"]
    assert [row[2:] for row in rows] == [[label] for label in LABELS for _ in range(20)]


def test_csv_tells_excel_that_a_swept_text_is_utf8(model, tmp_path):
    path = model.sweep("A1:A2", [["café", 1]], "B1", trials=2).to_csv(tmp_path / "x.csv")
    assert path.read_text(encoding="utf-8").startswith("\ufefftrial")


def test_pandas(sweep):
    frame = sweep.to_pandas()
    assert frame.index.names == ["A1:A3", "trial"]
    for label, run in zip(LABELS, sweep.runs, strict=True):
        assert frame.loc[label]["B1"].tolist() == run["B1"].values.tolist()


def test_the_page_and_the_notebook_number_the_lists(sweep, tmp_path):
    page = lxml.html.parse(sweep.to_report(tmp_path / "r.html")).getroot()
    assert page.findtext(".//h3") == f"Results at A1:A3 = {LABELS[0]}"
    for shown in (page, lxml.html.fromstring(sweep._repr_html_())):
        rows = shown.xpath("//tbody/tr/th/text()")
        assert rows == [f"list {k}: {label}" for k, label in enumerate(LABELS, 1)]
        ticks = shown.xpath("//svg[@class='sweep']/text/text()")
        assert ticks[-4:] == ["list 1", "list 2", "list 3", "A1:A3"]
        assert len(shown.xpath("//svg[@class='sweep']/circle")) == 3
        assert not shown.xpath("//img")


def test_the_pages_command_replays_the_first_list(model, cli, tmp_path):
    sweep = model.sweep("A1:A3", [range(1, 4), range(4, 7)], "B1", trials=20)
    command = lxml.html.parse(sweep.to_report(tmp_path / "r.html")).findtext(".//code")
    assert cli(*shlex.split(command)[1:]).exit_code == 0
    replayed = simbook.load("trial.xlsx").recalculate(engine="numpy")["B1"]
    assert replayed == pytest.approx(sweep.runs[0]["B1"].max)


def test_the_workbook_charts_the_lists_by_number(sweep, tmp_path):
    sheet = openpyxl.load_workbook(sweep.to_report(tmp_path / "r.xlsx"))["1 B1"]
    assert sheet["A2"].value.endswith("are for the first list of values.")
    assert [(cell.value, cell.data_type) for cell in sheet["A"][5:8]] == [(x, "s") for x in LABELS]
    assert [cell.value for cell in sheet["I"][4:8]] == ["List number", 1, 2, 3]
    assert sheet._charts[0].series[0].xVal.numRef.f == "'1 B1'!$I$6:$I$8"
    assert OpenXmlValidator().validate(tmp_path / "r.xlsx").errors == []


def test_a_note_says_which_list_it_is_about(model):
    shown = lxml.html.fromstring(model.sweep("A1:A3", LISTS, "B2", trials=20)._repr_html_())
    assert shown.findtext(".//li").startswith(f"at A1:A3={LABELS[1]}, B2 is not a number")
