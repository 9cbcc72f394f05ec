"""Mistakes in formulas that were filled down or across."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from simbook.formula.address import Cell
from simbook.formula.scalars import shown
from simbook.formula.tree import Call, Literal, Node, Ref, walk
from simbook.verification.audit.survey import Findings, Survey

Step = tuple[int, int]

_DOWN, _ACROSS = (1, 0), (0, 1)
_LONGEST_BREAK, _SHORTEST_RUN = 3, 5


def _runs(cells: list[Cell], step: Step) -> Iterator[list[Cell]]:
    """The unbroken stretches, in order along each line."""
    ordered = cells if step == _DOWN else sorted(cells)
    for _, members in groupby(
        enumerate(ordered), lambda m: m[1].moved(-m[0] * step[0], -m[0] * step[1])
    ):
        yield [cell for _, cell in members]


def _between(before: Cell, after: Cell, step: Step) -> list[Cell]:
    cells = [before.moved(k * step[0], k * step[1]) for k in range(1, _LONGEST_BREAK + 2)]
    return cells[: cells.index(after)] if after in cells else []


def broken_runs(survey: Survey) -> Findings:
    for cells in (cells for cells in survey.copies if len(cells) >= _SHORTEST_RUN):
        odd = []
        for step in (_DOWN, _ACROSS):
            for first, second in pairwise(_runs(cells, step)):
                gap = _between(first[-1], second[0], step)
                is_long = len(first) + len(second) >= max(_SHORTEST_RUN, 3 * len(gap))
                if gap and is_long and all(_is_intruder(survey, cell, step) for cell in gap):
                    odd += [(cell, first[-1]) for cell in gap]
        # Breaks that come often, such as a subtotal every few rows, are the pattern itself.
        if odd and len(dict(odd)) <= max(_LONGEST_BREAK, len(cells) // 20):
            cell, neighbour = min(odd)
            holds = survey.typed(cell) if cell in survey.trees else shown(survey.value(cell))
            more = f" (as do {len(dict(odd)) - 1} more)" * (len(dict(odd)) > 1)
            yield (
                cell,
                f"holds {holds}, which breaks a run of {survey.typed(neighbour)}{more}; "
                f"copy {neighbour.a1} over it, unless that is meant",
            )


def _is_intruder(survey: Survey, cell: Cell, step: Step) -> bool:
    if cell not in survey.trees:
        return isinstance(survey.model.constants.get(cell), float)
    # One that is itself filled across belongs to a row of its own kind, such as a total.
    beside = (cell.moved(side * step[1], side * step[0]) for side in (-1, 1))
    return all(survey.trees.get(other) is not survey.trees[cell] for other in beside)


def _expects_blanks(tree: Node) -> bool:
    return any(
        (isinstance(node, Call) and node.name in ("ISBLANK", "ISNUMBER", "COUNT", "COUNTA"))
        or (isinstance(node, Literal) and node.value == "")
        for node in walk(tree)
    )


def drifting_references(survey: Survey) -> Findings:
    for cells in (cells for cells in survey.copies if len(cells) >= 3):
        tree = survey.trees[cells[0]]
        refs = [node for node in walk(tree) if isinstance(node, Ref)]
        if not refs or _expects_blanks(tree):
            continue
        for step in (_DOWN, _ACROSS):
            run = max(_runs(cells, step), key=len)
            drifting = [ref for ref in refs if len(run) >= 3 and _drifts(survey, ref, run)]
            if drifting and (area := survey.area(drifting[0], run[0])):
                yield (
                    run[0],
                    f"{survey.typed(run[0])} is copied to {run[-1].a1}, and its reference to "
                    f"{area.a1} moves onto empty cells; write {area.absolute}",
                )
                break


def _drifts(survey: Survey, ref: Ref, run: list[Cell]) -> bool:
    """It starts on filled cells, and from the middle of the run on it meets none."""
    first, middle, last = (survey.area(ref, run[k]) for k in (0, len(run) // 2, -1))
    if not (first and middle and last) or first == last:
        return False
    return len(survey.filled(first)) == first.size and not survey.filled(middle) + survey.filled(
        last
    )
