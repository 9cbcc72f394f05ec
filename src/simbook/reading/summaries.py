"""Recognising a cell that summarises the sheet's own replications, as their AVERAGE does."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Area, Cell, area_at
from simbook.formula.tree import Ref, walk
from simbook.plan.nodes import Apply, Constant
from simbook.plan.program import Program
from simbook.reading.replications import FEWEST, Replications, replications_in

_STATISTICS = {
    r"AVERAGEA?": "the average",
    r"MEDIAN": "the median",
    r"STDEV.*": "the standard deviation",
    r"VAR.*": "the variance",
    r"(PERCENTILE|QUARTILE).*": "a percentile",
    r"FREQUENCY|AVERAGEIFS?|TRIMMEAN|SKEW.*|KURT|MODE.*|PERCENTRANK.*": "a summary",
}
# The largest of a few values, or a count of some, is often the model's own result: the longest of
# thirty tasks, or the number of defects in a batch. Of very many values, it is a statistic.
_STATISTICS_OF_MANY = {
    r"MINA?": "the minimum",
    r"MAXA?": "the maximum",
    "SMALL|LARGE": "a percentile",
}
_COUNTS, _TOTALS = re.compile(r"COUNTIFS?"), re.compile(r"SUM(IFS?|PRODUCT)?")
_BY_CODE: dict[float, str] = {1: "AVERAGE", 4: "MAX", 5: "MIN", 9: "SUM", 12: "MEDIAN"}
_BY_CODE |= {7: "STDEV", 8: "STDEV", 10: "VAR", 11: "VAR", 14: "LARGE", 15: "SMALL"}
_BY_CODE |= dict.fromkeys((16, 17, 18, 19), "PERCENTILE")
_CHOICES = {"IF", "IFS", "CHOOSE", "SWITCH"}
_MANY = 200
FREQUENCY_TABLE = 3  # this many copies of a count make a table, with a count for each bin
_MOST_FOLLOWED = 30  # cells between a result and the ranges that it summarises


class Summary(NamedTuple):
    """What a cell summarises."""

    words: str  # such as "the average of 1,000 rows"
    of: list[Replications]


class _Use(NamedTuple):
    """One range that is given to one function."""

    function: str
    area: Area
    is_divided: bool  # a division lies between this call and the result
    factors: frozenset[float]  # the numbers in the products between this call and the result
    is_tabulated: bool  # the formula has several copies, as the counts of a frequency table do


class Summaries:
    """Finds out which cells summarise replications. Each range is tested only once."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.replications_in = cache(lambda area: replications_in(program, area))

    def of(self, cell: Cell) -> Summary | None:
        """Return what a cell summarises, or None unless all its randomness is from replications."""
        program = self._program
        number = program.index.ids.get(cell)
        if number is None or not program.random[number]:
            return None
        number = int(program.anchor_of[number])
        found: dict[Replications, str] = {}
        areas = set[Area]()
        for use in self._uses(number):
            block = self.replications_in(use.area) if _may_summarise(use) else None
            if block and (words := _statistic(use, block)):
                found.setdefault(block, words)
                areas.add(use.area)
        if not found or self._has_other_draws(number, areas):
            return None
        first, words = next(iter(found.items()))
        if len(found) > 1 or len(program.shape(number).functions - {"ANCHORARRAY"}) != 1:
            words = "a summary"
        return Summary(f"{words} of {first.size_in_words}", [*found])

    def _uses(self, result: int) -> Iterator[_Use]:
        """Yield the long ranges that a result reads, itself or through other single cells."""
        program, waiting, seen = self._program, [(result, False, frozenset[float]())], {result}
        for number, is_divided, factors in waiting:
            shape, (_, row, column) = program.shape(number), program.index.cells[number]
            if shape.tree is None:
                continue
            is_divided = is_divided or "/" in shape.functions
            factors |= self._numbers_in(number) if "*" in shape.functions else set()
            same_formula = program.shape_of == program.shape_of[number]
            is_tabulated = int(same_formula.sum()) >= FREQUENCY_TABLE
            cells = [k for k in program.graph.before(number) if k < program.size]
            # A formula that also picks out one row, as =A9/SUM(A1:A30) does, is about that row.
            picked = [program.index.cells[k] for k in cells if k not in program.extents]
            for call in (node for node in walk(shape.tree) if isinstance(node, Apply)):
                for ref in (node for node in walk(call) if isinstance(node, Ref)):
                    area = area_at(ref.sheet or "", ref.edges, row, column)
                    if "ANCHORARRAY" in shape.functions and area.size == 1:  # as in B6#
                        formula = program.model.formulas.get(area.first)
                        area = (formula and formula.extent) or area
                    if area.size >= FEWEST and not any(map(area.holds, picked)):
                        yield _Use(_name_of(call), area, is_divided, factors, is_tabulated)
            if shape.functions & _CHOICES:  # what a model does about a statistic is its own result
                continue
            for anchor in program.anchor_of[cells].tolist():
                is_small = np.size(program.extents.get(anchor, 1)) < FEWEST
                is_new = anchor not in seen and len(seen) < _MOST_FOLLOWED
                if program.random[anchor] and is_small and is_new:
                    seen.add(anchor)
                    waiting.append((anchor, is_divided, factors))

    def _numbers_in(self, cell: int) -> set[float]:
        """Return the numbers that a cell's formula holds, or reads from single typed cells."""
        program, tree = self._program, self._program.shape(cell).tree
        literals = (x.values.data for x in walk(tree) if isinstance(x, Constant)) if tree else ()
        read = program.constants[[k for k in program.graph.before(cell) if k < program.size]]
        return {float(number) for data in (*literals, read) for number in data.ravel()}

    def _has_other_draws(self, result: int, areas: set[Area]) -> bool:
        """Return whether a result also depends on random cells that feed none of these ranges."""
        program = self._program
        feeding = program.upstream(np.concatenate([program.index.within(x) for x in areas]))
        drawing = program.cells_where(lambda shape: shape.random)
        return bool((program.upstream(np.array([result])) & drawing & ~feeding).any())


def _name_of(call: Apply) -> str:
    """Return a call's function. For SUBTOTAL or AGGREGATE, it is the function that they choose."""
    code = call.args[0] if call.function.name in ("SUBTOTAL", "AGGREGATE") else None
    if not isinstance(code, Constant):
        return call.function.name
    return _BY_CODE.get(float(code.values.data.flat[0]) % 100, call.function.name)


def _may_summarise(use: _Use) -> bool:
    patterns = (*_STATISTICS, *_STATISTICS_OF_MANY, _COUNTS.pattern)
    is_share = use.is_divided and _TOTALS.fullmatch(use.function)
    return bool(is_share) or any(re.fullmatch(pattern, use.function) for pattern in patterns)


def _statistic(use: _Use, block: Replications) -> str | None:
    """Name the statistic that a call takes of a block, or return None if it is not a statistic."""
    if (
        use.function.startswith("AVERAGE")
        and len(block.cells) in use.factors
        and not use.is_divided
    ):
        return None  # an average times its count is a total
    is_many = len(block.cells) >= _MANY
    for pattern, words in (_STATISTICS | _STATISTICS_OF_MANY if is_many else _STATISTICS).items():
        if re.fullmatch(pattern, use.function):
            return words
    if _COUNTS.fullmatch(use.function):
        is_count_of_values = (is_many or use.is_tabulated) and not block.are_flags
        return "a summary" if use.is_divided or is_count_of_values else None
    return "a summary" if _TOTALS.fullmatch(use.function) else None
