"""Tests of what only the NumPy engine calculates: spills, OFFSET, LAMBDA and data tables."""

import numpy as np
import pytest
from openpyxl.worksheet.table import Table

import simbook
from simbook.engines.runner import tiles

from helpers import book, column, data_table, spill

MODELS = {
    "a spill of random length": {
        "A1": spill("A1:A2", "=SEQUENCE(RANDBETWEEN(1,9))"),
        "Z1": "=SUM(_xlfn.ANCHORARRAY(A1))+100*COUNT(A1:A20)",
    },
    "a filter": {"A1": spill("A1:A6", "=RANDARRAY(6)"), "Z1": "=SUM(FILTER(A1#,A1#>0.6,0))"},
    "sorted and unique": {"Z1": spill("Z1", "=SUM(TAKE(SORT(UNIQUE(RANDARRAY(9,1,1,6,TRUE))),2))")},
    "a random offset": {
        **column("A", ["=RAND()"] * 5),
        "Z1": "=SUM(OFFSET(A1,RANDBETWEEN(0,2),0,RANDBETWEEN(1,3)))",
    },
    "a random address": {**column("A", ["=RAND()"] * 5), "Z1": '=INDIRECT("A"&RANDBETWEEN(0,5))'},
    "a lead time": {
        **column("A", [1, 1, *(f"=RAND()+OFFSET(A{r},-RANDBETWEEN(1,2),0)" for r in range(3, 12))]),
        "Z1": "=A11",
    },
    "INDEX into its own column": {
        **column("A", [1, *(f"=RAND()+INDEX($A$1:$A$9,RANDBETWEEN(1,{r}))" for r in range(1, 9))]),
        "Z1": "=A9",
    },
    "recursion": {"Z1": "=tosses(0)"},
    "a running average": {
        **column("A", ['=IF(RAND()<0.3,"-",RAND())'] * 30),
        **column("B", [f"=AVERAGE($A$1:A{r})" for r in range(1, 31)]),
        "Z1": "=SUM(B9:B30)",
    },
    "a random table": {
        **column("A", ["=RAND()"] * 4),
        **column("B", [f"=SUM($A$1:A{r})" for r in range(1, 5)]),
        "Z1": "=VLOOKUP(RAND()*2,B1:B4,1)+IRR(VSTACK(-2,A1:A4))",
    },
    "a data table": {
        "A1": "=RAND()",
        "D1": "=A1*B1",
        **column("C", [1, "=RAND()", 3], 2),
        "D2": data_table("D2:D4", column="B1"),
        "Z1": "=SUM(D2:D4)",
    },
    "a number format": {"Z1": '=SLN(100*RAND(),1,5)+LEN(TEXT(1000*RAND(),"0"))'},
    "a regression": {
        **column("A", ["=RAND()"] * 9),
        **column("B", ["=RAND()"] * 9),
        "Z1": "=INDEX(LINEST(A1:A9,B1:B9^{1,2},TRUE,TRUE),2,3)",
    },
    "working days": {
        "A1": "=RANDBETWEEN(45000,45010)",
        "Z1": "=WORKDAY(45000,RANDBETWEEN(-9,9),A1:A2)",
    },
    "an array of ranges": {
        **column("A", ["=RAND()"] * 9),
        "Z1": "=SUMPRODUCT(SUBTOTAL(4,OFFSET(A1,{0;1;2},0,RANDBETWEEN(1,3))))",
    },
}
NAMES = {"tosses": "_xlfn.LAMBDA(_xlpm.n,IF(RAND()<0.3,_xlpm.n,tosses(_xlpm.n+1)))"}


@pytest.mark.parametrize("name", MODELS)
def test_a_trial_is_the_same_alone_and_in_any_batch(name, monkeypatch):
    model = book(MODELS[name], NAMES)
    together = model.simulate("Z1", trials=60)["Z1"].values
    alone = [model.recalculate(trial=trial, engine="numpy")["Z1"] for trial in range(0, 60, 7)]
    np.testing.assert_array_equal(
        together[::7], [x if isinstance(x, float) else np.nan for x in alone]
    )
    monkeypatch.setattr(tiles, "_WIDEST", 7)
    np.testing.assert_array_equal(together, model.simulate("Z1", trials=60)["Z1"].values)
    assert np.nanstd(together) > 0


def test_recursion_has_the_geometric_law(workbook, tmp_path):
    from helpers import write

    model = workbook(write(tmp_path / "tosses.xlsx", MODELS["recursion"], NAMES))
    model.assert_mean("Z1", 0.7 / 0.3, sd=0.7**0.5 / 0.3, trials=3000)


def test_a_spill_grows_shrinks_and_is_blocked():
    model = book({"A1": 2, "B1": spill("B1:B2", "=SEQUENCE(A1)"), "B6": "x", "C1": "=SUM(B1#)"})
    assert list(model.recalculate(inputs={"A1": 4})["B1:B5"]) == [1, 2, 3, 4, None]
    assert list(model.recalculate(inputs={"A1": 1})["B1:B2"]) == [1, None]
    assert model.recalculate(inputs={"A1": 5})["C1"] == 15
    assert list(model.recalculate(inputs={"A1": 6})["B1:C1"]) == ["#SPILL!", "#REF!"]


def test_a_computed_reference_waits_for_its_cells():
    cells = {"A1": '=INDIRECT("B1")+1', "B1": "=OFFSET(B1,0,1)*2", "C1": '=SUM(INDIRECT("D1:D2"))'}
    assert book({**cells, "D1": "=OFFSET(D1,1,0)", "D2": 5}).recalculate()["A1"] == 21


