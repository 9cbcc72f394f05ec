"""Recognises errors in the first rows of a running statistic, where there is too little data.

For example, a running standard deviation shows #DIV/0! in its first row, which has only one number.
"""

from collections.abc import Iterator
from itertools import takewhile

from simbook.formula.address import Area, Cell
from simbook.formula.scalars import ExcelError
from simbook.formula.tree import Call, Name, Node, Ref, walk
from simbook.verification.audit.survey import ACROSS, DOWN, Step, calls_any, stepped
from simbook.verification.error_values.shown import Errors

# A function whose name starts with one of these fails on too few numbers or degrees of freedom.
_NEED_DATA = (
    *("STDEV", "VAR", "SKEW", "KURT", "AVERAGE", "MEDIAN", "MODE", "GEOMEAN", "HARMEAN"),
    *("CORREL", "PEARSON", "RSQ", "COVAR", "SLOPE", "INTERCEPT", "STEYX", "FORECAST"),
    *("PERCENTILE", "QUARTILE", "LARGE", "SMALL", "STANDARDIZE", "SUBTOTAL", "AGGREGATE"),
    *("CONFIDENCE", "T.", "TINV", "TDIST", "TTEST", "Z.TEST", "CHI", "F.", "FINV", "IRR", "XIRR"),
)
_COUNTING = ("ROW", "COLUMN", ":")
_REPEATING = ("MAP", "SCAN", "BYROW", "BYCOL", "MAKEARRAY", "OFFSET")
_FEW = 3  # KURT needs four numbers, so its first three rows fail.
_DEEPEST = 6


def first_rows(errors: Errors, origins: set[Cell]) -> set[Cell]:
    """Return the error cells that are at the start of a running statistic and only lack data.

    For example, a running STDEV shows #DIV/0! in its first row. Only cells in `origins`, which are
    cells where an error arose, are returned.
    """
    found: set[Cell] = set()
    for step in (DOWN, ACROSS, (-1, 0), (0, -1)):  # A table may also run up or to the left.
        for start in errors.origins:
            if not _is_alike(errors, stepped(start, step, -1), start):
                found.update(_early_errors(errors, start, step))
    return found & origins


def _is_alike(errors: Errors, cell: Cell, other: Cell) -> bool:
    """Return whether two cells hold formulas that call the same functions.

    The formulas need not be exact copies, because a table's first row is often written a little
    differently from the rest.
    """
    ids, program = errors.program.index.ids, errors.program
    if cell not in ids or not program.calculated[ids[cell]] or errors.value(cell) == "":
        return False
    shapes = [program.shape(program.anchor_of[ids[c]]) for c in (cell, other)]
    return shapes[0].functions == shapes[1].functions


def _early_errors(errors: Errors, start: Cell, step: Step) -> Iterator[Cell]:
    """Yield the first cells of a running statistic that show an error for lack of data.

    The statistic is a row or column of similar formulas that begins at `start` and goes in the
    direction `step`. Nothing is yielded unless the later formulas work.
    """
    run = [start]
    while _is_alike(errors, following := stepped(run[-1], step), start):
        run.append(following)
    early = list(takewhile(errors.origins.__contains__, run))
    if len(early) == len(run) or len(early) > max(_FEW, len(run) // 2):
        return
    for cell in early:
        anchor = errors.anchor(cell)
        if (tree := errors.trees.get(anchor)) is None:
            continue
        if anchor == errors.anchor(run[-1]):
            is_early = calls_any(tree, _REPEATING) and any(_statistics(tree)) and len(early) <= _FEW
        else:
            usual = errors.trees.get(run[len(early)], tree)
            is_early = any(_lacks_data(errors, t, cell, step) for t in {tree, usual}) or (
                len(early) == 1 and _reads_past_the_edge(errors, tree, cell, step)
            )
        if is_early:
            yield cell


def _statistics(tree: Node) -> list[Call]:
    return [n for n in walk(tree) if isinstance(n, Call) and n.name.startswith(_NEED_DATA)]


def _lacks_data(errors: Errors, tree: Node, cell: Cell, step: Step) -> bool:
    """Return whether a cell's error could go away in later rows, which have more data.

    That is so if the formula takes a statistic such as STDEV of a range that grows from row to row,
    or divides by a counter or a running total.
    """
    value = errors.value(cell)
    suspects = [
        arg
        for call in _statistics(tree)
        if value in (ExcelError.DIV0, ExcelError.NUM) or call.name.startswith("MODE")
        for arg in call.args
    ]
    if value is ExcelError.DIV0:
        divisors = [n.args[1] for n in walk(tree) if isinstance(n, Call) and n.name == "/"]
        zeros = [n for n in divisors if (a := errors.area(n, cell)) and not errors.value(a.first)]
        suspects = zeros or suspects + divisors
    return any(_accumulates(errors, node, cell, step, _DEEPEST) for node in suspects)


def _accumulates(errors: Errors, node: Node, cell: Cell, step: Step, depth: int) -> bool:
    """Return whether part of a formula covers more data as the formula is copied further.

    Examples are ROW(), a growing range such as A$1:A1, and a reference to a running total. `depth`
    limits how many references to other formulas are followed.
    """
    if calls_any(node, _COUNTING):
        return True
    for ref in (n for n in walk(node) if isinstance(n, Ref | Name)):
        here, later = errors.area(ref, cell), errors.area(ref, stepped(cell, step, _FEW))
        if here is None or later is None or here == later:
            continue
        if later.size > here.size or (here.size > 1 and _fills_up(errors, here, later)):
            return True
        if here.size == 1 and depth and _is_running(errors, here.first, step, depth - 1):
            return True
    return False


def _fills_up(errors: Errors, here: Area, later: Area) -> bool:
    """Return whether a moving window, as in a moving average, has yet to fill up with numbers.

    `here` is the window's range in one copy of a formula, and `later` is its range a few copies on.
    """
    now, then = (
        sum(isinstance(errors.value(cell), float) for cell in errors.filled(area))
        for area in (here, later)
    )
    return now < then and (here.holds(later.first) or here.holds(later.last) or now < 2)


def _is_running(errors: Errors, cell: Cell, step: Step, depth: int) -> bool:
    """Return whether a cell holds a counter, a running total, or a value calculated from either."""
    values = [errors.value(stepped(cell, step, k)) for k in range(_FEW)]
    if values in ([0, 1, 2], [1, 2, 3]):
        return True
    following = stepped(cell, step)  # The first row of a running total has a different formula.
    if (tree := errors.trees.get(following)) is None:
        return False
    return cell.area in errors.areas(tree, following) or _accumulates(
        errors, tree, following, step, depth
    )


def _reads_past_the_edge(errors: Errors, tree: Node, cell: Cell, step: Step) -> bool:
    """Return whether a formula fails because it reads the previous row and there is none.

    For example, B2/B1-1 finds a heading or an empty cell in B1 when row 2 is the first row of data.
    """
    if errors.value(cell) not in (ExcelError.DIV0, ExcelError.VALUE, ExcelError.NUM):
        return False
    here = errors.areas(tree, cell)
    return any(
        area.size == 1
        and not isinstance(errors.value(area.first), float)
        and later != area
        and later in here
        for area, later in zip(here, errors.areas(tree, stepped(cell, step)), strict=True)
    )
