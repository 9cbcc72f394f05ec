"""Each signal of the ranking has a workbook whose result is found only with that signal."""

from typing import NamedTuple

import pytest

from simbook.plan.program import Program
from simbook.reading.ranking import Ranking
from simbook.reading.ranking.signals import SIGNALS, Signals
from simbook.xlsx.model import Kind

from helpers import column, data_table, filled, workbook_bytes, workbook_from


class Case(NamedTuple):
    result: str  # the cell that a reader would call the result
    cells: dict
    names: dict | None = None
    places: int = 1  # the result must be among this many of the best cells


def sales(last_row=31):
    """Return a table with a random sale in column B of each row."""
    rows = {f"A2:A{last_row}": "=RAND()", f"B2:B{last_row}": "=50*A2^2"}
    return {"A1": "Random", "B1": "Sale"} | filled(rows)


def listed(rows, at="EF", start=1):
    """Return a column of captions with a column of formulas or values beside it."""
    return column(at[0], rows, start) | column(at[1], rows.values(), start)


TAKINGS = "=SUM(B2:B31)"
A_HEAD = "=AVERAGE(B2:B31)"
LARGE_SALES = '=COUNTIF(B2:B31,">30")'

CASES = {
    # The words around a cell.
    "caption": Case(
        "S!F36",
        sales() | {"M3": "=AVERAGE(A2:A31)/SUM(B2:B31)", "A36": "Takings", "F36": TAKINGS},
    ),
    "near caption": Case(
        "S!F3",
        sales()
        | {"E1": "Target", "F1": 500, "G1": "=F1-SUM(B2:B31)", "E3": "Takings", "F3": TAKINGS},
    ),
    "defined name": Case(
        "S!F2",
        sales() | listed({"Large sales": LARGE_SALES, "Takings": TAKINGS}),
        names={"takings": "S!$F$2"},
    ),
    "results sheet": Case(
        "Summary!B1",
        sales()
        | listed({"Large sales": LARGE_SALES})
        | {"Summary!A1": "Takings", "Summary!B1": "=SUM(S!B2:B31)"},
    ),
    "result words": Case(
        "S!F2", sales() | listed({"Large sales": LARGE_SALES, "Total revenue": TAKINGS})
    ),
    "working words": Case(
        "S!F2",
        sales() | listed({"Check against theory": "=AVERAGE(B2:B31)-50/3", "Takings": TAKINGS}),
    ),
    # The formula of a cell.
    "gathers draws": Case(
        "S!B5",
        listed({"Labour": "=40+20*RAND()", "Parts": "=30+9*RAND()", "Freight": "=5*RAND()"}, "AB")
        | listed({"Budget needed": "=SUM(B1:B3)"}, "AB", start=5)
        | listed({"Cost per hour": "=(B1+B2)/8"}, start=7),
    ),
    "summary function": Case(
        "S!F2", sales() | listed({"Correlation": "=CORREL(A2:A31,B2:B31)", "Takings": TAKINGS})
    ),
    "makes a draw": Case(
        "S!B3",
        listed({"Usual": 20, "Price": "=NORM.INV(RAND(),B1,2)", "Units sold": "=900-20*B2"}, "AB"),
        names={"price": "S!$B$2"},
    ),
    "draw that reads nothing": Case(
        "S!B2",
        listed({"Price": "=15+10*RAND()", "Half-year sales": "=B1*(900-20*B1)"}, "AB"),
    ),
    "spread": Case(
        "S!F1",
        sales() | listed({"Takings a head": A_HEAD, "Spread about the mean": "=STDEV(B2:B31)"}),
    ),
    "calculated from a spread": Case(
        "S!F1",
        sales()
        | listed({"Takings a head": A_HEAD, "SD": "=STDEV(B2:B31)", "High estimate": "=F1+F2/3"}),
    ),
    "minimum or maximum": Case(
        "S!F1", sales() | listed({"Takings": TAKINGS, "Lowest price paid": "=MIN(B2:B31)"})
    ),
    "repeated by a data table": Case(
        "S!B2",
        listed({"Demand": "=90*RAND()", "Left over": "=MAX(60-B1,0)", "In crates": "=B2/12"}, "AB")
        | {"H6": "=B2", "H7": data_table("H7:H16", column="Z1")},
    ),
    # The last cell of a row or column of copied formulas.
    "ends a running total": Case(
        "S!B63",
        sales(61)
        | {"C1": "Total so far", "A63": "Large sales", "B63": '=COUNTIF(B2:B61,">30")'}
        | filled({"C2:C61": "=SUM(B$2:B2)"}),
    ),
    "ends a running ratio": Case(
        "S!G63",
        sales(61)
        | {"C1": "Cumulative", "D1": "Average so far"}
        | filled({"C2:C61": "=SUM(B$2:B2)", "D2:D61": "=C2/(ROW()-1)"})
        | listed({"Typical sale": "=TRIMMEAN(B2:B61,0.1)"}, "FG", start=63),
    ),
    "ends independent cases": Case(
        "S!H14",
        {"A1": "Red", "B1": "Blue", "C1": "Green", "D1": "Total", "H14": "=AVERAGE(D2:D11)"}
        | filled({"A2:C11": "=RANDBETWEEN(1,6)", "D2:D11": "=SUM(A2:C2)"}),
    ),
    "series feeds a result": Case(
        "S!G63",
        sales(61)
        | {"C1": "Net cash"}
        | filled({"C2:C61": "=SUM(B$2:B2)-17*(ROW()-1)"})
        | listed({"Lowest balance": "=MIN(C2:C61)"}, "FG", start=63),
    ),
    # A cell that stands alone.
    "feeds a series": Case(
        "S!B3",
        listed({"Shock": "=RAND()", "Price": "=20*EXP(B1)", "Units sold": "=900-9*B2"}, "AB")
        | {"E1": "Pack size", "F1": "Charge"}
        | filled({"E2:E16": list(range(1, 16)), "F2:F16": "=$B$2*E2"}),
        names={"price": "S!$B$2"},
    ),
    "feeds a result": Case(
        "S!F2", sales() | listed({"Large sales": LARGE_SALES, "Share that is large": "=F1/30"})
    ),
    "showcase echo": Case(
        "S!F1",
        sales(61)
        | {"A62": "Total", "B62": "=SUM(B2:B61)"}
        | listed({"Takings for the day": "=B62"}),
    ),
    "echo of a captioned cell": Case(
        "S!F1", sales() | listed({"Takings a head": A_HEAD}) | {"K20": "Mean line", "K21": "=F1"}
    ),
    "echo of an uncaptioned cell": Case(
        "S!B36", sales() | {"B36": TAKINGS, "K5": "=B36", "K6": data_table("K6:K15", column="Z1")}
    ),
    "first row of a table": Case(
        "S!C32",
        {"A1": "Deposit", "B1": "Handling cost", "C1": "Balance", "B2": "=25+A2/100", "C2": "=A2"}
        | filled({"A2:A32": "=100*RAND()", "B3:B32": "=A3/100", "C3:C32": "=C2+A3"}),
    ),
    "on the first screen": Case(
        "S!F1",
        sales(61)
        | listed({"Typical sale": "=TRIMMEAN(B2:B61,0.1)"})
        | listed({"Small sales": '=COUNTIF(B2:B61,"<1")'}, start=70),
    ),
    # The later stages.
    "reach": Case("S!F2", sales() | listed({"Before ten": "=SUM(B2:B6)", "Whole day": TAKINGS})),
    "constant": Case(
        "S!F2", sales() | listed({"Total customers": "=COUNT(B2:B31)", "Takings": TAKINGS})
    ),
    "always 0 or always 1": Case(
        "S!F1",
        sales() | listed({"Takings": TAKINGS, "Total probability": '=COUNTIF(B2:B31,"<50")/30'}),
    ),
    "often not a number": Case(
        "S!F1",
        sales() | listed({"Takings": TAKINGS, "Average of top sales": '=AVERAGEIF(B2:B31,">49")'}),
    ),
    "copy of a better cell": Case(
        "S!F5",
        sales()
        | listed({f"{x}th percentile": f"=PERCENTILE(B2:B31,{x}%)" for x in (5, 25, 75, 95)})
        | listed({"Average sale": A_HEAD}, start=5),
        places=3,
    ),
}


