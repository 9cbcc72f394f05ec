"""Tests of Latin hypercube and Sobol sampling."""

import json
import shlex

import numpy as np
import pytest
from scipy import stats

import simbook
from simbook.calculation import sampling as choosing
from simbook.engines.kernels.code.machine import why_unavailable
from simbook.engines.runner import run as running

from helpers import ENGINES, book, built, data_table, filled, spill, write

pytestmark = pytest.mark.parametrize("sampling", ["lhs", "sobol"])

COSTS = {"A1": "=NORM.INV(RAND(),10,2)", "A2": "=-3*LN(RAND())", "A3": "=6*RAND()"}
COSTS |= {"B1": "=A1+A2+A3+A1*A3/100", "B2": "=IF(A3<1.8123,1,0)"}
PINNED = {
    "lhs": [0.5650370319644836, 0.7233949911348626],
    "sobol": [0.02786171571720595, 0.17388690651107533],
}
MEAN = 10 + 3 + 3 + 10 * 3 / 100


def is_spread(values):
    """Return whether the values in each of the 16 replicates are spread evenly from 0 to 1.

    A replicate of n trials must have exactly one value in each of n equal intervals.
    """
    replicates = values.reshape(16, -1)
    size = replicates.shape[1]
    return bool((np.sort(np.floor(replicates * size)) == np.arange(size)).all())


def assert_held(intervals, exact):
    """Check that about 95% of the intervals contain the exact value.

    Intervals whose true coverage is 95% fail this check once in 10,000 times.
    """
    held = sum(low <= exact <= high for low, high in intervals)
    assert held >= stats.binom.ppf(1e-4, len(intervals), 0.95)


def test_the_error_falls_and_the_intervals_hold(sampling):
    model, refs = book(COSTS), ["B1", "B2"]
    runs = [model.simulate(refs, trials=1000, seed=k, sampling=sampling) for k in range(150)]
    error = np.sqrt(np.mean([(run["B1"].mean - MEAN) ** 2 for run in runs]))
    plain = np.mean([run["B1"].sd for run in runs]) / np.sqrt(1000)
    assert error < plain / 3
    assert_held([run["B1"].ci95 for run in runs], MEAN)
    assert_held([run["B2"].ci95 for run in runs], 1.8123 / 6)
    assert_held([run["B2"].probability(above=0).ci95 for run in runs], 1.8123 / 6)
    # Check that the intervals are not simply too wide.
    worth = np.median([run["B1"].worth for run in runs])
    assert 0.5 < worth / (1000 * (plain / error) ** 2) < 2


def test_intervals_allow_for_a_step_that_no_replicate_crossed(sampling):
    model = book({"A1": "=IF(RAND()<0.2505,1,0)"})
    runs = [model.simulate("A1", trials=1024, seed=k, sampling=sampling) for k in range(60)]
    assert_held([run["A1"].ci95 for run in runs], 0.2505)


def test_coffee_shop(sampling):
    shop = simbook.load(built("CoffeeShop"))
    revenue = shop.simulate("revenue", trials=2000, sampling=sampling)["revenue"]
    assert abs(revenue.mean - 100.0801655) < 5 * revenue.se and revenue.worth > 4000


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        ({"A1": "=RAND()"}, None),
        ({"A1": "=IF(RAND()<2,RAND(),0)"}, None),
        ({"A1": "=draw"}, {"draw": "RAND()"}),
        ({"A1": "=C3", "B1": spill("B1:C3", "=RANDARRAY(3,2)")}, None),
        ({"A1": "=B2", "B1": spill("B1", "=MAP({1;2},LAMBDA(x,RAND()))")}, None),
    ],
)
def test_every_kind_of_draw_is_spread(sampling, cells, names):
    model = book(cells, names)
    assert is_spread(model.simulate("A1", trials=512, sampling=sampling)["A1"].values)
    assert not is_spread(model.simulate("A1", trials=512)["A1"].values)


def test_a_branch_that_the_saved_inputs_never_take_is_spread(sampling):
    model = book({"A1": "=IF(B1=1,RAND(),0)", "B1": 0})
    runs = model.simulate("A1", trials=512, inputs={"B1": 1}, sampling=sampling)
    assert is_spread(runs["A1"].values)


