from pathlib import Path
from typing import Any

import click

from simbook.cli import options
from simbook.cli.output import complain, print_json, print_notes, print_table, say
from simbook.cli.sources import open_book, typed_inputs
from simbook.errors import CalculationError, InputError

_MOST_FAILURES_SHOWN = 5


@click.command("recalc")
@click.argument("file", type=options.PATH)
@options.seed
@click.option(
    "--trial", type=int, default=0, metavar="K", help="Replay this trial of a simulation."
)
@options.sampling("That of the simulation. With lhs or sobol, -n is needed too.")
@click.option("-n", "--trials", metavar="TRIALS", help="How many trials that simulation had.")
@click.option(
    "--uniforms",
    multiple=True,
    metavar="REF=u1,u2,...",
    help="Feed a range's random calls, in reading order.",
)
@options.set_cells
@click.option(
    "--cell", "cells", multiple=True, metavar="REF", help="Print only this cell or range."
)
@click.option(
    "--engine",
    type=click.Choice(["formulas", "numpy"], case_sensitive=False),
    help="By default formulas, unless the workbook is beyond it.",
)
@click.option("--out", type=options.PATH, metavar="FILE", help="Store the values in a copy.")
@click.option("--freeze", is_flag=True, help="In the copy, replace each random call by its draw.")
@options.as_json
def command(
    file: Path,
    seed: int,
    trial: int,
    sampling: str,
    trials: str | None,
    uniforms: tuple[str, ...],
    assignments: tuple[str, ...],
    cells: tuple[str, ...],
    engine: str | None,
    out: Path | None,
    freeze: bool,
    as_json: bool,
) -> None:
    """Calculate a workbook once, with seeded draws."""
    from simbook.reading.locating import locate

    if freeze and out is None:
        raise InputError("--freeze changes the copy that --out writes, so it needs --out FILE")
    book = open_book(file)
    for ref in cells:
        locate(book.model, ref, takes_range=True)
    calculation = book.recalculate(
        seed=seed,
        trial=trial,
        uniforms=options.assigned(uniforms, "--uniforms", lambda _: True),
        inputs=typed_inputs(book, assignments),
        engine=engine,
        sampling=sampling,
        trials=options.count(trials),
    )
    values: dict[str, Any] = {} if cells else calculation.values
    failures = [] if cells and not out else calculation.failures
    for ref in cells:
        try:
            found = calculation[ref]
            values[ref] = found.tolist() if hasattr(found, "tolist") else found
        except CalculationError as error:
            failures += [error] * (str(error) not in map(str, failures))
    if out and not failures:
        calculation.save(out, freeze=freeze)
    print_notes(calculation.notes)
    if as_json:
        print_json({"values": values})
    elif cells or not out:
        print_table([(ref, _shown(value)) for ref, value in values.items()])
    if failures:
        for failure in failures[:_MOST_FAILURES_SHOWN]:
            complain(failure)
        if len(failures) > _MOST_FAILURES_SHOWN:
            say(f"and {len(failures) - _MOST_FAILURES_SHOWN:,} more cannot be calculated", err=True)
        raise SystemExit(2)
    if out:
        say(f"wrote {out}", err=True)
        print_notes(
            ["a spreadsheet draws anew when it opens this; --freeze keeps the trial"] * (not freeze)
        )


def _shown(value: Any) -> str:
    from simbook.formula.scalars import shown

    return "[" + ", ".join(map(_shown, value)) + "]" if isinstance(value, list) else shown(value)
