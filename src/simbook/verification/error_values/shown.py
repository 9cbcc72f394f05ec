"""Finds the Excel errors that a calculated workbook shows, and where they arose."""

from functools import cached_property

import numpy as np

from simbook.calculation.trial import Trial
from simbook.formula.address import Area, Cell
from simbook.values import boxed
from simbook.verification.audit.survey import Survey
from simbook.xlsx.model import Formula, Kind


def origins_of(calculation: Trial) -> dict[Cell, Cell]:
    """Map each calculated cell that shows an error to the cell where that error arose."""
    program = calculation.program
    data = calculation.boxed_values(np.arange(program.size))
    wrong = np.flatnonzero((boxed.kinds(data) == boxed.ERROR) & program.calculated)
    origins, cells = (boxed.bits(data[wrong]) & boxed.DETAIL) - 1, program.index.cells
    return {cells[k]: cells[origin] for k, origin in zip(wrong, origins, strict=True)}


class Errors(Survey):
    """A view of a calculated workbook that also knows where each of its errors arose."""

    def __init__(self, calculation: Trial, origins: dict[Cell, Cell]) -> None:
        super().__init__(calculation)
        self.origins = origins

    def anchor(self, cell: Cell) -> Cell:
        """Return the cell that holds the formula for `cell`.

        That is `cell` itself, unless it lies in an array or a data table, whose first cell holds
        the formula.
        """
        index = self.program.index
        return index.cells[self.program.anchor_of[index.ids[cell]]]

    def formula(self, cell: Cell) -> Formula | None:
        return self.model.formulas.get(self.anchor(cell))

    def is_in_data_table(self, cell: Cell) -> bool:
        formula = self.formula(cell)
        return formula is not None and formula.kind is Kind.DATA_TABLE

    def mixes_with_numbers(self, area: Area) -> bool:
        """Return whether a range holds both errors and numbers."""
        kinds = self._kinds[self.program.index.within(area)]
        return bool((kinds == boxed.ERROR).any() and (kinds == boxed.NUMBER).any())

    @cached_property
    def _kinds(self) -> boxed.Array:
        return boxed.kinds(self.calculation.boxed_values(np.arange(self.program.size)))

    def working_copies(self, cell: Cell) -> int:
        """Count the cells in which this cell's formula, or a copy of it, produces no error."""
        return self._working.get(self.anchor(cell), 0)

    @cached_property
    def _working(self) -> dict[Cell, int]:
        counts = {}
        for cells in self.copies:
            extents = (self.model.formulas[cell].extent or cell.area for cell in cells)
            working = sum(cell not in self.origins for area in extents for cell in area.cells())
            counts.update(dict.fromkeys(cells, working))
        return counts
