"""Prepares a submission to be calculated with the key's inputs, random numbers and values."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from simbook.engines.trials import Probe, sampled
from simbook.formula.address import Cell
from simbook.grading.keys.key import Key
from simbook.grading.keys.reads import frontier, mask_of
from simbook.grading.keys.tasks import Task
from simbook.grading.keys.trials import MIXED, Setting
from simbook.grading.placing.placement import Placement
from simbook.plan.program import Program
from simbook.values.boxed import Array
from simbook.values.draws import Draws
from simbook.xlsx.model import Formula, Kind, Model

MOST_VALUES = 4_000_000


class Sheet:
    """A student's whole workbook, with its cells matched to those of the answer key.

    `places` maps each cell of the key to the student's cell, and `origins` maps back. `matched` and
    `uniforms` have a boolean for each of the student's cells. `matched` says whether the cell has a
    counterpart in the key. `uniforms` says whether the cell is random and its counterpart is just
    =RAND(). Throughout marking, "theirs" means the student's and "ours" means the key's.
    """

    def __init__(self, key: Key, model: Model, placement: Placement) -> None:
        self.key, self.model, self.places = key, model, placement.places
        self.origins = {place: cell for cell, place in self.places.items()}
        model = self._with_spills_as_long(model)
        arrays = {c for f in model.formulas.values() if f.extent for c in f.extent.cells()}
        self.filled = {*model.constants, *model.formulas, *arrays}
        # Reset the student's inputs to the key's values. Add the matched cells that are empty as
        # blanks, so that the program knows them and values can be supplied for them.
        reset = {
            place: value
            for cell, value in key.typed.items()
            if (place := self.places.get(cell)) and place not in arrays
            if cell not in placement.guessed or place not in model.formulas
        }
        model = model.with_values(dict.fromkeys(self.origins.keys() - self.filled) | reset)
        given = self.placed(key.raw_uniforms & ~key.is_task)
        pasted = (cell for cell in given if isinstance(model.constants.get(cell), float))
        self._use(model.with_formulas({cell: Formula("RAND()", cell) for cell in pasted}))

    def _use(self, model: Model) -> None:
        self.program = Program(model)
        self.matched = self.mask(self.origins)
        self.uniforms = self.mask(self.placed(self.key.raw_uniforms)) & self.program.random

    def with_model(self, model: Model) -> "Sheet":
        """Return a copy of this submission that calculates the edited formulas in `model` instead.

        The copy's cells are matched to the answer key's in the same way as the original's.
        """
        other = copy(self)
        Sheet._use(other, model)
        return other

    def empty(self, cells: Iterable[Cell]) -> None:
        self._use(self.program.model.with_values(dict.fromkeys(cells)))

    def _with_spills_as_long(self, model: Model) -> Model:
        """Return a student's model with each spilled array enlarged to its size in the key.

        A file records the size that a spilled array had when the file was saved, but the array may
        be larger in other trials. An array is not enlarged if filled cells are in the way.
        """
        grown, places = {}, self.places
        for cell, formula in self.key.model.formulas.items():
            theirs = formula.extent and model.formulas.get(places.get(cell, cell))
            if formula.extent and theirs and theirs.extent and theirs.kind is Kind.SPILL:
                had, last = theirs.extent, places.get(formula.extent.last, theirs.extent.last)
                both = had._replace(
                    bottom=max(had.bottom, last.row), right=max(had.right, last.column)
                )
                added = (other for other in both.cells() if not had.holds(other))
                if not any(other in model.constants or other in model.formulas for other in added):
                    grown[had.first] = theirs._replace(extent=both)
        return model.with_formulas(grown) if grown else model

    def mask(self, cells: Iterable[Cell]) -> Array:
        return mask_of(self.program, cells)

    def theirs(self, cells: Iterable[Cell]) -> list[Cell]:
        """Return the student's cells that match some cells of the key, skipping any not found."""
        return [self.places[cell] for cell in cells if cell in self.places]

    def placed(self, ours: Array) -> list[Cell]:
        """List the student's cells that correspond to some selected cells of the answer key.

        `ours` has a boolean for each cell of the key, which is True for the selected cells.
        """
        cells = self.key.program.index.cells
        return self.theirs(cells[number] for number in np.flatnonzero(ours).tolist())

    def setting_for(self, task: Task) -> Setting:
        """Return the number and kind of trials with which to check a task, as a `Setting`.

        A task that has or reads many cells gets fewer trials, to save memory.
        """
        reads = frontier(self.program, self.theirs(task.cells), self.matched)[0]
        size = len(task.cells) + max(len(reads), len(self.key.reads(task)))
        return Setting(MIXED, int(np.clip(MOST_VALUES // 8 // size // 64 * 64, 64, 2048)))

    def run(
        self,
        cells: Sequence[Cell],
        setting: Setting,
        given: Array,
        draws: Draws | None = None,
        change: Callable[[Probe], Probe] = lambda values: values,
    ) -> Probe:
        """Calculate some of a student's cells in each trial, and return their values.

        `given` has a boolean for each of the student's cells. A cell that is True takes the answer
        key's value instead of being calculated, and the function `change` may alter those values
        first. The key's random numbers are used unless `draws` supplies others.
        """
        reads = frontier(self.program, cells, given)[0]
        values = change(self.key.values(tuple(self.origins[cell] for cell in reads), setting))
        draws = draws or setting.draws(self.origins)
        trials = values.data.shape[1]
        return sampled(self.program, draws, cells, trials, replace(values, cells=reads))
