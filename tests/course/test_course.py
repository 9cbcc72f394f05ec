"""Tests that the exercises match the course's answers, and work with other parameters too."""

import json

import pytest

import simbook
from simbook.calculation.workbook import Workbook
from simbook.course.building import full_layout
from simbook.course.exercises import built_in
from simbook.formula.address import parse_area
from simbook.verification.oracles import run_case
from simbook.verification.subject import Subject
from simbook.xlsx.stamp import Stamp, read_stamp

from helpers import HEADLINE, ROOT, built, slow_except

# The mean and standard deviation of each output, taken from the course's catalogue.
ANSWERS = {
    "SpinWheel": {
        "sample_mean": (22.5, 4.612999231),
        "sample_sd": (29.40818907, 5.376654707),
        "true_variance": (893.75, 0),
    },
    "SimBinomial": {
        "total_defective": (20, 4.449719092),
        "boxes_with_defects": (12.67935317, 2.154310407),
        "first_box": (1, 0.9949874371),
    },
    "DiscreteTables": {
        "sales_mean": (2.11, 0.6225592341),
        "table_mean": (2.8, 0.04816637832),
        "digit_mean": (2.1, 0.03130495168),
        "sixths_mean": (1.833333333, 0.03073181486),
        "heads": (2.5, 1.118033989),
    },
    "BinomialVariate": {
        "bernoulli_mean": (0.4, 0.0219089023),
        "by_sum_mean": (2, 0.04898979486),
        "by_cdf_mean": (2, 0.04898979486),
    },
    "RandomDigits": {"live_digit": (4.5, 2.872281323), "chi_square": (31.84, 0)},
    "LinearCongruential": {"period": (4, 0)},
    "RandomnessTests": {
        "average": (0.5, 0.02886751346),
        "lag_1": (-0.01, 0.09906932648),
        "lag_10": (-0.009090909091, 0.09446948645),
        "durbin_watson": (2, 0.1985676489),
        "chi_square": (9, 4.221374184),
        "first_bin": (10, 3),
        "whole_average": (3.5, 0.1707825128),
    },
    "InverseTransform": {
        "uniform_mean": (0, 0.02581988897),
        "exponential_mean": (0.5, 0.02236067977),
        "normal_mean": (0, 0.04472135955),
        "ramp_mean": (2 / 3, 0.01054092553),
        "triangle_mean": (2, 0.01825741858),
        "piecewise_mean": (43 / 60, 0.04346774027),
        "gamma_mean": (6, 4.242640687 / 500**0.5),
        "lognorm_mean": (1.133148453, 0.6039005332 / 500**0.5),
        "f_mean": (1.111111111, 0.842541716 / 500**0.5),
        "t_mean": (0, 1.118033989 / 500**0.5),
    },
    "DerivedDistribution": {"mean_w": (0.75, 0.01624465724)},
    "AcceptReject": {
        "ushape_rate": (1 / 3, 0.02108185107),
        "ushape_mean": (0.5, 0.03006054796),
        "quadratic_mean": (22 / 9, 0.03105719553),
        "general_mean": (22 / 9, 0.02687821343),
        "a_mean": (22 / 9, 0.03808872386),
        "b_rate": (0.375, 0.02165063509),
        "d_mean": (22 / 9, 0.02193125505),
        "triangle_mean": (2, 0.03662577967),
        "general_average_f": (0.5432098765,),
    },
    "ChuckALuck": {
        "mean_matches": (0.5, 0.02886751346),
        "mean_payoff": (0.9212962963, 0.04978305128),
    },
    "EstimatePi": {
        "share_inside": (0.7853981634, 0.01836016821),
        "pi_estimate": (3.141592654, 0.07344067284),
    },
    "RandomWalk": {
        "mean_final_price": (145, 1.414213562),
        "share_below": (0.07736446174, 0.01194815482),
    },
    "ArrivalProcess": {"arrivals": (19.57407407, 1.75320596)},
    "PoissonProcess": {"arrivals": (40, 6.32455532)},
    "CoffeeShop": {
        "first_spend": (2.502004137, 0.9943721512),
        "revenue": (100.0801655, 17.02797777),
        "max_wait": (0.3440290721, 0.1715778267),
        "max_wait_minutes": (20.64174432, 10.2946696),
        "in_shop_at_close": (0.7142856435, 1.106566479),
    },
    "VaryingRates": {
        "period_1": (20, 4.472135955),
        "period_3": (12, 3.464101615),
        "customers": (48, 6.92820323),
        "revenue": (120.0961986, 18.65321507),
        "in_shop_at_close": (0.9890121293, 1.392300021),
    },
    "OfficeHour": {
        "mean_time_in_system": (0.1952000078, 0.05812561094),
        "mean_wait_in_line": (0.1452000078, 0.05686955694),
        "mean_idle_time": (0.01706666649, 0.003661815885),
        "last_finish": (33.53333324, 1.477234962),
    },
    "ImportanceSampling": {
        "weighted_estimate": (0.001349898032, 0.0001111051555),
        "crude_estimate": (0.001349898032, 0.001641996228),
    },
    "MetropolisChain": {
        "mean_state": (2.77832, 0.1635027584),
        "share_of_moves": (0.4984, 0.02659624034),
    },
    "GibbsSampler": {
        "mean_x": (0.01333333333, 0.09514122057),
        "mean_xy": (0.8138753388, 0.09470066422),
    },
}

