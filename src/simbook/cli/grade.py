"""The `simbook grade` command."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simbook.cli import options
from simbook.cli.output import print_json, print_notes, print_table, progress_bar, say
from simbook.errors import counted

if TYPE_CHECKING:
    from simbook.grading.marks import Marks


@click.command("grade")
@click.argument("key", type=options.PATH)
@click.argument("submissions", nargs=-1, required=True, type=options.PATH, metavar="SUBMISSION...")
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="Write the gradebook, a summary and each student's feedback to this folder.",
)
@click.option(
    "--roster",
    type=options.PATH,
    metavar="EXPORT",
    help="Fill in this grades file from your course site, and save it as DIR/upload.csv.",
)
@click.option(
    "--column",
    metavar="NAME",
    help="Fill in the column of the grades file whose heading starts with NAME.",
)
@click.option(
    "--jobs",
    type=int,
    metavar="N",
    help="Mark N files at a time. The default is one for each processor core, up to 8.",
)
@click.option(
    "--timeout",
    type=float,
    default=60,
    metavar="S",
    help="Allow S seconds for marking each file. The default is 60.",
)
@options.as_json
def command(
    key: Path,
    submissions: tuple[Path, ...],
    out: Path | None,
    roster: Path | None,
    column: str | None,
    jobs: int | None,
    timeout: float,
    as_json: bool,
) -> None:
    """Mark students' workbooks against a key.

    KEY is the solved workbook. Each SUBMISSION is a workbook, a folder of workbooks, or a zip that
    you downloaded from a course site.
    """
    from simbook.api.classroom import grade

    notes: list[str] = []
    with progress_bar("Marking") as progress:
        marks = grade(
            key,
            submissions,
            out,
            jobs=jobs,
            timeout=timeout,
            progress=progress,
            notes=notes,
            roster=roster,
            column=column,
        )
    if as_json:
        print_json({"submissions": [*map(_document, marks)]})
    elif len(marks) == 1:
        say(f"{marks[0].student}: {marks[0].out_of}", bold=True)
        details = [(t.status, t.name, t.feedback or "Right.") for t in marks[0].tasks]
        print_table(details, indent=2)
    else:
        print_table([("Student", "Score", "Missed"), *_rows(marks)], header=True)
    print_notes([*notes, *_reminders(marks, out)])
    if out:
        written = ["gradebook.csv", "summary.html"]
        if roster:
            written.append("upload.csv")
        paths = ", ".join(str(out / name) for name in written)
        say(f"wrote {paths} and a feedback page for each student", err=True)


def _reminders(marks: list["Marks"], out: Path | None) -> Iterator[str]:
    """Yield the notes that `simbook grade` prints about submissions that need the instructor.

    These are the submissions that marking flagged with a warning, and those with a task to be
    marked by hand. `out` is the folder that the results were written to, if any.
    """
    flagged = [each for each in marks if each.flags]
    if out is None or len(marks) == 1:
        yield from (f"{each.label}: {flag}" for each in flagged for flag in each.flags)
    elif flagged:
        yield (
            f"marking raised warnings about {counted(len(flagged), 'submission')}; "
            "read the warnings in summary.html"
        )
    if out and (waiting := sum(bool(each.to_review) for each in marks)):
        yield (
            f"you have {counted(waiting, 'submission')} to review; enter the points in "
            f"{out / 'decisions.csv'}, and run the same command again"
        )


def _document(marks: "Marks") -> dict[str, Any]:
    tasks = [{**asdict(task), "score": task.score} for task in marks.tasks]
    return {**asdict(marks), "score": marks.score, "max_score": marks.max_score, "tasks": tasks}


def _rows(marks: list["Marks"]) -> Iterator[tuple[str, str, str]]:
    names = Counter(each.student for each in marks)
    for each in marks:
        missed = [task.title for task in each.tasks if task.status == "fail"]
        if each.to_review:
            missed.append(f"({each.to_review} to review)")
        yield (
            each.label if names[each.student] > 1 else each.student,
            each.out_of,
            ", ".join(missed),
        )
