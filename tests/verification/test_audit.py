import pytest

from simbook.verification.audit.rules import audit

from helpers import array, book, book_from, column, edited, spill, workbook_bytes


def filled(letter, formula, rows=20, start=1):
    return column(letter, [formula.format(r=r) for r in range(start, start + rows)], start)


DRAWS = filled("A", "=RAND()")
TABLE = {**column("F", "abc"), **filled("B", "=VLOOKUP(A{r},$E$1:$F$3,2)")}
DOUBLED = {**DRAWS, **filled("B", "=(A{r}+1)*2")}
WALK = {"A1": 100, **{f"A{r}": f"=A{r - 1}+RAND()" for r in range(2, 21)}}
HEADED = {"A1": "Sales", "B1": "Outlay", "C1": "Net", **filled("A", "=RAND()", start=2), "B2": 9}
SUMS = {
    f"{x}{r}": "=RAND()" if r < 9 else f"=SUM({x}1:{x}8)" for x in "ABCDEFG" for r in range(1, 10)
}
GRID = {f"{x}{r}": f"={x}$20*$J{r}+RAND()" for x in "ABCDEFG" for r in range(1, 8)}
GRID |= {**column("J", range(7)), **{f"{x}20": 1 for x in "ABCDEFG"}}
MONTHS = {"A1": "Plan", **column("A", range(12), 2), "C1": "=SUM(A1:A13)"}

