from pathlib import Path

import click
from click.core import ParameterSource

from simbook.cli import options
from simbook.cli.output import say
from simbook.errors import InputError, suggestion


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
    lists = {p.name.casefold() for exercise in chosen for p in exercise.parameters if p.is_list}
    given = options.assigned(assignments, "--set", lambda name: name.casefold() in lists)
    known = [name for exercise in chosen for name in exercise.settable]
    for name in given:
        if name.casefold() not in map(str.casefold, known):
            if len(chosen) == 1:
                reason = f"{chosen[0].name} has no parameter {name!r}"
            else:
                reason = f"none of the exercises being built has a parameter {name!r}"
            raise InputError(reason + suggestion(name, known))
    packages = []
    for exercise in chosen:
        own = {
            k: x for k, x in given.items() if k.casefold() in map(str.casefold, exercise.settable)
        }
        try:
            packages += prepare(exercise, out, seed, held | own, student=student)
        except InputError as error:
            raise InputError(
                error.reason, error.file or like or exercise.name, error.cell
            ) from None
    for path in write_all(packages, force=force):
        say(path)
