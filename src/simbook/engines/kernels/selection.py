"""This module generates a kernel for each formula, or records why the formula cannot have one."""

import numpy as np

from simbook.engines.kernels.code.writer import NoForm
from simbook.engines.kernels.forms import form_of
from simbook.engines.kernels.tracing.cells import STEPPED, UNKNOWN, Cells
from simbook.engines.kernels.tracing.items import NUMBER, either_of
from simbook.engines.kernels.tracing.kernel import Kernel
from simbook.engines.kernels.tracing.tracer import ARRAYS, Tracer
from simbook.engines.runner.run import Run
from simbook.errors import LimitError
from simbook.functions.caller import Caller
from simbook.values.boxed import Array
from simbook.values.interruptions import Diverges, Unsupported
from simbook.xlsx.model import Kind

_HOT = 20_000_000  # a formula that calculates more values than this in a run gets inlined code
FAULT = "simbook failed to compile the formula"
_UNUSUAL = (
    "the formula reads or produces a value that compiled code cannot handle, such as a wildcard "
    "or text that is built during a trial"
)


class Selection:
    """The compiled code (kernel) of each formula in a run, or the reason why the formula has none.

    Both are keyed by the formula's index in `program.shapes`, which all its copies share. The cells
    that are the same in every trial must be calculated before this object is created.
    """

    def __init__(
        self, run: Run, wanted: list[int] | None, trials: int, *, draws_are_smooth: bool
    ) -> None:
        self._run, self._trials, self._draws_are_smooth = run, trials, draws_are_smooth
        order = np.concatenate([np.zeros(0, int), *run.schedule.varying_steps])
        self.order = order[~run.store.failed[order]]
        self.cells = Cells(run.store, run.schedule.kept, run.fixed_texts)
        self.cells.kinds[run.given_numbers] = NUMBER | STEPPED
        self.ids = _by_shape(self.order, run.program.shape_of[self.order])
        self.kernels: dict[int, Kernel] = {}
        self.left_out = dict.fromkeys(
            self.ids.keys() - set(self.ids if wanted is None else wanted),
            "the formula is not calculated often enough to be worth compiling",
        )
        self._careful: set[int] = set()
        for shape in self.ids.keys() - self.left_out.keys():
            self.cells.kinds[self.ids[shape]] = 0
        self._settle()

    def revise(self, doubting: set[int]) -> None:
        """Compile again, or leave to NumPy, the formulas whose code could not calculate some trial.

        `doubting` holds the indexes of those formulas. Any that were compiled without handling for
        Excel errors are compiled again with it, as are the formulas that depend on them. If all of
        them already had that handling, they are left to NumPy.
        """
        if hasty := doubting - self._careful:
            program = self._run.program
            fed = program.downstream(np.isin(program.shape_of, list(hasty)))
            for shape in {*program.shape_of[fed].tolist()} - self._careful:
                self._careful.add(shape)
                self.kernels.pop(shape, None)
        else:
            for shape in doubting:
                self._leave_out(shape, _UNUSUAL)
        self._settle()

    def _settle(self) -> None:
        """Compile the formulas repeatedly, until each handles every type of value that it may read.

        Compiling one formula can show that its cells may hold another type, such as text, so the
        formulas that read them must be compiled again. Types are only ever added, so the loop ends.
        """
        while stale := [shape for shape in self.ids if self._is_stale(shape)]:
            for shape in stale:
                self._trace(shape)

    def _is_stale(self, shape: int) -> bool:
        """Return whether a formula has to be compiled, either for the first time or again.

        It is compiled again if the cells that it reads may hold other types than its code assumed.
        """
        if shape not in self.kernels:
            return shape not in self.left_out
        assumed = self.kernels[shape].assumed
        return any(either_of(self.cells.kinds[ids]) != kinds for ids, kinds in assumed)

    def _trace(self, number: int) -> None:
        """Generate the kernel for one formula, or leave the formula to NumPy if that fails."""
        shape, ids = self._run.program.shapes[number], self.ids[number]
        if shape.kind is not Kind.ORDINARY or shape.tree is None or shape.outside:
            if shape.outside:
                self._leave_out(number, f"the cell {shape.outside.source}")
            elif shape.tree is None:
                self._leave_out(number, "data tables cannot be compiled")
            else:
                self._leave_out(number, "array formulas cannot be compiled")
            return
        self._run.world.calls = 0
        tracer = Tracer(
            self.cells,
            Caller(self._run.world, ids),
            form_of,
            is_careful=number in self._careful,
            is_hot=len(ids) * self._trials > _HOT,
            draws_are_smooth=self._draws_are_smooth,
        )
        try:
            self.kernels[number] = tracer.kernel(shape.tree)
        except NoForm as refusal:
            self._leave_out(number, str(refusal) or ARRAYS)
        except (Diverges, Unsupported, LimitError):
            self._leave_out(
                number, "the cells that share the formula cannot all use the same compiled code"
            )
        except MemoryError:
            raise
        except Exception as error:  # a bug in the compiler should not stop NumPy from calculating
            self._leave_out(number, f"{FAULT} ({type(error).__name__}: {error})")
        else:
            self.cells.kinds[ids] |= self.kernels[number].kinds

    def _leave_out(self, shape: int, reason: str) -> None:
        self.kernels.pop(shape, None)
        self.left_out[shape] = reason
        self.cells.kinds[self.ids[shape]] = UNKNOWN


def _by_shape(order: Array, shapes: Array) -> dict[int, Array]:
    """Return a dict from each formula's number to the ids of the cells that hold that formula.

    `order` lists cell ids, and `shapes` has the formula number of each of those cells. The cells of
    each group keep their order, and the groups are in the order of their first cells.
    """
    numbers, firsts, counts = np.unique(shapes, return_index=True, return_counts=True)
    groups = np.split(order[np.argsort(shapes, kind="stable")], np.cumsum(counts)[:-1])
    return {int(numbers[place]): groups[place] for place in np.argsort(firsts)}
