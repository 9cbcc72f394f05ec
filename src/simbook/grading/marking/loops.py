"""Finds which task causes each circular reference in a submission.

The marker empties that task, so that the other tasks can still be calculated and marked.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Cell
from simbook.grading.keys.tasks import Task
from simbook.grading.marking.sheet import Sheet
from simbook.values.boxed import Array


class Loop(NamedTuple):
    """A task in a circular reference. `is_to_blame` says that the task is certainly the cause."""

    task: Task
    cell: Cell
    reason: str
    is_to_blame: bool


def loops_in(sheet: Sheet, tasks: Sequence[Task]) -> Iterator[Loop]:
    """Yield a `Loop` for each of a student's tasks that causes a circular reference.

    A task is the cause if it reads a cell in the circle that the key's answer to that task does not
    depend on. If there is no such task, every task in the circle is yielded.
    """
    program, key = sheet.program, sheet.key.program
    numbers = sorted(program.failures.keys() & set(program.graph.on_loops().tolist()))
    ids = {task: program.ids(sheet.theirs(task.cells)) for task in tasks if numbers}
    components, settled = program.graph.components[: program.size], set[Task]()
    for number in numbers:
        on_loop = components == components[number]
        involved = [task for task in ids if on_loop[ids[task]].any()]
        if settled.intersection(involved):
            continue
        backwards = []
        for task in involved:
            looped = [sheet.origins[c] for c in program.cells(_read(sheet, ids[task]) & on_loop)]
            if not key.upstream(key.ids(task.cells))[key.ids(looped)].all():
                backwards.append(task)
        blamed = backwards or involved
        settled.update(blamed)
        for task in blamed:
            first = program.index.cells[ids[task][on_loop[ids[task]].argmax()]]
            is_sure = (bool(backwards) or len(involved) == 1) and not program.model.iterative
            yield Loop(task, first, program.failures[number], is_sure)


def _read(sheet: Sheet, ids: Array) -> Array:
    """Return a boolean for each of a student's cells: whether the cells numbered `ids` read it.

    Only cells that have a counterpart in the answer key can be True. The search follows references
    through the student's own helper cells until it meets such a cell. It calculates nothing, so it
    works on formulas that are in a circular reference.
    """
    graph, size = sheet.program.graph, sheet.program.size
    stops = np.zeros(graph.size, bool)
    stops[:size] = sheet.matched
    stops[ids] = False
    return (graph.only(~stops[graph.targets]).upstream(ids) & stops)[:size]
