"""Simulating and sweeping: which trials to run, and how many."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simbook import limits
from simbook.calculation.inputs import changed_cells, notes_on_inputs
from simbook.calculation.notes import notes_on, warning_cells
from simbook.calculation.sampling import Sampling, check_sampling, check_trials, is_count
from simbook.calculation.workbook import Workbook
from simbook.errors import InputError
from simbook.simulation.gathering import Progress, gathering, warnings_in
from simbook.simulation.outputs import Refs, chosen_outputs, looks_of
from simbook.simulation.results import Output, SimulationResult, SweepResult
from simbook.simulation.sampler import Variants
from simbook.values.draws import Draws

DEFAULT_TRIALS = 10_000
_FIRST_ROUND, _MOST_FOR_PRECISION = 1_000, 10_000_000
_SURELY_CONSTANT = 100_000  # before this, no spread may only mean that an event is rare
_MOST_JOBS = 61


@dataclass(frozen=True)
class Options:
    trials: int | None
    seed: int
    precision: float | str | None = None
    jobs: int = 1
    progress: Progress | None = None
    engine: str | None = None
    sampling: str = "plain"

    def __post_init__(self) -> None:
        check_sampling(self.sampling)
        if self.trials is not None:
            check_trials(self.trials)
        if not is_count(self.jobs) or self.jobs > _MOST_JOBS:
            raise InputError(
                f"jobs must be a whole number from 1 to {_MOST_JOBS}, not {self.jobs!r}"
            )
        if self.precision is not None:
            self.tolerance(1.0)

    def tolerance(self, mean: float) -> float:
        """How far the interval may reach from this mean."""
        text = str(self.precision).strip()
        try:
            amount = float(text.removesuffix("%"))
        except ValueError:
            amount = math.nan
        if not 0 < amount < math.inf:
            raise InputError(f"the precision must be above 0, such as 0.05 or 1%, not {text!r}")
        return amount * abs(mean) / 100 if text.endswith("%") else amount


def simulate(
    workbook: Workbook, cells: Refs, inputs: Mapping[str, Any], options: Options
) -> SimulationResult:
    variants = Variants(workbook, [changed_cells(workbook.model, inputs)])
    return _simulate_each(variants, [inputs], cells, options)[0]


def sweep(
    workbook: Workbook,
    ref: str,
    values: Sequence[Any],
    cells: Refs,
    inputs: Mapping[str, Any],
    options: Options,
) -> SweepResult:
    if not len(values):
        raise InputError(f"the sweep of {ref} has no values", workbook.path)
    common = changed_cells(workbook.model, inputs)
    changes = [changed_cells(workbook.model, {ref: value}) for value in values]
    variants = Variants(workbook, [{**common, **change} for change in changes])
    runs = _simulate_each(variants, [{**inputs, ref: x} for x in values], cells, options)
    typed = [tuple(change.values()) for change in changes]
    return SweepResult(ref, [each if len(each) > 1 else each[0] for each in typed], runs)


def _simulate_each(
    variants: Variants, inputs: Sequence[Mapping[str, Any]], refs: Refs, options: Options
) -> list[SimulationResult]:
    """The same trials of each program."""
    programs, workbook = variants.programs, variants.workbook
    notes, warnings = notes_on(programs[0]), warning_cells(programs[0].model)
    most = options.trials or DEFAULT_TRIALS
    room = limits.TRIALS.most // (most * len(programs)) - len(warnings)
    outputs, shown = chosen_outputs(programs[0], refs, notes, room)
    cells = [*outputs.values(), *warnings]
    if options.precision is not None and options.trials is None:
        most = min(_MOST_FOR_PRECISION, limits.TRIALS.most // (len(cells) * len(programs)))
    limits.TRIALS.check(most * len(cells) * len(programs))
    on_inputs = notes_on_inputs(workbook.model, inputs[0], programs[0], [*outputs.values()])
    looks = looks_of(workbook, cells)
    source = programs[0] if options.sampling == "plain" else workbook.program
    sampling = Sampling(source, options.sampling, options.seed)

    done, target = 0, most if options.precision is None else min(most, _FIRST_ROUND)
    while done < target:
        draws = Draws(options.seed, design=sampling.design(target))
        with gathering(variants, draws, cells, options.engine, options.jobs) as trials:
            while done < target:
                results, done = trials.up_to(target, looks, options.progress), target
                wanted = (output for found in results for output in found[: len(outputs)])
                needed = max(_trials_needed(output, options) for output in wanted)
                target = min(most, needed)
                if draws.design:  # a design cannot be added to, so a larger one starts afresh
                    target = min(most, max(needed, 2 * done)) if needed > done else done
                    break
    if needed > done:
        notes.append(f"the precision of {options.precision} was not reached in {done:,} trials")
    return [
        SimulationResult(
            workbook.path,
            dict(zip(outputs, found, strict=False)),
            done,
            options.seed,
            notes + sampling.notes + warnings_in(found[len(outputs) :]) + on_inputs,
            trials.engine,
            sampling=options.sampling,
            inputs=given,
            shown=shown,
        )
        for found, given in zip(results, inputs, strict=True)
    ]


def _trials_needed(output: Output, options: Options) -> int:
    done = len(output.values)
    if options.precision is None or output.ci95 is None or output.mean is None:
        return done
    half, allowed = output.ci95[1] - output.mean, options.tolerance(output.mean)
    if output.sd == 0:
        return _SURELY_CONSTANT if output.is_random else done
    if half <= allowed:
        return done
    growth = min(half / allowed, 4) ** 2 if allowed else 16
    return math.ceil(1.05 * done * growth / _FIRST_ROUND) * _FIRST_ROUND
