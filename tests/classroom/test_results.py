"""What a run writes, what it remembers, and what it flags."""

import csv
import json
import zipfile

import openpyxl

import simbook
from simbook.classroom import marking

from classes import HALF, RIGHT, download, gradebook
from helpers import dice


def test_a_course_sites_export(cli, key, tmp_path):
    endless = "=SUM(MAKEARRAY(400,400,LAMBDA(i,j,SUM(SEQUENCE(2000,2000)))))"
    files = {
        "student01_101_9001_dice.xlsx": dice(),
        "student02_LATE_102_9002_my_dice_2.XLSX": dice(total='="<script>"&B{0}'),
        "Élève 03_103_assignsubmission_file/d.xlsx": dice(),
        "=Student 04_104_assignsubmission_file_/d.xlsx": dice()[:900],
        "<i>Student 05_105_assignsubmission_file_d.xlsx": dice(total=endless),
        "student06_106_9006_dice.pdf": b"%PDF",
        "../../escape.xlsx": dice(),
        "__MACOSX/._student01_101_9001_dice.xlsx": b"x",
    }
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    result = cli("grade", key, "export.zip", "--out", "marks", "--timeout", 5, "--json")
    assert (result.exit_code, len(json.loads(result.stdout)["submissions"])) == (0, 7)
    with (tmp_path / "marks/gradebook.csv").open(encoding="utf-8-sig") as stream:
        rows = {
            row["student"]: (row["id"], row["late"], row["score"], row["task_total"])
            for row in csv.DictReader(stream)
        }
    assert rows == {
        "student01": ("101", "", "4", "1"),
        "student02": ("102", "yes", "3", "0"),
        "Élève 03": ("103", "", "4", "1"),
        "'=Student 04": ("104", "", "0", "review"),
        "<i>Student 05": ("105", "", "0", "review"),
        "student06": ("106", "", "0", "review"),
        "../../escape": ("", "", "4", "1"),
    }
    pages = [page.read_text(encoding="utf-8") for page in (tmp_path / "marks").rglob("*.html")]
    assert len(pages) == 8
    assert not any("<script>" in page or "<i>" in page for page in pages)
    assert any("&lt;script&gt;" in page for page in pages)
    assert not list(tmp_path.parent.parent.glob("escape*"))


def test_gradescope_and_repeatability(cli, key, tmp_path):
    (tmp_path / "s.xlsx").write_bytes(dice(total="=RANDBETWEEN(10,60)*E{2}"))
    first, second = (cli("grade", key, "s.xlsx", "--out", "m", "--json").stdout for _ in range(2))
    assert first == second
    found = json.loads((tmp_path / "m/results.json").read_text())
    assert found["score"] == 3
    assert [
        (t["name"], t["status"], t["score"], t["max_score"], t["visibility"])
        for t in found["tests"]
    ] == [
        ("task_dice_3pts", "passed", 3, 3, "visible"),
        ("task_total", "failed", 0, 1, "visible"),
    ]


def test_only_what_is_new_is_marked_again(key, tmp_path, monkeypatch):
    marked, mark_all = [], marking.mark_all

    def watched(key, package, files, allowance):
        marked.append([file.name for file in files])
        return mark_all(key, package, files, allowance)

    def run(files):
        return simbook.grade(key, download(tmp_path, files), tmp_path / "marks")

    monkeypatch.setattr(marking, "mark_all", watched)
    files = {"a.xlsx": HALF, "b.xlsx": RIGHT}
    assert run(files) == run(files)
    run(files | {"b.xlsx": dice(down=1)})
    key.write_bytes(dice(total="=SUM(B{0}:B{1})"))
    assert [m.score for m in run(files)] == [4, 3]
    (tmp_path / "marks/.marked.json").write_text("[1")
    run(files)
    assert marked == [[*files], [], ["b.xlsx"], [*files], [*files]]


def test_feedback_for_moodle(key, tmp_path):
    files = {"学生 一_7_assignsubmission_file/d.xlsx": HALF, "stray.xlsx": RIGHT}
    simbook.grade(key, download(tmp_path, files), tmp_path / "marks")
    with zipfile.ZipFile(tmp_path / "marks/feedback.zip") as archive:
        assert archive.namelist() == ["学生 一_7_assignsubmission_file_/feedback.html"]
        assert b"<strong>3</strong> of 4" in archive.read(archive.namelist()[0])


def test_flags(key, tmp_path):
    def copy(number, total):
        return dice(total=total + " " * number)

    files = {f"common{k}.xlsx": copy(k, "=AVERAGE(B{0}:B{1})+E{2}/2") for k in range(4)}
    files |= {f"slip{k}.xlsx": copy(k, "=SUM(B{0}:B{1})") for k in range(2)}
    files |= {f"odd{k}.xlsx": copy(k, "=SUM(B{0}:B{1})*E{2}+0.137") for k in range(2)}
    files |= {"twin0.xlsx": RIGHT, "twin1.xlsx": RIGHT, "key.xlsx": dice()}
    book = openpyxl.load_workbook(simbook.handout(key))
    for row in openpyxl.load_workbook(key)["S"]["B2:B13"]:
        book["S"][row[0].coordinate] = row[0].value
    book.save(tmp_path / "honest.xlsx")
    marks = simbook.grade(
        key, [download(tmp_path, files), tmp_path / "honest.xlsx"], tmp_path / "m"
    )
    odd = (
        "This student has the same unusual wrong formula as odd{} in the task 'total': "
        "=SUM(B2:B11)*E2+0.137"
    )
    assert {m.student: (m.score, *m.flags) for m in marks if m.flags} == {
        "key": (4, "This file seems to be the answer key, not the handout."),
        "odd0": (3, odd.format(1)),
        "odd1": (3, odd.format(0)),
        "twin0": (4, "This file is identical to the one from twin1."),
        "twin1": (4, "This file is identical to the one from twin0."),
    }
    assert sum(bool(row["flags"]) for row in gradebook(tmp_path / "m")) == 5
    assert "twin1" not in (tmp_path / "m/feedback/twin0.html").read_text(encoding="utf-8")


def test_a_published_workbook_is_flagged(tmp_path):
    simbook.build("SpinWheel", tmp_path, student=True)
    (marks,) = simbook.grade(tmp_path / "SpinWheel-key.xlsx", simbook.build("SpinWheel", tmp_path))
    assert marks.flags == ("This file is the published workbook, not the handout.",)
