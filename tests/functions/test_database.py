"""Tests of the database functions, such as DSUM."""

import pytest

from helpers import book, by_libreoffice, column, same, value, workbook_bytes

ORCHARD = {
    **column("A", ["Tree", "Apple", "Pear", "Apple", "Plum", "Pear"]),
    **column("B", ["Age", 20, 12, 9, 14, 8]),
    **column("C", ["Yield", 14, 10, 6, 7, "lost"]),
    **column("E", ["Tree", "Apple", "Pear"]),
    **column("F", ["age", ">10"]),
}
NAMES = [
    "DSUM",
    "DAVERAGE",
    "DCOUNT",
    "DCOUNTA",
    "DMAX",
    "DMIN",
    "DPRODUCT",
    "DSTDEV",
    "DSTDEVP",
    "DVAR",
    "DVARP",
    "DGET",
]


def test_they_agree_with_libreoffice(libreoffice, engine):
    criteria = {name: "E1:F2" if name == "DGET" else "E1:F3" for name in NAMES}
    formulas = [f'={name}(A1:C6,"Yield",{criteria[name]})' for name in NAMES]
    cells = {**ORCHARD, **column("H", formulas)}
    ours, theirs = book(cells).recalculate(engine=engine), by_libreoffice(workbook_bytes(cells))
    assert same(ours["H1:H12"].tolist(), [theirs[f"H{row}"] for row in range(1, 13)])


@pytest.mark.parametrize(
    ("formula", "criterion", "expected"),
    [
        ("=DSUM(A:C,2,E1:E2)", "P", 34),
        ("=DSUM(A:C,2,E1:E2)", '="=P"', 0),
        ("=DSUM(A:C,2,E1:E2)", None, 63),
        ("=DCOUNT(A1:C6,,E1:E2)", "Pear", 2),
        ("=DGET(A1:C6,2,E1:E2)", "Pear", "#NUM!"),
        ('=DSUM(A1:C6,"Height",E1:E2)', "Pear", "#VALUE!"),
    ],
)
def test_criteria_and_fields(formula, criterion, expected):
    assert same(value(formula, {**ORCHARD, "E2": criterion}), expected)


def test_a_criterion_may_be_random():
    cells = {**ORCHARD, "F2": '=">"&IF(RAND()<0.5,10,15)', "H1": "=DSUM(A1:C6,3,F1:F2)"}
    assert set(book(cells).simulate("H1", trials=40)["H1"].values) == {31, 14}


def test_a_computed_criterion_is_refused():
    result = book({**ORCHARD, "G2": "=B2>10", "H1": "=DSUM(A1:C6,3,G1:G2)"}).recalculate()
    assert "criterion" in result.failures[0].reason
