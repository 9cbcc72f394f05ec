"""Audit rules for mistakes in how random numbers are turned into outcomes."""

import re
from collections.abc import Sequence
from itertools import chain, pairwise

from simbook.formula.address import Cell
from simbook.formula.tree import Call, Node, Omitted, Ref, walk
from simbook.verification.audit import terms
from simbook.verification.audit.spelling import spelling, unbracketed
from simbook.verification.audit.survey import Findings, Survey, and_copies, calls_any
from simbook.verification.audit.terms import ORDERINGS, Draw, Law, argument

_MOST_FACES = 100
_FEWEST_ROWS = 5
_DIE = re.compile(r"\b(die|dice|roll)\b(?!.*(sided|index))", re.I)
_WRONG_DICE = ((0, 5), (1, 5), (0, 6), (1, 7))
_REPEATS = re.compile(
    r"\b(trial|run|rep(lication)?|iteration|sim(ulation)?|sample|customer|patient|day|step|toss|"
    r"flip|roll|game)s?\b",
    re.I,
)
_CONDITION = re.compile(
    r"(\||\b(if|given|when|once|after|among|conditional|otherwise|remaining|"
    r"of (those|the rest))\b).*",
    re.I,
)
_STAGE = re.compile(
    r"(?=.*\b(phase|stage|step|round|attempt|try|test|check|inspection|serve|first|second)\b)"
    r".*\b(fail|pass|succe|surviv|reject|detect)",
    re.I,
)
_EXCLUSIVE = re.compile(
    r"\b(exclusive|excl|exclud\w+|not includ\w+|below|under|less than|before)\b|<(?!=)", re.I
)
_STATISTICS = re.compile(r"AVERAGE|COUNTIFS?|FREQUENCY|MEDIAN|(STDEV|VAR|PERCENTILE).*")


def _is_rand(node: Node) -> bool:
    node = unbracketed(node)
    return isinstance(node, Call) and node.name == "RAND"


def rounded_dice(survey: Survey) -> Findings:
    """Find formulas like ROUND(RAND()*5+1,0), whose lowest and highest results are too rare."""
    for cells, call in survey.calls("ROUND"):
        if len(call.args) == 2 and survey.constant(call.args[1], cells[0]) == 0:
            draw = terms.draw(survey, call.args[0], cells[0])
            if not draw or draw.law is not Law.UNIFORM:
                continue
            low, high = draw.low, draw.high
            if 2 <= draw.width <= _MOST_FACES and low % 1 == high % 1 == 0:
                yield (
                    cells[0],
                    f"{survey.typed(cells[0])}{and_copies(cells)} gives {low:g} and {high:g} "
                    "only half as often as each number between them; for equal chances, "
                    f"use RANDBETWEEN({low:g},{high:g})",
                )


def _draw_comparisons(test: Node) -> list[Call]:
    """Return a list of the comparisons with RAND(), such as RAND()<0.2, in an IF's condition.

    The list is empty if the condition also has any other comparison, such as B2="rain".
    """
    found = [n for n in walk(test) if isinstance(n, Call) and n.name in (*ORDERINGS, "=", "<>")]
    only_draws = all(n.name in ORDERINGS and sum(map(_is_rand, n.args)) == 1 for n in found)
    return found if only_draws else []


def _is_conditional(node: Node) -> bool:
    """Return whether an expression looks like a conditional probability, such as p2/(1-p1)."""
    node = unbracketed(node)
    return isinstance(node, Call) and node.name == "/" and calls_any(node.args[1], ("-",))


def _are_captioned_conditional(captions: list[str]) -> bool:
    """Return whether the captions of some chances say that each applies after the one before.

    Examples are "Chance of buying if they show" and "Chance phase 2 fails". A condition that all
    the captions share says nothing about their order.
    """
    if any(re.search(r"\bcum|\bcdf\b", words, re.I) for words in captions):
        return False
    first, *later = (found and found[0].casefold() for found in map(_CONDITION.search, captions))
    return any(words and words != first for words in later) or all(map(_STAGE.match, captions))


