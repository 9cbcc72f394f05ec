import re
from datetime import date
from pathlib import Path
from typing import Any

import click

from simbook.cli import options
from simbook.cli.output import print_json, print_notes, progress_bar, say
from simbook.cli.sources import check_targets, open_book
from simbook.errors import InputError


def _limits(
    texts: tuple[str, ...], side: str, date1904: bool
) -> list[tuple[str | None, str, float]]:
    """Parse the arguments of --above or --below into (output, side, threshold) tuples.

    The output is None if the threshold applies to all outputs. A date or a time of day is converted
    to the number that a spreadsheet stores for it.
    """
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


@click.command("simulate", epilog=options.ABOUT_REF)
@click.argument("file", type=options.PATH)
@options.outputs
@click.option(
    "-n", "--trials", metavar="TRIALS", help="Run this many trials. The default is 10,000."
)
@options.seed
@options.set_cells
@options.sampling
@click.option(
    "--sweep",
    multiple=True,
    metavar="REF=v1,v2,...",
    help="Repeat the simulation with each of these values in one input cell, using the same random "
    "numbers, and compare the results.",
)
@click.option(
    "--precision",
    metavar="X[%]",
    help="Run until the 95% interval of each output's mean extends no more than X, or X% of the "
    "mean, on either side. With this option, -n is the maximum number of trials.",
)
@click.option(
    "--above",
    "--threshold",
    multiple=True,
    metavar="[REF=]X",
    help="Estimate the probability that each output, or only REF, is greater than X.",
)
@click.option(
    "--below",
    multiple=True,
    metavar="[REF=]X",
    help="Estimate the probability that each output, or only REF, is less than X.",
)
@options.jobs
@options.engine
@click.option(
    "--show-engine",
    is_flag=True,
    help="Show which engine was used, and why any cells were not compiled.",
)
@click.option(
    "--csv",
    type=options.PATH,
    metavar="FILE",
    help="Write the outputs of every trial to a CSV file.",
)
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
    from simbook.cli.inputs import swept_input, typed_inputs
    from simbook.report.remarks import notes
    from simbook.report.writing import write_report
    from simbook.simulation.pooling import show_pooled_first
    from simbook.simulation.results import SweepResult

    if len(sweep) > 1:
        raise InputError("--sweep can vary only one input, so give the option only once")
    check_targets(file, report, csv)
    workbook = open_book(file)
    book, date1904 = Book(workbook), workbook.model.date1904
    limits = _limits(above, "above", date1904) + _limits(below, "below", date1904)
    if named := [ref for ref, _, _ in limits if ref]:
        cells = (*cells, *(ref for ref in named if ref.casefold() not in map(str.casefold, cells)))
    remarks: list[str] = []  # notes on the arguments and the files, rather than on the results
    inputs = typed_inputs(workbook, assignments, remarks)
    with progress_bar("Simulating") as progress:
        plan: dict[str, Any] = {
            "trials": options.count(trials),
            "seed": seed,
            "precision": precision,
        }
        plan |= {"inputs": inputs, "jobs": jobs, "progress": progress}
        plan |= {"engine": engine, "sampling": sampling}
        if sweep:
            ref, values = swept_input(workbook, sweep[0], remarks)
            result: Any = book.sweep(ref, values, cells, **plan)
        else:
            result = book.simulate(cells, **plan)
    if any(ref is None for ref, _, _ in limits):
        for run in result.runs if sweep else [result]:
            show_pooled_first(run)
    if csv:
        result.to_csv(csv)
    if report:
        write_report(report, result, limits, remarks)
    print_notes([*remarks, *notes(result)])
    if as_json:
        document = summary.document(result, limits)
        if remarks:
            document["notes"] = [*remarks, *document.get("notes", [])]
        print_json(document | (summary.engine(result) if show_engine else {}))
    elif isinstance(result, SweepResult):
        summary.print_sweep(result, limits)
    else:
        summary.print_run(result, limits)
    if show_engine and not as_json:
        summary.print_engine(result)
    for path in filter(None, (csv, report)):
        say(f"wrote {path}", err=True)
