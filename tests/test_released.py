"""Files that earlier releases wrote must still work. Never regenerate the files in `released/`."""

import json
import shutil

import openpyxl
import pytest

import simbook

from classes import gradebook
from helpers import ROOT, changed_copy

KEY = ROOT / "tests/released/0.1.0/SpinWheel-key.xlsx"
HANDOUT = KEY.with_name("SpinWheel-student.xlsx")
ANSWERS = {
    "C12": "=SUM(E6:E17)/12",
    "C13": "=STDEV(E6:E17)",
    "C17": "=SUMPRODUCT(A6:A9,C6:C9)",
    "C18": "=SUMPRODUCT(A6:A9,C6:C9^2)-C17^2",
    **{f"E{row}": f"=VLOOKUP(D{row},CDF_Table,2)" for row in range(6, 18)},
}


def test_the_key_verifies_and_draws_as_it_did():
    verdict = simbook.verify(KEY)
    checks = {check.name: check.status for check in verdict.checks}
    assert verdict.ok and checks["cells"] == checks["twin"] == checks["trials"] == "pass"
    trial = simbook.load(KEY).recalculate(seed=7)
    assert (trial["D6"], trial["sample_mean"]) == (0.5667927841180121, 12.5)


def test_the_handout_is_known_for_one():
    assert any("this is a handout" in check.message for check in simbook.verify(HANDOUT).checks)


def test_marks_are_as_they_were(tmp_path):
    right = {f"SpinWheel!{cell}": formula for cell, formula in ANSWERS.items()}
    wrong = {**right, "SpinWheel!C13": "=STDEVP(E6:E17)"}
    files = [changed_copy(HANDOUT, tmp_path / f"{k}.xlsx", x) for k, x in enumerate((right, wrong))]
    marks = simbook.grade(KEY, [KEY, HANDOUT, *files])
    assert [(each.score, each.max_score) for each in marks] == [(5, 5), (0, 5), (5, 5), (4, 5)]
    assert [task.name for task in marks[3].tasks if task.status == "fail"] == ["task_sample_sd"]


@pytest.mark.parametrize("sheet", ["SpinWheel", "Tasks"])
def test_the_key_gives_the_same_handout(tmp_path, sheet):
    paths = (HANDOUT, simbook.handout(KEY, tmp_path / "again.xlsx"))
    then, now = (list(openpyxl.load_workbook(path)[sheet].values) for path in paths)
    assert now == then


@pytest.mark.parametrize(
    "name", ["LinearCongruential", "RandomDigits", "RandomWalk", "VaryingRates"]
)
def test_a_workbook_verifies_though_its_workings_have_since_changed(name):
    checks = {
        check.name: check.status for check in simbook.verify(KEY.parent / f"{name}.xlsx").checks
    }
    assert "fail" not in checks.values() and checks["cells"] == "pass"


@pytest.fixture
def marked_class(tmp_path):
    """Copy a class that the release a6d0beb marked into the folder where `cli` runs.

    It has a key, a handout, three submissions, and the results folder `marks`, in which the
    instructor has made two decisions and left one review open. The two JSON files are what
    `grade --json` printed before and after those decisions.
    """
    return shutil.copytree(ROOT / "tests/released/a6d0beb", tmp_path, dirs_exist_ok=True)


def assert_same_marks(printed, stored):
    """Check every value that the release printed, except the wording of the messages."""
    now, then = (json.loads(text)["submissions"] for text in (printed, stored.read_bytes()))
    for new, old in zip(now, then, strict=True):
        new["file"] = new["file"].replace("\\", "/")
        for new_task, old_task in zip(new.pop("tasks"), old.pop("tasks"), strict=True):
            assert new_task["message"] and old_task.pop("message")
            assert old_task.items() <= new_task.items()
        assert old.items() <= new.items()


def test_a_released_class_is_marked_the_same(cli, marked_class):
    result = cli("grade", "dice-key.xlsx", "handed-in", "--json")
    assert_same_marks(result.stdout, marked_class / "undecided.json")


def test_a_released_handout_is_known_to_be_blank(marked_class):
    (marks,) = simbook.grade(marked_class / "dice-key.xlsx", marked_class / "dice-student.xlsx")
    assert ([task.kind for task in marks.tasks], marks.flags) == (["not_filled_in"] * 2, ())


def test_a_released_results_folder_can_be_used_again(cli, marked_class):
    folder = marked_class / "marks"
    scores, decisions = gradebook(folder), gradebook(folder, "decisions.csv")
    for _ in range(2):
        result = cli("grade", "dice-key.xlsx", "handed-in", "--out", "marks", "--json")
        assert_same_marks(result.stdout, marked_class / "decided.json")
        assert "has changed" not in result.stderr and not list(folder.glob("*edited*"))
    assert [[*(row | {"file": ""}).items()] for row in gradebook(folder)] == [
        [*(row | {"file": ""}).items()] for row in scores
    ]
    decided, still_open, overruled = gradebook(folder, "decisions.csv")
    assert [*decided] == [*decisions[0]]
    assert [decided, overruled] == [decisions[0], decisions[2]]
    assert (still_open["task"], still_open["points"]) == ("task_average", "")
    assert still_open["reason"] != decisions[1]["reason"] and "RISKMEAN" in still_open["reason"]
    page = (folder / "feedback/third-103.html").read_text(encoding="utf-8")
    assert "Please do not use add-ins." in page and "RISKINTUNIFORM" not in page


def test_a_released_decision_is_pointed_out_if_the_file_changes(marked_class):
    handed_in, notes = marked_class / "handed-in", []
    shutil.copy(handed_in / "first_101_9001_dice.xlsx", handed_in / "second_102_9002_dice.xlsx")
    key, folder = marked_class / "dice-key.xlsx", marked_class / "marks"
    assert [each.score for each in simbook.grade(key, handed_in, folder, notes=notes)] == [
        3,
        1.5,
        1.5,
    ]
    assert len(notes) == 1 and "second (102) has changed" in notes[0]
