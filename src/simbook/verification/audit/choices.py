"""Finds the formulas that choose an outcome by comparing a random number with cumulative chances.

Look-ups and nested IFs are both described as a `Choice`, so that one set of rules can judge them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar
from simbook.formula.tree import ArrayLiteral, Call, Node, Omitted, walk
from simbook.verification.audit import terms
from simbook.verification.audit.spelling import spelling, unbracketed
from simbook.verification.audit.survey import ERROR_TESTS, Survey, calls_any
from simbook.verification.audit.terms import Draw, Law, argument, is_call

_LOOK_UPS = ("VLOOKUP", "HLOOKUP", "LOOKUP", "MATCH", "XLOOKUP", "XMATCH")
_PLACE_OF_MODE = {"VLOOKUP": 3, "HLOOKUP": 3, "MATCH": 2, "XLOOKUP": 4, "XMATCH": 2}
_MOST_COPIES = 40


class Limit(NamedTuple):
    """A number that the random number is compared with."""

    value: float
    cell: Cell | None  # None if the number is written or calculated in the formula


class Outcome(NamedTuple):
    """One of the results that a choice can give."""

    value: Scalar
    cell: Cell | None  # None if the result is written or calculated in the formula
    start: float  # the chance of getting an earlier outcome
    end: float  # the chance of getting this outcome or an earlier one


@dataclass(frozen=True)
class Choice:
    """A look-up of a random number, or nested IFs that test one random number."""

    cell: Cell
    call: Call
    draw: Draw
    limits: list[Limit]
    cuts: list[float]  # for each limit, the chance that the random number is below it
    outcomes: list[Outcome]  # empty if the outcomes are not known, as for MATCH by itself
    keys: Area | None = None  # the range that a look-up searches
    limits_are_ends: bool = True  # false if each limit is where its outcome starts, as in VLOOKUP
    is_exact: bool = False  # true if a look-up needs an exact match
    has_fallback: bool = False  # true if a number that matches no limit still has an outcome

    @property
    def is_look_up(self) -> bool:
        return self.call.name not in ("IF", "IFS", *terms.ORDERINGS)

    @property
    def user(self) -> str:
        """A phrase that names the formula in a message, such as "VLOOKUP in Sheet1!B2"."""
        name = "the test" if self.call.name in terms.ORDERINGS else self.call.name
        return f"{name} in {self.cell}"


def choices(survey: Survey) -> Iterator[Choice]:
    """Yield the choices in a workbook. Copies of a formula that use one table are yielded once."""
    offsets = dict(_indexed_matches(survey))
    for cells, call in survey.calls(*_LOOK_UPS, "COUNTIF"):
        # A table that slides as the formula is copied down is a missing $, which has its own rule.
        for cell in _with_own_tables(survey, cells, call):
            if found := _look_up(survey, call, cell, offsets.get((call, cell))):
                yield found
    inner: set[tuple[Node, Cell]] = set()
    for cells, call in survey.calls("IF", "IFS"):
        if (call, cells[0]) not in inner and (found := _nested(survey, call, cells[0])):
            inner.update((node, cells[0]) for node in _branches(call)[2])
            yield found
    for cells, test in survey.calls(*terms.ORDERINGS):
        if found := _against_range(survey, test, cells[0]):
            yield found


def _with_own_tables(survey: Survey, cells: list[Cell], call: Call) -> list[Cell]:
    """Return one copy of a look-up for each separate table that the copies search."""
    tables: dict[Area | None, Cell] = {}
    for cell in terms.spread(cells, _MOST_COPIES):
        table = survey.area(call.args[1], cell) if len(call.args) > 1 else None
        if not tables or (table and 1 in (table.height, table.width) and _is_apart(table, tables)):
            tables.setdefault(table, cell)
    return list(tables.values())


def _is_apart(table: Area, others: dict[Area | None, Cell]) -> bool:
    """Return whether a row or column lies beside the other ranges, and not in line with them."""
    if table.height == 1:
        return all(other and other.top != table.top for other in others)
    return all(other and other.left != table.left for other in others)


def _indexed_matches(survey: Survey) -> Iterator[tuple[tuple[Call, Cell], tuple[Area, int]]]:
    """Find each MATCH that gives INDEX its position, as in INDEX(A2:A5,MATCH(...)+1).

    Yield the MATCH with its cell, and the range of INDEX with the number added to the position.
    """
    for cells, call in survey.calls("INDEX"):
        cell, added = cells[0], 0.0
        node, results = argument(call, 1), survey.area(call.args[0], cell) if call.args else None
        if not results or len(call.args) != 2 or 1 not in (results.height, results.width):
            continue
        for _ in range(6):
            if not node or is_call(node, "MATCH", "XMATCH", "COUNTIF"):
                break
            if area := survey.area(node, cell):
                cell, tree = area.first, survey.trees.get(area.first)
                node = tree and unbracketed(tree)
            elif isinstance(node, Call) and node.name in ("+", "-"):
                left, right = (terms.number(survey, arg, cell) for arg in node.args)
                if right is not None:
                    added += right if node.name == "+" else -right
                    node = argument(node, 0)
                elif left is not None and node.name == "+":
                    node, added = argument(node, 1), added + left
            elif isinstance(node, Call) and node.name in ("IFERROR", "IFNA"):
                node = argument(node, 0)
        if isinstance(node, Call):
            yield (node, cell), (results, int(added))


def _mode(survey: Survey, call: Call, cell: Cell) -> Scalar:
    """Return how a look-up matches, numbered as in XLOOKUP, or None if that is not known.

    The mode is 0 for an exact match, -1 for the next smaller key and 1 for the next larger key.
    """
    place = _PLACE_OF_MODE.get(call.name, len(call.args))
    if place >= len(call.args):
        return 0 if call.name.startswith("X") else -1
    if (node := argument(call, place)) is None:
        return 0
    mode = terms.number(survey, node, cell)
    if call.name.startswith("X"):
        return mode
    mode_or_flag = survey.constant(node, cell) if mode is None else mode
    return -1 if mode_or_flag == 1 else 0 if mode_or_flag == 0 else None


def _is_across(call: Call, height: int, width: int) -> bool:
    return call.name == "HLOOKUP" or (call.name != "VLOOKUP" and width > height)


def _look_up(
    survey: Survey, call: Call, cell: Cell, indexed: tuple[Area, int] | None
) -> Choice | None:
    if len(call.args) < 2:
        return None
    sought, searched = call.args[0], unbracketed(call.args[1])
    if call.name == "COUNTIF":  # counting the limits below a number finds its place, as MATCH does
        test = terms.as_comparison(*call.args[:2])
        if not test or test.name not in ("<", "<=") or not indexed:
            return None
        searched, sought = test.args
    drawn, mode = terms.draw(survey, sought, cell), _mode(survey, call, cell)
    if not drawn or drawn.law is Law.NORMAL or mode not in (-1, 0, 1):
        return None
    keys, across, limits = None, False, []
    if table := survey.area(searched, cell):
        across = _is_across(call, table.height, table.width)
        keys = table._replace(bottom=table.top) if across else table._replace(right=table.left)
        limits = _limits_in(survey, keys)
    elif isinstance(searched, ArrayLiteral):
        rows = searched.rows
        line = rows[0] if _is_across(call, len(rows), len(rows[0])) else [row[0] for row in rows]
        limits = [Limit(x, None) for x in line if isinstance(x, float)]
    if not limits:
        return None
    are_ends = mode == 1
    cuts = [drawn.chance_below(limit.value, inclusive=are_ends) for limit in limits]
    outcomes = []
    if table and (results := indexed or _results(survey, call, cell, table, across)):
        area, added = results
        bands = pairwise([0.0, *cuts] if are_ends else [*cuts, 1.0])
        for limit, band in zip(limits, bands, strict=True):
            key = limit.cell or table.first
            place = added + (key.column - table.left if across else key.row - table.top)
            result = area.first.moved(*((0, place) if area.width > area.height else (place, 0)))
            if area.holds(result) and survey.value(result) not in (None, ""):
                source = survey.captions.repeated_by(result) or result
                outcomes.append(Outcome(survey.value(result), source, *band))
        if added == 1 and not are_ends:  # a number below the first limit gets the first result
            outcomes.insert(0, Outcome(survey.value(area.first), area.first, 0, cuts[0]))
    has_fallback = (
        call.name == "COUNTIF"
        or (call.name == "XLOOKUP" and argument(call, 3) is not None)
        or _is_guarded(survey, sought, cell)
    )
    return Choice(
        cell, call, drawn, limits, cuts, outcomes, keys, are_ends, mode == 0, has_fallback
    )


def _results(
    survey: Survey, call: Call, cell: Cell, table: Area, across: bool
) -> tuple[Area, int] | None:
    """Return the range that a look-up takes its results from, and 0 as their offset."""
    third = argument(call, 2)
    if call.name in ("LOOKUP", "XLOOKUP") and third:
        return (area, 0) if (area := survey.area(third, cell)) else None
    line = terms.number(survey, third, cell) if call.name in ("VLOOKUP", "HLOOKUP") else None
    if call.name == "LOOKUP":
        line = table.height if across else table.width
    if not line or line < 2:
        return None
    row, column = table.top + int(line) - 1, table.left + int(line) - 1
    if across:
        return table._replace(top=row, bottom=row), 0
    return table._replace(left=column, right=column), 0


def _is_guarded(survey: Survey, sought: Node, cell: Cell) -> bool:
    """Return whether the workbook copes with a look-up of a random number that finds nothing.

    VLOOKUP and similar functions return #N/A for a number below the table's first entry. The
    workbook copes if the formula checks the number's size first, or if the formula or all the cells
    that read it test for an error.
    """
    tree, place = survey.trees[cell], survey.area(sought, cell)
    tests = [node for node in walk(tree) if is_call(node, *terms.ORDERINGS)]
    if calls_any(tree, ERROR_TESTS) or any(place in survey.areas(test, cell) for test in tests):
        return True
    readers = list(survey.readers(cell))
    return bool(readers) and all(survey.tests_for_errors(reader) for reader in readers)


def _branches(call: Call) -> tuple[list[Node], list[Node], list[Call]]:
    """Return the conditions, the results and the calls that make up nested IFs or an IFS.

    There is one more result than conditions if the formula says what to do when all of them fail.
    """
    if call.name == "IFS":
        tests, results = list(call.args[::2]), list(call.args[1::2])
        last = unbracketed(tests[-1]) if tests else None
        is_default = is_call(last, "TRUE") or getattr(last, "value", None) is True
        return tests[:-1] if is_default else tests, results, [call]
    calls: list[Call] = []
    tests, results, node = [], [], unbracketed(call)
    while isinstance(node, Call) and node.name == "IF" and len(node.args) > 1:
        calls.append(node)
        tests.append(node.args[0])
        results.append(node.args[1])
        node = argument(node, 2) or Omitted()
    return tests, results if isinstance(node, Omitted) else [*results, node], calls


class _Bound(NamedTuple):
    """A test such as A1<0.2, turned round if necessary so that the fixed number is on the right."""

    tested: Node
    sign: str
    limit: Node


def _bound(survey: Survey, test: Node, cell: Cell) -> _Bound | None:
    """Split a test into its parts, or return None if it does not compare one thing with a limit.

    For a test of an interval, such as AND(A1>=0.2,A1<0.7), the upper limit is returned.
    """
    test, found = unbracketed(test), []
    for part in map(unbracketed, test.children) if is_call(test, "AND") else [test]:
        if not (isinstance(part, Call) and part.name in terms.ORDERINGS):
            return None
        left, right = map(unbracketed, part.args)
        if terms.number(survey, left, cell) is None:
            found.append(_Bound(left, part.name, right))
        else:
            found.append(_Bound(right, terms.MIRRORED[part.name], left))
    if len({spelling(bound.tested) for bound in found}) != 1:
        return None
    found = [bound for bound in found if bound.sign.startswith("<") or len(found) == 1]
    return found[0] if len(found) == 1 else None


def _nested(survey: Survey, call: Call, cell: Cell) -> Choice | None:
    tests, results, _ = _branches(call)
    if len(tests) < 2 or len(results) < len(tests):
        return None
    bounds = [bound for test in tests if (bound := _bound(survey, test, cell))]
    kinds = {(spelling(bound.tested), bound.sign[0]) for bound in bounds}
    if len(bounds) < len(tests) or len(kinds) > 1:
        return None
    drawn = terms.draw(survey, bounds[0].tested, cell)
    if not drawn or drawn.law is Law.NORMAL or isinstance(bounds[0].tested, Call):
        return None
    has_default = len(results) > len(tests)
    if bounds[0].sign.startswith(">"):  # the tests start from the top of the table
        if not has_default:
            return None
        bounds, results = bounds[::-1], results[::-1]

    def place(node: Node) -> Cell | None:
        return area.first if (area := survey.area(node, cell)) else None

    limits, cuts = [], []
    for bound in bounds:
        if (value := terms.number(survey, bound.limit, cell)) is None:
            return None
        limits.append(Limit(value, place(bound.limit)))
        cuts.append(drawn.chance_below(value, inclusive=bound.sign in ("<=", ">")))
    outcomes = [
        Outcome(survey.constant(node, cell), place(node), *band)
        for node, band in zip(results, pairwise([0.0, *cuts, 1.0]), strict=False)
    ]
    has_fallback = has_default or survey.tests_for_errors(cell)
    return Choice(cell, call, drawn, limits, cuts, outcomes, has_fallback=has_fallback)


def _against_range(survey: Survey, test: Call, cell: Cell) -> Choice | None:
    """Describe a comparison with a whole range of limits, as in SUMPRODUCT(--(A1>C2:C5))."""
    for tested, searched in (test.args, test.args[::-1]):
        keys, source = survey.area(searched, cell), survey.area(tested, cell)
        if not keys or keys.size == 1 or min(keys.height, keys.width) > 1:
            continue
        if (source is None or source.size == 1) and terms.is_rand(survey, tested, cell):
            limits = _limits_in(survey, keys)
            cuts, drawn = [limit.value for limit in limits], Draw(Law.UNIFORM, 0, 1)
            if limits and cuts == sorted(cuts):
                return Choice(cell, test, drawn, limits, cuts, [], keys, has_fallback=True)
    return None


def _limits_in(survey: Survey, keys: Area) -> list[Limit]:
    return [Limit(x, c) for c in survey.filled(keys) if isinstance(x := survey.value(c), float)]
