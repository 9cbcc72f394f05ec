"""One trial of a workbook: every cell's value."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from simbook import limits
from simbook.engine import values as v
from simbook.engine.freeze import frozen
from simbook.engine.run import Run
from simbook.errors import CalculationError, InputError, LimitError
from simbook.files import StrPath, write_whole
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar
from simbook.notes import warning_cells
from simbook.xlsx.model import Kind
from simbook.xlsx.package import Package
from simbook.xlsx.patch import Constant, Edit, Result, patched
from simbook.xlsx.refs import find_area


class Calculation:
    """Index it with a defined name, "Sheet!A1" or a range.

    A cell gives a float, str, bool or None (blank); an Excel error is a str such as "#N/A". A range
    gives a NumPy array, which is 1-D for one row or column. A cell that could not be calculated
    raises CalculationError.
    """

    def __init__(
        self, package: Package, run: Run, inputs: dict[Cell, Scalar], engine: str, notes: list[str]
    ) -> None:
        self._package, self._run, self._inputs = package, run, inputs
        self._program, self._model = run.program, run.program.model
        self.engine = engine
        self.notes = notes
        for cell in warning_cells(self._model):
            text = self._results.get(cell)
            if text and isinstance(text, str):
                self.notes.append(f"{cell} warns: {text}")

    def __getitem__(self, ref: str) -> Any:
        area = find_area(self._model, ref)
        if area.size == 1:
            return self._value(area.first)
        try:
            limits.ARRAY_SIZE.check(area.size)
        except LimitError as error:
            raise LimitError(error.reason, self._model.path, area) from None
        data = self._boxed(self._program.index.grid(area).ravel())
        with self._run.texts.in_use():
            data = data + 0.0 if np.isfinite(data).all() else v.unbox_all(data)
        return data if 1 in (area.height, area.width) else data.reshape(area.height, area.width)

    def _boxed(self, ids: v.Array) -> v.Array:
        for cell in ids[self._run.store.failed[ids]].tolist():
            raise self._run.error_for(cell) or AssertionError
        return self._run.store.rows(ids)[:, 0]

    def _value(self, cell: Cell) -> Scalar:
        with self._run.texts.in_use():
            return v.unbox(self._boxed(self._program.ids([cell]))[0])

    @cached_property
    def _results(self) -> dict[Cell, Scalar]:
        """Of the cells that hold or are filled by a formula. None past the end of a spill."""
        cells = self._program.cells(self._program.calculated & ~self._run.store.failed[:-1])
        with self._run.texts.in_use():
            numbers = self._boxed(self._program.ids(cells)).tolist()
            return dict(zip(cells, map(v.unbox, numbers), strict=True))

    @property
    def values(self) -> dict[str, Scalar]:
        """Every calculated cell, keyed "Sheet!A1". Those that could not be are left out."""
        return {str(cell): value for cell, value in self._results.items() if value is not None}

    @property
    def failures(self) -> list[CalculationError]:
        """One for each cell that cannot be calculated, but not for those that depend on it."""
        cells = self._program.index.cells
        origins = {failure.origin for failure in self._run.failures.values()}
        ordered = sorted(origins, key=lambda cell: self._model.reading_order(cells[cell]))
        return [error for cell in ordered if (error := self._run.error_for(cell))]

    def save(self, path: StrPath, *, freeze: bool = False) -> Path:
        """Write a copy of the workbook with these values stored, and nothing else changed.

        With `freeze`, each random call becomes its draw, so the copy shows this trial for good.
        """
        path = Path(path)
        has_macros = b"macroEnabled" in self._package.parts.get("[Content_Types].xml", b"")
        suffix = ".xlsm" if has_macros else ".xlsx"
        if path.suffix.lower() not in (suffix, self._package.path.suffix.lower()) or (
            path.suffix.lower() in (".ods", ".xls", ".xlsb")
        ):
            raise InputError(
                f"the copy's name must end in {suffix}, or Excel will not open it", path
            )
        write_whole(path, self._copy(freeze=freeze).zipped(), [self._package.path])
        return path

    def _copy(self, *, freeze: bool, store_values: bool = True) -> Package:
        if self.failures:
            raise self.failures[0]
        edits: dict[Cell, Edit] = {cell: Constant(value) for cell, value in self._inputs.items()}
        texts, fixed = frozen(self._run) if freeze else ({}, [])
        for cell, value in self._results.items():
            edits[cell] = Result(
                value if store_values else None, texts.get(cell), self._spill(cell)
            )
        edits.update({cell: Constant(self._results[cell]) for cell in fixed})
        if fixed:
            self.notes.append(
                f"{len(fixed):,} cells, from {fixed[0]} on, have draws that cannot be written as "
                "constants, so the frozen copy holds their values"
            )
        return patched(self._package, self._model, edits)

    def _spill(self, cell: Cell) -> Area | None:
        formula = self._model.formulas.get(cell)
        if formula is None or formula.kind is not Kind.SPILL:
            return None
        sizes = self._run.store.spills.get(self._program.index.ids[cell], np.ones((2, 1), int))
        height, width = np.maximum(sizes[:, 0], 1).tolist()
        return Area(*cell, cell.row + height - 1, cell.column + width - 1)
