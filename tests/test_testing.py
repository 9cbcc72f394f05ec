import shlex

import pytest
from scipy import stats

import simbook
from simbook import pytest_plugin

from helpers import built, write

DIE = dict.fromkeys(range(1, 7), 1 / 6)


@pytest.fixture
def model(workbook, tmp_path):
    cells = {
        "A1": "=RANDBETWEEN(1,6)",
        "A2": "=ROUND(RAND()*5+1,0)",
        "A3": "=-LN(RAND())/B1",
        "B1": 2,
    }
    return workbook(write(tmp_path / "my model.xlsx", {**cells, "A4": "=A1=6", "A5": "=1/(A1-1)"}))


def test_true_claims_hold(model):
    model.assert_mean("A1", 3.5, sd=(35 / 12) ** 0.5)
    model.assert_distribution("A1", DIE)
    model.assert_distribution("A3", stats.expon(scale=0.25), inputs={"B1": 4})
    model.assert_probability("A4", 1 / 6)
    model.assert_probability("A2", 0.1, equal=6)
    model.assert_probability("A3", stats.expon.sf(2), above=1)
    model.assert_always("A3", lambda x: x > 0)


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        (lambda m: m.assert_mean("A3", 0.55), "should have 0.55"),
        (lambda m: m.assert_mean("A2", 3.5, sd=(35 / 12) ** 0.5), "has SD"),
        (lambda m: m.assert_distribution("A2", DIE), "should happen in"),
        (lambda m: m.assert_probability("A2", 1 / 6, equal=6), "has probability"),
        (lambda m: m.assert_mean("A5", 0.46), "#DIV/0! from S!A5"),
    ],
)
def test_false_claims_fail(model, claim, words):
    with pytest.raises(AssertionError, match=rf"{words}.*seed 0"):
        claim(model)


def test_the_command_in_a_failure_opens_that_trial(model, cli):
    with pytest.raises(AssertionError) as failure:
        model.assert_always("A3", lambda x: x < 8, inputs={"B1": 0.5})
    assert cli(*shlex.split(str(failure.value).partition(": simbook ")[2])).exit_code == 0
    assert simbook.load("trial.xlsx").recalculate(engine="numpy")["A3"] >= 8


def test_any_failure_shows_how_to_replay(pytester):
    pytester.makepyfile(
        "def test_it(workbook): assert "
        f"workbook({str(built('SpinWheel'))!r}).recalculate(engine='numpy')['E6'] < 0"
    )
    result = pytester.runpytest_subprocess("--simbook-seed=5")
    result.stdout.fnmatch_lines(
        ["simbook recalc *SpinWheel.xlsx* --seed 5 --trial 0 --out trial.xlsx --freeze"]
    )


def test_the_plugin_asks_nothing_new_of_pluggy():
    """Check that the plugin avoids `wrapper=True`, which would break pytest before pluggy 1.2."""
    assert not pytest_plugin.pytest_runtest_makereport.pytest_impl.get("wrapper")
