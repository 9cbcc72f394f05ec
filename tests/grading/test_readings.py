"""Rounding, stated tolerances, and feedback that is true."""

import random

import pytest

from simbook.grading.marking.descriptions import apart

from helpers import same_figures, small_key, statuses

LOAN = {"A1": 0.07, "B1:B12": "=100+400*RAND()", "C1": "=B1", "C2:C12": "=C1*(1+$A$1)+B2"}
LOAN |= {"E1": "=AVERAGE(B1:B12)/1000"}
TASKS = {"balance": "C1:C12", "mean": "E1"}


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"C1": "=ROUND(B1,2)", "C2:C12": "=ROUND(C1*(1+$A$1)+B2,2)"}, []),
        ({"E1": "=ROUND(AVERAGE(B1:B12)/1000,3)"}, []),
        ({"E1": '=VALUE(TEXT(AVERAGE(B1:B12)/1000,"0.000E+0"))'}, []),
        ({"E1": "=ROUND(AVERAGE(B1:B12)/1000,2)"}, ["mean"]),
        ({"E1": "=ROUNDDOWN(AVERAGE(B1:B12)/1000,3)"}, ["mean"]),
        ({"E1": "=AVERAGE(B1:B12)/1000+0.0001"}, ["mean"]),
    ],
)
def test_rounding(changes, lost):
    assert statuses(small_key(LOAN, TASKS)(changes)) == dict.fromkeys(lost, "fail")


@pytest.mark.parametrize(("code", "lost"), [("0.00", {}), ("0%", {}), ("0.0%", {"mean": "fail"})])
def test_rounding_as_displayed(code, lost):
    def adjust(book):
        book["S"]["E1"].number_format = code

    marks = small_key(LOAN, TASKS, adjust=adjust)({"E1": "=ROUND(AVERAGE(B1:B12)/1000,2)"})
    assert statuses(marks) == lost


@pytest.mark.parametrize(
    ("name", "comment", "points"),
    [
        ("mean_tol1pct", "", 1),
        ("mean_2pts_tol_0.004", "", 2),
        ("mean", "3 points, within 1%: Average them.", 3),
        ("mean", "±0,004. 2 marks. Average them.", 2),
    ],
)
def test_a_stated_tolerance(name, comment, points):
    def adjust(book):
        book.defined_names[f"task_{name}"].comment = comment

    lost = small_key(LOAN, {name: "E1"}, adjust=adjust)
    assert not lost({"E1": "=AVERAGE(B1:B12)/1005"})
    mark = lost({"E1": "=AVERAGE(B1:B12)/1020"})["mean"]
    assert mark.max_score == points and mark.instruction.endswith("is close enough.")


def test_an_instruction_that_starts_with_within_states_no_tolerance():
    def adjust(book):
        book.defined_names["task_mean"].comment = "Within 5 minutes, how many come?"

    assert small_key(LOAN, TASKS, adjust=adjust)({"E1": "=AVERAGE(B1:B12)/1005"})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"C2:C12": "=C1*(1+A1)+B2"}, "The reference to A1 moved"),
        ({"C2:C12": "=$C$1*(1+$A$1)+B2"}, "The reference to C1 did not move"),
        ({"C2:C12": "=C1*(1-$A$1)+B2"}, "With C1 = "),
        ({"C7": 1234}, "typed or pasted"),
        ({"E1": "=AVERAGE(B1:B12)"}, "1000 times too large: check the units"),
        ({"E1": "=AVERAGE(B1:B11)/1000"}, "leaves out B12"),
    ],
)
def test_feedback_names_the_cause(changes, words):
    (mark,) = small_key(LOAN, TASKS)(changes).values()
    assert words in mark.message
    assert ("$ signs" in mark.message) == ("reference" in words)


def test_two_values_never_look_alike():
    rng = random.Random(0)
    for _ in range(300):
        value = rng.uniform(-1, 1) * 10 ** rng.randint(-9, 12)
        a, b = apart(value, value * (1 + 10 ** -rng.uniform(0, 15)))
        assert float(a) != float(b)
    for pair in [(1.0, "1"), (None, ""), (True, "TRUE"), ("a" * 99 + "b", "a" * 99 + "c")]:
        assert len(set(apart(*pair))) == 2


@pytest.mark.parametrize(
    "message",
    [
        "The values average about 100, but should average about 100.",
        "0% of the values are numbers, but 0% should be.",
        "With A1 = 2, this gives 0.5 but should give 0.5.",
        "The value 3 comes up 1% of the time, but should come up 1% of the time.",
    ],
)
def test_the_check_for_same_figures_can_fail(message):
    assert same_figures(message)


@pytest.mark.parametrize(
    ("key", "answer", "status"),
    [
        ("NORMSINV(0.975)", "1.96", None),
        ("1.96", "NORMSINV(0.975)", None),
        ("PI()", "3.14", None),
        ("1.96", "1.961", "review"),
        ("SQRT(2)", "1.414", "review"),
        ("1.96", "1.645", "fail"),
    ],
)
def test_rounded_constants(key, answer, status):
    lost = small_key({**LOAN, "E1": f"={key}*STDEV(B1:B12)"}, TASKS)
    assert statuses(lost({"E1": f"={answer}*STDEV(B1:B12)"})).get("mean") == status


def test_an_error_is_no_fault_where_other_inputs_leave_nothing_to_measure():
    cells = {"A1": 10, "B1:B40": "=($A$1>9)*RAND()", "C1": "=1.96*STDEV(B1:B40)/SQRT(40)"}
    lost = small_key(cells, {"width": "C1"}, {"input_level": "S!$A$1"})
    assert any(level < 9 for changes in lost.key.scenarios for level in changes.values())
    assert not lost({"C1": "=CONFIDENCE(0.05,STDEV(B1:B40),40)"})


def test_feedback_on_texts_and_on_what_is_read():
    cells = {"A1": 9, "B1:B20": '=IF(RAND()<0.5,"head","tail")', "C1:C20": "=-60/$A$1*LN(RAND())"}
    cells["D1"] = "=MAX(C1:C20)"
    lost = small_key(cells, {"coin": "B1:B20", "gap": "C1:C20", "most": "D1"})
    marks = lost(
        {
            "B1:B20": '=IF(RAND()<0.25,"head","tail")',
            "C1:C20": "=-6.67*LN(RAND())",
            "D1": "=MIN(C1:C20)",
        }
    )
    assert "of the time, but should come up 50%" in marks["coin"].message
    assert "does not use A1" in marks["gap"].message
    assert "right values in the earlier tasks" in marks["most"].message