def test_a_loop_through_computed_references_is_shown():
    result = book({"A1": '=INDIRECT("B1")', "B1": "=A1+1", "C1": "=2+2"}).recalculate()
    assert result.values == {"S!C1": 4}
    assert "circular reference: S!A1 -> S!B1 -> S!A1" in result.failures[0].reason


def test_two_way_and_row_tables():
    cells = {"A1": 1, "A2": 1, "C1": "=10*A1+A2", "D1": 1, "E1": 2, "C2": 3, "C3": 4}
    cells |= {"D2": data_table("D2:E3", row="A1", column="A2"), "D6": 5, "E6": 6, "C7": "=A1^2"}
    result = book({**cells, "D7": data_table("D7:E7", row="A1")}).recalculate()
    assert result["D2:E3"].tolist() == [[13, 23], [14, 24]]
    assert (list(result["D7:E7"]), result["C1"]) == ([25, 36], 11)


def test_each_row_of_a_table_on_a_blank_cell_is_a_run_of_its_own():
    cells = {"A1": "=RAND()", "D1": "=A1", "E1": "=-A1", "D2": data_table("D2:E501", column="Z1")}
    runs = book(cells).recalculate()["D2:E501"]
    assert len(set(runs[:, 0])) == 500
    assert (runs[:, 0] == -runs[:, 1]).all()


def test_a_cell_that_cannot_be_calculated_stops_only_what_depends_on_it():
    cells = {
        "A1": "=RiskNormal(0,1)",
        "A2": "=IFERROR(A1,0)",
        "A3": '=INDIRECT("A2")',
        "B1": "=RAND()",
    }
    result = book(cells).recalculate()
    assert list(result.values) == ["S!B1"]
    with pytest.raises(simbook.CalculationError, match=r"S!A1: .*RISKNORMAL.*add-in"):
        result["A2"]
    assert book(cells).simulate("B1", trials=5)["B1"].errors == 0


def test_a_table_that_reads_another_has_it_calculated_for_each_case():
    inner = {"A1": 1, "A2": 1, "D1": "=A1*A2", **column("C", [1, 2, 3], 2)}
    inner["D2"] = data_table("D2:D4", column="A1")
    outer = {"G1": "=SUM(D2:D4)", **column("F", [10, 100], 2)}
    outer["G2"] = data_table("G2:G3", column="A2")
    assert book({**inner, **outer}).recalculate()["G1:G3"].tolist() == [6, 60, 600]


def test_nested_tables_draw_new_numbers_in_every_case():
    cells = {"D1": "=RAND()", "D2": data_table("D2:D13", column="A1")}
    cells |= {"G1": "=SUM(D2:D13)", "G2": data_table("G2:G401", column="A2")}
    sums = book(cells).recalculate(trial=2)["G2:G401"]
    assert abs(sums.std() - 1) < 0.15  # 12 uniforms sum to an SD of 1; allow 4 standard errors
    assert book(cells).simulate("G9", trials=3)["G9"].values[2] == sums[7]


def test_a_bare_column_in_a_totals_row(engine):
    def add_table(made):
        table = Table(displayName="Sales", ref="A1:A4", totalsRowCount=1)
        made.active.add_table(table)

    cells = column("A", ["Units", 2, 3, "=SUBTOTAL(109,[Units])"])
    assert book(cells, adjust=add_table).recalculate(engine=engine)["A4"] == 5


@pytest.mark.parametrize(
    ("selector", "total"),
    [("[#Data],Price", 30), ("[#This Row], Price", 10), ("[Qty]:Price", 35), ("[#All],X", "#REF!")],
)
def test_a_column_without_its_own_brackets(selector, total):
    cells = {**column("A", ["Qty", 2, 3]), **column("B", ["Price", 10, 20])}
    table = Table(displayName="T", ref="A1:B3")
    made = book({**cells, "D2": f"=SUM(T[{selector}])"}, adjust=lambda b: b.active.add_table(table))
    assert made.recalculate()["D2"] == total


def test_cases_that_follow_their_own_input_cell_are_noted():
    cells = {"A1": 2, "D1": "=A1*10", "D2": data_table("D2:D3", column="A1"), "C2": 1}
    for case, is_noted in (("=A1+1", True), ("=C2+1", False)):
        notes = book({**cells, "C3": case}).recalculate().notes
        assert any("own input cell" in note for note in notes) == is_noted


def test_offset_needs_only_the_sheets_that_it_can_reach():
    cells = {"A1": "=OFFSET(Near!A1,RANDBETWEEN(1,1),0)", "Near!A2": "=OFFSET(Far!A1,1,0)"}
    model = book(cells | {"Near!A1": 0, "Far!A2": "=RAND()", "Apart!A1": "=RAND()"})
    runs = model.simulate("A1", trials=3)
    assert runs.engine.cells == 3
    assert runs["A1"].values[2] == model.recalculate(trial=2)["Far!A2"]


@pytest.mark.parametrize("reader", ["=SUM(B3)", "=SUM(B3:B9)", "=T!A1"])
def test_a_simulation_sees_a_spill_grow_past_its_saved_size(reader):
    cells = {"B1": spill("B1:B2", "=SEQUENCE(RANDBETWEEN(2,3))"), "T!A1": "=S!B3"}
    model = book(cells | {"A1": reader, "A2": "=3*(COUNT(B1:B9)=3)"})
    found, expected = (model.simulate(ref, trials=50)[ref] for ref in ("A1", "A2"))
    assert found.values.tolist() == expected.values.tolist() and found.is_random
