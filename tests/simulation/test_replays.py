"""Tests that a replayed trial has the values that it had in the simulation, to the last bit."""

import shlex
from datetime import datetime, time
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

import simbook
from simbook.cli.recalc import command as recalc
from simbook.engines.kernels import worth
from simbook.engines.kernels.code.machine import why_unavailable
from simbook.report.replay import replay_command, typed

from helpers import book, filled, workbook_bytes

NOISE = {
    "A1": "=-LN(RAND())",
    "B1": "=NORMINV(RAND(),1,0.2)",
    "C1": "=A1+B1",
    "D1": "=IF(C1-A1-B1>0,1,0)",
}
needs_kernels = pytest.mark.skipif(bool(why_unavailable()), reason="kernels cannot run")


@pytest.fixture
def approximating(monkeypatch):
    """Make kernels use their approximations however short the run is."""
    monkeypatch.setattr(worth, "_VALUES_TO_REPAY_APPROXIMATING", 0)
    monkeypatch.setattr(worth, "_VALUES_TO_REPAY_A_SCENARIO", 0)


@pytest.mark.parametrize("engine", ["numpy", pytest.param("kernels", marks=needs_kernels)])
def test_the_default_recalculation_is_the_trial(engine):
    model = book(NOISE)
    run = model.simulate(list(NOISE), trials=300, engine=engine)
    for trial in range(300):
        replay = model.recalculate(trial=trial)
        assert [replay[x] for x in NOISE] == [run[x].values[trial] for x in NOISE]


def test_sums_and_distributions_replay():
    calls = ["SUM", "AVERAGE", "STDEV.S", "VAR.P", "PRODUCT", "SUMSQ", "MEDIAN", "SKEW"]
    formulas = [f"={name}(A1:A20)" for name in calls] + [
        *("=NPV(A1,A2:A20)", "=SUMPRODUCT(A1:A10,A11:A20)", "=PERCENTILE.INC(A1:A20,A1)"),
        *("=LOGNORM.INV(A1,1,2)", "=GAMMA.INV(A1,2,3)", "=T.INV(A1,5)", "=EXPON.DIST(A1,2,TRUE)"),
        *("=A1^A2", "=EXP(A1)", "=LOG10(A1)", "=DEGREES(A1)", "=SUM(A1:A20)-SUM(A1:A10,A11:A20)"),
    ]
    cells = {f"C{row}": text for row, text in enumerate(formulas, 1)}
    model = book(filled({"A1:A20": "=RAND()", "B2:B20": "=STDEV.S($A$1:A2)", **cells}))
    names = [*cells, "B9", "B20"]
    run = model.simulate(names, trials=20, engine="numpy")
    for trial in range(20):
        replay = model.recalculate(trial=trial, engine="formulas")
        assert {x: replay[x] for x in names} == {x: run[x].values[trial] for x in names}


@needs_kernels
@pytest.mark.usefixtures("approximating")
def test_the_extreme_trials_of_an_approximated_sweep_replay():
    model = book({**NOISE, "F1": 1, "E1": "=EXP(B1)*F1+SIN(A1)"})
    cells = ["A1", "B1", "E1"]
    for run in model.sweep("F1", [1, 2, 3], cells, trials=2000, engine="kernels").runs:
        exact = model.simulate(cells, trials=2000, inputs=run.inputs, engine="numpy")
        assert not np.array_equal(run["E1"].values, exact["E1"].values)
        for cell in cells:
            for field in ("min", "max", "min_trial", "max_trial"):
                assert getattr(run[cell], field) == getattr(exact[cell], field)


@needs_kernels
@pytest.mark.usefixtures("approximating")
@pytest.mark.parametrize("otherwise", ["1", "NA()"])
def test_a_rare_result_that_turns_on_the_last_bit_replays(otherwise):
    model = book({**NOISE, "E1": f"=IF(AND(RAND()<0.002,C1-A1-B1>0),{otherwise},0)"})
    for seed in range(8):
        output = model.simulate("E1", trials=5000, seed=seed, engine="kernels")["E1"]
        assert model.recalculate(seed=seed, trial=output.max_trial)["E1"] == output.max
        for problem in output.problems:
            assert str(model.recalculate(seed=seed, trial=problem.first_trial)["E1"]) == "#N/A"


@needs_kernels
@pytest.mark.usefixtures("approximating")
def test_a_model_with_words_keeps_the_approximations():
    model = book({**NOISE, "E1": '=IF(C1>2,"Win","Lose")'})
    fast, exact = (model.simulate(["A1", "E1"], engine=x) for x in ("kernels", "numpy"))
    assert fast["E1"].problems == exact["E1"].problems
    assert not np.array_equal(fast["A1"].values, exact["A1"].values)


def test_the_printed_command_stores_and_freezes_the_trial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trial.xlsx").write_bytes(workbook_bytes(NOISE))
    run = simbook.load("trial.xlsx").simulate(list(NOISE), trials=20)
    for trial in range(20):
        words = shlex.split(replay_command(Path("trial.xlsx"), 0, trial))
        assert CliRunner().invoke(recalc, words[2:]).exit_code == 0
        stored = openpyxl.load_workbook("replay.xlsx", data_only=True)["S"]
        again = simbook.load("replay.xlsx").recalculate(seed=7)
        for cell in NOISE:
            assert stored[cell].value == again[cell] == run[cell].values[trial]
        Path("replay.xlsx").unlink()


def test_inputs_are_written_as_the_cells_received_them():
    assert float(typed(np.float32(0.1))) == float(np.float32(0.1))
    assert typed(time(6)) == "0.25"
    assert typed(datetime(2000, 1, 1)) == "2000-01-01"
    assert typed(datetime(2000, 1, 1, 12)) == "36526.5"


def test_arrays_that_run_backwards_replay():
    cells = {"A1:A9": "=RAND()", "B1": "=SUMPRODUCT(LOG10(_xlfn._xlws.SORT(A1:A9,1,-1)))"}
    model = book(filled(cells))
    values = model.simulate("B1", trials=40, engine="numpy")["B1"].values
    assert values.tolist() == [model.recalculate(trial=k)["B1"] for k in range(40)]
