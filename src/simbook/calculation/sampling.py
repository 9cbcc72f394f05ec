"""Which of a workbook's draws a Latin hypercube or a Sobol design spreads out."""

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
        raise InputError(f"there is no sampling {sampling!r}{suggestion(str(sampling), SAMPLINGS)}")


def check_trials(trials: object) -> None:
    if not is_count(trials):
        raise InputError(f"the number of trials must be a whole number from 1, not {trials!r}")


def is_count(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool) and int(number) >= 1


class Sampling:
    """Give it the workbook as it was saved, so that changed inputs meet the same draws."""

    def __init__(self, program: Program, name: str, seed: int) -> None:
        check_sampling(name)
        self._name, self._seed = name, draws.Draws(seed).seed
        self._keys = np.zeros(0, np.uint64) if name == "plain" else _keys(program, seed)
        self.notes: list[str] = []
        if len(self._keys) > MOST_DRAWS:
            self.notes.append(
                f"{SAMPLINGS[name]} sampling covers {MOST_DRAWS:,} of the {len(self._keys):,} "
                "draws of a trial: lone cells, and the first of each filled range. The others are "
                "plain, and the intervals still hold"
            )
        tables = program.cells_where(lambda shape: shape.kind is Kind.DATA_TABLE)
        if len(self._keys) and (tables & program.random).any():
            self.notes.append("the cases of a data table keep plain draws")

    def design(self, trials: int) -> Design | None:
        if not len(self._keys):
            return None
        limits.TRIALS.check(trials)
        return Design(self._name, self._seed, int(trials), self._keys[:MOST_DRAWS])


def _keys(program: Program, seed: int) -> Array:
    """The first draw of each formula, then the second of each, and so on."""
    heard, ranked, so_far = _heard(program, seed), [], Counter[int]()
    for cell in program.cells(program.cells_where(lambda shape: shape.random)):
        number, keys = program.index.ids[cell], heard[cell]
        shape, calls = int(program.shape_of[number]), program.shape(number).plain_draws
        if len(keys) < len(calls):  # a branch was not taken
            own = draws.cell_keys(seed, draws.sheet_number(cell.sheet), cell.row, cell.column)
            positions = np.array(sorted(map(position_of, calls)))
            keys = dict.fromkeys(draws.fold(own, [positions]).tolist()) | keys
        ranked += list(enumerate(keys, so_far[shape]))
        so_far[shape] += len(keys)
    return np.array([key for _, key in sorted(ranked, key=lambda x: x[0])], np.uint64)


def _heard(program: Program, seed: int) -> dict[Cell, dict[int, None]]:
    """Only a calculation shows how many draws an array or a LAMBDA makes."""
    found: dict[Cell, dict[int, None]] = defaultdict(dict)

    def listen(cell: Cell, keys: Array) -> None:
        found[cell].update(dict.fromkeys(keys.ravel().tolist()))

    one_trial(program, draws.Draws(seed, listener=listen), 0)
    return found