def _may_be_cumulative(survey: Survey, comparisons: list[Call], cell: Cell) -> bool:
    """Return whether nested IFs seem to compare RAND() with cumulative probabilities.

    An example is IF(RAND()<0.2,1,IF(RAND()<0.7,2,3)). That is a mistake, because cumulative
    thresholds need one shared random number. A new RAND() in each test is correct only if each
    threshold is the probability given that the earlier tests failed.
    """
    nodes = [test.args[1] if _is_rand(test.args[0]) else test.args[0] for test in comparisons]
    captions = [terms.caption(survey, node, cell) for node in nodes]
    if any(map(_is_conditional, nodes)) or _are_captioned_conditional(captions):
        return False
    limits = [x for node in nodes if (x := terms.number(survey, node, cell)) is not None]
    is_below = {test.name.startswith("<") == _is_rand(test.args[0]) for test in comparisons}
    if len(limits) < len(nodes) or len(is_below) > 1:
        return True
    chances = limits if True in is_below else [1 - limit for limit in limits]
    # Thresholds of 1/3 and then 1/2 rise, but they correctly choose among three equal outcomes.
    is_even = all(abs(p - 1 / n) < 0.005 for n, p in enumerate(reversed(chances), 2))
    return not is_even and all(before < after for before, after in pairwise(chances))


def _chained_tests(call: Call) -> list[Node]:
    """Return the conditions of an IFS call, or of nested IFs such as IF(a,x,IF(b,y,...))."""
    if call.name == "IFS":
        return list(call.args[::2])
    tests, node = [], unbracketed(call)
    while isinstance(node, Call) and node.name == "IF" and node.args:
        tests.append(node.args[0])
        node = unbracketed(node.args[2]) if len(node.args) == 3 else Omitted()
    return tests


def repeated_draws(survey: Survey) -> Findings:
    """Yield a warning for each formula like IF(RAND()<0.2,1,IF(RAND()<0.7,2,3)).

    Such a formula draws a new random number in each test, although its cumulative thresholds give
    the intended probabilities only if all the tests share one number.
    """
    judged: set[Node] = set()  # keeps the inner IFs of a chain from being judged again
    for cells, call in survey.calls("IF", "IFS"):
        chained = [test for test in _chained_tests(call) if test not in judged]
        judged.update(chained)
        tests = [found for test in chained if (found := _draw_comparisons(test))]
        if len(tests) > 1 and _may_be_cumulative(survey, [*chain(*tests)], cells[0]):
            yield (
                cells[0],
                f"{survey.typed(cells[0])}{and_copies(cells)} draws a new random number for "
                "each test, so cumulative thresholds give the wrong probabilities; "
                "put one RAND() in its own cell and use that cell in every test",
            )


def redrawn_quantities(survey: Survey) -> Findings:
    """Find formulas like IF(draw>stock,stock,draw), which test one draw and then use another."""
    for cells, call in survey.calls("IF"):
        test = argument(call, 0)
        if not (isinstance(test, Call) and test.name in ORDERINGS):
            continue
        for drawn, limit in (test.args, test.args[::-1]):
            if (
                calls_any(drawn, ("RAND", "RANDBETWEEN"))
                and not _is_rand(drawn)
                and _reuses(call.args[1:], spelling(drawn), spelling(limit))
            ):
                yield (
                    cells[0],
                    f"{survey.typed(cells[0])}{and_copies(cells)} draws the same quantity twice, "
                    "so the value that it uses is not the value that it tested; put the draw in "
                    "its own cell and use that cell in both places",
                )


def _reuses(results: Sequence[Node], drawn: str, limit: str) -> bool:
    """Return whether an IF's results are the two sides of its test, or use their difference."""
    parts = (node for result in results for node in walk(result))
    pairs = [results, *(node.children for node in parts if terms.is_call(node, "-"))]
    return any(set(map(spelling, pair)) == {drawn, limit} for pair in pairs)


def missing_faces(survey: Survey) -> Findings:
    """Find random whole numbers, such as INT(6*RAND()), that miss one end of their range."""
    for cells in survey.copies:
        cell, tree = cells[0], unbracketed(survey.trees[cells[0]])
        draw = terms.draw(survey, tree, cell) if isinstance(tree, Call) else None
        if draw and draw.law is Law.WHOLE and calls_any(tree, ("INT", "TRUNC", "ROUNDDOWN")):
            if (draw.low, draw.high) in _WRONG_DICE and _is_die(survey, cell):
                yield _wrong_range(survey, cells, draw, "a die shows", 1, 6)
            elif _spans_without_top(survey, tree, cell, draw):
                yield _wrong_range(survey, cells, draw, "its limits are", draw.low, draw.high + 1)
    for cells, call in survey.calls("INDEX", "CHOOSE"):
        cell, count = cells[0], len(call.args) - 1
        node = argument(call, 1 if call.name == "INDEX" else 0)
        if call.name == "INDEX":
            area = survey.area(call.args[0], cell) if count == 1 else None
            is_list = area and 1 in (area.height, area.width) and survey.model.is_filled(area.last)
            count = area.size if area and is_list else 0
        draw = terms.draw(survey, node, cell)
        if not (node and draw and draw.law is Law.WHOLE and draw.high == count - 1):
            continue
        # A position in a cell of its own may also be used for the next item, and so stop short.
        if draw.low == 0 or (draw.low == 1 and draw.is_scaled and calls_any(node, ("RAND",))):
            yield _wrong_range(survey, cells, draw, f"{call.name} needs", 1, count)


