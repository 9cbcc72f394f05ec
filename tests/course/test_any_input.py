"""Tests that any value a student enters in an input leads to correct results or a warning."""

import math
import random

import pytest

import simbook
from simbook.authoring.blocks import Role
from simbook.calculation.workbook import Workbook
from simbook.course.exercises import built_in
from simbook.formula.scalars import ExcelError, agree
from simbook.values.draws import plain_uniforms

from helpers import built, slow, slow_except

SEED = 4


def moves(parameter, rng):
    """Return values to try for a parameter: some likely, some extreme and some impossible."""
    default = parameter.default
    if parameter.choices:
        return [*(choice for choice in parameter.choices if choice != default), "other"]
    if parameter.is_list:
        doubled, scaled = (
            [2 * x for x in default],
            [round(x * rng.uniform(0.5, 2), 2) for x in default],
        )
        return [default[::-1], doubled, scaled, ["many", *default[1:]]]
    near, far = round(default * rng.uniform(0.4, 0.9), 3), round(default * rng.uniform(2, 9) + 1, 3)
    return [*(map(round, (near, far)) if parameter.whole else (near, far)), 0, -1.5]


def warnings_of(layout, trial):
    return [text for cell in layout.named(Role.WARNING).values() if (text := trial.value(cell))]


def check_results(exercise, layout, settings, trial):
    def uniforms(key):
        cells = layout.area(key).cells()
        return plain_uniforms(SEED, [(c, 0) for c in cells if "RAND" in (layout.formula(c) or "")])

    assert [cell for cell, x in trial.results.items() if isinstance(x, ExcelError)] == []
    for key, wanted in exercise.twin(settings, uniforms).items():
        if not isinstance(wanted, list):
            found = trial.value(layout.area(key).first)
            assert agree(found, wanted if isinstance(wanted, str) else float(wanted)), key


def check_exact_answers(exercise, layout, settings, trial):
    beside = {name: cell.moved(0, 1) for name, cell in layout.named(Role.OUTPUT).items()}
    headed = (entry.value for entry in layout.entries.values() if entry.role is Role.HEADER)
    if not {"Exact", "Exact mean"} & set(headed):
        return
    for name, answer in exercise.exact(settings).items():
        cell = beside.get(name)
        # The Tests sheet shows what a truly random source would give, whichever source is chosen.
        is_reference = cell and cell.sheet == "Tests"
        if cell and layout.formula(cell) and not isinstance(answer, str) and not is_reference:
            assert trial.value(cell) == pytest.approx(answer[0], rel=1e-9, abs=1e-12), name


def check_charts(layout, trial):
    def total(key):
        return math.fsum(trial.value(cell) for cell in layout.area(key).cells())

    for name, table in layout.tables.items():
        columns = {column.name for column in table.columns}
        if table.workings and "share" in columns:
            assert total(f"{name}.share") == pytest.approx(1), name
        elif table.workings and "height" in columns:
            width = trial.value(layout.area(name.replace("_bins", "_scale.width")).first)
            assert total(f"{name}.height") * width == pytest.approx(1), name
            assert total(f"{name}.exact") * width == pytest.approx(1, abs=0.15), name


@pytest.mark.parametrize(
    "name", slow_except(simbook.list_exercises(), "SpinWheel", "SimBinomial", "ArrivalProcess")
)
def test_right_results_or_a_warning(name):
    exercise, book, rng = built_in(name), Workbook.open(built(name)), random.Random(name)
    layout, checked = exercise.laid_out(exercise.settings({})), 0
    book.model.rules.clear()  # A student can get past data validation by pasting.
    trials = [({}, {})]
    for key, area in layout.inputs.items():
        parameter = layout.parameter(key)
        for value in moves(parameter, rng):
            cells = zip(area.cells(), value if parameter.is_list else [value], strict=True)
            trials.append(({key: value}, {str(cell): x for cell, x in cells}))
    for given, typed in trials:
        trial = book.recalculate(seed=SEED, inputs=typed, engine="numpy")
        if warnings_of(layout, trial):
            assert given, "a warning shows at the defaults"
            continue
        try:
            settings = exercise.settings(given)
            exercise.laid_out(settings)  # Inputs that cannot be built must have shown a warning.
            check_results(exercise, layout, settings, trial)
            check_exact_answers(exercise, layout, settings, trial)
            check_charts(layout, trial)
        except (AssertionError, simbook.InputError) as error:
            raise AssertionError(f"with {given}") from error
        checked += 1
    assert checked > len(layout.inputs) / 2


@pytest.mark.parametrize(
    ("name", "inputs", "words"),
    [
        ("VaryingRates", {"period_ends": [2, 1, 8]}, "must end after"),
        slow("InverseTransform", {"low": 3}, "must be above"),
        ("MetropolisChain", {"start_state": 5}, "from 1 to 4"),
        slow("MetropolisChain", {"probabilities": [1, 0, 1, 1]}, "cuts the chain"),
        slow("MetropolisChain", {"probabilities": [2, 1, 4, 3]}, None),
        slow("AcceptReject", {"c_d": 1.3333}, None),
        slow("AcceptReject", {"c_d": 1.33}, "too small"),
        ("CoffeeShop", {"arrival_rate": 10}, None),
        ("CoffeeShop", {"arrival_rate": 30}, "simbook build --like"),
        ("ArrivalProcess", {"horizon": 120}, None),
        ("ImportanceSampling", {"shift": 8}, "suits t badly"),
    ],
)
def test_what_is_and_is_not_warned_of(name, inputs, words):
    exercise = built_in(name)
    trial = Workbook.open(built(name)).recalculate(inputs=inputs, engine="numpy")
    shown = " ".join(warnings_of(exercise.laid_out(exercise.settings({})), trial))
    assert words in shown if words else not shown
