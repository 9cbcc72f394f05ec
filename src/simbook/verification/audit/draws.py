"""Audit rules for mistakes in how random numbers are turned into outcomes."""

from itertools import chain, pairwise

from simbook.formula.address import Cell
from simbook.formula.tree import Call, Node, Omitted, walk
from simbook.verification.audit.spelling import unbracketed
from simbook.verification.audit.survey import ERROR_TESTS, Findings, Survey, and_copies, calls_any

_MOST_FACES = 100
_ORDERINGS = ("<", "<=", ">", ">=")
_NOISE = 1e-12


def _is_rand(node: Node) -> bool:
    node = unbracketed(node)
    return isinstance(node, Call) and node.name == "RAND"


def _linear(survey: Survey, node: Node, cell: Cell) -> tuple[float, float] | None:
    """Return (a, b) if an expression equals a * RAND() + b, and otherwise None.

    The RAND() may be in another cell that the expression refers to.
    """
    node, area = unbracketed(node), survey.area(node, cell)
    if _is_rand(node) or (area and area.size == 1 and _is_rand(survey.trees.get(area.first, node))):
        return 1, 0
    if isinstance(constant := survey.constant(node, cell), float):
        return 0, constant
    if not (isinstance(node, Call) and node.name in ("+", "-", "*")):
        return None
    left, right = (_linear(survey, arg, cell) for arg in node.args)
    if left is None or right is None or (left[0] and right[0]):
        return None
    if node.name == "*":
        return left[0] * right[1] + left[1] * right[0], left[1] * right[1]
    sign = 1 if node.name == "+" else -1
    return left[0] + sign * right[0], left[1] + sign * right[1]


def rounded_dice(survey: Survey) -> Findings:
    """Find formulas like ROUND(RAND()*5+1,0), whose lowest and highest results are too rare."""
    for cells, call in survey.calls("ROUND"):
        if len(call.args) == 2 and survey.constant(call.args[1], cells[0]) == 0:
            width, start = _linear(survey, call.args[0], cells[0]) or (0, 0)
            if 2 <= abs(width) <= _MOST_FACES and width % 1 == start % 1 == 0:
                low, high = sorted((start, start + width))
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
    found = [n for n in walk(test) if isinstance(n, Call) and n.name in (*_ORDERINGS, "=", "<>")]
    only_draws = all(n.name in _ORDERINGS and sum(map(_is_rand, n.args)) == 1 for n in found)
    return found if only_draws else []


def _limit(survey: Survey, node: Node, cell: Cell) -> float | None:
    """Return the number that a constant part of a formula equals, such as 0.2, 1/3 or 20%.

    Return None if that part is random, or is too complicated to work out here.
    """
    node = unbracketed(node)
    if isinstance(node, Call) and node.name in ("/", "%"):
        top, bottom = (*(_limit(survey, arg, cell) for arg in node.args), 100.0)[:2]
        return top / bottom if top is not None and bottom else None
    slope, value = _linear(survey, node, cell) or (1, 0)
    return None if slope else value


def _is_conditional(node: Node) -> bool:
    """Return whether an expression looks like a conditional probability, such as p2/(1-p1)."""
    node = unbracketed(node)
    return isinstance(node, Call) and node.name == "/" and calls_any(node.args[1], ("-",))


def _may_be_cumulative(survey: Survey, comparisons: list[Call], cell: Cell) -> bool:
    """Return whether nested IFs seem to compare RAND() with cumulative probabilities.

    An example is IF(RAND()<0.2,1,IF(RAND()<0.7,2,3)). That is a mistake, because cumulative
    thresholds need one shared random number. A new RAND() in each test is correct only if each
    threshold is the probability given that the earlier tests failed.
    """
    nodes = [test.args[1] if _is_rand(test.args[0]) else test.args[0] for test in comparisons]
    if any(map(_is_conditional, nodes)):
        return False
    limits = [x for node in nodes if (x := _limit(survey, node, cell)) is not None]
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


def _is_approximate(survey: Survey, call: Call, cell: Cell) -> bool:
    place = {"VLOOKUP": 3, "HLOOKUP": 3, "MATCH": 2}.get(call.name)
    return place is None or len(call.args) <= place or survey.constant(call.args[place], cell) == 1


def _is_guarded(survey: Survey, call: Call, cell: Cell) -> bool:
    """Return whether the workbook copes with a look-up of a random number that finds nothing.

    VLOOKUP and similar functions return #N/A for a number below the table's first entry. The
    workbook copes if the formula checks the number's size first, or if the formula or all the cells
    that read it test for an error.
    """
    tree, draw = survey.trees[cell], survey.area(call.args[0], cell)
    tests = [n for n in walk(tree) if isinstance(n, Call) and n.name in _ORDERINGS]
    if calls_any(tree, ERROR_TESTS) or any(draw in survey.areas(test, cell) for test in tests):
        return True
    readers = list(survey.readers(cell))
    return bool(readers) and all(survey.tests_for_errors(reader) for reader in readers)


def faulty_tables(survey: Survey) -> Findings:
    """Yield a warning for each faulty table in which a formula looks up a random number.

    For VLOOKUP and similar functions, the table's thresholds must ascend. The first threshold must
    also be no greater than the smallest possible random number, or smaller numbers give #N/A.
    """
    for cells, call in survey.calls("VLOOKUP", "HLOOKUP", "LOOKUP", "MATCH"):
        cell = cells[0]
        table = survey.area(call.args[1], cell) if len(call.args) > 1 else None
        draw = _linear(survey, call.args[0], cell) if table else None
        if not (table and draw and draw[0] > 0 and _is_approximate(survey, call, cell)):
            continue
        across = call.name == "HLOOKUP" or (call.name != "VLOOKUP" and table.width > table.height)
        keys = table._replace(bottom=table.top) if across else table._replace(right=table.left)
        limits = [(c, x) for c in survey.filled(keys) if isinstance(x := survey.value(c), float)]
        falls = [
            later for (_, before), (later, after) in pairwise(limits) if after < before - _NOISE
        ]
        if falls:
            yield (
                falls[0],
                f"this value is smaller than the one before it, but {call.name} in {cell} needs "
                f"{keys.a1} in ascending order; list the cumulative probabilities P(X < x) there",
            )
        elif limits and limits[0][1] > draw[1] and not _is_guarded(survey, call, cell):
            yield (
                limits[0][0],
                f"the look-up table that {cell} uses starts at {limits[0][1]:g}, so a smaller "
                "random number gives #N/A; list the cumulative probabilities P(X < x), so that "
                f"the table starts at {draw[1]:g}",
            )