def planned(cells, names=None):
    return Program(workbook_from(workbook_bytes(cells, names)).model)


def ranked(program, signals=SIGNALS):
    """Return the best cells and how many are shown. As in `simulate`, data tables are left out."""
    tables = program.downstream(program.cells_where(lambda shape: shape.kind is Kind.DATA_TABLE))
    cells, shown = Ranking(program, program.random & ~tables, signals).released()
    return [str(cell) for cell in cells], shown


def without(name):
    return Signals(*(tuple(x for x in stage if x.name != name) for stage in SIGNALS))


@pytest.mark.parametrize("name", CASES)
def test_the_result_is_found_only_with_the_signal(name):
    case = CASES[name]
    program = planned(case.cells, case.names)
    assert case.result in ranked(program)[0][: case.places]
    assert case.result not in ranked(program, without(name))[0][: case.places]


def test_every_signal_has_a_case_and_a_name_of_its_own():
    assert sorted(signal.name for stage in SIGNALS for signal in stage) == sorted(CASES)


def test_a_cell_is_dropped_if_it_is_never_a_number_or_repeats_a_better_one():
    rows = {"Revenue": TAKINGS, "Again": "=SUM(B2:B31)+0", "Verdict": '=IF(SUM(B2:B31)>9,"a","b")'}
    cells, _ = ranked(planned(sales() | listed(rows)))
    assert cells[0] == "S!F1" and not {"S!F2", "S!F3"} & {*cells}


def test_two_rare_events_are_both_kept():
    rows = {"Loss": "=RAND()", "Default": "=IF(B1>0.99999,1,0)", "Ruin": "=IF(B1>0.999999,1,0)"}
    assert {"S!B2", "S!B3"} <= {*ranked(planned(listed(rows, "AB")))[0]}


def test_a_cell_far_behind_the_best_is_returned_only_with_a_caption_and_is_not_shown():
    rows = {"Revenue": TAKINGS, "Customers": "=COUNT(B2:B31)"}
    cells, shown = ranked(planned(sales() | listed(rows) | {"M9": "=COUNT(A2:A31)"}))
    assert shown == 1 and "S!F2" in cells and "S!M9" not in cells
