"""The tasks of a key: its defined names that start with task_."""

import re
from dataclasses import dataclass

from simbook.errors import InputError
from simbook.formula.address import Area, Cell
from simbook.grading.marks import Status, TaskMark, title_of
from simbook.xlsx.model import DefinedName, Model
from simbook.xlsx.refs import named_area

_MOST_CELLS = 50_000
_POINTS_IN_NAME = re.compile(r"_(\d+(?:\.\d+)?)_?(?:pts?|points?)$", re.I)
_POINTS_IN_COMMENT = re.compile(
    r"[(\[]?(\d+(?:[.,]\d+)?) *(?:pts?|points?|marks?)\b[)\]]?[.:]?", re.I
)


@dataclass(frozen=True, eq=False)
class Task:
    name: str
    area: Area
    cells: tuple[Cell, ...]  # those of the area that the key fills, in reading order
    points: float
    instruction: str

    @property
    def title(self) -> str:
        return title_of(self.name)

    def mark(self, status: Status, cell: object, message: str) -> TaskMark:
        place = str(cell) if cell else None
        return TaskMark(self.name, status, place, message, self.points, self.instruction)


def read_tasks(model: Model) -> list[Task]:
    """In the order in which they stand in the workbook."""
    names = [name for name in model.names.values() if name.name.lower().startswith("task_")]
    if not names:
        raise InputError(
            "is no key: give the cells of each task a name that starts with task_", model.path
        )
    filled = {*model.constants, *model.formulas}
    filled.update(cell for f in model.formulas.values() if f.extent for cell in f.extent.cells())
    tasks = sorted((_task(model, name, filled) for name in names), key=lambda t: _place(model, t))
    owners: dict[Cell, Task] = {}
    for task in tasks:
        for cell in task.cells:
            if owners.setdefault(cell, task) is not task:
                raise InputError(
                    f"is in both {owners[cell].name} and {task.name}", model.path, cell
                )
    for formula in model.formulas.values():
        if (
            formula.extent
            and len({owners.get(cell) is None for cell in formula.extent.cells()}) > 1
        ):
            reason = f"a task must hold all of the array {formula.extent.a1}, or none of it"
            raise InputError(reason, model.path, formula.origin)
    return tasks


def _place(model: Model, task: Task) -> tuple[int, int, int]:
    return model.sheets.index(task.area.sheet), task.area.left, task.area.top


def _task(model: Model, name: DefinedName, filled: set[Cell]) -> Task:
    area = named_area(model, name)
    if area is None:
        raise InputError(f"{name.name} must be one range, but it is ={name.text}", model.path)
    cells = tuple(sorted(cell for cell in filled if area.holds(cell)))
    if not cells:
        raise InputError(
            f"{name.name} is empty; is this the handout and not the key?", model.path, area
        )
    if area.size > _MOST_CELLS:
        raise InputError(
            f"{name.name} is past the limit of {_MOST_CELLS:,} cells in a task", model.path
        )
    comment = name.comment.strip()
    in_comment = _POINTS_IN_COMMENT.match(comment)
    stated = in_comment or _POINTS_IN_NAME.search(name.name)
    instruction = comment[in_comment.end() :].strip() if in_comment else comment
    return Task(
        name.name, area, cells, float(stated[1].replace(",", ".")) if stated else 1.0, instruction
    )
