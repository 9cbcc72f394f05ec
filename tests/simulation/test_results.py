"""The results behave as a Python programmer expects them to."""

import copy
import json
import pickle
import pydoc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

import simbook
from simbook import limits

from helpers import book, filled

USUAL = [1, 5, 10, 25, 50, 75, 90, 95, 99]


@pytest.fixture(scope="module")
def runs():
    return book({"A1": "=-LN(RAND())", "B1": "=NA()+RAND()"}).simulate(["A1", "B1"], trials=500)


@pytest.mark.parametrize(
    ("key", "percent"),
    [(95, 95), (97.5, 97.5), (0, 0), (100, 100), (np.float32(2.5), 2.5), ("0.5%", 0.5)],
)
def test_any_percentile_can_be_asked_for(runs, key, percent):
    output = runs["A1"]
    assert output.percentiles[key] == pytest.approx(np.percentile(output.values, percent))
    assert key in output.percentiles and output.percentiles.get(key) == output.percentiles[key]


@pytest.mark.parametrize("key", [0.95, 101, -1, float("nan"), "median", "x%", None])
def test_an_unclear_percentile_is_refused(runs, key):
    with pytest.raises(KeyError) as caught:
        runs["A1"].percentiles[key]
    assert isinstance(caught.value, simbook.InputError)
    assert key not in runs["A1"].percentiles and runs["A1"].percentiles.get(key) is None


def test_the_percentiles_are_still_a_dict_of_the_usual_nine(runs):
    found = runs["A1"].percentiles
    other = found[97.5]
    assert isinstance(found, dict) and list(found) == USUAL
    assert list(json.loads(json.dumps(found))) == [*map(str, USUAL)]
    for again in (pickle.loads(pickle.dumps(found)), copy.deepcopy(found)):
        assert again == found and again[97.5] == other
    assert runs["B1"].percentiles is None


@pytest.mark.parametrize("key", [5, None, 1.5, ("A1",), "C1"])
def test_a_result_is_a_mapping_for_any_key(runs, key):
    for result in (runs, book({"A1": "=RAND()"}).sensitivity("A1", trials=20)):
        assert key not in result and result.get(key) is None
        with pytest.raises(KeyError):
            result[key]


def test_a_calculation_says_which_references_it_has():
    trial = book({"A1": "Profit", "B1": "=RAND()"}).recalculate()
    assert [ref in trial for ref in ("Profit", "S!B1", "Loss", 5)] == [True, True, False, False]
    with pytest.raises(simbook.InputError):
        trial[0]


def test_a_book_can_be_pickled_after_use():
    model = book({"A1": "=RAND()<0.5"})
    mean = model.simulate("A1", trials=99)["A1"].mean
    assert pickle.loads(pickle.dumps(model)).simulate("A1", trials=99)["A1"].mean == mean


def test_a_sweep_does_not_take_a_number_apart_into_digits():
    with pytest.raises(simbook.InputError, match="must be a list"):
        book({"A1": 1, "B1": "=A1*RAND()"}).sweep("A1", "10")


def test_a_share_from_few_trials_never_has_an_empty_interval():
    model = book({"A1": "=RAND()<0.3", "C1": "=RAND()", "Z1": "=9*A1+C1"})
    for seed in range(20):
        for effect in model.sensitivity("Z1", trials=20, seed=seed)["Z1"].draws:
            assert effect.ci95[0] < effect.ci95[1] or effect.total == 0


def test_help_lists_every_field(runs):
    drivers = book({"A1": "=RAND()"}).sensitivity("A1", trials=20)
    sweep = book({"A1": 1, "B1": "=A1*RAND()"}).sweep("A1", [1], "B1", trials=2)
    for result in (runs, runs["A1"], drivers, drivers["A1"], drivers["A1"].draws[0], sweep):
        text = pydoc.render_doc(type(result))
        assert [x for x in vars(result) if x[0] != "_" and f" {x}: " not in text] == []


def test_a_sweep_over_a_range_keeps_each_whole_list():
    model = book(filled({"A1:A2": [1, 2], "B1": "=10*A1+A2+0*RAND()"}))
    sweep = model.sweep("A1:A2", [[3, 5], [4, 5]], "B1", trials=2)
    assert sweep.values == [(3, 5), (4, 5)]
    assert [run["B1"].mean for run in sweep.runs] == [35, 45]


def test_the_recursion_limit_is_put_back_when_threads_overlap():
    """The first thread to start is also the first to finish, while the second still calculates."""
    before, started, may_finish = sys.getrecursionlimit(), Event(), Event()

    def second():
        with limits.room_to_recurse():
            started.set()
            may_finish.wait(60)
            return sys.getrecursionlimit()

    with ThreadPoolExecutor(1) as pool:
        with limits.room_to_recurse():
            seen = pool.submit(second)
            started.wait(60)
        may_finish.set()
    assert seen.result() > before == sys.getrecursionlimit()


TYPED_SCRIPT = """
import numpy
import simbook

book = simbook.load("model.xlsx")
runs = book.simulate()
wait = runs["wait"]
total: float = wait.percentiles[95] + wait.percentiles[97.5] + wait.mean + wait.ci95[1]
total += wait.probability(above=1).mean + book.sweep("x", numpy.arange(2)).difference("wait", 1).se
frames = [output.to_pandas() for output in runs.values()]
trial = book.recalculate(trial=wait.max_trial)
if wait.mean is None:
    print("no trial gave a number")
wrong: str = wait.mean  # type: ignore[assignment]
"""


@pytest.mark.slow
def test_a_script_that_reads_the_results_passes_mypy(tmp_path):
    (tmp_path / "script.py").write_text(TYPED_SCRIPT, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--strict", "--warn-unreachable", "script.py"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
