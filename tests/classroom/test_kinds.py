"""Code acts on the kind of a mark, so messages can be reworded without changing any result."""

import json
from dataclasses import asdict, replace

import simbook
from simbook.classroom import marking

from classes import HALF, PDF, RIGHT, download, gradebook


def test_each_outcome_has_a_kind(key, tmp_path):
    blank = simbook.handout(key).read_bytes()
    files = {"a.xlsx": RIGHT, "b.xlsx": HALF, "c.xlsx": blank, "d.xlsx": PDF}
    for _ in range(2):  # the second run reads the stored marks
        marks = simbook.grade(key, download(tmp_path, files), tmp_path / "marks")
        tasks = [each.tasks[1] for each in marks]
        assert [(task.kind.value, task.status) for task in tasks] == [
            ("right", "pass"),
            ("wrong", "fail"),
            ("not_filled_in", "fail"),
            ("not_marked", "review"),
        ]
        assert tasks[1].message == tasks[1].reason
        assert tasks[3].message == f"Not marked: {tasks[3].reason}"


def test_translated_messages_change_nothing_else(key, tmp_path, monkeypatch):
    mark_all, blank = marking.mark_all, simbook.handout(key).read_bytes()

    def translated(*arguments):
        for place, result in mark_all(*arguments):
            tasks = [replace(task, message="Auf Deutsch.") for task in result.tasks]
            yield place, result._replace(tasks=tasks)

    monkeypatch.setattr(marking, "mark_all", translated)
    files = {
        "a_101_9001_x.xlsx": blank,
        "a_101_9002_x.numbers": b"x",
        "b_102_9003_x.xlsx": blank,
        "c_103_9004_x.pdf": PDF,
    }
    (tmp_path / "marks").mkdir()
    (tmp_path / "marks/decisions.csv").write_text("student,task,points,comment\nc,total,0.5,Good")
    a, b, c = simbook.grade(key, download(tmp_path, files), tmp_path / "marks")
    assert [(each.to_review, each.flags) for each in (a, b)] == [(2, ()), (0, ())]
    assert c.tasks[1].feedback == "Good"
    assert "PDF" in gradebook(tmp_path / "marks", "decisions.csv")[0]["reason"]


def test_a_mark_can_be_made_without_a_kind(key):
    mark = simbook.TaskMark("task_a", "review", "S!A1", "Not marked: why.", 2, "Do it.", 1, "Fine")
    assert (mark.kind, mark.score, mark.feedback) == ("not_marked", 1, "Fine")
    assert simbook.TaskMark(**json.loads(json.dumps(asdict(mark)))).kind is mark.kind
    passed = simbook.grade(key, key)[0].tasks[1]
    assert passed == simbook.TaskMark("task_total", "pass", None, passed.message, 1)
