"""Gives a second chance to a task that failed in isolation, by checking it in the student's sheet.

An answer may differ on the key's values and still be right, for example if it allows for the
student's choice of units in an earlier task.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from simbook.engines.trials import Probe
from simbook.formula.address import Cell
from simbook.grading.keys.reads import frontier, mask_of, reached
from simbook.grading.keys.tasks import Task, Tolerance
from simbook.grading.keys.trials import Setting
from simbook.grading.marking.alone import Finding, Way
from simbook.grading.marking.comparing import compared, varies
from simbook.grading.marking.coupling import Coupling
from simbook.grading.marking.sheet import Sheet
from simbook.values import boxed
from simbook.values.boxed import Array

_MOST_STUCK = 0.25


class Context:
    """Checks a task again, this time using the student's own answers to the earlier tasks.

    The first check of a task uses the answer key's values for earlier tasks. That can fail an
    answer which rightly allows for, say, the student's choice of units.
    """

    def __init__(self, sheet: Sheet, findings: Mapping[Task, Finding]) -> None:
        self._sheet, self._key, self._findings = sheet, sheet.key, findings
        self._inputs = sheet.mask(sheet.theirs(sheet.key.varied))
        self._coupling = reduce(or_, (each.coupling for each in findings.values()), Coupling())

    def excuses(self, task: Task) -> bool:
        """Return whether an answer that failed its first check is right in the student's own sheet.

        The first check used the key's values for earlier tasks. The answer passes after all if it
        is right with the student's values for them, or if it differs from the key only by blanks
        and zeros that affect no later result.
        """
        found = self._findings[task].comparison
        if self._sheet.filled.isdisjoint(self._sheet.theirs(task.cells)):
            return False
        return (
            self._is_right_as_it_stands(task, task, found.setting)
            or self._follows_through(task, found.setting)
            or (found.only_leaves_gaps and self._gaps_are_unused(task))
        )

    def follows_a_fault(self, task: Task) -> bool:
        """Return whether a student's answer to a task reads another task that is wrong.

        If so, the feedback must warn that the numbers it quotes differ from those that the student
        sees, because marking used the right values for the other task.
        """
        sheet = self._sheet
        reads = frontier(sheet.program, sheet.theirs(task.cells), sheet.matched)[0]
        wrong = [other for other, found in self._findings.items() if found.symptom]
        return bool(self._mask(wrong)[sheet.program.ids(reads)].any())

    def _ways_to_run(self, task: Task, kept: Task) -> Iterator[tuple[Array, Coupling]]:
        """Yield ways to calculate a student's task, each using more of the key's values.

        Each item is a pair: a boolean for each cell, True where the key's value replaces the
        student's, and a pairing of the student's RAND calls with the key's. At first only the
        inputs are replaced. The second way also replaces earlier tasks that could only be checked
        statistically. The third also replaces earlier tasks that are wrong in more than their
        blanks, units or labels. The task `kept` is never replaced.
        """
        sheet, program = self._sheet, self._sheet.program
        upstream = program.upstream(program.ids(sheet.theirs(task.cells)))
        before = {
            other: found
            for other, found in self._findings.items()
            if other not in (task, kept) and upstream[program.ids(sheet.theirs(other.cells))].any()
        }
        apart = [other for other, found in before.items() if found.way is Way.BY_DISTRIBUTION]
        wrong = [
            t
            for t, found in before.items()
            if found.symptom and not found.comparison.is_a_convention
        ]
        yield self._inputs, Coupling()
        if apart or self._coupling.aliases:
            yield self._inputs | self._mask(apart), self._coupling
        if wrong:
            yield self._inputs | self._mask([*apart, *wrong]), self._coupling

    def _mask(self, tasks: Sequence[Task]) -> Array:
        return self._sheet.mask(self._sheet.theirs(cell for task in tasks for cell in task.cells))

    def _is_right_as_it_stands(self, task: Task, kept: Task, setting: Setting) -> bool:
        """Return whether an answer gives the key's values when it reads the student's earlier work.

        Some earlier tasks may be replaced with the key's values to achieve this, but the task
        `kept` always uses the student's formulas.
        """
        sheet, ours = self._sheet, self._key.values(task.cells, setting)
        for given, coupling in self._ways_to_run(task, kept):
            draws = coupling.draws(sheet, setting)
            theirs = sheet.run(sheet.theirs(task.cells), setting, given, draws)
            if compared(self._key, task, theirs, ours, setting).is_right:
                return True
        return False

    def _follows_through(self, task: Task, setting: Setting) -> bool:
        """Return whether an answer is right given the student's earlier results, even wrong ones.

        The key's formulas for the task are applied to the student's values, and the outcome is
        compared with the student's answer.
        """
        sheet, key, count = self._sheet, self._key, len(task.cells)
        reads = frontier(key.program, task.cells, key.relevant & ~key.raw_uniforms)[0]
        reads = [cell for cell in reads if cell not in key.typed]
        if not reads or not sheet.places.keys() >= set(reads):
            return False
        draws = self._coupling.draws(sheet, setting)
        found = sheet.run(sheet.theirs([*task.cells, *reads]), setting, self._inputs, draws)
        theirs = replace(found, data=found.data[:count])
        given = Probe(reads, found.data[count:], found.texts)
        ours = key.calculated_on(given, task.cells, setting)
        # If the cells that it reads are empty, pasted or errors, any answer might agree by chance.
        should_vary = varies(key.values(tuple(reads), setting).data)
        is_alive = (should_vary & ~varies(given.data)).sum() <= _MOST_STUCK * should_vary.sum()
        is_alive &= boxed.is_kind(ours.data, boxed.ERROR).mean() < _MOST_STUCK
        is_alive &= (varies(theirs.data) | ~varies(key.values(task.cells, setting).data)).all()
        return bool(is_alive) and compared(key, task, theirs, ours, setting).is_right

    def _gaps_are_unused(self, task: Task) -> bool:
        """Return whether a student's blanks and zeros, where the key has values, are harmless.

        They are harmless if the results that depend on the task, such as its total, still come out
        right, with either the student's formulas for those results or the key's.
        """
        key, found = self._key, self._findings[task].comparison
        after = key.program.downstream(mask_of(key.program, task.cells))
        later = [t for t in key.tasks if t is not task and after[key.program.ids(t.cells)].any()]
        results = [other for other in later if 2 * len(other.cells) < len(task.cells)]
        is_marked = results and all(other in self._findings for other in results)
        if is_marked and all(self._is_right_as_it_stands(t, task, found.setting) for t in results):
            return True
        cells = [cell for other in results for cell in other.cells] or self._given_results(
            task, after
        )
        if not cells:
            return False
        whole = replace(task, cells=tuple(cells), tolerance=Tolerance())
        theirs = key.calculated_on(replace(found.theirs, cells=task.cells), cells, found.setting)
        ours = key.values(whole.cells, found.setting)
        return compared(key, whole, theirs, ours, found.setting).is_right

    def _given_results(self, task: Task, after: Array) -> list[Cell]:
        """Return the cells of the answer key that summarise a task's cells, such as their total.

        `after` has a boolean for each cell, which is True if the cell depends on the task. A
        formula that is copied down beside the task is not a summary, so it is left out.
        """
        program = self._key.program
        copies = np.bincount(program.shape_of + 1)[program.shape_of + 1]
        return program.cells(after & self._key.relevant & (2 * copies < len(task.cells)))

    def broken_by_logicals(self, task: Task) -> Cell | None:
        """Find a later answer that is spoilt because a task gives TRUE and FALSE, not 1 and 0.

        For example, SUM ignores TRUE in a range. Giving 1 and 0 instead of TRUE and FALSE counts
        too. Returns the first of the student's cells that goes wrong, or None.
        """
        sheet, key, found = self._sheet, self._key, self._findings[task].comparison
        has_logicals = [
            boxed.is_kind(x.data, boxed.LOGICAL).any() for x in (found.theirs, found.ours)
        ]
        if has_logicals[0] == has_logicals[1]:
            return None
        own = mask_of(key.program, task.cells)
        after = reached(key.program, own, key.is_task) & ~own

        def recast(values: Probe) -> Probe:
            data, rows = values.data, own[key.program.ids(values.cells), None]
            if has_logicals[0]:
                new = np.where(data == 1, boxed.TRUE, np.where(data == 0, boxed.FALSE, data))
            else:
                new = np.where(boxed.is_kind(data, boxed.LOGICAL), boxed.keys(data), data)
            return replace(values, data=np.where(rows, new, data))

        given = sheet.matched & ~sheet.mask(sheet.placed(after & ~key.is_task))
        for other, finding in self._findings.items():
            is_exact = finding.way is Way.SAME_DRAWS and finding.comparison.is_right
            if is_exact and after[key.program.ids(other.cells)].any():
                cells, setting = sheet.theirs(other.cells), finding.comparison.setting
                before, now = (
                    sheet.run(cells, setting, given),
                    sheet.run(cells, setting, given, change=recast),
                )
                wrong = compared(key, other, now, before, setting).wrong
                if wrong.any():
                    return cells[int(wrong.any(axis=1).argmax())]
        return None
