"""Tests of which cells of a key are varied as inputs, and how that affects the marks."""

import math

import pytest
from openpyxl.worksheet.datavalidation import DataValidation

import simbook
from simbook.formula.address import parse_area

from helpers import filled, key_for, slow, small_key, statuses, write

STALL = {
    "A1:A2": ["Price", "Stock"],
    "B1:B2": [3.5, 25],
    "D1:D3": [0.25, 0.45, 0.3],
    "E1:E3": [0, 0.25, 0.7],
    "F1:F3": [0, 20, 35],
    "H1:H12": list(range(1, 13)),
    "I1:I12": "=RAND()",
    "J1:J12": "=VLOOKUP(I1,$E$1:$F$3,2)",
    "K1:K12": "=$B$1*MIN(J1,$B$2)/1.1^H1",
    "B4": 12,
    "B5": "=SUM(K1:K12)/B4",
}
TASKS = {"demand": "J1:J12", "sales": "K1:K12", "mean": "B5"}


def test_structure_is_not_varied():
    varied = {cell.a1 for cell in small_key(STALL, TASKS).key.varied}
    assert varied == {"B1", "B2", "D1", "D2", "D3", "E2", "E3", "F2", "F3"}


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"J1:J12": "=IF(I1<$D$1,$F$1,IF(I1<$D$1+$D$2,$F$2,$F$3))"}, {}),
        ({"K1:K12": "=$B$1*MIN(J1,$B$2)/1.1^ROW()", "B5": "=AVERAGE(K1:K12)"}, {}),
        ({"K1:K12": "=3.5*MIN(J1,$B$2)/1.1^H1"}, {"sales": "fail"}),
        ({"K1:K12": "=$M$1*MIN(J1,$B$2)/1.1^H1", "M1": 3.5}, {"sales": "fail"}),
        ({"K1:K12": "=7*MIN(J1,$B$2)/2/1.1^H1"}, {"sales": "review"}),
        ({"J1:J12": "=IF(I1<25%,$F$1,IF(I1<70%,$F$2,$F$3))"}, {"demand": "fail"}),
    ],
)
def test_inferred_inputs(changes, lost):
    assert statuses(small_key(STALL, TASKS)(changes)) == lost


def test_declared_inputs_are_the_only_ones_and_their_zeros_vary():
    lost = small_key(STALL, TASKS, {"input_demands": "S!$F$1:$F$3"})
    assert not lost({"K1:K12": "=3.5*MIN(J1,25)/1.1^H1"})
    (mark,) = lost({"J1:J12": "=IF(I1<$E$2,0,IF(I1<$E$3,$F$2,$F$3))"}).values()
    assert mark.status == "fail" and "input_demands changes" in mark.message


@pytest.mark.parametrize("source", ['"flat,double"', "$E$1:$E$2"])
def test_a_drop_down_is_an_input(source):
    def adjust(book):
        book["S"].add_data_validation(DataValidation("list", formula1=source, sqref="A1"))

    cells = {"A1": "flat", "E1:E2": ["flat", "double"], "B1": "=RAND()*3"}
    lost = small_key({**cells, "C1": '=IF(A1="flat",B1,2*B1)'}, {"pay": "C1"}, adjust=adjust)
    assert statuses(lost({"C1": "=B1"})) == {"pay": "fail"}
    assert not lost({"C1": '=B1*(1+(A1="double"))'})


def test_equal_inputs_come_apart_and_limits_keep_their_order():
    cells = {"A1:A2": [4, 5], "C1": 4, "E1": "=A1+(A2-A1)*RAND()+C1^2"}
    lost = small_key(cells, {"x": "E1"}, {f"input_{x}": f"S!${x}$1:${x}$2" for x in "AC"})
    assert statuses(lost({"E1": "=A1+(A2-A1)*RAND()+A1^2"})) == {"x": "fail"}
    assert not lost({"E1": "=A1+ABS(A2-A1)*RAND()+C1^2"})


@pytest.mark.parametrize("name", ["DiscreteTables", slow("VaryingRates"), slow("MetropolisChain")])
def test_a_built_key_varies_all_of_its_inputs_and_keeps_their_kind(name):
    key = key_for(name)[0]
    assert set(key.varied) >= {each.cells[0] for each in key.inputs if len(each.cells) == 1}
    for each in (each for each in key.inputs if len(each.cells) > 1):
        was, *now = ([x.get(c, key.typed[c]) for c in each.cells] for x in key.scenarios)
        assert any(values != was for values in now)
        if math.isclose(sum(was), 1):
            assert all(math.isclose(sum(values), 1) for values in now)


WILL_TRY = "to catch numbers hard-coded in students' formulas, marking will try other values for"


@pytest.mark.parametrize(
    ("names", "note"),
    [
        ({}, f"{WILL_TRY} S!B1, S!B2, S!D1:D3, S!F2:F3; to"),
        ({"input_price": "S!$B$1"}, f"{WILL_TRY} input_price"),
        ({"input_total": "S!$K$1"}, "input_total will not be varied"),
    ],
)
def test_handout_lists_the_inputs(tmp_path, names, note):
    names, notes = {"task_mean": "S!$B$5", **names}, []
    simbook.handout(write(tmp_path / "key.xlsx", filled(STALL), names), notes=notes)
    assert any(line.startswith(note) for line in notes), notes


