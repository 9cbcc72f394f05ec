"""Works out what a part of a formula is: a fixed number, or a random number with a known range."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from simbook.errors import CalculationError
from simbook.formula.address import Area, Cell
from simbook.formula.parser import parse
from simbook.formula.prefixes import bare
from simbook.formula.tree import Call, Literal, Name, Node, Omitted, walk
from simbook.verification.audit.spelling import unbracketed
from simbook.verification.audit.survey import Survey

T = TypeVar("T")

NOISE = 1e-9
ORDERINGS = ("<", "<=", ">", ">=")
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "<>": "<>"}
NORMAL_QUANTILES = ("NORM.INV", "NORMINV")

_DEEPEST, _DEPTH_OF_A_NAME = 30, 10  # these also stop names and cells that refer to themselves
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_CRITERION = re.compile(r"(<=|>=|<>|<|>|=)?\s*(-?\d*\.?\d+)?")


class Law(Enum):
    """The distribution of a random number."""

    UNIFORM = auto()
    WHOLE = auto()  # equally likely whole numbers
    NORMAL = auto()


class Draw(NamedTuple):
    """A random number whose distribution is known."""

    law: Law
    low: float  # the smallest value, or the mean of a normal distribution
    width: float  # the largest value minus the smallest, or the SD of a normal distribution
    is_scaled: bool = False  # true if the number was multiplied or divided by another

    @property
    def high(self) -> float:
        return self.low + self.width

    @property
    def is_rand(self) -> bool:
        """Whether the number is RAND() or 1-RAND(), and not a quantity that is made from one."""
        return self == (Law.UNIFORM, 0, 1, False)

    def chance_below(self, limit: float, *, inclusive: bool = False) -> float:
        """Return the chance that a uniform or whole number is below a limit, or also equal to it.

        The result is below 0 or above 1 if the limit is out of the number's range.
        """
        if self.law is Law.WHOLE:
            first_above = math.floor(limit + NOISE) + 1 if inclusive else math.ceil(limit - NOISE)
            return (first_above - self.low) / (self.width + 1)
        return (limit - self.low) / self.width


def spread(items: Sequence[T], most: int) -> Sequence[T]:
    """Return at most `most` evenly spaced items, starting with the first."""
    return items[:: -(-len(items) // most) or 1]


def is_call(node: Node | None, *names: str) -> bool:
    return isinstance(node, Call) and node.name in names


def argument(call: Call, place: int) -> Node | None:
    """Return an argument of a call without its brackets, or None if the argument is left out."""
    found = unbracketed(call.args[place]) if place < len(call.args) else None
    return None if isinstance(found, Omitted) else found


def _named_formula(survey: Survey, node: Node, cell: Cell) -> Node | None:
    """Return the formula that a variable of LET or a defined name is short for, or None."""
    if not isinstance(node, Name):
        return None
    values = [
        value
        for call in walk(survey.trees.get(cell, node))
        if is_call(call, "LET")
        for variable, value in zip(call.children[::2], call.children[1::2], strict=False)
        if isinstance(variable, Name) and bare(variable.name) == bare(node.name)
    ]
    if values:
        return values[0] if len(values) == 1 else None
    name = survey.model.find_name(node.name, cell.sheet)
    try:
        return parse(name.text) if name else None
    except CalculationError:
        return None


def number(survey: Survey, node: Node | None, cell: Cell, depth: int = 0) -> float | None:
    """Return the number that a part of a cell's formula equals, such as 0.2, 1/3, 20% or B1+B2.

    Return None if that part is random, or is too complicated to work out here.
    """
    if node is None or depth > _DEEPEST:
        return None
    node = unbracketed(node)
    if not isinstance(node, Call):
        if not survey.area(node, cell) and (named := _named_formula(survey, node, cell)):
            return number(survey, named, cell, depth + _DEPTH_OF_A_NAME)
        return value if isinstance(value := survey.constant(node, cell), float) else None
    if node.name == "SUM" and len(node.args) == 1 and (area := survey.area(node.args[0], cell)):
        cells = survey.filled(area)
        values = (x for c in cells if isinstance(x := survey.value(c), float))
        return None if any(map(survey.is_random, cells)) else sum(values, 0.0)
    if node.name not in (*_ARITHMETIC, "%", "u-"):
        return None
    if (left := number(survey, node.args[0], cell, depth + 1)) is None:
        return None
    if node.name not in _ARITHMETIC:
        return left / 100 if node.name == "%" else -left
    right = number(survey, node.args[1], cell, depth + 1)
    if right is None or (node.name == "/" and not right):
        return None
    return result if math.isfinite(result := _ARITHMETIC[node.name](left, right)) else None


def draw(survey: Survey, node: Node | None, cell: Cell, depth: int = 0) -> Draw | None:
    """Return the distribution of a part of a cell's formula, or None if it is not a simple one.

    References and names are followed. A range counts if its cells all have the same distribution.
    """
    if node is None or depth > _DEEPEST:
        return None
    node = unbracketed(node)
    if area := survey.area(node, cell):
        return _draw_in(survey, area, depth)
    if not isinstance(node, Call):
        return draw(survey, _named_formula(survey, node, cell), cell, depth + _DEPTH_OF_A_NAME)
    if node.name == "RAND" or (node.name == "RANDARRAY" and len(node.args) <= 2):
        return Draw(Law.UNIFORM, 0, 1)
    if node.name in ("SINGLE", "ANCHORARRAY"):
        return draw(survey, argument(node, 0), cell, depth + 1)
    if node.name in _ARITHMETIC:
        found = _transformed(survey, node, cell, depth)
        return found if found and found.width and math.isfinite(found.high) else None
    return _generated(survey, node, cell, depth)


def _draw_in(survey: Survey, area: Area, depth: int) -> Draw | None:
    """Return the distribution that the cells of a range share, ignoring any heading."""
    if area.size == 1:
        cells, depth = [area.first], depth + 1
    else:
        cells, depth = survey.some_filled(area, 8), depth + _DEPTH_OF_A_NAME
        cells = [c for c in cells if not isinstance(survey.value(c), str)]
    if not all(map(survey.is_random, cells)):
        return None
    index, anchor_of = survey.program.index, survey.program.anchor_of
    anchors = {index.cells[anchor_of[index.ids[cell]]] for cell in cells}
    found = {draw(survey, survey.trees.get(anchor), anchor, depth) for anchor in anchors}
    return found.pop() if len(found) == 1 else None


def _transformed(survey: Survey, call: Call, cell: Cell, depth: int) -> Draw | None:
    """Return the distribution of arithmetic on one random number and one fixed number."""
    left, right = (number(survey, arg, cell) for arg in call.args)
    fixed = left if right is None else right
    if fixed is None or (call.name == "/" and not right):
        return None
    found = draw(survey, call.args[1 if right is None else 0], cell, depth + 1)
    if found is None:
        return None
    if call.name in ("*", "/"):
        if found.law is Law.WHOLE:
            return None
        return _times(found, fixed if call.name == "*" else 1 / fixed)._replace(is_scaled=True)
    if call.name == "-":
        found, fixed = (_times(found, -1), fixed) if right is None else (found, -fixed)
    return found._replace(low=found.low + fixed)


def _times(found: Draw, factor: float) -> Draw:
    start = found.high if factor < 0 and found.law is not Law.NORMAL else found.low
    return found._replace(low=start * factor, width=found.width * abs(factor))


def _generated(survey: Survey, call: Call, cell: Cell, depth: int) -> Draw | None:
    """Return the distribution of a call of RANDBETWEEN, INT, NORM.INV or a similar function."""
    if call.name == "RANDBETWEEN":
        low, high = (number(survey, argument(call, k), cell) for k in (0, 1))
        if low is None or high is None or low >= high or low % 1 or high % 1:
            return None
        return Draw(Law.WHOLE, low, high - low)
    rounds = call.name in ("INT", "TRUNC", "ROUNDDOWN", "ROUNDUP")
    if not (rounds or call.name in (*NORMAL_QUANTILES, "NORM.S.INV", "NORMSINV")):
        return None
    inner = draw(survey, argument(call, 0), cell, depth + 1)
    if not inner or inner.law is not Law.UNIFORM:
        return None
    if rounds:
        has_digits = argument(call, 1) and number(survey, call.args[1], cell) != 0
        if has_digits or inner.low < 0 or inner.low % 1 or inner.width % 1 or inner.width < 2:
            return None
        low = inner.low + 1 if call.name == "ROUNDUP" else inner.low
        return Draw(Law.WHOLE, low, inner.width - 1, True)
    if call.name not in NORMAL_QUANTILES:
        return Draw(Law.NORMAL, 0, 1) if inner.is_rand else None
    mean, sd = (number(survey, argument(call, k), cell) for k in (1, 2))
    return Draw(Law.NORMAL, mean, sd) if inner.is_rand and mean is not None and sd else None


def is_rand(survey: Survey, node: Node | None, cell: Cell) -> bool:
    """Return whether a part of a formula is RAND() or 1-RAND(), directly or through other cells."""
    found = draw(survey, node, cell)
    return found is not None and found.is_rand


def comparisons(survey: Survey) -> Iterator[tuple[list[Cell], Call]]:
    """Yield each comparison in the workbook, with the cells that hold a copy of its formula.

    A criterion counts too, so COUNTIF(A1:A9,"<"&B1) is yielded as the comparison A1:A9<B1.
    """
    yield from survey.calls(*MIRRORED)
    for cells, call in survey.calls("COUNTIF", "COUNTIFS", "AVERAGEIF", "AVERAGEIFS"):
        args = call.args[1:] if call.name == "AVERAGEIFS" else call.args
        for tested, criterion in zip(args[::2], args[1::2], strict=False):
            if found := as_comparison(tested, criterion):
                yield cells, found


def as_comparison(tested: Node, criterion: Node) -> Call | None:
    """Return the comparison that a range and a criterion such as ">0" or "<"&B1 mean, or None."""
    text, limit = unbracketed(criterion), None
    if isinstance(text, Literal) and isinstance(text.value, float):
        return Call("=", (tested, text))
    if isinstance(text, Call) and text.name == "&":
        text, limit = text.args
    value = text.value if isinstance(text, Literal) else None
    found = _CRITERION.fullmatch(value) if isinstance(value, str) else None
    if not found or bool(found[2]) == bool(limit):
        return None
    return Call(found[1] or "=", (tested, limit or Literal(float(found[2]))))


def caption(survey: Survey, node: Node | None, cell: Cell) -> str:
    """Return the words that describe a reference to one cell: its caption, or else its name."""
    area = survey.area(node, cell) if node else None
    label = survey.captions.label(area.first) if area and area.size == 1 else None
    name = node.name.replace("_", " ") if isinstance(node, Name) else None
    return label or name or ""
