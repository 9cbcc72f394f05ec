"""Tests of the notes that say where a workbook's draws fail to reach its results."""

import shlex

import pytest
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import DataTableFormula

from simbook.report.remarks import notes

from helpers import book, write

RARE = "could have been missed"


def shop(switch, demand, caption="Mode", **others):
    """Return the cells of a model whose demand may or may not use the draw in B3."""
    cells = {"A1": caption, "B1": switch, "A2": "Usual demand", "B2": 100}
    cells |= {"A3": "Random demand", "B3": "=NORMINV(RAND(),B2,10)", "A4": "Demand", "B4": demand}
    cells |= {"A5": "Price", "B5": 5, "A6": "Profit", "B6": "=B4*B5-200"}
    cells |= {"D11": "Base", "E11": 100, "D12": "Risky", "E12": "=B3"}
    return {ref: x for ref, x in (cells | others).items() if x is not None}


def said(cells, outputs=None, names=None, adjust=None, **options):
    run = book(cells, names, adjust).simulate(outputs, trials=50, **options)
    return "\n".join(notes(run))


@pytest.mark.parametrize(
    ("switch", "demand", "state", "setting"),
    [
        (True, "=IF(B1,B2,NORMINV(RAND(),B2,10))", "TRUE", "FALSE"),
        (1, "=IF(B1=1,B2,B3)", "1", "0"),
        (None, "=IF(B1,B3,B2)", "empty", "1"),
        ("Yes", '=IF(B1="Yes",B2,B3)', '"Yes"', "No"),
        ("Base", '=IF(B1="Base",B2,B3)', '"Base"', "Other"),
        ("Base", '=IF(B1="Monte Carlo",B3,B2)', '"Base"', "Monte Carlo"),
        (1, "=CHOOSE(B1,B2,B2*2,B3)", "1", "3"),
        ("Base", '=SWITCH(B1,"Base",B2,"Sim",B3)', '"Base"', "Sim"),
        (1, "=IFS(B1=1,B2,RAND()<0.5,B3,TRUE,0)", "1", "0"),
        ("Base", "=VLOOKUP(B1,D11:E12,2,FALSE)", '"Base"', "Risky"),
        (1, "=HLOOKUP(100,E11:E12,B1,FALSE)", "1", "2"),
        ("Base", "=INDEX(E11:E12,MATCH(B1,D11:D12,0))", '"Base"', "Risky"),
        ("Base", "=XLOOKUP(B1,D11:D12,E11:E12)", '"Base"', "Risky"),
        ("Base", "=LOOKUP(B1,D11:D12,E11:E12)", '"Base"', "Risky"),
        (1, "=INDEX(B2:B3,B1)", "1", "2"),
        (1, "=IF(B1=1,B2,IF(B1=0,B3+NA(),B3))", "1", "2"),
        (1, "=CHOOSE(B1,B2,MIN(B3,1),B3)", "1", "3"),
        (0, "=IF(RAND()<0.2*B1,0,B2)", "0", "1"),
        (0, "=IF(IF(B1=1,0.2,0)>RAND(),0,B2)", "0", "1"),
        (0, "=OFFSET(E11,B1,0)", "0", "1"),
        (0, "=B2+B1*NORMSINV(RAND())", "0", "1"),
        (1, "=B1*B2+(1-B1)*B3", "1", "0"),
        (False, "=IF(AND(B1,RAND()<0.5),0,B2)", "FALSE", "TRUE"),
        (True, "=IF(OR(B1,RAND()<0.5),B2,0)", "TRUE", "FALSE"),
        (True, "=LET(x,NORMINV(RAND(),B2,1),flag,B1,IF(flag,B2,x))", "TRUE", "FALSE"),
        (1, "=IF(B1,B2,B3)+IF(IF(B1,B2,B3)>500,RAND(),0)", "1", "0"),
    ],
)
def test_a_switch_is_named_with_a_setting_that_works(cli, tmp_path, switch, demand, state, setting):
    path = write(tmp_path / "x.xlsx", shop(switch, demand))
    words = "simulate", path, "-n", 50, "--cell", "Profit"
    off = cli(*words)
    assert f"no draw is used in Profit (S!B6), because Mode (S!B1) is {state}," in off.stderr
    assert RARE not in off.stderr and "300 in every trial" in off.stdout
    (assignment,) = shlex.split(off.stderr.partition("use --set ")[2].splitlines()[0])
    assert assignment == f"S!B1={setting}"
    on = cli(*words, "--set", assignment)
    assert "no draw" not in on.stderr and "95% interval" in on.stdout


