"""Reads the tasks of a key. A task is a range whose defined name starts with `task_`."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from simbook.errors import InputError
from simbook.formula.address import Area, Cell
from simbook.grading.marks import MarkKind, TaskMark, name_endings, title_of, with_outcome
from simbook.xlsx.model import DefinedName, Model
from simbook.xlsx.refs import named_area

_MOST_CELLS = 50_000
_NUMBER = r"\d+(?:[.,]\d+)?"
_POINTS = re.compile(rf"[(\[]?({_NUMBER}) *(?:pts?|points?|marks?)\b[)\]]?[.:,;]? *", re.I)
_TOLERANCE = re.compile(
    rf"[(\[]?(?:(?:to +)?within|tolerance:?|±|\+/-) *({_NUMBER}) *(%?)(?:[)\]][.:,;]?|[.:,;]|$) *",
    re.I,
)


class Tolerance(NamedTuple):
    """How far an answer may be from the key's value, as an amount or as a share of the value."""

    amount: float = 0.0
    is_share: bool = False

    def __str__(self) -> str:
        return f"{100 * self.amount:g}%" if self.is_share else f"{self.amount:g}"


@dataclass(frozen=True, eq=False)
class Task:
    """A range of cells that students must fill in, with its points, instruction and tolerance."""

    name: str
    area: Area
    cells: tuple[Cell, ...]  # the cells of the area that are filled in the key, row by row
    points: float
    instruction: str
    tolerance: Tolerance

    @property
    def title(self) -> str:
        return title_of(self.name)

    def mark(self, kind: MarkKind, cell: object, reason: str) -> TaskMark:
        """Return a mark for this task. `cell` is the student's cell that the reason is about."""
        place = str(cell) if cell else None
        mark = TaskMark(self.name, kind.status, place, reason, self.points, self.instruction)
        return with_outcome(mark, kind, reason)


def read_tasks(model: Model) -> list[Task]:
    """Return the tasks of a key, ordered by sheet, then by column, then by row.

    Raises InputError if there are no tasks, or if a task is empty, too large, or overlaps another.
    """
    names = [name for name in model.names.values() if name.name.lower().startswith("task_")]
    if not names:
        raise InputError(
            "this workbook is not a key, because it has no tasks; "
            "give the cells of each task a name that starts with task_",
            model.path,
        )
    filled = {*model.constants, *model.formulas}
    filled.update(cell for f in model.formulas.values() if f.extent for cell in f.extent.cells())
    tasks = sorted((_task(model, name, filled) for name in names), key=lambda t: _place(model, t))
    owners: dict[Cell, Task] = {}
    for task in tasks:
        for cell in task.cells:
            if owners.setdefault(cell, task) is not task:
                reason = (
                    f"this cell is in both {owners[cell].name} and {task.name}; "
                    "a cell can belong to only one task"
                )
                raise InputError(reason, model.path, cell)
    for formula in model.formulas.values():
        if (
            formula.extent
            and len({owners.get(cell) is None for cell in formula.extent.cells()}) > 1
        ):
            reason = (
                f"only part of the array formula in {formula.extent.a1} is in a task; "
                "include all of its cells, or none of them"
            )
            raise InputError(reason, model.path, formula.origin)
    return tasks


def _place(model: Model, task: Task) -> tuple[int, int, int]:
    return model.sheets.index(task.area.sheet), task.area.left, task.area.top


def _task(model: Model, name: DefinedName, filled: set[Cell]) -> Task:
    area = named_area(model, name)
    if area is None:
        reason = f"the name {name.name} must refer to one range, but it refers to ={name.text}"
        raise InputError(reason, model.path)
    cells = tuple(sorted(cell for cell in filled if area.holds(cell)))
    if not cells:
        reason = f"the task {name.name} is empty; did you give the handout instead of the key?"
        raise InputError(reason, model.path, area)
    if area.size > _MOST_CELLS:
        reason = f"the task {name.name} has more cells than the limit of {_MOST_CELLS:,}"
        raise InputError(reason, model.path)
    return Task(name.name, area, cells, *_terms(name))


def _terms(name: DefinedName) -> tuple[float, str, Tolerance]:
    """Return a task's points, instruction and tolerance.

    The points and the tolerance may be stated at the end of the name or at the start of its
    comment. If both state them, the comment wins.
    """
    points, tolerance, comment = 1.0, Tolerance(), name.comment.strip()
    for found in name_endings(name.name):
        if found["points"]:
            points = float(found["points"])
        else:
            tolerance = _tolerance(found["within"], found["share"])
    for pattern in (_POINTS, _TOLERANCE, _POINTS):
        if stated := pattern.match(comment):
            comment = comment[stated.end() :]
            if pattern is _POINTS:
                points = float(stated[1].replace(",", "."))
            else:
                tolerance = _tolerance(*stated.groups())
    if tolerance.amount:
        comment = f"{comment} Within {tolerance} is close enough.".strip()
    return points, comment, tolerance


def _tolerance(amount: str, percent: str | None) -> Tolerance:
    return Tolerance(float(amount.replace(",", ".")) / (100 if percent else 1), bool(percent))


def spoilers(model: Model) -> list[Cell]:
    """Return the filled cells in ranges whose names start with `spoiler_`.

    The instructor uses such names for cells that would give an answer away.
    """
    names = (name for name in model.names.values() if name.name.lower().startswith("spoiler_"))
    areas = [area for name in names if (area := named_area(model, name))]
    filled = (*model.constants, *model.formulas)
    return [cell for cell in filled if any(area.holds(cell) for area in areas)]
