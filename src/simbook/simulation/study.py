"""Setting up and running an experiment from what a user asks for."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from simbook import limits
from simbook.calculation.inputs import changed_cells, notes_on_inputs
from simbook.calculation.notes import notes_on, warning_cells
from simbook.calculation.sampling import Sampling
from simbook.calculation.workbook import Workbook
from simbook.engines.choice import EngineUse
from simbook.formula.scalars import shown
from simbook.simulation.experiment import Experiment, Scenario
from simbook.simulation.gathering import Progress, gathering
from simbook.simulation.options import DEFAULT_TRIALS, Options
from simbook.simulation.outputs import Chosen, Refs, chosen_outputs, looks_of
from simbook.simulation.pooling import Pools
from simbook.simulation.reach import notes_on_reach
from simbook.simulation.results import Output, Shown, SimulationResult, is_in_words
from simbook.values.draws import Draws

_FIRST_ROUND, _MOST_FOR_PRECISION = 1_000, 10_000_000
_SURELY_CONSTANT = 100_000  # in fewer trials than this, no spread may only mean a rare event


class Outcome(NamedTuple):
    """The results of simulating a workbook in one scenario (one set of input values)."""

    outputs: dict[str, Output]
    warnings: list[str]  # what the workbook's own warning cells said
    trials: int
    engine: EngineUse | None
    is_precise: bool  # False if the trials ran out before the wanted precision was reached


class Study:
    """A workbook that is ready to simulate, with the user's inputs set and the outputs chosen.

    The commands simulate, sweep and sensitivity all use this. `kept` is the number of simulations
    whose results will be held at once, which is used to check the memory limit. With
    `main_outputs_only`, only the outputs for which a summary prints full statistics are simulated.
    """

    def __init__(
        self,
        workbook: Workbook,
        refs: Refs,
        inputs: Mapping[str, Any],
        options: Options,
        *,
        kept: int = 1,
        main_outputs_only: bool = False,
    ) -> None:
        self._workbook, self._options = workbook, options
        self.program = program = workbook.program_with(changed_cells(workbook.model, inputs))
        self._notes, warnings = notes_on(program), warning_cells(program.model)
        self.trials = options.trials or DEFAULT_TRIALS  # with a precision, the most that may be run
        room = limits.TRIALS.most // (self.trials * kept) - len(warnings)
        self._pools = Pools(workbook, program)
        others = refs if main_outputs_only else self._pools.take_headings(refs)
        if refs and not others:  # the user asked only for pooled outputs
            chosen = Chosen({}, Shown([], []))
        else:
            chosen = chosen_outputs(program, workbook.package, others, self._notes, room)
        self.outputs, self._shown = chosen.cells, chosen.shown
        if not main_outputs_only:
            self._pools.look_behind(self.outputs, self._shown, may_add=not refs)
        else:
            main = *self._shown.in_full, *chosen.released_main
            self.outputs = {name: self.outputs[name] for name in main}
            self._shown = self._shown._replace(listed=[])
        self.cells = [*self.outputs.values(), *warnings] or self._pools.first_cells[:1]
        if options.precision is not None and options.trials is None:
            self.trials = min(_MOST_FOR_PRECISION, limits.TRIALS.most // (len(self.cells) * kept))
        limits.TRIALS.check(self.trials * len(self.cells) * kept)
        read = [*self.outputs.values(), *self._pools.first_cells]
        self._on_inputs = notes_on_inputs(workbook.model, inputs, program, read)
        self._warning_count, self._on_pools = len(warnings), list[str]()
        self._looks = looks_of(workbook, self.cells)
        saved = program if options.sampling == "plain" else workbook.program
        self._sampling = Sampling(saved, options.sampling, options.seed)

    def run(self, scenarios: Sequence[Scenario], progress: Progress | None) -> list[Outcome]:
        """Simulate each scenario (set of changes) on the same random numbers, and list the results.

        If the user asked for a precision, trials are added until every output's mean is that
        precise, or until the largest allowed number of trials is reached.
        """
        options, most, count = self._options, self.trials, len(self.outputs)
        done, target = 0, most if options.precision is None else min(most, _FIRST_ROUND)
        while done < target:
            draws = Draws(options.seed, design=self._sampling.design(target))
            experiment = Experiment(self.program, self.cells, draws, scenarios)
            with gathering(experiment, options.engine, options.jobs) as trials:
                while done < target:
                    found, done = trials.up_to(target, self._looks, progress), target
                    wanted = (_trials_needed(x, options) for each in found for x in each[:count])
                    needed = max(wanted, default=done)
                    target = min(most, needed)
                    if draws.design:  # a design cannot be added to, so a larger one starts afresh
                        target = min(most, max(needed, 2 * done)) if needed > done else done
                        break
        named = [dict(zip(self.outputs, each[:count], strict=True)) for each in found]
        self._on_pools = self._pools.add_to(named, experiment, done, options)
        return [
            Outcome(
                outputs,
                _warnings_in(each[count : count + self._warning_count]),
                done,
                trials.engine,
                is_precise=needed <= done,
            )
            for outputs, each in zip(named, found, strict=True)
        ]

    def result(
        self, outcome: Outcome, inputs: Mapping[str, Any], *, is_brief: bool = False
    ) -> SimulationResult:
        """Return the `SimulationResult` for one simulated scenario, with all notes for the user.

        With `is_brief`, the search for unused draws is skipped if every output varied.
        """
        options, notes = self._options, self._notes + self._on_pools
        if not outcome.is_precise:
            notes.append(
                f"the requested precision of {options.precision} was not reached in "
                f"{outcome.trials:,} trials, so a 95% interval may be wider than you asked for"
            )
        shown = self._pools.arranged(outcome.outputs, self._shown)
        if not (is_brief and all(output.sd for output in outcome.outputs.values())):
            notes += notes_on_reach(self._workbook, self.program, inputs, outcome.outputs, shown)
        return SimulationResult(
            self._workbook.path,
            {name: outcome.outputs[name] for name in (*shown.all, *outcome.outputs)},
            outcome.trials,
            options.seed,
            notes + self._sampling.notes + outcome.warnings + self._on_inputs,
            outcome.engine,
            sampling=options.sampling,
            inputs=inputs,
            shown=shown,
        )


def _trials_needed(output: Output, options: Options) -> int:
    """Estimate how many trials in all would give this output the wanted precision."""
    done = len(output.values)
    if options.precision is not None and is_in_words(output):
        shares = [(x.share, max(x.ci95[1] - x.share, x.share - x.ci95[0])) for x in output.outcomes]
        return max(_trials_for(half, options.tolerance(share), done) for share, half in shares)
    if options.precision is None or output.ci95 is None or output.mean is None:
        return done
    if output.sd == 0:
        return _SURELY_CONSTANT if output.is_random else done
    return _trials_for(output.ci95[1] - output.mean, options.tolerance(output.mean), done)


def _trials_for(half: float, allowed: float, done: int) -> int:
    """Estimate how many trials in all would narrow an interval from ±`half` to ±`allowed`."""
    if half <= allowed:
        return done
    growth = min(half / allowed, 4) ** 2 if allowed else 16
    return math.ceil(1.05 * done * growth / _FIRST_ROUND) * _FIRST_ROUND


def _warnings_in(cells: Sequence[Output]) -> list[str]:
    """Return a note for each text that the workbook's warning cells showed."""
    return [
        f"{output.cell} warns in {problem.trials:,} of {len(output.values):,} trials: "
        f"{problem.value}"
        for output in cells
        for problem in output.problems
        if problem.value not in (shown(""), shown(None))
    ]
