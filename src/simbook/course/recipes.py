"""Reads from a built workbook the exercise, seed and parameters needed to build it again."""

from pathlib import Path
from typing import Any, NamedTuple

from simbook.authoring import Exercise
from simbook.authoring.layout import MOST_ROWS
from simbook.calculation.workbook import Workbook
from simbook.course.exercises import NAMES, built_in, find_exercise
from simbook.errors import InputError
from simbook.files import StrPath
from simbook.xlsx.refs import named_area
from simbook.xlsx.stamp import read_stamp


class Recipe(NamedTuple):
    exercise: Exercise
    seed: int
    parameters: dict[str, Any]


def recipe_of(path: Path, exercise: str | StrPath | Exercise | None) -> Recipe:
    """Return the exercise and seed that a workbook was built with, and its current inputs.

    An exercise that is not one of the course's must be passed as `exercise`, because simbook never
    runs code that a workbook names.
    """
    book = Workbook.open(path)
    stamp = read_stamp(book.model)
    if stamp is None:
        raise InputError("this workbook was not built by simbook, so it cannot be rebuilt", path)
    if exercise is None and stamp.exercise not in NAMES:
        raise InputError(
            f"this workbook was built from the exercise {stamp.exercise!r}, which does not come "
            "with simbook; also give the path of the .py file that defines that exercise",
            path,
        )
    found = built_in(stamp.exercise) if exercise is None else find_exercise(exercise)
    if found.name != stamp.exercise:
        raise InputError(
            f"this workbook was built from the exercise {stamp.exercise!r}, not from {found.name}",
            path,
        )
    given = {name: value for name, value in stamp.parameters.items() if name in found.settable}
    inputs = found.laid_out(found.settings(given)).inputs
    now = book.recalculate(seed=stamp.seed, engine="numpy")
    for parameter in (parameter for parameter in found.parameters if parameter.name in inputs):
        name = book.model.find_name(parameter.name, None)
        area = name and named_area(book.model, name)
        if not area or area.size > MOST_ROWS:
            raise InputError(
                f"the input {parameter.name} cannot be read, because its defined name is missing "
                "or does not refer to the input's cells; restore the name in Excel's Name Manager",
                path,
            )
        values = [now.value(cell) for cell in area.cells()]
        try:
            given[parameter.name] = parameter.checked(values if parameter.is_list else values[0])
        except InputError as error:
            raise InputError(error.reason, path, area) from None
    return Recipe(found, stamp.seed, given)
