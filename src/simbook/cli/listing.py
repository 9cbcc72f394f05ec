from dataclasses import asdict

import click

from simbook.cli import options
from simbook.cli.output import print_json, print_table, say


@click.command("list")
@click.argument("exercise", required=False)
@options.as_json
def command(exercise: str | None, as_json: bool) -> None:
    """List the exercises of the course by topic.

    If you name an EXERCISE, its parameters and outputs are shown instead.
    """
    from simbook.course.catalogue import describe
    from simbook.course.exercises import NAMES, TOPICS, built_in

    if as_json:
        every = [asdict(describe(name)) for name in ([exercise] if exercise else NAMES)]
        print_json(every[0] if exercise else {"exercises": every})
    elif exercise:
        _print_one(exercise)
    else:
        for topic, names in TOPICS.items():
            say(topic, bold=True)
            print_table([(name.ljust(20), built_in(name).summary) for name in names], indent=2)


def _typed(value: object) -> str:
    """Format a parameter's value as a user would write it after --set."""
    if isinstance(value, tuple):
        return ",".join(map(_typed, value))
    return value if isinstance(value, str) else f"{value:.10g}"


def _print_one(exercise: str) -> None:
    from simbook.course.catalogue import describe
    from simbook.values.formats.display import NumberFormat

    found = describe(exercise)
    say(f"{found.name}: {found.summary}", bold=True)
    say(f"Sheets: {', '.join(found.sheets)}")
    say()
    parameters = [
        (
            p["name"],
            _typed(p["default"]),
            p["cell"] or "(build only)",
            f"{p['label']}: {p['allowed']}",
        )
        for p in found.parameters
    ]
    print_table([("Parameter", "Default", "Cell", "Meaning"), *parameters], header=True)
    for name, values in found.presets.items():
        say(f"--set preset={name} sets " + " ".join(f"{k}={_typed(x)}" for k, x in values.items()))
    say()
    outputs = [
        (o["name"], o["cell"], *(NumberFormat().show(o[x]) for x in ("mean", "sd")), o["label"])
        for o in found.outputs
    ]
    print_table([("Output", "Cell", "Exact mean", "Exact SD", "Meaning"), *outputs], header=True)