def test_a_result_that_is_switched_off_still_comes_first():
    run = book(shop(1, "=IF(B1,B2,B3)")).simulate(trials=50)
    assert next(iter(run)) == "S!B6" and not run["Profit"].is_random


def test_a_switch_is_traced_through_names_and_cells():
    cells = shop("Base", "=IF(is_base,B2,B3)", G9='=scenario="Base"')
    names = {"scenario": "S!$B$1", "is_base": "S!$G$9"}

    def add_list(workbook):
        rule = DataValidation("list", formula1='"Base,Simulate"', sqref="B1")
        workbook.active.add_data_validation(rule)

    text = said(cells, "Profit", names, add_list)
    assert 'Mode (S!B1) is "Base"' in text and "--set scenario=Simulate" in text


def test_a_switch_may_be_in_a_name_or_in_the_formula():
    assert "steady is TRUE" in said(shop(1, "=IF(steady,B2,B3)"), "Profit", {"steady": "TRUE"})
    assert "the formula in S!B4 turns the draws off" in said(shop(1, "=B2+0*RAND()"), "Profit")


def test_no_value_is_invented_for_an_amount():
    text = said(shop(0, "=B2+B1*NORMSINV(RAND())", "Volatility"), "Profit")
    assert "Volatility (S!B1) is 0" in text and "a value other than 0" in text


def test_the_outer_of_two_switches_is_named():
    text = said(shop(1, "=IF(B1,B2,IF(G9,B2,B3))", G9=True), "Profit")
    assert "Mode (S!B1) is 1" in text and "--set" not in text


def test_a_data_table_may_turn_the_switch():
    table = {"H1": "=B6", "G2": 0, "G3": 1, "H2": DataTableFormula("H2:H3", r1="B1")}
    text = said(shop(1, "=IF(B1,B2,B3)", **table), ["H2", "Profit"])
    assert "no draw is used in Profit (S!B6), because" in text and "H2" not in text


def test_a_switch_on_a_long_column():
    cells = {"A1": "Volatility", "B1": 0, "D1": 100, "A2": "Final price", "B2": "=D200"}
    cells |= {f"D{k}": f"=D{k - 1}*EXP($B$1*NORMSINV(RAND()))" for k in range(2, 201)}
    text = said(cells)
    assert "no draw is used in Final price (S!B2)" in text and RARE not in text


@pytest.mark.parametrize(
    "demand",
    [
        "=IF(B1,B2,IF(RAND()<1E-9,0,B2))",
        "=IF(B3>1000,RAND(),B2)",
        "=MIN(B3,1)",
        "=IF(AND(G1,RAND()<1E-9),0,B2)",
        "=VLOOKUP(B3,{0,1;1000,2},2)",
        "=OFFSET(E11,IF(RAND()<1E-9,1,0),0)",
    ],
)
def test_a_draw_that_is_used_keeps_the_warning_of_rare_events(demand):
    text = said(shop(False, demand), "Profit")
    assert RARE in text and "no draw" not in text


def test_a_switch_that_silences_some_draws():
    text = said(shop(True, "=IF(B1,B2,B3)", B5="=4+RAND()"))
    assert "the draws in Random demand (S!B3) are not used" in text
    assert "Mode (S!B1) is TRUE" in text and "no draw" not in text
    assert "some of the draws in Demand" in said(shop(1, "=IF(B1,B2,RAND())*RAND()"), "Profit")
    assert "are not used" in said(shop(1, "=IF(B1,B3,B3+RAND())"), "Profit")


def table(values, formula):
    """Return a captioned table of data, with a formula filled down beside it and a total."""
    cells = {"A1": "Item", "B1": "Include", "C1": "Sales", "E1": "Total", "F1": "=SUM(C2:C9)"}
    for k, value in enumerate(values, 2):
        cells |= {f"A{k}": f"Item {k}", f"B{k}": value, f"C{k}": formula.format(f"B{k}")}
    return {ref: x for ref, x in cells.items() if x is not None}


@pytest.mark.parametrize(
    "cells",
    [
        table([0, 1, 2, 3], "=IF({}=0,100,RAND())"),
        table(["Fri", "Sat", "Sun"], '=IF({}="Sun",0,RAND())'),
        table([101, 102, None, None], '=IF({0}="",RAND(),{0})'),
        table([0, 1, 0, 1], "={}*RAND()"),
        table([0, 1], "=RAND()") | {"F1": "=SUMPRODUCT(B2:B3,C2:C3)"},
        shop(0, "=B1*B3+SQRT(1-B1^2)*RAND()", "Correlation"),
    ],
)
def test_data_that_leave_a_draw_unused_need_no_note(cells):
    text = said(cells)
    assert "not used" not in text and "no draw" not in text


