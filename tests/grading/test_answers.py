"""Right answers written in other ways earn full marks, and a wrong one loses only its own task."""

import openpyxl
import pytest

from simbook.formula.address import parse_area
from simbook.formula.rewrite import with_prefixes
from simbook.grading.marking.attempts import marks_for

from helpers import Spill, array, edited, key_for, same_figures, saved, slow, workbook_from

GAP, ARRIVAL, SPEND, ADMITTED = "till_gap", "till_arrival", "till_spend", "till_admitted"
SERVICE, START, LEAVES, WAIT = "queue_service", "queue_start", "queue_departure", "queue_wait"
FIRST, LAST = 6, 157  # CoffeeShop's rows
NORMAL = "NORM.INV(RAND(),spend_mean,spend_sd)"
BOX_MULLER = "SQRT(-2*LN(RAND()))*COS(2*PI()*RAND())"

# A key is a task, or "Sheet!X" for a helper column beside CoffeeShop's rows. In a formula, {r} is
# the row and {q} the one above; a pair gives the first cell and the rest.
RIGHT = [
    ("CoffeeShop", {GAP: "=-LN(1-RAND())/arrival_rate"}),
    ("CoffeeShop", {GAP: "=LN(1/RAND())*(1/$G$11)"}),
    ("CoffeeShop", {GAP: "=GAMMA.INV(RAND(),1,1/arrival_rate)"}),
    ("CoffeeShop", {GAP: "=-LN(Z{r})/arrival_rate", "Revenue!Z": "=RAND()"}),
    (
        "CoffeeShop",
        {
            GAP: "=-LN(Z{r})/arrival_rate",
            ARRIVAL: "=-SUMPRODUCT(LN(Z$6:Z{r}))/arrival_rate",
            "Revenue!Z": "=RAND()",
        },
    ),
    ("CoffeeShop", {ARRIVAL: "=SUM($A$6:A{r})"}),
    ("CoffeeShop", {ARRIVAL: "=N(OFFSET(B{r},-1,0))+A{r}"}),
    ("CoffeeShop", {SPEND: "=MAX(spend_mean+spend_sd*NORMSINV(RAND()),0)"}),
    ("CoffeeShop", {SPEND: f"=MAX(0,spend_mean+spend_sd*{BOX_MULLER})"}),
    (
        "CoffeeShop",
        {SPEND: "=IF(Z{r}<0,0,Z{r})", "Revenue!Z": "=NORMINV(RAND(),spend_mean,spend_sd)"},
    ),
    ("CoffeeShop", {SPEND: "=LET(x,NORM.INV(1-RAND(),spend_mean,spend_sd),x*(x>0))"}),
    ("CoffeeShop", {ADMITTED: "=--(B{r}<closing_time)"}),
    (
        "CoffeeShop",
        {
            ADMITTED: "=IF(B{r}>closing_time,0,1)",
            "revenue": '=SUMIF(B6:B157,"<="&closing_time,C6:C157)',
        },
    ),
    ("CoffeeShop", {"revenue": "=SUMIFS(C:C,D:D,1)"}),
    ("CoffeeShop", {SERVICE: "=-LN(1-RAND())/service_rate", GAP: "=-LN(1-RAND())/arrival_rate"}),
    ("CoffeeShop", {START: ("=B6", "=IF(B{r}>E{q},B{r},E{q})")}),
    ("CoffeeShop", {WAIT: "=E{r}-C{r}-Revenue!B{r}"}),
    ("CoffeeShop", {"max_wait": "=MAXIFS(H6:H157,F6:F157,1)"}),
    ("CoffeeShop", {"max_wait": array("K6", "=MAX(IF(F6:F157=1,H6:H157,0))")}),
    ("CoffeeShop", {"max_wait": "=MAX(OFFSET(H6,0,0,SUM(F6:F157)))"}),
    (
        "CoffeeShop",
        {"in_shop_at_close": '=COUNTIFS(B6:B157,"<="&closing_time,E6:E157,">"&closing_time)'},
    ),
    ("ChuckALuck", {"dice": "=RANDBETWEEN(1,6)"}),
    ("ChuckALuck", {"dice": "=7-ROUNDUP(6*RAND(),0)"}),
    ("ChuckALuck", {"games_matches": "=(B{r}=face)+(C{r}=face)+(D{r}=face)"}),
    ("ChuckALuck", {"games_payoff": "=CHOOSE(E{r}+1,0,2,3,4)"}),
    ("SimBinomial", {"phones": "=IF(RAND()<p_defective,1,0)"}),
    ("SimBinomial", {"phones": "=BINOM.INV(1,p_defective,RAND())"}),
    ("SpinWheel", {"spins_x": "=INDEX(payouts,MATCH(D{r},$B$6:$B$9))"}),
    ("SpinWheel", {"spins_x": "=LOOKUP(1-D{r},$B$6:$B$9,$C$6:$C$9)"}),
    ("SpinWheel", {"true_variance": "=SUMPRODUCT(A6:A9,C6:C9,C6:C9)-C17^2"}),
    ("ArrivalProcess", {"customers_gap": "=max_gap-RAND()*(max_gap-min_gap)"}),
    slow("OfficeHour", {"students_gap": "=-LN(1-G{r})/arrival_rate"}),
    slow("GibbsSampler", {"sweeps_y": f"=correlation*I{{r}}+conditional_sd*{BOX_MULLER}"}),
    slow("RandomDigits", {"live_digit": "=RANDBETWEEN(0,9)"}),
]

