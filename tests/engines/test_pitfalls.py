"""Tests for mistakes that are common in spreadsheet engines, run on each engine that applies."""

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import simbook

from helpers import array, book, column, data_table, same, value

MIXED = column("A", ["late", None, 7, "ok", 0])
TIES = {**column("A", [0, 0.25, 0.25, 0.7]), **column("B", "abcd")}
DIGITS = column("A", [4, "90", 8])
TENTHS = {"A1": "=0.7+0.1"}

CASES = [
    ("=RAND()=RAND()", {}, False),
    ("=RAND()-RAND()=0", {}, False),
    ("=MOD(RANDBETWEEN(1,6),1)", {}, 0),
    ("=RANDBETWEEN(6,1)", {}, "#NUM!"),
    ('=COUNTIF(A1:A5,"<>late")', MIXED, 4),
    ('=COUNTIF(A1:A5,"<>")', MIXED, 4),
    ('=COUNTIF(A1:A5,"<>0")', MIXED, 4),
    ('=COUNTIF(A1:A5,"")', MIXED, 1),
    ("=COUNTIF(A1:A5,B9)", MIXED, 1),
    ('=COUNTIF(A:A,"")', MIXED, 1_048_572),
    ('=COUNTIF(A:A,">5")', MIXED, 1),
    ("=COUNTIF(A1:A3,90)", DIGITS, 1),
    ('=COUNTIF(A1:A3,">50")', DIGITS, 0),
    ("=MATCH(0.25,A1:A4,1)", TIES, 3),
    ("=VLOOKUP(0.25,A1:B4,2)", TIES, "c"),
    ("=VLOOKUP(3,A1:B5,2)", {**column("A", ["x", 1, None, 2, 9]), **column("B", "abcde")}, "d"),
    ("=A1=0.8", TENTHS, True),
    ("=A1>=0.8", TENTHS, True),
    ("=A1<0.8", TENTHS, False),
    ("=0.7+0.1-0.8=0", {}, False),  # only a formula's last operation turns a tiny result into 0
    ("=A2=0", {"A2": "=0.7+0.1-0.8"}, True),
    ("=2^52+1-2^52", {}, 1),
    ("=ROUND(-6.5,0)", {}, -7),
    ("=ROUND(1.005,2)", {}, 1.01),
    ("=ROUNDUP(1.1*100,0)", {}, 110),
    ("=SUM(A1:A3)", DIGITS, 12),
    ("=MAX(A1:A3)", DIGITS, 8),
    ("=A2+1", DIGITS, 91),
    ('=SUM("3",TRUE)', {}, 4),
    ("=SUM(A1:A2)", column("A", [True, 2]), 2),
    ("=MAX(A1:A3*2)", column("A", [4, 9, 6]), 8),
    ("=SUMPRODUCT(A1:A3*2)", column("A", [4, 9, 6]), 38),
    ("=A2:A3*2", column("A", [4, 9, 6]), "#VALUE!"),
    ("=IF(A1=0,0,50/A1)", {"A1": 0}, 0),
    ("=(-8)^0.5", {}, "#NUM!"),
    ("=LN(0)", {}, "#NUM!"),
    ("=0^0", {}, "#NUM!"),
    ("=0^-1", {}, "#DIV/0!"),
    ("=1E+308*10", {}, "#NUM!"),
    ("=1/0+NA()", {}, "#DIV/0!"),
    ('="1,5"+1', {}, "#VALUE!"),
    ('=TRUE&0.1+0.2&"|"&1E+21&"|"&-1/3', {}, "TRUE0.3|1E+21|-0.333333333333333"),
    ('=TRUE>"z"', {}, True),
    ("=SUM(S!A1:S!A3)", DIGITS, 12),
    ("=undefined+1", {}, "#NAME?"),
    ("='Bob''s sheet'!A1+'A1'!A1", {"Bob's sheet!A1": 2, "A1!A1": 3}, 5),
    ("=SUM(One:Two!A1)", {"One!A1": 2, "Two!A1": 3}, 5),
    ("=sum( a1 ,\n s!A2 )", column("A", [2, 3]), 5),
    ("=DAY(60)&MONTH(61)&DATE(1900,2,28)", {}, "29359"),
]


@pytest.mark.parametrize(("formula", "cells", "expected"), CASES)
def test_right_value(engine, formula, cells, expected, recwarn):
    assert same(value(formula, cells, engine), expected, 1e-15)
    assert not recwarn.list


def test_draws_are_fresh_in_each_run_and_leave_numpy_alone(engine):
    import numpy as np

    model, state = book({"A1": "=RAND()", "A2": "=RANDBETWEEN(1,1E+9)"}), np.random.get_state()
    runs = [model.recalculate(seed=seed, engine=engine)["A1:A2"] for seed in (1, 2, 1)]
    assert (runs[0] != runs[1]).all()
    assert (runs[0] == runs[2]).all()
    assert (np.random.get_state()[1] == state[1]).all()


