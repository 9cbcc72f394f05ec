"""This module joins kernels into stretches, which are sequences with no NumPy step inside them.

Within a stretch, values stay in the kernels' scratch memory. A value is copied to or from the run's
store only if something outside the stretch reads or calculates it. This keeps the store small, and
keeps the other values in the processor's cache.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simbook.engines.kernels import driver
from simbook.engines.kernels.code import machine
from simbook.engines.kernels.code.writer import LANES
from simbook.engines.kernels.selection import Selection
from simbook.engines.kernels.tracing.items import ANY, NUMBER
from simbook.engines.kernels.tracing.spans import Span
from simbook.engines.runner.run import Run
from simbook.values.boxed import Array
from simbook.values.interruptions import Unsuited
from simbook.values.store import Store

# The most vector instructions in one call of compiled code. Each takes about a nanosecond.
WORK_AT_ONCE = 200_000_000
_MOST_LOADS = 20_000_000


@dataclass(frozen=True)
class Stretch:
    """A sequence of kernels that runs without any NumPy step in between."""

    bounds: list[int]  # the addresses of the operations at which each call starts or ends
    lanes_at_once: int  # the number of trials to calculate in one call
    saved: Array  # the cells that the stretch copies to the store
    mixed: Array  # the saved cells that may hold something other than a number


class Linker:
    """Arranges a run as sequences of compiled formulas (stretches), with NumPy steps between them.

    It also works out which cells' values must be kept in NumPy's arrays, and builds the table of
    calls that the compiled main loop carries out.
    """

    def __init__(self, run: Run, selection: Selection) -> None:
        self._selection, program, order = selection, run.program, selection.order
        self._shapes = program.shape_of[order]
        self._is_compiled = np.isin(self._shapes, list(selection.kernels))
        # The run is divided into numbered parts. Each is a stretch or one of NumPy's steps.
        steps = np.zeros(program.size, int)
        steps[program.order] = program.step_of * 2 + program.late[program.order]
        starts = np.diff(np.where(self._is_compiled, -1, steps[order]), prepend=-2) != 0
        self._parts = np.cumsum(starts) - 1
        self._starts = np.append(np.flatnonzero(starts), len(order))
        self._part_of = np.full(program.size + 1, -1)
        self._part_of[order[self._is_compiled]] = self._parts[self._is_compiled]
        self._work = np.zeros(program.size)
        for shape, kernel in selection.kernels.items():
            self._work[selection.ids[shape]] = kernel.work
        self.work = float(self._work.sum())  # the instructions for one block of 16 trials
        self.numpy_steps = int((starts & ~self._is_compiled).sum())
        self._loads = self._find_loads()
        self.shared = self._find_shared(run)
        self.operations = np.zeros((0, 4), np.int64)
        self._shape_of_operation = np.zeros(0, int)
        self._copies = np.zeros((0, 2), np.int64)

    def _find_loads(self) -> Array:
        """Find the cells that each sequence of compiled formulas must copy from NumPy's arrays.

        The result has one column for each copy. Its first row holds the number of the sequence, in
        ascending order, and its second row holds the id of the cell.
        """
        selection, size = self._selection, len(self._part_of)
        found, count = [np.zeros(0, int)], 0
        for shape, kernel in selection.kernels.items():
            for span in set(kernel.spans):
                for parts, ids in _read_by_part(span, self._part_of[selection.ids[shape]]):
                    needed = selection.cells.varies[ids] & (self._part_of[ids] < parts)
                    found.append((parts * size + ids)[needed])
                    if (count := count + len(found[-1])) > _MOST_LOADS:
                        raise Unsuited(
                            "compiling would mean copying too many values between the compiled "
                            "formulas and NumPy"
                        )
        return np.array(np.divmod(np.unique(np.concatenate(found)), size))

    def _find_shared(self, run: Run) -> Array:
        """Return a boolean mask of the varying cells whose values must be kept in NumPy's arrays.

        These are the outputs, the cells that NumPy calculates or reads, and the cells that one
        sequence of compiled formulas passes to another. Other values stay in scratch memory.
        """
        kept, graph = run.schedule.kept, run.program.graph
        if run.targets is None or run.schedule.is_dynamic:
            return kept
        is_compiled = np.zeros(graph.size, bool)
        is_compiled[: len(self._part_of)] = self._part_of >= 0
        shared = np.zeros(len(kept) + 1, bool)
        if self.numpy_steps:
            readers = self._selection.order[~self._is_compiled]
            shared = graph.only(~is_compiled[graph.targets]).upstream(readers)
        shared[run.targets] = shared[self._loads[1]] = True
        return kept & (shared | ~is_compiled[: len(shared)])[: len(kept)]

    def link(self, store: Store) -> list[Stretch | Array]:
        """Turn the generated code into machine code, and return the run's work in running order.

        Each item is a `Stretch` (a sequence of compiled formulas) or the ids of cells for NumPy to
        calculate. `store` must already have its final memory, because its addresses are recorded.
        """
        selection, order, cells = self._selection, self._selection.order, self._selection.cells
        for ids, _ in (each for kernel in selection.kernels.values() for each in kernel.assumed):
            fixed = ids[~cells.varies[ids]]
            cells.scratch[fixed] = cells.fixed[fixed, None]

        copiers = driver.copier(to_store=False), driver.copier(to_store=True)
        kernels = (kernel.procedure for kernel in selection.kernels.values())
        _, load, save, *addresses = machine.addresses([driver.procedure(), *copiers, *kernels])
        saved = order[self._is_compiled & self.shared[order]]
        copied = np.append(self._loads[1], saved)
        self._copies = np.column_stack([cells.addresses(copied), store.addresses(copied)])
        first = self._copies.ctypes.data
        loads, saves = self._loads[0], self._part_of[saved]
        found = [
            _copying(load, first, loads),
            self._calculating(addresses),
            _copying(save, first + 16 * len(loads), saves),
        ]
        parts, calls, shapes, *columns = np.concatenate(found, axis=1)
        in_order = np.argsort(parts, kind="stable")
        self.operations = np.column_stack([*columns, 0 * parts])[in_order]
        self._shape_of_operation = shapes[in_order]
        return self._in_parts(parts[in_order], calls[in_order], saved, saves)

    def _calculating(self, addresses: list[int]) -> Array:
        """Return an array that describes the calls of the compiled formulas, one per column.

        `addresses` holds the address of each formula's machine code. Cells that share a formula and
        are calculated one after another are covered by a single call.
        """
        selection, order = self._selection, self._selection.order
        kernel_of, row_of = np.zeros((2, len(self._part_of)), np.int64)
        for (shape, kernel), address in zip(selection.kernels.items(), addresses, strict=True):
            ids, table = selection.ids[shape], kernel.table
            kernel_of[ids] = address
            row_of[ids] = table.ctypes.data + 8 * table.shape[1] * np.arange(len(ids))
        calls = (np.cumsum(self._work[order]) // WORK_AT_ONCE).astype(np.int64)
        keys = np.array([self._parts, calls, self._shapes])
        firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
        counts = np.diff(firsts, append=len(order))
        found = np.array(
            [*keys[:, firsts], kernel_of[order[firsts]], row_of[order[firsts]], counts]
        )
        return found[:, self._is_compiled[firsts]]

    def _in_parts(
        self, parts: Array, calls: Array, saved: Array, saves: Array
    ) -> list[Stretch | Array]:
        """Build the list of a run's work: sequences of compiled formulas, with NumPy steps between.

        The items of the list are called parts, and are numbered from 0. For each entry in the table
        of operations, `parts` holds its part, and `calls` numbers the call of machine code that
        runs it. `saved` holds the cells to copy to NumPy's arrays, and `saves` the part that copies
        each.
        """
        order, kinds, found = self._selection.order, self._selection.cells.kinds, []
        numbers = np.arange(len(self._starts))
        edges, saved_from = parts.searchsorted(numbers).tolist(), saves.searchsorted(numbers)
        cuts = np.flatnonzero(np.diff(np.maximum.accumulate(calls))) + 1
        for part, (start, stop) in enumerate(pairwise(self._starts)):
            if not self._is_compiled[start]:
                found.append(order[start:stop])
                continue
            first, end = edges[part : part + 2]
            bounds = np.array([first, *cuts[(cuts > first) & (cuts < end)], end])
            # The scratch memory holds only one block of trials. A stretch that is split into
            # several calls must therefore finish each block before it starts the next.
            blocks = WORK_AT_ONCE // self._work[order[start:stop]].sum() if len(bounds) == 2 else 1
            ids = saved[saved_from[part] : saved_from[part + 1]]
            addresses = self.operations.ctypes.data + self.operations.strides[0] * bounds
            mixed = ids[kinds[ids] & ANY != NUMBER]
            found.append(Stretch(addresses.tolist(), LANES * max(1, int(blocks)), ids, mixed))
        return found

    def doubting(self) -> set[int]:
        """Return the numbers of the formulas whose kernels failed to calculate some trial."""
        return set(self._shape_of_operation[self.operations[:, driver.DOUBTS] != 0].tolist())


def _copying(kernel: int, first_row: int, parts: Array) -> Array:
    """Return an array that describes the calls that copy cells to or from NumPy's arrays.

    The array has one column for each sequence of compiled formulas that copies any cell. `kernel`
    is the address of the copying code, and `first_row` is the address of the list of cells to copy.
    `parts` holds, for each of those cells, the number of the sequence that copies it.
    """
    distinct, starts, counts = np.unique(parts, return_index=True, return_counts=True)
    none = np.full(len(distinct), -1)
    return np.array(
        [distinct, none, none, np.full_like(none, kernel), first_row + 16 * starts, counts]
    )


def _read_by_part(span: Span, parts: Array) -> Iterable[tuple[Array | int, Array]]:
    """Return which cells a reference reads in each sequence of compiled formulas.

    The copies of a formula may be calculated in different sequences, and `parts` holds the sequence
    number of each copy. The result has pairs of a sequence number (or one number for each cell
    read) and the ids of the cells read.
    """
    if span.is_single:
        return [(parts, span.ids)]
    if parts[0] == parts[-1]:
        return [(parts[0], span.ids)]
    edges = [*np.flatnonzero(np.diff(parts, prepend=-1)).tolist(), len(parts)]
    return (
        (parts[start], span.index.within(span.around(slice(start, stop))))
        for start, stop in pairwise(edges)
    )
