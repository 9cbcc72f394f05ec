"""Lists the exercises, and describes their parameters, outputs and exact answers."""

from dataclasses import dataclass
from typing import Any

from simbook.authoring import Exercise
from simbook.authoring.blocks import Role
from simbook.authoring.notes import sheet_name
from simbook.course.exercises import NAMES, TOPICS, find_exercise
from simbook.files import StrPath


@dataclass(frozen=True)
class Description:
    """The facts about an exercise at its default parameters, as `simbook.describe` returns them.

    Attributes:
        name: The name of the exercise.
        topic: The part of the course that the exercise belongs to, or None if it is your own.
        summary: A sentence that describes the model.
        sheets: The names of the workbook's sheets, in order.
        parameters: A dict for each parameter, with the keys "name", "label", "default", "allowed"
            (a phrase that describes the allowed values) and "cell" (the address of the input, or
            None if the workbook does not show the parameter).
        presets: The parameter values of each preset, by the preset's name.
        outputs: A dict for each output, with the keys "name", "label", "cell", "mean" and "sd". The
            last two are the exact mean and standard deviation, or None where they are unknown.
        corrections: Paragraphs that say where the workbook differs from the course notes, and why.
    """

    name: str
    topic: str | None
    summary: str
    sheets: list[str]
    parameters: list[dict[str, Any]]
    presets: dict[str, dict[str, Any]]
    outputs: list[dict[str, Any]]
    corrections: list[str]


def list_exercises() -> list[str]:
    """List the exercises that come with simbook.

    Returns:
        The names that `build` and `describe` accept, in the order in which they are taught.
    """
    return list(NAMES)


def topic_of(name: str) -> str | None:
    return next((topic for topic, names in TOPICS.items() if name in names), None)


def describe(exercise: str | StrPath | Exercise) -> Description:
    """Describe an exercise's sheets, parameters and outputs, without building a file.

    Args:
        exercise: The name of one of the course's exercises, the path of a .py file that defines an
            exercise, or an `Exercise`. A .py file is run, so name only files that you trust.

    Returns:
        The description, for the exercise's default parameters.

    Raises:
        InputError: There is no exercise of that name.
        FileError: The .py file does not exist.
        LayoutError: The exercise's definition is faulty.
    """
    found = find_exercise(exercise)
    settings = found.settings({})
    layout = found.laid_out(settings)
    with found.own_code():
        exact = found.exact(settings) if found.exact else {}
    parameters = [
        {
            "name": each.name,
            "label": each.label,
            "default": each.default,
            "allowed": each.allowed,
            "cell": str(layout.inputs[each.name]) if each.name in layout.inputs else None,
        }
        for each in found.parameters
    ]
    outputs = []
    for name, cell in layout.named(Role.OUTPUT).items():
        answer = exact.get(name, "")
        mean, sd = (None, None) if isinstance(answer, str) else answer
        outputs.append(
            {"name": name, "label": layout.label(name), "cell": str(cell), "mean": mean, "sd": sd}
        )
    sheets = [sheet.name for sheet in layout.sheets]
    if found.replicate:
        sheets.append("Replications")
    return Description(
        found.name,
        topic_of(found.name),
        found.summary,
        [*sheets, sheet_name(layout)],
        parameters,
        {name: dict(values) for name, values in found.presets.items()},
        outputs,
        list(found.corrections),
    )