def test_any_trial_replays(sampling):
    model, given = book(COSTS), {"inputs": {"A1": 7}, "seed": 3, "sampling": sampling}
    values = model.simulate("B1", trials=333, **given)["B1"].values
    for trial in (0, 20, 21, 332):
        for engine in ENGINES:
            found = model.recalculate(trial=trial, trials=333, engine=engine, **given)
            assert found["B1"] == pytest.approx(values[trial], 1e-12)
    with pytest.raises(simbook.InputError, match="how many trials"):
        model.recalculate(**given)
    with pytest.raises(simbook.InputError, match="no trial 333"):
        model.recalculate(trial=333, trials=333, **given)


def test_the_printed_command_replays(sampling, cli, tmp_path):
    words = "simulate", write(tmp_path / "x.xlsx", COSTS).name, "--cell", "B1"
    words += "--sampling", sampling, "--precision", "0.01"
    found, text = json.loads(cli(*words, "--json").stdout), cli(*words).stdout
    total = found["outputs"]["B1"]
    assert "plain trials" in text and found["sampling"] == sampling
    assert found["trials"] > 1000 and total["ci95"][1] - total["mean"] <= 0.01
    assert cli(*shlex.split(text.splitlines()[-1])[1:]).exit_code == 0
    assert simbook.load("trial.xlsx").recalculate()["B1"] == pytest.approx(total["max"])


def test_chunks_jobs_and_engines_change_nothing(sampling, monkeypatch):
    def values(**options):
        return book(COSTS).simulate("B1", trials=3001, sampling=sampling, **options)["B1"].values

    usual = values(engine="numpy")
    assert (values(jobs=2, engine="numpy") == usual).all()
    if not why_unavailable():
        assert values(engine="kernels") == pytest.approx(usual, 1e-12)
    monkeypatch.setattr(running, "chunk_width", lambda *_: 77)
    assert (values(engine="numpy") == usual).all()


def test_a_sweep_shares_its_draws(sampling):
    model = book({"A1": "=RAND()", "A2": "=RAND()", "B1": "=A1+A2"})
    sweep = model.sweep("A1", [1, 3], "B1", trials=100, sampling=sampling)
    assert sweep.difference("B1", 1).ci95 == pytest.approx((2, 2))
    alone = model.simulate("A2", trials=100, sampling=sampling)["A2"].values
    assert sweep.runs[0]["B1"].values == pytest.approx(1 + alone)


def test_past_the_limit_lone_cells_and_first_rows_are_spread(sampling, monkeypatch):
    monkeypatch.setattr(choosing, "MOST_DRAWS", 10)
    model, refs = book(filled({"A1:A30": "=RAND()", "C99": "=1-RAND()"})), ["C99", "A9", "A10"]
    runs = model.simulate(refs, trials=512, sampling=sampling)
    assert is_spread(runs["C99"].values) and is_spread(runs["A9"].values)
    assert (runs["A10"].values == model.simulate("A10", trials=512)["A10"].values).all()
    assert "covers 10 of the 31 random numbers" in runs.notes[0]


def test_a_data_table_keeps_plain_draws(sampling):
    model = book({"B1": "=RAND()", "B2": data_table("B2:B3", column="Z1")})
    runs = model.simulate("B3", trials=32, sampling=sampling)
    assert (runs["B3"].values == model.simulate("B3", trials=32)["B3"].values).all()
    assert "data table" in runs.notes[0]


@pytest.mark.parametrize("trials", [1, 2, 15, 17])
def test_few_trials_and_trials_with_no_number(sampling, trials):
    runs = book({"A1": "=RAND()", "A2": "=1/0+A1"}).simulate(
        "A1:A2", trials=trials, sampling=sampling
    )
    assert (runs["S!A1"].ci95 is None) == (trials == 1)
    assert (runs["S!A2"].errors, runs["S!A2"].worth) == (trials, None)


def test_pinned_draws(sampling):
    """Check that the draws never change, since saved replay commands depend on them."""
    found = book({"A1": "=RAND()", "B1": "=RAND()"}).recalculate(
        seed=7, trial=70, trials=100, sampling=sampling
    )
    assert found["A1:B1"].tolist() == PINNED[sampling]
