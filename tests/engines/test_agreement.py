"""Tests that the engines agree with each other and with LibreOffice on generated formulas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simbook.engines.trials import sampled
from simbook.formula.address import Cell
from simbook.formula.scalars import ExcelError, agree
from simbook.functions import formulas_library
from simbook.values.draws import Draws

from helpers import book, book_from, by_libreoffice, column, workbook_bytes

CELLS = {
    **column("A", [2, -3.5, 0, 0.25, 7]),
    **column("B", ["abc", "12", None, True, "=1/0"]),
    # The type of these cells' values varies from trial to trial.
    **column("C", ['=CHOOSE(RANDBETWEEN(1,6),RAND(),"abc","3",B3,FALSE,NA())'] * 2),
    **column("D", ["=RAND()", "=RANDBETWEEN(-2,3)"]),
}
NUMBERS = ["A1", "A2", "A3", "A4", "A5", "1", "0.5", "3", "10"]
ANYTHING = [*NUMBERS, "B1", "B2", "B3", "B4", "B5", "C1", "C2", "D1", "D2", '""', '"x"', "TRUE"]
ARITHMETIC = [
    *(
        "({0}+{1})",
        "({0}-{1})",
        "({0}*{1})",
        "({0}/{1})",
        "(-{0})",
        "{0}%",
        "ABS({0})",
        "SQRT({0})",
    ),
    *("LN({0})", "INT({0})", "ROUND({0},1)", "MAX({0},{1})", "MIN({0},A1:A5)", "SUM({0},A1:A5)"),
    *("IF({0}<{1},{1},{2})", "IFERROR({0},{1})", "AVERAGE({0},{1},{2})", "MEDIAN({0},A1:A5)"),
    *("SIGN({0})", "NORM.INV({0},{1},{2})", "STDEV.S({0},A1:A5)", "ATAN({0})", "SUMSQ({0},{1})"),
]
EVERYTHING = [
    *ARITHMETIC,
    *("({0}&{1})", "({0}={1})", "({0}>={1})", "({0}^{1})", "IF({0},{1},{2})", "AND({0},{1})"),
    *(
        "OR({0},B1:B4)",
        "NOT({0})",
        "MOD({0},{1})",
        "COUNT({0},A1:D2)",
        "SUM(C1:D2,{0})",
        "LEN({0})",
    ),
    *("COUNTIF(A1:D4,{0})", 'COUNTIF(A1:D4,">"&{0})', "SUMIF(C1:C2,{0},D1:D2)", "ISNUMBER({0})"),
    *("MATCH({0},C1:C2,0)", "VLOOKUP({0},C1:D2,2)", "INDEX(A1:D2,{0},{1})", "CHOOSE({0},{1},{2})"),
    *("SMALL(A1:D2,{0})", "VAR.P(C1:D2,{0})", "PRODUCT({0},C1:C2)", "EXP({0})", "LOG10({0})"),
    *("T.INV({0},{1})", "CHISQ.INV({0},{1})", "GAMMA.INV({0},{1},2)", "F.INV({0},{1},{2})"),
    *("NPV({0},A1:A5)", "PERCENTILE(A1:A5,{0})", "EXPON.DIST({0},{1},{2})", "IFS({0},{1},1,{2})"),
    *("NORM.DIST({0},{1},{2},TRUE)", "LOGNORM.INV({0},{1},1)", "SWITCH({0},{1},{2},0)"),
]


def formulas(leaves, templates):
    def grow(inner):
        return st.builds(str.format, st.sampled_from(templates), inner, inner, inner)

    tree = st.recursive(st.sampled_from(leaves), grow, max_leaves=12)
    return st.lists(grow(tree).map("={}".format), min_size=25, max_size=25)


@pytest.mark.slow
@settings(max_examples=25)
@given(formulas(ANYTHING, EVERYTHING))
def test_engines_and_batches_agree(texts):
    model = book({**CELLS, **column("F", texts)})
    cells = [Cell("S", row, 6) for row in range(1, len(texts) + 1)]
    batch = sampled(model._workbook.program, Draws(0), cells, 8)
    for trial in (0, 3, 7):
        by_numpy = model.recalculate(trial=trial, engine="numpy").values
        by_formulas = model.recalculate(trial=trial, engine="formulas").values
        for place, (cell, text) in enumerate(zip(cells, texts, strict=True)):
            assert agree(by_numpy[str(cell)], by_formulas[str(cell)]), text
            assert by_numpy[str(cell)] == batch.at(place, trial), text


def test_arithmetic_agrees_with_libreoffice(libreoffice):
    texts = []

    @settings(max_examples=25)
    @given(formulas(NUMBERS, ARITHMETIC))
    def gather(more):
        texts.extend(more)

    gather()
    data = workbook_bytes({**CELLS, **column("F", texts)})
    theirs, ours = by_libreoffice(data), book_from(data).recalculate(engine="numpy")
    for row, text in enumerate(texts, 1):
        found, wanted = ours[f"F{row}"], theirs[f"F{row}"]
        assert agree(found, wanted) or type(found) is type(wanted) is ExcelError, text


def test_formulas_does_the_arithmetic(monkeypatch):
    table = {**formulas_library.function_table(), "LN": lambda _: 42.0}
    monkeypatch.setattr(formulas_library, "function_table", lambda: table)
    model = book({"A1": "=LN(2)+1"})
    assert model.recalculate()["A1"] == 43
    assert model.recalculate(engine="numpy")["A1"] == pytest.approx(np.log(2) + 1)
