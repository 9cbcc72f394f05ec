"""Pairs the student's RAND calls with the key's, so that two answers can be compared exactly."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from simbook.formula.address import Cell
from simbook.grading.keys.reads import MANY, NONE, Sources, mask_of, reached
from simbook.grading.keys.tasks import Task
from simbook.grading.keys.trials import Setting
from simbook.grading.marking.sheet import Sheet
from simbook.values.boxed import Array
from simbook.values.draws import Draws


@dataclass(frozen=True)
class Coupling:
    """A pairing of the student's random cells with the key's.

    `aliases` maps each of the student's cells to the cell of the key whose random number U it
    receives. The cells in `mirrored` receive 1 - U instead.
    """

    aliases: Mapping[Cell, Cell] = field(default_factory=dict)
    mirrored: frozenset[Cell] = frozenset()

    def __or__(self, other: "Coupling") -> "Coupling":
        return Coupling({**self.aliases, **other.aliases}, self.mirrored | other.mirrored)

    def draws(self, sheet: Sheet, setting: Setting) -> Draws:
        return setting.draws({**sheet.origins, **self.aliases}, self.mirrored)


class Cut:
    """Sets up one task to be calculated on its own, in both the submission and the answer key.

    The cells that the task reads take the key's values, but its random numbers are still generated.
    `theirs` (for the submission) and `ours` (for the key) have a boolean for each cell, which is
    True if the cell takes the key's value instead of being calculated. For each cell of the task,
    `their_sources` and `our_sources` hold the id of the cell that generates its random number, or
    NONE or MANY.
    """

    def __init__(self, sheet: Sheet, task: Task) -> None:
        key, program = sheet.key, sheet.program
        self.sheet, self.task, self.cells = sheet, task, sheet.theirs(task.cells)
        self._own, self._our_own = sheet.mask(self.cells), mask_of(key.program, task.cells)
        free = key.free_uniforms(task)
        bound = sheet.mask(sheet.placed(key.raw_uniforms & ~free))
        self.theirs = sheet.matched & ~(sheet.uniforms & ~bound)
        sources = Sources(program, self.theirs | self._own)
        self.ours = key.relevant & ~free & ~self._reversed(sources)
        self.their_sources = sources.only[program.ids(self.cells)]
        ours = Sources(key.program, self.ours | self._our_own)
        self.our_sources = ours.only[key.program.ids(task.cells)]

    def _reversed(self, sources: Sources) -> Array:
        """Find cells of other tasks that the student calculates in the opposite order to the key.

        For example, the key may add up random gaps to get arrival times, while the student
        generates the arrival times and subtracts them to get the gaps. Returns a boolean for each
        cell of the key. It is True if the task being checked reads that cell in the key, but the
        student calculates that cell from the task.
        """
        sheet, key = self.sheet, self.sheet.key
        earlier = key.is_task & ~key.program.downstream(self._our_own)
        derived = sheet.program.downstream(self._own) & (sources.only[: len(self._own)] == NONE)
        reads = [cell for cell in key.reads(self.task) if cell in sheet.places]
        turned = derived[sheet.program.ids(sheet.theirs(reads))]
        return earlier & mask_of(key.program, (c for c, x in zip(reads, turned, strict=True) if x))

    @property
    def both_draw(self) -> bool:
        """Whether the student's answer and the key's both generate random numbers."""
        return bool((self.their_sources != NONE).any() and (self.our_sources != NONE).any())

    def widened(self) -> tuple[Array, Array]:
        """Return which cells can keep the key's values when a task gets fresh random numbers.

        The result is two arrays with a boolean for each cell, one for the submission and one for
        the key. They equal `theirs` and `ours`, except that a cell which depends on the task is
        False, because it must be recalculated. Cells of other tasks are not recalculated.
        """
        sheet, key = self.sheet, self.sheet.key
        after = reached(key.program, self._our_own, key.is_task) & ~key.is_task
        return self.theirs & ~sheet.mask(sheet.placed(after)), self.ours & ~after

    def couplings(self) -> Iterator[Coupling]:
        """Yield two ways to feed the key's random numbers to the RAND calls in a student's answer.

        In the first, each call gets the number U of the matching call in the key. In the second, it
        gets 1 - U. A cell is skipped if it uses several random numbers, or one that is already
        matched. Nothing is yielded if no calls can be matched.
        """
        single = (self.their_sources >= 0) & (self.our_sources >= 0)
        pairs = np.unique([self.their_sources[single], self.our_sources[single]], axis=1)
        for side in (0, 1):
            pairs = pairs[:, np.unique(pairs[side], return_index=True)[1]]
        theirs, ours = self.sheet.program.index.cells, self.sheet.key.program.index.cells
        if aliases := {theirs[a]: ours[b] for a, b in pairs.T.tolist()}:
            yield Coupling(aliases)
            yield Coupling(aliases, frozenset(aliases))

    def has_one_draw(self) -> Array:
        """Return a boolean for each cell of a task: whether it uses at most one random number.

        That must hold in both the student's answer and the key's.
        """
        return (self.their_sources != MANY) & (self.our_sources != MANY)