# A second set of parameters for each exercise, which differs from the defaults.
OTHER_PARAMETERS = {
    "SpinWheel": {"spins": 10, "payouts": [-5, 1, 2.5, 40], "probabilities": [0.3, 0, 0.6, 0.1]},
    "SimBinomial": {"p_defective": 1e-6, "boxes": 3, "phones": 30},
    "DiscreteTables": {
        "table_values": [7, -2],
        "table_probabilities": [0.35, 0.65],
        "heads_rule": "5 to 9",
        "rows": 40,
    },
    "BinomialVariate": {"p_success": 0.85, "trials": 8, "rows": 40},
    "RandomDigits": {"start_row": 9, "start_column": 49, "direction": "down columns", "width": 5},
    "LinearCongruential": {"preset": "C"},
    "RandomnessTests": {"source": "B", "hidden_sine": "yes", "count": 50, "highest": 10},
    "InverseTransform": {"preset": "uniform-4-7", "rate": 0.5, "mu": 80, "sigma": 12, "rows": 30},
    "DerivedDistribution": {"rows": 25},
    "AcceptReject": {"c_ushape": 3.5, "c_general": 2.5, "c_d": 2, "rows": 150},
    "ChuckALuck": {"face": 2, "rows": 60},
    "EstimatePi": {"rows": 50},
    "RandomWalk": {"days": 4, "level": 125, "step_mean": -1, "rows": 50},
    "ArrivalProcess": {"min_gap": 0.5, "max_gap": 2, "horizon": 10},
    "PoissonProcess": {"rate": 2.5, "horizon": 2},
    "CoffeeShop": {"arrival_rate": 8, "service_rate": 7, "spend_sd": 2},
    "VaryingRates": {"period_ends": [1, 3], "rates": [2, 9]},
    "OfficeHour": {"arrival_rate": 30, "students": 60},
    "ImportanceSampling": {"threshold": 2, "shift": 2.5, "rows": 60},
    "MetropolisChain": {"probabilities": [0.5, 0.3, 0.2], "start_state": 3, "rows": 60},
    "GibbsSampler": {"correlation": -0.5, "start_y": -1, "rows": 60},
}


@pytest.mark.parametrize("name", simbook.list_exercises())
def test_exact_answers_are_the_courses(name):
    exercise = built_in(name)
    exact = exercise.exact(exercise.settings({}))
    for output, answer in ANSWERS[name].items():
        known = [x for x in exact[output] if x is not None]
        assert known == pytest.approx(list(answer), rel=1e-9, abs=1e-15), output


@pytest.mark.parametrize(
    "name", slow_except(simbook.list_exercises(), "SpinWheel", "ArrivalProcess")
)
def test_verify_proves_it(libreoffice, name):
    checks = simbook.verify(built(name), libreoffice=True).checks
    assert [check for check in checks if check.status != "pass"] == []
    assert [check.name for check in checks] == [
        "calculates",
        "cells",
        "twin",
        "cases",
        "trials",
        "libreoffice",
        "audit",
    ]


@pytest.mark.parametrize("name", slow_except(simbook.list_exercises(), "SpinWheel"))
def test_other_parameters(libreoffice, tmp_path, name):
    path = simbook.build(name, tmp_path, seed=11, **OTHER_PARAMETERS[name])
    checks = {check.name: check for check in simbook.verify(path, libreoffice=True).checks}
    assert {
        checks[k].status for k in ("calculates", "cells", "twin", "trials", "libreoffice", "audit")
    } == {"pass"}, checks
    assert checks["cases"].status in ("pass", "skip")


@pytest.mark.parametrize("name", slow_except(HEADLINE, "SpinWheel", "ArrivalProcess"))
def test_worked_cases_on_formulas(name):
    book, exercise = Workbook.open(built(name)), built_in(name)
    subject = Subject.of(book, exercise, read_stamp(book.model))
    assert [run_case(subject, case, "formulas") for case in exercise.cases] == [None] * len(
        exercise.cases
    )


