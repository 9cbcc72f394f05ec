"""Tests of formulas that read a long range and are calculated for all their copies at once."""

import statistics

import numpy as np
import pytest

from simbook.engines.choice import Choice
from simbook.engines.runner.filler import Filler
from simbook.engines.trials import sampled
from simbook.formula.address import Cell
from simbook.formula.scalars import ExcelError
from simbook.values.draws import Draws

from helpers import array, book, filled, same, spill

ROWS = 70
DATA = {
    f"A1:A{ROWS}": '=IF(RAND()<0.1,"none",RANDBETWEEN(1,40))',
    f"B1:B{ROWS}": "=RANDBETWEEN(2,30)",
}
ALL = f"$A$1:$A${ROWS}"


def numbers(values):
    return [x for x in values if isinstance(x, float)]


def place(wanted, values):
    return values.index(wanted) + 1 if wanted in values else "#N/A"


def spread(function, values):
    return function(numbers(values)) if len(numbers(values)) > 1 else "#DIV/0!"


CASES = {
    "=STDEV($A$1:A1)": lambda a, _, row: spread(statistics.stdev, a[:row]),
    "=VAR(A$1:A1)": lambda a, _, row: spread(statistics.variance, a[:row]),
    "=PRODUCT($A$1:A1)": lambda a, _, row: np.prod(numbers(a[:row]) or 0.0).item(),
    '=COUNTIF($A$1:A1,">20")': lambda a, _, row: sum(x > 20 for x in numbers(a[:row])),
    '=COUNTIF($A$1:A1,"n*")': lambda a, _, row: a[:row].count("none"),
    f"=RANK(B1,{ALL})": lambda a, b, _: 1 + sum(x > b for x in numbers(a)) if b in a else "#N/A",
    f'=COUNTIF({ALL},"<="&B1)': lambda a, b, _: sum(x <= b for x in numbers(a)),
    f"=COUNTIF({ALL},B1)": lambda a, b, _: a.count(b),
    f'=COUNTIFS({ALL},">"&B1,{ALL},"<"&B1+5)': lambda a, b, _: sum(
        b < x < b + 5 for x in numbers(a)
    ),
    f'=COUNTIFS({ALL},">="&B1,{ALL},"<9")': lambda a, b, _: sum(b <= x < 9 for x in numbers(a)),
    f'=COUNTIF({ALL},IF(B1>9,"NONE","x"))': lambda a, b, _: a.count("none") if b > 9 else 0,
    f"=MATCH(B1,{ALL},0)": lambda a, b, _: place(b, a),
    f"=XMATCH(B1,{ALL},1)": lambda a, b, _: place(min(x for x in numbers(a) if x >= b), a),
    f"=XMATCH(B1+9,{ALL},-1)": lambda a, b, _: place(max(x for x in numbers(a) if x <= b + 9), a),
}


@pytest.mark.parametrize("formula", CASES)
def test_against_the_definition(formula):
    program = book(filled(DATA | {f"C1:C{ROWS}": formula}))._workbook.program
    cells = [Cell("S", row, column) for column in (1, 2, 3) for row in range(1, ROWS + 1)]
    found = sampled(program, Draws(0), cells, 4, choice=Choice("numpy"))
    for trial in range(4):
        a, b, c = ([found.at(k * ROWS + row, trial) for row in range(ROWS)] for k in range(3))
        assert same(c, [CASES[formula](a, x, row) for row, x in enumerate(b, 1)], 1e-13)


def test_a_running_spread_keeps_the_digits_of_large_numbers_and_stops_at_an_error():
    cells = {"A1:A5": [1e12 + 1, 1e12 + 1, 1e12 + 4, "=NA()", 3], "B1:B5": "=VAR.P($A$1:A1)"}
    found = book(filled(cells | {"C1:C5": "=COUNT($A$1:A1)"})).recalculate(engine="numpy")
    assert [found[f"B{row}"] for row in range(1, 6)] == [0, 0, 2, ExcelError.NA, ExcelError.NA]
    assert found["C5"] == 4


