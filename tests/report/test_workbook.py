import json

import openpyxl
import pytest
from openxml_audit import OpenXmlValidator

import simbook

from helpers import built, write


@pytest.fixture(scope="module")
def shop():
    return simbook.load(built("CoffeeShop"))


def test_report(cli, tmp_path):
    words = ["--cell", "revenue", "--sweep", "arrival_rate=4,5", "--report", "r.xlsx", "--json"]
    found = json.loads(cli("simulate", built("CoffeeShop"), "-n", 500, *words).stdout)
    report = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert report["Summary"]["B6"].value == pytest.approx(found["outputs"]["revenue"]["mean"])
    assert len(report["1 revenue"]._charts) == 4
    assert report["1 revenue"]["A5"].value == "arrival_rate set to"
    assert found["sweep"]["points"][1]["differences"]["revenue"]["ci95"][0] > 0
    assert OpenXmlValidator().validate(tmp_path / "r.xlsx").errors == []


def test_a_sheets_name_stays_text(tmp_path):
    runs = simbook.load(write(tmp_path / "x.xlsx", {"=1+1!A1": "=RAND()"})).simulate(trials=5)
    assert runs.to_csv(tmp_path / "x.csv").read_text().startswith("trial,'=1+1!A1")
    cell = openpyxl.load_workbook(runs.to_report(tmp_path / "r.xlsx"))["Summary"]["A6"]
    assert (cell.value, cell.data_type) == ("=1+1!A1", "s")


def test_a_report_says_which_value_of_a_sweep_a_warning_is_about(shop, tmp_path):
    path = shop.sweep("arrival_rate", [4, 24], "revenue", trials=200).to_report(tmp_path / "r.xlsx")
    texts = [str(cell.value) for cell in openpyxl.load_workbook(path)["Summary"]["A"]]
    assert {text.partition(",")[0] for text in texts if "Out of rows" in text} == {
        "at arrival_rate=24"
    }


def test_a_sensitivity_report_has_both_tornadoes(shop, tmp_path):
    found = shop.sensitivity("max_wait", trials=200)
    sheet = openpyxl.load_workbook(found.to_report(tmp_path / "r.xlsx"))["1 max_wait"]
    assert sheet["C6"].value == pytest.approx(found["max_wait"].draws[0].total)
    assert [getattr(chart, "barDir", "") for chart in sheet._charts][:2] == ["bar", "bar"]
    assert OpenXmlValidator().validate(tmp_path / "r.xlsx").errors == []


def test_the_summary_has_formats_and_thresholds(cli, tmp_path):
    def formats(workbook):
        workbook["S"]["A1"].number_format, workbook["S"]["A2"].number_format = '"$0"0', "d mmm yy"

    path = write(tmp_path / "x.xlsx", {"A1": "=1+RAND()", "A2": "=45000+A1"}, adjust=formats)
    cli("simulate", path, "--cell", "A1:A2", "--above", "S!A1=5", "--report", "r.xlsx", "-n", 50)
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"]
    # The mean of 50 uniforms is known to within about 0.08, which calls for three decimals.
    assert [sheet[ref].number_format for ref in ("B6", "B7")] == ['"$0"0.000', "d mmm yy hh:mm"]
    assert ("S!A1", "P(> 5)", 0) in [row[:3] for row in sheet.values]
