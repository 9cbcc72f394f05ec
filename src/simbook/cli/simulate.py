import re
from datetime import date
from pathlib import Path
from typing import Any

import click

from simbook.cli import options
from simbook.cli.output import print_json, print_notes, progress_bar, say
from simbook.cli.sources import check_targets, open_book, typed_inputs
from simbook.errors import InputError


def _limits(
    texts: tuple[str, ...], side: str, date1904: bool
) -> list[tuple[str | None, str, float]]:
    from simbook.formula.dates import serial_of

    limits = []
    for text in texts:
        ref, value = options.split(text, f"--{side}") if "=" in text else (None, text)
        if clock := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", value.strip()):
            hours, minutes, seconds = map(int, clock.groups("0"))
            number = (3600 * hours + 60 * minutes + seconds) / 86_400
        else:
            number = options.value_of(f"--{side}", value)
        number = serial_of(number, date1904) if isinstance(number, date) else number
        if not isinstance(number, float):
            raise InputError(f"--{side} takes a number or REF=number, not {text!r}")
        limits.append((ref, side, number))
    return limits


@click.command("simulate")
@click.argument("file", type=options.PATH)
@options.outputs
@click.option("-n", "--trials", metavar="TRIALS", help="How many; 10,000 by default.")
@options.seed
@options.set_cells
@options.sampling("Spread the draws evenly, by Latin hypercube or Sobol points; plain by default.")
@click.option(
    "--sweep",
    multiple=True,
    metavar="REF=v1,v2,...",
    help="Compare values of an input on the same draws.",
)
@click.option(
    "--precision",
    metavar="X[%]",
    help="Run until each 95% interval is within X of its mean; -n is then the most.",
)
@click.option(
    "--above",
    "--threshold",
    multiple=True,
    metavar="[REF=]X",
    help="Estimate the probability of exceeding X.",
)
@click.option(
    "--below",
    multiple=True,
    metavar="[REF=]X",
    help="Estimate the probability of falling short of X.",
)
@click.option(
    "--jobs", type=int, default=1, metavar="N", help="Use N processes. The numbers stay the same."
)
@click.option(
    "--engine",
    type=click.Choice(["numpy", "kernels"]),
    help="By default, compiled kernels if the run is long enough to repay them.",
)
@click.option(
    "--show-engine", is_flag=True, help="Say which cells were left out of the kernels, and why."
)
@click.option("--csv", type=options.PATH, metavar="FILE", help="Write every trial.")
@options.report
@options.as_json
def command(
    file: Path,
    cells: tuple[str, ...],
    trials: str | None,
    seed: int,
    assignments: tuple[str, ...],
    sampling: str,
    sweep: tuple[str, ...],
    precision: str | None,
    above: tuple[str, ...],
    below: tuple[str, ...],
    jobs: int,
    engine: str | None,
    show_engine: bool,
    csv: Path | None,
    report: Path | None,
    as_json: bool,
) -> None:
    """Run a workbook many times, and summarise its outputs."""
    from simbook.api.book import Book
    from simbook.cli import summary
    from simbook.report.remarks import notes
    from simbook.report.writing import write_report
    from simbook.simulation.results import SweepResult

    if len(sweep) > 1:
        raise InputError("--sweep takes one input at a time")
    check_targets(file, report, csv)
    workbook = open_book(file)
    book, date1904 = Book(workbook), workbook.model.date1904
    limits = _limits(above, "above", date1904) + _limits(below, "below", date1904)
    if named := [ref for ref, _, _ in limits if ref]:
        cells = (*cells, *(ref for ref in named if ref.casefold() not in map(str.casefold, cells)))
    with progress_bar("Simulating") as progress:
        plan: dict[str, Any] = {
            "trials": options.count(trials),
            "seed": seed,
            "precision": precision,
        }
        plan |= {"inputs": typed_inputs(workbook, assignments), "jobs": jobs, "progress": progress}
        plan |= {"engine": engine, "sampling": sampling}
        if sweep:
            ref, text = options.split(sweep[0], "--sweep")
            result: Any = book.sweep(ref, options.values_of(ref, text), cells, **plan)
        else:
            result = book.simulate(cells, **plan)
    if csv:
        result.to_csv(csv)
    if report:
        write_report(report, result, limits)
    print_notes(notes(result))
    if as_json:
        print_json(
            summary.document(result, limits) | (summary.engine(result) if show_engine else {})
        )
    elif isinstance(result, SweepResult):
        summary.print_sweep(result, limits)
    else:
        summary.print_run(result, limits)
    if show_engine and not as_json:
        summary.print_engine(result)
    for path in filter(None, (csv, report)):
        say(f"wrote {path}", err=True)
