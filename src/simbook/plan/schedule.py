"""Which of a program's steps one run needs, and in what order."""

from dataclasses import dataclass

import numpy as np

from simbook.plan.program import Program
from simbook.values.boxed import Array


@dataclass(frozen=True)
class Schedule:
    """A step is an array of cell ids. A mask has one entry for each cell of the program."""

    fixed_steps: list[Array]  # the same in every trial, so they are run once
    varying_steps: list[Array]  # run again for each chunk of trials
    given: Array  # mask of the cells that are not calculated, since their values are supplied
    kept: Array  # mask of the cells that need a value for each trial
    cost: int  # how many cells are calculated for each trial
    is_dynamic: bool  # some references are known only while the run goes on


def schedule(program: Program, targets: Array | None, given_ids: Array) -> Schedule:
    """For some target cells, or with None for all of them."""
    given = np.zeros(program.size, bool)
    given[given_ids] = True
    needed = np.ones(program.size, bool) if targets is None else program.needed_for(targets, given)
    while len(more := np.flatnonzero(program.spills_towards(needed & ~given) & ~needed)):
        needed |= program.needed_for(more, given)
    varies = program.random | program.late | program.downstream(given)
    is_dynamic = bool((needed & ~given & program.dynamic).any())
    kept = varies if is_dynamic else varies & (needed | given)
    fixed_steps, varying_steps = _steps(program, needed & ~given, varies)
    cost = int((needed & varies).sum())
    return Schedule(fixed_steps, varying_steps, given, kept, cost, is_dynamic)


def _steps(program: Program, needed: Array, varies: Array) -> tuple[list[Array], list[Array]]:
    """What never varies comes first. Cells with computed references come as late as they can."""
    wanted = needed[program.order]
    order, step = program.order[wanted], program.step_of[wanted]
    phase = varies[order].astype(int) + program.late[order]
    by_phase = np.argsort(phase, kind="stable")
    order, step, phase = order[by_phase], step[by_phase], phase[by_phase]
    starts = np.flatnonzero(np.diff(step, prepend=-1) | np.diff(phase, prepend=-1))
    steps = np.split(order, starts)[1:]
    fixed = int((phase[starts] == 0).sum())
    return steps[:fixed], steps[fixed:]
