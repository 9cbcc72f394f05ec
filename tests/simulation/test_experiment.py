"""Scenarios give the same trials whether they share one compiled run or each has its own."""

import pickle

import numpy as np
import pytest

import simbook
from simbook.engines import trials as engine_trials
from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.simulation.experiment import Experiment, Scenario
from simbook.values.draws import Draws

from helpers import book, built, data_table, filled, spill, workbook_bytes, workbook_from

QUEUE = filled(
    {"A1": 2, "B1:B30": "=-LN(RAND())/$A$1", "C1": 0, "C2:C30": "=MAX(0,C1+B1-0.4)"}
    | {"Z1": "=MAX(C1:C30)"}
)
MODELS = {
    "a recurrence": (QUEUE, [1, 2.5, 4]),
    "an error at one value": ({"A1": 1, "B1": "=1/A1", "Z1": "=B1*RAND()"}, [2, 0, -1]),
    "text at one value": ({"A1": 1, "Z1": '=IF(RAND()<A1,"over "&A1,A1)'}, [0, 0.5, 1]),
    "a look-up table": (
        filled({"A1": 0.2, "C1:C3": [0, "=A1", 0.9], "D1:D3": [1, 2, 3]})
        | {"Z1": "=VLOOKUP(RAND(),C1:D3,2)"},
        [0.1, 0.5, 0.8],
    ),
    "a binomial": ({"A1": 0.2, "Z1": "=BINOM.INV(20,A1,RAND())"}, [0.1, 0.5, 0.8]),
    "a rank": (filled({"A1": 1, "B1:B5": "=RAND()", "Z1": "=SMALL(B1:B5,A1)"}), [1, 3, 9]),
    "an offset": (filled({"A1": 1, "B1:B5": "=RAND()", "Z1": "=SUM(OFFSET(B1,0,0,A1))"}), [1, 4]),
    "a spill": ({"A1": 2, "B1": spill("B1:B2", "=RANDARRAY(A1)"), "Z1": "=SUM(B:B)"}, [2, 5, 1]),
    "a data table": (
        filled({"A1": 1, "C1": "=A1*RAND()", "B2:B4": [1, 2, 3], "Z1": "=SUM(C2:C4)"})
        | {"C2": data_table("C2:C4", column="E1")},
        [1, 100],
    ),
    "a formula that is overwritten": ({"A1": "=RAND()", "Z1": "=A1+RAND()"}, [1, 2]),
    "a blank cell": ({"Z1": "=COUNT(A1)+A1+RAND()"}, [0, 2]),
    "values of several kinds": ({"A1": 1, "Z1": "=N(A1)+ISTEXT(A1)*RAND()"}, [3, "x", True, None]),
    "an output that is the input": ({"A1": 1, "B1": "=RAND()", "Z1": "=A1"}, [1, 2]),
}


@pytest.fixture
def runs_set_up(monkeypatch):
    """The list of runs that are set up for many trials."""
    found, start = [], engine_trials.Batch._start

    def counted(batch, program):
        found.append(program)
        start(batch, program)

    monkeypatch.setattr(engine_trials.Batch, "_start", counted)
    return found


@pytest.mark.parametrize("engine", ["numpy", "kernels"])
@pytest.mark.parametrize("name", MODELS)
def test_a_sweep_gives_what_each_value_gives_alone(name, engine, kernels_if_wanted):
    cells, values = MODELS[name]
    model = book(cells)
    sweep = model.sweep("A1", values, "Z1", trials=70, seed=3, engine=engine)
    for value, run in zip(values, sweep.runs, strict=True):
        alone = model.simulate("Z1", trials=70, seed=3, inputs={"A1": value}, engine="numpy")["Z1"]
        np.testing.assert_allclose(run["Z1"].values, alone.values, rtol=1e-12, atol=1e-14)
        assert run["Z1"].problems == alone.problems


@pytest.fixture
def kernels_if_wanted(engine):
    from simbook.engines.kernels.code.machine import why_unavailable

    if engine == "kernels" and (reason := why_unavailable()):
        pytest.skip(reason)


