"""This module chooses other values for a key's inputs, to expose numbers hard-coded in formulas.

A changed input remains plausible. It keeps its sign and its number of decimals, probabilities still
add up to 1, an ascending list still ascends, and neighbouring inputs keep their order.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from simbook.formula.address import Cell
from simbook.formula.scalars import Scalar
from simbook.reading.inputs import Input, total_of
from simbook.xlsx.model import Model

Changes = dict[Cell, Scalar]

_SCENARIOS, _MOST_SCENARIOS = 3, 6
_FACTORS = (1.37, 0.69, 1.21, 0.78, 1.53, 0.61, 1.29)
_MOST_TRIES = 150
_MOST_DECIMALS = 6


def varied(
    model: Model, inputs: Sequence[Input], is_safe: Callable[[Changes], bool]
) -> list[Changes]:
    """Return a few sets of other values for a key's inputs, with which answers will be tested.

    Each set maps cells to their new values, and changes as many inputs as it can. `is_safe` is a
    function that says whether the key still works with a given set of changes.
    """
    count = max([_SCENARIOS, *(min(len(each.choices), _MOST_SCENARIOS) for each in inputs)])
    scenarios = []
    for turn in range(count):
        changes = _chosen(model, inputs, turn, lambda _: True)
        if changes and not is_safe(changes):
            changes = _chosen(model, inputs[:_MOST_TRIES], turn, is_safe)
        if changes:
            scenarios.append(changes)
    return scenarios


def _chosen(
    model: Model, inputs: Sequence[Input], turn: int, is_safe: Callable[[Changes], bool]
) -> Changes:
    """Return one set of new values for a key's inputs, as a mapping from cells to values.

    Each input gets the first candidate value that is valid and that the function `is_safe` accepts.
    `turn` counts the sets, from 0, so that each set gets different values.
    """
    chosen: Changes = {}
    moves = set[tuple[Scalar, Scalar]]()
    singles = {each.cells[0] for each in inputs if len(each.cells) == 1}
    for place, each in enumerate(inputs):
        first = each.cells[0]
        options = [
            change
            for change in _changes(model, each, turn, turn + 2 * place)
            if _is_valid(model, change)
            and (first not in singles or _keeps_order(model, first, change[first], chosen, singles))
        ]
        # Equal inputs should get different values, or a formula could use the wrong one unnoticed.
        options.sort(key=lambda change: (model.constants[first], change[first]) in moves)
        for change in options:
            if is_safe(chosen | change if len(inputs) <= _MOST_TRIES else change):
                chosen |= change
                moves.add((model.constants[first], change[first]))
                break
    return {cell: x for cell, x in chosen.items() if x != model.constants[cell]}


def _is_valid(model: Model, change: Changes) -> bool:
    """Return whether every new value passes the data validation of its cell."""
    return all(
        rule.allows(value)
        for rule in model.rules
        for cell, value in change.items()
        if any(area.holds(cell) for area in rule.areas)
    )


def _keeps_order(
    model: Model, cell: Cell, new: Scalar, chosen: Mapping[Cell, Scalar], singles: set[Cell]
) -> bool:
    """Return whether a changed input is still above or below each adjacent input, as it was before.

    For example, a lower limit must stay below the upper limit in the next cell. `new` is the
    proposed value for `cell`, `chosen` holds the changes made so far, and `singles` holds the
    inputs that are single cells.
    """
    old = model.constants[cell]
    for other in singles & {cell.moved(1), cell.moved(-1), cell.moved(0, 1), cell.moved(0, -1)}:
        was = model.constants[other]
        match old, new, was, chosen.get(other, was):
            case float(a), float(b), float(c), float(d) if a != c and (a - c) * (b - d) <= 0:
                return False
    return True


def _changes(model: Model, each: Input, scenario: int, turn: int) -> Iterator[Changes]:
    """Yield candidate values with which to test the input `each`, as mappings from cells to values.

    Numbers are moved both up and down, with the larger changes first, and `turn` selects the size
    of the change. An input with a fixed list of choices gets one candidate, which `scenario`
    selects from that list.
    """
    if each.choices:
        place = each.choices.index(model.constants[each.cells[0]]) + 1 + scenario
        yield {each.cells[0]: each.choices[place % len(each.choices)]}
        return
    values = [x for cell in each.cells if isinstance(x := model.constants[cell], float)]
    factor = _FACTORS[turn % len(_FACTORS)]
    scales = (factor, 1 / factor, factor**0.2, factor**-0.2)
    options = [_changed(values, scale, k) for k in (turn, turn + 1) for scale in scales]
    if 0 in values and not total_of(values):
        # A list that starts at 0 may be a look-up table, which must still start at 0.
        kept = [[new if old else 0.0 for old, new in zip(values, x, strict=True)] for x in options]
        options = [*options, *kept, [x or 0.25 for x in values]] if each.is_sure else kept
    for new in options:
        if new != values:
            change: Changes = dict(zip(each.cells, new, strict=True))
            for line, rule in each.followers:
                change |= zip(line, rule(new), strict=True)
            yield change


def _decimals(values: Sequence[float]) -> int:
    fits = (k for k in range(_MOST_DECIMALS + 1) if all(round(x, k) == x for x in values))
    return next(fits, 12)


def _changed(values: list[float], scale: float, turn: int) -> list[float]:
    """Return other numbers for an input of one or more cells, for testing students' answers.

    `scale` is the rough factor of the change. Probabilities keep their total, and an ascending list
    still ascends. `turn` is a counter that varies the result between calls.
    """
    if total := total_of(values):
        return _shared_out(values, total, scale, turn)
    if len(values) == 1:
        return [_scaled(values[0], scale, turn)]
    decimals = _decimals(values)
    if decimals and all(0 <= x <= 1 for x in values):
        return [round(_by_odds(x, scale), decimals + 1) for x in values]
    # Each value is raised by more than the one before it, so the list still ascends.
    steps = (
        max(10.0**-decimals, round(abs(x * (scale - 1)) / len(values), decimals)) for x in values
    )
    return [round(x + rise, decimals) for x, rise in zip(values, accumulate(steps), strict=True)]


def _by_odds(chance: float, scale: float) -> float:
    """Return the probability whose odds are `scale` times the odds of `chance`."""
    return chance * scale / (1 - chance + chance * scale)


def _scaled(value: float, scale: float, turn: int) -> float:
    """Multiply an input by roughly `scale`, keeping its sign and its number of decimal places.

    A number between -1 and 1 stays in that interval. Zero becomes a small whole number, which the
    counter `turn` selects.
    """
    if not value:
        return (1.0 + turn % 3) * (1 if scale > 1 else -1)
    size, decimals = abs(value), _decimals([value])
    new = round(_by_odds(size, scale) if size < 1 else size * scale, decimals)
    if new == size:
        new = round(size + 10.0**-decimals * (1 + turn % 2 if scale > 1 else -1), decimals)
    return value if new <= 0 or (size < 1 <= new) else math.copysign(new, value)


def _shared_out(values: list[float], total: float, scale: float, turn: int) -> list[float]:
    """Change a list of probabilities, keeping their total and their number of decimal places.

    `scale` is the rough factor by which some rise and others fall, and the counter `turn` selects
    which ones.
    """
    decimals = _decimals(values)
    unit = 10.0**-decimals
    tilted = [(x or unit) * scale ** ((k + turn) % 3 - 1) for k, x in enumerate(values)]
    marks = [round(x * total / math.fsum(tilted), decimals) for x in accumulate(tilted)]
    new = [round(b - a, decimals) for a, b in pairwise([0.0, *marks])]
    if new == values or any(old and not x for old, x in zip(values, new, strict=True)):
        new, giver = list(values), values.index(max(values))
        taker = (giver + 1 + turn % (len(values) - 1)) % len(values)
        new[giver], new[taker] = (
            round(new[giver] - unit, decimals),
            round(new[taker] + unit, decimals),
        )
    return new
