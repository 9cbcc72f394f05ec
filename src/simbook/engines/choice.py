"""This module chooses between NumPy and compiled kernels for a run, and reports the choice."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from simbook.engines.kernels import worth
from simbook.engines.runner.run import Run
from simbook.errors import InputError, suggestion
from simbook.functions.elementary import uses_scalar_routines
from simbook.values.boxed import Array

if TYPE_CHECKING:
    from simbook.engines.kernels.compiled import Compiled
    from simbook.engines.kernels.selection import Selection

# The trial numbers of one chunk, and the values of any cells that are supplied, not calculated.
Inputs = tuple[Array, Array | None]

ENGINES = ("numpy", "kernels")


@dataclass(frozen=True)
class LeftOut:
    """A formula that NumPy calculated in a run that otherwise used compiled kernels.

    Attributes:
        cell: The first cell that holds the formula, written as "Sheet!A1".
        cells: The number of cells that hold the formula, counting the first one and its copies.
        reason: Why the formula was not compiled. The wording is for people and may change.
    """

    cell: str
    cells: int
    reason: str


@dataclass(frozen=True)
class EngineUse:
    """A report of which engine calculated a simulation.

    Attributes:
        name: The engine, which is "numpy" or "kernels".
        cells: The number of formula cells that were calculated again in each trial.
        reason: Why NumPy was used instead of kernels, or "" if kernels were used. The wording is
            for people and may change.
        left_out: The formulas that NumPy calculated although kernels calculated the others. It is
            empty if `name` is "numpy".
    """

    name: str
    cells: int
    reason: str = ""
    left_out: tuple[LeftOut, ...] = ()


class Choice:
    """Decides whether one run is calculated with NumPy or with compiled machine code (kernels).

    Passing "numpy" or "kernels" as `engine` forces that engine; None picks the one that should be
    faster. With `may_differ`, kernels may use faster versions of LN and similar functions, whose
    last digits differ from NumPy's.
    """

    def __init__(self, engine: str | None = None, *, may_differ: bool = False) -> None:
        if engine not in (None, *ENGINES):
            raise InputError(f"there is no engine {engine!r}{suggestion(str(engine), ENGINES)}")
        self._is_forced, self._may_differ = engine == "kernels", may_differ
        self._against = "the NumPy engine was requested" if engine == "numpy" else ""
        if uses_scalar_routines():
            self._against = "kernels cannot call the C library's routines"
        self._selection: Selection | None = None
        self.is_approximate = False  # true once kernels with those faster versions have been made

    def give_up(self, reason: str) -> None:
        """Use NumPy from now on, and record the reason why kernels are not used."""
        self._against, self._selection = reason, None

    def compiled(
        self, run: Run, trials: int, first_chunk: Callable[[], Inputs]
    ) -> "Compiled | None":
        """Compile a run and return the compiled version, or return None if NumPy should be used.

        `trials` is roughly how many trials will be run. `first_chunk` returns the first batch of
        trial numbers, with any cell values supplied for them. The new code is tested on that batch.
        """
        if self._against:
            return None
        shapes = None if self._is_forced else worth.shapes_to_compile(run, trials)
        if shapes == []:
            self.give_up("compiling the formulas was not expected to save time")
            return None
        # These modules are slow to import, and a short run does not need them.
        from simbook.engines.kernels.code.machine import why_unavailable
        from simbook.engines.kernels.compiled import Compiled

        if reason := why_unavailable():
            if self._is_forced:
                raise InputError(f"kernels cannot be used: {reason}")
            self.give_up(reason)
            return None
        compiled = Compiled(run, shapes, trials, first_chunk, may_differ=self._may_differ)
        self._selection = compiled.selection
        self.is_approximate |= compiled.is_approximate
        return compiled

    def use_in(self, run: Run) -> EngineUse:
        """Return a report of which engine calculated a run, and of what was not compiled."""
        cells = sum(map(len, run.schedule.varying_steps))
        if (selection := self._selection) is None:
            return EngineUse("numpy", cells, self._against)
        everywhere, in_order = run.program.index.cells, run.program.model.reading_order
        firsts = {
            shape: min((everywhere[cell] for cell in selection.ids[shape].tolist()), key=in_order)
            for shape in selection.left_out
        }
        left_out = (
            LeftOut(str(firsts[shape]), len(selection.ids[shape]), selection.left_out[shape])
            for shape in sorted(firsts, key=lambda shape: in_order(firsts[shape]))
        )
        return EngineUse("kernels", cells, left_out=tuple(left_out))
