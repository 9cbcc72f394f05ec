"""Tests of finding a cell's caption, and of finding a cell by its caption."""

import pickle

import pytest

import simbook

from helpers import HEADLINE, book, built, filled, write

FORM = {"A1": "Results", "A2": "Price:", "B2": 4, "A3": " Net  profit =", "B3": "=B2*10"}
GRID = {"B1": "Low", "C1": "High", "A2": "Cost", "A3": "Time"} | filled({"B2:C3": [1, 2, 3, 4]})


@pytest.mark.parametrize(
    ("cells", "ref", "label"),
    [
        (FORM, "B3", "Net profit"),
        ({"A1": "Far off", "D1": 1}, "D1", "Far off"),
        ({"A1": "Too far", "K1": 1}, "K1", None),
        ({"A1": "Price", "B1": "$000/unit", "C1": 4}, "C1", "Price"),
        ({"A1": "Lead time", "B1": "days", "C1": 4}, "C1", "Lead time"),
        ({"A1": "Results", "B1": "NPV", "C1": 4}, "C1", "Results, NPV"),
        ({"A1": "Rate", "B1": 5, "C1": "as typed", "D1": "Mean", "E1": 4}, "E1", "Mean"),
        ({"A1": "Risk", "B1": "Owner", "A2": "Flood", "B2": "JB", "C2": 4}, "C2", "Flood"),
        ({"A1": 5, "A2": "Price", "A4": 6, "A5": "Cost"}, "A4", "Cost"),
        ({"A1": "Price", "A2": 5, "A3": "Cost", "A4": 6, "A5": "The end"}, "A4", "Cost"),
        ({"A1": 5, "B1": "Price", "C1": 6, "D1": "Cost"}, "C1", "Cost"),
        ({"A1": "Title", "A2": 5, "B2": "Price", "A3": 6, "B3": "Cost"}, "A2", "Price"),
        ({"A1": "Rate", "A2": 5, "B2": "<- mean wait"}, "A2", "mean wait"),
        ({"A1": "Rate", "A2": 5, "B2": "as typed"}, "A2", "Rate"),
        (
            {"A1": "Arrival", "B1": "Service", "A2": "time", "B2": "time", "B3": 1},
            "B3",
            "Service time",
        ),
        (
            filled({"B1:B4": ["Life", 1, 2, 3], "A6": "Mean", "B6": "=AVERAGE(B2:B4)"}),
            "B6",
            "Mean, Life",
        ),
        ({"A1": "Above", "A2": 1}, "A2", "Above"),
        ({"A1": "Stock"} | filled({"A2:A90": "=RAND()"}), "A90", "Stock"),
        (GRID, "C3", "Time, High"),
        (GRID | {"C1": "Value"}, "C3", "Time"),
        ({"B1": "Results", "A2": "Mean", "B2": 1}, "B2", "Mean"),
        ({"A1": "Another table's", "B1": 1, "D1": 2}, "D1", None),
        ({"A1": "Rate", "B1": 1, "A2": 2}, "A2", None),
        ({"A1": "Cost", "B1": "$", "C1": 1}, "C1", "Cost"),
        ({"A5": "Estimate", "B5": "=RAND()", "F1": "=B5"}, "F1", "Estimate"),
        ({"A1": "میانگین", "A2": 1}, "A2", "میانگین"),
        ({"A1": "word " * 50, "B1": 1}, "B1", None),
    ],
)
def test_labels(cells, ref, label):
    assert book(cells).simulate(ref, trials=1)[ref].label == label


@pytest.mark.parametrize("caption", ["Net profit", "net PROFIT:", "netprofit", "S!Net profit"])
def test_a_caption_names_a_cell(caption):
    assert book(FORM).recalculate(inputs={"price": 5})[caption] == 50
    assert book(FORM).simulate(caption, trials=1)[caption].cell == "S!B3"


def test_an_address_or_a_name_comes_before_a_caption():
    cells = {"A1": "C1", "B1": 1, "C1": 2, "A2": "rate", "B2": 3, "C2": 4}
    found = book(cells, {"rate": "S!$C$2"}).recalculate()
    assert (found["C1"], found["rate"]) == (2, 4)


