"""Recognising a cell that summarises the sheet's own replications, as their AVERAGE does."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Area, Cell, area_at
from simbook.formula.tree import Ref, walk
from simbook.plan.nodes import Apply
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
_MANY = 200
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
        program, waiting, seen = self._program, [(result, False)], {result}
        for number, is_divided in waiting:
            shape, (_, row, column) = program.shape(number), program.index.cells[number]
            if shape.tree is None:
                continue
            is_divided = is_divided or "/" in shape.functions
            for call in (node for node in walk(shape.tree) if isinstance(node, Apply)):
                for ref in (node for node in walk(call) if isinstance(node, Ref)):
                    area = area_at(ref.sheet or "", ref.edges, row, column)
                    if "ANCHORARRAY" in shape.functions and area.size == 1:  # as in B6#
                        formula = program.model.formulas.get(area.first)
                        area = (formula and formula.extent) or area
                    if area.size >= FEWEST:
                        yield _Use(call.function.name, area, is_divided)
            cells = [k for k in program.graph.before(number) if k < program.size]
            for anchor in program.anchor_of[cells].tolist():
                is_small = np.size(program.extents.get(anchor, 1)) < FEWEST
                is_new = anchor not in seen and len(seen) < _MOST_FOLLOWED
                if program.random[anchor] and is_small and is_new:
                    seen.add(anchor)
                    waiting.append((anchor, is_divided))

    def _has_other_draws(self, result: int, areas: set[Area]) -> bool:
        """Return whether a result also depends on random cells that feed none of these ranges."""
        program = self._program
        feeding = program.upstream(np.concatenate([program.index.within(x) for x in areas]))
        drawing = program.cells_where(lambda shape: shape.random)
        return bool((program.upstream(np.array([result])) & drawing & ~feeding).any())


def _may_summarise(use: _Use) -> bool:
    patterns = (*_STATISTICS, *_STATISTICS_OF_MANY, _COUNTS.pattern)
    is_share = use.is_divided and _TOTALS.fullmatch(use.function)
    return bool(is_share) or any(re.fullmatch(pattern, use.function) for pattern in patterns)


def _statistic(use: _Use, block: Replications) -> str | None:
    """Name the statistic that a call takes of a block, or return None if it is not a statistic."""
    is_many = len(block.cells) >= _MANY
    for pattern, words in (_STATISTICS | _STATISTICS_OF_MANY if is_many else _STATISTICS).items():
        if re.fullmatch(pattern, use.function):
            return words
    if _COUNTS.fullmatch(use.function):
        return "a summary" if use.is_divided or (is_many and not block.are_flags) else None
    return "a summary" if _TOTALS.fullmatch(use.function) else None
