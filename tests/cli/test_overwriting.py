"""No output destroys another output, or a workbook that somebody made."""

import errno
import shutil
import zipfile

import pytest

import simbook

from helpers import built, by_libreoffice, changed_copy, write

COMMANDS = [
    ("recalc", "model.xlsx", "--engine", "numpy", "--out"),
    ("simulate", "model.xlsx", "--cell", "A1", "-n", 20, "--report"),
    ("sensitivity", "model.xlsx", "--cell", "A1", "-n", 20, "--report"),
]


@pytest.fixture(autouse=True)
def model(tmp_path):
    return write(tmp_path / "model.xlsx", {"A1": "=RAND()", "A2": "=1+1"})


def backups(folder):
    return [path.read_bytes() for path in sorted(folder.glob("*backup*"))]


@pytest.mark.parametrize("words", COMMANDS)
def test_only_somebodys_work_is_copied(cli, tmp_path, words):
    path = write(tmp_path / "x.xlsx", {"A1": "mine"})
    mine = path.read_bytes()
    assert "kept as x-backup-1.xlsx" in cli(*words, "x.xlsx").stderr
    assert "kept as" not in cli(*words, "x.xlsx", "--seed", 1).stderr
    assert backups(tmp_path) == [mine]
    edited = changed_copy(path, path, {}).read_bytes()
    assert "kept as x-backup-2.xlsx" in cli(*words, "x.xlsx").stderr
    assert backups(tmp_path) == [mine, edited]


def test_an_edit_that_keeps_the_zip_comment_is_noticed(cli, tmp_path):
    cli(*COMMANDS[0], "x.xlsx")
    with zipfile.ZipFile(tmp_path / "x.xlsx", "a") as archive:
        archive.writestr("more.xml", "<more/>")
    assert "kept as" in cli(*COMMANDS[0], "x.xlsx").stderr


def test_an_untouched_built_workbook_is_not_copied(cli, tmp_path):
    shutil.copyfile(built("SpinWheel"), tmp_path / "x.xlsx")
    assert (cli(*COMMANDS[0], "x.xlsx").exit_code, backups(tmp_path)) == (0, [])


@pytest.mark.parametrize("method", ["save", "to_report", "to_csv"])
def test_python_keeps_a_copy_too(model, tmp_path, caplog, method):
    book, path = simbook.load(model), write(tmp_path / "x.xlsx", {"A1": "mine"})
    mine = path.read_bytes()
    result = book.recalculate(engine="numpy") if method == "save" else book.simulate("A1", trials=9)
    assert getattr(result, method)(path) == path
    assert backups(tmp_path) == [mine] != [path.read_bytes()]
    assert "x-backup-1.xlsx" in caplog.text


@pytest.mark.parametrize("failing", ["shutil.copyfileobj", "simbook.xlsx.replacing.write_whole"])
def test_a_failure_leaves_the_folder_as_it_was(cli, tmp_path, monkeypatch, failing):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    mine = write(tmp_path / "x.xlsx", {"A1": "mine"}).read_bytes()
    monkeypatch.setattr(failing, full)
    result = cli(*COMMANDS[0], "x.xlsx")
    assert (result.exit_code, "No space left" in result.stderr) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.xlsx", "x.xlsx"]
    assert (tmp_path / "x.xlsx").read_bytes() == mine


@pytest.mark.parametrize("report", ["x.html", "sub/../x.html"])
def test_one_path_for_two_outputs_is_refused(cli, tmp_path, report):
    result = cli("simulate", "model.xlsx", "--csv", tmp_path / "x.html", "--report", report)
    assert (result.exit_code, "the same file" in result.stderr) == (2, True)
    assert not (tmp_path / "x.html").exists()


@pytest.mark.slow
def test_libreoffice_opens_a_copy(cli, tmp_path, libreoffice):
    cli(*COMMANDS[0], "x.xlsx")
    assert by_libreoffice((tmp_path / "x.xlsx").read_bytes())["A2"] == 2
