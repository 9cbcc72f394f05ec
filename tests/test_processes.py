"""Tests of worker processes, both forked (as on Linux) and spawned (as on Windows and macOS)."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

import simbook
from simbook import processes
from simbook.processes import Lost, Pool

from helpers import ROOT, built, write

KEY = ROOT / "tests/released/0.1.0/SpinWheel-key.xlsx"


@pytest.fixture(params=["fork", "spawn"])
def either_way(request, monkeypatch):
    if request.param == "spawn":
        monkeypatch.setattr(processes, "can_fork", lambda: False)
    elif not processes.can_fork():
        pytest.skip("this system does not fork")


def answers(job, tasks, size=2, **options):
    with closing(Pool(job, size)) as pool:
        return [answer for _, answer in sorted(pool.answers(tasks, **options))]


def test_a_bad_task_costs_only_itself(either_way):
    late, wrong, fine = answers(time.sleep, [60, "x", 0], size=1, seconds=1)
    assert (late, type(wrong), fine) == (Lost.LATE, TypeError, None)
    assert answers(os._exit, [1, 1, 1]) == [Lost.ENDED] * 3


def test_what_a_worker_prints_does_no_harm(either_way, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert answers(print, ["x" * 100_000]) == [None]


def test_a_worker_that_cannot_start_is_reported(monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: False)
    monkeypatch.setattr(processes, "_PROGRAM", "pass")
    with pytest.raises(simbook.SimbookError, match="could not be started"):
        answers(("x" * 1_000_000).count, ["x"])


def test_jobs_change_no_number(either_way, tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": "=LN(RAND()-B1)*C1", "A2": "=NOW()+0*RAND()"})
    book = simbook.load(path)
    path.unlink()  # The workers must not need to read the file again.
    one, two = (
        book.sweep("B1", [0, 0.5], "A1", trials=200_000, seed=3, inputs={"C1": 2}, jobs=jobs)
        for jobs in (1, 2)
    )
    for first, second in zip(one.runs, two.runs, strict=True):
        np.testing.assert_array_equal(first["A1"].values, second["A1"].values)
        assert first["A1"].problems == second["A1"].problems
    clocks = {book.simulate("A2", trials=5, jobs=jobs)["A2"].max for jobs in (1, 2)}
    assert len(clocks) == 1


@pytest.mark.slow
def test_a_script_needs_no_guard(tmp_path):
    script = f"""
import simbook, simbook.processes
simbook.processes.can_fork = lambda: False
print("once")
runs = simbook.load({str(built("SpinWheel"))!r}).simulate("true_mean", trials=10, jobs=2)
print(runs["true_mean"].mean, simbook.grade({str(KEY)!r}, {str(KEY)!r})[0].score)
"""
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    (tmp_path / "class").mkdir()
    (tmp_path / "class/signal.py").write_text("raise SystemExit")  # A student could submit this.
    command = [sys.executable, tmp_path / "script.py"]
    result = subprocess.run(command, cwd=tmp_path / "class", capture_output=True, timeout=120)
    assert (result.stdout.split(), result.stderr) == ([b"once", b"22.5", b"5.0"], b"")


@pytest.mark.slow
def test_a_narrow_console_gets_no_traceback(tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": "=RAND()"}, {"ค่า": "S!$A$1"})
    command = [sys.executable, "-m", "simbook", "simulate", path, "-n", "100"]
    settings = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    subprocess.run(command, env=settings, check=True, capture_output=True)
    printed = subprocess.check_output([*command, "--json"], env=settings)
    assert list(json.loads(printed)["outputs"]) == ["ค่า"]
