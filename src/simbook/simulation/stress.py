"""This module makes extreme random numbers and changed inputs for comparing two models.

Both can reveal a difference that ordinary trials would miss.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from simbook.formula.address import Cell
from simbook.formula.scalars import Scalar
from simbook.values import draws
from simbook.values.boxed import Array

_POWERS = np.array([1, 1.5, 2, 3, 5, 12, 40, 1000])


def extreme(uniforms: Array, columns: Array, trials: Array) -> Array:
    """Return uniform random numbers pushed towards 0 or 1, to test formulas on rare cases.

    `columns` and `trials` give the sheet column and the trial of each number. In an even-numbered
    trial, all the numbers are pushed the same way and equally hard. In an odd-numbered trial, each
    column gets its own direction and strength.
    """
    whose = np.where(trials % 2 == 1, columns, 0).astype(np.uint64)
    choice = draws.fold(np.zeros(1, np.uint64), (trials, whose)) >> np.uint64(32)
    power = _POWERS[(choice % len(_POWERS)).astype(int)]
    small = np.where(power > 40, uniforms * 1e-6, 1 - (1 - uniforms) ** (1 / power))
    return np.clip(
        np.where(choice >> np.uint64(8) & np.uint64(1), small, 1 - small), 1e-12, 1 - 1e-12
    )


def nudged_inputs(inputs: Mapping[Cell, Scalar]) -> Iterator[dict[Cell, Scalar]]:
    """Yield one copy of the inputs for each numeric input, with that input changed a little.

    A whole number changes by 1, and any other number shrinks by 15%.
    """
    for cell, value in inputs.items():
        if isinstance(value, float):
            changed = 0.85 * value if value % 1 else value - 1 if value > 1 else value + 1
            yield {**inputs, cell: changed}
