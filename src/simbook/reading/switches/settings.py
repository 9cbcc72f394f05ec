"""Finds the switch behind a closed gate, and a value of the switch that would open the gate."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simbook.errors import SimbookError
from simbook.formula.address import Area, Cell, area_at
from simbook.formula.scalars import ExcelError, Scalar
from simbook.formula.tree import Literal, Node, Ref, walk
from simbook.plan.nodes import Apply
from simbook.plan.program import Program
from simbook.reading.captions import Caption
from simbook.reading.switches.flow import Flow
from simbook.reading.switches.gates import COMPARISONS, Gate

_MOST_CELLS_FOLLOWED, _LONGEST_LIST = 60, 40
# Each value that is tried costs a new search, so a large workbook gets fewer tries.
_MOST_TRIES, _CELLS_TRIED = 16, 60_000

_OPPOSITES = {"yes": "No", "y": "N", "on": "Off", "true": "False", "include": "Exclude"}
_OPPOSITES |= {b.lower(): a.title() for a, b in _OPPOSITES.items()}
_FLAG_WORDS = re.compile(
    r"\b(use|include\w*|on|off|switch|flag|toggle|enabled?|active|simulat\w+|stochastic|"
    r"random(i[sz]e|ness)?|mode|scenario)\b|\?|0 ?(/|=|or)|1 ?(/|=|or)",
    re.I,
)
_FACTORS = {"*", "/", "PRODUCT", "SUMPRODUCT", "RANDBETWEEN", *COMPARISONS}


class Controls(NamedTuple):
    """What decides that a gate is closed."""

    inputs: tuple[Cell, ...]  # the cells without formulas that the condition is calculated from
    choices: tuple[str, ...]  # the texts that the condition compares them with, or looks up
    is_amount: bool  # true if the inputs seem to be quantities, such as an SD, and not codes
    has_threshold: bool  # true if the condition has a comparison such as A5<=n
    is_position: bool  # true if the inputs are positions in INDEX, where 0 means the whole range


def controls_of(program: Program, gate: Gate) -> Controls | None:
    """Trace a gate's condition back to its inputs.

    Return None if the condition depends on a draw that another gate turns off, since that other
    gate is then the cause.
    """
    model, index = program.model, program.index
    inputs, listed, texts, functions = list[Cell](), list[Cell](), list[Scalar](), set[str]()
    formulas: list[tuple[Cell, Sequence[Node]]] = [(index.cells[gate.cell], gate.controls)]
    seen = set[Cell]()
    for holder, parts in formulas:
        nodes = [node for part in parts for node in walk(part)]
        calls = [node.function for node in nodes if isinstance(node, Apply)]
        if any(function.draws for function in calls):
            return None
        functions |= {function.name for function in calls}
        if holder in model.formulas:
            texts += [x.value for x in walk(model.tree(holder)) if isinstance(x, Literal)]
        for ref in (node for node in nodes if isinstance(node, Ref)):
            area = area_at(ref.sheet or "", ref.edges, holder.row, holder.column)
            if area.size > 1:
                listed += [index.cells[k] for k in index.within(area)[:_LONGEST_LIST].tolist()]
            elif area.first not in seen and len(seen) < _MOST_CELLS_FOLLOWED:
                seen.add(cell := area.first)
                if cell not in index.ids or not program.calculated[index.ids[cell]]:
                    inputs.append(cell)
                elif tree := program.shape(program.anchor_of[index.ids[cell]]).tree:
                    formulas.append((index.cells[program.anchor_of[index.ids[cell]]], [tree]))
    if gate.call.function.name in ("VLOOKUP", "HLOOKUP"):
        listed += _keys_of(program, gate)
    if gate.call.function.name == "SUMPRODUCT" and not inputs:
        inputs = [cell for cell in listed if model.constants.get(cell) == 0]
    texts += [model.constants.get(cell) for cell in (*listed, *inputs)]
    choices = [x for x in texts if x and isinstance(x, str) and not isinstance(x, ExcelError)]
    is_factor = gate.call.function.name in _FACTORS
    has_threshold = bool(functions.intersection(COMPARISONS))
    is_amount = has_threshold or (is_factor and not functions & {"=", "<>", "IF", "NOT"})
    is_index = gate.call.function.name in ("INDEX", "index-value")
    is_position = is_index and not functions & {"+", "=", "IF", "MATCH", "XMATCH"}
    texts_once = tuple(dict.fromkeys(choices))
    return Controls(tuple(inputs), texts_once, is_amount, has_threshold, is_position)


def _keys_of(program: Program, gate: Gate) -> list[Cell]:
    """Return the first few cells of the column that VLOOKUP searches, or of HLOOKUP's row."""
    table, (_, row, column) = gate.call.args[1], program.index.cells[gate.cell]
    assert isinstance(table, Ref)
    area = area_at(table.sheet or "", table.edges, row, column)
    is_down = gate.call.function.name == "VLOOKUP"
    keys = area._replace(right=area.left) if is_down else area._replace(bottom=area.top)
    return [program.index.cells[k] for k in program.index.within(keys)[:_LONGEST_LIST].tolist()]


