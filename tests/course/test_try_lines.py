"""Tests that follow each sheet's Try line, and check the answer that the Notes sheet gives.

A Try line is the suggestion at the top of a sheet, which asks the student to change something and
see what happens.
"""

import math
from functools import cache

import numpy as np
import openpyxl
import pytest
from openpyxl.utils import get_column_letter
from scipy import stats

import simbook
from simbook.authoring.blocks import Chart, Role
from simbook.course.building import full_layout
from simbook.course.exercises import built_in
from simbook.xlsx.stamp import Stamp

from helpers import HEADLINE, built, changed_copy, slow_except

# The width and height in pixels of the cells on a small screen. The row numbers take 30 pixels.
SCREEN = 1300 - 30, 560
# What `tries` has registered for each "Exercise/Sheet": the check, and what the student looks at.
TRIES = {}


@cache
def layout_of(name):
    exercise = built_in(name)
    return full_layout(exercise, Stamp(name, 1, 0, {}, ()), exercise.settings({}))


class Student:
    """A student who has one sheet of a committed workbook open, and experiments with it."""

    def __init__(self, name, sheet):
        self.layout, self.book = layout_of(name), simbook.load(built(name))
        self.sheet = next(each for each in self.layout.sheets if each.name == sheet)

    def presses_f9(self, uniforms=None, **inputs):
        """Recalculate once, and return a function that reads a named cell or a table's column."""
        chosen = {str(self.layout.area(key)): u for key, u in (uniforms or {}).items()}
        result = self.book.recalculate(inputs=inputs, uniforms=chosen, engine="numpy")
        return lambda key: result[str(self.layout.area(key))]

    def repeats(self, key, trials=4000, **inputs):
        """Simulate the first cell of a name or a column, and return its results."""
        ref = str(self.layout.area(key).first)
        return self.book.simulate(ref, trials=trials, inputs=inputs)[ref]

    def is_told(self, figure, found, error=0):
        """Check that the sheet's answer contains the text `figure`, and that it matches `found`.

        The two may differ by the figure's rounding, plus four times the standard error `error`.
        """
        assert figure in self.sheet.answer
        mantissa, _, exponent = figure.replace(",", "").strip("$%").partition("E")
        unit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
        assert abs(float(f"{mantissa}E{exponent or 0}") - found) <= unit / 2 + 4 * error

    def is_told_mean(self, figure, runs):
        self.is_told(figure, runs.mean, runs.se)

    def is_told_sd(self, figure, runs):
        # For these distributions, the SD's standard error is no larger than the mean's.
        self.is_told(figure, runs.sd, runs.se)


def tries(*sheets, looks_at):
    """Return a decorator that registers a function as the check of these sheets' Try lines.

    Each sheet is written as "Exercise/Sheet". `looks_at` lists what the student must be able to see
    without scrolling, separated by commas: names, table columns, and the start of charts' titles.
    """

    def register(follow):
        TRIES.update({sheet: (follow, looks_at.split(", ")) for sheet in sheets})

    return register


@tries("SpinWheel/SpinWheel", looks_at="payouts, sample_mean")
def _(s):
    runs = s.repeats("sample_mean", payouts=[0, 10, 20, 1000])
    s.is_told_mean("135", runs)
    s.is_told_sd("50", runs)
    s.is_told("327", s.presses_f9(payouts=[0, 10, 20, 1000])("true_sd"))


@tries("SimBinomial/SimBinomial", looks_at="p_defective, boxes_with_defects, Faulty phones in")
def _(s):
    s.is_told("0.0069", 1 - 0.5 ** (1 / 100))
    assert s.repeats("boxes_with_defects", p_defective=0.005).mean < 10
    assert sum(s.presses_f9(p_defective=0.1)("box_counts_bins.share")) == pytest.approx(1)