# The first task is the one to be lost, with these words in its feedback.
WRONG = [
    ("CoffeeShop", {GAP: "=-LN(RAND())*arrival_rate"}, "but should average about 0.2"),
    ("CoffeeShop", {GAP: "=-LN(RAND())/5"}, "arrival_rate changes"),
    ("CoffeeShop", {GAP: "=-LN(1-RAND())/5"}, "arrival_rate changes"),
    ("CoffeeShop", {GAP: "=2*RAND()/arrival_rate"}, "standard deviation"),
    ("CoffeeShop", {GAP: "=-LOG(RAND())/arrival_rate"}, "average"),
    (
        "CoffeeShop",
        {GAP: "=-LN($Z$6)/arrival_rate", "Revenue!Z": "=RAND()"},
        "random number of its own",
    ),
    ("CoffeeShop", {GAP: 0.2}, "Were they typed or pasted?"),
    ("CoffeeShop", {GAP: None}, "not been filled in"),
    ("CoffeeShop", {GAP: ("=-LN(RAND())/arrival_rate", None)}, "151 of the 152 cells are empty"),
    ("CoffeeShop", {SERVICE: "=-LN(RAND())/K{s}"}, "#DIV/0!"),
    ("CoffeeShop", {ARRIVAL: ("=A6", "=A{q}+A{r}")}, "before this one are right"),
    ("CoffeeShop", {SPEND: "=NORM.INV(RAND(),spend_mean,spend_sd)"}, "below 0"),
    ("CoffeeShop", {SPEND: f"=spend_mean+spend_sd*{BOX_MULLER}"}, "below 0"),
    (
        "CoffeeShop",
        {SPEND: "=ABS(NORM.INV(RAND(),spend_mean,spend_sd))"},
        "or less, but 1% should be",
    ),
    ("CoffeeShop", {SPEND: "=MAX(0,NORM.INV(RAND(),spend_mean,spend_sd^2))"}, "each input"),
    (
        "CoffeeShop",
        {SPEND: f"=IF({NORMAL}<0,0,{NORMAL})"},
        "below 0",
    ),
    ("CoffeeShop", {ADMITTED: "=IF(B{r}<=8,1,0)"}, "closing_time changes"),
    ("CoffeeShop", {ADMITTED: "=IF(A{r}<=closing_time,1,0)"}, "should give 0"),
    ("CoffeeShop", {"revenue": "=SUM(C6:C157)"}, "should give"),
    ("CoffeeShop", {"revenue": "=SUMPRODUCT(C6:C150,D6:D150)"}, "every row"),
    ("CoffeeShop", {"revenue": 100.08}, "typed or pasted"),
    ("CoffeeShop", {SERVICE: "=-LN(RAND())/arrival_rate"}, "average"),
    (
        "CoffeeShop",
        {SERVICE: "=A{r}*arrival_rate/service_rate"},
        "should use a random number of its own",
    ),
    (
        "CoffeeShop",
        {
            SERVICE: "=-LN(Revenue!Z{r})/service_rate",
            GAP: "=-LN(Z{r})/arrival_rate",
            "Revenue!Z": "=RAND()",
        },
        "share a random number",
    ),
    ("CoffeeShop", {START: "=B{r}"}, "should give"),
    ("CoffeeShop", {LEAVES: "=B{r}+C{r}"}, "should give"),
    ("CoffeeShop", {"max_wait": "=MAX(H6:H157)"}, "should give"),
    ("ChuckALuck", {"dice": "=ROUND(RAND()*5+1,0)"}, "of the time"),
    ("ChuckALuck", {"dice": "=MIN(6,INT(6.2*RAND())+1)"}, "should average about 3.5"),
    ("ChuckALuck", {"games_matches": "=COUNTIF(B{r}:D{r},6)"}, "face changes"),
    ("ChuckALuck", {"games_matches": "=COUNTIF(B{r}:D{r},I{u})"}, "circular"),
    ("ChuckALuck", {"games_payoff": "=2*E{r}"}, "should give"),
    ("SimBinomial", {"phones": "=IF(RAND()<0.01,1,0)"}, "p_defective changes"),
    ("SimBinomial", {"boxes_with_defects": "=COUNTIF(box_counts,1)"}, "should give"),
    slow("DiscreteTables", {"table_x": "=VLOOKUP(F{r},B{u}:C{w},2)"}, "check its $ signs"),
    ("SpinWheel", {"sample_sd": "=STDEV.P(E6:E47)"}, "should give"),
    ("SpinWheel", {"sample_mean": "=AVERAGE(E6:E46)"}, "should give"),
    ("SpinWheel", {"true_mean": 22.5}, "typed in a number"),
    slow(
        "RandomWalk",
        {"prices": "={left}+NORM.INV(RAND(),step_mean,step_sd^2)"},
        "standard deviation",
    ),
    slow("OfficeHour", {"students_gap": "=-LN(K{r})/arrival_rate"}, "share a random number"),
    slow("GibbsSampler", {"sweeps_y": "=NORM.INV(J{r},0,1)"}, "average about 0, but"),
]


