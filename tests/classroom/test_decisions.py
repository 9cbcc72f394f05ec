"""The instructor's points and comments in decisions.csv override the automatic marks."""

import csv

import pytest

import simbook

from classes import HALF, PDF, RIGHT, download, gradebook

FILES = {"=一_101_9001_d.pdf": PDF, "two_102_9002_d.xlsx": HALF, "two_103_9003_d.xlsx": RIGHT}


class Term:
    def __init__(self, key, folder):
        self.key, self.folder, self.path = key, folder, folder / "marks/decisions.csv"

    def run(self, files=FILES):
        self.notes = []
        zipped = download(self.folder, files)
        return simbook.grade(self.key, zipped, self.path.parent, notes=self.notes)

    def rows(self):
        return gradebook(self.path.parent, self.path.name)

    def save(self, rows, encoding="utf-8-sig", **dialect):
        with self.path.open("w", encoding=encoding, errors="replace", newline="") as stream:
            writer = csv.DictWriter(stream, {name: 0 for row in rows for name in row}, **dialect)
            writer.writeheader()
            writer.writerows(rows)

    def add(self, **cells):
        self.save([*self.rows(), cells])


@pytest.fixture
def term(key, tmp_path):
    term = Term(key, tmp_path)
    term.run()
    return term


def test_reviews_are_listed_and_settled(term):
    rows = term.rows()
    assert [(x["student"], x["task"], x["points"], x["out_of"]) for x in rows] == [
        ("'=一", "task_dice_3pts", "", "3"),
        ("'=一", "task_total", "", "1"),
    ]
    assert "PDF" in rows[0]["reason"]
    rows[0] |= {"points": "2.5", "comment": "<i>Send the workbook</i>", "mine": "asked"}
    rows[1] |= {"comment": "Still open"}
    term.save(rows)
    for _ in range(2):
        first = term.run()[0]
        assert (first.score, first.to_review) == (2.5, 1)
        assert [{"mine": ""} | row for row in rows] == term.rows()
    page = next((term.folder / "marks/feedback").glob("*101.html")).read_text(encoding="utf-8")
    assert "&lt;i&gt;Send the workbook" in page and "Partly" in page
    assert gradebook(term.folder / "marks")[0]["task_dice_3pts"] == "2.5"


def test_as_excel_saves_it_in_germany(term):
    term.save([row | {"points": "0,5"} for row in term.rows()], "cp1252", delimiter=";")
    assert [term.run()[0].score for _ in range(2)] == [1, 1]


@pytest.mark.parametrize("who", [{"student": "two (102)"}, {"student": "102"}, {"id": "102"}])
def test_any_task_can_be_overruled(term, who):
    term.add(**who, task="Total", points="1", comment="- fair")
    marks = term.run()
    assert [m.score for m in marks] == [0, 4, 4]
    assert (marks[1].tasks[1].status, marks[1].tasks[1].feedback) == ("pass", "- fair")
    assert term.run()[1].tasks[1].comment == "- fair"


def test_one_row_can_settle_all(term):
    term.add(student="=一", task="all", points="2", comment="By hand")
    first = term.run()[0]
    assert (first.score, first.to_review, first.comment) == (2, 0, "By hand")


@pytest.mark.parametrize(
    ("student", "why"), [("two", "2 students"), ("nobody", "no submission in")]
)
def test_a_row_with_no_one_owner_is_kept_and_pointed_out(term, student, why):
    term.add(student=student, task="total", points="0.5")
    assert [m.score for m in term.run()] == [0, 3, 4]
    assert why in term.notes[0] and term.rows()[-1]["points"] == "0.5"


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"task": "total", "points": "10"}, "row 4: .* number from 0 to 1, but they are '10'"),
        ({"task": "total", "points": "nan"}, "must be a number"),
        ({"task": "totl", "points": "1"}, "choose from all, task_dice_3pts, task_total"),
        ({"task": "total", "points": "1", "id": "101"}, "does not belong to"),
    ],
)
def test_a_row_that_cannot_be_understood_is_refused(term, cells, reason):
    term.add(student="two (102)", **cells)
    before = term.path.read_bytes()
    with pytest.raises(simbook.InputError, match=reason):
        term.run()
    assert term.path.read_bytes() == before


def test_a_decision_on_a_file_that_has_changed(term):
    term.add(student="102", task="total", points="0.5")
    later = {**FILES, "two_102_9002_d.xlsx": RIGHT, "new_104_9004_d.pdf": PDF}
    for _ in range(2):
        assert term.run(later)[2].score == 3.5
        assert "two (102) has changed" in term.notes[0]
    assert [row["student"] for row in term.rows()] == ["'=一", "'=一", "102", "new", "new"]
    term.save([row | {"version": ""} for row in term.rows()])
    assert (term.run(later)[2].score, term.notes) == (3.5, [])


def test_a_review_that_is_over_leaves_the_list(term):
    term.run({"=一_101_9004_d.xlsx": RIGHT})
    assert term.rows() == []


def test_a_corrected_gradebook_is_kept(term):
    term.run()
    assert term.notes == []
    path = term.folder / "marks/gradebook.csv"
    path.write_bytes(edited := path.read_bytes().replace(b"review,review", b"3,1"))
    term.run()
    assert path.with_stem("gradebook-edited-1").read_bytes() == edited
    assert "decisions.csv" in term.notes[0]
