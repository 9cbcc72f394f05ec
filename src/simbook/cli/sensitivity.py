from pathlib import Path

import click

from simbook.cli import options
from simbook.cli.output import print_json, print_notes, progress_bar, say
from simbook.cli.sources import check_targets, open_book


@click.command("sensitivity", epilog=options.ABOUT_REF)
@click.argument("file", type=options.PATH)
@options.outputs
@click.option(
    "-n",
    "--trials",
    metavar="TRIALS",
    help="Use this many trials in each run of the workbook. The default is 10,000.",
)
@options.seed
@options.set_cells
@options.sampling
@options.jobs
@options.engine
@options.report
@options.as_json
def command(
    file: Path,
    cells: tuple[str, ...],
    trials: str | None,
    seed: int,
    assignments: tuple[str, ...],
    sampling: str,
    jobs: int,
    engine: str | None,
    report: Path | None,
    as_json: bool,
) -> None:
    """Find which random cells and inputs most affect the outputs.

    The workbook is simulated once as it is. It is then run again with new random numbers in each
    group of random cells, and with each input 10% lower and 10% higher.
    """
    from simbook.api.book import Book
    from simbook.cli.inputs import typed_inputs
    from simbook.cli.tornado import print_sensitivity
    from simbook.report.tables import notes_of
    from simbook.report.writing import write_report

    check_targets(file, report)
    workbook = open_book(file)
    notes: list[str] = []
    count, inputs = options.count(trials), typed_inputs(workbook, assignments, notes)
    with progress_bar("Simulating") as progress:
        result = Book(workbook).sensitivity(
            cells,
            trials=count,
            seed=seed,
            inputs=inputs,
            jobs=jobs,
            progress=progress,
            engine=engine,
            sampling=sampling,
        )
    notes += notes_of(result)
    if report:
        write_report(report, result, notes=notes)
    print_notes(notes)
    if as_json:
        outputs = {name: drivers.summary() for name, drivers in result.items()}
        document = {"trials": result.trials, "seed": seed, "outputs": outputs}
        if result.run.sampling != "plain":
            document["sampling"] = result.run.sampling
        print_json({**document, "notes": notes})
    else:
        print_sensitivity(result)
    if report:
        say(f"wrote {report}", err=True)