MISTAKES = [
    ({**DRAWS, "A7": 0.3, "A12": 0.4}, "A7", "breaks a run"),
    ({**DRAWS, **filled("B", "=A{r}*2"), "B9": "=A8*2"}, "B9", "breaks a run"),
    ({**{f"{x}1": "=RAND()" for x in "ABCDEFGH"}, "D1": 3}, "D1", "breaks a run"),
    ({**DRAWS, "D1": 5, **filled("B", "=A{r}*D{r}")}, "B1", "write $D$1"),
    ({**filled("A", "=RAND()", 5000), "C1": "=AVERAGE(A1:A500)"}, "C1", "500 of 5,000"),
    ({**column("A", [4, "90", "7", 8]), "C1": "=SUM(A1:A4)", "C2": "=MAX(A:A)"}, "A2", "as text"),
    (filled("A", "=ROUND(RAND()*5+1,0)"), "A1", "RANDBETWEEN(1,6)"),
    ({**DRAWS, **filled("B", "=ROUND(1+(6-1)*A{r},0)")}, "B1", "half as often"),
    (filled("A", "=IF(RAND()<0.2,1,IF(RAND()<0.7,2,3))"), "A1", "draws a new random number"),
    ({**DRAWS, **TABLE, **column("E", [0, 0.7, 0.2])}, "E3", "in ascending order"),
    ({**DRAWS, **TABLE, **column("E", [0.2, 0.7, 1])}, "E1", "starts at 0"),
    ({**DOUBLED, "B9": "=A9+1*2"}, "B9", "breaks a run"),
    ({**DOUBLED, **filled("B", "=((A{r}+1)*2)", 9), "B10": 3}, "B10", "breaks a run"),
    ({**DOUBLED, "B9": "=($A$8+1)*2"}, "B9", "breaks a run"),
    ({**WALK, "A8": 100}, "A8", "breaks a run"),
    ({**WALK, "A11": 103.2}, "A11", "breaks a run"),
    ({**SUMS, "D9": "=SUM(D2:D8)"}, "D9", "breaks a run"),
    ({**GRID, "D4": 1}, "D4", "breaks a run"),
    ({**HEADED, **filled("C", "=A{r}*B{r}", start=2)}, "C2", "write $B$2"),
    ({**DRAWS, "D1": 5, **filled("B", "=A{r}-D{r}")}, "B1", "write $D$1"),
    ({"D1": 5, **filled("B", "=D{r}")}, "B1", "write $D$1"),
    ({**DRAWS, "C2": "Mean", "D2": "=AVERAGE(A3:A12)"}, "D2", "to A3:A20"),
    ({**DRAWS, "C1": "=AVERAGE(A1:A19)"}, "C1", "19 of 20"),
    ({**DOUBLED, "A20": "x", "C1": "=AVERAGE(B1:B10)"}, "C1", "to B1:B19"),
    ({**MONTHS, "A1": "90"}, "A1", "as text"),
    ({**MONTHS, "A1": "2024", "A5": "2025"}, "A5", "as text, so"),
    (
        {"A1": "=IF(RAND()<0.2,1,IF(AND(RAND()>=0.2,RAND()<0.7),2,3))"},
        "A1",
        "draws a new random number",
    ),
    ({"A1": "=IF(RAND()>0.8,1,IF(RAND()>0.3,2,3))"}, "A1", "draws a new random number"),
    ({"A1": "=IF(RAND()<1/3,1,IF(RAND()<2/3,2,3))"}, "A1", "draws a new random number"),
]
INNOCENT = [
    # The same formula, written differently.
    {**DOUBLED, "B5": "=((A5+1)*2)", "B9": "=+2*(1+(a9))", "B14": "=(S!$A14+1)*2"},
    # Cells that break a run of formulas for a good reason.
    {**WALK, "A11": 100},
    {**DRAWS, "A11": "=AVERAGE(A1:A10)"},
    {**SUMS, "D9": "=AVERAGE(D1:D8)"},
    {**GRID, **{f"{x}{r}": 1 for r, x in enumerate("ABCDEFG", 1)}},
    {**GRID, **filled("D", "=0.13/2", 3), "D4": "=100+D3"},
    {**filled("A", "=1/6"), "A7": "=1/3"},
    # Columns that are meant to run out.
    {**HEADED, **filled("C", "=A{r}-B{r}", start=2)},
    {**DRAWS, **column("D", range(6)), **filled("B", "=A{r}*D{r}")},
    {"A1": 2, "B1": 3, **filled("C", "=A{r}*B{r}")},
    # Ranges that are meant to stop.
    {**DRAWS, "C1": "=AVERAGE(A6:A20)"},
    {**DRAWS, "C1": "=MAX(A1:A5)", "C2": "=AVERAGE(A6:A20)"},
    {**DRAWS, "C1": "=AVERAGE(A1:A5)", "C2": "=AVERAGE(A1:A10)", "C3": "=AVERAGE(A1:A15)"},
    {**DRAWS, "C1": "Mean of 12", "D1": "=AVERAGE(A1:A12)"},
    {**filled("A", "=RAND()", 21), "C1": "=AVERAGE(A1:A20)"},
    {**DOUBLED, "A20": "=SUM(A1:A19)", "C1": "=MAX(B1:B19)"},
    {**column("A", range(12)), **filled("B", "=A{r}*2"), "C1": "=AVERAGE(B1:B12)"},
    {**DOUBLED, "A20": "x", "C1": "=AVERAGE(B1:B19)"},
    {**DRAWS, **filled("B", "=IF(ROW()>12,NA(),A{r})"), "C1": "=AVERAGE(B1:B12)"},
    {**DRAWS, **filled("B", "=ROW()/20"), "D1": array("D1:D20", "=FREQUENCY(A1:A20,B1:B19)")},
    # Headings that are digits.
    {**MONTHS, "A1": "2024"},
    {"A1": "1", **filled("A", "=RAND()", start=2), "C1": "=MAX(A:A)"},
    {"A1": "2024", "B1": 5, "C1": 6, "D1": "=SUM(A1:C1)"},
    # Chains of tests that are right to draw a new random number each time.
    {"A1": "=IF(RAND()<1/3,1,IF(RAND()<0.5,2,3))"},
    {"A1": "=IF(RAND()<0.5,1,IF(RAND()<0.1,2,IF(RAND()<0.2,3,4)))"},
    {"B1": 0.2, "B2": 0.5, "A1": "=IF(RAND()<B1,1,IF(RAND()<B2/(1-B1),2,3))"},
    {"B1": 1, "A1": "=IF(AND(B1=1,RAND()<0.3),2,IF(AND(B1=2,RAND()<0.6),1,B1))"},
    # Look-ups that handle random numbers below the table's first entry.
    {**DRAWS, **column("E", [0.2, 0.7, 1]), "B1": "=IF(A1<E1,0,MATCH(A1,E1:E3))"},
    {**DRAWS, **column("E", [0.2, 0.7, 1]), "B1": "=MATCH(A1,E1:E3)", "C1": "=IFNA(B1,0)"},
    # Others.
    {**DRAWS, "A1": 0, "A21": "=SUM(A1:A20)"},
    {**DRAWS, "D1": 5, **filled("B", "=A{r}*$D$1")},
    {**DRAWS, "C1": "=AVERAGE(A1:A10)", "C2": "=AVERAGE(A11:A20)", "C3": "=CORREL(A1:A19,A2:A20)"},
    {**DRAWS, **filled("B", "=AVERAGE($A$1:A{r})", 15)},
    {**DRAWS, **filled("B", "=IF(A{r}<0.2,1,IF(A{r}<0.7,2,3))")},
    {"A1": "=ROUND(RAND(),0)", "A2": "=ROUND(RAND()*6+0.5,0)", "A3": "=IF(RAND()<0.5,RAND(),0)"},
    {**DRAWS, **TABLE, **column("E", [0, 0.2, 0.7])},
    {
        **filled("A", "=RAND()", 60),
        **{f"A{r}": f"=SUM(A{r - 5}:A{r - 1})" for r in range(6, 60, 6)},
    },
]


