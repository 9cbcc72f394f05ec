"""Writes the notes that accompany a simulation's statistics, in the terminal and in reports."""

from collections.abc import Iterator

from simbook.errors import counted
from simbook.report import settings
from simbook.simulation.results import Output, Problem, SimulationResult, SweepResult, is_in_words
from simbook.simulation.words import MOST_KEPT


def _points(result: SimulationResult | SweepResult) -> list[tuple[str, SimulationResult]]:
    """Return a (prefix, simulation) pair for each simulation in a result.

    The prefix goes before each note about that simulation. In a sweep, which simulates several
    values of one input, it is text such as "at price=5, ". Otherwise it is empty.
    """
    if isinstance(result, SimulationResult):
        return [("", result)]
    pairs = zip(result.values, result.runs, strict=True)
    return [(f"at {result.input}={settings.as_text(value)}, ", run) for value, run in pairs]


def notes(result: SimulationResult | SweepResult, *, of_all: bool = False) -> Iterator[str]:
    """Yield the notes that are shown to the user with the results of a simulation or a sweep.

    Besides the notes that the simulation itself made, there is a note for each output that was not
    a number in some trial, and for each random output that never varied. Only the outputs that the
    summary shows are checked. If `of_all` is true, the other outputs are also checked for values
    that are not numbers.
    """
    points = _points(result)
    for where, run in points:
        for note in run.notes:
            yield note if all(note in other.notes for _, other in points) else where + note
        for name in run if of_all else run.shown.all:
            if is_in_words(run[name]):
                yield from (where + note for note in _on_words(name, run[name]))
            elif run[name].errors:
                yield where + _left_out(name, run[name])
            elif run[name].is_random and run[name].sd == 0 and name in run.shown.all:
                yield (
                    f"{where}{name} was the same in all {run.trials:,} trials; an event whose "
                    f"chance is as low as 1 in {max(run.trials // 3, 2):,} could have been missed"
                )


def _on_words(name: str, output: Output) -> Iterator[str]:
    """Yield the notes for an output that gave words and no number, which is not itself a fault."""
    assert output.words
    trials, counts = len(output.values), output.words.counts
    if faults := [x for x in output.problems if x.value.startswith("#")]:
        causes = ", ".join(map(_cause, faults[:3]))
        yield f"{name} is sometimes an error rather than a word; its value is {causes}"
    if output.words.total > sum(counts.values()):
        yield (
            f"{name} gave more than {MOST_KEPT:,} different texts, so only the first "
            f"{MOST_KEPT:,} to appear have their own shares"
        )
    if output.is_random and max(counts.values()) == trials:
        yield (
            f"{name} was the same in all {trials:,} trials; an event whose chance is as low as "
            f"1 in {max(trials // 3, 2):,} could have been missed"
        )


def _left_out(name: str, output: Output) -> str:
    """Write the note that says how often an output was not a number, and what it was instead."""
    unit = "row" if output.pooled else "trial"
    causes = [_cause(problem, unit) for problem in output.problems[:3]]
    if len(output.problems) > len(causes):
        causes.append("...")
    count = f"{name} is not a number in {output.errors:,} of {len(output.values):,} {unit}s"
    if output.mean is None:
        return f"{count}, so it has no statistics; its value is {', '.join(causes)}"
    return f"{count}, so its statistics leave out those {unit}s; its value is {', '.join(causes)}"


def _cause(problem: Problem, unit: str = "trial") -> str:
    source = f" from {problem.cell}" if problem.value.startswith("#") else ""
    trials = counted(problem.trials, unit)
    return f"{problem.value}{source} in {trials} (first in trial {problem.first_trial})"
