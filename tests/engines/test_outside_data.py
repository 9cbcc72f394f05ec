"""Tests that a formula which needs outside data keeps its stored value until its inputs change."""

import pytest

import simbook

from helpers import Raw, book, book_from, data_table, edited, spill, workbook_bytes


def with_stored(formula, cells=None):
    """Return a workbook in which B1 holds the formula and has the stored value 42."""
    data = workbook_bytes({"A1": 1, "B1": formula, "C1": "=B1+RAND()", **(cells or {})})
    return book_from(edited(data, r'(<c[^>]* r="B1".*?</f>)<v ?/?>(</v>)?', r"\1<v>42</v>"))


OUTSIDE = [
    "=_xlfn.STOCKHISTORY(A1,TODAY())",
    "=VLOOKUP(A1,[1]!prices[#Data],2,FALSE)",
    "=A1*[1]Data!B2",
    '=GETPIVOTDATA("Sales",A1)',
]


@pytest.mark.parametrize("formula", OUTSIDE)
def test_the_stored_value_is_used_with_a_note(formula, engine):
    result = with_stored(formula).recalculate(engine=engine, inputs={"A1": 1, "D1": 5})
    assert result["B1"] == 42
    assert any("S!B1" in note and "stored value" in note for note in result.notes)


@pytest.mark.parametrize("formula", OUTSIDE)
def test_it_is_refused_once_its_arguments_move(formula):
    with pytest.raises(simbook.CalculationError, match=r"S!B1: .*have changed"):
        with_stored(formula).recalculate(inputs={"A1": 2})["C1"]
    with pytest.raises(simbook.CalculationError, match=r"S!B1: .*have changed"):
        with_stored(formula, {"A1": "=RAND()"}).simulate("C1", trials=5)
    table = {"E1": "=B1", "D2": 7, "E2": data_table("E2:E2", column="A1")}
    with pytest.raises(
        simbook.CalculationError, match=r"needs S!B1, which cannot be calculated: .*have changed"
    ):
        with_stored(formula, table).recalculate()["E2"]


def test_a_stored_spill_is_kept_whole():
    history = spill("B1:B2", '=_xlfn.STOCKHISTORY("X",1)')
    assert with_stored(history, {"B2": 8, "D1": "=SUM(B1#)"}).recalculate()["D1"] == 50


def google(text, stored):
    return Raw(f'=IFERROR(__xludf.DUMMYFUNCTION("{text}"),{stored})')


@pytest.mark.parametrize(("source", "is_kept"), [(3, True), ("=RAND()", False)])
def test_googles_placeholders(source, is_kept):
    cells = {"A2": source, "B1": google("QUERY(A1:A)", 7), "B2": google('""COMPUTED_VALUE""', 8)}
    cells["D1"] = google('QUERY(INDIRECT(""A2""))', 6)
    result = book({**cells, "C1": google("SPARKLINE(RAND())", 9)}).recalculate()
    kept = {cell: x for cell, x in result.values.items() if cell != "S!A2"}
    assert kept == ({"S!B1": 7, "S!B2": 8} if is_kept else {})


@pytest.mark.parametrize(
    "formula", ['=_xlfn.REGEXTEST("a","a")', "=_xlfn.NEXTYEARS(1)", "=PHONETIC(A2)", '=RTD("a",,1)']
)
def test_excels_own_functions_are_not_called_add_ins(formula):
    (failure,) = book({"A1": Raw(formula)}).recalculate().failures
    assert "add-in" not in failure.reason
