"""The audit rule for a test of a random number that can have only one result, as RAND()<20 does."""

from simbook.formula.address import Cell
from simbook.formula.tree import Node
from simbook.verification.audit import terms
from simbook.verification.audit.survey import Findings, Survey, and_copies, calls_any
from simbook.verification.audit.terms import Draw, Law

_MOST_COPIES = 200
_ABOVE_ONE = 1.011  # a last limit such as 1.01 is a common way to catch every random number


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
    copies, is_percent = terms.spread(cells, _MOST_COPIES), calls_any(limit, ("%",))
    faults = [
        (cell, fault)
        for cell in copies
        if (value := terms.number(survey, limit, cell)) is not None
        and (draw := terms.draw(survey, tested, cell))
        and (fault := _fault(draw, sign, value, is_percent))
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


def _fault(draw: Draw, sign: str, limit: float, is_percent: bool) -> str | None:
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
    if is_whole or (draw.law is Law.UNIFORM and draw.high == 100 and is_percent):
        kind = "whole number" if is_whole else "number"
        return (
            f"compares a random {kind} from {draw.low:g} to {draw.high:g} with {limit:g}, so the "
            f"test does not have a chance of {limit:g}; compare RAND() with {limit:g} instead"
        )
    return None
