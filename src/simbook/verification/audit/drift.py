"""The audit rule for a missing $, which lets a reference move when its formula is copied."""

from collections.abc import Iterator
from itertools import count

from simbook.formula.address import Area, Cell
from simbook.formula.tree import Call, Literal, Node, Ref, walk
from simbook.functions.families import FUNCTIONS
from simbook.verification.audit.fills import runs
from simbook.verification.audit.spelling import unbracketed
from simbook.verification.audit.survey import (
    ACROSS,
    DOWN,
    Findings,
    Step,
    Survey,
    calls_any,
    stepped,
)

_SHORTEST, _SHORTEST_LIST = 3, 5
_BLANK_TESTS = ("ISBLANK", "ISNUMBER", "ISTEXT", "COUNT", "COUNTA", "COUNTBLANK", "N")
_DIFFER_BY_CELL = {name for name, function in FUNCTIONS.items() if function.differs_by_cell}


def drifting_references(survey: Survey) -> Findings:
    """Find copied formulas with a reference that starts on data and moves onto empty cells."""
    for cells in (cells for cells in survey.copies if len(cells) >= _SHORTEST):
        if _expects_blanks(survey.trees[cells[0]]):
            continue
        for step in (DOWN, ACROSS):
            run = max(runs(cells, step), key=len)
            drifting = _drifting(survey, run, step) if len(run) >= _SHORTEST else []
            if drifting and (area := survey.area(drifting[0], run[0])):
                yield (
                    run[0],
                    f"{survey.typed(run[0])} is copied to {run[-1].a1}, and its reference to "
                    f"{area.a1} moves onto empty cells; write {area.absolute} to keep the "
                    "reference in place",
                )
                break


def _expects_blanks(tree: Node) -> bool:
    return calls_any(tree, _BLANK_TESTS) or any(
        isinstance(node, Literal) and node.value == "" for node in walk(tree)
    )


def _drifting(survey: Survey, run: list[Cell], step: Step) -> list[Ref]:
    """Return the references in a row or column of copied formulas that seem to lack $ signs.

    `run` lists the copies, and `step` is DOWN or ACROSS. A reference is suspect if it moves from
    data onto empty cells. It is not returned if that looks deliberate, as when the formulas have
    spare rows below the data or read a mostly empty column of their own table.
    """
    tree = survey.trees[run[0]]
    refs = [node for node in walk(tree) if isinstance(node, Ref)]
    moving = [ref for ref in refs if survey.area(ref, run[0]) != survey.area(ref, run[-1])]
    emptied = [ref for ref in moving if _runs_out(survey, ref, run)]
    # If every moving reference runs out, adding $ signs would give all the copies the same value.
    is_all = emptied == moving and not calls_any(tree, _DIFFER_BY_CELL)
    drifting = []
    for ref in emptied:
        area = survey.area(ref, run[0])
        assert area
        is_level, length = _is_level(area, run[0], step), _length(survey, area.first, step)
        is_list = length >= _SHORTEST_LIST and (is_level or is_all)
        has_spare_rows = is_list or (is_all and is_level and max(length, len(moving)) > 1)
        is_sparse = is_level and (length >= _SHORTEST or ref in _terms(tree))
        if not (has_spare_rows or (is_sparse and _share_headings(survey, area, run[0], step))):
            drifting.append(ref)
    return drifting


def _runs_out(survey: Survey, ref: Ref, run: list[Cell]) -> bool:
    """Return whether a reference moves from data onto empty cells as its formula is copied.

    `run` lists the copies. In the first copy, every cell that the reference points to must be
    filled. In the middle and last copies, all those cells must be empty.
    """
    first, middle, last = (survey.area(ref, run[k]) for k in (0, len(run) // 2, -1))
    if not (first and middle and last):
        return False
    is_empty = not (survey.filled(middle) or survey.filled(last))
    return is_empty and len(survey.filled(first)) == first.size


def _is_level(area: Area, cell: Cell, step: Step) -> bool:
    """Return whether `area` lies wholly in the row of `cell`, if `step` is DOWN.

    If `step` is ACROSS, return whether `area` lies wholly in the column of `cell`.
    """
    if step == DOWN:
        return area.top == area.bottom == cell.row
    return area.left == area.right == cell.column


def _length(survey: Survey, cell: Cell, step: Step) -> int:
    """Count the non-empty cells from `cell` to the first empty one, going DOWN or ACROSS."""
    return next(k for k in count() if stepped(cell, step, k) not in survey.program.index.ids)


def _share_headings(survey: Survey, area: Area, cell: Cell, step: Step) -> bool:
    """Return whether a formula's cell and a range that it reads seem to be in the same table.

    They are if every column from one to the other has a text heading just above. In such a table a
    column may be nearly empty on purpose, as for an investment that is paid only in the first
    period.
    """
    top, left = min(area.top, cell.row), min(area.left, cell.column)
    span = Area(cell.sheet, top, left, max(area.bottom, cell.row), max(area.right, cell.column))
    headings = (survey.value(stepped(member, step, -1)) for member in span.cells())
    return area.sheet == cell.sheet and all(isinstance(heading, str) for heading in headings)


def _terms(tree: Node) -> Iterator[Node]:
    """Yield each term that a formula adds or subtracts, such as A1 and B1*2 in =A1-B1*2.

    A term that refers to an empty cell is harmless, because it simply counts as 0.
    """
    waiting = [tree]
    while waiting:
        node = unbracketed(waiting.pop())
        if isinstance(node, Call) and node.name in ("+", "-", "u-", "SUM"):
            waiting += node.args
        else:
            yield node
