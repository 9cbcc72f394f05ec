"""Data tables that LibreOffice has written as MULTIPLE.OPERATIONS formulas."""

import numpy as np
import openpyxl
import pytest

import simbook
from simbook.xlsx import libreoffice as office

from helpers import Raw, book, column, data_table, workbook_bytes, write

# The inputs are in column A, and the column input is A1, because LibreOffice 7.4 writes other
# input cells wrongly in an .xls file.
MODEL = {"A1": 2, "A2": 3, "A3": "=A1*10+A2", "A4": "=A1*A2"}
HEADINGS = {
    **{"D1": "=A3", "E1": "=A4", "C2": 5, "C3": 6},
    **{"C7": "=A3", "C8": "=A4", "D6": 8, "E6": 9},
    **{"C11": "=A3", "C12": 7, "C13": 8, "D11": 5, "E11": 6, "G1": "=SUM(D12:E13)"},
}
IN_EXCEL = {
    "D2": data_table("D2:E3", column="A1"),
    "D7": data_table("D7:E8", row="A1"),
    "D12": data_table("D12:E13", row="A2", column="A1"),
}
EXPECTED = {
    **{"D2": 53, "E2": 15, "D3": 63, "E3": 18, "D7": 83, "E7": 93, "D8": 24, "E8": 27},
    **{"D12": 75, "E12": 76, "D13": 85, "E13": 86, "G1": 322},
}


def operations(name="MULTIPLE.OPERATIONS"):
    """Return the tables of IN_EXCEL as LibreOffice writes them."""
    cells = {}
    for c in "DE":
        cells |= {f"{c}{r}": f"={name}({c}$1,$A$1,$C{r})" for r in (2, 3)}
        cells |= {f"{c}{r}": f"={name}($C{r},$A$1,{c}$6)" for r in (7, 8)}
        cells |= {f"{c}{r}": f"={name}($C$11,$A$1,$C{r},$A$2,{c}$11)" for r in (12, 13)}
    return {cell: Raw(text) for cell, text in cells.items()}


def shown(made, **options):
    values = made.recalculate(**options)
    return {cell: values[cell] for cell in EXPECTED}


@pytest.mark.parametrize("name", ["MULTIPLE.OPERATIONS", "TABLE"])
def test_each_kind_of_table_is_calculated(name):
    assert shown(book(MODEL | HEADINGS | operations(name))) == EXPECTED


def test_a_table_gets_the_same_draws_as_in_an_excel_file():
    model = MODEL | HEADINGS | {"A3": "=A1+RAND()", "A4": "=A3*2"}
    ours, excels = (shown(book(model | tables), seed=4) for tables in (operations(), IN_EXCEL))
    assert ours == excels
    assert ours["E2"] == 2 * ours["D2"]
    assert not np.isclose(ours["D3"] - ours["D2"], 1)


@pytest.mark.parametrize(
    ("formulas", "expected"),
    [
        (["A$3,$A$1,$C1", "A$3,$A$1,$C2", "A$3,$A$1,$C3"], [53, 63, 73]),
        (["A3,$A$1,$C$1", "A4,$A$1,$C$1"], [53, 15]),
        (["A3,A1,C3", "A4,A2,C1", "A3,A1,C1"], [73, 10, 53]),
        (["A3,A2,C3,A1,C1", "A3,A2,C3,A1,C2"], [57, 67]),
        (["O!A2,O!A1,C1", "O!A2,O!A1,C2"], [25, 36]),
        (["A4,A1,C1", "A4,A1,F1", "A4,A1,F2"], [15, 45, 135]),
    ],
)
def test_the_formulas_and_values_may_lie_anywhere(formulas, expected):
    cells = MODEL | column("C", [5, 6, 7]) | {"O!A1": 1, "O!A2": "=A1^2"}
    cells |= column("F", [Raw(f"=MULTIPLE.OPERATIONS({args})") for args in formulas])
    values = book(cells).recalculate()
    assert [values[f"S!F{row + 1}"] for row in range(len(expected))] == expected


@pytest.mark.parametrize(
    "call",
    ["2*{}(A3,A1,C1)", "{}(A3,A1,5)", "{}(A3:A4,A1,C1)", "{}(A3,A1,C1,A1,C2)", "{}(A3,A1)"],
)
def test_another_form_is_refused_for_what_it_is(call):
    made = book(MODEL | {"F1": Raw("=" + call.format("MULTIPLE.OPERATIONS"))})
    with pytest.raises(simbook.CalculationError, match="LibreOffice's data table function"):
        made.recalculate()["F1"]


def test_a_copy_holds_excel_data_tables(cli, tmp_path):
    other = {"J1": Raw("=MULTIPLE.OPERATIONS(A3,A1,C2)")}
    path = write(tmp_path / "in.xlsx", MODEL | HEADINGS | operations() | other)
    assert cli("recalc", path, "--out", "out.xlsx", "--set", "A2=4").exit_code == 0
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    tables = [sheet[cell].value for cell in IN_EXCEL]
    assert [(t.ref, t.dt2D, t.dtr, t.r1, t.r2) for t in tables] == [
        ("D2:E3", "0", "0", "A1", None),
        ("D7:E8", "0", "1", "A1", None),
        ("D12:E13", "1", "1", "A2", "A1"),
    ]
    assert (sheet["D3"].value, sheet["J1"].value) == (64, other["J1"])
    assert shown(simbook.load(tmp_path / "out.xlsx"), inputs={"A2": 3}) == EXPECTED


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["ods", "xls", "xlsx"])
def test_a_file_that_libreoffice_saved(suffix, libreoffice, cli, tmp_path):
    path = tmp_path / f"tables.{suffix}"
    data = workbook_bytes(MODEL | HEADINGS | IN_EXCEL)
    path.write_bytes(office.convert([data], suffix, recalculate=True)[0])
    assert shown(simbook.load(path)) == EXPECTED
    assert cli("recalc", path, "--out", "out.xlsx").exit_code == 0
    assert shown(simbook.load(tmp_path / "out.xlsx")) == EXPECTED
    verified = cli("verify", path, "--libreoffice")
    assert verified.exit_code == 0, verified.output
    assert "LibreOffice and simbook agree" in verified.output
