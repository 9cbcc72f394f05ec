"""Tests of names in writing systems, such as Thai, whose vowels are combining marks."""

import json

import pytest

from helpers import add_table, book, write


@pytest.mark.parametrize(
    ("sheet", "name", "table", "heading"),
    [
        ("ข้อมูล", "อัตรา", "ตารางที่1", "ค่า"),
        ("आँकड़े", "कीमत", "तालिका", "राशि"),
        ("Données", "te\u0301", "表", "값"),
    ],
)
def test_in_formulas_and_options(cli, tmp_path, engine, sheet, name, table, heading):
    cells = {f"{sheet}!A1": heading, f"{sheet}!A2": 3, f"{sheet}!A3": 4, f"{sheet}!C1": 1}
    cells["A1"] = f"={name}*SUM({table}[{heading}])+{sheet}!A2+SUM({sheet}:{sheet}!A3)"
    names = {name: f"{sheet}!$C$1", f"{name}_2": "S!$A$1"}
    path = write(tmp_path / "x.xlsx", cells, names, lambda b: add_table(b[sheet], "A1:A3", table))
    words = ["--set", f"{name}=10", "--set", f"{sheet}!A2=5", "--cell", f"{name}_2", "--json"]
    result = cli("recalc", path, "--engine", engine, *words)
    assert json.loads(result.stdout) == {"values": {f"{name}_2": 99}}
    result = cli("recalc", path, "--set", f"{table}[{heading}]=1,2", "--cell", "A1")
    assert result.stdout.split() == ["A1", "6"]


def test_part_of_a_name_is_not_taken_for_a_cell():
    names = {"राशिQ1": "1", "राशिQ2": "2", "Q1ि": "30"}
    found = book({"A1": "=राशिQ1", "A2": "=राशिQ2", "A3": "=Q1ि"}, names).recalculate()
    assert list(found["A1:A3"]) == [1, 2, 30]
