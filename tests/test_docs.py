"""The examples in the docs run, and the generated pages are current."""

import doctest
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *)```(python|console)\n(.*?)^\1```", re.M | re.S)
WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))]


def run_session(text, cli):
    for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
        program, *words = shlex.split(command)
        if program == "pytest":
            subprocess.run([sys.executable, "-m", "pytest", *words], check=True)
            continue
        result = cli(*words)
        assert result.exit_code == 0, result.output
        if expected:
            printed = result.stdout.replace("\\", "/")
            assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), (
                printed
            )


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "workbooks", tmp_path / "workbooks")
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for _, language, indented in BLOCK.findall(page.read_text(encoding="utf-8")):
        text = textwrap.dedent(indented)
        if language == "console":
            run_session(text, cli)
        elif file := re.match(r"# (\w+\.py)\n", text):
            Path(file[1]).write_text(text, encoding="utf-8")
        else:
            Path("example.py").write_text(text, encoding="utf-8")
            names = runpy.run_path("example.py", names)


def test_ci_runs_the_readmes_test_command():
    block = re.search(r"```sh\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.S)[1]
    assert "&&" not in block  # Windows PowerShell 5.1 lacks it
    steps = {step.strip() for step in block.splitlines()[-1].partition("#")[0].split(";")}
    assert "pytest" in steps
    assert steps <= set((ROOT / ".ci/run").read_text(encoding="utf-8").splitlines())


def test_generated_pages_are_current():
    """Run `python docs/generate.py` if this fails."""
    for page, write in runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / page).read_text(encoding="utf-8") == write()


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
