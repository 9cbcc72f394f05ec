"""Choosing between NumPy and kernels for a run, and telling what was chosen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from simbook.engines.kernels import worth
from simbook.engines.runner.run import Run
from simbook.errors import InputError, suggestion
from simbook.values.boxed import Array

if TYPE_CHECKING:
    from simbook.engines.kernels.compiled import Compiled
    from simbook.engines.kernels.selection import Selection

Inputs = tuple[Array, Array | None]  # a chunk's trials, and the values of the cells that are given

ENGINES = ("numpy", "kernels")


@dataclass(frozen=True)
class LeftOut:
    """A formula that NumPy calculated in a run on kernels: its first cell, how many, and why."""

    cell: str
    cells: int
    reason: str


@dataclass(frozen=True)
class EngineUse:
    """What calculated a simulation. `cells` counts those that differ from trial to trial."""

    name: str
    cells: int
    reason: str = ""  # why it was NumPy
    left_out: tuple[LeftOut, ...] = ()


class Choice:
    """The choice between NumPy and compiled kernels for one run.

    `engine` forces the choice. With `may_differ`, kernels may use faster versions of LN and similar
    functions, whose last digits differ from NumPy's. `runs` is how many runs of the same formulas
    there will be, since they all reuse the machine code that the first one compiles.
    """

    def __init__(
        self, engine: str | None = None, *, may_differ: bool = False, runs: int = 1
    ) -> None:
        if engine not in (None, *ENGINES):
            raise InputError(f"there is no engine {engine!r}{suggestion(str(engine), ENGINES)}")
        self._is_forced, self._may_differ = engine == "kernels", may_differ
        self._runs = runs
        self._against = "it was asked for" if engine == "numpy" else ""
        self._selection: Selection | None = None

    def give_up(self, reason: str) -> None:
        self._against, self._selection = reason, None

    def compiled(
        self, run: Run, trials: int, first_chunk: Callable[[], Inputs]
    ) -> "Compiled | None":
        if self._against:
            return None
        shapes = None if self._is_forced else worth.shapes_to_compile(run, trials, self._runs)
        if shapes == []:
            self.give_up("compiling was not expected to save time")
            return None
        # Imported here, so that a short run does not wait for them.
        from simbook.engines.kernels.code.machine import why_unavailable
        from simbook.engines.kernels.compiled import Compiled

        if reason := why_unavailable():
            if self._is_forced:
                raise InputError(f"kernels cannot be used: {reason}")
            self.give_up(reason)
            return None
        compiled = Compiled(run, shapes, trials, first_chunk, may_differ=self._may_differ)
        self._selection = compiled.selection
        return compiled

    def use_in(self, run: Run) -> EngineUse:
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
