"""Tasks that read or are a spilled array. The array's size when it was saved must not matter."""

import pytest

from simbook.grading.keys.key import Key
from simbook.grading.marking.attempts import marks_for

from helpers import column, spill, workbook_bytes, workbook_from

NAMES = {"task_total": "S!$C$1"}


def statuses(key, submission, names=NAMES):
    ours, theirs = (workbook_from(workbook_bytes(cells, names)) for cells in (key, submission))
    return [mark.status for mark in marks_for(Key(ours), theirs.model)]


def filtered(rows):
    kept = spill(f"A1:A{rows}", "=FILTER(E1:E20,E1:E20>0.5,0)")
    return {**column("E", ["=RAND()"] * 20), "A1": kept, "C1": "=SUM(A1#)"}


@pytest.mark.parametrize("rows", [1, 6, 14])
def test_a_copy_of_the_key_passes_at_any_stored_length(rows):
    names = {**NAMES, "task_kept": "S!$A$1:$A$9"}
    assert statuses(filtered(9), filtered(rows), names) == ["pass", "pass"]


@pytest.mark.parametrize("stored", ["A1:A4", "A1"])
@pytest.mark.parametrize(("answer", "status"), [("=E1*(E1+1)/2", "pass"), ("=SUM(A1:A4)", "fail")])
def test_a_spill_follows_the_inputs(stored, answer, status):
    key = {"E1": 4, "A1": spill(stored, "=SEQUENCE(E1)"), "C1": "=SUM(A1#)"}
    assert statuses(key, {**key, "C1": answer}, {**NAMES, "input_n": "S!$E$1"}) == [status]


def test_a_task_may_start_with_an_error():
    key = {**column("A", ["=RAND()"] * 3), **column("C", [f"=STDEV(A$1:A{k})" for k in (1, 2, 3)])}
    names = {"task_sd": "S!$C$1:$C$3"}
    assert statuses(key, key, names) == ["pass"]
    assert statuses(key, {**key, "C3": "=STDEVP(A1:A3)"}, names) == ["fail"]
