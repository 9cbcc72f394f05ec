"""Tests that a build does not depend on which routines NumPy has for the processor."""

import math
import os
import re
import subprocess
import sys

import numpy as np
import pytest

import simbook
from simbook.functions import elementary

from helpers import ROOT, book

_AVX_512 = "X86_V4 AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL AVX512_SPR"


def test_the_scalar_routines_are_those_of_the_c_library():
    model = book({"A1": "=RAND()", "B1": "=LOG10(A1)", "C1": "=EXP(A1)", "D1": "=A1^1.7"})
    with elementary.scalar_routines():
        run = model.simulate(["A1", "B1", "C1", "D1"], trials=500)
    draws = run["A1"].values.tolist()
    assert run["B1"].values.tolist() == [math.log10(u) for u in draws]
    assert run["C1"].values.tolist() == [math.exp(u) for u in draws]
    assert run["D1"].values.tolist() == [math.pow(u, 1.7) for u in draws]


def test_the_scalar_routines_give_the_same_errors():
    model = book({"A1": "=LN(0)", "A2": "=EXP(1000)", "A3": "=0^-1", "A4": "=(-8)^0.5"})
    with elementary.scalar_routines():
        found = model.recalculate(engine="numpy").values
    assert list(map(str, found.values())) == ["#NUM!", "#NUM!", "#DIV/0!", "#NUM!"]


def test_no_function_calls_numpys_routines_directly():
    names = "|".join(name for name in vars(elementary) if type(getattr(np, name, 0)) is np.ufunc)
    for path in (ROOT / "src/simbook/functions/families").glob("*.py"):
        assert not re.findall(rf"\bnp\.(?:{names})\b", path.read_text("utf-8")), path


@pytest.mark.slow
def test_a_build_has_the_same_bytes_without_avx_512(tmp_path):
    names = ["CoffeeShop", "ImportanceSampling", "InverseTransform"]
    command = [sys.executable, "-m", "simbook", "build", *names, "--seed", "3", "--out", "without"]
    environment = {**os.environ, "NPY_DISABLE_CPU_FEATURES": _AVX_512}
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    for name in names:
        built = simbook.build(name, tmp_path, seed=3)
        assert built.read_bytes() == (tmp_path / "without" / built.name).read_bytes()