def warnings(model):
    return [c for c in audit(model._workbook.recalculate(engine="numpy")) if c.status == "warn"]


@pytest.mark.parametrize(("cells", "where", "words"), MISTAKES)
def test_a_mistake_is_reported_once(cells, where, words):
    (found,) = warnings(book(cells))
    assert found.cell == f"S!{where}"
    assert words in found.message


@pytest.mark.parametrize("cells", INNOCENT)
def test_no_noise(cells):
    assert warnings(book(cells)) == []


def saved_with(cells, values, calculation=None):
    """Return a workbook whose formulas have the given saved values.

    The file looks as if Excel saved it with the settings in `calculation`. If `calculation` is
    None, it looks as if a library saved it.
    """
    data = workbook_bytes(cells)
    for value in values:
        data = edited(data, r"<v\s*/>|<v></v>", f"<v>{value}</v>")
    if calculation is not None:
        part = "xl/workbook.xml"
        data = edited(data, "<workbookPr", '<fileVersion appName="xl"/><workbookPr', part)
        data = edited(data, "<calcPr[^>]*>", f'<calcPr calcId="191029" {calculation}/>', part)
    return book_from(data)


@pytest.mark.parametrize(("stored", "stale"), [(0.5, []), (0.7, ["S!A2"])])
def test_stored_values_must_follow_from_the_stored_draws(stored, stale):
    found = warnings(saved_with({"A1": "=RAND()", "A2": "=A1*2"}, [0.25, stored]))
    assert [check.cell for check in found] == stale


@pytest.mark.parametrize(
    ("calculation", "words"),
    [('calcMode="manual"', "F9"), ("", "simbook may"), (None, "Excel did not save")],
)
def test_f9_is_advised_only_where_excel_had_not_calculated(calculation, words):
    (found,) = warnings(saved_with({"A1": 3, "A2": "=A1*2"}, [7], calculation))
    assert words in found.message
    assert ("F9" in found.message) == (words == "F9")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ({"A1": 3, "A2": "=A1*2", "A3": "=A2+1"}, [0, 0]),
        (
            {"A1": "=RAND()", "B1": spill("B1", "=SEQUENCE(2+A1*5)"), "C1": "=SUM(B:B)"},
            [0.99, 1, 1],
        ),
        ({"A1": "=0.1*3", "A2": "=IF(A1>0.30000000001,1,2)"}, [0.3000000001, 1]),
    ],
    ids=["placeholders", "a random spill", "a last digit that tips a test"],
)
def test_stored_values_that_prove_nothing(cells, values):
    assert warnings(saved_with(cells, values, 'calcMode="manual"')) == []
