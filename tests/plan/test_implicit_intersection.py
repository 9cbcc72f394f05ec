"""A range that is read by implicit intersection depends only on the cell that is picked."""

import numpy as np
import pytest

import simbook

from helpers import add_table, array, book, column

NAMES = {"Before": "S!$B$2:$B$5", "Alias": "Before", "Everything": "S!$B:$B"}
NAMES |= {"Growing": "S!$B$2:INDEX(S!$B:$B,5)", "Chosen": "CHOOSE(1,Before,S!$C:$C)"}


def doubling(formula):
    """Return a recurrence in which column B repeats the row above, and `formula` doubles it."""
    cells = {"A1": "now", "B1": "before", "B2": 1, **column("A", [formula] * 4, 2)}
    return cells | column("B", ["=A2", "=A3", "=A4"], 3)


@pytest.mark.parametrize(
    "formula",
    [
        "=$B$2:$B$5*2",
        "=B:B*2",
        "=(B$5:B$2)*2",
        "=Before*2",
        "=Alias*2",
        "=Everything*2",
        "=SINGLE(B:B)*2",
        "=SUM(SINGLE(Before),SINGLE(Before))",
        "=T[before]*2",
        "=IF(Before>0,Before,0)*2",
        "=ROUND(Before*2,0)",
    ],
)
def test_a_recurrence_down_a_column_is_no_loop(formula, engine):
    made = book(doubling(formula), NAMES, lambda b: add_table(b["S"], "A1:B5"))
    assert made.recalculate(engine=engine)["A5"] == 16


@pytest.mark.parametrize("formula", ["=Growing*2", "=Chosen*2", "=LET(x,B:B,x*2)"])
def test_a_range_that_comes_through_a_named_formula_or_a_variable_is_no_loop(formula):
    assert book(doubling(formula), NAMES).recalculate()["A5"] == 16


def test_the_at_operator_in_an_array_formula_is_no_loop(engine):
    cells = doubling("") | {f"A{r}": array(f"A{r}", "=SINGLE(B:B)*2") for r in range(2, 6)}
    assert book(cells).recalculate(engine=engine)["A5"] == 16


@pytest.mark.parametrize("row", ["$A$2:$C$2", "2:2"])
def test_a_recurrence_along_a_row_is_no_loop(row, engine):
    cells = {f"{letter}1": f"={row}*3" for letter in "ABC"} | {"A2": 1, "B2": "=A1", "C2": "=B1"}
    assert book(cells).recalculate(engine=engine)["C1"] == 27


@pytest.mark.parametrize("area", ["O!$A:$A", "O!$A$1:$C$3"])
def test_a_recurrence_through_another_sheet_is_no_loop(area, engine):
    cells = column("A", [f"={area}*3"] * 3) | {"O!A1": 1, "O!A2": "=S!A1", "O!A3": "=S!A2"}
    assert book(cells).recalculate(engine=engine)["S!A3"] == 27


def test_a_range_that_is_out_of_line_is_not_read(engine):
    cells = {"A9": '=IFERROR(B1:B3+1,"none")', "B1": "=A9"}
    assert book(cells).recalculate(engine=engine)["B1"] == "none"


@pytest.mark.parametrize(
    "cells",
    [
        {"A2": "=B:B+1", "B2": "=A2"},
        {"A2": "=A1:A3+1"},
        {"B2": "=A1:C3+1"},
        {"A2": "=SINGLE(B1:B3)", "B2": "=A:A"},
        {"A2": "=Before+SUM(Before)", "B3": "=A2"},
        {"A2": "=Growing+1", "B2": "=A2"},
        {"A2": "=Chosen+SUM(Chosen)", "B3": "=A2"},
        {"A2": array("A2", "=B1:B3+1"), "B3": "=A2"},
    ],
)
def test_a_real_loop_is_reported(cells):
    with pytest.raises(simbook.CircularReferenceError):
        book(cells, NAMES).recalculate()[next(iter(cells))]


@pytest.mark.parametrize("engine", ["numpy", None])
@pytest.mark.parametrize("spelling", ["{0}:{0}", "SINGLE(${0}$1:${0}$40)"])
def test_a_simulation_matches_the_same_model_with_plain_references(spelling, engine):
    def waits(reference):
        cells = {"A1": 0}
        for r in range(2, 41):
            wait = f"=MAX(0,{reference.format('B', r)}+{reference.format('C', r)})"
            cells |= {f"A{r}": wait, f"B{r}": f"=A{r - 1}", f"C{r}": "=RAND()-0.5"}
        return book(cells).simulate("A40", trials=200, engine=engine)["A40"].values

    assert np.array_equal(waits(spelling), waits("{0}{1}"))
