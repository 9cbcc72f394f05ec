"""This module decides which inputs and which kind of random numbers each marking trial uses."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Cell
from simbook.simulation.stress import extreme
from simbook.values.boxed import Array
from simbook.values.draws import Draws

# A run whose scenario is MIXED divides its trials equally among the four kinds below.
MIXED = -1
# A trial has the key's own inputs, changed inputs, extreme random numbers, or both of the last two.
AS_GIVEN, VARIED, EXTREME, BOTH = range(4)


class Setting(NamedTuple):
    """The conditions of one marking run: which inputs its trials use, and how many there are.

    Despite its name, this is not an option that a user sets. It identifies a sample, so that the
    key and a submission can be calculated under the same conditions and the key's values can be
    cached.

    Attributes:
        scenario: The index in `Key.scenarios` of the inputs that every trial uses, where 0 means
            the key's own inputs. It may instead be MIXED.
        trials: The number of trials.
    """

    scenario: int
    trials: int

    @property
    def kinds(self) -> Array:
        """A code for each trial, which says how it tests an answer in a run of mixed trials.

        A trial has the original inputs (AS_GIVEN), changed inputs (VARIED), random numbers near 0
        or 1 (EXTREME), or both changed inputs and such random numbers (BOTH).
        """
        return _kinds(np.arange(self.trials))

    def draws(
        self, aliases: Mapping[Cell, Cell] | None = None, mirrored: frozenset[Cell] = frozenset()
    ) -> Draws:
        """Return the generator of the random numbers for this marking run.

        `aliases` maps a student's cell to the cell of the answer key whose random numbers it
        receives. A cell in `mirrored` gets 1 - U in place of each random number U.
        """
        warp = _partly_extreme if self.scenario == MIXED else None
        return Draws(0, {}, aliases or {}, warp, mirrored)


def _kinds(trials: Array) -> Array:
    return trials // 2 % 4


def _partly_extreme(uniforms: Array, columns: Array, trials: Array) -> Array:
    """Return the random numbers with those of half the trials pushed towards 0 or 1.

    Those trials test whether a student's answer is also right in rare cases.
    """
    pushed = 1 - (1 - extreme(uniforms, columns, trials))  # rounded so that 1 - U is exact
    return np.where(_kinds(trials) >= EXTREME, pushed, uniforms)
