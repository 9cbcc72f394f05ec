"""The audit rule for a test that rounding errors decide, such as departure-arrival-service>0.

The rule calculates the cells that such tests read in some trials. It warns only if it sees a test
come out differently from how it would if its two sides were exactly equal.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from simbook.engines.choice import Choice
from simbook.engines.trials import sampled
from simbook.errors import SimbookError
from simbook.formula.address import Cell
from simbook.formula.tree import Call, Literal, Node, walk
from simbook.values.boxed import Array
from simbook.values.conversion import compare_numbers
from simbook.values.draws import Draws
from simbook.verification.audit import terms
from simbook.verification.audit.spelling import unbracketed
from simbook.verification.audit.survey import Findings, Survey, and_copies
from simbook.xlsx.model import Kind

_RELATIVE_NOISE = 1e-13  # a few hundred units in the last place of the largest term
_MOST_COPIES, _MOST_TRIALS, _MOST_VALUES = 16, 400, 5_000_000
_DEEPEST, _DEPTH_OF_A_CELL = 16, 6
_LONGEST_FOLLOWED = 150  # characters in the formula of another cell
_ALLOW_TIES = ("=", "<=", ">=")
_OPERATIONS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "u-": np.negative,
    "ABS": np.abs,
    "MAX": lambda *values: reduce(np.maximum, values),
    "MIN": lambda *values: reduce(np.minimum, values),
}


class _Term(NamedTuple):
    """A part of a formula in which every reference has been resolved to one cell."""

    source: str | Cell | float  # the name of an operation, a cell or a number
    parts: tuple["_Term", ...] = ()  # the operands, or the formula that the cell holds

    def walk(self) -> Iterator["_Term"]:
        yield self
        for part in self.parts:
            yield from part.walk()


class _Test(NamedTuple):
    """One copy of a comparison."""

    cells: list[Cell]
    cell: Cell
    sign: str
    sides: list[_Term]
    branches: list[_Term]  # the two results of the IF that makes the test, if they are known


def rounding_noise(survey: Survey) -> Findings:
    """Find comparisons whose two sides are equal in some trials except for a rounding error."""
    tests = list(_tests(survey))
    parts = (part for test in tests for term in test.sides + test.branches for part in term.walk())
    values = _sample(survey, {part.source for part in parts if isinstance(part.source, Cell)})
    reported: set[Cell] = set()
    for test in tests if values else ():
        if test.cells[0] not in reported and (error := _deciding_error(test, values)):
            reported.add(test.cells[0])
            yield (
                test.cell,
                f"{survey.typed(test.cell)}{and_copies(test.cells)} compares numbers that can be "
                f"equal except for a rounding error, such as {error:.1g}, so rounding noise "
                "decides the result; round the difference before you test it, as in ROUND(x,9)>0",
            )


def _tests(survey: Survey) -> Iterator[_Test]:
    """Yield some copies of each comparison that involves a subtraction, or a sum and 0."""
    for cells, call in chain(terms.comparisons(survey), _tests_for_zero(survey)):
        ifs = (x for x in walk(survey.trees[cells[0]]) if isinstance(x, Call) and x.name == "IF")
        results = next((x.args[1:] for x in ifs if terms.argument(x, 0) is call), ())
        # The stride is odd because a random walk can reach 0 only at every second step.
        copies = cells[:: -(-len(cells) // _MOST_COPIES) | 1]
        # A sum can be 0 only if its terms cancel, as they do in a subtraction.
        has_zero = any(terms.number(survey, arg, cells[0]) == 0 for arg in call.args)
        cancelling = ("-", "+") if has_zero else ("-",)
        ranges = [any(area.size > 1 for area in survey.areas(x, cells[0])) for x in call.args]
        places = np.linspace(0, 1, _MOST_COPIES // len(copies)).tolist() if any(ranges) else [0.0]
        for cell in copies:
            for place in places:
                sides = [x for arg in call.args if (x := _term(survey, arg, cell, place))]
                # An error in the edge of a histogram's bin moves too few values to matter.
                judged = compress(sides, ranges) if any(ranges) else sides
                if len(sides) == 2 and any(
                    x.source in cancelling for s in judged for x in s.walk()
                ):
                    branches = [x for arg in results if (x := _term(survey, arg, cell, place))]
                    yield _Test(cells, cell, call.name, sides, branches)


def _tests_for_zero(survey: Survey) -> Iterator[tuple[list[Cell], Call]]:
    """Yield the comparison with 0 that SIGN(a-b) or IF(a-b,...) makes, with the formula's cells."""
    for cells, call in survey.calls("SIGN", "IF"):
        tested = terms.argument(call, 0)
        if tested and (call.name == "SIGN" or terms.is_call(tested, "-")):
            yield cells, Call("<>", (tested, Literal(0.0)))


