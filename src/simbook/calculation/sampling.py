"""This module decides which random numbers come from a Latin hypercube or Sobol design."""

from collections import Counter, defaultdict
from numbers import Integral

import numpy as np

from simbook import limits
from simbook.calculation.freezing import position_of
from simbook.engines.trials import one_trial
from simbook.errors import InputError, suggestion
from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.values import draws
from simbook.values.boxed import Array
from simbook.values.designs import MOST_DRAWS, SAMPLINGS, Design
from simbook.xlsx.model import Kind


def check_sampling(sampling: str) -> None:
    if sampling not in list(SAMPLINGS):
        hint = suggestion(str(sampling), SAMPLINGS)
        raise InputError(f"there is no sampling method {sampling!r}{hint}")


def check_trials(trials: object) -> None:
    if not is_count(trials):
        reason = f"the number of trials must be a whole number of at least 1, not {trials!r}"
        raise InputError(reason)


def is_count(number: object) -> bool:
    """Return whether a value is an integer of at least 1. A bool does not count as an integer."""
    return isinstance(number, Integral) and not isinstance(number, bool) and int(number) >= 1


class Sampling:
    """A sampling method (plain, Latin hypercube or Sobol) that is set up for one workbook.

    It knows which of the workbook's random numbers the method will supply. `program` should be the
    workbook as saved, before any input is changed, so that runs with different inputs get the same
    random numbers.
    """

    def __init__(self, program: Program, name: str, seed: int) -> None:
        check_sampling(name)
        self._name, self._seed = name, draws.Draws(seed).seed
        self._keys = np.zeros(0, np.uint64) if name == "plain" else _keys(program, seed)
        self.notes: list[str] = []
        if len(self._keys) > MOST_DRAWS:
            self.notes.append(
                f"{SAMPLINGS[name]} sampling covers {MOST_DRAWS:,} of the {len(self._keys):,} "
                "random numbers in each trial, starting with single cells and the first cells of "
                "each filled range; the rest use plain random sampling, and the confidence "
                "intervals are still valid"
            )
        tables = program.cells_where(lambda shape: shape.kind is Kind.DATA_TABLE)
        if len(self._keys) and (tables & program.random).any():
            self.notes.append(
                f"{SAMPLINGS[name]} sampling does not apply inside a data table, so the table's "
                "cells use plain random sampling"
            )

    def design(self, trials: int) -> Design | None:
        """Return the Latin hypercube or Sobol design that supplies random numbers to a run.

        Return None if the sampling is plain, or if the workbook draws no random number.
        """
        if not len(self._keys):
            return None
        limits.TRIALS.check(trials)
        return Design(self._name, self._seed, int(trials), self._keys[:MOST_DRAWS])


def _keys(program: Program, seed: int) -> Array:
    """Return an array with an integer identifier for each random number that a trial draws.

    Latin hypercube and Sobol sampling can supply only so many numbers, and take them from the start
    of this array. So the first number of each distinct formula comes first, then the second of each
    (usually from its next copy), and so on.
    """
    drawn, ranked, so_far = _keys_drawn(program, seed), [], Counter[int]()
    for cell in program.cells(program.cells_where(lambda shape: shape.random)):
        number, keys = program.index.ids[cell], drawn[cell]
        shape, calls = int(program.shape_of[number]), program.shape(number).plain_draws
        if len(keys) < len(calls):  # some calls are in a branch that this trial did not take
            own = draws.cell_keys(seed, draws.sheet_number(cell.sheet), cell.row, cell.column)
            positions = np.array(sorted(map(position_of, calls)))
            keys = dict.fromkeys(draws.fold(own, [positions]).tolist()) | keys
        ranked += list(enumerate(keys, so_far[shape]))
        so_far[shape] += len(keys)
    return np.array([key for _, key in sorted(ranked, key=lambda x: x[0])], np.uint64)


def _keys_drawn(program: Program, seed: int) -> dict[Cell, dict[int, None]]:
    """Calculate one trial, and record an integer identifier for each random number that it draws.

    Return a dict from each cell to its identifiers, which are held in order as the keys of a dict.
    Only calculating reveals how many numbers an array or a LAMBDA draws.
    """
    found: dict[Cell, dict[int, None]] = defaultdict(dict)

    def listen(cell: Cell, keys: Array) -> None:
        found[cell].update(dict.fromkeys(keys.ravel().tolist()))

    one_trial(program, draws.Draws(seed, listener=listen), 0)
    return found
