"""Offering a sheet's own replications as an output, in which every row of every trial is a value.

When a sheet repeats its model in 1,000 rows and takes their average, the spread of that average is
only the sheet's sampling error. The risk that its author cares about is the spread of one row.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from simbook.calculation.workbook import Workbook
from simbook.errors import InputError, counted
from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.reading.locating import Ambiguous
from simbook.reading.replications import Replications, replications_in
from simbook.reading.summaries import FREQUENCY_TABLE, Summaries, Summary
from simbook.simulation.experiment import Experiment
from simbook.simulation.gathering import gathering
from simbook.simulation.options import Options
from simbook.simulation.outputs import Refs, area_of, looks_of
from simbook.simulation.results import Output, Problem, Shown, SimulationResult
from simbook.xlsx.refs import find_cell
from simbook.xlsx.stamp import read_stamp

_MOST_POOLS, _MOST_SUMMARIES = 3, 20
_MOST_VALUES, _MOST_VALUES_IN_A_SWEEP = 2_000_000, 10_000_000  # of each pooled output


class Pools:
    """The blocks of replications that a simulation offers as outputs, and its summaries of them."""

    def __init__(self, workbook: Workbook, program: Program) -> None:
        self._workbook, self._program, self._found = workbook, program, Summaries(program)
        self._blocks: dict[str, Replications] = {}  # by the name of the pooled output
        self._summaries: dict[str, Summary] = {}  # by the name of the ordinary output
        self._are_asked_for = False

    @property
    def first_cells(self) -> list[Cell]:
        """One cell of each block."""
        return [block.cells[0] for block in self._blocks.values()]

    def take_headings(self, refs: Refs) -> list[str]:
        """Pool the replications that `refs` names by their heading, and return the other refs."""
        rest = []
        for ref in [refs] if refs and isinstance(refs, str) else refs or ():
            block = None
            try:
                area_of(self._program, ref, [])
            except Ambiguous as error:
                block = error.area and self._found.replications_in(error.area)
            if block and block.are_numbers:
                self._blocks[ref], self._are_asked_for = block, True
            else:
                rest.append(ref)
        return rest

    def look_behind(self, outputs: Mapping[str, Cell], shown: Shown, *, may_add: bool) -> None:
        """Find which of the shown outputs summarise replications.

        With `may_add`, those replications become outputs too. A data table's do not, since the cell
        that it repeats is simulated instead. A column of 0s and 1s says nothing that its average
        does not, so it is added only if there is no other.
        """
        if read_stamp(self._program.model):  # a workbook that simbook built declares its outputs
            return
        found = {name: self._found.of(outputs[name]) for name in shown.all[:_MOST_SUMMARIES]}
        self._summaries = {name: summary for name, summary in found.items() if summary}
        blocks = dict.fromkeys(block for x in self._summaries.values() for block in x.of)
        usable = [x for x in blocks if may_add and x.are_numbers and not x.in_data_table]
        best = [block for block in usable if not block.are_flags] or usable
        self._blocks |= {str(block.area): block for block in best[:_MOST_POOLS]}

    def add_to(
        self,
        found: Sequence[dict[str, Output]],
        experiment: Experiment,
        trials: int,
        options: Options,
    ) -> list[str]:
        """Add the pooled outputs to each scenario's outputs, and label the summaries among those.

        It returns notes for the user.
        """
        notes = []
        holds = cache(partial(_holds_in_every_scenario, experiment))
        for name, summary in self._summaries.items():
            for outputs in found if all(map(holds, summary.of)) else ():
                outputs[name].summarises = summary.words
        for name, block in self._blocks.items():
            if not holds(block):
                reason = f"the cells of {block.area} are not alike at every value of the sweep"
                if self._are_asked_for:
                    raise InputError(f"{reason}; name one of them", self._workbook.path)
                notes.append(f"{reason}, so they were not pooled")
                continue
            pooled = _pooled_outputs(self._workbook, block, experiment, trials, options)
            for outputs, output in zip(found, pooled, strict=True):
                outputs[name] = output
            notes.append(_note_on(block, len(pooled[0].values) // len(block.cells), trials))
        return notes

    def arranged(self, outputs: Mapping[str, Output], shown: Shown) -> Shown:
        """Return the outputs to show, with the pooled ones among them.

        The first comes straight after the best result, or before it if that is part of a frequency
        table. Any others are listed in brief, unless the user asked for them.
        """
        pools = [name for name in self._blocks if name in outputs]
        if not pools or self._are_asked_for:
            return shown._replace(in_full=pools + shown.in_full)
        place = 0 if self._is_in_frequency_table(outputs[shown.in_full[0]].cell) else 1
        in_full = [*shown.in_full[:place], pools[0], *shown.in_full[place:]]
        return shown._replace(in_full=in_full, listed=[*pools[1:], *shown.listed])

    def _is_in_frequency_table(self, ref: str) -> bool:
        program = self._program
        anchor = program.anchor_of[program.index.ids[find_cell(program.model, ref)]]
        copies = int((program.shape_of[program.anchor_of] == program.shape_of[anchor]).sum())
        counts = program.shape(anchor).functions & {"FREQUENCY", "COUNTIF", "COUNTIFS"}
        return bool(counts) and copies >= FREQUENCY_TABLE


def show_pooled_first(run: SimulationResult) -> None:
    """Move a run's pooled outputs to the front of its summary, where a threshold is asked about."""
    pooled = [name for name in run.shown.all if run[name].pooled]
    in_full, listed = ([x for x in names if x not in pooled] for names in run.shown[:2])
    run.shown = run.shown._replace(in_full=pooled + in_full, listed=listed)