@tries("DiscreteTables/SalesPerson", looks_at="sales.x, sales_groups.x")
def _(s):
    read = s.presses_f9({"sales.u": [0.095, 0.105, 0.945]})
    assert s.sheet.answer.startswith("{:g}, {:g} and {:g}".format(*read("sales.x")))
    assert [*read("sales_groups.digits")[[0, 1, 5]]] == ["00 to 09", "10 to 39", "94 to 99"]


@tries("DiscreteTables/DiscreteTable", looks_at="table_probabilities, The mass")
def _(s):
    chances = [0.5, 0, 0.25, 0.25]
    assert 2 not in s.presses_f9(table_probabilities=chances)("table.x")
    s.is_told_mean("2.25", s.repeats("table_mean", table_probabilities=chances))


@tries("DiscreteTables/DigitLookup", looks_at="digit_probabilities, digit_groups.x, The mass")
def _(s):
    chances = [0.25, 0.5, 0.25]
    assert "multiples of 0.1" in s.presses_f9(digit_probabilities=chances)("inputs_3_warning")
    s.is_told_mean("0.3", s.repeats("digit_x_shares.share", digit_probabilities=chances))


@tries("DiscreteTables/SixthsTable", looks_at="sixths.x, From U to X")
def _(s):
    assert np.mean(s.repeats("sixths.x").values == 2) == pytest.approx(1 / 2, abs=0.032)
    assert [*s.presses_f9({"sixths.u": [0.5]})("steps_trace.x")] == [0, 2, 2]


@tries("DiscreteTables/CoinFlips", looks_at="heads_rule, heads, flips.face")
def _(s):
    s.is_told_mean("2.5", s.repeats("heads", heads_rule="5 to 9"))


@tries("BinomialVariate/BernoulliTrial", looks_at="p_success, bernoulli_mean")
def _(s):
    s.is_told_sd("0.5", s.repeats("bernoulli.x", p_success=0.5))
    s.is_told_sd("0.3", s.repeats("bernoulli.x", p_success=0.9))


@tries("BinomialVariate/BySum", looks_at="The mass")
def _(s):
    exact = s.presses_f9(p_success=0.8)("by_sum_x_shares.exact")
    assert exact.argmax() == 4
    s.is_told("0.41", exact[4])


@tries("BinomialVariate/ByCDF", looks_at="by_cdf.x, binomial.below")
def _(s):
    edges = [0.33695, 0.33696, 0.68255, 0.68256]
    assert [*s.presses_f9({"by_cdf.u": edges})("by_cdf.x")[:4]] == [1, 2, 2, 3]


@tries("RandomDigits/RandomDigits", looks_at="start_row, readings.read")
def _(s):
    assert s.sheet.answer.startswith(
        "{}, {} and {}".format(*s.presses_f9(start_row=3)("readings.read"))
    )


@tries("LinearCongruential/LinearCongruential", looks_at="start, period, steps.x")
def _(s):
    s.is_told("100", s.presses_f9(multiplier=21, increment=3, modulus=100, start=5)("period"))
    read = s.presses_f9(multiplier=13, increment=3, modulus=16, start=5)
    assert [int(bits[4:], 2) for bits in read("steps.bits")] == [*read("steps.x")]


@tries("RandomnessTests/Tests", looks_at="hidden_sine, p_value_5, Correlogram")
def _(s):
    def failed(**inputs):
        return [*np.flatnonzero(s.presses_f9(**inputs)("p_value_1:p_value_5") < 0.05) + 1]

    assert (failed(source="B"), failed(source="C")) == ([2, 4], [])
    assert failed(source="C", hidden_sine="yes") == [2, 3, 4]


@tries("RandomnessTests/LagPlots", looks_at="The source chosen")
def _(s):
    for source, figure in (("A", "4"), ("B", "16"), ("C", "99")):
        points = s.presses_f9(source=source)("pairs.chosen0:pairs.chosen1")
        s.is_told(figure, len(np.unique(points, axis=0)))


