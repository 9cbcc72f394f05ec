"""Tests of marking correct work that is in another place, or has another number of rows."""

import pytest

from helpers import small_key, statuses

GIVEN = {"A1:B1": ["Uniform", "Wait"], "D1:D2": ["Mean wait", "Average"], "E1": 2.5}


def waits(last, sheet="", average="=SUM(B2:B{0})/{1}"):
    cells = {**GIVEN, f"A2:A{last}": "=RAND()", f"B2:B{last}": "=-$E$1*LN(A2)"}
    cells |= {"E2": average.format(last, last - 1)}
    return {sheet + address: content for address, content in cells.items()}


TASKS = {"wait": "B2:B21", "average": "E2"}
BLANK = {**waits(21), "B2:B21": None, "E2": None}


@pytest.fixture(scope="module")
def lost():
    return small_key(waits(21), TASKS)


@pytest.mark.parametrize(("last", "named"), [(22, 21), (60, 21), (60, 60), (16, 16)])
def test_another_number_of_rows(lost, last, named):
    tasks = {**TASKS, "wait": f"B2:B{named}"}
    assert not lost({}, waits(last), tasks)
    short = waits(last, average="=AVERAGE(B3:B{0})")
    assert statuses(lost({}, short, tasks)) == {"average": "fail"}


def test_far_too_few_rows_are_left_to_the_instructor(lost):
    marks = lost({}, waits(4), {**TASKS, "wait": "B2:B4"})
    assert statuses(marks) == {"wait": "review", "average": "review"}


def test_rows_left_empty_cost_one_task(lost):
    marks = lost(
        {"B20:B21": None, "E2": "=AVERAGE(B2:B19)"},
        {**waits(21), "B2:B21": None, "B2:B19": "=-$E$1*LN(A2)"},
    )
    assert statuses(marks) == {"wait": "fail"}


@pytest.mark.parametrize("mean", ["$E$1", "S!$E$1"])
def test_a_solved_copy_of_the_sheet(lost, mean):
    copy = {**waits(21, "Mine!"), "Mine!B2:B21": f"=-{mean}*LN(1-A2)"}
    assert not lost(copy, BLANK)
    assert statuses(lost({**copy, "Mine!E2": "=MAX(B2:B21)"}, BLANK)) == {"average": "fail"}


def test_a_layout_of_the_students_own(lost):
    own = {"A1": "Mean wait:", "B1": 2.5, "A3": "Average", "A4": "=AVERAGE(F6:F25)"}
    own |= {"E5:F5": ["Uniform", "Wait"], "E6:E25": "=RAND()", "F6:F25": "=-$B$1*LN(E6)"}
    assert not lost({}, own, {})
    assert statuses(lost({"A4": "=MAX(F6:F25)"}, own, {})) == {"average": "review"}


def test_work_beside_an_empty_task_is_left_to_the_instructor(lost):
    assert statuses(lost({"E2": None, "G2": "=AVERAGE(B2:B21)"})) == {"average": "review"}
    assert statuses(lost({"E2": None})) == {"average": "fail"}


@pytest.mark.parametrize("has_headings", [True, False])
def test_a_helper_column_inside_a_task(has_headings):
    def dice(letters, helper):
        cells = {f"{x}2:{x}9": "=RANDBETWEEN(1,6)" for x in letters} | helper
        cells |= {f"{x}1": f"Die {k}" for k, x in enumerate(letters) if has_headings}
        return cells | {"G1": "=" + "+".join(f"SUM({x}2:{x}9)" for x in letters)}

    lost = small_key(dice("ABC", {}), {"dice": "A2:C9", "total": "G1"})
    own, tasks = dice("ACD", {"B2:B9": "=A2>3"}), {"dice": "A2:D9", "total": "G1"}
    assert not lost({}, own, tasks)
    assert statuses(lost({"C2:C9": "=RANDBETWEEN(1,5)"}, own, tasks)) == {"dice": "fail"}


def test_a_sheet_with_no_labels_or_names_is_followed_from_its_corner():
    lost = small_key({"A1:A9": "=RAND()", "B1:B9": "=A1^2"}, {"x": "B1:B9"})
    assert not lost({}, {"B3:B11": "=RAND()", "C3:C11": "=B3*B3"}, {})
    assert statuses(lost({}, {"A1": 1, "B3:B11": "=RAND()", "C3:C11": "=B3*B3"}, {})) == {
        "x": "review"
    }
