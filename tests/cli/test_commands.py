import json
import subprocess
import sys

import openpyxl
import pytest

from helpers import built, changed_copy, write

WHEEL, SHOP = built("SpinWheel"), built("CoffeeShop")


def test_help_loads_nothing_heavy():
    script = "import sys, simbook.cli, simbook.pytest_plugin; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "click" in loaded.split()
    assert not {"numpy", "openpyxl", "scipy", "formulas", "rich"} & set(loaded.split())


@pytest.mark.slow
def test_build_and_verify(cli, tmp_path):
    assert cli("build", "spinwheel", "CoffeeShop", "--set", "Arrival_Rate=8").exit_code == 0
    (tmp_path / "workbooks/~$Other.xlsx").write_bytes(b"lock")
    result = cli("verify", "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["ok"], len(found["files"])) == (0, True, 2)
    assert list(found["files"][0]["checks"][0]) == ["name", "status", "cell", "message"]


def test_an_edited_file_fails_and_needs_force(cli, tmp_path):
    path = tmp_path / "workbooks/SpinWheel.xlsx"
    assert [cli("build", "SpinWheel", "--seed", seed).exit_code for seed in (1, 2)] == [0, 0]
    edited = changed_copy(path, path, {"SpinWheel!E9": 10}).read_bytes()
    assert cli("verify").exit_code == 1
    refused = cli("build", "EstimatePi", "SpinWheel")
    assert (refused.exit_code, "--force" in refused.stderr) == (2, True)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [edited]
    assert cli("build", "SpinWheel", "--force").exit_code == cli("verify").exit_code == 0


def test_list(cli):
    assert "Arrivals and queues" in cli("list").stdout
    found = json.loads(cli("list", "coffeeshop", "--json").stdout)
    assert found["parameters"][0]["default"] == 5
    assert "max_wait" in cli("list", "CoffeeShop").stdout


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("p=5%", 0.1),
        ("P = 1/4", 0.5),
        ("'my sheet'!$b$4=1e2", 200),
        ("My Sheet!B4=-.5", -1),
        ("p=TRUE", 2),
        ("p=2024-03-05", 90712),
        ('p="7"', 14),
        ("p=abc", "#VALUE!"),
    ],
)
def test_what_people_type(cli, tmp_path, typed, expected):
    path = write(tmp_path / "x.xlsx", {"My sheet!B4": 1, "A1": "=2*p"}, {"p": "'My sheet'!$B$4"})
    result = cli("recalc", path, "--set", typed, "--cell", "$a$1", "--engine", "numpy", "--json")
    assert json.loads(result.stdout) == {"values": {"$a$1": expected}}


def test_recalc_prints_what_it_can(cli, tmp_path):
    path = write(
        tmp_path / "x.xlsx", {"A1": "=B1", "B1": "=A1", "My sheet!C1": "=NA()", "D1": "=1+1"}
    )
    result = cli("recalc", path, "--json", "--out", "out.xlsx")
    assert json.loads(result.stdout) == {"values": {"S!D1": 2, "My sheet!C1": "#N/A"}}
    assert (result.exit_code, (tmp_path / "out.xlsx").exists()) == (2, False)
    assert "S!A1 -> S!B1 -> S!A1" in result.stderr


@pytest.fixture
def sensitivity(cli, tmp_path):
    path = write(
        tmp_path / "x.xlsx", {"A1": 3, "A2": "=RAND()", "A3": "=RAND()", "B1": "=A1*A2+A3"}
    )
    return lambda *words: cli("sensitivity", path.name, "--cell", "B1", *words)


@pytest.mark.parametrize("sampling", ["plain", "lhs"])
def test_sensitivity_prints_the_same_with_any_jobs_or_engine(sensitivity, sampling):
    words = "-n", 100_000, "--sampling", sampling, "--json"
    usual = sensitivity(*words, "--jobs", 1, "--engine", "numpy")
    assert usual.exit_code == 0
    assert sensitivity(*words, "--jobs", 2, "--engine", "numpy").output == usual.output
    assert sensitivity(*words, "--jobs", 2).output == usual.output


