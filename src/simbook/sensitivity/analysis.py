"""Running the same trials again, with one group of draws made anew or one input changed."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simbook import limits
from simbook.calculation.inputs import changed_cells, notes_on_inputs
from simbook.calculation.notes import notes_on, warning_cells
from simbook.calculation.workbook import Workbook
from simbook.errors import CalculationError, InputError
from simbook.formula.address import Cell
from simbook.reading.draw_groups import Group, groups_of
from simbook.sensitivity.nudges import Changes, Nudge, nudges_of
from simbook.sensitivity.results import DrawEffect, Drivers, InputEffect, SensitivityResult
from simbook.simulation.estimates import Z, mean_of, scale_of
from simbook.simulation.gathering import gathering, warnings_in
from simbook.simulation.outputs import Refs, chosen_outputs, looks_of
from simbook.simulation.results import Output, SimulationResult
from simbook.simulation.runner import DEFAULT_TRIALS, Options
from simbook.simulation.sampler import Variants
from simbook.values.boxed import Array
from simbook.values.draws import Draws

_LEAST_TRIALS, _MOST_OUTPUTS, _MOST_GROUPS = 20, 50, 200
_FEW_CHANGES = 10
_ANEW = "/anew"  # no sheet's name has a slash, so these draws are no other cell's


def sensitivity(
    workbook: Workbook, refs: Refs, inputs: Mapping[str, Any], options: Options
) -> SensitivityResult:
    study = _Study(workbook, refs, inputs, options)
    notes = study.notes
    groups = [(x, names) for x in groups_of(study.program) if (names := study.reached_by(x.cells))]
    sources = Counter(name for _, names in groups for name in names)
    if len(groups) > _MOST_GROUPS:
        notes.append(f"only the first {_MOST_GROUPS} of {len(groups):,} groups of draws were tried")
    nudges = nudges_of(workbook, study.program, study.needed, notes)
    study.runs = 1 + len(groups[:_MOST_GROUPS]) + 2 * len(nudges)

    base = study.run("")
    drivers = {name: Drivers(output, [], []) for name, output in base.items()}
    seldom: dict[str, list[str]] = {}
    for group, names in groups[:_MOST_GROUPS]:
        again = study.run(None, anew=group.cells)
        for name in names:
            if effect := _draw_effect(group, base[name].values, again[name].values):
                if (np.abs(base[name].values - again[name].values) > 0).sum() < _FEW_CHANGES:
                    seldom.setdefault(name, []).append(effect.cells)
                is_all = sources[name] == 1
                drivers[name].draws.append(
                    replace(effect, total=1.0, ci95=(1.0, 1.0)) if is_all else effect
                )
    for nudge in nudges:
        low, high = (study.nudged(nudge, side, base) for side in (0, 1))
        for name in study.reached_by([*nudge.changes[0]]):
            drivers[name].inputs.append(_input_effect(nudge, low.get(name), high.get(name)))
    for name, found in drivers.items():
        found.draws.sort(key=lambda effect: -effect.total)
        found.inputs.sort(key=lambda effect: -abs(effect.change or 0))
        if name in seldom and sources[name] > 1:
            notes.append(
                f"drawing {', '.join(seldom[name])} anew changed {name} in fewer than "
                f"{_FEW_CHANGES} trials; if that is a rare event, all shares need more trials"
            )
    notes = list(dict.fromkeys(notes))
    run = SimulationResult(
        workbook.path, base, study.trials, options.seed, notes, inputs=inputs, shown=study.shown
    )
    return SensitivityResult(run, drivers)


class _Study:
    def __init__(
        self, workbook: Workbook, refs: Refs, inputs: Mapping[str, Any], options: Options
    ) -> None:
        self._workbook, self._options = workbook, options
        self._changes = changed_cells(workbook.model, inputs)
        self._unchanged = Variants(workbook, [self._changes])
        self.program, self.trials = self._unchanged.programs[0], options.trials or DEFAULT_TRIALS
        if self.trials < _LEAST_TRIALS:
            raise InputError(f"a sensitivity analysis needs at least {_LEAST_TRIALS} trials")
        self.notes = notes_on(self.program)
        cells, shown = chosen_outputs(self.program, refs, self.notes)
        self.outputs = {name: cells[name] for name in shown.in_full}
        self.shown = shown._replace(listed=[])
        if len(self.outputs) > _MOST_OUTPUTS:
            reason = f"{len(self.outputs):,} outputs are too many; the limit is {_MOST_OUTPUTS}"
            raise InputError(reason, workbook.path)
        self.notes += notes_on_inputs(
            workbook.model, inputs, self.program, [*self.outputs.values()]
        )
        self._cells = [*self.outputs.values(), *warning_cells(self.program.model)]
        limits.TRIALS.check(3 * self.trials * len(self._cells))
        self._looks = looks_of(workbook, self._cells)
        self.runs, self._done = 1, 0
        ids, none = self.program.index.ids, np.zeros(self.program.size, bool)
        self._reads = {
            name: self.program.needed_for(np.array([ids[cell]]), none) if cell in ids else none
            for name, cell in self.outputs.items()
        }
        self.needed = np.logical_or.reduce([*self._reads.values()])

    def reached_by(self, cells: Sequence[Cell]) -> list[str]:
        """The outputs that may depend on any of these cells."""
        ids = self.program.ids(cells)
        return [name for name, needed in self._reads.items() if needed[ids].any()]

    def run(
        self, where: str | None, *, anew: Sequence[Cell] = (), changes: Changes | None = None
    ) -> dict[str, Output]:
        """The sheet's own warnings are passed on, with `where` before them, unless that is None."""
        variants = (
            Variants(self._workbook, [self._changes | changes]) if changes else self._unchanged
        )
        aliases = {cell: cell._replace(sheet=cell.sheet + _ANEW) for cell in anew}
        before, self._done = self._done * self.trials, self._done + 1

        def progress(done: int, _: int) -> None:
            if self._options.progress:
                self._options.progress(before + done, self.runs * self.trials)

        with gathering(variants, Draws(self._options.seed, aliases=aliases), self._cells) as trials:
            found = trials.up_to(self.trials, self._looks, progress)[0]
        if where is not None:
            self.notes += [where + text for text in warnings_in(found[len(self.outputs) :])]
        return dict(zip(self.outputs, found, strict=False))

    def nudged(self, nudge: Nudge, side: int, base: Mapping[str, Output]) -> dict[str, Output]:
        where = f"at {nudge.cell}={(nudge.low, nudge.high)[side]:g}, "
        try:
            found = self.run(where, changes=nudge.changes[side])
        except CalculationError as error:
            self.notes.append(f"{where}{error.cell} cannot be calculated: {error.reason}")
            return {}
        self.notes += [
            f"{where}{name} is not a number in {output.errors:,} of {self.trials:,} trials"
            for name, output in found.items()
            if output.errors > base[name].errors
        ]
        return found


def _draw_effect(group: Group, first: Array, second: Array) -> DrawEffect | None:
    """Jansen's estimator, with the variance from both runs and an interval by the delta method."""
    pairs = np.array([first, second])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if pairs.shape[1] < 2 or pairs[0].min() == pairs[0].max():
        return None
    pairs /= scale_of(pairs)
    changes, spreads = (pairs[0] - pairs[1]) ** 2 / 2, ((pairs - pairs.mean()) ** 2).mean(axis=0)
    total = float(changes.mean() / spreads.mean())
    error = (changes - total * spreads).std(ddof=1) / math.sqrt(len(changes)) / spreads.mean()
    total, low, high = np.clip([total, total - Z * error, total + Z * error], 0, 1).tolist()
    return DrawEffect(str(group.area), group.label, total, (low, high))


def _input_effect(nudge: Nudge, low: Output | None, high: Output | None) -> InputEffect:
    change = None
    if low and high and np.array_equal(np.isnan(low.values), np.isnan(high.values)):
        change = mean_of(high.values - low.values)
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