def test_an_ambiguous_caption_lists_its_cells(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", FORM | {"T!A7": "Price", "T!B7": 9})
    for words in (["--cell", "Price"], ["--set", "Price=3", "--cell", "B3"]):
        for command in ("recalc", "simulate", "sensitivity"):
            result = cli(command, path, *words)
            assert result.exit_code == 2 and "S!B2, T!B7" in result.stderr
    assert "30" in cli("recalc", path, "--set", "S!Price=3", "--cell", "B3").stdout
    with pytest.raises(simbook.InputError) as error:
        simbook.load(path).simulate("Price")
    assert str(pickle.loads(pickle.dumps(error.value))) == str(error.value)


def test_a_row_or_column_takes_a_list_but_not_one_value():
    assert book(GRID).recalculate(inputs={"High": [7, 8], "Time, Low": 9})["B2:C3"].tolist() == [
        [1, 7],
        [9, 8],
    ]
    with pytest.raises(simbook.InputError, match="S!B2, S!C2"):
        book(GRID).recalculate(inputs={"Cost": 5})


def test_a_caption_may_hold_an_equals_sign(cli, tmp_path):
    path = write(tmp_path / "x.xlsx", {"A1": "Open (1=yes)", "B1": 1, "B2": "=B1*7"})
    assert "14" in cli("recalc", path, "--set", "Open (1=yes)=2", "--cell", "B2").stdout


def test_a_misspelt_caption_gets_a_hint():
    with pytest.raises(simbook.InputError, match="did you mean Net profit"):
        book(FORM).simulate("Net proft")


def test_a_unit_may_be_left_out():
    cells = {"A1": "Wait (h)", "B1": 1, "A2": "Wait (min)", "B2": 60, "A3": "Pay [$]", "B3": 9}
    assert (book(cells).recalculate()["pay"], book(cells).recalculate()["Wait (min)"]) == (9, 60)
    with pytest.raises(simbook.InputError, match="S!B1, S!B2"):
        book(cells).simulate("Wait")


def test_an_output_is_a_formula_rather_than_a_typed_value():
    cells = {"A1": "Mean", "B1": 5, "A9": "Mean", "B9": "=B1*RAND()"}
    assert book(cells).simulate("Mean", trials=2)["Mean"].cell == "S!B9"
    with pytest.raises(simbook.InputError, match="S!B1, S!B9"):
        book(cells).recalculate(inputs={"Mean": 1})


@pytest.mark.parametrize("name", HEADLINE)
def test_a_built_workbook_s_labels_lead_back_to_their_cells(name):
    model = simbook.load(built(name))
    cells = {output.label: output.cell for output in model.simulate(trials=2).values()}
    assert {label: x.cell for label, x in model.simulate([*cells], trials=2).items()} == cells


def test_an_input_may_be_text():
    cells = {"A1": "Plan", "B1": "basic", "C3": '=IF(B1="full",2,1)'}
    assert book(cells).recalculate(inputs={"plan": "full"})["C3"] == 2


def test_what_a_caption_sets_is_said_and_so_is_a_change_with_no_effect():
    cells = {"A1": "Price", "B1": "EUR", "C1": 4, "A9": "Old price", "B9": 3, "E5": "=C1*RAND()"}
    notes = book(cells).simulate("E5", trials=2, inputs={"Price": 1, "B9": 1, "Q1": 1}).notes
    assert notes == [
        "'Price' is the caption of S!C1",
        "no output depends on S!B9, so setting B9 changes nothing",
        "no output depends on S!Q1, so setting Q1 changes nothing",
    ]


def test_the_likeliest_cell_is_meant():
    cells = {"A1": "Demand", "B1": 5, "A3": "Demand", "B3": "=B1", "D1": "Demand", "F9": "=B3"}
    cells |= filled({"D2:D30": "=RAND()"}) | {"A5": "q", "B5": 1, "A7": "Q", "B7": 2}
    found = book(cells | {"A9": "p1", "B9": 7}).recalculate(inputs={"demand": 6})
    assert [found[ref] for ref in ("F9", "q", "Q", "'p1'")] == [6, 1, 2, 7]
