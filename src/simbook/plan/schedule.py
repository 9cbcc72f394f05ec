"""Choosing which calculation steps one run needs, and the order in which to run them."""

from dataclasses import dataclass

import numpy as np

from simbook.plan.program import Program
from simbook.values.boxed import Array


@dataclass(frozen=True)
class Schedule:
    """The calculation steps of one run, and the cells that the run keeps for each trial.

    A step is an array of the ids of cells that share a formula and can be calculated together. A
    mask is a boolean array with one entry for each cell of the program.
    """

    fixed_steps: list[Array]  # steps that are the same in every trial, and so are run once
    varying_steps: list[Array]  # steps that are run again for each batch of trials
    given: Array  # mask of the cells that are not calculated, since their values are supplied
    kept: Array  # mask of the cells that need a value for each trial
    cost: int  # the number of cells that are calculated for each trial
    is_dynamic: bool  # true if some references, such as OFFSET's, are known only at run time


def schedule(
    program: Program, targets: Array | None, given_ids: Array, *, in_table: bool = False
) -> Schedule:
    """Return the schedule that calculates the target cells, or all cells if `targets` is None.

    The cells in `given_ids` are not calculated, because the caller supplies their values.
    `in_table` says that the schedule is for the cases of a data table.
    """
    given = np.zeros(program.size, bool)
    given[given_ids] = True
    needed = np.ones(program.size, bool) if targets is None else program.needed_for(targets, given)
    # An array is also calculated if it might spill into a cell that is read. If the array needs a
    # data table, only the outer run checks that, or the table would be repeated in each case.
    skipped = program.needs_a_table if in_table else np.zeros_like(given)
    while len(more := np.flatnonzero(program.spills_towards(needed & ~given) & ~needed & ~skipped)):
        needed |= program.needed_for(more, given)
    varies = program.random | program.late | program.downstream(given)
    is_dynamic = bool((needed & ~given & program.dynamic).any())
    kept = varies if is_dynamic else varies & (needed | given)
    fixed_steps, varying_steps = _steps(program, needed & ~given, varies)
    cost = int((needed & varies).sum())
    return Schedule(fixed_steps, varying_steps, given, kept, cost, is_dynamic)


def _steps(program: Program, needed: Array, varies: Array) -> tuple[list[Array], list[Array]]:
    """Return two lists of calculation steps: those to run once, and those to repeat in each trial.

    A step is an array of the ids of cells that are calculated together. `needed` and `varies` are
    boolean masks of the cells to calculate, and of the cells that may differ between trials. Cells
    that depend on a function such as OFFSET are put last, so that the cells it may point to are
    more likely to be ready.
    """
    wanted = needed[program.order]
    order, step = program.order[wanted], program.step_of[wanted]
    phase = varies[order].astype(int) + program.late[order]
    by_phase = np.argsort(phase, kind="stable")
    order, step, phase = order[by_phase], step[by_phase], phase[by_phase]
    starts = np.flatnonzero(np.diff(step, prepend=-1) | np.diff(phase, prepend=-1))
    steps = np.split(order, starts)[1:]
    fixed = int((phase[starts] == 0).sum())
    return steps[:fixed], steps[fixed:]
