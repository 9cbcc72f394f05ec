"""The course site's grades file goes back unchanged, except for the column that is filled in."""

import codecs
import re
import zipfile

import pytest

import simbook

from classes import HALF, PDF, RIGHT, download
from helpers import dice

CANVAS_FILES = {
    "onestudent_101_9001_d.xlsx": RIGHT,
    "twostudent_102_9002_d.xlsx": HALF,
    "threestudent_103_9003_d.pdf": PDF,
    "fivestudent_105_9005_d.xlsx": RIGHT,
    "fourstudent_999_9009_d.xlsx": RIGHT,
}
CANVAS = """Student,ID,SIS Login ID,Section,Dice 1 (55),Dice 10 (56),Final Score
,,,,Manual Posting,,
    Points Possible,,,,10.00,5.00,(read only)
"One, Student",101,s1,A,{},1.00,
"=Twö, Student",102,s2,A,{},,
"Three, Student",103,s3,A,2.00,,
"Four, Student",104,s4,A,6.00,,
"Five, Student",105,s5,A,EX,,
"""


@pytest.fixture
def upload(key, tmp_path):
    def run(files, roster, column=None):
        (tmp_path / "export.csv").write_bytes(roster if type(roster) is bytes else roster.encode())
        options = {"roster": tmp_path / "export.csv", "column": column, "notes": run.notes}
        simbook.grade(key, download(tmp_path, files), tmp_path / "marks", **options)
        found = (tmp_path / "marks/upload.csv").read_bytes()
        return found if type(roster) is bytes else found.decode()

    run.notes = []
    return run


def in_german_excel(text):
    text = text.replace(", ", "|").replace(",", ";").replace("|", ", ").replace('"', "")
    return text.replace(".", ",").replace("\n", "\r\n").encode("cp1252")


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        in_german_excel,
        lambda text: text.encode("utf-8-sig"),
        lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
        lambda text: text.replace("\n", "\r").rstrip().encode("mac-roman"),
        lambda text: f"sep=,\n\n{text},,,\n\n".encode(),
    ],
)
def test_canvas(upload, saved):
    found = upload(CANVAS_FILES, saved(CANVAS.format("", "1.00")), "dice 1")
    assert found == saved(CANVAS.format("10", "7.5"))
    said = " ".join(upload.notes)
    assert "could not match fourstudent (999), who scored 4 of 4" in said
    assert "excuses the student (EX)" in said
    assert re.search("twostudent .102. from 1.00 to 7.5", said)


def test_decimal_commas_between_commas(upload):
    text = 'Student,ID,Section,Dice (55)\n    Points Possible,,,"10,00"\n"Two, S",102,A{}\n'
    files = {"twos_102_9002_d.xlsx": HALF}
    assert upload(files, text.format("")) == text.format(',"7,5"')


def test_a_quiz_name_that_ends_in_a_digit(upload):
    text = "Student,ID,Section,Dice (55)\nPoints Possible,,,4\nPupil 1,23,A,{}\nPupil,123,A,\n"
    files = {"pupil_123_question_8_9002_d.xlsx": HALF}
    with_one = upload(files, text.format(""))
    assert with_one == text.format("") and "2 rows" in upload.notes[0]
    text = text.replace("Pupil,123", "Other,123")
    assert upload(files, text.format("")) == text.format("3")


@pytest.mark.parametrize(
    ("column", "reason"),
    [(None, "2 columns"), ("Dice", r"Dice 1 \(55\); Dice 10 \(56\)"), ("Final", "no column")],
)
def test_an_unclear_column_is_refused_before_the_marking(upload, tmp_path, column, reason):
    with pytest.raises(simbook.InputError, match=reason):
        upload(CANVAS_FILES, CANVAS, column)
    assert not (tmp_path / "marks").exists()


@pytest.mark.parametrize(
    ("roster", "reason"),
    [(b"", "not a grades file"), (RIGHT, "save it as CSV"), (b'Student,ID\n"One,1\n', "line 2")],
    ids=["empty", "workbook", "quote"],
)
def test_other_files_are_refused(upload, roster, reason):
    with pytest.raises(simbook.SimbookError, match=reason):
        upload(CANVAS_FILES, roster)


ENGLISH = (
    "Identifier,Full name,Status,Group,Grade,Maximum Grade,Last modified (grade),Feedback comments"
)
GERMAN = "ID,Vollständiger Name,Status,Gruppe,Bewertung,Bestwertung,Geändert (Bewertung),Feedback"


@pytest.mark.parametrize(
    ("headings", "word"), [(ENGLISH, "Participant "), (GERMAN, "Teilnehmer/in")]
)
def test_moodle(upload, tmp_path, headings, word):
    rows = f"""{headings}
{word}1,学生 一,x,Team A,{{}},20.00,-,{{}}
{word}2,Student O'Two,x,Team A,{{}},20.00,-,{{}}
{word}3,Student Three,x,Team B,5.00,20.00,-,Kept
"""
    files = {
        "学生 一_1_assignsubmission_file/d.xlsx": RIGHT,
        "Student OTwo_2_assignsubmission_file/d.xlsx": dice(total='="<b>"&B{0}'),
        "Another Name_3_assignsubmission_file/d.xlsx": RIGHT,
    }
    full = "Workbook marked: 4 of 4 points.<br>(End of the marking.)"
    found = upload(
        files, rows.format("", "A<br>Workbook marked: 0<br>(End of the marking.) B", "", "")
    ).splitlines()
    assert found[1] == f"{word}1,学生 一,x,Team A,20,20.00,-,A<br>{full} B"
    assert ",15,20.00," in found[2] and "&lt;b&gt;" in found[2] and "<b>" not in found[2]
    assert found[3].endswith("5.00,20.00,-,Kept") and "right assignment" in upload.notes[0]

    group = {"Team A_3_assignsubmission_file/d.xlsx": RIGHT}
    assert upload(group, rows.format(*[""] * 4)) == rows.format(*["20", full] * 2)
    with zipfile.ZipFile(tmp_path / "marks/feedback.zip") as archive:
        assert [name.split("_")[1] for name in archive.namelist()] == ["1", "2"]


