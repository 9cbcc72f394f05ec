"""Emitting the loops in which a kernel goes through the cells of a range."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from simbook.engines.kernels.code import memory
from simbook.engines.kernels.code.vectors import Data, Vector, load, vector
from simbook.engines.kernels.code.writer import BLOCK_BYTES, LANES, NoForm, Word
from simbook.engines.kernels.tracing.cells import aligned
from simbook.engines.kernels.tracing.items import ANY, EMPTY, NUMBER, Item, either_of
from simbook.engines.kernels.tracing.spans import Span, by_cell
from simbook.engines.kernels.tracing.tracer import Tracer
from simbook.values import boxed
from simbook.values.boxed import Array

Step = Callable[..., Sequence[Data]]

# If about _MANY formula cells search one range of about _LONG cells or more, then sorting the range
# once is faster than scanning it for each of them.
_LONG, _MANY = 400, 40


class Carry:
    """Memory in which a loop over a range saves its progress, so that the next cell can resume it.

    Cells whose ranges start at the same place share one saved state. So SUM($A$1:A9), filled down,
    costs one addition for each row.
    """

    def __init__(self, tracer: Tracer, groups: Array, size: int) -> None:
        self._tracer, length = tracer, LANES * (size + 1)
        self._at = tracer.code.address_in(aligned(groups.max() + 1, length), groups * length)

    def resumed(self, end: Word, start: Sequence[Vector]) -> tuple[Word, list[Vector]]:
        """Emit the code that resumes a loop over a range where an earlier cell's loop stopped.

        Returns the position to continue from and the totals so far. If the saved totals belong to
        other trials, or their position is past `end` (the end of this cell's range), the result is
        instead position 0 and the initial totals `start`.
        """
        code, done = self._tracer.code, (self._at + 8).load()

        def kept() -> list[Data]:
            state = (
                load(self._at + BLOCK_BYTES * place, each.dtype)
                for place, each in enumerate(start, 1)
            )
            return [done, *state]

        holds = self._at.load().equals(self._tracer.block) & (done <= end)
        done, *state = code.when(holds, kept, [code.word(0), *start])
        return done, state

    def keep(self, done: Word, state: Sequence[Vector]) -> None:
        """Emit the code that saves a loop's position and state for the next cell."""
        self._at.store(self._tracer.block)
        (self._at + 8).store(done)
        for place, each in enumerate(state, 1):
            (self._at + BLOCK_BYTES * place).store(each)


class Walk:
    """Emits loops that go through one or more ranges of equal size together, in reading order.

    A loop's position is a byte offset into a list of cell addresses, so it advances by 8 for each
    cell.
    """

    def __init__(self, tracer: Tracer, *spans: Span) -> None:
        if not all(span.has_size_of(spans[0]) for span in spans):
            raise NoForm
        trimmed = [span.trimmed() for span in spans]
        height = reduce(np.maximum, (span.height for span in trimmed))
        width = reduce(np.maximum, (span.width for span in trimmed))
        self.counts = height * width
        self.blanks = spans[0].height * spans[0].width - self.counts  # the blank cells not visited
        self.kinds: list[int] = []
        self._tracer, self._lists = tracer, list[Word]()
        starts = [width * (height > 1)] if width.max() > 1 < height.max() else []
        for span in spans:
            ids, first = span.part(0, 0, height, width).listing()
            self.kinds.append(tracer.reading(span, ids))
            # Add a spare entry, so that a loop can safely read one cell past its end.
            addresses = tracer.cells.addresses(np.append(ids, ids[0]))
            self._lists.append(tracer.code.address_in(addresses, first))
            starts.append(first)
        self.end = tracer.code.own(8 * self.counts)
        self.groups = _groups(starts)  # equal for the formula cells whose ranges start together

    @property
    def is_shared(self) -> bool:
        """Whether, on average, at least two copies of the formula read ranges with the same start.

        It is then worth saving a loop's progress, so that the next copy can continue from there.
        """
        return 2 * (int(self.groups.max()) + 1) <= len(self.groups)

    @property
    def grows(self) -> bool:
        """Whether some of the ranges start at the same cell but have different lengths."""
        return len(np.unique(self.groups * 2**32 + self.counts)) > self.groups.max() + 1

    def leave_to_sorting(self) -> None:
        """Raise `NoForm` if many cells search the same long range, so that NumPy does the search.

        A kernel would scan the range once for each cell, whereas NumPy sorts it once for all of
        them.
        """
        many = len(self.groups) >= _MANY * (self.groups.max() + 1)
        if many and self.counts.min() >= _LONG and not self.grows:
            raise NoForm(
                "many copies of the formula search the same long range, which NumPy does faster "
                "than compiled code"
            )

    def items(self, place: Word) -> list[Item]:
        """Emit the loads of the cell at byte offset `place` in each of the ranges."""
        return [
            self._tracer.at((start + place).load(), kinds)
            for start, kinds in zip(self._lists, self.kinds, strict=True)
        ]

    def at(self, places: Vector) -> Item:
        """Emit a read from the first range, with a separate 0-based index for each trial."""
        data = memory.cells(self._lists[0], self.end >> 3, memory.as_int(places))
        return Item(data, self.kinds[0] & ANY or NUMBER)

    def fold(
        self, step: Step, start: Sequence[Data], *, is_steady: bool, first: Word | None = None
    ) -> list[Vector]:
        """Emit a loop that accumulates totals over the cells of the ranges, and return the totals.

        The totals begin as `start`. `step` receives one cell's value from each range followed by
        the totals so far, and returns the new totals. Pass `is_steady=True` if `step` does the same
        thing in every copy of the formula, so that a copy can continue from the previous copy's
        totals. Otherwise the loop begins at the first cell, or at the byte offset `first` if that
        is passed.
        """
        tracer, code = self._tracer, self._tracer.code
        state, counts = [vector(code, each) for each in start], self.counts
        carry = Carry(tracer, self.groups, len(state)) if is_steady and self.is_shared else None
        if carry:
            (first, state), counts = carry.resumed(self.end, state), self._added()

        def body(place: Word, *state: Vector) -> list[Vector]:
            following = step(*self.items(place), *state)
            return [vector(code, x, old.dtype) for x, old in zip(following, state, strict=True)]

        before = code.work
        # Other cells reuse a saved state, so it must be right even in lanes that skip this branch.
        with tracer.changed(active=True if carry else tracer.active):
            state = code.loop(first or code.word(0), self.end, 8, body, state)
        code.work = before + (code.work - before) * counts
        if carry:
            carry.keep(self.end, state)
        return state

    def _added(self) -> Array:
        """Return, for each copy of the formula, how many cells of its range its loop has to read.

        If a copy's range has the same start as the previous copy's and is no shorter, as with a
        running total, only the additional cells are read.
        """
        order = np.argsort(self.groups, kind="stable")
        counts, added = self.counts[order], np.empty_like(self.counts)
        growth = np.diff(counts, prepend=0)
        goes_on = (np.diff(self.groups[order], prepend=-1) == 0) & (growth >= 0)
        added[order] = np.where(goes_on, growth, counts)
        return added


def _groups(keys: list[Array]) -> Array:
    """Return a group number for each index of the arrays in `keys`, which have equal lengths.

    Two indexes get the same number if every array has the same value at both of them.
    """
    groups = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        groups = np.unique(groups * (int(key.max()) + 1) + key, return_inverse=True)[1]
    return groups


def picked(tracer: Tracer, span: Span, down: Data, across: Data) -> Item:
    """Emit a read of the cell at row `down` and column `across` of a range, both counted from 0.

    A position outside the range is safe to read, but returns an arbitrary value.
    """
    trimmed = span.trimmed()
    height, width = by_cell(trimmed.height), by_cell(trimmed.width)
    places = vector(tracer.code, down * width + across, float)
    if tracer.varies(span):
        item = Walk(tracer, span).at(places)
    else:
        ids, starts = trimmed.listing()
        start = tracer.code.address_in(tracer.cells.fixed[ids], starts)
        data = memory.entries(start, tracer.code.own(height * width), memory.as_int(places))
        item = Item(data, either_of(tracer.cells.kinds[ids]) & ANY)
    if trimmed.has_size_of(span):
        return item
    is_past = (down >= height) | (across >= width)
    return Item(np.where(is_past, boxed.BLANK, item.data), item.kinds | EMPTY)
