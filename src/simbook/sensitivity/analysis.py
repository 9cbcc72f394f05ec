"""Running the same trials again, with one group of draws replaced or one input changed."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simbook.calculation.workbook import Workbook
from simbook.errors import CalculationError, InputError
from simbook.formula.address import Cell
from simbook.reading.draw_groups import Group, groups_of
from simbook.sensitivity.nudges import Nudge, nudges_of
from simbook.sensitivity.results import DrawEffect, Drivers, InputEffect, SensitivityResult
from simbook.simulation.estimates import Z, mean_of, scale_of
from simbook.simulation.experiment import Scenario
from simbook.simulation.options import DEFAULT_TRIALS, Options
from simbook.simulation.outputs import Refs
from simbook.simulation.results import Output
from simbook.simulation.study import Outcome, Study
from simbook.values.boxed import Array

_LEAST_TRIALS, _MOST_OUTPUTS, _MOST_GROUPS = 20, 50, 200
_FEW_CHANGES = 10
_NUMBERS_AT_ONCE = 10_000_000  # the scenarios are run in sets that store about this many results


def sensitivity(
    workbook: Workbook, refs: Refs, inputs: Mapping[str, Any], options: Options
) -> SensitivityResult:
    """Measure how much each input and each group of random cells affects the output cells.

    `Book.sensitivity` describes the arguments.
    """
    if (options.trials or DEFAULT_TRIALS) < _LEAST_TRIALS:
        raise InputError(f"a sensitivity analysis needs at least {_LEAST_TRIALS} trials")
    # The unchanged run is kept, and beside it at least an input's lower and higher runs.
    study = Study(workbook, refs, inputs, options, kept=3, main_outputs_only=True)
    if len(study.outputs) > _MOST_OUTPUTS:
        reason = (
            f"{len(study.outputs):,} output cells were chosen, but the limit is {_MOST_OUTPUTS} "
            "for a sensitivity analysis"
        )
        raise InputError(reason, workbook.path)
    analysis = _Analysis(workbook, study, options)
    unchanged, drivers = analysis.run()
    run = study.result(unchanged, inputs)
    run.notes = list(dict.fromkeys(run.notes + analysis.notes))
    return SensitivityResult(run, drivers)


class _Analysis:
    """One sensitivity analysis, which finds the inputs and random cells to test and tests them."""

    def __init__(self, workbook: Workbook, study: Study, options: Options) -> None:
        self._study, self._progress, program = study, options.progress, study.program
        self.notes: list[str] = []
        ids, none = program.index.ids, np.zeros(program.size, bool)
        self._needs = {
            name: program.needed_for(np.array([ids[cell]]), none) if cell in ids else none
            for name, cell in study.outputs.items()
        }
        groups = [group for group in groups_of(program) if self._reached_by(group.cells)]
        self._group_counts = Counter(name for x in groups for name in self._reached_by(x.cells))
        self._groups = groups[:_MOST_GROUPS]
        if len(groups) > _MOST_GROUPS:
            self.notes.append(
                f"{len(groups):,} groups of random cells may affect the outputs, but only the "
                f"first {_MOST_GROUPS} were tested"
            )
        needed = np.logical_or.reduce([*self._needs.values()])
        self._nudges = nudges_of(workbook, program, needed, self.notes)
        self._pairs_at_once = max(1, _NUMBERS_AT_ONCE // (2 * study.trials * len(study.cells)))
        self._trials_done = 0

    def _reached_by(self, cells: Sequence[Cell]) -> list[str]:
        """Return the names of the outputs that may depend on any of these cells."""
        ids = self._study.program.ids(cells)
        return [name for name, needed in self._needs.items() if needed[ids].any()]

    def run(self) -> tuple[Outcome, dict[str, Drivers]]:
        """Run the whole sensitivity analysis.

        Return the results of simulating the unchanged workbook, and a dict that holds, for each
        output, the effects of the random cells and the inputs on it.
        """
        redrawn = self._redrawn()
        unchanged = next(redrawn)
        drivers = {name: Drivers(output, [], []) for name, output in unchanged.outputs.items()}
        self._add_draws(drivers, redrawn)
        for start in range(0, len(self._nudges), self._pairs_at_once):
            self._add_inputs(drivers, self._nudges[start : start + self._pairs_at_once])
        for found in drivers.values():
            found.draws.sort(key=lambda effect: -effect.total)
            found.inputs.sort(key=lambda effect: -abs(effect.change or 0))
        return unchanged, drivers

    def _run(self, scenarios: Sequence[Scenario]) -> list[Outcome]:
        trials = self._study.trials
        total = trials * (1 + len(self._groups) + 2 * len(self._nudges))

        def progress(done: int, _: int) -> None:
            if self._progress:
                self._progress(self._trials_done + done, total)

        outcomes = self._study.run(scenarios, progress)
        self._trials_done += trials * len(scenarios)
        return outcomes

    def _redrawn(self) -> Iterator[Outcome]:
        """Yield the results of the baseline simulation, then of one more per group of random cells.

        In each later simulation, that group gets new random numbers and all other cells keep
        theirs.
        """
        scenarios = [Scenario(), *(Scenario(redrawn=group.cells) for group in self._groups)]
        for start in range(0, len(scenarios), 2 * self._pairs_at_once):
            yield from self._run(scenarios[start : start + 2 * self._pairs_at_once])

    def _add_draws(self, drivers: Mapping[str, Drivers], outcomes: Iterator[Outcome]) -> None:
        seldom: dict[str, list[str]] = {}
        for group, outcome in zip(self._groups, outcomes, strict=True):
            for name in self._reached_by(group.cells):
                before, after = drivers[name].output, outcome.outputs[name]
                if not (effect := _draw_effect(group, before, after)):
                    continue
                if self._group_counts[name] == 1:  # all of the variance must be this group's
                    effect = replace(effect, total=1.0, ci95=(1.0, 1.0))
                elif _count_changes(before.values, after.values) < _FEW_CHANGES:
                    seldom.setdefault(name, []).append(effect.cells)
                drivers[name].draws.append(effect)
        self.notes += [
            f"new random numbers in {', '.join(groups)} changed {name} in fewer than "
            f"{_FEW_CHANGES} trials; if those cells cause a rare event, run more trials before "
            "you trust any of the shares"
            for name, groups in seldom.items()
        ]

    def _add_inputs(self, drivers: Mapping[str, Drivers], nudges: Sequence[Nudge]) -> None:
        outcomes = iter(self._tried([Scenario(changes) for x in nudges for changes in x.changes]))
        for nudge in nudges:
            low, high = (
                self._outputs_at(f"{nudge.cell} is {value:g}", next(outcomes), drivers)
                for value in (nudge.low, nudge.high)
            )
            for name in self._reached_by([*nudge.changes[0]]):
                drivers[name].inputs.append(_input_effect(nudge, low.get(name), high.get(name)))

    def _tried(self, scenarios: Sequence[Scenario]) -> Sequence[Outcome | CalculationError]:
        """Simulate each scenario (a set of changed inputs), and return a list of the results.

        If a scenario cannot be calculated, the list has its error instead, and the rest still run.
        """
        try:
            return self._run(scenarios)
        except CalculationError as error:
            if len(scenarios) == 1:
                self._trials_done += self._study.trials
                return [error]
        return [outcome for each in scenarios for outcome in self._tried([each])]

    def _outputs_at(
        self, change: str, outcome: Outcome | CalculationError, drivers: Mapping[str, Drivers]
    ) -> dict[str, Output]:
        """Return the outputs, by name, of a simulation in which one input was changed.

        `change` describes the change for messages, as in "Sheet1!B1 is 5". A note is recorded if
        the change caused warnings or more errors. If the simulation failed, the dict is empty.
        """
        if isinstance(outcome, CalculationError):
            self.notes.append(
                f"when the input {change}, {outcome.cell} cannot be calculated: {outcome.reason}"
            )
            return {}
        self.notes += [f"when the input {change}, {warning}" for warning in outcome.warnings]
        self.notes += [
            f"when the input {change}, the output {name} is not a number in {output.errors:,} of "
            f"{outcome.trials:,} trials"
            for name, output in outcome.outputs.items()
            if output.errors > drivers[name].output.errors
        ]
        return outcome.outputs


def _count_changes(before: Array, after: Array) -> int:
    return int((np.abs(before - after) > 0).sum())


def _draw_effect(group: Group, before: Output, after: Output) -> DrawEffect | None:
    """Estimate the share of an output's variance that is due to one group of random cells.

    `before` and `after` are the output in two runs that differ only in that group's random numbers.
    Return None if the output does not vary. The share is Jansen's estimator of the total Sobol
    index, with the variance taken from both runs, and its interval comes from the delta method.
    """
    pairs = np.array([before.values, after.values])
    are_numbers = ~np.isnan(pairs).any(axis=0)
    pairs = pairs[:, are_numbers]
    if pairs.shape[1] < 2 or pairs[0].min() == pairs[0].max():
        return None
    pairs /= scale_of(pairs)
    changes, spreads = (pairs[0] - pairs[1]) ** 2 / 2, ((pairs - pairs.mean()) ** 2).mean(axis=0)
    total = float(changes.mean() / spreads.mean())
    deviations = (changes - total * spreads) / spreads.mean()
    half = Z * deviations.std(ddof=1) / math.sqrt(len(changes))
    if before.replicates is not None:  # the trials within a replicate are not independent
        by_trial = np.full(len(are_numbers), np.nan)
        by_trial[are_numbers] = deviations
        if found := mean_of(by_trial, before.replicates):
            half = found.ci95[1] - found.mean
    total = min(total, 1.0)  # cut first, or an estimate far above 1 would get an empty interval
    low, high = max(total - float(half), 0.0), min(total + float(half), 1.0)
    return DrawEffect(str(group.area), group.label, total, (low, high))


def _input_effect(nudge: Nudge, low: Output | None, high: Output | None) -> InputEffect:
    change = None
    if low and high and np.array_equal(np.isnan(low.values), np.isnan(high.values)):
        change = mean_of(high.values - low.values, high.replicates)
    return InputEffect(
        str(nudge.cell),
        nudge.look.label,
        nudge.value,
        nudge.low,
        nudge.high,
        low.mean if low else None,
        high.mean if high else None,
        change.ci95 if change else None,
        nudge.look.number_format,
    )
