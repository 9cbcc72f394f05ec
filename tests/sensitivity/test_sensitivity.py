"""Tests of the sensitivity analysis, which finds the draws and inputs that drive an output."""

import json
import math
from datetime import date

import pytest
from openpyxl.worksheet.datavalidation import DataValidation

import simbook

from helpers import book, built, column, filled, spill, write

ISHIGAMI = filled({"B1:B3": "=PI()*(2*RAND()-1)", "B4": "=SIN(B1)+7*SIN(B2)^2+0.1*B3^4*SIN(B1)"})
SHOP = column("A", ["Price", "Customers", "Rent", "Profit"]) | column(
    "B", [4, 50, -30, "=B1*B2*2*RAND()+B3"]
)


def assert_near(effect, exact, widest):
    low, high = effect.ci95
    assert abs(effect.total - exact) < high - low < widest  # the width is about 4 standard errors


def test_ishigami():
    first, second = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    joint = 0.01 * math.pi**8 * 8 / 225
    draws = book(ISHIGAMI).sensitivity("B4", trials=200_000)["B4"].draws
    assert [each.cells for each in draws] == ["S!B1", "S!B2", "S!B3"]
    for each, part in zip(draws, (first + joint, second, joint), strict=True):
        assert_near(each, part / (first + second + joint), 0.012)


def test_coffee_shop(cli):
    """Check the share of the variance in revenue that comes from the customers' spending.

    The exact share is known, because the revenue is a sum over 40 customers on average.
    """
    words = "sensitivity", built("CoffeeShop"), "--cell", "revenue", "-n", 20_000, "--json"
    document = json.loads(cli(*words).stdout)
    assert document["notes"] == []
    found = document["outputs"]["revenue"]
    gaps, spending = found["draws"]
    share = 40 * 0.9943721512**2 / 17.02797777**2
    assert (spending["cells"], spending["label"]) == ("Revenue!C6:C157", "Spend ($)")
    assert abs(spending["total"] - share) < spending["ci95"][1] - spending["ci95"][0] < 0.01
    assert gaps["total"] > 1 - share - 0.03
    rate = next(each for each in found["inputs"] if each["label"].startswith("Arrival rate"))
    assert (rate["low"], rate["high"]) == (4.5, 5.5)
    assert (rate["mean_low"], rate["mean_high"]) == pytest.approx((90.07, 110.09), abs=0.6)
    assert found["inputs"][-1]["label"] == "SD of spend ($)"


def groups(cells):
    draws = book(filled(cells)).sensitivity("Z99", trials=20)["Z99"].draws
    return {each.cells.removeprefix("S!"): each.label for each in draws}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"A1": "Gap", "A2:A9": "=RAND()"}, {"A2:A9": "Gap"}),
        ({"A1": "Demand", "B1:F1": "=RAND()"}, {"B1:F1": "Demand"}),
        ({"B2:T30": "=RAND()"}, {"B2:T30": None}),
        ({"A1": "x", "B1": "y", "A2:B30": "=RAND()"}, {"A2:A30": "x", "B2:B30": "y"}),
        ({"A1": "=RAND()", "A2:A9": "=A1+RAND()"}, {"A1:A9": None}),
        ({"A1:A30": [f"={k}*RAND()" for k in range(1, 31)]}, {"A1:A30": None}),
        ({"A1": "=RAND()", "A2": "=2*RAND()"}, {"A1": None, "A2": None}),
        ({"A1:A20": "=RAND()", "A21:A40": "=2*RAND()"}, {"A1:A20": None, "A21:A40": None}),
        ({"A1:A2": ["Dig", "Roof"], "B1:B2": "=RAND()"}, {"B1": "Dig", "B2": "Roof"}),
        ({"A1:A5": [f"Day {k}" for k in range(5)], "B1:B5": "=RAND()"}, {"B1:B5": None}),
        ({"A1:A4": ["Jan", "Feb", "March", "April"], "B1:B4": "=RAND()"}, {"B1:B4": None}),
        (
            {"A1:A4": ["Market", "Marsh", "Margin", "Marble"], "B1:B4": "=RAND()"},
            {"B1": "Market", "B2": "Marsh", "B3": "Margin", "B4": "Marble"},
        ),
        (
            {"A1:A4": [f"Risk {k}" for k in range(1, 5)], "B1:B4": "=RAND()"},
            {f"B{k}": f"Risk {k}" for k in range(1, 5)},
        ),
        ({"A1": spill("A1:B5", "=RANDARRAY(5,2)")}, {"A1:B5": None}),
        ({"A1": "=RAND()", "Other!A1": "=RAND()"}, {"A1": None}),
    ],
)
def test_groups(cells, expected):
    assert groups(cells | {"Z99": "=SUM(A1:T50)"}) == expected