@tries("RandomnessTests/WholeNumbers", looks_at="highest, Histogram")
def _(s):
    refs = [str(cell) for cell in s.layout.area("whole_x_bins.share").cells()]
    runs = s.book.simulate(refs, trials=1000, inputs={"highest": 10})
    shares = np.array([runs[ref].values for ref in refs])
    assert np.mean(shares.max(axis=0) >= 2 * shares.min(axis=0)) > 0.75


@tries("InverseTransform/InverseUniform", looks_at="high, From U to X")
def _(s):
    s.is_told("5.5", s.presses_f9({"uniform.u": [0.5]}, low=4, high=7)("uniform_curve_trace.x")[2])


@tries("InverseTransform/InverseExponential", looks_at="rate, exponential_other_mean")
def _(s):
    for key in ("exponential_mean", "exponential_other_mean"):
        assert s.repeats(key, 500, rate=0.5).mean == pytest.approx(2, abs=4 * 2 / 500)


@tries("InverseTransform/InverseNormal", looks_at="sigma, The sample and")
def _(s):
    ends = s.presses_f9({"normal.u": [0.025, 0.975]}, mu=80, sigma=12)("normal.x")
    s.is_told("56", ends[0])
    s.is_told("104", ends[1])


def inverts(sheet, key, us, xs):
    """Register a check that a sheet's inverse transform turns the uniforms `us` into `xs`."""

    @tries(f"InverseTransform/{sheet}", looks_at=f"{key}.x, From U to X")
    def _(s):
        assert all(str(u) in s.sheet.answer for u in us)
        assert [*s.presses_f9({f"{key}.u": us})(f"{key}.x")[: len(us)]] == pytest.approx(xs)


inverts("InverseRamp", "ramp", [0.25], [0.5])
inverts("InverseTriangle", "triangle", [0.125, 0.875], [1.5, 2.5])
inverts("InversePiecewise", "piecewise", [0.25], [0])


@tries("InverseTransform/InverseFunctions", looks_at="t_mean")
def _(s):
    s.is_told_sd("4.24", s.repeats("built_in.gamma"))
    s.is_told_sd("0.19", s.repeats("gamma_mean", 200))


@tries("DerivedDistribution/DerivedDistribution", looks_at="draws.w, changed_notice, The distrib")
def _(s):
    cells = {f"DerivedDistribution!E{k}": f"=B{k}+C{k}+D{k}" for k in range(6, 506)}
    s.book = simbook.load(changed_copy(s.book.path, s.folder / "changed.xlsx", cells))
    s.is_told_mean("1.5", s.repeats("draws.w"))
    read = s.presses_f9()
    assert sum(read("draws_w_bins.count")) == 500 and not any(read("draws_w_bins.exact"))
    assert "no longer apply" in read("changed_notice")
    assert s.book.recalculate()[str(s.layout.area("mean_w").first.moved(0, 1))] == "n/a"


def doubles_c(key, sheet, c, rate, mean):
    """Register a check that doubling c lowers the acceptance rate to `rate` and keeps the mean."""

    @tries(f"AcceptReject/Reject{sheet}", looks_at=f"c_{key}, {key}_mean, Candidates")
    def _(s):
        s.is_told_mean(rate, s.repeats(f"{key}_rate", 500, **{f"c_{key}": 2 * c}))
        runs = s.repeats(f"{key}_mean", 500, **{f"c_{key}": 2 * c})
        assert abs(runs.mean - mean) < 4 * runs.se


doubles_c("ushape", "UShape", 3, "0.1667", 1 / 2)
doubles_c("quadratic", "Quadratic", 8 / 3, "0.1875", 22 / 9)
doubles_c("general", "General", 2, "0.25", 22 / 9)
doubles_c("triangle", "Triangle", 4, "0.125", 2)


