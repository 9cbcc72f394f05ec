"""Finds cells that are independent in the key, but share a random number in a submission."""

from collections.abc import Iterator, Mapping

import numpy as np

from simbook.formula.address import Cell
from simbook.grading.keys.reads import NONE, Sources, frontier, has_readers, mask_of
from simbook.grading.keys.tasks import Task
from simbook.grading.keys.trials import Setting
from simbook.grading.marking.distributions import dependence
from simbook.grading.marking.sheet import MOST_VALUES, Sheet
from simbook.values.boxed import Array
from simbook.values.draws import Draws

_MOST_PAIRS = 1000


def dependent_pair(
    sheet: Sheet, task: Task, unsound: Array, false_alarm: float
) -> tuple[Cell, Cell] | None:
    """Find two of a student's cells that share a random number but should be independent.

    Returns the pair, whose first cell is in `task`, or None. Cells can share a random number and
    still be independent, as in the Box-Muller method, so a statistical test confirms the
    dependence. `unsound` has a boolean for each cell of the key, which is True for answers that are
    already known to be wrong. Those cells are ignored.
    """
    pairs = dict(_sharing(sheet, task, unsound))
    if not pairs:
        return None
    cells = list(pairs)[:: 1 + len(pairs) // _MOST_PAIRS]
    partners, given = [pairs[cell] for cell in cells], sheet.matched & ~sheet.uniforms
    reads = len(frontier(sheet.program, [*cells, *partners], given)[0])
    setting = Setting(0, int(np.clip(MOST_VALUES // 8 // (len(cells) + reads), 300, 20_000)))
    samples = [
        sheet.run(side, setting, given, Draws(seed)).data
        for side in (cells, partners)
        for seed in (1, 2)
    ]
    place = dependence((samples[0], samples[1]), (samples[2], samples[3]), false_alarm)
    return None if place is None else (cells[place], partners[place])


def _sharing(sheet: Sheet, task: Task, unsound: Array) -> Iterator[tuple[Cell, Cell]]:
    """Yield pairs of a student's cells that use the same random number, although the key's do not.

    The first cell of each pair is in `task`.
    """
    key, program = sheet.key, sheet.program
    own = mask_of(key.program, task.cells)
    ours = Sources(key.program, key.relevant & ~key.raw_uniforms)
    draws = (ours.first != NONE)[: key.program.size] & ~key.raw_uniforms
    matters = key.is_task | has_readers(key.program)
    others = draws & matters & ~own & ~unsound & ~key.readers_of_uniforms(task)
    theirs = Sources(program, sheet.matched & ~sheet.uniforms)
    first_user: dict[int, Cell] = {}

    def sources(cell: Cell) -> list[int]:
        number = program.index.ids[cell]
        return sorted({theirs.first[number], theirs.last[number]} - {NONE})

    for cell in sheet.placed(others):
        first_user |= dict.fromkeys(sources(cell), cell)
    is_apart = _are_independent(sheet, task, ours)
    for cell in sheet.theirs(task.cells):
        if partner := _first_known(first_user, sources(cell)):
            yield cell, partner
        elif is_apart:
            first_user |= dict.fromkeys(sources(cell), cell)


def _first_known(users: Mapping[int, Cell], sources: list[int]) -> Cell | None:
    return next((users[source] for source in sources if source in users), None)


def _are_independent(sheet: Sheet, task: Task, ours: Sources) -> bool:
    """Return whether, in the key, each cell of a task has one random number of its own.

    The result is False if any cell of the task depends on another of its cells.
    """
    program = sheet.key.program
    ids, graph = program.ids(task.cells), program.graph
    sources = ours.only[ids]
    later = graph.downstream(graph.targets[np.isin(graph.sources, ids)])
    return bool(sources.min() >= 0 and len(set(sources)) == len(ids) and not later[ids].any())