def other_values(
    value: Scalar, caption: str, controls: Controls, drop_down: Sequence[Scalar]
) -> list[Scalar]:
    """Return the values that a user might put in a switch instead, with the likeliest first."""
    found: Sequence[Scalar] = []
    if drop_down:
        found = drop_down
    elif isinstance(value, bool):
        found = [not value]
    elif isinstance(value, str):
        opposite = _OPPOSITES.get(value.lower())
        found = [*controls.choices, opposite or "Other"]
    elif value is None and controls.choices:
        found = controls.choices
    elif controls.is_position:
        found = [float(k) for k in range(1, _MOST_TRIES)]
    elif not controls.is_amount:
        found = [1.0, 0.0, 2.0, 3.0, 4.0, 5.0] if value != 2 else [1.0, 3.0, 4.0, 5.0, 0.0]
    elif value in (0, 1, None) and _FLAG_WORDS.search(caption.replace("_", " ")):
        found = [1.0, 0.0]
    return [x for x in found if x != value]


def is_lone_switch(value: Scalar, caption: Caption, name: str, controls: Controls) -> bool:
    """Return whether an input seems to be a switch of its own, and not data or a cell of a table.

    `name` is the input's defined name, or an empty string.
    """
    label = caption.text or name
    is_in_grid = caption.beside and caption.text != " ".join(caption.beside)
    if not label or is_in_grid or (caption.text and not caption.is_near):
        return False
    if isinstance(value, bool | str):
        return True
    may_be_code = value in (0, 1, None) or not controls.is_amount
    return may_be_code and bool(_FLAG_WORDS.search(label.replace("_", " ")))


class Tester:
    """Tests whether other values in a switch would turn some draws on, within a limit on effort."""

    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._left = int(np.clip(_CELLS_TRIED // flow.program.size, 2, _MOST_TRIES))

    def working_values(
        self, cell: Cell, values: Sequence[Scalar], is_on: Callable[[Flow], bool]
    ) -> Iterator[Scalar]:
        """Yield each of `values` that, when put in `cell`, passes the test `is_on`."""
        flow = self._flow
        rules = [r for r in flow.program.model.rules if _holds(r.areas, cell)]
        for value in values:
            if self._left > 0 and all(rule.allows(value) for rule in rules):
                self._left -= 1
                try:
                    program = flow.program.with_values({cell: value})
                except SimbookError:
                    continue
                if is_on(Flow(program, flow.outputs, is_thorough=flow.is_thorough)):
                    yield value


def _holds(areas: Sequence[Area], cell: Cell) -> bool:
    return any(area.holds(cell) for area in areas)
