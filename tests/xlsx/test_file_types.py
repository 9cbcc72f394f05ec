"""Tests of Excel templates and of files in the Strict OOXML format."""

import re

import pytest

import simbook

from helpers import built, by_libreoffice, edited, handout_and_key, parts_of, strict, workbook_bytes

TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xltx": "application/vnd.openxmlformats-officedocument.spreadsheetml.template.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
    ".xltm": "application/vnd.ms-excel.template.macroEnabled.main+xml",
}


def type_of(path):
    types = parts_of(path.read_bytes())["[Content_Types].xml"].decode()
    return re.search(r'"([^"]*\.main\+xml)"', types)[1]


@pytest.mark.parametrize(
    ("template", "workbook", "wrong"), [(".xltx", ".xlsx", ".xlsm"), (".xltm", ".xlsm", ".xlsx")]
)
def test_a_copy_has_the_type_that_its_name_says(tmp_path, template, workbook, wrong):
    data = workbook_bytes({"A1": "=2*RAND()"}, {"task_a": "S!$A$1"})
    key = tmp_path / f"key{template}"
    key.write_bytes(edited(data, re.escape(TYPES[".xlsx"]), TYPES[template], "[Content_Types].xml"))
    trial = simbook.load(key).recalculate()
    for suffix in (template, workbook):
        assert type_of(trial.save(tmp_path / f"copy{suffix}")) == TYPES[suffix]
    with pytest.raises(simbook.InputError, match=f"must end in {workbook}"):
        trial.save(tmp_path / f"copy{wrong}")
    handout = simbook.handout(key)
    assert (handout.suffix, type_of(handout)) == (workbook, TYPES[workbook])


def test_the_stamp_is_found_in_strict(tmp_path):
    (tmp_path / "s.xlsx").write_bytes(strict(built("SpinWheel").read_bytes()))
    checks = {check.name: check.status for check in simbook.verify(tmp_path / "s.xlsx").checks}
    assert checks["cells"] == checks["twin"] == "pass"


def test_a_handout_from_strict_is_strict(tmp_path, libreoffice):
    key = tmp_path / "key.xlsx"
    key.write_bytes(strict(handout_and_key("SpinWheel")[1].zipped()))
    handout = simbook.handout(key)
    whole = b"".join(parts_of(handout.read_bytes()).values())
    assert not re.search(rb"org/(spreadsheetml|officeDocument)/2006|<(left|right)\b", whole)
    assert b'<start style="dashed">' in whole
    assert any("this is a handout" in check.message for check in simbook.verify(handout).checks)
    assert by_libreoffice(handout.read_bytes())["A6"] == 0.125
