"""A signal or a full disk ends the command with a message, and leaves nothing half written."""

import json
import signal
import subprocess
import sys

import pytest

from classes import HALF, RIGHT
from helpers import built, write

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

START = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
{}
from simbook.__main__ import main
main()
"""
WHILE_IMPORTING = """
import time
class Finalizer:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
def plainly():
    signal.raise_signal(signal.SIGINT)
def in_a_finalizer():
    Finalizer()
    for _ in range(2000):
        time.sleep(0.01)
def in_an_extension():
    try:
        plainly()
    except BaseException:
        raise ImportError
class Finder:
    def find_spec(self, name, *_):
        if name == {!r}:
            {}()
sys.meta_path.insert(0, Finder())
"""
LIMIT = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"


@pytest.fixture
def run(tmp_path):
    def started(before, *words, stdout=subprocess.PIPE):
        command = [sys.executable, "-B", "-c", START.format(before), *map(str, words)]
        result = subprocess.run(
            command, cwd=tmp_path, stdout=stdout, stderr=subprocess.PIPE, text=True
        )
        assert "Traceback" not in result.stderr and "Exception ignored" not in result.stderr
        assert not list(tmp_path.rglob("*.part"))
        return result

    return started


@pytest.mark.parametrize(
    ("module", "how"),
    [
        ("simbook.stopping", "plainly"),
        ("click", "plainly"),
        ("click", "in_a_finalizer"),
        ("numpy", "in_an_extension"),
    ],
)
def test_ctrl_c_in_the_first_moment(run, module, how):
    assert run(WHILE_IMPORTING.format(module, how), "list").returncode == 130


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_during_writing(run, tmp_path, name):
    path = write(tmp_path / "x.xlsx", {"A1": "=RAND()"})
    before = f"import csv; csv.writer = lambda *_, **__: signal.raise_signal(signal.{name})"
    result = run(before, "simulate", path, "--cell", "A1", "-n", 20, "--csv", "x.csv")
    assert result.returncode == 128 + getattr(signal, name)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_sigterm_keeps_the_marks_so_far(run, key, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(RIGHT)
    (tmp_path / "b.xlsx").write_bytes(HALF)
    before = (
        "import contextlib, simbook.cli.grade as g\n"
        "g.progress_bar = lambda _: contextlib.nullcontext("
        "lambda *_: signal.raise_signal(signal.SIGTERM))"
    )
    result = run(before, "grade", key, "a.xlsx", "b.xlsx", "--out", "marks", "--jobs", 1)
    assert result.returncode == 143
    assert len(json.loads((tmp_path / "marks/.marked.json").read_text())["results"]) == 1


@pytest.mark.parametrize(
    "words",
    [
        ("build", "SpinWheel", "--out", "."),
        *(
            ("simulate", built("SpinWheel"), "-n", 2000, *output)
            for output in (("--report", "r.xlsx"), ("--report", "r.html"), ("--csv", "r.csv"))
        ),
    ],
)
@pytest.mark.slow
def test_a_full_disk(run, tmp_path, words):
    result = run(LIMIT, *words)
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "the file cannot be written" in result.stderr


def test_a_full_disk_under_redirected_output(run, tmp_path):
    with (tmp_path / "help.txt").open("w") as stream:
        result = run(LIMIT, "simulate", "--help", stdout=stream)
    assert (result.returncode, "could not finish" in result.stderr) == (2, True)