def test_blackboard(upload):
    rows = (
        '"Last Name"\t"First Name"\t"Username"\t"Total [Total Pts: up to 8 Score] |1"\t'
        '"Dice [Total Pts: 8 Score] |2"\t"Grading Notes"\t"Notes Format"\t"Feedback to Learner"\t'
        '"Feedback Format"\r\n"一"\t"学生"\t"s_one"\t""\t"{}"\t""\t"SMART_TEXT"\t"{}"\t"HTML"\r\n'
    )
    stem = "Dice_s_one_attempt_2026-03-02-14-05-09"
    files = {f"{stem}_d.xlsx": RIGHT, f"{stem}.txt": "Name: 学生 一 (s_one)\n".encode()}
    found = upload(files, rows.format("Needs Grading", "").encode("utf-16"))
    assert found == rows.format(
        "8", "Workbook marked: 4 of 4 points.<br>(End of the marking.)"
    ).encode("utf-16")


def test_brightspace_never_guesses_between_two_of_one_name(upload):
    rows = """OrgDefinedId,Username,Last Name,First Name,Dice Points Grade <Numeric MaxPoints:2 Weight:5>,End-of-Line Indicator
#001,#s1,Un,Élève,{},#
#002,#s2,Twin,Student,,#
#003,#s3,Twin,Student,{},#
#004,#s4,Same,Student,,#
"""  # noqa: E501
    names = ["Élève Un", "Student Twin", "s3 Student Twin", "Student Same", "Student Same"]
    files = {f"{k}-9 - {x} - Mar 2, 2026 205 PM/d.xlsx": HALF for k, x in enumerate(names, 1)}
    assert upload(files, rows.format("", "")) == rows.format("1.5", "1.5")
    assert sum("could not match" in note for note in upload.notes) == 3


def test_plain_files_and_a_list_of_ones_own(upload):
    rows = "Name;E-mail;Dice\nOne, Student;s1@example.edu;{}\nTwo, Student;s2@example.edu;{}\n"
    files = {"student_one.xlsx": RIGHT, "S2.xlsx": HALF}
    assert upload(files, rows.format("", "")) == rows.format(4, 3)


def test_points_that_can_be_read_in_two_ways(upload):
    with pytest.raises(simbook.InputError, match="two ways"):
        upload(CANVAS_FILES, 'Student,ID,Section,Dice (55)\nPoints Possible,,,"1,000"\n')


def test_blackboard_without_receipts(upload):
    rows = (
        "Last Name,First Name,Username,Dice [Total Pts: 4] |2\nA,A,s_one,\nB,B,one,\nC,C,s_two,{}\n"
    )
    files = {f"Dice_{x}_attempt_2026-03-02-14-05-09_d.xlsx": HALF for x in ("s_one", "s_two")}
    assert upload(files, rows.format("")) == rows.format(3)


def test_brightspace_in_french(upload):
    rows = "Identifiant,Nom,Prénom,Dés Points Grade <Numérique PointsMax:8>\n#01,Un,Élève,{}\n"
    files = {"5-9 - Élève Un - 2 mars 2026 1405/d.xlsx": HALF}
    assert upload(files, rows.format("")) == rows.format(6)


def test_columns_in_another_order_and_ids_with_decimals(upload):
    rows = "Dice (55),Section,Student,ID\n8,,Points Possible,\n{},A,Two,102.0\n"
    assert upload({"two_102_9002_d.xlsx": HALF}, rows.format("")) == rows.format(6)


@pytest.mark.parametrize("totals", ["Total,,,,5.00,40.00,,", ",Average,,,5.00,,,"])
@pytest.mark.parametrize("headings", [ENGLISH, GERMAN])
def test_a_moodle_worksheet_with_a_row_of_totals(upload, tmp_path, headings, totals):
    rows = f"{headings}\nP 1,A One,x,,,20.00,-,\nP 2,B Two,x,,5.00,20.00,-,\n{totals}\n"
    found = upload({"A One_1_assignsubmission_file/d.xlsx": RIGHT}, rows).splitlines()
    assert found[1].startswith("P 1,A One,x,,20,20.00,") and found[2:] == rows.splitlines()[2:]
    said = " ".join(upload.notes)
    assert "for 1 of 2 students" in said and "worksheet (upload.csv) first" in said
    with zipfile.ZipFile(tmp_path / "marks/feedback.zip") as archive:
        assert archive.namelist() == ["A One_1_assignsubmission_file_/feedback.html"]


@pytest.mark.parametrize("kind", ["Percentage", "Letter", "Complete/Incomplete", "Score", ""])
def test_a_blackboard_column_that_does_not_show_points(upload, kind):
    rows = f"Last Name,First Name,Username,Dice [Total Pts: 10 {kind}] |55\nOne,A,aone,\n"
    upload({"Dice_aone_attempt_2026-03-02-14-05-09_d.xlsx": RIGHT}, rows)
    assert any(f"of type {kind}" in note for note in upload.notes) == (kind not in ("Score", ""))
