"""Data tables that read one another are limited by their cases, and not by their cells."""

import pytest
from openpyxl.utils import get_column_letter

import simbook
from simbook.engines.runner import run

from helpers import book, column, data_table, spill


def table(left, cases, formulas, given):
    """Return a data table that tries 1, 2, 3... in `given`. The values are in column `left`."""
    first, last = get_column_letter(left + 1), get_column_letter(left + len(formulas))
    cells = {f"{get_column_letter(left + k)}1": text for k, text in enumerate(formulas, 1)}
    cells[f"{first}2"] = data_table(f"{first}2:{last}{cases + 1}", column=given)
    return cells | column(get_column_letter(left), range(1, cases + 1), 2)


def test_a_wide_table_is_calculated_for_each_case_of_another():
    inner = table(10, 999, [f"=$A$1*$A$2+{k}" for k in range(53)], "A1")
    outer = table(4, 100, ["=AVERAGE(BK2:BK1000)"], "A2")
    values = book({"A1": 1, "A2": 1} | inner | outer).recalculate()
    assert [values[f"E{case + 1}"] for case in (1, 37, 100)] == [552, 18_552, 50_052]


def test_a_table_that_no_case_changes_counts_once():
    cells = table(10, 3000, ["=A1*2"], "A1") | table(4, 3000, ["=MAX(K2:K3001)+A2"], "A2")
    assert book(cells).recalculate()["E3001"] == 9000


def test_a_spill_of_one_table_does_not_put_it_inside_another():
    cells = table(10, 3000, ["=A1+RAND()"], "A1") | table(4, 3000, ["=A2+C99"], "A2")
    values = book(cells | {"B1": spill("B1:B2", "=TAKE(INT(K2:K3001),2)")}).recalculate()
    assert (values["B2"], values["E3001"]) == (2, 3000)


def test_a_computed_reference_does_not_inflate_the_memory_for_the_cases(monkeypatch):
    sizes, store = [], run.Store

    def recorded(*args):
        made = store(*args)
        sizes.append(made.varying.nbytes)
        return made

    monkeypatch.setattr(run, "Store", recorded)
    cells = {"A1": 1, "A2": "=OFFSET(B1,0,-1)*2"} | table(4, 9999, ["=$A$2"] * 5, "A1")
    assert book(cells).recalculate()["I10000"] == 19_998
    assert max(sizes) < 300e6


def test_too_many_combined_cases_are_refused():
    cells = table(10, 3000, ["=A1*A2"], "A1") | table(4, 3000, ["=SUM(K2:K3001)"], "A2")
    with pytest.raises(simbook.LimitError, match="5,000,000 combined cases of data tables"):
        book(cells).recalculate()