def test_a_long_chain_needs_no_recursion(engine):
    cells = {"A1": 1, **{f"A{row}": f"=A{row - 1}+1" for row in range(2, 2001)}}
    assert book(cells).recalculate(engine=engine)["A2000"] == 2000


def test_a_long_formula():
    assert value("=" + "+".join(["A1"] * 2500), {"A1": 2}) == 5000


def test_the_1904_date_system(engine):
    def use_1904(workbook):
        workbook.epoch = CALENDAR_MAC_1904

    cells = column("A", ["=DATE(1904,1,2)", "=YEAR(0)", '="1904-01-03"+0', "=WEEKDAY(0)"])
    assert list(book(cells, adjust=use_1904).recalculate(engine=engine)["A1:A4"]) == [1, 1904, 2, 6]


def test_array_formulas(engine):
    cells = {**column("A", [4, 9, 6]), "B1": array("B1:B4", "=A1:A3*2"), "C1": "=SUM(B1:B3)"}
    cells |= {"D1": array("D1", "=MAX(A1:A3*2)"), "E1": array("E1:E3", "=A1:A3+ROW()")}
    cells["F1"] = array("F1:F3", "=RAND()")
    result = book(cells).recalculate(engine=engine)
    assert list(result["B1:B4"]) == [8, 18, 12, "#N/A"]
    assert (result["C1"], result["D1"], list(result["E1:E3"])) == (38, 18, [5, 11, 9])
    assert len(set(result["F1:F3"])) == 3


def test_subtotal_leaves_out_subtotals_and_hidden_rows(engine):
    def hide(workbook):
        workbook["S"].row_dimensions[2].hidden = True

    cells = column(
        "A", [1, 2, "=SUBTOTAL(9,A1:A2)", 4, "=SUBTOTAL(9,A1:A4)", "=SUBTOTAL(109,A1:A4)"]
    )
    assert list(book(cells, adjust=hide).recalculate(engine=engine)["A5:A6"]) == [7, 5]


def test_what_formulas_lacks_goes_to_numpy_or_is_named():
    model = book(
        {
            "A1": 1,
            "D1": "=A1*10",
            **column("C", [2, 3, 4], 2),
            "D2": data_table("D2:D4", column="A1"),
        }
    )
    result = model.recalculate()
    assert list(result["D2:D4"]) == [20, 30, 40]
    assert result.engine == "numpy"
    assert "data table" in result.notes[0]
    forced = model.recalculate(engine="formulas")
    assert forced["D1"] == 10
    with pytest.raises(simbook.CalculationError, match=r"S!D2: .*data table"):
        forced["D3"]


def test_copies_with_no_relative_reference_still_follow_their_own_cell(engine):
    formula = "=SUM($A$1:$A$3)+$A$1:$A$3+10*ROW()+RAND()*0"
    result = book({**column("A", [1, 2, 3]), **column("B", [formula] * 3)}).recalculate(
        engine=engine
    )
    assert list(result["B1:B3"]) == [17, 28, 39]


@pytest.mark.parametrize("number", ["1/3", "-2/3", "0.7+0.1", "1-2^-53", "100*1.1"])
def test_criteria_compare_at_15_digits(number, engine):
    counts = (f'COUNTIF(A1:A2,"{sign}"&A1)' for sign in ("<", "<=", "=", ">=", ">"))
    assert value("=" + "&".join(counts), {"A1": f"={number}"}, engine) == "01110"


@pytest.mark.parametrize(("units", "left"), [(7, 0), (8, 2.0**-50)])
def test_a_last_sum_cancels_below_8_units_in_the_last_place(units, left, engine):
    assert value("=A1+A2", {"A1": -0.75, "A2": f"=0.75+{units}*2^-53"}, engine) == left


@pytest.mark.parametrize(
    ("cells", "is_noted"),
    [
        ({"A1": "2/3/2023", "B1": "=A1+1"}, True),
        ({"B1": '=COUNTIF(A1:A9,">4-5-24")'}, True),
        ({"A1": "2/3/2023", "B1": '="2/13/2023"+"3/3/2023"'}, False),
    ],
)
def test_a_date_that_could_be_read_day_first_is_noted(cells, is_noted):
    assert any("month first" in note for note in book(cells).recalculate().notes) == is_noted


def test_a_formula_that_only_looks_like_the_one_above(engine):
    texts = [f'=A{r}&"A{min(r, 4)}%"' for r in range(1, 7)]
    cells = {f"A{r}": r for r in range(1, 7)} | {f"B{r}": x for r, x in enumerate(texts, 1)}
    cells |= {f"C{r}": f"=A{r}*100%+A$1" for r in range(1, 6)} | {"C6": "=A5*100%+A$1"}
    found = book(cells).recalculate(engine=engine)
    assert list(found["B1:B6"]) == ["1A1%", "2A2%", "3A3%", "4A4%", "5A4%", "6A4%"]
    assert list(found["C1:C6"]) == [2, 3, 4, 5, 6, 6]
