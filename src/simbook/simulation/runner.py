"""Simulating a workbook at one set of inputs, or at each value of a sweep."""

from collections.abc import Collection, Mapping
from typing import Any

from simbook.calculation.inputs import changed_cells
from simbook.calculation.workbook import Workbook
from simbook.errors import InputError
from simbook.simulation.experiment import Scenario
from simbook.simulation.options import Options
from simbook.simulation.outputs import Refs
from simbook.simulation.results import SimulationResult, SweepResult
from simbook.simulation.study import Study

# Looking for unused draws can cost as much as a short run, and a switch has only a few values.
_FULLY_EXPLAINED = 5


def simulate(
    workbook: Workbook, cells: Refs, inputs: Mapping[str, Any], options: Options
) -> SimulationResult:
    """Simulate a workbook, and return statistics of the chosen cells over all the trials.

    `Book.simulate` describes the arguments.
    """
    study = Study(workbook, cells, inputs, options)
    (outcome,) = study.run([Scenario()], options.progress)
    return study.result(outcome, inputs)


def sweep(
    workbook: Workbook,
    ref: str,
    values: Collection[Any],
    cells: Refs,
    inputs: Mapping[str, Any],
    options: Options,
) -> SweepResult:
    """Simulate a workbook once for each of `values` in the input cell or range `ref`.

    Every simulation uses the same random numbers. `Book.sweep` describes the arguments.
    """
    if not len(values):
        raise InputError(f"the sweep of {ref} has no values; give it at least one", workbook.path)
    if isinstance(values, str) and any(map(str.isdigit, values)):
        reason = f"the values of a sweep must be a list, such as [10, 12], not the text {values!r}"
        raise InputError(reason, workbook.path)
    scenarios = [Scenario(changed_cells(workbook.model, {ref: value})) for value in values]
    each_inputs = [{**inputs, ref: value} for value in values]
    study = Study(workbook, cells, each_inputs[0], options, kept=len(values))
    runs = [
        study.result(outcome, each_inputs[place], is_brief=place >= _FULLY_EXPLAINED)
        for place, outcome in enumerate(study.run(scenarios, options.progress))
    ]
    entered = [tuple(scenario.changes.values()) for scenario in scenarios]
    return SweepResult(ref, [each if len(each) > 1 else each[0] for each in entered], runs)
