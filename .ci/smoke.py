"""Run each main command once, to check that simbook works with the installed dependencies.

.ci/run runs this script with the lowest versions that pyproject.toml allows. It needs only simbook.
"""

import json
import subprocess
import sys
import tempfile
from contextlib import chdir
from math import isclose
from pathlib import Path

import openpyxl

from simbook import load
from simbook.engines.kernels.selection import FAULT

# The exact mean of CoffeeShop's revenue for a day, with the default parameters.
MEAN_REVENUE = 100.0801655


def simbook(command):
    """Run a simbook command and return what it prints. Fail if its exit status is not 0."""
    print("simbook", command, flush=True)
    words = [sys.executable, "-m", "simbook", *command.split()]
    result = subprocess.run(words, stdout=subprocess.PIPE, encoding="utf-8")
    assert result.returncode == 0, result.stdout
    return result.stdout


def simbook_json(command):
    return json.loads(simbook(f"{command} --json"))


def check_building():
    simbook("build SpinWheel CoffeeShop --out .")
    simbook("verify SpinWheel.xlsx")


def check_recalculating():
    """Check that both engines turn a uniform of 0.5 into the median time between arrivals."""
    for engine in ("formulas", "numpy"):
        options = f"--engine {engine} --set arrival_rate=4 --uniforms Revenue!A6=0.5"
        values = simbook_json(f"recalc CoffeeShop.xlsx {options}")["values"]
        assert isclose(values["Revenue!A6"], 0.6931471805599453 / 4), values["Revenue!A6"]


def check_simulating():
    """Check that the engines agree with each other and with the exact mean, for each sampling."""
    for sampling in ("plain", "lhs", "sobol"):
        means = []
        for engine in ("numpy", "kernels"):
            options = f"-n 4096 --sampling {sampling} --engine {engine} --show-engine"
            run = simbook_json(f"simulate CoffeeShop.xlsx --cell revenue --cell max_wait {options}")
            revenue = run["outputs"]["revenue"]
            assert run["engine"]["name"] == engine, run["engine"]
            # A formula that fails to compile is calculated by NumPy, which would hide the failure.
            assert not any(FAULT in each["reason"] for each in run["engine"]["left_out"]), run
            assert abs(revenue["mean"] - MEAN_REVENUE) < 5 * revenue["se"], revenue
            means.append([output["mean"] for output in run["outputs"].values()])
        assert all(map(isclose, *means)), means


def check_last_bits():
    """Check that every engine gives the same bits, on a model whose result depends on them."""
    formulas = [
        *("=-LN(RAND())", "=NORMINV(RAND(),1,0.2)", "=A1+B1", "=IF(C1-A1-B1>0,1,0)"),
        *("=EXP(C1)", "=LOG10(E1)", "=A1^B1", "=TAN(G1)", "=SINH(B1)", "=ATAN2(A1,B1)"),
    ]
    workbook = openpyxl.Workbook()
    workbook.active.append(formulas)
    workbook.save("bits.xlsx")
    book, cells = load("bits.xlsx"), [cell.coordinate for cell in workbook.active[1]]
    runs = [book.simulate(cells, trials=2000, engine=x) for x in ("numpy", "kernels")]
    for cell in cells:
        assert runs[0][cell].values.tobytes() == runs[1][cell].values.tobytes(), cell
    for engine in ("formulas", "numpy"):
        for trial in range(100):
            replay = book.recalculate(trial=trial, engine=engine)
            for cell in cells:
                assert replay[cell] == runs[0][cell].values[trial], (engine, trial, cell)


def check_reports():
    simbook("simulate SpinWheel.xlsx --jobs 2 --report report.html")
    assert "<svg" in Path("report.html").read_text(encoding="utf-8")
    simbook("sensitivity SpinWheel.xlsx --cell sample_mean -n 500 --report drivers.html")
    simbook("simulate SpinWheel.xlsx -n 1000 --report report.xlsx")
    assert any(sheet._charts for sheet in openpyxl.load_workbook("report.xlsx"))


def check_grading():
    """Check that a copy of the key earns every point, and that the blank handout earns none."""
    simbook("build SpinWheel --student --out .")
    simbook("handout SpinWheel-key.xlsx --out blank.xlsx")
    simbook("recalc SpinWheel-key.xlsx --out solved.xlsx")
    marks = simbook_json("grade SpinWheel-key.xlsx blank.xlsx solved.xlsx --out marks")
    shares = {Path(x["file"]).stem: x["score"] / x["max_score"] for x in marks["submissions"]}
    assert shares == {"blank": 0, "solved": 1}, shares
    assert Path("marks/summary.html").exists()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        check_building()
        check_recalculating()
        check_simulating()
        check_last_bits()
        check_reports()
        check_grading()
    print("The smoke test passed.")
