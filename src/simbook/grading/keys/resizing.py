"""Changes the number of rows in a table of the key, to mark a student who used more or fewer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from simbook.errors import CalculationError
from simbook.formula.address import Cell, parse_area, unquoted
from simbook.formula.tokens import Token, tokenize
from simbook.grading.keys.tasks import Task
from simbook.xlsx.model import Formula, Model

_SHORTEST = 4


class Resize(NamedTuple):
    """The first and last rows of a table, and the number of rows to add to it."""

    top: int
    bottom: int
    added: int  # negative if rows are removed


def resized(model: Model, tasks: Sequence[Task], resize: Resize) -> Model | None:
    """Return the answer key's model with a table resized to have as many rows as a student's.

    The result is as if cells had been inserted into the table's columns and filled down, or
    deleted. Returns None if the table would have fewer than four rows or lose more than half of its
    rows, or if it cannot be resized safely.
    """
    top, bottom, added = resize
    height = bottom - top + 1
    if height + added < max(_SHORTEST, height / 2) or model.tables:
        return None
    sheets = {task.area.sheet for task in tasks if task.area.bottom == bottom}
    ends = [c for c in (*model.constants, *model.formulas) if c.row == bottom and c.sheet in sheets]
    ends = [
        cell
        for cell in ends
        if _continues_column(model, cell) and not _continues_column(model, cell.moved(1))
    ]
    table = _Table(model, {(cell.sheet, cell.column) for cell in ends}, resize)
    columns = [t for t in tasks if t.area.bottom == bottom and t.area.height > 1]
    arrays = [formula.extent for formula in model.formulas.values() if formula.extent]
    if not all(table.moves(task.area.last) for task in columns) or any(
        table.moves(area.last) for area in arrays if area.size > 1
    ):
        return None

    constants = {new: x for cell, x in model.constants.items() if (new := table.moved(cell))}
    formulas = {
        new: table.formula(formula, cell, new)
        for cell, formula in model.formulas.items()
        if (new := table.moved(cell))
    }
    for end in ends:
        above = end.moved(min(added, 0) - 1)
        for cell in (end.moved(k) for k in range(min(added, 0), added + 1)):
            if above in formulas:
                formulas[cell] = formulas[above]
            elif isinstance(last := constants.get(above), float):
                constants[cell] = last + cell.row - above.row
    names = {
        key: name._replace(text=table.text(name.text, name.scope or ""))
        for key, name in model.names.items()
    }
    return replace(model, constants=constants, formulas=formulas, names=names)


def _continues_column(model: Model, cell: Cell) -> bool:
    """Return whether a cell continues the one above, with the same formula or the next number."""
    above = cell.moved(-1)
    if cell in model.formulas and above in model.formulas:
        try:
            return model.tree(cell) is model.tree(above)
        except CalculationError:
            return False
    before = model.constants.get(above)
    return isinstance(before, float) and model.constants.get(cell) == before + 1


class _Table:
    """Works out how cells and references move when the columns of a table are resized."""

    def __init__(self, model: Model, columns: set[tuple[str, int]], resize: Resize) -> None:
        self._model, self._columns, self._resize = model, columns, resize

    def moves(self, cell: Cell) -> bool:
        return (cell.sheet, cell.column) in self._columns and cell.row >= self._resize.bottom

    def moved(self, cell: Cell) -> Cell | None:
        """Return the address of a cell after the resizing, or None if the cell is deleted."""
        if self.moves(cell):
            return cell.moved(self._resize.added)
        return None if self.moves(cell.moved(-min(self._resize.added, 0))) else cell

    def formula(self, formula: Formula, cell: Cell, new: Cell) -> Formula:
        text = formula.text_at(cell)
        if (changed := self.text(text, cell.sheet)) == text and new == cell:
            return formula
        return formula._replace(text=changed, origin=new, extent=formula.extent and new.area)

    def text(self, text: str, sheet: str) -> str:
        """Return the text of a formula on `sheet`, with its references adjusted to the new size."""
        tokens, (top, bottom, added) = tokenize(text), self._resize
        new = [self._token(token, sheet) for token in tokens]
        if new != tokens:  # a range was resized, so update any row count typed beside it
            counts = {str(n): str(n + added) for n in (bottom - top + 1, bottom - top)}
            new = [
                token._replace(text=counts.get(token.text, token.text))
                if token.kind == "number"
                else token
                for token in new
            ]
        return "".join(map(str, new))

    def _token(self, token: Token, home: str) -> Token:
        sheet = self._model.find_sheet(unquoted(token.sheet[:-1]) or home)
        if token.kind != "area" or not sheet or not token.text[-1].isdigit():
            return token
        area = parse_area(token.text, sheet)
        if not self.moves(area.last) and not self.moves(Cell(sheet, area.bottom, area.left)):
            return token
        added = self._resize.added
        ends = token.text.split(":")
        top = area.top + added if self.moves(area.first) else area.top
        rows = (top, area.bottom + added)[-len(ends) :]
        moved = (end.rstrip("0123456789") + str(row) for end, row in zip(ends, rows, strict=True))
        return token._replace(text=":".join(moved))
