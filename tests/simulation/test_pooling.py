"""A sheet that repeats its own model gives the spread of one row as well as its summary."""

import csv
import json
from statistics import NormalDist

import numpy as np
import pytest

import simbook
from simbook.testing import BookUnderTest

from helpers import book, data_table, filled, spill, write

LOSS = NormalDist(60, 100).cdf(0)  # 27.4%


def sheet(changes=(), rows=300, summary="=AVERAGE(C6:C{last})"):
    last = 5 + rows
    cells = {"A1": "Mean profit", "B1": summary.format(last=last), "A2": "Margin", "B2": 60}
    cells |= {"A5:C5": ["Run", "Noise", "Profit"], f"A6:A{last}": [*range(1, rows + 1)]}
    cells |= {f"B6:B{last}": "=NORMINV(RAND(),0,100)", f"C6:C{last}": "=$B$2+B6"}
    return filled(cells) | filled(dict(changes))


def pooled(runs):
    return {name: output.pooled for name, output in runs.items() if output.pooled}


def is_near(share, chance, count):
    return abs(share - chance) < 5 * (chance * (1 - chance) / count) ** 0.5


def test_a_threshold_is_answered_for_one_row_first(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", sheet(rows=1000))
    done = cli("simulate", path, "-n", 50, "--below", 0, "--json", "--csv", "x.csv")
    (name, rows), (_, mean) = list(json.loads(done.stdout)["outputs"].items())[:2]
    assert (name, rows["pooled"], rows["label"]) == ("S!C6:C1005", 1000, "Profit")
    assert is_near(rows["probabilities"][0]["probability"], LOSS, 50_000)
    assert (mean["cell"], mean["summarises"]) == ("S!B1", "the average of 1,000 rows")
    assert mean["mean"] == pytest.approx(rows["mean"]) and "pooled" not in mean
    lines = list(csv.reader((tmp_path / "x.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert len(lines) == 51 and name not in lines[0]
    assert cli("simulate", path, "-n", 50, "--below", 0).stdout.split("\n")[2].startswith("Profit")


def test_each_value_is_a_row_of_a_trial():
    model = book(sheet())
    runs = model.simulate(trials=5, seed=4)
    assert list(runs)[:2] == ["S!B1", "S!C6:C305"]
    rows = runs["S!C6:C305"]
    replayed = [model.recalculate(seed=4, trial=k, engine="numpy")["C6:C305"] for k in range(5)]
    np.testing.assert_allclose(rows.values, np.concatenate(replayed))
    assert replayed[rows.max_trial].max() == pytest.approx(rows.max)


def test_a_named_cell_gives_only_that_cell_and_a_heading_gives_its_column():
    model = book(sheet())
    mean = model.simulate("B1", trials=5)
    assert list(mean) == ["B1"] and mean["B1"].summarises == "the average of 300 rows"
    assert pooled(model.simulate("Profit", trials=5)) == {"Profit": 300}
    assert list(model.simulate(["B1", "Profit"], trials=5)) == ["Profit", "B1"]


@pytest.mark.parametrize(
    "summary",
    [
        '=COUNTIF(C6:C{last},"<0")/COUNT(C6:C{last})',
        "=SUM(C6:C{last})/300",
        "=-PERCENTILE(C6:C{last},0.05)",
        "=ROUND(AVERAGE(C:C),2)",
        "=SUBTOTAL(101,C6:C{last})",
        "=AGGREGATE(1,6,C6:C{last})",
        "=SUMPRODUCT(--(C6:C{last}<0))/300",
    ],
)
def test_summaries_of_many_kinds_are_recognised(summary):
    runs = book(sheet(summary=summary)).simulate(trials=3)
    assert pooled(runs) == {"S!C6:C305": 300} and runs["S!B1"].summarises.endswith("of 300 rows")


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (sheet({"C6": "=B6+$B$2"}), {"S!C6:C305": 300}),
        (sheet({"C6:C305": '=IF(A6>250,"",$B$2+B6)'}), {"S!C6:C255": 250}),
        (sheet({"D6:D305": "=IF(C6<0,1,0)", "B3": "=AVERAGE(D6:D305)"}), {"S!C6:C305": 300}),
        (
            filled({"A1": "Mean", "B1": "=AVERAGE(B5:AE5)", "A5": "Total", "B3:AE3": "=RAND()"})
            | filled({"B4:AE4": "=B3*RAND()", "B5:AE5": "=SUM(B3:B4)"}),
            {"S!B5:AE5": 30},
        ),
    ],
    ids=["a row spelled otherwise", "spare rows", "a column of flags", "in columns"],
)
def test_layouts(cells, wanted):
    assert pooled(book(cells).simulate(trials=3)) == wanted


@pytest.mark.parametrize(
    "changes",
    [
        {"C7:C305": "=MAX(0,C6+B7)"},
        {"C7:C305": "=B7+B6"},
        {"C7:C305": "=OFFSET(B7,-1,0)+B7"},
        {"B2": "=NORMINV(RAND(),60,20)"},
        {"C6:C305": "=$B$2*1.001^A6+B6"},
        {"C6:C305": "=IF(RAND()<0.002,A6,0)"},
        {"C6:C305": "=B6-IF(RANDBETWEEN(1,1000)=777,D6,0)", "D6:D305": "=1000*A6"},
        {"C6:C305": "=1E12+A6+RAND()"},
        {"B1": "=3000-300*AVERAGE(C6:C305)"},
        {"B1": "=IF(E3>60,1000,0)", "E3": "=AVERAGE(C6:C305)"},
        {"B1": "=C9/SUM(C6:C305)"},
        {"C100": 5},
        {"C100": "=B100"},
        {"B1": "=SUM(C6:C305)"},
        {"B1": "=AVERAGE(C6:C305)*NORMINV(RAND(),1,0.5)"},
        {"C6:C305": "=IF(RAND()<0.1,1,0)", "B1": "=COUNTIF(C6:C305,1)"},
    ],
    ids=[
        "a queue",
        "a draw shared by neighbours",
        "a computed reference",
        "a draw shared by all",
        "growth",
        "rare losses of different sizes",
        "a rare loss in the middle of the draw",
        "small differences in large numbers",
        "a total by way of the average",
        "a penalty on the average",
        "one row's share",
        "a typed value",
        "one row differs",
        "a total",
        "another source of risk",
        "a count of defects",
    ],
)
def test_rows_that_are_not_replications_are_not_pooled(changes):
    model = book(sheet(changes))
    assert model.simulate("B1", trials=3)["B1"].summarises is None
    assert "E3" in changes or pooled(model.simulate(trials=3)) == {}  # E3 is itself a summary


def test_a_pooled_heading_is_refused_where_one_value_a_trial_is_needed(tmp_path):
    path = write(tmp_path / "x.xlsx", sheet())
    with pytest.raises(simbook.InputError, match="needs one cell"):
        BookUnderTest(path, 0).assert_probability("Profit", LOSS, below=0, trials=100)
    with pytest.raises(simbook.InputError, match="a row for each trial"):
        simbook.load(path).simulate("Profit", trials=2).to_csv(tmp_path / "x.csv")


def test_a_heading_still_means_the_last_cell_if_nothing_summarises_the_column():
    cells = {key: value for key, value in sheet().items() if key not in ("A1", "B1")}
    assert book(cells).simulate("Profit", trials=2)["Profit"].cell == "S!C305"


@pytest.mark.parametrize("rows", [50, 300])
def test_the_column_ranks_above_its_frequency_table(rows):
    bins = {"E5:F5": ["Up to", "Frequency"], "E6:E12": [*range(-300, 400, 100)]}
    cells = sheet(bins | {"F6:F12": f'=COUNTIF($C$6:$C${5 + rows},"<="&E6)'}, rows)
    del cells["A1"], cells["B1"]
    assert next(iter(book(cells).simulate(trials=20))) == f"S!C6:C{5 + rows}"


def test_a_sweep_pools_each_value_on_the_same_draws():
    sweep = book(sheet()).sweep("B2", [60, 100], trials=20)
    change = sweep.difference("S!C6:C305", 1)
    assert change.mean == pytest.approx(40) and change.se < 1e-9


def test_rows_that_are_alike_at_only_some_values_of_a_sweep_are_not_pooled():
    model = book(sheet({"C6:C305": "=B6+$B$2*A6"}))
    first, second = model.sweep("B2", [0, 1], trials=3).runs
    assert pooled(first) == pooled(second) == {} and first["S!B1"].summarises is None
    assert any("not alike" in note for note in first.notes)
    with pytest.raises(simbook.InputError, match="not alike"):
        model.sweep("B2", [0, 1], "Profit", trials=3)


def test_a_long_run_pools_its_first_trials_and_says_so(monkeypatch):
    monkeypatch.setattr("simbook.simulation.pooling._MOST_VALUES", 3000)
    runs = book(sheet()).simulate(trials=40, sampling="lhs")
    assert len(runs["S!C6:C305"].values) == 3000 and len(runs["S!B1"].values) == 40
    assert any("the first 10 trials" in note for note in runs.notes)


def test_the_average_of_a_data_table_says_what_it_is():
    cells = {"A1": "Profit", "B1": "=RAND()", "E1": "=B1", "D2:D41": [*range(40)]}
    cells = filled(cells) | {"E2": data_table("E2:E41", column="H1"), "B2": "=AVERAGE(E2:E41)"}
    assert book(cells).simulate("B2", trials=3)["B2"].summarises == "the average of 40 rows"
    assert book(cells).simulate(trials=3)["S!B1"].summarises is None


@pytest.mark.parametrize(
    ("profit", "is_pooled"),
    [
        ("=60+NORM.INV(ANCHORARRAY(B6),0,100)", True),
        ("=IF(B6:B55<0.5,RANDARRAY(50),VLOOKUP(RANDARRAY(50),E1:F2,2))", True),
        ("=ANCHORARRAY(B6)+RAND()", False),
        ("=ANCHORARRAY(B6)+RANDARRAY(1)", False),
        ("=ANCHORARRAY(B6)+B6", False),
        ("=ANCHORARRAY(B6)-AVERAGE(ANCHORARRAY(B6))/2", False),
        ("=ANCHORARRAY(B6)*SEQUENCE(50)", False),
        ("=SORT(ANCHORARRAY(B6))", False),
        ("=SCAN(0,ANCHORARRAY(B6),LAMBDA(a,x,MAX(a,x)))", False),
    ],
)
def test_a_spilled_column(profit, is_pooled):
    cells = filled({"A1": "Mean", "B1": "=AVERAGE(ANCHORARRAY(C6))", "E1:F2": [0, 1, 0.5, 2]})
    cells |= {"B6": spill("B6:B55", "=RANDARRAY(50)"), "C6": spill("C6:C55", profit)}
    assert pooled(book(cells).simulate(trials=3)) == ({"S!C6:C55": 50} if is_pooled else {})


@pytest.mark.parametrize("nothing", ["", [], None])
def test_naming_no_cell_gives_the_default_outputs(nothing):
    assert next(iter(book(sheet()).simulate(nothing, trials=2))) == "S!B1"