def test_the_only_group_has_all_the_variance():
    (only,) = book(SHOP).sensitivity("Profit", trials=50)["Profit"].draws
    assert (only.total, only.ci95) == (1, (1, 1))


def test_inputs_move_on_the_same_draws():
    found = book(SHOP).sensitivity(trials=500, inputs={"Customers": 100})["Profit"]
    mean = found.output.mean
    assert {each.label: (each.low, each.high) for each in found.inputs} == {
        "Price": (3.6, 4.4),
        "Customers": (90, 110),
        "Rent": (-33, -27),
    }
    price, _, rent = found.inputs
    assert (rent.mean_low, rent.mean_high) == pytest.approx((mean - 3, mean + 3))
    assert price.mean_high == pytest.approx(1.1 * (mean + 30) - 30)


def test_probabilities_still_add_up_and_their_typed_totals_follow():
    cells = filled({"A1:A3": [0.2, 0.5, 0.3], "B1:B3": [0, 0.2, 0.7], "D1": "=SUM(A1:A3)"})
    found = book(cells | {"D2": "=B3"}).sensitivity(["D1", "D2"], trials=20)
    assert [(x.mean_low, x.mean_high) for x in found["D1"].inputs] == [pytest.approx((1, 1))] * 3
    last = found["D2"].inputs[0]
    assert {x.cell: x.mean_high for x in found["D2"].inputs}["S!A3"] == pytest.approx(1 - 0.33)
    assert last.ci95 and any("scaled" in note for note in found.notes)


def test_validation_is_obeyed_and_what_is_left_out_is_said():
    def rules(workbook):
        for ref, kind, most in (("B1", "whole", 9), ("B3", "decimal", 1)):
            rule = DataValidation(kind, "0", str(most), showErrorMessage=True)
            workbook["S"].add_data_validation(rule)
            rule.add(ref)

    cells = {"B1": 2, "B3": 0.95, "B5": date(2030, 1, 1), "B7": True, "D1": "=B1+B3+B5+B7"}
    found = book(cells, adjust=rules).sensitivity("D1", trials=20)
    assert [(x.low, x.high) for x in found["D1"].inputs] == [(1, 3), (0.855, 1)]
    assert all(any(f"S!{ref}" in note for note in found.notes) for ref in ("B1", "B3", "B5", "B7"))


def test_a_change_that_breaks_the_model_is_said():
    found = book({"A1": 0.95, "C1": "=BINOM.INV(10,A1,RAND())"}).sensitivity("C1", trials=50)
    assert found["C1"].inputs[0].mean_high is None
    note = "when the input S!A1 is 1.045, the output C1 is not a number in 50 of 50 trials"
    assert note in found.notes


def test_the_tornado_in_the_terminal(cli, tmp_path):
    cells = column("A", ["Big", "Small", "Net"]) | column("B", [100, 50, "=B1-B2+RAND()"])
    text = cli("sensitivity", write(tmp_path / "x.xlsx", cells), "-n", 100).stdout
    assert text.index("░" * 10 + "|" + "█" * 10) < text.index(" " + "█" * 5 + "|" + "░" * 5 + " ")


def test_too_few_trials_are_refused():
    with pytest.raises(simbook.InputError, match="at least 20"):
        book(SHOP).sensitivity(trials=5)


@pytest.mark.parametrize(
    "cells",
    [
        {"A1": "High", "A2:A4": [50, 20, 30], "C1": "=SUM(A2:A4)"},
        {
            "A1": "Probability",
            "A2:A4": [0.5, 0.2, 0.3],
            "B2:B4": "=A2+0*RAND()",
            "C1": "=SUM(B2:B4)",
        },
    ],
)
def test_numbers_that_add_up_by_chance_move_alone(cells):
    found = book(filled(cells)).sensitivity("C1", trials=20)["C1"].inputs
    assert [each.change for each in found] == pytest.approx([0.2 * each.value for each in found])
    assert len(found) == 3


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"A1": "=IF(RAND()<0.000001,1E+9,0)", "C1": "=A1+RAND()"}, "numbers in S!A1 changed C1"),
        (
            {"A1:A3": [0.1, 0.4, 0.5], "B1:B3": [1, 11, 51]}
            | {"C1": "=MATCH(RANDBETWEEN(1,100),B1:B3)"},
            "its range of random digits, such as 01-10, was entered by hand",
        ),
        ({"A1": 0.95, "C1": "=IF(RAND()<A1,1,0)"}, "if the cell is a probability"),
        ({"A1": 2, "C1": "=CHOOSE(A1,1,2,3)*RAND()"}, "a count or an index"),
        (
            {"A1:A5": [20, 30, 40, 50, 60], "C1": "=SUM(A1:A5)*RAND()"},
            "rather than inputs: S!A1:A5",
        ),
    ],
)
def test_what_may_mislead_is_said(cells, words):
    assert any(words in note for note in book(filled(cells)).sensitivity("C1", trials=99).notes)
