"""An experiment: some cells of a workbook, calculated on the same draws in several scenarios.

A simulation has one scenario, and a sweep has one for each value. A sensitivity analysis has one
for each changed input and each group of draws. The marker has one for each set of varied inputs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from simbook.engines.sharing import is_worth_sharing
from simbook.engines.trials import Probe, sampled
from simbook.formula.address import Cell
from simbook.formula.scalars import Scalar
from simbook.plan.program import Program
from simbook.values.boxed import Array, Texts, box_all
from simbook.values.draws import Draws
from simbook.xlsx.model import Model

# No sheet's name has a slash, so draws that are addressed under this ending belong to no real cell.
_REDRAWN = "/anew"


@dataclass(frozen=True)
class Scenario:
    """The changes to make to a workbook for one simulation, such as new values for its inputs.

    `Scenario()` makes no changes.
    """

    changes: Mapping[Cell, Scalar] = field(default_factory=dict)  # values to put into cells
    redrawn: Sequence[Cell] = ()  # random cells that get other draws than in the other scenarios


@dataclass(frozen=True)
class Experiment:
    """A request to simulate some cells several times, each time with different changes made.

    Each set of changes is a scenario. The scenarios all take their random numbers from `draws`, so
    their results can be compared. A scenario may change only cells that hold no formula.
    """

    program: Program
    cells: Sequence[Cell]
    draws: Draws
    scenarios: Sequence[Scenario]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the experiment for a worker process, without its calculation plan.

        The plan cannot be pickled, so the worker makes it again from the workbook's contents.
        """
        model, now = self.program.model, self.program.now
        return _planned_again, (model, now, self.cells, self.draws, self.scenarios)

    def program_for(self, scenario: int) -> Program:
        """Return the workbook's calculation plan with the inputs of scenario number `scenario`."""
        return self.program.with_values(self.scenarios[scenario].changes)

    def draws_for(self, scenario: int) -> Draws:
        """Return the source of random numbers for scenario number `scenario`.

        All scenarios get the same numbers, except in cells that a scenario lists in `redrawn`.
        """
        redrawn = self.scenarios[scenario].redrawn
        aliases = {cell: cell._replace(sheet=cell.sheet + _REDRAWN) for cell in redrawn}
        return replace(self.draws, aliases=aliases) if aliases else self.draws

    @cached_property
    def inputs(self) -> Probe:
        """A table of the value in each scenario of every cell that any scenario changes.

        The table has a row for each such cell and a column for each scenario.
        """
        changes, unchanged = [each.changes for each in self.scenarios], self.program.model.constants
        cells, texts = list(dict.fromkeys(cell for each in changes for cell in each)), Texts()
        with texts.in_use():
            values = box_all(
                each.get(cell, unchanged.get(cell)) for cell in cells for each in changes
            )
        return Probe(cells, values.reshape(-1, len(changes)), texts)

    def shares_one_run(self, trials: int) -> bool:
        """Return whether to compile the workbook once for all scenarios, rather than once for each.

        The shared code receives each scenario's input values as data, so those must all be numbers.
        `trials` is the number of trials of each scenario.
        """
        if len(self.scenarios) == 1 or any(each.redrawn for each in self.scenarios):
            return False
        if np.isnan(self.inputs.data).any():  # some value is not a number
            return False
        ids = self.program.ids
        return is_worth_sharing(self.program, ids(self.cells), ids(self.inputs.cells), trials)

    def interleaved(self, scenario_of_trial: Array, given: Probe | None = None) -> Probe:
        """Run a series of trials in which each trial may use a different scenario's input values.

        Trial k uses scenario number `scenario_of_trial[k]`. Return the values of the experiment's
        cells in every trial, including any text and errors. `given` may supply a value in each
        trial for some other cells, which are then not calculated.
        """
        inputs = replace(self.inputs, data=self.inputs.data[:, scenario_of_trial])
        if given:
            data = np.concatenate([inputs.data, given.in_terms_of(inputs.texts)])
            inputs = Probe([*inputs.cells, *given.cells], data, inputs.texts)
        return sampled(self.program, self.draws, self.cells, len(scenario_of_trial), inputs)


def _planned_again(
    model: Model, now: float, cells: Sequence[Cell], draws: Draws, scenarios: Sequence[Scenario]
) -> Experiment:
    program = Program(model)
    program.now = now
    return Experiment(program, cells, draws, scenarios)