def test_a_sweep_of_numbers_plans_and_sets_up_one_run(runs_set_up, monkeypatch):
    shop, planned = simbook.load(built("CoffeeShop")), []
    shop.simulate("revenue", trials=2)
    runs_set_up.clear()
    monkeypatch.setattr(Program, "_order", lambda program: planned.append(program))
    rates = np.linspace(2, 7, 50)
    sweep = shop.sweep("arrival_rate", rates, "customers", trials=500)
    assert (len(runs_set_up), planned) == (1, [])
    hours = shop.recalculate(engine="numpy")["closing_time"]
    for rate, run in zip(rates, sweep.runs, strict=True):
        assert abs(run["customers"].mean - rate * hours) < 5 * (rate * hours / 500) ** 0.5


def test_an_input_that_fills_a_large_table_gets_a_run_for_each_value(runs_set_up):
    cells = filled({"A1": 1, "B1:B2000": "=$A$1*ROW()", "Z1": "=INDEX(B1:B2000,2000)+RAND()"})
    sweep = book(cells).sweep("A1", [1, 2, 3], "Z1", engine="numpy")
    assert len(runs_set_up) == 3
    assert [int(run["Z1"].mean) for run in sweep.runs] == [2000, 4000, 6000]


def test_a_branch_that_only_another_value_takes_does_no_harm():
    """simbook refuses PRICE at a negative yield, which the IF keeps it from meeting."""
    price = "PRICE(40000,41000,0.05,A1+0*RAND(),100,2)"
    model = book({"A1": 0.1, "Z1": f"=IF(A1<0,7,{price})"})
    low, high = (run["Z1"].mean for run in model.sweep("A1", [-1, 0.1], "Z1", trials=9).runs)
    assert (low, high) == (7, pytest.approx(model.recalculate()["Z1"]))


@pytest.mark.parametrize("options", [{}, {"sampling": "lhs"}, {"precision": 0.03, "trials": 9000}])
def test_jobs_change_no_trial_of_a_sweep(options):
    model, options = book(QUEUE), {"trials": 2500} | options
    one, two = (model.sweep("A1", [3, 4, 5], "Z1", jobs=k, **options) for k in (1, 2))
    for rate, first, second in zip([3, 4, 5], one.runs, two.runs, strict=True):
        assert first["Z1"].values.tobytes() == second["Z1"].values.tobytes()
        last = first.trials - 1
        design = {"sampling": first.sampling, "trials": first.trials}
        replay = model.recalculate(trial=last, inputs={"A1": rate}, engine="numpy", **design)
        assert first["Z1"].values[last] == pytest.approx(replay["Z1"], rel=1e-12)


def test_an_experiment_can_be_sent_to_another_process():
    program = workbook_from(workbook_bytes({"A1": 1, "B1": "=A1*10+NOW()*0+RAND()"})).program
    scenarios = [Scenario({Cell("S", 1, 1): 2.0}), Scenario()]
    experiment = Experiment(program, [Cell("S", 1, 2)], Draws(5), scenarios)
    sent, order = pickle.loads(pickle.dumps(experiment)), np.array([0, 1, 1, 0])
    assert sent.program.now == program.now
    assert np.array_equal(sent.interleaved(order).data, experiment.interleaved(order).data)
    assert np.floor(sent.interleaved(order).data).tolist() == [[20, 10, 10, 20]]


@pytest.mark.parametrize("sampling", ["plain", "lhs", "sobol"])
def test_sensitivity_takes_every_sampling_and_any_jobs(sampling):
    """Of the variance of 2U + V, U has four fifths. A1 adds 0.4 x 0.5 to the mean, end to end."""
    model = book({"A1": 2, "B1": "=RAND()", "D1": "=RAND()", "Z1": "=A1*B1+D1"})
    one, two = (model.sensitivity("Z1", trials=4096, sampling=sampling, jobs=k) for k in (1, 2))
    assert one["Z1"].summary() == two["Z1"].summary() and one.run.sampling == sampling
    for effect, exact in zip(one["Z1"].draws, (0.8, 0.2), strict=True):
        assert abs(effect.total - exact) < effect.ci95[1] - effect.ci95[0] < 0.1
    low, high = one["Z1"].inputs[0].ci95
    assert abs(one["Z1"].inputs[0].change - 0.2) < high - low
    assert (high - low < 0.002) == (sampling != "plain")  # plain trials give a width of 0.007
