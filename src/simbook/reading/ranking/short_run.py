"""Simulates a few trials of the likeliest results, to show which of them really vary."""

from typing import NamedTuple

import numpy as np

from simbook.engines.trials import sampled
from simbook.errors import CalculationError, LimitError
from simbook.plan.program import Program
from simbook.values import boxed
from simbook.values.boxed import Array
from simbook.values.draws import Draws
from simbook.xlsx.refs import find_cell

# The run aims to calculate no more values than this, so that a large workbook gets fewer trials.
_MOST_VALUES = 10_000_000
# With fewer trials than this, many cells that vary would look constant.
_FEWEST_TRIALS = 20
# More trials than this would take longer and seldom change the ranking.
_MOST_TRIALS = 200
# Numbers that are this close differ only by rounding, so they count as the same.
_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-9, 1e-12


class Sample(NamedTuple):
    """The values of one cell in the few trials that are run to guess a workbook's results."""

    numbers: Array  # from the trials that gave a number; TRUE counts as 1 and FALSE as 0
    trials: int  # how many trials were run
    is_constant: bool  # whether all the numbers are the same

    @property
    def may_be_rare_event(self) -> bool:
        """Whether the cell was always 0 or always 1, as the flag of a rare event would be."""
        return self.is_constant and self.numbers[0] in (0, 1)

    @property
    def share_without_number(self) -> float:
        """The share of the trials in which the cell held text or an error instead of a number."""
        return 1 - len(self.numbers) / self.trials


def short_run(program: Program, cells: list[int]) -> dict[int, Sample]:
    """Run a few trials, and return the values that each of the given cells took.

    A cell is left out if it cannot be calculated or is never a number. The run always uses the
    same draws, so the user's seed has no effect on it.
    """
    trials = int(np.clip(_MOST_VALUES // program.random.sum(), _FEWEST_TRIALS, _MOST_TRIALS))
    samples = {}
    for cell, values in _simulate(program, cells, trials).items():
        numbers = values[~np.isnan(values)]
        if len(numbers):
            is_constant = np.allclose(numbers, numbers[0], _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE)
            samples[cell] = Sample(numbers, trials, is_constant)
    return samples


def _simulate(program: Program, cells: list[int], trials: int) -> dict[int, Array]:
    """Return each cell's value in every trial, with NaN for a value that is not a number.

    If a calculation fails, the run starts again without the cells that depend on the failure.
    """
    while cells:
        places = [program.index.cells[cell] for cell in cells]
        try:
            data = sampled(program, Draws(), places, trials).data
        except (CalculationError, LimitError) as error:
            cause = program.ids([find_cell(program.model, error.cell)] if error.cell else places)
            lost = program.downstream(np.isin(np.arange(program.size), cause))
            if not lost[cells].any():
                break  # the same run would only fail again
            cells = [cell for cell in cells if not lost[cell]]
        else:
            data = np.where(boxed.kinds(data) == boxed.LOGICAL, boxed.keys(data), data)
            return dict(zip(cells, data, strict=True))
    return {}
