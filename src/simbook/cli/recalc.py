from pathlib import Path
from typing import Any

import click

from simbook.cli import options
from simbook.cli.output import complain, print_json, print_notes, print_table, say
from simbook.cli.sources import open_book
from simbook.errors import CalculationError, InputError

_MOST_FAILURES_SHOWN = 5


@click.command("recalc", epilog=options.ABOUT_REF)
@click.argument("file", type=options.PATH)
@options.seed
@click.option(
    "--trial",
    type=int,
    default=0,
    metavar="K",
    help="Use the random numbers of trial K of a simulation. The default is 0, the first trial.",
)
@options.sampling_option(
    "Give the sampling method of the simulation whose trial you are replaying. With lhs or sobol, "
    "you must also give -n."
)
@click.option(
    "-n",
    "--trials",
    metavar="TRIALS",
    help="Give the number of trials in the lhs or sobol simulation whose trial you are replaying.",
)
@click.option(
    "--uniforms",
    multiple=True,
    metavar="REF=u1,u2,...",
    help="Choose the random numbers, each from 0 to 1, that RAND and similar functions use in a "
    "range. They are assigned row by row.",
)
@options.set_cells
@click.option(
    "--cell",
    "cells",
    multiple=True,
    metavar="REF",
    help="Print only this cell or range. You can repeat the option.",
)
@click.option(
    "--engine",
    type=click.Choice(["formulas", "numpy"], case_sensitive=False),
    help="Calculate with the `formulas` library or with NumPy. The default is formulas, unless it "
    "cannot handle the workbook or would be too slow.",
)
@click.option(
    "--out",
    type=options.PATH,
    metavar="FILE",
    help="Write a copy of the workbook that contains the calculated values.",
)
@click.option(
    "--freeze",
    is_flag=True,
    help="In the copy that --out writes, replace RAND and similar functions with the numbers they "
    "drew, so that a spreadsheet shows this same trial.",
)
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
    """Calculate a workbook once, with seeded random numbers.

    The value of every formula cell is printed, unless you give --cell or --out.
    """
    from simbook.cli.inputs import typed_inputs
    from simbook.reading.locating import locate

    if freeze and out is None:
        raise InputError("--freeze changes the copy that --out writes, so it needs --out FILE")
    book = open_book(file)
    for ref in cells:
        locate(book.model, ref, takes_range=True)
    notes: list[str] = []
    calculation = book.recalculate(
        seed=seed,
        trial=trial,
        uniforms=options.lists(uniforms, "--uniforms"),
        inputs=typed_inputs(book, assignments, notes),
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
            if str(error) not in map(str, failures):
                failures.append(error)
    if out and not failures:
        calculation.save(out, freeze=freeze, notes=calculation.notes)
    print_notes([*notes, *calculation.notes])
    if as_json:
        print_json({"values": values})
    elif cells or not out:
        print_table([(ref, _shown(value)) for ref, value in values.items()])
    if failures:
        for failure in failures[:_MOST_FAILURES_SHOWN]:
            complain(failure)
        if (more := len(failures) - _MOST_FAILURES_SHOWN) > 0:
            say(f"{more:,} more {'cell' if more == 1 else 'cells'} cannot be calculated", err=True)
        raise SystemExit(2)
    if out:
        say(f"wrote {out}", err=True)
        if not freeze:
            note = (
                "a spreadsheet will draw new random numbers when it opens the copy; add --freeze "
                "to keep the numbers of this trial"
            )
            print_notes([note])


def _shown(value: Any) -> str:
    from simbook.formula.scalars import shown

    return "[" + ", ".join(map(_shown, value)) + "]" if isinstance(value, list) else shown(value)