COLUMNS = {"A1:A5": [3, 1, 3, None, 2], "B1:B5": ["x", "y", "x", "y", "y"]}


@pytest.mark.parametrize(
    ("formula", "wanted", "is_short"),
    [
        ("=SUM(UNIQUE(A:A))", 6, True),
        ("=ROWS(UNIQUE(A:A))", 4, True),
        ("=ROWS(UNIQUE(A1:A900000,,TRUE))", 2, True),
        ('=SUM(FILTER(A:A,B:B="y"))', 3, True),
        ("=ROWS(TOCOL(A:A,1))", 4, True),
        ("=SUM(TAKE(SORT(A:A),2))", 3, True),
        ('=SUMPRODUCT((B:B="x")*A:A)', 6, True),
        ('=MAX(IF(B:B="y",A:A))', 2, True),
        ('=MATCH(1,(B:B="y")*(A:A=2),0)', 5, True),
        ('=TEXTJOIN("",TRUE,IF(A:A>=MAX(A:A),B:B,""))', "xx", True),
        ('=SUMPRODUCT(--(A:A=""))', 2**20 - 4, False),
        ("=ROWS(FILTER(A:A,A:A<3))", 2**20 - 2, False),
        ('=SUM(IF(A:A="",IF(ROW(A:A)=900,1,0),0))', 1, False),
    ],
)
def test_a_whole_column_costs_its_filled_cells(formula, wanted, is_short, engine, monkeypatch):
    if is_short:  # this limit forbids an array as long as the whole column
        monkeypatch.setattr("simbook.values.interruptions._WORKING_SET", 10_000)
    model = book(filled(COLUMNS) | {"D1": array("D1", formula)})
    assert same(model.recalculate(engine=engine)["D1"], wanted)


def test_a_whole_column_beside_one_that_is_computed():
    cells = filled(COLUMNS) | {"D1": '=SUMPRODUCT((B:B="x")*INDIRECT("A:A"))'}
    assert book(cells).recalculate()["D1"] == 6


def test_a_whole_column_takes_in_a_spill_that_grows():
    cells = {"A1": spill("A1", "=SEQUENCE(9)"), "D1": array("D1", "=SUM(UNIQUE(A:A))")}
    assert book(cells).recalculate()["D1"] == 45


@pytest.mark.parametrize("formula", ["=RANK(A2,A:A)", "=A2/SUM($A$1:A2)", "=MATCH(A2,A:A,0)"])
def test_a_range_too_long_for_one_chunk_is_split_by_trials_and_not_by_cells(formula, monkeypatch):
    model = book(filled({"A1": "heading", "A2:A300": "=RAND()", "B2:B300": formula}))
    wanted = model.simulate("B2:B300", trials=40, engine="numpy")
    sizes, calculate = [], Filler._calculate
    monkeypatch.setattr("simbook.values.interruptions._WORKING_SET", 4000)
    monkeypatch.setattr(
        Filler, "_calculate", lambda *args: (sizes.append(len(args[2].ids)), calculate(*args))
    )
    found = model.simulate("B2:B300", trials=40, engine="numpy")
    assert all(np.array_equal(found[cell].values, wanted[cell].values) for cell in wanted)
    # Each batch has more than half as many cells as would fit.
    assert min(sizes) > 4000 / 40 / 2


@pytest.mark.parametrize(
    ("name", "wanted"), [("MEDIAN", 1), ("AVERAGE", 1.25), ("MIN", 0), ("COUNT", 4)]
)
def test_a_blank_that_an_array_if_chooses_is_zero(name, wanted, engine):
    """Users report that Excel counts such a blank as 0, although LibreOffice skips it."""
    cells = filled({"A1:A5": [*"xxxxy"], "B1:B5": [1, 1, 3, None, 4]})
    cells["D1"] = array("D1", f'={name}(IF(A1:A5="x",B1:B5,""))')
    assert book(cells).recalculate(engine=engine)["D1"] == wanted