def _note_on(block: Replications, used: int, trials: int) -> str:
    which = "all trials" if used == trials else f"the first {counted(used, 'trial')}"
    return (
        f"the sheet repeats its model in the {block.size_in_words} of {block.area}, so their "
        f"values in {which} were pooled to show how much one outcome varies"
    )


def _holds_in_every_scenario(experiment: Experiment, block: Replications) -> bool:
    """Return whether a block is still the same replications when each scenario's inputs are set.

    For example, yearly rows are alike while a growth rate is 0, and differ at any other rate.
    """
    programs = map(experiment.program_for, range(1, len(experiment.scenarios)))
    found = (replications_in(program, block.area) for program in programs)
    return all(other and other.cells == block.cells for other in found)


def _pooled_outputs(
    workbook: Workbook, block: Replications, experiment: Experiment, trials: int, options: Options
) -> list[Output]:
    """Calculate a block in each of an experiment's scenarios, and return an output for each.

    If the trials would give too many values to keep, only the first trials are used.
    """
    rows, design = len(block.cells), experiment.draws.design
    most = min(_MOST_VALUES, _MOST_VALUES_IN_A_SWEEP // len(experiment.scenarios))
    used = min(trials, max(1, most // rows))
    with gathering(replace(experiment, cells=block.cells), options.engine) as run:
        run.up_to(used, [])
    captions, (look,) = Captions(workbook.model), looks_of(workbook, block.cells[:1])
    heading = captions.beside if block.area.height == 1 else captions.above
    return [
        Output(
            str(block.area),
            numbers.T.ravel(),
            _merged(problems),
            True,
            label=heading(block.cells[0]) or look.label,
            number_format=look.number_format,
            # Part of a design is treated as plain trials, which errs towards a wider interval.
            replicates=design.bounds if design and used == trials else None,
            pooled=rows,
        )
        for numbers, problems in run.so_far()
    ]


def _merged(problems: Sequence[Problem]) -> list[Problem]:
    """Add up the problems of all rows that have the same value, with the commonest first."""
    found: dict[str, Problem] = {}
    for problem in sorted(problems, key=lambda each: each.first_trial):
        earlier = found.get(problem.value) or replace(problem, trials=0)
        found[problem.value] = replace(earlier, trials=earlier.trials + problem.trials)
    return sorted(found.values(), key=lambda each: -each.trials)