def _term(
    survey: Survey, node: Node, cell: Cell, place: float | None, depth: int = 0
) -> _Term | None:
    """Resolve a part of a formula, or return None if it is more than simple arithmetic.

    A range is replaced by one of its cells. `place` says which, from 0 for the first to 1 for the
    last, and is None where a range is not allowed.
    """
    node = unbracketed(node)
    if depth > _DEEPEST:
        return None
    if isinstance(node, Literal):
        return _Term(node.value) if isinstance(node.value, float) else None
    if area := survey.area(node, cell):
        source = area.first
        if area.size > 1:
            if place is None or not (filled := survey.some_filled(area, _MOST_COPIES)):
                return None
            source = filled[round(place * (len(filled) - 1))]
        tree = survey.trees.get(source)
        if not tree or len(survey.model.formulas[source].text) > _LONGEST_FOLLOWED:
            return _Term(source)
        formula = _term(survey, tree, source, None, depth + _DEPTH_OF_A_CELL)
        return _Term(source, (formula,) if formula else ())
    if not isinstance(node, Call) or not node.args:
        return None
    if node.name == "IF" and depth >= _DEPTH_OF_A_CELL:
        # In another cell's formula only the size of the terms matters, so any branch will do.
        found = (_term(survey, arg, cell, None, depth + 1) for arg in node.args[1:])
        return next((term for term in found if term and term.parts), None)
    if node.name not in _OPERATIONS or (node.name == "ABS" and len(node.args) > 1):
        return None
    place = None if node.name in ("MAX", "MIN") else place
    operands = [_term(survey, arg, cell, place, depth + 1) for arg in node.args]
    if node.name in ("+", "-") and depth >= _DEPTH_OF_A_CELL:
        # In another cell's sum, the terms that are known are enough to show the size.
        operands = [term or _Term(np.nan) for term in operands]
    parts = [term for term in operands if term]
    return _Term(node.name, tuple(parts)) if len(parts) == len(node.args) else None


def _sample(survey: Survey, cells: set[Cell]) -> dict[Cell, Array]:
    """Return the values of some cells in each of a few hundred trials.

    Cells that cannot be calculated are left out, and so are those that need a data table, which
    would be slow.
    """
    program = survey.program
    if not (known := [cell for cell in cells if survey.value(cell) is not None]):
        return {}
    slow = program.downstream(program.cells_where(lambda shape: shape.kind is Kind.DATA_TABLE))
    wanted = sorted(cell for cell in known if not slow[program.index.ids[cell]])
    if not wanted:
        return {}
    trials = min(max(_MOST_VALUES // program.size, 8), _MOST_TRIALS)
    try:
        data = sampled(program, Draws(), wanted, trials, choice=Choice("numpy")).data
    except SimbookError:
        return {}
    return dict(zip(wanted, data, strict=True))


def _calculated(term: _Term, values: dict[Cell, Array]) -> tuple[Array, Array]:
    """Return a term's value in each trial, and the size of the largest number that went into it."""
    parts = [_calculated(part, values) for part in term.parts]
    sizes = [size for _, size in parts]
    if isinstance(term.source, str):
        value = _OPERATIONS[term.source](*(value for value, _ in parts))
        if term.source in ("*", "/"):
            # Scaling a difference scales its error, but a product of two small numbers is no error.
            left, right = (np.abs(value) for value, _ in parts)
            is_product = term.source == "*"
            sizes = [sizes[0] * right, sizes[1] * left] if is_product else [sizes[0] / right]
        elif term.source in ("MAX", "MIN"):
            sizes = [np.where(part == value, size, 0) for part, size in parts]
    elif isinstance(term.source, Cell):
        value = values.get(term.source, np.full(1, np.nan))
    else:
        value = np.full(1, term.source)
    return value, reduce(np.fmax, sizes, np.abs(value))


def _deciding_error(test: _Test, values: dict[Cell, Array]) -> float | None:
    """Return a rounding error that changed the result of a test in some trial, or None."""
    with np.errstate(all="ignore"):
        (left, left_size), (right, right_size) = (_calculated(x, values) for x in test.sides)
        left, right = (np.array(side) for side in np.broadcast_arrays(left, right))
        error, size = np.abs(left - right), np.fmax(left_size, right_size)
        decides = (error > 0) & (error < _RELATIVE_NOISE * size) & (error % 1 > 0)
        if not decides.any():
            return None
        decides = decides & (compare_numbers(test.sign, left, right) != (test.sign in _ALLOW_TIES))
        if len(test.branches) == 2:  # IF(x>0,x,0) has nearly the same result either way
            (first, _), (second, _) = (_calculated(x, values) for x in test.branches)
            decides = decides & ~(np.abs(first - second) < 1e4 * _RELATIVE_NOISE * size)
    return float(np.broadcast_to(error, decides.shape)[decides][0]) if decides.any() else None
