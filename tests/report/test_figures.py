"""Tests the digits and the bars with which results are shown, and the showing of pooled outputs."""

import re
from pathlib import Path

import lxml.html
import numpy as np
import openpyxl
import pytest

from simbook import Simulation, Sweep
from simbook.report import curves, tables
from simbook.simulation.results import Output, SimulationResult
from simbook.values.formats.display import NumberFormat

from helpers import book, write


@pytest.mark.parametrize(
    ("code", "value", "margin", "text"),
    [
        ("General", 26714.3, 230, "26,710"),
        ("General", 0.2738123, 0.0087, "0.2738"),
        ("General", 3.5, 0.034, "3.500"),
        ("General", -0.0001, 0.2, "0.00"),
        ("General", 1000.0012341, 0.00005, "1000.001234"),
        ("General", 4.98765e-8, 5e-10, "4.988e-08"),
        ("General", 1.23456e20, 5e18, "1.235e+20"),
        ("General", 1 / 3, 1e-17, "0.333333"),
        ("0", 0.2738123, 0.0087, "0.2738"),
        ("0.000000", 12.345678, 1.5, "12.3"),
        ('"$"#,##0.00', 1740.23, 50, "$1,740"),
        ('"$"#,##0', 17.234, 2, "$17.23"),
        ('"$"#,##0.00', 1741.92, 9.7, "$1,742"),
        ('"$"#,##0;("$"#,##0)', -17234.0, 500, "($17,230)"),
        ("0%", 0.001234, 0.0002, "0.123%"),
        ('0.0,,"M"', 2_345_678.0, 2000, "2.3457M"),
        ('"Yes";;"No"', 0.25123, 0.01, "0.251"),
        ("0.00E+00", 123456.0, 20, "123,456"),
        ("mmm-yy", 45658.5, 0.1, "2025-01-01 12:00"),
        ("h:mm", 90.25 / 86400, 0.05 / 86400, "0:01:30.25"),
    ],
)
def test_an_estimate_has_the_digits_that_its_margin_supports(code, value, margin, text):
    assert NumberFormat(code).rounded(value, margin) == text


def test_the_summary_prints_no_meaningless_digits(cli, tmp_path):
    """With 100 trials, the mean of a uniform is known to ±0.057 and a chance to about ±0.09."""
    path = write(tmp_path / "x.xlsx", {"A1": "=RAND()"})
    printed = cli("simulate", path, "-n", 100, "--above", 0.7).stdout
    for label in ("mean", r"P\(> 0.7\)"):
        assert re.search(label + r" +0\.\d{3}, 95% interval 0\.\d{3} to 0\.\d{3}\n", printed)
    assert re.search(r"SD +0\.\d{3}, standard error 0\.0\d\d\n", printed)


def test_a_long_tail_does_not_round_the_low_percentiles_away():
    output = book({"A1": "=EXP(4*NORMSINV(RAND()))"}).simulate("A1", trials=2000)["A1"]
    low = re.match(r"5% ([\d.]+),", dict(tables.facts("A1", output))["percentiles"])
    assert float(low[1]) == pytest.approx(output.percentiles[5], rel=0.05)


@pytest.mark.parametrize(
    ("values", "middles"),
    [
        ([1, 2, 4], [1, 2, 3, 4]),
        ([-50, 0, 100], [-50, 0, 50, 100]),
        ([0, 5, 1001], [0, 5, 1001]),
        (range(1, 53), range(1, 53)),
        (range(100), None),
        ([0.5, 1], None),
    ],
)
def test_whole_numbers_get_a_bar_each(values, middles):
    bars = curves.bars(Output("A1", np.repeat(values, 3).astype(float), [], True), 16)
    assert bars.is_by_value == (middles is not None) and bars.counts.sum() == 3 * len(values)
    if middles:
        assert bars.middles.tolist() == [*middles]
        assert bars.counts.tolist() == [3 if x in values else 0 for x in middles]


def test_every_report_has_a_bar_for_each_value(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": "=RANDBETWEEN(1,40)"})
    printed = cli("simulate", path, "-n", 2000, "--report", "r.html").stdout
    assert re.findall(r"^    (\d+) +\S+ \d+$", printed, re.M) == [str(k) for k in range(1, 41)]
    assert len(lxml.html.parse(tmp_path / "r.html").xpath("//rect[@class='bar']")) == 40
    cli("simulate", path, "-n", 2000, "--report", "r.xlsx")
    columns = [*openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets[1].columns]
    (values,) = [[x.value for x in c] for c in columns if "Value" in [x.value for x in c]][:1]
    assert [x for x in values if isinstance(x, int | float)] == [*range(1, 41)]


def pooled_run(shift, replicates):
    rows = np.random.default_rng(0).random((16, 5)) + shift
    outputs = {
        "rows": Output("S!A1:A5", rows.ravel(), [], True, replicates=replicates, pooled=5),
        "mean": Output("S!B1", rows.mean(axis=1), [], True, summarises="the average of 5 rows"),
    }
    return Simulation.of(SimulationResult(Path("x.xlsx"), outputs, 16, 0, []))


@pytest.mark.parametrize("replicates", [None, np.arange(0, 17, 2)])
def test_a_pooled_output_is_shown_as_rows(tmp_path, replicates):
    run = pooled_run(0, replicates)
    assert run["rows"].max_trial == run["rows"].values.reshape(16, 5).max(axis=1).argmax()
    assert run.to_csv(tmp_path / "x.csv").read_text().splitlines()[0] == "trial,mean"
    assert [*run.to_pandas()] == ["mean"] and run["rows"].to_pandas().index[-1] == (15, 4)
    sweep = Sweep("A1", [0.0, 1.0], [run, pooled_run(1, replicates)])
    assert sweep.difference("rows", 1).mean == pytest.approx(1)
    for result in (run, sweep):
        page = lxml.html.parse(result.to_report(tmp_path / "r.html")).getroot().text_content()
        assert "one row of 5, pooled over the trials" in page and "Histogram of the rows" in page
        assert "the average of 5 rows; these figures are not those of one row" in page
        assert result.to_report(tmp_path / "r.xlsx").exists()