@pytest.mark.parametrize("years", [{"B1:F1": [1, 2, 3, 4, 5]}, {"B1": 1, "C1:F1": "=B1+1"}])
def test_years_across_the_top_are_no_inputs(years):
    cells = {**years, "B2:F2": "=100*RAND()", "B4": 0.08, "B5": "=SUMPRODUCT(B2:F2/(1+B4)^B1:F1)"}
    assert not small_key(cells, {"value": "B5"})({"B5": "=NPV(B4,B2:F2)"})


THREE_POINTS = {
    "under headings": ({"B1:D1": ["Min", "Likely", "Max"]}, "B2:D2"),
    "beside captions": ({"A1:A3": ["Min", "Likely", "Max"]}, "B1:B3"),
    "past a column of units": ({"A1:A3": ["Min", "Likely", "Max"], "B1:B3": "days"}, "C1:C3"),
    "past an empty column": ({"A1:A3": ["Min", "Likely", "Max"]}, "C1:C3"),
    "in a row of a table": ({"B1:D1": ["Min", "Likely", "Max"], "A2": "Build"}, "B2:D2"),
    "above their captions": ({"B3:D3": ["Min", "Likely", "Max"]}, "B2:D2"),
}


@pytest.mark.parametrize("values", [[3, 4, 5], slow([1, 2, 3])])
@pytest.mark.parametrize("layout", THREE_POINTS)
def test_even_steps_with_their_own_captions_are_inputs(layout, values):
    captions, ref = THREE_POINTS[layout]
    pert = "={0}+({2}-{0})*BETA.INV(G7,1+4*({1}-{0})/({2}-{0}),1+4*({2}-{1})/({2}-{0}))"
    linked = pert.format(*(cell.area.absolute for cell in parse_area(ref, "").cells()))
    cells = captions | {ref: values, "G7:G26": "=RAND()", "H7:H26": linked}
    lost = small_key(cells, {"time": "H7:H26"})
    assert statuses(lost({})) == {}
    assert statuses(lost({"H7:H26": pert.format(*values)})) == {"time": "fail"}


@pytest.mark.parametrize(
    ("captions", "values", "are_inputs"),
    [
        (["Year 1", "Year 2", "Year 3"], [1, 2, 3], False),
        (["Jan", "Feb", "Mar"], [1, 2, 3], False),
        (["FY24", "FY25", "FY26"], [2024, 2025, 2026], False),
        (["One", "Two", "Three", "Four"], [1, 2, 3, 4], False),
        (["Customer", "Gap", "Arrival", "Start", "End"], [1, 2, 3, 4, 5], False),
        (["Mon", "Tue", "Wed", "Thu", "Fri"], [10, 20, 30, 40, 50], False),
        (["Phase I", "Phase II", "Phase III"], [1, 2, 3], False),
        (["Min", "Likely", "Max"], [2000, 2001, 2002], True),
        (["Min", "Likely", "Max", "Min", "Likely", "Max"], [3, 4, 5, 6, 7, 8], True),
        (["Week 1", "Week 2", "Week 3"], [10, 11, 12], True),
        (["Tin", "Bronze", "Silver", "Gold", "Platinum"], [10, 20, 30, 40, 50], True),
    ],
)
@pytest.mark.parametrize("is_across", [True, False])
def test_captions_tell_a_counter_from_inputs(captions, values, are_inputs, is_across):
    count, last = len(values), "ABCDEF"[len(values) - 1]
    words, numbers = (
        (f"A1:{last}1", f"A2:{last}2") if is_across else (f"A1:A{count}", f"B1:B{count}")
    )
    cells = {words: captions, numbers: values, "H9": f"=SUM({numbers})*RAND()"}
    assert bool(small_key(cells, {"total": "H9"}).key.varied) == are_inputs


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        ({"A1:D1": ["Side", "Red", "Blue", "Green"], "A2:D2": ["Face", 1, 2, 3]}, "B2:D2"),
        ({"A1:D1": ["Phase", "Build", "Launch", "Grow"], "A2:D2": ["Year", 2, 3, 4]}, "B2:D2"),
        ({"A1:C1": ["Actual", "Budget", "Forecast"], "A2:C2": [2024, 2025, 2026]}, "A2:C2"),
        ({"A1:C1": ["Sunny", "Cloudy", "Rainy"], "A2:C2": [1, 2, 3]}, "A2:C2"),
        ({"A1:A4": ["Weather", "Sunny", "Cloudy", "Rainy"], "B1:B4": ["Code", 1, 2, 3]}, "B2:B4"),
        ({"A1:A4": ["#", 1, 2, 3], "B2:B4": ["Pen", "Mug", "Hat"]}, "A2:A4"),
    ],
)
def test_numbers_that_label_named_things_are_not_varied(cells, numbers):
    cells = cells | {"H9": f"=INDEX({numbers},RANDBETWEEN(1,3))"}
    assert small_key(cells, {"pick": "H9"}).key.varied == []
