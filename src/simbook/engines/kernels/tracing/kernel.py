"""This module defines what all kernels share: their parameters and their loop over cells."""

from collections.abc import Callable
from dataclasses import dataclass

from simbook.engines.kernels.code.writer import Code, Procedure, Word
from simbook.engines.kernels.tracing.spans import Span
from simbook.values.boxed import Array


@dataclass(frozen=True)
class Kernel:
    """The generated code for one formula, with a table of data for each cell that holds it.

    The code is called with some consecutive rows of the table, and calculates those cells for 16
    trials. It returns a bit mask of the trials that it could not calculate.
    """

    procedure: Procedure
    code: Code  # held to keep alive the memory that the table points to
    table: Array  # one row of addresses and constants for each cell
    work: Array  # the estimated number of instructions for each cell
    kinds: int  # a bit mask of the types that the result may have
    spans: list[Span]  # the cells and ranges that the kernel reads
    assumed: list[tuple[Array, int]]  # groups of cells, each with the types it is assumed to hold


def parameters(code: Code) -> list[Word]:
    """Declare and return the five parameters that every kernel takes.

    They are the address of the first table row, the number of rows, the position of the block's
    first trial in the chunk, the trials' offsets in the random number stream, and a serial number
    for the block of 16 trials.
    """
    return [code.parameter() for _ in range(5)]


def for_each_row(code: Code, first: Word, count: Word, body: Callable[[], None]) -> None:
    """Emit a loop that runs the code from `body` once for each of `count` cells.

    Each cell has one row in a table of its addresses and constants. `first` is the address of the
    first cell's row.
    """

    def step(_: Word, row: Word) -> list[Word]:
        code.row = row
        body()
        return [row + 8 * len(code.columns)]

    code.loop(code.word(0), count, 1, step, [first])
