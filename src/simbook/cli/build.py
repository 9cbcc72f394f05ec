from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from simbook.cli import options
from simbook.cli.output import print_notes, say
from simbook.errors import InputError, suggestion

if TYPE_CHECKING:
    from simbook.authoring import Exercise


@click.command("build")
@click.argument("exercises", nargs=-1, metavar="[EXERCISE]...")
@click.option(
    "--out",
    type=options.PATH,
    default="workbooks",
    metavar="DIR",
    help="Write the workbooks into this folder. The default is 'workbooks'.",
)
@options.seed
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="Set a parameter of the exercise. `simbook list EXERCISE` shows its parameters.",
)
@click.option(
    "--like",
    type=options.PATH,
    metavar="FILE",
    help="Build the exercise that FILE was built from, with the input values that are in FILE.",
)
@click.option(
    "--student",
    is_flag=True,
    help="Write a students' copy with cells left blank, and a key with the answers.",
)
@click.option("--force", is_flag=True, help="Replace files that were edited since they were built.")
def command(
    exercises: tuple[str, ...],
    out: Path,
    seed: int,
    assignments: tuple[str, ...],
    like: Path | None,
    student: bool,
    force: bool,
) -> None:
    """Build the workbooks of the course.

    Each EXERCISE is a name that `simbook list` shows, or the path of a .py file that defines your
    own exercise. If you name none, all the built-in exercises are built.
    """
    from simbook.course.building import prepare, write_all
    from simbook.course.exercises import NAMES, find_exercise
    from simbook.course.recipes import recipe_of

    held: dict[str, object] = {}
    if like is None:
        chosen = [find_exercise(name) for name in dict.fromkeys(exercises or NAMES)]
    elif len(exercises) > 1:
        raise InputError("--like builds one workbook, so name at most one exercise")
    else:
        found, its_seed, held = recipe_of(like, exercises[0] if exercises else None)
        source = click.get_current_context().get_parameter_source("seed")
        chosen, seed = [found], its_seed if source is ParameterSource.DEFAULT else seed
    given = dict(options.split(assignment, "--set") for assignment in assignments)
    known = [name for exercise in chosen for name in exercise.settable]
    for name in given:
        if name.casefold() not in map(str.casefold, known):
            if len(chosen) == 1:
                reason = f"{chosen[0].name} has no parameter {name!r}"
            else:
                reason = f"none of the exercises being built has a parameter {name!r}"
            raise InputError(reason + suggestion(name, known))
    packages, notes = [], list[str]()
    for exercise in chosen:
        own = _parameters(exercise, given, notes)
        try:
            packages += prepare(exercise, out, seed, held | own, student=student)
        except InputError as error:
            raise InputError(
                error.reason, error.file or like or exercise.name, error.cell
            ) from None
    paths = write_all(packages, force=force)
    print_notes(notes)
    for path in paths:
        say(path)


def _parameters(exercise: "Exercise", given: dict[str, str], notes: list[str]) -> dict[str, Any]:
    """Parse the values of --set that belong to an exercise, and return them by name."""
    from simbook.cli.inputs import Setting, value_for, values_for
    from simbook.cli.quantities import Units

    parameters, values = {p.name.casefold(): p for p in exercise.parameters}, {}
    for name, text in given.items():
        if (p := parameters.get(name.casefold())) and not p.choices:
            held = p.default[0] if isinstance(p.default, tuple) else p.default
            target = Setting(float(held), Units(p.format, f"{p.name} {p.label}"))
            if p.is_list:
                parts = options.parts_of(name, text)
                values[name] = values_for([target] * len(parts), name, parts, notes)
            else:
                values[name] = value_for(target, name, text, notes)
        elif name.casefold() in map(str.casefold, exercise.settable):
            values[name] = options.value_of(name, text)
    return values
