"""Simulates a few trials of the likeliest results, to show which of them really vary."""

from typing import NamedTuple

import numpy as np

from simbook.engines.trials import sampled
from simbook.errors import CalculationError, LimitError
from simbook.plan.program import Program
from simbook.values import boxed
from simbook.values.boxed import Array, Texts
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
    is_constant: bool  # whether all the numbers, or else all the texts, are the same
    fingerprint: bytes  # equal for two cells that took the same values
    words: tuple[str, ...] = ()  # the different texts, if the cell was never a number

    @property
    def may_be_rare_event(self) -> bool:
        """Whether the cell was always 0 or always 1, as the flag of a rare event would be."""
        return self.is_constant and not self.words and self.numbers[0] in (0, 1)

    @property
    def share_without_number(self) -> float:
        """The share of the trials in which the cell held text or an error instead of a number."""
        return 1 - len(self.numbers) / self.trials

    @property
    def has_fractions(self) -> bool:
        """Whether any of the numbers is not a whole number."""
        return bool((self.numbers % 1).any())

    @property
    def is_share(self) -> bool:
        """Whether all the numbers lie between 0 and 1."""
        return bool(((self.numbers >= 0) & (self.numbers <= 1)).all())

    @property
    def is_about_zero(self) -> bool:
        """Whether the numbers are positive and negative about equally often."""
        signs = np.sign(self.numbers)
        return bool(abs(signs.sum()) < len(signs) / 3)


def short_run(program: Program, cells: list[int]) -> dict[int, Sample]:
    """Run a few trials, and return the values that each of the given cells took.

    A cell is left out if it cannot be calculated or is never a number or a text. The run always
    uses the same draws, so the user's seed has no effect on it.
    """
    trials = int(np.clip(_MOST_VALUES // program.random.sum(), _FEWEST_TRIALS, _MOST_TRIALS))
    samples = {}
    found, texts = _simulate(program, cells, trials)
    for cell, values in found.items():
        numbers = values[~np.isnan(values)]
        if len(numbers):
            is_constant = np.allclose(numbers, numbers[0], _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE)
            samples[cell] = Sample(numbers, trials, is_constant, numbers.tobytes())
        elif len(codes := boxed.bits(values)[boxed.is_kind(values, boxed.TEXT)]):
            words = tuple(texts.strings[k] for k in np.unique(codes & boxed.DETAIL))
            samples[cell] = Sample(numbers, trials, len(words) == 1, codes.tobytes(), words)
    return samples


def _simulate(program: Program, cells: list[int], trials: int) -> tuple[dict[int, Array], Texts]:
    """Return each cell's value in every trial, and the texts that the encoded values refer to.

    If a calculation fails, the run starts again without the cells that depend on the failure.
    """
    while cells:
        places = [program.index.cells[cell] for cell in cells]
        try:
            probe = sampled(program, Draws(), places, trials)
        except (CalculationError, LimitError) as error:
            cause = program.ids([find_cell(program.model, error.cell)] if error.cell else places)
            lost = program.downstream(np.isin(np.arange(program.size), cause))
            if not lost[cells].any():
                break  # the same run would only fail again
            cells = [cell for cell in cells if not lost[cell]]
        else:
            data = probe.data
            data = np.where(boxed.kinds(data) == boxed.LOGICAL, boxed.keys(data), data)
            return dict(zip(cells, data, strict=True)), probe.texts
    return {}, Texts()
