"""Tests the shares of a result in words, and how they are shown."""

import json
import math

import lxml.html
import numpy as np
import openpyxl
import pytest
from openxml_audit import OpenXmlValidator
from scipy import stats

import simbook
from simbook.simulation.words import NO_TEXT, Collector, Spellings, Words

from helpers import book, write

GAME = {"A1": 0.25, "B1": "=RAND()", "C1": '=IF(B1<A1,"Win","Lose")'}


def shares(output):
    return {each.value: each.share for each in output.outcomes}


def test_words_get_their_shares_and_wilsons_intervals(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", GAME)
    result = cli("simulate", path, "--cell", "B1:C1", "-n", 1000, "--json", "--csv", "x.csv")
    found = json.loads(result.stdout)
    wins = int((simbook.load(path).simulate("B1", trials=1000)["B1"].values < 0.25).sum())
    game = found["outputs"]["S!C1"]
    assert game["outcomes"] == [
        {"value": text, "share": count / 1000, "ci95": pytest.approx(tuple(ends))}
        for text, count in (("Lose", 1000 - wins), ("Win", wins))
        for ends in [stats.binomtest(count, 1000).proportion_ci(method="wilson")]
    ]
    assert game["errors"] == 1000 and [x["value"] for x in game["problems"]] == ['"Lose"', '"Win"']
    assert "outcomes" not in found["outputs"]["S!B1"] and found["notes"] == []
    assert (tmp_path / "x.csv").read_text().splitlines()[1].endswith(",#N/A")


def test_case_is_ignored_and_the_rest_of_the_trials_are_accounted_for(cli, tmp_path):
    cells = {"A1": "=RANDBETWEEN(1,5)", "B1": '=CHOOSE(A1,"Win","WIN","",7,1/0)'}
    path = write(tmp_path / "x.xlsx", cells)
    run = simbook.load(path).simulate(["A1", "B1"], trials=500)
    rolls = run["A1"].values
    first = "Win" if rolls[rolls < 3][0] == 1 else "WIN"
    assert shares(run["B1"]) == {first: (rolls < 3).mean(), "": (rolls == 3).mean()}
    assert run["B1"].mean == 7 and len(run["B1"].problems) == 4
    printed = cli("simulate", path, "--cell", "B1", "-n", 500)
    assert all(x in printed.stdout for x in ("(empty text)", "(a number)", "(an error or a blank)"))
    assert "#DIV/0!" in printed.stderr


def test_an_error_among_words_is_still_reported(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": '=IF(RAND()<0.1,1/0,"Fine")'})
    notes = cli("simulate", path, "--cell", "A1", "-n", 200).stderr
    assert "#DIV/0! from S!A1" in notes and "Fine" not in notes


def test_many_texts_do_not_depend_on_how_the_trials_are_split():
    model = book({"A1": "=RANDBETWEEN(1,52)", "B1": '="card "&A1'})
    one = model.simulate(["A1", "B1"], trials=20_000)
    two = model.simulate("B1", trials=20_000, jobs=2)["B1"]
    assert shares(one["B1"]) == {f"card {k}": (one["A1"].values == k).mean() for k in range(1, 53)}
    assert (two.outcomes, two.problems) == (one["B1"].outcomes, one["B1"].problems)
    assert [(x.value, x.trials) for x in two.problems] == [("text", 20_000)]


@pytest.mark.parametrize("size", [3, 700, 1500])
def test_the_first_thousand_texts_are_kept(size):
    collector = Collector()
    for start in range(0, 1500, size):
        texts = [str(k) for k in range(start, min(start + size, 1500))]
        collector.add(start, Spellings(texts, np.arange(len(texts))))
    found = collector.spellings(1501)
    assert Words(found).counts == {str(k): 1 for k in range(1000)}
    assert Words(found).total == 1500 and found.codes[-1] == NO_TEXT


@pytest.mark.parametrize("sampling", ["plain", "lhs", "sobol"])
def test_a_share_is_estimated_as_a_flag_would_be(sampling):
    model = book({**GAME, "D1": "=IF(B1<A1,1,0)"})
    sweep = model.sweep("A1", [0, 0.3], ["C1", "D1"], trials=1024, sampling=sampling)
    flag = sweep.runs[1]["D1"].probability(above=0)
    win = sweep.runs[1]["C1"].outcomes[1]
    assert (win.value, win.share, win.ci95) == ("Win", flag.mean, pytest.approx(flag.ci95))
    assert sweep.difference("C1", 1, outcome="win") == sweep.difference("D1", 1)
    with pytest.raises(simbook.InputError, match="never gave 'Wine'"):
        sweep.difference("C1", 1, outcome="Wine")


def test_precision_applies_to_the_shares():
    run = book(GAME).simulate("C1", precision=0.005)
    assert all(abs(end - x.share) <= 0.005 for x in run["C1"].outcomes for end in x.ci95)
    assert run.trials < 1.5 * math.ceil(1.96**2 * 0.25 * 0.75 / 0.005**2)


def test_every_report_shows_the_shares(cli, tmp_path):
    model = book({**GAME, "C1": '=IF(B1<A1,"=1+1","<b>Lose")'})
    run = model.simulate("C1", trials=300)
    for result, rows in ((run, 2), (model.sweep("A1", [0.2, 0.4], "C1", trials=300), 4)):
        page = result.to_report(tmp_path / "r.html").read_text(encoding="utf-8")
        for html in (page, result._repr_html_()):
            assert len(lxml.html.fromstring(html).xpath("//*[@class='shares']//rect")) == rows
            assert "<b>Lose" not in html and "not a number" not in html
        report = openpyxl.load_workbook(result.to_report(tmp_path / "r.xlsx"))
        sheet = report["1 C1"]
        assert len(sheet._charts) == 1 and 0.5 < sheet["B6"].value < 0.9
        assert sheet["B6"].number_format == "0.0%"
        assert all(cell.data_type != "f" for tab in report for row in tab.rows for cell in row)
    assert OpenXmlValidator().validate(tmp_path / "r.xlsx").errors == []
    assert "shares" in run["C1"]._repr_html_()


def test_sensitivity_says_why_it_cannot_analyse_words(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", GAME)
    printed = cli("sensitivity", path, "--cell", "C1", "-n", 100, "--report", "r.html").stdout
    assert '=IF(S!C1="Lose",1,0)' in printed and "the mean goes from" not in printed
