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
    """A student's whole workbook, with its cells matched to the key's.

    `places` maps each cell of the key to the student's cell, and `origins` maps back. `matched` is
    a mask of the student's cells that have a match, and `uniforms` marks the random ones among them
    that are just =RAND() in the key. Throughout marking, "theirs" means the student's and "ours"
    means the key's.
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
        """Return a copy that calculates another model, with the same matching of cells."""
        other = copy(self)
        Sheet._use(other, model)
        return other

    def empty(self, cells: Iterable[Cell]) -> None:
        self._use(self.program.model.with_values(dict.fromkeys(cells)))

    def _with_spills_as_long(self, model: Model) -> Model:
        """Return the model with each spilled array enlarged to the key's size, if there is room.

        A file stores a spilled array at the size that it had when it was saved, which may be
        smaller.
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
        """Return the student's cells that match the key's cells in the mask `ours`."""
        cells = self.key.program.index.cells
        return self.theirs(cells[number] for number in np.flatnonzero(ours).tolist())

    def setting_for(self, task: Task) -> Setting:
        """Choose the trials for checking a task. A larger task gets fewer, to save memory."""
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
        """Calculate some of the student's cells, with the key's values in the cells marked `given`.

        The key's random numbers are used unless `draws` supplies others. `change` may alter the
        key's values before they are used.
        """
        reads = frontier(self.program, cells, given)[0]
        values = change(self.key.values(tuple(self.origins[cell] for cell in reads), setting))
        draws = draws or setting.draws(self.origins)
        trials = values.data.shape[1]
        return sampled(self.program, draws, cells, trials, replace(values, cells=reads))
