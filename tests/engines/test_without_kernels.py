"""Tests of runs where llvmlite is missing or turned off, or where SIMD vectors are narrow."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

import simbook
from simbook.engines.kernels.code import machine

from helpers import ROOT, built

LONG_RUN = """
import json, sys
{first}
import simbook
runs = simbook.load(sys.argv[1]).simulate(trials={trials})
values = [output.values[:50].tolist() for output in runs.values()]
print(json.dumps([runs.engine.name, runs.engine.reason, "llvmlite" in sys.modules, values]))
"""


def run(first="", trials=100_000, **env):
    script = LONG_RUN.format(first=first, trials=trials)
    command = [sys.executable, "-c", script, built("CoffeeShop")]
    return json.loads(subprocess.check_output(command, env=os.environ | {machine.SWITCH: ""} | env))


def test_a_long_run_works_without_llvmlite():
    engine, reason, _, values = run("sys.modules['llvmlite'] = None")
    assert (engine, reason) == ("numpy", "llvmlite is not installed")
    short = simbook.load(built("CoffeeShop")).simulate(trials=50, engine="numpy")
    assert values == [output.values.tolist() for output in short.values()]


def test_a_short_run_does_not_import_llvmlite():
    assert run(trials=50)[::2] == ["numpy", False]


@pytest.mark.slow
def test_narrow_vectors_give_the_same_bits():
    pytest.importorskip("llvmlite")
    narrow, wide = run(SIMBOOK_KERNELS="narrow"), run()
    assert narrow == wide and wide[0] == "kernels"


def test_forcing_kernels_that_cannot_run_is_an_error(monkeypatch):
    monkeypatch.setenv(machine.SWITCH, "off")
    model = simbook.load(built("SpinWheel"))
    reason = 'kernels cannot be used: the environment variable SIMBOOK_KERNELS is set to "off"'
    with pytest.raises(simbook.InputError, match=reason):
        model.simulate(engine="kernels")
    with pytest.raises(simbook.InputError, match=r"no engine 'kernel'.*kernels"):
        model.simulate(engine="kernel")


@pytest.mark.parametrize(
    ("system", "processor", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
        ("darwin", "x86_64", False),
        ("win32", "ARM64", False),
    ],
)
def test_llvmlite_is_asked_for_only_where_it_has_a_wheel(system, processor, has_wheel):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (wanted,) = (Requirement(text) for text in project["dependencies"] if "llvmlite" in text)
    assert (
        wanted.marker.evaluate({"sys_platform": system, "platform_machine": processor}) == has_wheel
    )
