"""The machine code that calls a list of kernels in order, for each block of 16 trials in turn."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from simbook.engines.kernels.code import machine
from simbook.engines.kernels.code.vectors import load
from simbook.engines.kernels.code.writer import LANES, Code, Procedure, Word
from simbook.engines.kernels.tracing.kernel import for_each_row, parameters
from simbook.values import draws
from simbook.values.boxed import Array

# The driver reads a table of operations. Each has four words: the address of a kernel, the address
# of the first row of the kernel's per-cell data, the number of rows, and a bit mask in which the
# driver records the lanes that the kernel could not calculate.
KERNEL, ROWS, COUNT, DOUBTS = range(4)
_OPERATION_BYTES = 32


@cache
def copier(*, to_store: bool) -> Procedure:
    """Return a kernel that copies cells between the kernels' memory and NumPy's arrays.

    Each row of the kernel's data holds two addresses of one cell: the first is in the kernels'
    scratch memory, and the second is in the run's store, which NumPy uses.
    """
    code = Code()
    first, count, lane, *_ = given = parameters(code)

    def copy() -> None:
        scratch, store = code.own(0), code.own(0) + lane * 8
        (store if to_store else scratch).store(load(scratch if to_store else store))

    for_each_row(code, first, count, copy)
    return code.finished(given, code.word(0))


@cache
def procedure() -> Procedure:
    """Return the driver's main loop, which runs a list of kernels on each block of 16 trials."""
    code = Code()
    given = [code.parameter() for _ in range(8)]
    # `first` and `end` bound the operations, and `start` and `stop` bound the lanes. `live` and
    # `odd` point to one bit mask for each block: the lanes in use, and the lanes that were flagged.
    first, end, start, stop, strides, live, odd, serial = given

    def block(lane: Word) -> tuple[()]:
        place = lane * 8 >> LANES.bit_length() - 1

        def operation(row: Word) -> tuple[()]:
            kernel, rows, count = ((row + 8 * k).load() for k in (KERNEL, ROWS, COUNT))
            args = ", ".join(map(str, (rows, count, lane, strides + lane * 8, serial + lane)))
            doubts = Word(
                code, code.emit(f"call i64 {kernel.pointer.removeprefix('ptr ')}({args})")
            )

            def note() -> tuple[()]:
                for address in (odd + place, row + 8 * DOUBTS):
                    address.store(address.load() | (doubts & (live + place).load()))
                return ()

            code.when(doubts, note, is_rare=True)
            return ()

        code.loop(first, end, _OPERATION_BYTES, operation)
        return ()

    code.loop(start, stop, LANES, block)
    return code.finished(given, code.word(0))


class Driver:
    """Runs compiled formulas on batches of `width` trials, and records which trials need NumPy."""

    def __init__(self, width: int) -> None:
        self.width, blocks = width, -(-width // LANES)
        self._call: Callable[..., int] = machine.callable_of(procedure(), 8)
        self._strides = np.zeros(blocks * LANES, np.uint64)
        self._live = (1 << np.minimum(width - LANES * np.arange(blocks), LANES)) - 1
        self._odd = np.zeros(blocks, np.int64)
        self._buffers = [each.ctypes.data for each in (self._strides, self._live, self._odd)]
        self._stop = width

    def begin(self, trials: Array, lanes: int) -> None:
        """Start a new batch of trials, whose trial numbers are in `trials`.

        `lanes` is how many of them to calculate, counted from the start of the batch.
        """
        self.take_draws_of(trials)
        self._stop = lanes
        self._odd[:] = 0

    def take_draws_of(self, trials: Array) -> None:
        """Make the kernels generate the random numbers that belong to these trials."""
        self._strides[: self.width] = draws.strides(trials)

    def odd_lanes(self) -> Array:
        """Return the positions in this batch of the trials that a kernel could not calculate."""
        if not self._odd.any():
            return self._odd[:0]
        return np.flatnonzero(self._odd[:, None] >> np.arange(LANES) & 1)

    def run(self, bounds: list[int], lanes_at_once: int, serial: int) -> None:
        """Run a sequence of compiled formulas on the current batch of trials.

        The work is divided into short calls of machine code, so that Python can respond to Ctrl-C
        between them. The sequence is a table in memory, and each call runs the part between two
        consecutive addresses in `bounds`, for at most `lanes_at_once` trials.

        Adding `serial` to the position of a block of 16 trials gives a number that identifies the
        block. The code labels its saved running totals with that number, so it must never repeat.
        """
        for start in range(0, self._stop, lanes_at_once):
            stop = min(start + lanes_at_once, self._stop)
            for first, end in pairwise(bounds):
                self._call(first, end, start, stop, *self._buffers, serial)
