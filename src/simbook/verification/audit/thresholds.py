"""The audit rule for a test of a random number that can have only one result, as RAND()<20 does."""

import re
from collections.abc import Sequence

from simbook.formula.address import Cell
from simbook.formula.tree import Node, walk
from simbook.verification.audit import terms
from simbook.verification.audit.spelling import spelling
from simbook.verification.audit.survey import Findings, Survey, and_copies, calls_any
from simbook.verification.audit.terms import Draw, Law

_MOST_COPIES = 200
_ABOVE_ONE = 1.011  # a last limit such as 1.01 is a common way to catch every random number
_CHANCE = re.compile(r"prob|chance|likelihood|risk|^p\b", re.I)
_PERCENT = re.compile(r"%|per ?cent|\bpct\b|(of|in|per) 100\b", re.I)
_RANDOM = re.compile(r"rand|draw|roll|uniform|^(u|r|rn)\d*\b", re.I)


def impossible_thresholds(survey: Survey) -> Findings:
    """Find comparisons of a random number with a fixed number that is on another scale."""
    for cells, test in terms.comparisons(survey):
        for sign, (tested, limit) in (
            (test.name, test.args),
            (terms.MIRRORED[test.name], test.args[::-1]),
        ):
            if terms.draw(survey, tested, cells[0]):
                yield from _judged(survey, cells, sign, tested, limit)


def _judged(survey: Survey, cells: list[Cell], sign: str, tested: Node, limit: Node) -> Findings:
    """Yield a warning for the first copy of a comparison that is faulty, if there is one."""
    copies = terms.spread(cells, _MOST_COPIES)
    is_fraction = calls_any(limit, ("%",)) or _is_fraction_of_one(survey, copies, tested, limit)
    faults = [
        (cell, fault)
        for cell in copies
        if (value := terms.number(survey, limit, cell)) is not None
        and (draw := terms.draw(survey, tested, cell))
        and (fault := _fault(draw, sign, value, is_fraction))
    ]
    if not faults:
        return
    cell, fault = faults[0]
    if len(faults) < len(copies):
        # A calculated chance may pass 1 in some rows, and one number may be tested against a grid.
        source, places = survey.area(limit, cell), {survey.area(tested, c) for c in copies}
        is_entered = source and source.first in survey.model.constants
        is_grid = len(places) == 1 and None not in places
        has_no_fractions = not any(0 < (terms.number(survey, limit, c) or 0) < 1 for c in copies)
        if not has_no_fractions and (is_grid or not is_entered):
            return
    others = and_copies(cells) if len(faults) == len(copies) else ""
    yield cell, f"{survey.typed(cell)}{others} {fault}"


def _is_fraction_of_one(survey: Survey, copies: Sequence[Cell], tested: Node, limit: Node) -> bool:
    """Return whether a limit such as 0.2 seems to mean a chance of 20%, and not one of 0.2%."""
    cell = copies[0]
    if not all(0 <= (terms.number(survey, limit, copy) or 0) <= 1 for copy in copies):
        return False
    draw = terms.draw(survey, tested, cell)
    if not draw or draw.high != 100 or calls_any(limit, ("*",)):
        return False
    words, quantity = (terms.caption(survey, node, cell) for node in (limit, tested))
    if _PERCENT.search(words) or (words and not _CHANCE.search(words)):
        return False
    if quantity and not words and not _RANDOM.search(quantity):
        return False  # the number is a quantity, such as a distance
    # Another limit above 1 in the same formula shows that the limits are percentages.
    tests = (node for node in walk(survey.trees[cell]) if terms.is_call(node, *terms.ORDERINGS))
    sides = (test.children for test in tests if spelling(tested) in map(spelling, test.children))
    return not any((terms.number(survey, x, cell) or 0) > 1 for pair in sides for x in pair)


def _fault(draw: Draw, sign: str, limit: float, is_fraction: bool) -> str | None:
    """Return the rest of a sentence that says what is wrong with a comparison, or None."""
    if sign not in terms.ORDERINGS:
        if not draw.is_rand or not 0 < limit < 1:
            return None
        return (
            f"tests whether a random fraction is exactly {limit:g}, which almost never happens; "
            f"for a chance of {limit:g}, test whether it is less than {limit:g}"
        )
    if draw.is_rand and not -terms.NOISE <= limit <= _ABOVE_ONE:
        always = "always" if (limit > 1) == sign.startswith("<") else "never"
        advice = "a chance must be between 0 and 1"
        if 1 < limit <= 100:
            advice = f"if {limit:g}% is meant, write {limit:g}% or {limit / 100:g}"
        return (
            f"compares a random number between 0 and 1 with {limit:g}, so the test is {always} "
            f"true; {advice}"
        )
    if not (0 < limit < 1 and draw.low in (0, 1)):
        return None
    is_coin = draw.high == 1 and limit == 0.5
    is_whole = draw.law is Law.WHOLE and not is_coin and draw.high in (1, 99, 100, 999, 1000)
    if is_whole or (draw.law is Law.UNIFORM and draw.high == 100 and is_fraction):
        kind = "whole number" if is_whole else "number"
        return (
            f"compares a random {kind} from {draw.low:g} to {draw.high:g} with {limit:g}, so the "
            f"test does not have a chance of {limit:g}; compare RAND() with {limit:g} instead"
        )
    return None
