"""The two scripts, run on Gradescope's folders."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import simbook

from classes import HALF, PDF, RIGHT
from helpers import dice, zipped

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Gradescope runs on Linux")


def unpacked(folder):
    (folder / "dice-key.xlsx").write_bytes(dice())
    with zipfile.ZipFile(simbook.autograder(folder / "dice-key.xlsx")) as archive:
        for entry in archive.infolist():
            archive.extract(entry, folder / "source")
            (folder / "source" / entry.filename).chmod(entry.external_attr >> 16)
    shutil.copy(folder / "source/run_autograder", folder)
    return folder


def results(root, files):
    shutil.rmtree(root / "submission", ignore_errors=True)
    (root / "submission").mkdir()
    for name, data in files.items():
        (root / "submission" / name).write_bytes(data)
    subprocess.run(["./run_autograder"], cwd=root, check=True)
    return json.loads((root / "results/results.json").read_text())


@on_linux
@pytest.mark.skipif(not os.environ.get("CI"), reason="setup.sh downloads packages; set CI=true")
@pytest.mark.slow
def test_it_writes_results_whatever_was_handed_in(tmp_path):
    root = unpacked(tmp_path)
    subprocess.run(["bash", "source/setup.sh"], cwd=root, check=True)
    for files, score, words in [
        ({"a.xlsx": HALF, "$(b) 一.xlsx": RIGHT, "c.pdf": PDF}, 4, "the best of 2 files"),
        ({"a.zip": zipped({"a.xlsx": HALF})}, 3, "should give"),
        ({"a.pdf": PDF}, 0, "PDF"),
        ({"a.xlsx": HALF[:900]}, 0, "damaged"),
        ({}, 0, "no file"),
    ]:
        found = results(root, files)
        assert (found["score"], len(found["tests"])) == (score, 2)
        assert words in json.dumps(found)


@on_linux
def test_it_writes_results_if_python_is_missing(tmp_path):
    found = results(unpacked(tmp_path), {"a.xlsx": RIGHT})
    assert found["score"] == 0 and "tell your instructor" in found["output"]


def test_it_replaces_only_an_autograder(cli, key, tmp_path):
    assert [cli("autograder", key).exit_code for _ in range(2)] == [0, 0]
    (tmp_path / "class.zip").write_bytes(before := zipped({"a.xlsx": RIGHT}))
    assert "not an autograder" in cli("autograder", key, "--out", "class.zip").stderr
    assert (tmp_path / "class.zip").read_bytes() == before
    assert "not a key" in cli("autograder", simbook.build("SpinWheel", tmp_path)).stderr
