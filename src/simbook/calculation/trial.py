"""This module holds the value of every cell in one trial of a workbook, and can save the values."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from simbook import limits
from simbook.calculation.freezing import frozen
from simbook.calculation.notes import warning_cells
from simbook.calculation.spill_references import without_spill_references
from simbook.engines.runner.run import Run
from simbook.errors import CalculationError, InputError, LimitError
from simbook.files import StrPath
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import ExcelError, Scalar
from simbook.reading.locating import locate
from simbook.values.boxed import Array, unbox, unbox_all
from simbook.xlsx.file_types import check_name_of_copy, typed_for
from simbook.xlsx.model import Kind
from simbook.xlsx.package import Package
from simbook.xlsx.patch import Constant, Edit, Result, patched
from simbook.xlsx.replacing import write_workbook


class Trial:
    """The values of all cells after one calculation of a workbook.

    Reading a cell that could not be calculated raises CalculationError.
    """

    def __init__(
        self, package: Package, run: Run, inputs: dict[Cell, Scalar], engine: str, notes: list[str]
    ) -> None:
        self._package, self._run, self._inputs = package, run, inputs
        self.program, self.model = run.program, run.program.model
        self.engine = engine
        self.notes = notes
        for cell in warning_cells(self.model):
            text = self.results.get(cell)
            if text and isinstance(text, str):
                self.notes.append(f"{cell} warns: {text}")

    @property
    def package(self) -> Package:
        """The workbook file as it was read, without this trial's values."""
        return self._package

    def has(self, ref: str) -> bool:
        """Return whether a name, an address or a caption refers to cells of this workbook."""
        try:
            locate(self.model, ref, takes_range=True)
        except InputError:
            return False
        return True

    def __getitem__(self, ref: str) -> Any:
        area = locate(self.model, ref, takes_range=True)
        if area.size == 1:
            return self.value(area.first)
        try:
            limits.ARRAY_SIZE.check(area.size)
        except LimitError as error:
            raise LimitError(error.reason, self.model.path, area) from None
        data = self.boxed_values(self.program.index.grid(area).ravel())
        with self._run.texts.in_use():
            data = data + 0.0 if np.isfinite(data).all() else unbox_all(data)
        return data if 1 in (area.height, area.width) else data.reshape(area.height, area.width)

    def boxed_values(self, ids: Array) -> Array:
        """Return an array with one float for each cell whose index is in `ids`.

        A number is stored as itself. Any other value is stored as a special NaN, which the module
        `values.boxed` can decode.
        """
        for cell in ids[self._run.store.failed[ids]].tolist():
            raise self._run.failures.error_for(cell) or AssertionError
        return self._run.store.rows(ids)[:, 0]

    def value(self, cell: Cell) -> Scalar:
        with self._run.texts.in_use():
            return unbox(self.boxed_values(self.program.ids([cell]))[0])

    def lookup(self, cell: Cell) -> Scalar:
        """Return a cell's value, or None if the cell could not be calculated.

        This is faster than `value` when many cells are read.
        """
        return self.results.get(cell, self.model.constants.get(cell))

    @cached_property
    def results(self) -> dict[Cell, Scalar]:
        """The value of each cell that holds a formula or is filled by an array formula.

        Cells that could not be calculated are left out. A cell that was reserved for a spilled
        array, but that the array does not reach in this trial, has the value None.
        """
        cells = self.program.cells(self.program.calculated & ~self._run.store.failed[:-1])
        with self._run.texts.in_use():
            numbers = self.boxed_values(self.program.ids(cells)).tolist()
            return dict(zip(cells, map(unbox, numbers), strict=True))

    @property
    def values(self) -> dict[str, Scalar]:
        """The value of every formula cell that could be calculated, keyed as "Sheet!A1"."""
        return {str(cell): value for cell, value in self.results.items() if value is not None}

    @property
    def failures(self) -> list[CalculationError]:
        """An error for each cell that could not be calculated.

        Cells that failed only because they depend on such a cell are left out.
        """
        return self._run.failures.causes()

    def save(self, path: StrPath, *, freeze: bool = False, notes: list[str] | None = None) -> Path:
        path = Path(path)
        check_name_of_copy(self._package, path)
        data = typed_for(self.copy(freeze=freeze), path).zipped()
        write_workbook(path, data, [self._package.path], notes)
        return path

    def stored(self) -> dict[Cell, Result]:
        """Return a dict of the result to save in the file for each calculated cell in this trial.

        The result of a cell that could not be calculated is empty, which removes its old saved
        value.
        """
        cells = self.program.cells(self.program.calculated)
        return {cell: Result(self.results.get(cell), None, self._spill(cell)) for cell in cells}

    def copy(self, *, freeze: bool, store_values: bool = True) -> Package:
        """Return an in-memory copy of the workbook file with this trial's inputs and values.

        With `freeze`, random calls are replaced by their values. Without `store_values`, formulas
        are written with no stored results.
        """
        if self.failures:
            raise self.failures[0]
        package, model = self._package, self.model
        texts, fixed = frozen(self._run) if freeze else ({}, [])
        if spills := self._filled_by(fixed):
            package, texts = without_spill_references(package, model, texts, spills, self.notes)
        edits: dict[Cell, Edit] = {cell: Constant(value) for cell, value in self._inputs.items()}
        for cell, (value, _, extent) in self.stored().items():
            edits[cell] = Result(value if store_values else None, texts.get(cell), extent)
        edits.update({cell: Constant(self.results[cell]) for cell in fixed})
        if fixed:
            where = f"{len(fixed):,} cells, starting at {fixed[0]}" if fixed[1:] else str(fixed[0])
            self.notes.append(
                f"the frozen copy has values in place of formulas in {where}, because the random "
                "numbers there cannot be written into the formulas as constants"
            )
        return patched(package, model, edits)

    def _filled_by(self, cells: list[Cell]) -> dict[Cell, Area]:
        """Return a dict of the range that each cell's formula fills, which is what A1# refers to.

        Cells that have no formula, or that show #SPILL!, are left out.
        """
        return {
            cell: self._spill(cell) or formula.extent or cell.area
            for cell in cells
            if (formula := self.model.formulas.get(cell))
            and self.results[cell] is not ExcelError.SPILL
        }

    def _spill(self, cell: Cell) -> Area | None:
        """Return the range that a cell spills into, or None if it has no dynamic array formula."""
        formula = self.model.formulas.get(cell)
        if formula is None or formula.kind is not Kind.SPILL:
            return None
        sizes = self._run.store.spills.get(self.program.index.ids[cell], np.ones((2, 1), int))
        height, width = np.maximum(sizes[:, 0], 1).tolist()
        return Area(*cell, cell.row + height - 1, cell.column + width - 1)
