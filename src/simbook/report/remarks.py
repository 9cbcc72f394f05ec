"""What must be said beside a simulation's numbers, in the terminal and in a report."""

from collections.abc import Iterator

from simbook.formula.scalars import shown
from simbook.simulation.results import Output, SimulationResult, SweepResult


def _points(result: SimulationResult | SweepResult) -> list[tuple[str, SimulationResult]]:
    if isinstance(result, SimulationResult):
        return [("", result)]
    pairs = zip(result.values, result.runs, strict=True)
    return [(f"at {result.input}={shown(value)}, ", run) for value, run in pairs]


def notes(result: SimulationResult | SweepResult, *, of_all: bool = False) -> Iterator[str]:
    """About the outputs that are shown, unless `of_all`."""
    points = _points(result)
    for where, run in points:
        for note in run.notes:
            yield note if all(note in other.notes for _, other in points) else where + note
        for name in run if of_all else run.shown.all:
            if run[name].errors:
                yield where + _left_out(name, run[name])
            elif run[name].is_random and run[name].sd == 0 and name in run.shown.all:
                yield (
                    f"{where}{name} was the same in all {run.trials:,} trials; an event as rare as "
                    f"1 in {max(run.trials // 3, 2):,} could have been missed"
                )


def _left_out(name: str, output: Output) -> str:
    causes = [
        f"{p.value}{f' from {p.cell}' * (p.value[0] == '#')} in {p.trials:,} (first in trial "
        f"{p.first_trial})"
        for p in output.problems[:3]
    ]
    effect = "so it has no statistics" if output.mean is None else "which its statistics leave out"
    more = ", ..." * (len(output.problems) > len(causes))
    return (
        f"{name} is not a number in {output.errors:,} of {len(output.values):,} trials, {effect}: "
        f"{', '.join(causes)}{more}"
    )
