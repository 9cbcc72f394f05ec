"""Other values for a key's inputs, which expose a number that was typed into a formula.

A changed input stays the kind of thing it was: whole numbers stay whole, probabilities stay
probabilities that add up to 1, and a rising list still rises.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from simbook.formula.address import Cell
from simbook.formula.scalars import Scalar
from simbook.xlsx.model import Model

Inputs = dict[Cell, Scalar]

_SCENARIOS = 3
_FACTORS = (1.37, 0.69, 1.21, 0.78, 1.53, 0.61, 1.29)
_LONGEST_LIST = 12  # past this, 1, 2, 3, ... numbers the rows and is no input
_MOST_TRIES = 150


def varied(model: Model, inputs: Inputs, is_safe: Callable[[Inputs], bool]) -> list[Inputs]:
    """A few sets of inputs, in each of which as many as can safely change have changed."""
    numbers = {cell: value for cell, value in inputs.items() if isinstance(value, float)}
    groups, scenarios = list(_groups(numbers)), []
    for scenario in range(_SCENARIOS):
        choices = [
            [c for c in _changes(group, numbers, scenario + 2 * k) if _is_valid(model, c)]
            for k, group in enumerate(groups)
        ]
        current = inputs | {cell: x for found in choices if found for cell, x in found[0].items()}
        if not is_safe(current):
            current = inputs
            for found in choices[:_MOST_TRIES]:
                current = next((new for c in found if is_safe(new := current | c)), current)
        if current != inputs:
            scenarios.append(current)
    return scenarios


def _is_valid(model: Model, change: Inputs) -> bool:
    return all(
        rule.allows(value)
        for rule in model.rules
        for cell, value in change.items()
        if any(area.holds(cell) for area in rule.areas)
    )


def _lines(cells: Sequence[Cell], down: int, across: int) -> Iterator[list[Cell]]:
    known = set(cells)
    for first in (cell for cell in cells if cell.moved(-down, -across) not in known):
        line = [first]
        while line[-1].moved(down, across) in known:
            line.append(line[-1].moved(down, across))
        yield line


def _adds_to_one(values: Sequence[float]) -> bool:
    return len(values) > 1 and min(values) >= 0 and abs(math.fsum(values) - 1) < 1e-9


def _rises(values: Sequence[float]) -> bool:
    return len(values) > 2 and all(a <= b for a, b in pairwise(values)) and values[0] < values[-1]


def _groups(numbers: dict[Cell, float]) -> Iterator[list[Cell]]:
    """Lists that must change together, and then each other number by itself."""
    left = dict.fromkeys(sorted(numbers))
    for belongs_together in (_adds_to_one, _rises):
        for step in ((1, 0), (0, 1)):
            for line in list(_lines(list(left), *step)):
                if belongs_together([numbers[cell] for cell in line]):
                    yield line
                    for cell in line:
                        del left[cell]
    yield from ([cell] for cell in left)


def _changes(group: list[Cell], numbers: dict[Cell, float], turn: int) -> Iterator[Inputs]:
    """From the boldest change to the mildest, each way."""
    values, factor = [numbers[cell] for cell in group], _FACTORS[turn % len(_FACTORS)]
    if len(values) > _LONGEST_LIST and all(b - a == 1 for a, b in pairwise(values)):
        return
    for scale in (factor, 1 / factor, factor**0.2, factor**-0.2):
        yield dict(zip(group, _changed(values, scale), strict=True))


def _changed(values: list[float], scale: float) -> list[float]:
    if _adds_to_one(values) and max(values) < 1:
        tilted = [x * scale ** (k % 3 - 1) for k, x in enumerate(values)]
        return [x / math.fsum(tilted) for x in tilted]
    if all(x % 1 == 0 for x in values):
        step = 1 if scale > 1 else -1
        if len(values) == 1:
            scaled = float(round(values[0] * scale))
            return [values[0] + step if scaled == values[0] else scaled]
        # A list that starts at 0 may be a look-up table, which must go on starting there.
        return [
            x + (x != 0) * (k + 1) * max(1, round(abs(x * (scale - 1)) / len(values)))
            for k, x in enumerate(values)
        ]
    if all(0 <= x <= 1 for x in values):
        return [x * scale / (1 - x + x * scale) for x in values]  # by odds, so 0 and 1 stay
    return [x * scale for x in values]
