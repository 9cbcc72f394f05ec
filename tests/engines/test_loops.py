"""Tests that a cycle is not a circular reference if a look-up or a branch never follows it."""

import numpy as np
import pytest

from helpers import book, column

TABLE = {**column("A", [1, 2]), **column("B", [10, 20]), **column("C", ["=E1+1", "=E1+2"])}


@pytest.mark.parametrize(
    "formula",
    [
        "=VLOOKUP(2,A1:C2,2,FALSE)",
        "=VLOOKUP(2,A:C,2)",
        "=HLOOKUP(10,B1:B9,2,FALSE)+0*INDEX(A1:C2,1,1)",
        "=XLOOKUP(1,A1:A2,B2:B3,C1)",
        "=LOOKUP(1,A1:A2,D1:D2)",
        "=CHOOSE(A2,C1,20)",
        "=IF(A1=1,20,SUM(C:C))",
        "=IFERROR(B2,E1)",
    ],
)
def test_a_false_loop_is_calculated(formula):
    assert book({**TABLE, "D1": 20, "D2": "=E1", "E1": formula}).recalculate()["C2"] == 22


@pytest.mark.parametrize("formula", ["=VLOOKUP(2,A1:C2,3,FALSE)", "=IF(A1=1,C2,0)"])
def test_a_loop_that_is_read_is_still_one(formula):
    (failure, *_) = book({**TABLE, "E1": formula}).recalculate().failures
    assert "circular reference" in failure.reason


def test_trials_may_go_round_in_opposite_directions():
    cells = {"A1": "=RAND()", "B1": "=IF(A1<0.5,1,C1+10)", "C1": "=IF(A1<0.5,B1+1,5)"}
    runs = book(cells).simulate(["A1", "B1", "C1"], trials=30)
    low = runs["A1"].values < 0.5
    assert (runs["B1"].values == np.where(low, 1, 15)).all()
    assert (runs["C1"].values == np.where(low, 2, 5)).all()
