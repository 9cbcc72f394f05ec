"""Tests of simulating a workbook, from the command line and from Python."""

import csv
import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import simbook
from simbook.engines.runner import tiles
from simbook.simulation import significance

from helpers import ENGINES, book, built, write


@pytest.fixture(scope="module")
def shop():
    return simbook.load(built("CoffeeShop"))


def test_statistics_are_those_of_the_values(shop):
    output = shop.simulate("revenue", trials=500, seed=2)["revenue"]
    x = output.values
    assert (output.mean, output.sd, output.se) == pytest.approx(
        (x.mean(), x.std(ddof=1), stats.sem(x))
    )
    assert output.ci95 == pytest.approx(stats.t.interval(0.95, 499, x.mean(), stats.sem(x)))
    assert (output.percentiles[50], x[output.min_trial], x[output.max_trial]) == (
        pytest.approx(np.median(x)),
        x.min(),
        x.max(),
    )
    wilson = stats.binomtest(int((x > 120).sum()), 500).proportion_ci(method="wilson")
    assert output.probability(above=120).ci95 == pytest.approx(tuple(wilson))
    assert output.histogram()[0].sum() == 500


@pytest.mark.parametrize("engine", ENGINES)
def test_a_trial_can_be_replayed(shop, engine):
    runs = shop.simulate(trials=30_000, seed=7, inputs={"service_rate": 9})
    trial = runs["max_wait"].max_trial
    day = shop.recalculate(seed=7, trial=trial, inputs={"service_rate": 9}, engine=engine)
    assert [day[name] for name in runs] == pytest.approx(
        [x.values[trial] for x in runs.values()], rel=1e-12
    )


def test_jobs_and_chunks_change_no_bit(shop, monkeypatch):
    def values(**options):
        return [x.values for x in shop.simulate(trials=700, **options).values()]

    whole = values()
    monkeypatch.setattr(tiles, "_WIDEST", 33)
    np.testing.assert_array_equal(whole, values())
    np.testing.assert_array_equal(whole, values(jobs=2))


def test_a_sweep_uses_common_random_numbers(shop):
    sweep = shop.sweep("spend_mean", [10, 11], ["revenue", "customers"], trials=2000)
    change, customers = sweep.difference("revenue", 1), sweep.runs[0]["customers"]
    assert (change.mean, change.se) == pytest.approx((customers.mean, customers.se))
    assert sweep.difference("customers", 1) == (0, 0, (0, 0))


def test_running_to_a_precision(shop):
    runs = shop.simulate("revenue", precision="0.2%")
    assert runs["revenue"].ci95[1] - runs["revenue"].mean <= 0.002 * runs["revenue"].mean
    assert runs.trials < 2 * (1.96 * 17.03 / 0.2) ** 2
    assert shop.simulate("revenue", precision="0.2%", jobs=2).trials == runs.trials
    assert "not reached" in shop.simulate("revenue", precision=0.01, trials=2000).notes[-1]


def test_errors_text_and_constants(cli, tmp_path):
    cells = {
        "A1": "=LN(RAND()-0.25)",
        "B1": "=A1+1",
        "C1": '=IF(RAND()<0.5,"H","T")',
        "D1": "=2+2",
        "E1": "=RAND()<2",
    }
    words = ["simulate", write(tmp_path / "x.xlsx", cells), "-n", 4000]
    words += [word for cell in ("B1", "C1", "D1", "E1", "Z9") for word in ("--cell", cell)]
    result = cli(*words, "--json", "--csv", "trials.csv")
    found = json.loads(result.stdout)["outputs"]
    assert significance.share_differs(found["B1"]["errors"], 4000, 0.25, 1e-6) is None
    assert found["B1"]["max"] < 1
    assert "#NUM! from S!A1" in result.stderr
    assert (found["C1"]["errors"], found["C1"]["mean"], found["C1"]["percentiles"]) == (
        4000,
        None,
        None,
    )
    assert (found["D1"]["mean"], found["D1"]["sd"], found["E1"]["mean"], found["Z9"]["mean"]) == (
        4,
        0,
        1,
        None,
    )
    with (tmp_path / "trials.csv").open() as stream:
        header, *rows = csv.reader(stream)
    assert (header[:2], len(rows)) == (["trial", "B1"], 4000)
    assert sum(row[1] == "#N/A" for row in rows) == found["B1"]["errors"]
    assert "constant" in cli(*words).stdout


def test_running_out_of_rows_is_said(shop):
    notes = shop.simulate("revenue", trials=200, inputs={"arrival_rate": 24}).notes
    assert "Out of rows" in notes[0]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c(tmp_path, jobs):
    interrupt = "lambda *_: os.kill(os.getpid(), signal.SIGINT)"
    script = "import os, signal, simbook.cli, simbook.simulation.gathering as r;"
    script += (
        f"signal.signal(signal.SIGINT, signal.default_int_handler); r._Tally.add = {interrupt}; "
        "simbook.cli.main()"
    )
    words = ["simulate", built("CoffeeShop"), "-n", "1e6", "--jobs", jobs, "--csv", "x.csv"]
    result = subprocess.run(
        [sys.executable, "-c", script, *words], cwd=tmp_path, capture_output=True, text=True
    )
    assert (result.returncode, "Traceback" in result.stderr) == (128 + signal.SIGINT, False)
    assert list(tmp_path.iterdir()) == []


def test_a_threshold_compares_as_a_formula_does():
    runs = book({"A1": "=RANDBETWEEN(1,6)*1.1", "B1": "=A1>3.3", "C1": "=A1<3.3"}).simulate("A1:C1")
    assert runs["S!A1"].probability(above=3.3).mean == runs["S!B1"].mean
    assert runs["S!A1"].probability(below=3.3).mean == runs["S!C1"].mean


@pytest.mark.parametrize(("text", "limit"), [("2025-01-01", 45658), ("18:00", 0.75)])
def test_a_threshold_may_be_a_date_or_a_time(cli, tmp_path, text, limit):
    words = "simulate", write(tmp_path / "x.xlsx", {"A1": "=RAND()"}), "--above", text, "--json"
    assert json.loads(cli(*words).stdout)["outputs"]["S!A1"]["probabilities"][0]["above"] == limit


def test_an_event_that_never_happened_is_said(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": "=RAND()<1E-9"})
    assert "1 in 100 could have been missed" in cli("simulate", path, "-n", 300).stderr


def test_changed_numbers_leave_the_book_as_it_was():
    model = book({"A1": 2, "B1": "=A1*3", "C1": "=B1+0*RAND()"})
    means = [model.simulate("C1", trials=2, inputs=x)["C1"].mean for x in ({"A1": 5}, {})]
    assert means == [15, 6]