def submission(key, package, answers):
    book = openpyxl.load_workbook(saved(package))
    areas = {task.name.removeprefix("task_"): task.area for task in key.tasks}
    for name, answer in answers.items():
        sheet, _, letter = name.partition("!")
        area = areas.get(name) or parse_area(f"{letter}{FIRST}:{letter}{LAST}", sheet)
        for place, cell in enumerate(book[area.sheet][each.a1] for each in area.cells()):
            content = answer[place > 0] if isinstance(answer, tuple) else answer
            if isinstance(content, str):
                near = {
                    "r": cell.row,
                    "q": cell.row - 1,
                    "s": cell.row + 5,
                    "t": cell.row + 3,
                    "u": cell.row + 7,
                    "w": cell.row + 10,
                }
                left = cell.offset(0, -1).coordinate if cell.column > 1 else ""
                content = with_prefixes(content.format(left=left, **near))
            cell.value = content
    return workbook_from(saved(book).getvalue()).model


def marks(exercise, answers):
    key, package = key_for(exercise)
    return marks_for(key, submission(key, package, answers))


@pytest.mark.parametrize(("exercise", "answers"), RIGHT)
def test_right(exercise, answers):
    assert [
        (m.name, m.cell, m.message) for m in marks(exercise, answers) if m.status != "pass"
    ] == []


@pytest.mark.parametrize(("exercise", "answers", "words"), WRONG)
def test_wrong(exercise, answers, words):
    lost = [mark for mark in marks(exercise, answers) if mark.status != "pass"]
    assert [(m.name, m.status) for m in lost] == [(f"task_{next(iter(answers))}", "fail")]
    assert words in lost[0].message
    assert "(" not in lost[0].message  # no formula is given away
    assert not same_figures(lost[0].message)


def test_a_typed_zero_does_not_follow_from_empty_cells():
    found = marks("CoffeeShop", {SPEND: None, ADMITTED: None, "revenue": 0})
    assert {m.name for m in found if m.status == "fail"} == {
        f"task_{x}" for x in (SPEND, ADMITTED, "revenue")
    }


@pytest.mark.parametrize(
    ("formula", "status", "words"),
    [("=RiskExpon(0.2)", "review", "add-in"), ("=A{r}", "fail", "circular")],
)
def test_what_cannot_be_calculated(formula, status, words):
    (lost,) = (mark for mark in marks("CoffeeShop", {GAP: formula}) if mark.status != "pass")
    assert (lost.name, lost.status, lost.cell) == ("task_till_gap", status, "Revenue!A6")
    assert words in lost.message


def test_a_spilled_answer():
    key, package = key_for("CoffeeShop")
    book = openpyxl.load_workbook(saved(package))
    for row in range(FIRST, LAST + 1):
        book["Revenue"][f"A{row}"] = None
    book["Revenue"]["A6"] = Spill("A6:A157", "=-LN(_xlfn.RANDARRAY(152))/arrival_rate")
    data = edited(saved(book).getvalue(), '<c r="A6"', '<c cm="1" r="A6"')
    assert {mark.status for mark in marks_for(key, workbook_from(data).model)} == {"pass"}


def test_only_the_task_that_closes_a_loop_fails():
    found = marks("SpinWheel", {"spins_x": "=VLOOKUP(D{r},CDF_Table,2)+0*sample_mean"})
    assert [(m.name, m.status) for m in found if m.status != "pass"] == [("task_spins_x", "fail")]


def test_a_table_that_slides_over_cells_that_it_never_reads_is_wrong_and_no_loop():
    found = marks("SpinWheel", {"spins_x": "=VLOOKUP(D{r},B{r}:C{t},2)"})
    assert [(m.name, m.status) for m in found if m.status != "pass"] == [("task_spins_x", "fail")]
