"""Handling the placeholders that Google Sheets exports in place of formulas that Excel lacks.

A placeholder looks like IFERROR(__xludf.DUMMYFUNCTION("QUERY(A1:A)"),7). The original formula is
kept as a string, and its last value is the fallback of IFERROR.
"""

import re

from simbook.errors import CalculationError
from simbook.formula.address import LAST_ROW, Cell
from simbook.formula.prefixes import bare
from simbook.formula.tokens import tokenize
from simbook.formula.tree import Call, Literal, Node, walk
from simbook.functions.families import is_random_function
from simbook.functions.refused import PLACEHOLDER
from simbook.xlsx.model import Model

_FILLED_BY_ANOTHER = '"COMPUTED_VALUE"'
_OPEN_RANGE = re.compile(r"\d:\$?[A-Z]{1,3}\b(?![$(])")  # such as A2:A, which has no last row


def with_references_shown(model: Model) -> Model:
    """Return the model with each Google Sheets placeholder changed to list the cells it reads.

    A placeholder holds its original formula as a string, which hides the references in it. This
    function adds those references as arguments of the DUMMYFUNCTION call, so that they count as
    dependencies. A cell that was filled by another cell's placeholder gets a reference to that
    cell.
    """
    hidden = [cell for cell, f in model.formulas.items() if "DUMMYFUNCTION(" in f.text]
    owners: dict[Cell, Cell] = {}
    formulas = {}
    for cell in sorted(hidden, key=model.reading_order):
        try:
            texts = _hidden_texts(model.tree(cell))
        except CalculationError:
            continue
        reads = [read for text in texts for read in _reads(text)]
        owners[cell] = cell
        if texts == [_FILLED_BY_ANOTHER]:
            owner = owners.get(cell.moved(-1)) or owners.get(cell.moved(0, -1))
            owners[cell], reads = owner or cell, [owner.area.absolute] if owner else []
        text = model.formulas[cell].text_at(cell)
        text = text.replace("DUMMYFUNCTION(", f"DUMMYFUNCTION({''.join(f'{r},' for r in reads)}", 1)
        formulas[cell] = model.formulas[cell]._replace(text=text, origin=cell)
    return model.with_formulas(formulas) if formulas else model


def _hidden_texts(tree: Node) -> list[str]:
    calls = (node for node in walk(tree) if isinstance(node, Call) and node.name == PLACEHOLDER)
    return ["".join(str(n.value) for n in walk(call) if isinstance(n, Literal)) for call in calls]


def _reads(text: str) -> list[str]:
    """Return the references and names that the text of a Google Sheets formula depends on.

    RAND() is included if the formula is random. The text is only split into tokens, so syntax that
    is particular to Google Sheets does not have to be parsed.
    """
    tokens = tokenize(_OPEN_RANGE.sub(rf"\g<0>{LAST_ROW}", text))
    functions = {bare(token.text) for token in tokens if token.kind == "function"}
    reads = [str(token) for token in tokens if token.kind in ("area", "name")]
    if any(map(is_random_function, functions)):
        reads.append("RAND()")
    if functions & {"INDIRECT", "OFFSET"}:
        reads.append('INDIRECT("")')  # the formula may read any cell
    return [*dict.fromkeys(reads)]
