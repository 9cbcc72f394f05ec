"""The audit rule for a number or a different formula in the middle of copied formulas."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby, pairwise

from simbook.formula.address import Cell
from simbook.formula.scalars import shown
from simbook.formula.tree import Call, Literal, walk
from simbook.verification.audit.spelling import spelling
from simbook.verification.audit.survey import ACROSS, DOWN, Findings, Step, Survey, stepped

_LONGEST_BREAK, _SHORTEST_RUN = 3, 5


def runs(cells: list[Cell], step: Step) -> Iterator[list[Cell]]:
    """Split cells into lists of adjacent cells, down columns or along rows.

    `step` is DOWN or ACROSS. The cells must be given column by column.
    """
    ordered = cells if step == DOWN else sorted(cells)
    for _, members in groupby(enumerate(ordered), lambda m: stepped(m[1], step, -m[0])):
        yield [cell for _, cell in members]


def _between(before: Cell, after: Cell, step: Step) -> list[Cell]:
    """Return a list of the cells between `before` and `after`, which share a row or column.

    The list is empty if more than three cells lie between them, or if `after` cannot be reached
    from `before` in the direction `step`.
    """
    cells = [stepped(before, step, k) for k in range(1, _LONGEST_BREAK + 2)]
    return cells[: cells.index(after)] if after in cells else []


def broken_runs(survey: Survey) -> Findings:
    """Find cells that interrupt a row or column of copied formulas for no apparent reason."""
    for cells in (cells for cells in survey.copies if len(cells) >= _SHORTEST_RUN):
        if _is_typed_arithmetic(survey, cells[0]):
            continue
        odd = []
        for step in (DOWN, ACROSS):
            for first, second in pairwise(runs(cells, step)):
                gap = _between(first[-1], second[0], step)
                is_long = len(first) + len(second) >= max(_SHORTEST_RUN, 3 * len(gap))
                gap = [cell for cell in gap if not _says_the_same(survey, cell, first[-1])]
                if is_long and all(_is_intruder(survey, cell, first, step) for cell in gap):
                    odd += [(cell, first[-1]) for cell in gap]
        # Frequent breaks, such as a subtotal every few rows, are part of the design.
        if odd and len(dict(odd)) <= max(_LONGEST_BREAK, len(cells) // 20):
            cell, neighbour = min(odd)
            holds = survey.typed(cell) if cell in survey.trees else shown(survey.value(cell))
            more = f" (one of {len(dict(odd))} such cells)" if len(dict(odd)) > 1 else ""
            yield (
                cell,
                f"this cell{more} holds {holds}, which breaks a run of formulas like "
                f"{survey.typed(neighbour)}; if that is a mistake, copy {neighbour.a1} over it",
            )


def _is_typed_arithmetic(survey: Survey, cell: Cell) -> bool:
    """Return whether a formula is arithmetic on constants alone, such as =1/6.

    Such a formula is really data, so it may differ from row to row.
    """
    return all(
        isinstance(node, Literal) or (isinstance(node, Call) and not node.name[0].isupper())
        for node in walk(survey.trees[cell])
    )


def _says_the_same(survey: Survey, cell: Cell, neighbour: Cell) -> bool:
    """Return whether copying `neighbour` over `cell` would leave the formula's meaning unchanged.

    The two formulas may differ in their $ signs, or in using a defined name for an address.
    """
    place = partial(survey.area, cell=cell)
    own = survey.trees.get(cell)
    return own is not None and spelling(own, place) == spelling(survey.trees[neighbour], place)


def _is_intruder(survey: Survey, cell: Cell, run: list[Cell], step: Step) -> bool:
    """Return whether a cell that interrupts a row or column of copied formulas looks mistaken.

    `run` lists the copies that come before the cell. A number entered by hand or a different
    formula looks mistaken, unless something explains it, as when the cell is a subtotal.
    """
    if _restarts(survey, cell, run, step) or _is_on_a_diagonal(survey, cell):
        return False
    if cell not in survey.trees:
        return isinstance(survey.model.constants.get(cell), float)
    return not (
        _is_in_a_line_of_its_own(survey, cell, run, step) or _is_total(survey, cell, run, step)
    )


def _restarts(survey: Survey, cell: Cell, run: list[Cell], step: Step) -> bool:
    """Return whether a cell starts a running calculation, such as a balance, over again.

    `run` lists the copied formulas just before the cell. The cell must hold the same starting value
    as the cell before `run`. This happens where several replications are stacked in one column.
    """
    last, head = run[-1], stepped(run[0], step, -1)
    tree = survey.trees[last]
    recurs = any(area.holds(stepped(last, step, -1)) for area in survey.areas(tree, last))
    if not recurs or survey.content(cell) != survey.content(head):
        return False
    # A stray 0 often equals the starting value, so the two blocks must also be equally long.
    following = [survey.trees.get(stepped(cell, step, k + 1)) is tree for k in range(len(run) + 1)]
    return all(following[:-1]) and not following[-1]


def _is_on_a_diagonal(survey: Survey, cell: Cell) -> bool:
    """Return whether a cell is on a matrix's diagonal, like the 1s in a correlation matrix."""
    own = survey.content(cell)
    return all(survey.content(cell.moved(k, k)) == own for k in (-1, 1)) and all(
        survey.content(stepped(cell, step)) != own for step in (DOWN, ACROSS)
    )


def _is_in_a_line_of_its_own(survey: Survey, cell: Cell, run: list[Cell], step: Step) -> bool:
    """Return whether a cell differs from its column because it belongs to a row of copies.

    An example is a row of subtotals that crosses `run`, a column of copied formulas. The cell at
    the end of that row counts too, even if its formula differs. If `step` is ACROSS, rows and
    columns swap roles.
    """
    crosswise, filled = step[::-1], survey.trees[run[-1]]
    for side in (-1, 1):
        near, far = (survey.trees.get(stepped(cell, crosswise, side * k)) for k in (1, 2))
        in_block = survey.trees.get(stepped(run[-1], crosswise, side)) is filled
        if near is survey.trees[cell] or (in_block and near and near is far and near is not filled):
            return True
    return False


def _is_total(survey: Survey, cell: Cell, run: list[Cell], step: Step) -> bool:
    """Return whether a cell among copied formulas is a total or a similar summary.

    Such a cell may rightly differ from `run`, the copies before it. It either summarises those
    copies, or applies a different function to its own column, as an AVERAGE does in a row of SUMs.
    """
    own, filled = (survey.areas(survey.trees[c], cell) for c in (cell, run[-1]))
    if len(run) > 1 and any(area.holds(run[-1]) and area.holds(run[-2]) for area in own):
        return not any(area.size > 1 and area.holds(run[-1]) for area in filled)
    return step == ACROSS and own == filled and len(own) == 1 and own[0].height > own[0].width == 1