def test_there_is_at_most_one_note_on_unused_draws():
    second = {"A8": "Random price?", "B8": False, "B5": "=RAND()+IF(B8,RAND(),4)"}
    assert said(shop(True, "=IF(B1,B2,B3)", **second), "Profit").count("not used") == 1


def test_a_lone_switch_may_silence_a_whole_column():
    cells = table([1, 2, 3], "=IF($I$5,{},RAND())") | {"H5": "Use the mean", "I5": True}
    assert "Use the mean (S!I5) is TRUE" in said(cells | {"F1": "=SUM(C2:C4)+RAND()"}, "F1")


def test_alternative_draws_and_spare_rows_need_no_note():
    assert not said(shop(1, "=IF(B1=1,B3,200*RAND())"), "Profit")
    rows = {f"D{k}": "=IF(ROW()<=$B$1,RAND(),0)" for k in range(1, 21)}
    assert not said({"A1": "Customers", "B1": 10, "B2": "=SUM(D1:D20)"} | rows, "B2")


@pytest.mark.parametrize("values", [["Base", "Risky"], ["Risky", "Base"]])
def test_the_notes_of_a_sweep_are_true_of_each_value(values):
    sweep = book(shop("Risky", '=IF(B1="Base",B2,B3)')).sweep("B1", values, "Profit", trials=50)
    (note,) = notes(sweep)
    assert note.startswith('at B1="Base", no draw is used in Profit')
    assert [run["Profit"].is_random for run in sweep.runs] == [x == "Risky" for x in values]


def test_a_switch_that_the_user_set():
    assert "Mode (S!B1) is 1" in said(shop(0, "=IF(B1,B2,B3)"), inputs={"Mode": 1})


def pasted():
    cells = {"A1": "Random", "B1": "Demand", "C1": "Margin", "E1": "Average profit"}
    for k in range(2, 22):
        cells |= {f"A{k}": "=RAND()", f"B{k}": 90 + k, f"C{k}": f"=5*B{k}-200"}
    return cells | {"F1": "=AVERAGE(C2:C21)"}


@pytest.mark.parametrize(
    ("cells", "result"),
    [
        (shop(1, 103.2), "Profit (S!B6)"),
        (shop(1, "=B2"), "Profit (S!B6)"),
        (shop(1, 103.2, A6="Left over"), "Left over (S!B6)"),
        (pasted(), "Average profit (S!F1)"),
        (pasted() | {"E3": "Mean draw", "F3": "=AVERAGE(A2:A21)"}, "Average profit (S!F1)"),
    ],
)
def test_a_result_that_the_draws_do_not_reach_is_named(cells, result):
    text = said(cells)
    assert f"no draw reaches {result}, so it is the same in every trial" in text
    assert "the cells shown are only the draws; if it is meant to vary," in text


def test_a_chosen_output_that_the_draws_do_not_reach():
    assert said(shop(1, 103.2), "Profit").startswith("no draw reaches Profit (S!B6)")


DICE = {f"A{k}": "=RANDBETWEEN(1,6)" for k in range(1, 31)} | {f"F{k}": k for k in range(1, 7)}


@pytest.mark.parametrize(
    "cells",
    [
        shop(1, "=B3", A8="Profit at the usual demand", B8="=B2*B5-200"),
        shop(1, 100, A3="Simulated profit", B3="=B5*NORMINV(RAND(),B2,10)-200"),
        DICE | {"C1": "Mean", "D1": "=AVERAGE(A1:A30)", "C2": "Expected", "D2": "=AVERAGE(F1:F6)"},
        {"A1": "Rate", "B1": 2, "A2": "Waiting time", "B2": "=-LN(RAND())/B1"}
        | {"A3": "Mean wait", "B3": "=1/B1"},
        DICE
        | {"C1": "Wait", "D1": "=2*AVERAGE(A1:A30)+D3", "D3": "=STDEV(A1:A30)"}
        | {"C5": "Waiting cost", "D5": "=F1*F2"},
        {"A1": "Past sales", "A2": 12, "A3": 15, "C1": "Total sales", "D1": "=SUM(A2:A3)"}
        | {"C2": "Next month", "D2": "=INDEX(A2:A3,RANDBETWEEN(1,2))"},
        DICE | {"C1": "Exact total", "D1": "=30*AVERAGE(F1:F6)"},
        {"A1": "=RAND()", "C1": 0.4, "C2": 0.6, "B3": "Total", "C3": "=SUM(C1:C2)"},
    ],
)
def test_fixed_figures_beside_a_simulation_need_no_note(cells):
    assert "no draw" not in said(cells)