@pytest.mark.parametrize("name", HEADLINE)
def test_200_000_trials(workbook, name):
    book = workbook(built(name))
    for output, (mean, sd) in ANSWERS[name].items():
        book.assert_mean(output, mean, sd=sd, trials=200_000)


def test_the_hidden_sine_wave(workbook):
    """The course's figures are themselves estimates, with standard errors of up to 0.00026."""
    runs = workbook(built("RandomnessTests")).simulate(trials=20_000, inputs={"hidden_sine": "yes"})
    for name, mean in {"lag_1": 0.56574, "lag_10": -0.54293, "durbin_watson": 0.85937}.items():
        assert abs(runs[name].mean - mean) < 5.1 * (runs[name].se ** 2 + 0.00026**2) ** 0.5


@pytest.mark.parametrize(
    ("name", "parameters", "table", "rows"),
    [
        ("ArrivalProcess", {"horizon": 10}, "customers", 10),
        ("ArrivalProcess", {"horizon": 1440}, "customers", 543),
        ("PoissonProcess", {"rate": 20}, "customers", 258),
        ("CoffeeShop", {}, "queue", 93),
        ("CoffeeShop", {"arrival_rate": 10}, "till", 152),
        ("VaryingRates", {}, "till", 105),
    ],
)
def test_rows_follow_the_parameters(name, parameters, table, rows):
    exercise = built_in(name)
    made = exercise.laid_out(exercise.settings(parameters)).tables[table]
    assert made.rows - made.spare == rows
    assert made.spare > rows / 3


@pytest.mark.parametrize(
    ("name", "parameters", "reason"),
    [
        ("SpinWheel", {"probabilities": [0.5, 0.5, 0.5, 0.5]}, "must add up to 1, not 2"),
        ("SpinWheel", {"payouts": [1, 2]}, "payouts must have 4 values"),
        ("DiscreteTables", {"digit_probabilities": [0.25, 0.5, 0.25]}, "multiples of 0.1"),
        ("AcceptReject", {"c_general": 1.9}, "c_general = 1.9 is too small"),
        ("AcceptReject", {"rows": 20}, "may accept too few"),
        ("LinearCongruential", {"multiplier": 2**30, "modulus": 2**31}, "past 2\\^53"),
        ("CoffeeShop", {"arrival_rate": 1e9}, "limit of 10,000 rows"),
        ("ArrivalProcess", {"min_gap": 6}, "max_gap must be above"),
        ("VaryingRates", {"rates": [1, 2]}, "3 period_ends, but 2 rates"),
        ("MetropolisChain", {"start_state": 5}, "from 1 to 4"),
        ("EstimatePi", {"rows": 10**9}, "limit"),
        ("RandomWalk", {"rows": 20_000, "days": 250}, "limit"),
    ],
)
def test_impossible_parameters(tmp_path, name, parameters, reason):
    with pytest.raises(simbook.InputError, match=reason):
        simbook.build(name, tmp_path, **parameters)
    assert list(tmp_path.iterdir()) == []


def test_an_overloaded_queue_says_why_it_has_no_steady_state():
    day = simbook.load(built("OfficeHour")).recalculate(inputs={"arrival_rate": 25}, engine="numpy")
    assert day["steady_time"] == "none: λ ≥ μ"
    assert "No steady state" in day["overload_notice"]
    assert day["mean_time_in_system"] > 0


def test_replications_are_the_simulations_trials_and_know_when_they_are_stale():
    book = simbook.load(built("CoffeeShop"))
    runs, now = book.simulate("revenue", trials=1000), book.recalculate(engine="numpy")
    assert now["replicated_revenue"] == pytest.approx(runs["revenue"].mean)
    assert now["replications_notice"] == ""
    assert (
        "Out of date"
        in book.recalculate(inputs={"spend_sd": 2}, engine="numpy")["replications_notice"]
    )


RELEASED = json.loads((ROOT / "tests/released/0.1.0/addresses.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", RELEASED)
def test_names_and_draws_stay_where_the_release_had_them(case):
    name = case.split()[0]
    exercise = built_in(name)
    settings = exercise.settings(OTHER_PARAMETERS[name] if name != case else {})
    book = full_layout(exercise, Stamp(name, exercise.version, 0, {}, ()), settings)
    released = RELEASED[case]
    assert {key: str(book.names.get(key)) for key in released["names"]} == released["names"]
    for sheet, _, cells in (ref.partition("!") for ref in released["draws"]):
        assert all("RAND" in book.formula(cell) for cell in parse_area(cells, sheet).cells())
