"""Who handed in what."""

import zipfile

import pytest

import simbook
from simbook import limits
from simbook.classroom.collecting.work import collect

from classes import HALF, PDF, RIGHT, download
from helpers import zipped


def owners(tmp_path, files):
    files = files if isinstance(files, dict) else dict.fromkeys(files, b"x")
    return [(w.owner.name, w.owner.id) for w in collect([download(tmp_path, files)], [], [])]


@pytest.mark.parametrize(
    ("name", "owner"),
    [
        ("onestudent_4711_90210_budget.xlsx", ("onestudent", "4711")),
        ("onestudent_LATE_4711_90210_hw_3_2026_a.xlsx", ("onestudent", "4711")),
        ("学生一_4711_90210_b.pdf", ("学生一", "4711")),
        ("onestudent_4711_text.html", ("onestudent", "4711")),
        ("onestudent_LATE_4711_link.html", ("onestudent", "4711")),
        ("LATE_anon_aB3xZ_90210_budget.xlsx", ("anon_aB3xZ", "aB3xZ")),
        ("anon_12345_90210_budget.xlsx", ("anon_12345", "12345")),
        ("one_student4711_question_88_90210_budget.xlsx", ("one_student", "4711")),
        ("_4711_question_88_90210_budget.xlsx", ("4711", "4711")),
        ("Student One_5821_assignsubmission_file/week/b.xlsx", ("Student One", "5821")),
        ("Student One_5821_assignsubmission_file_/b.xlsx", ("Student One", "5821")),
        ("Student One_5821_assignsubmission_file_a_1_2_b.xlsx", ("Student One", "5821")),
        ("E\u0301le\u0300ve_5821_assignsubmission_onlinetext/text.html", ("Élève", "5821")),
        ("Budget 1_sone7_attempt_2026-03-02-14-05-09_budget.xlsx", ("sone7", "sone7")),
        ("31415-2718 - Student One - Mar 2, 2026 205 PM/b.xlsx", ("Student One", "31415")),
        ("31415-2718 - Student One - Mar 2, 2026 205 PM - b.xlsx", ("Student One", "31415")),
        ("31415-2718 - Student One_Mar 2, 2026 205\u202fPM_b.xlsx", ("Student One", "31415")),
        ("Student One_5821_assignsubmission_file/~$b.xlsx", ("Student One", "5821")),
        ("31415-2718 - Élève Un - 2 mars 2026 1405/b.pdf", ("Élève Un", "31415")),
        (
            "9-2718 - Team A - Student One - Mar 2, 2026 205 PM/b.xlsx",
            ("Team A - Student One", "9"),
        ),
    ],
)
def test_the_sites_names(tmp_path, name, owner):
    assert owners(tmp_path, [name]) == [owner]


@pytest.mark.parametrize(
    "stems",
    [
        ["hw_3_2026_a", "hw_3_2026_b"],
        ["hw_3_2026_a"],
        ["hw_3_1_a", "hw_3_2_b"],
        ["first_1_2026_hw", "second_2_2026_hw"],
        ["first_2026_11_hw", "second_2026_12_hw"],
        ["math_101_20261201_a", "math_101_20261202_b"],
        ["first", "second", "third_101_9001_a"],
        ["2025-2026 - first - hw 2026", "2025-2026 - second - hw 2026"],
    ],
)
def test_other_names_are_left_alone(tmp_path, stems):
    assert owners(tmp_path, [f"{stem}.xlsx" for stem in stems]) == [(stem, "") for stem in stems]


def test_a_canvas_name_that_ends_in_a_number(tmp_path):
    names = ["a_4711_90210_x.xlsx", "b_4712_90211_x.xlsx", "team_2_4713_90212_x.xlsx"]
    assert owners(tmp_path, names) == [("a", "4711"), ("b", "4712"), ("team_2", "4713")]


def test_blackboard_goes_by_its_receipts(key, tmp_path):
    def attempt(user, time, name, stored=None):
        stem = f"Week_3_{user}_attempt_2026-03-{time}"
        receipt = f"Name: {name} ({user})\nAssignment: Week_3\n\nFiles:\n"
        if stored:
            receipt += f"\tOriginal filename: b.xlsx\n\tFilename: {stored}\n"
        return stem, {f"{stem}.txt": receipt.encode()}

    old, first = attempt("s_one", "02-14-05-09", "Student One")
    new, second = attempt("s_one", "10-09-00-00", "Student One")
    files = {f"{old}_b.xlsx": RIGHT, f"{new}_b.xlsx": HALF, "garbled.xlsx": RIGHT} | first | second
    files |= attempt("s_two", "02-14-05-09", "学生 二", "garbled.xlsx")[1]
    files |= attempt("s_three", "02-14-05-09", "Student Three")[1]
    marks = simbook.grade(key, download(tmp_path, files))
    assert {m.student_id: (m.student, m.score, m.to_review, m.note) for m in marks} == {
        "s_one": ("Student One", 3, 0, "the latest of 2 attempts"),
        "s_two": ("学生 二", 4, 0, ""),
        "s_three": ("Student Three", 0, 2, ""),
    }