def test_sensitivity_names_its_sampling(sensitivity, tmp_path):
    words, ending = ("-n", 64, "--sampling", "lhs"), "seed 0, Latin hypercube sampling"
    assert sensitivity(*words, "--report", "r.html").stdout.splitlines()[0].endswith(ending)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ending in page and "--sampling lhs -n 64" in page
    found = json.loads(sensitivity(*words, "--report", "r.xlsx", "--json").stdout)
    assert found["sampling"] == "lhs"
    assert ending in openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"]["A2"].value
    assert "sampling" not in json.loads(sensitivity("-n", 64, "--json").stdout)


def test_text_cannot_steer_the_terminal(cli, tmp_path):
    assert "\x1b" not in cli("recalc", write(tmp_path / "x.xlsx", {"A1": '=CHAR(27)&"[2J"'})).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["recalc", "absent.xlsx"], "absent.xlsx: no such file"),
        (["verify"], "run simbook build"),
        (["build", "CofeeShop"], "did you mean CoffeeShop?"),
        (["build", "CoffeeShop", "--set", "arival_rate=3"], "did you mean arrival_rate?"),
        (
            ["build", "CoffeeShop", "--set", "arrival_rate=-3"],
            "arrival_rate must be a number above 0",
        ),
        (["build", "SimBinomial", "--set", "p_defective=1.5"], "at most 1"),
        (["build", "SpinWheel", "--seed", "-1"], "the seed must be"),
        (["build", "SpinWheel", "--out", WHEEL], "is not a folder"),
        (["recalc", SHOP, "--cell", "revenu"], "did you mean revenue?"),
        (["recalc", SHOP, "--cell", "Quue!A1"], "did you mean Queue?"),
        (["recalc", SHOP, "--set", "arrival_rate=-1"], "Revenue!G11: arrival_rate must be"),
        (["recalc", SHOP, "--set", "arrival_rate=0,5"], "decimal point"),
        (["recalc", SHOP, "--set", "arrival_rate=nan"], "not read as a number"),
        (["recalc", SHOP, "--set", "arrival_rate"], "NAME=VALUE"),
        (["recalc", WHEEL, "--uniforms", "D6=1.5"], "SpinWheel!D6: a uniform must be from 0 to 1"),
        (["recalc", WHEEL, "--uniforms", "D6:D7=0,1,0"], "3 uniforms"),
        (["recalc", WHEEL, "--uniforms", "D6:D7=0,1;0,2"], "decimal comma"),
        (["recalc", WHEEL, "--uniforms", "E6=0.5"], "no random call"),
        (["recalc", WHEEL, "--out", WHEEL], "never overwritten"),
        (["recalc", WHEEL, "--out", "copy.csv"], "must end in .xlsx"),
        (["recalc", WHEEL, "--freeze"], "needs --out"),
        (["simulate", WHEEL, "-n", "0"], "whole number of at least 1"),
        (["simulate", WHEEL, "-n", "1e12"], "exceeds the limit"),
        (["simulate", WHEEL, "--jobs", "0"], "jobs must be"),
        (["sensitivity", WHEEL, "--jobs", "0"], "jobs must be"),
        (["simulate", WHEEL, "--precision", "x"], "precision must be"),
        (["simulate", WHEEL, "--csv", WHEEL], "never overwritten"),
        (["simulate", SHOP, "--sweep", "arrival_rate=4,05"], "decimal comma"),
        (["simulate", WHEEL, "--sweep", "A6:A9=.1,.2,.3,.4"], "single cell, but A6:A9 has 4 cells"),
        (["simulate", WHEEL, "--sweep", "payouts=1,2,3,4;4,3,2,1"], "use Book.sweep in Python"),
        (["grade", WHEEL, WHEEL], "is not a key"),
    ],
)
def test_bad_input(cli, tmp_path, words, message):
    result = cli(*words)
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.stderr
    assert result.stderr.count("\n") == 1


def test_a_locked_output_is_left_alone(cli, tmp_path):
    for name in ("out.xlsx", "~$out.xlsx"):
        (tmp_path / name).write_bytes(b"open in Excel")
    result = cli("recalc", WHEEL, "--out", "out.xlsx")
    assert (result.exit_code, "locked" in result.stderr) == (2, True)
    assert (tmp_path / "out.xlsx").read_bytes() == b"open in Excel"