@tries("AcceptReject/RejectProposals", looks_at="d_rate, The target under")
def _(s):
    for key, rate in zip("dcba", ("0.75", "0.5", "0.375", "0.25"), strict=True):
        s.is_told_mean(rate, s.repeats(f"{key}_rate", 500))


@tries("ChuckALuck/ChuckALuck", looks_at="mean_payoff_high")
def _(s):
    assert np.mean(s.repeats("mean_payoff_high").values < 1) == pytest.approx(1 / 3, abs=0.06)
    games = (stats.norm.ppf([0.975, 0.8]).sum() * 1.113182868 / (17 / 216)) ** 2
    s.is_told("1,600", round(games, -2))


@tries("EstimatePi/EstimatePi", looks_at="pi_estimate, margin_of_share_inside")
def _(s):
    s.is_told("0.144", 4 * s.repeats("margin_of_share_inside").mean)
    s.is_told("414,000", round((1.959964 / 0.005) ** 2 * math.pi * (4 - math.pi), -3))


@tries("RandomWalk/RandomWalk", looks_at="level, share_below_high")
def _(s):
    s.is_told("0.006", np.median(s.repeats("share_below_high", 101, level=20).values))
    s.is_told("0.00004", stats.norm.cdf(20, 145, 10 * math.sqrt(10)))


@tries("ArrivalProcess/ArrivalProcess", looks_at="max_gap, arrivals")
def _(s):
    s.is_told_sd("1.75", s.repeats("arrivals"))
    s.is_told_sd("2.6", s.repeats("arrivals", min_gap=0, max_gap=6))


@tries("PoissonProcess/PoissonProcess", looks_at="rate, arrivals")
def _(s):
    s.is_told_sd("8.9", s.repeats("arrivals", 20_000, rate=10))


@tries("CoffeeShop/Revenue", looks_at="spend_sd, revenue")
def _(s):
    s.is_told_sd("$17.0", s.repeats("revenue", 40_000))
    s.is_told_sd("$15.8", s.repeats("revenue", 40_000, spend_sd=0.01))


@tries("CoffeeShop/Queue", looks_at="service_rate, max_wait, Customers in the shop")
def _(s):
    s.is_told_mean("21", s.repeats("max_wait_minutes"))
    s.is_told_mean("1.3", s.repeats("max_wait", service_rate=6))
    s.is_told_mean("3", s.repeats("max_wait", service_rate=4))
    read = s.presses_f9(service_rate=4)
    assert read("head_count.count")[-1] == read("in_shop_at_close")


@tries("VaryingRates/Revenue", looks_at="rates, revenue, Arrivals through")
def _(s):
    s.is_told_mean("$120.10", s.repeats("revenue", rates=[16, 1, 6]))
    assert 1.7 < s.repeats("max_wait", rates=[16, 1, 6]).mean / s.repeats("max_wait").mean < 2
    read = s.presses_f9(rates=[16, 1, 6])
    assert read("till_arrival_steps.count")[-1] == read("customers")


@tries("VaryingRates/Queue", looks_at="Customers in the shop")
def _(s):
    refs = [str(cell) for cell in s.layout.area("head_count.count").cells()][::60]
    runs = s.book.simulate(refs, trials=4000)
    assert np.argmax([runs[ref].mean for ref in refs]) == 2
    s.is_told_mean("3", runs[refs[2]])
    s.is_told_mean("0.5", runs[refs[6]])


@tries("OfficeHour/OfficeHour", looks_at="arrival_rate, overload_notice, Each student")
def _(s):
    s.is_told("1", s.presses_f9(arrival_rate=19)("steady_time"))
    s.is_told_mean("0.6", s.repeats("mean_time_in_system", arrival_rate=19))
    assert "No steady state" in s.presses_f9(arrival_rate=25)("overload_notice")


