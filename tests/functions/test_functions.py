"""Tests of every function, using the formulas in examples/, which read the cells in CELLS.

In those files, " ¦ " separates the examples on a line. Each example is compared with LibreOffice's
result, unless it states its own result in JSON after " → ". A result is stated where LibreOffice
lacks the function or differs from Excel, and a comment then says how the result is known. The
result "refused" means that simbook must refuse to calculate the formula.
"""

import inspect
import json
import re

import pytest

from simbook.formula.scalars import ExcelError
from simbook.functions.arguments import HIDDEN
from simbook.functions.families import FUNCTIONS, database

from helpers import (
    ENGINES,
    book,
    book_from,
    by_libreoffice,
    column,
    function_examples,
    same,
    spill,
    workbook_bytes,
)

CELLS = {
    **column("A", [4, 9, 6, 1, 2.5, 6, 12, 3]),
    **column("B", [2, 7, 3, 3, 8, 2, 5, 1]),
    **column("C", ["late", "90"]),
    **column("D", [1, "=1/0", 2]),
    **column("E", ["apple", "pear", "fig", "a*", "Pear"]),
    **column("F", ["key", 10, 20, 30, 40]),
    **column("G", ["value", "a", "b", "c", "d"]),
    **column("H", [-100, 30, 50, 60]),
    **column("I", [45000, 45100, 45400, 45900]),
}
EXAMPLES = [formula for formula, result in function_examples() if not result]
STATED = [(formula, json.loads(result)) for formula, result in function_examples() if result]
FIRST_ROW = 20


@pytest.fixture(scope="module")
def examples():
    return workbook_bytes({**CELLS, **column("K", EXAMPLES, FIRST_ROW)})


@pytest.mark.parametrize("engine", ENGINES)
def test_examples_agree_with_libreoffice(libreoffice, examples, engine):
    theirs, ours = by_libreoffice(examples), book_from(examples).recalculate(engine=engine)
    assert all("--engine numpy" in failure.reason for failure in ours.failures)
    assert len(ours.failures) < (30 if engine == "formulas" else 1)
    wrong = []
    for row, formula in enumerate(EXAMPLES, FIRST_ROW):
        found, wanted = ours.values.get(f"S!K{row}"), theirs.get(f"K{row}", "")
        if isinstance(wanted, ExcelError) and isinstance(found, ExcelError):
            continue  # LibreOffice often returns a different kind of error
        found, wanted = (float(x) if isinstance(x, bool) else x for x in (found, wanted))
        if found is not None and not same(found, wanted):
            wrong.append((formula, found, wanted))
    assert not wrong


@pytest.mark.parametrize(("formula", "expected"), STATED, ids=[text for text, _ in STATED])
def test_stated_results(formula, expected):
    result = book({**CELLS, "K1": spill("K1", formula)}).recalculate()
    if expected == "refused":
        assert [str(failure.cell) for failure in result.failures] == ["S!K1"]
        return
    expected = expected if isinstance(expected, list) else [[expected]]
    found = result["K1:S9"].tolist()
    height, width = len(expected), len(expected[0])
    assert same([row[:width] for row in found[:height]], expected)
    assert found[height][0] is None
    assert found[0][width] is None


def test_every_function_has_an_example():
    used = set(re.findall(r"([A-Z][A-Z0-9.]*)\(", " ".join(dict(function_examples()))))
    used |= {"RAND", "RANDBETWEEN", "RANDARRAY", "ANCHORARRAY"}  # see test_draws and test_spills
    public = {function for name, function in FUNCTIONS.items() if name[0].isupper()}
    public = {function for function in public if function.body.__module__ != database.__name__}
    assert [function.name for function in public if not used & set(function.names)] == []


def test_the_functions_declared_to_draw_are_those_that_take_a_position_and_use_uniforms():
    functions = set(FUNCTIONS.values())
    declared = {f.name for f in functions if f.draws}
    take_a_position = {f.name for f in functions if any(s.param is HIDDEN for s in f.slots)}
    use_uniforms = {f.name for f in functions if ".uniforms(" in inspect.getsource(f.body)}
    assert "RAND" in declared
    assert declared == take_a_position == use_uniforms
    assert all(FUNCTIONS[name].slots[0].param is HIDDEN for name in declared)