def _is_die(survey: Survey, cell: Cell) -> bool:
    """Return whether a cell is captioned as a die, and no formula adds 1 to it or looks it up."""
    for reader in survey.readers(cell):
        tree = survey.trees.get(reader)
        adjusted = terms.draw(survey, tree, reader)
        if (adjusted and adjusted.low == 1) or (tree and calls_any(tree, ("OFFSET", "INDEX"))):
            return False
    return bool(_DIE.search(survey.captions.label(cell) or ""))


def _spans_without_top(survey: Survey, tree: Node, cell: Cell, draw: Draw) -> bool:
    """Return whether a formula has the form INT(low+(high-low)*RAND()), which never gives high.

    The result is false if the caption of the upper limit says that the limit is left out.
    """
    for node in walk(tree) if draw.width < _MOST_FACES else ():
        for factor in map(unbracketed, node.children if terms.is_call(node, "*") else ()):
            if terms.is_call(factor, "-"):
                ends = [terms.number(survey, end, cell) for end in factor.children]
                if ends == [draw.high + 1, draw.low]:
                    return not _EXCLUSIVE.search(terms.caption(survey, factor.children[0], cell))
    return False


def _wrong_range(
    survey: Survey, cells: list[Cell], draw: Draw, need: str, low: float, high: float
) -> tuple[Cell, str]:
    return (
        cells[0],
        f"{survey.typed(cells[0])}{and_copies(cells)} draws a whole number from {draw.low:g} to "
        f"{draw.high:g}, but {need} {low:g} to {high:g}; use RANDBETWEEN({low:g},{high:g})",
    )


def shared_draws(survey: Survey) -> Findings:
    """Find columns of trials or customers in which every row uses the same RAND() cell."""
    for cells in survey.copies:
        first, last, tree = cells[0], cells[-1], survey.trees[cells[0]]
        if len(cells) < _FEWEST_ROWS or first.column != last.column or not survey.is_random(last):
            continue
        if (
            isinstance(unbracketed(tree), Ref)
            or survey.program.shape(survey.program.index.ids[first]).random
        ):
            continue
        pairs = list(zip(survey.areas(tree, first), survey.areas(tree, last), strict=False))
        fixed = [area.first for area, later in pairs if area == later and area.size == 1]
        shared = [cell for cell in fixed if terms.is_rand(survey, survey.trees.get(cell), cell)]
        moving = [later for area, later in pairs if area != later]
        # A running total of the shared number is still the mistake, but other changing data is not.
        if not shared or any(area != last.moved(-1).area for area in moving):
            continue
        if not calls_any(tree, ("ROW", "ROWS")) and _are_repetitions(survey, cells, not moving):
            yield (
                first,
                f"{survey.typed(first)}{and_copies(cells)} uses the one random number in "
                f"{shared[0].a1} for every row, so the rows are not independent; give each row "
                "its own RAND()",
            )


def _are_repetitions(survey: Survey, cells: list[Cell], are_equal: bool) -> bool:
    """Return whether the rows of a column seem meant to be separate random events.

    The signs are a heading such as "Trial" or "Customer", a statistic of rows that are all equal,
    and a RAND() beside the last row that nothing uses.
    """
    first, last = cells[0], cells[-1]
    for left in range(min(first.column, 8)):
        beside = last.moved(0, -left)
        if _REPEATS.search(survey.captions.above(first.moved(0, -left)) or ""):
            return True
        if _is_rand(survey.trees.get(beside, Omitted())) and not any(survey.readers(beside)):
            return True
    trees = (survey.trees[cell] for cell in survey.readers(last) if cell in survey.trees)
    calls = (node for tree in trees for node in walk(tree) if isinstance(node, Call))
    return are_equal and any(_STATISTICS.fullmatch(call.name) for call in calls)