def test_the_latest_attempt_counts_and_the_best_of_one(key, tmp_path):
    files = {
        "1-9 - A - Mar 2, 2026 1205 AM/b.xlsx": RIGHT,
        "1-9 - A - Mar 2, 2026 905 AM/b.xlsx": HALF,
        "2-9 - B - 30 December, 2025 1105 PM/b.xlsx": RIGHT,
        "2-9 - B - Jan 2, 2026 105 PM/b.xlsx": HALF,
        "2-9 - B - Jan 3, 2026 105 PM/notes.pdf": PDF,
        "3-9 - C - Mar 2, 2026 205 PM/a.xlsx": HALF,
        "3-9 - C - Mar 2, 2026 205 PM/b.xlsx": RIGHT,
        "3-9 - C - Mar 2, 2026 205 PM/c.pdf": PDF,
        "index.html": b"<html>",
    }
    marks = simbook.grade(key, download(tmp_path, files))
    assert [(m.student, m.score, m.note) for m in marks] == [
        ("A", 3, "the latest of 2 attempts"),
        ("B", 3, "attempt 2 of 3, the latest with a workbook"),
        ("C", 4, "the best of 2 files"),
    ]
    assert marks[2].file.endswith("205 PM/b.xlsx")


def test_canvas_numbers_say_which_download_is_the_later(key, tmp_path):
    first = download(tmp_path, {"a_101_9001_x.xlsx": RIGHT, "b_102_9002_x.xlsx": RIGHT}, "1.zip")
    second = download(tmp_path, {"a_LATE_101_9005_x.xlsx": HALF}, "2.zip")
    for order in ([first, second], [second, first]):
        marks = simbook.grade(key, order)
        assert [(m.student, m.late, m.score) for m in marks] == [("a", True, 3), ("b", False, 4)]


def test_in_moodle_the_download_named_last_counts(key, tmp_path):
    name, notes = "A_1_assignsubmission_file/x.xlsx", []
    zips = [download(tmp_path, {name: x}, f"{k}.zip") for k, x in enumerate((RIGHT, HALF))]
    assert simbook.grade(key, zips, notes=notes)[0].score == 3
    assert "listed last" in notes[0]


def test_a_blank_handout_beside_another_file(key, tmp_path):
    blank = simbook.handout(key).read_bytes()
    files = {"a_101_9001_x.xlsx": blank, "a_101_9002_x.numbers": b"x", "b_102_9003_x.xlsx": blank}
    marks = simbook.grade(key, download(tmp_path, files))
    assert [(m.to_review, m.flags) for m in marks] == [(2, ()), (0, ())]


def test_zips_inside_the_zip(key, tmp_path, monkeypatch):
    deep = {"x.xlsx": RIGHT}
    for _ in range(4):
        deep = {"z.zip": zipped(deep)}
    files = {
        "a_101_9001_x.zip": zipped({"hw/x.xlsx": RIGHT, "__MACOSX/hw/._x.xlsx": b"x"}),
        "b_102_9002_x.zip": zipped({"x.pdf": PDF}),
        "c_103_9003_x.zip": b"broken",
        "d_104_9004_x.zip": zipped(deep),
        "e_105_9005_x.zip": zipped({"x.xlsx": RIGHT, "film": bytes(2_000_000)}),
    }
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", limits.Limit("bytes when unzipped", 1_000_000))
    marks = simbook.grade(key, download(tmp_path, files))
    assert [m.score for m in marks] == [4, 0, 0, 0, 0]
    reasons = ["no workbook", "damaged", "levels of zips", "bytes when unzipped"]
    assert all(x in m.tasks[0].message for x, m in zip(reasons, marks[1:], strict=True))


def test_a_download_that_was_unzipped_or_left_in_a_folder(key, tmp_path):
    files = {"A_1_assignsubmission_file/x.xlsx": RIGHT, "B_2_assignsubmission_file/x.pdf": PDF}
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(download(tmp_path / "in", files)) as archive:
        archive.extractall(tmp_path / "out")
    unzipped = sorted((tmp_path / "out").iterdir())
    for given in (
        tmp_path / "in",
        tmp_path / "out",
        unzipped,
        [next(x.iterdir()) for x in unzipped],
    ):
        assert [(m.student, m.score) for m in simbook.grade(key, given)] == [("A", 4), ("B", 0)]
