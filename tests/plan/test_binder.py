"""Tests that defined names and table references resolve to the right cells."""

from openpyxl.worksheet.table import Table

from helpers import book, column


def test_a_sheets_own_name_hides_the_workbooks(engine):
    cells = {"A1": 5, "B1": "=Price*2", "B2": "=Alt!price", "Alt!A1": 8, "Alt!B1": "=Price*2"}
    result = book(cells, {"Price": "S!$A$1", "Alt!Price": "Alt!$A$1"}).recalculate(engine=engine)
    assert (result["B1"], result["B2"], result["Alt!B1"]) == (10, 8, 16)


def test_table_references(engine):
    def add_table(workbook):
        workbook["S"].add_table(Table(displayName="Orders", ref="A1:C3"))

    cells = {**column("A", ["Unit price", 2, 3]), **column("B", ["Qty#", 10, 20]), "C1": "Total"}
    total = "=Orders[[#This Row],[Unit price]]*Orders[[#This Row],[Qty'#]]"
    sums = ["=SUM(Orders[Total])", "=SUM(Orders[[Unit price]:[Qty'#]])", "=ROWS(Orders[#All])"]
    cells |= {"C2": total, "C3": total, **column("E", [*sums, "=SUM(Orders)", "=Orders[Nope]"])}
    result = book(cells, adjust=add_table).recalculate(engine=engine)
    assert list(result["E1:E5"]) == [80, 35, 3, 115, "#REF!"]
