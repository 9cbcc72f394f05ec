"""Tests of day counts, securities and depreciation with arguments that vary between trials."""

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from helpers import book, column, same

CELLS = column(
    "A",
    [
        "=DATE(2019,1,RANDBETWEEN(1,700))",
        "=DATE(2022,RANDBETWEEN(1,90),RANDBETWEEN(1,27))",
        "=2^RANDBETWEEN(0,2)",
        "=RANDBETWEEN(0,5)",
        "=IF(RAND()<0.3,NA(),A1)",
    ],
)
FORMULAS = [
    "=YEARFRAC(A5,A2,A4)",
    "=DAYS360(A5,A2,A4)",
    "=COUPDAYSNC(A5,A2,A3,A4)",
    "=YEAR(COUPPCD(A1,A2,A3))",
    "=PRICE(A5,A2,0.04,RAND(),100,A3,A4)",
    "=YIELD(A1,A2,0.04,80+40*RAND(),100,A3,A4)",
    "=DURATION(A1,A2,0.04,0.05,A3,A4)",
    "=ACCRINT(A1,A2,A1+300,0.04,100,A3,A4)",
    "=ODDFYIELD(A1,EDATE(A2,24),A1-40,A2,0.04,95,100,A3,A4)",
    "=TBILLEQ(A1,A1+RANDBETWEEN(1,400),0.04)",
    "=AMORDEGRC(900,A1,A1+90,50,A3,0.15,A4)",
    "=VDB(900,50,9,A4/2,A4+A3,1+RAND())",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_trial_alone_equals_the_same_trial_in_a_chunk(formula):
    model = book({**CELLS, "B1": f"=IFERROR({formula[1:]},-1)"})
    together = model.simulate("B1", trials=12)["B1"].values.tolist()
    assert together == [model.recalculate(engine="numpy", trial=k)["B1"] for k in range(12)]
    assert len(set(together)) > 1


def test_both_date_systems_agree():
    def from_1904(workbook):
        workbook.epoch = CALENDAR_MAC_1904

    cells = {**CELLS, **column("B", FORMULAS)}
    usual, other = (book(cells, adjust=adjust) for adjust in (None, from_1904))
    for trial in range(5):
        first, second = (x.recalculate(engine="numpy", trial=trial) for x in (usual, other))
        assert first["A1"] - second["A1"] == 1462
        assert same(second["B1:B12"].tolist(), first["B1:B12"].tolist())
