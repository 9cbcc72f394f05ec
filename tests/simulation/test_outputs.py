"""Tests of which cells are simulated when the user does not name any."""

import json

import pytest

import simbook
from simbook import limits

from helpers import book, column, data_table, filled, write

SAMPLE = {"A1": "Random", "B1": "Sale"} | filled({"A2:A101": "=RAND()", "B2:B101": "=50*A2^2"})
SUMMARY = {
    **column("D", ["Smallest", "Spread", "Takings a head", "Lower", "Upper", "Count", "Verdict"]),
    **column("E", ["=MIN(B2:B101)", "=STDEV(B2:B101)", "=AVERAGE(B2:B101)", "=E3-E2/5"]),
    **column("E", ["=E3+E2/5", "=COUNT(B2:B101)", '=IF(E3>16,"good","bad")'], 5),
}
BINS = {"G1": "Bin", "H1": "Tally"} | filled(
    {"G2:G9": "=$E$1+6*ROW()", "H2:H9": '=COUNTIF($B$2:$B$101,"<"&G2)'}
)


def first(cells, count=1):
    runs = book(cells).simulate(trials=5)
    return [(output.cell, output.label) for output in runs.values()][:count]


def test_a_mean_comes_before_its_limits_and_the_bins_of_its_chart():
    runs = book(SAMPLE | SUMMARY | BINS).simulate(trials=5)
    assert runs.shown.in_full[0] == "S!E3" and runs["takings a head"].cell == "S!E3"
    assert not {"S!E6", "S!E7", "S!H2", "S!A101"} & {*runs.shown.all}


def test_what_a_data_table_repeats_is_the_result():
    cells = {"A1": "Demand", "B1": "=100*RAND()", "A2": "Left over", "B2": "=MAX(60-B1,0)"}
    cells |= {"A3": "Half of it", "B3": "=B2/2", "E1": "=B2", "G1": "Mean", "H1": "=AVERAGE(E2:E9)"}
    assert first(cells | {"E2": data_table("E2:E9", column="Z1")}) == [("S!B2", "Left over")]


@pytest.mark.parametrize("rows", [8, 60])
def test_a_path_ends_in_its_result(rows):
    cells = {"A1": "Shock", "B1": "Balance", "B2": 100}
    cells |= filled({f"A3:A{rows}": "=RAND()-0.5", f"B3:B{rows}": "=B2+A3"})
    assert first(cells) == [(f"S!B{rows}", "Balance")]


def test_a_long_column_s_heading_names_its_result():
    cells = {"A1": "Balance", "A2": 0} | filled({"A3:A40": "=A2+RAND()"})
    assert book(cells).simulate("Balance", trials=2)["Balance"].cell == "S!A40"
    with pytest.raises(simbook.InputError, match="S!B2:B101"):  # these rows share a draw
        book(SAMPLE | SUMMARY | filled({"B2:B101": "=A2*$A$2"})).simulate("Sale")


def test_a_rare_event_is_still_a_result():
    cells = {"A1": "Loss", "B1": "=RAND()", "A2": "Ruin", "B2": "=IF(B1>0.99999,1,0)"}
    assert ("S!B2", "Ruin") in first(cells, 2)


def test_the_results_that_nothing_uses_follow_for_programs(cli, tmp_path):
    words = "simulate", write(tmp_path / "x.xlsx", SAMPLE | SUMMARY), "-n", 50
    outputs = json.loads(cli(*words, "--json").stdout)["outputs"]
    assert next(iter(outputs)) == "S!E3"
    assert {"S!E1", "S!E4", "S!E5", "S!E6", "S!E7"} <= {*outputs}
    assert (outputs["S!E7"]["label"], outputs["S!E7"]["mean"]) == ("Verdict", None)
    assert "E7" not in cli(*words).output


def test_they_keep_their_names():
    cells = filled({"A1:A20": "=RAND()", "B1:B20": "=A1*2"})
    cells |= {"C1": "=SUM(A1:A20)", "C2": "=C1/20", "C3": "=1+1", "E1": "=MAX(A1:A20)"}
    cells |= {"E2": data_table("E2:E9", column="Z1"), "F1": "=AVERAGE(E2:E9)"}
    runs = book(cells, {"mean": "S!$C$2"}).simulate(trials=10)
    assert list(runs)[:3] == ["S!E1", "S!A1:A20", "mean"]
    assert "S!E1, mean" in runs.notes[0]


def test_better_results_give_way_at_the_limit_of_stored_trials(monkeypatch):
    monkeypatch.setattr(limits, "TRIALS", limits.TRIALS._replace(most=500))
    runs = book(SAMPLE | SUMMARY).simulate(trials=100)
    assert sum(not output.pooled for output in runs.values()) == 5


def test_the_terminal_has_captions_and_formats(cli, tmp_path):
    def formats(workbook):
        workbook["S"]["B1"].number_format = '"£"#,##0'

    cells = {"A1": "Bill", "B1": "=IF(RAND()<0.5,1000,3000)"}
    text = cli("simulate", write(tmp_path / "x.xlsx", cells, adjust=formats), "-n", 50).stdout
    assert "Bill (S!B1)" in text and "£1,000 in trial" in text and "£3,000 in trial" in text


def test_a_few_are_in_full_and_the_rest_listed(cli, tmp_path):
    cells = filled({"B1:B6": '=COUNTIF($E$1:$E$99,"<"&ROW()/7)', "E1:E99": "=RAND()"})
    path = write(tmp_path / "x.xlsx", cells | column("A", [f"Share {x}" for x in "abcdef"]))
    full, listed = cli("simulate", path, "-n", 50).stdout.split("Other results")
    assert full.count("percentiles") == 4  # three cells, and the pooled rows that they summarise
    assert all(f"Share {x}  S!" in listed for x in "def")


def test_a_running_share_comes_before_its_running_count():
    cells = {"A1": "Heads", "B1": "So far", "C1": "Share", "B2": 0}
    cells |= filled({"A3:A60": "=RAND()<0.5", "B3:B60": "=B2+A3", "C3:C60": "=B3/ROW()"})
    assert first(cells) == [("S!C60", "Share")]


def test_an_estimate_comes_before_its_count_and_its_error():
    cells = column("D", ["Hits", "Area", "Difference"])
    cells |= column("E", ['=COUNTIF(B2:B101,"<9")', "=E1/100", "=E2-0.42"])
    assert first(SAMPLE | cells) == [("S!E2", "Area")]
