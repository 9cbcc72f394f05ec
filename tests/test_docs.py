"""Tests that the docs' examples run, their links work, and the generated pages are current."""

import doctest
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
from collections import Counter
from pathlib import Path

import pytest

from helpers import ROOT, slow

# Each page is named by its path from the root, so that its tests have unique ids.
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [
        ROOT / "README.md",
        *ROOT.glob("CONTRIBUTING.md"),
        *sorted(ROOT.glob("docs/**/*.md")),
    ]
}
SLOW_PAGES = {"README.md", "docs/reference/python.md", "docs/reference/pytest.md"}
ANY_BLOCK = re.compile(r"^( *)```.*?^\1```", re.M | re.S)
BLOCK = re.compile(r"^( *)```(python|console)\n(.*?)^\1```", re.M | re.S)
WITH_EXAMPLES = [
    slow(page) if page in SLOW_PAGES else page for page, text in PAGES.items() if BLOCK.search(text)
]


def run_session(text, cli):
    """Run each command of a console block, and compare what it prints with any output shown."""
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


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_examples(page, cli, tmp_path, monkeypatch):
    """Run a page's `python` and `console` blocks in order. Other blocks, such as `sh`, are not run.

    A Python block that starts with a comment such as `# name.py` is saved as that file instead.
    """
    shutil.copytree(ROOT / "workbooks", tmp_path / "workbooks")
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for _, language, indented in BLOCK.findall(PAGES[page]):
        text = textwrap.dedent(indented)
        if language == "console":
            run_session(text, cli)
        elif file := re.match(r"# (\w+\.py)\n", text):
            Path(file[1]).write_text(text, encoding="utf-8")
        else:
            Path("example.py").write_text(text, encoding="utf-8")
            names = runpy.run_path("example.py", names)


def test_ci_runs_the_readmes_test_command_and_the_slow_tests():
    block = re.search(r"```sh\n(.*?)```", PAGES["README.md"], re.S)[1]
    assert "&&" not in block  # Windows PowerShell 5.1 has no && operator.
    steps = {step.strip() for step in block.splitlines()[-1].partition("#")[0].split(";")}
    assert "pytest" in steps
    script = (ROOT / ".ci/run").read_text(encoding="utf-8")
    assert steps | {"pytest -m slow"} <= set(script.splitlines())


def test_generated_pages_are_current():
    """If this test fails, run `python docs/generate.py` to update the pages."""
    for page, write in runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / page).read_text(encoding="utf-8") == write()


def anchors_of(text):
    """Return the anchors that GitHub makes for the headings of a Markdown page."""
    anchors, seen = set(), Counter()
    for heading in re.findall(r"^#{1,6} +(.*?) *$", ANY_BLOCK.sub("", text), re.M):
        without_links = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading)
        anchor = re.sub(r"[^\w -]", "", without_links.lower()).replace(" ", "-")
        anchors.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
        seen[anchor] += 1
    return anchors


def test_anchors_are_made_as_github_makes_them():
    text = "# What `verify` proves\n## [Look-up](a.md), too\n```sh\n# a comment\n```\n# A\n## A\n"
    assert anchors_of(text) == {"what-verify-proves", "look-up-too", "a", "a-1"}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https:)([^)]+)", PAGES[page]):
        path, _, anchor = link.partition("#")
        target = (ROOT / page).parent / path if path else ROOT / page
        if not target.exists():
            broken.append(f"{link}: there is no such file")
        elif anchor and anchor not in anchors_of(target.read_text(encoding="utf-8")):
            broken.append(f"{link}: the page has no such heading")
    assert broken == []
