"""Writes the notes that accompany a simulation's statistics, in the terminal and in reports."""

from collections.abc import Iterator

from simbook.errors import counted
from simbook.report import settings
from simbook.simulation.results import Output, Problem, SimulationResult, SweepResult


def _points(result: SimulationResult | SweepResult) -> list[tuple[str, SimulationResult]]:
    """Return each run with a prefix for its notes. In a sweep, the prefix gives the swept value."""
    if isinstance(result, SimulationResult):
        return [("", result)]
    pairs = zip(result.values, result.runs, strict=True)
    return [(f"at {result.input}={settings.as_text(value)}, ", run) for value, run in pairs]


def notes(result: SimulationResult | SweepResult, *, of_all: bool = False) -> Iterator[str]:
    """Yield the simulation's own notes, and notes on outputs that were not numbers or never varied.

    Outputs that the summary does not show get no notes, except that with `of_all` they get the note
    about trials in which they were not numbers.
    """
    points = _points(result)
    for where, run in points:
        for note in run.notes:
            yield note if all(note in other.notes for _, other in points) else where + note
        for name in run if of_all else run.shown.all:
            if run[name].errors:
                yield where + _left_out(name, run[name])
            elif run[name].is_random and run[name].sd == 0 and name in run.shown.all:
                yield (
                    f"{where}{name} was the same in all {run.trials:,} trials; an event whose "
                    f"chance is as low as 1 in {max(run.trials // 3, 2):,} could have been missed"
                )


def _left_out(name: str, output: Output) -> str:
    """Write the note that says how often an output was not a number, and what it was instead."""
    causes = [_cause(problem) for problem in output.problems[:3]]
    if len(output.problems) > len(causes):
        causes.append("...")
    effect = "it has no statistics" if output.mean is None else "its statistics leave those out"
    return (
        f"{name} is not a number in {output.errors:,} of {len(output.values):,} trials, so "
        f"{effect}; it is {', '.join(causes)}"
    )


def _cause(problem: Problem) -> str:
    source = f" from {problem.cell}" if problem.value.startswith("#") else ""
    trials = counted(problem.trials, "trial")
    return f"{problem.value}{source} in {trials} (first in trial {problem.first_trial})"