@tries("ImportanceSampling/ImportanceSampling", looks_at="shift, margin_of_weighted_estimate")
def _(s):
    near, far = (s.repeats("weighted_estimate", threshold=5, shift=shift) for shift in (5, 3))
    s.is_told_mean("2.87E-07", near)
    assert round(far.sd / near.sd) == 3
    assert s.presses_f9(threshold=5)("crude_estimate") == 0


@tries("MetropolisChain/MetropolisChain", looks_at="probabilities, Time spent")
def _(s):
    moves = s.repeats("share_of_moves", probabilities=[0.2, 0.001, 0.4, 0.3]).values
    s.is_told("29%", 100 * np.mean(moves == 0), 0.72)


@tries("GibbsSampler/GibbsSampler", looks_at="start_y, mean_x, The sample")
def _(s):
    s.is_told("34", math.log(0.5) / math.log(0.99**2))
    assert s.repeats("mean_x", correlation=0.99, start_y=10).mean == pytest.approx(1, abs=0.04)


REPLICATED = [name for name in simbook.list_exercises() if built_in(name).replicate]


@tries(*(f"{name}/Replications" for name in REPLICATED), looks_at="replications_notice")
def _(s):
    read = s.presses_f9()
    for name in built_in(s.book.path.stem).replicate:
        low, high = np.percentile(read(f"stored.{name}"), [2.5, 97.5])
        fresh = s.book.simulate(name, trials=2000, seed=1)[name].values
        assert np.mean((fresh < low) | (fresh > high)) < 0.05 + 4 * math.sqrt(0.05 * 1.5e-3)
        bins = f"stored_{name}_bins"
        (marked,) = np.flatnonzero(read(f"{bins}.live"))
        assert read(f"{bins}.start")[marked] <= read(name) < read(f"{bins}.end")[marked]
        shares = read(f"{bins}.share")
        assert sum(shares) == pytest.approx(1)
        if "exact" in {column.name for column in s.layout.tables[bins].columns}:
            # By the Dvoretzky-Kiefer-Wolfowitz inequality, a gap of 0.08 has a chance below 1e-5.
            assert np.abs(np.cumsum(shares - read(f"{bins}.exact"))).max() < 0.08


@pytest.mark.slow
def test_every_sheet_is_tried():
    sheets = {f"{n}/{s.name}" for n in simbook.list_exercises() for s in layout_of(n).sheets[:-1]}
    assert sheets == TRIES.keys()


QUICK_TRIES = [which for which in TRIES if which.partition("/")[0] in HEADLINE]


@pytest.mark.parametrize("which", slow_except(TRIES, *QUICK_TRIES))
def test_the_answer_is_what_happens(which, tmp_path):
    student = Student(*which.split("/"))
    student.folder = tmp_path
    TRIES[which][0](student)


@cache
def saved_book(name):
    return openpyxl.load_workbook(built(name))


@pytest.mark.slow
@pytest.mark.parametrize("which", TRIES)
def test_what_it_points_at_and_every_warning_are_on_the_first_screen(which):
    name, title = which.split("/")
    layout, page = layout_of(name), saved_book(name)[title]
    sheet = next(sheet for sheet in layout.sheets if sheet.name == title)
    charts = [block for block in sheet.blocks if isinstance(block, Chart)]
    corners = [cell for cell in layout.named(Role.WARNING).values() if cell.sheet == title]
    for key in TRIES[which][1]:
        if key[0].isupper():
            corners.append(next(c for c in charts if c.title.startswith(key)).extent.last)
        else:
            area = layout.area(key)
            corners.append(area.last if area.height <= 6 else area.first.moved(4))
    for cell in corners:
        columns = (page.column_dimensions[get_column_letter(k + 1)] for k in range(cell.column))
        heights = (page.row_dimensions[k + 1].height or 15 for k in range(cell.row))
        assert cell.sheet == title
        assert 7 * sum(column.width for column in columns) <= SCREEN[0], cell
        assert sum(heights) * 4 / 3 <= SCREEN[1], cell
