"""Holds the values of all cells during a run, and reads ranges of them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided

from simbook.formula.address import Area
from simbook.values import boxed
from simbook.values.boxed import Array, Values, point
from simbook.values.cell_index import CellIndex
from simbook.values.interruptions import Pending, Unsupported, make_room, same_everywhere

Ids = slice | Array
Lanes = slice | Array  # a selection of the trials in the store

ALL = slice(None)
LARGE = 2048  # A range with more cells than this is worth trimming to its filled cells.


@dataclass(slots=True)
class Reading:
    """A note of where the values of a range are stored, which makes reading the range again faster.

    It is created when a formula first reads the range, and reused for each later batch of trials.
    """

    ids: Ids
    shape: tuple[int, ...]
    constant: Values | None = None  # the values, if none of the cells varies between trials
    view: Array | None = None  # a view of the values, if all vary and their rows are evenly spaced


@dataclass(slots=True, eq=False)
class Reference:
    """A reference to a range, for all the cells and trials that are being calculated together.

    The range has one height and width, but its top left corner may differ between cells and between
    trials.
    """

    sheet: str
    top: Array
    left: Array
    height: int = 1
    width: int = 1
    dynamic: bool = False  # whether it was computed at run time, so that its cells may not be ready
    reading: Reading | None = None
    filled: Reading | None = None
    trimmed: "Reference | None" = None

    @classmethod
    def to(cls, area: Area, *, dynamic: bool = False) -> "Reference":
        top, left = point(area.top), point(area.left)
        return cls(area.sheet, top, left, area.height, area.width, dynamic)

    @property
    def size(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def area(self) -> Area:
        """The address of the range that this reference points to.

        Raises Diverges if the address differs between cells or trials, so that the engine
        calculates them separately.
        """
        top, left = same_everywhere(self.top).item(), same_everywhere(self.left).item()
        return Area(self.sheet, top, left, top + self.height - 1, left + self.width - 1)

    def part(self, down: Array | int, across: Array | int, height: int, width: int) -> "Reference":
        """Return a reference of the given size, offset from this reference's top left corner."""
        top, left = self.top + down, self.left + across
        return Reference(self.sheet, top, left, height, width, self.dynamic)


class Store:
    """The values of all cells for one batch of trials.

    A cell that is the same in all trials has one number in `fixed`. A cell that varies has a row in
    `varying`, with one column for each trial.
    """

    def __init__(self, index: CellIndex, fixed: Array, varies: Array, width: int) -> None:
        self.index = index
        self.fixed = fixed.copy()
        self.spills: dict[int, Array] = {}  # each spilled array's height and width in each trial
        self.lay_out(varies, np.empty((max(1, int(varies.sum())), width)))
        self.mixed = np.isnan(self.fixed)  # marks the cells that may hold a non-number
        self.pending = np.zeros(len(fixed), bool)
        self.failed = np.zeros(len(fixed), bool)

    def lay_out(self, varies: Array, rows: Array) -> None:
        """Set which cells keep a separate value for each trial, and where they are stored.

        `varies` is a boolean array indexed by cell id. `rows` is the storage, with a row for each
        such cell and a column for each trial. Any per-trial values that were stored before are
        lost.
        """
        self.varying, self._varies = rows, np.append(varies, False)
        self._row = np.cumsum(self._varies) - self._varies
        self.spills = {cell: sizes for cell, sizes in self.spills.items() if not varies[cell]}

    def addresses(self, ids: Array) -> Array:
        """Return the memory address at which each cell's values start, for use by compiled code.

        `ids` must list only cells that store a separate value for each trial.
        """
        return self.varying.ctypes.data + self.varying.strides[0] * self._row[ids]

    def read(self, reference: Reference, lanes: Lanes) -> Values:
        """Return the values of a range, for the trials that `lanes` selects."""
        if reference.reading is None:
            ids, shape = self._locate(reference)
            if reference.dynamic:
                self._check_ready(ids)
            if len(shape) == 4:
                return self._read_by_trial(np.asarray(ids), lanes)
            reference.reading = self._reading(ids, shape)
        return self._read(reference.reading, lanes)

    def plain_view(self, reference: Reference) -> Array | None:
        """Return one cell's values in all trials, without a copy, if they are all numbers.

        Otherwise the result is None, and the cell must be read in the ordinary way. This is a fast
        path for chains of formulas, which read single cells thousands of times.
        """
        reading = reference.reading
        if reading is None or type(reading.ids) is not slice or self.mixed[reading.ids.start]:
            return None
        return reading.view

    def read_filled(self, reference: Reference, lanes: Lanes) -> Values:
        """Return a range's values, leaving out the empty cells if the range is large.

        This is for functions that ignore blanks and the range's shape. Reading a whole column then
        costs only as much as the cells that are filled.
        """
        if reference.height * reference.width <= LARGE:
            return self.read(reference, lanes)
        if reference.filled is None:
            area = reference.area
            ids: Ids
            if area.width == 1:
                ids = self.index.span(area.sheet, area.left, area.top, area.bottom)
                count = ids.stop - ids.start
            else:
                ids = self.index.within(area)
                count = len(ids)
            if reference.dynamic:
                self._check_ready(ids)
            ids = ids if count else np.array([self.index.blank])
            reference.filled = self._reading(ids, (1, max(1, count), 1))
        return self._read(reference.filled, lanes)

    def trim(self, reference: Reference) -> Reference:
        """Return a large reference without the empty rows and columns at its bottom and right.

        A small reference is returned unchanged.
        """
        if reference.height * reference.width <= LARGE:
            return reference
        if reference.trimmed is None:
            area, height, width = reference.area, 1, 1
            if area.width == 1:
                span = self.index.span(area.sheet, area.left, area.top, area.bottom)
                ids = np.arange(max(span.start, span.stop - 1), span.stop)
            else:
                ids = self.index.within(area)
            if len(ids):
                height = int(self.index.rows[ids[-1]]) - area.top + 1
                width = int(self.index.columns[ids].max()) - area.left + 1
            reference.trimmed = reference.part(0, 0, height, width)
        return reference.trimmed

    def _locate(self, reference: Reference) -> tuple[Ids, tuple[int, ...]]:
        top, left, height, width = reference.top, reference.left, reference.height, reference.width
        if top.size == left.size == width == 1:
            row = top.item()
            span = self.index.span(reference.sheet, left.item(), row, row + height - 1)
            if span.stop - span.start == height:
                return span, (1, height, 1)
        cells, rows, columns, trials = np.broadcast_shapes(top.shape, left.shape)
        if rows * columns > 1 and height * width > 1:
            raise Unsupported(
                "the formula produces an array of ranges, which simbook cannot calculate"
            )
        make_room(cells, trials, rows, columns, height, width)
        down, across = np.arange(height)[:, None, None], np.arange(width)[:, None]
        ids = self.index.find(self.index.sheet_numbers[reference.sheet], top + down, left + across)
        return (ids, ids.shape) if trials > 1 else (ids.ravel(), ids.shape[:3])

    def _check_ready(self, ids: Ids) -> None:
        """Check that the cells which a formula is about to read have been calculated.

        Raises Unsupported if one of them cannot be calculated, or Pending if one is still to be
        calculated.
        """
        if self.failed[ids].any() or self.pending[ids].any():
            ids = np.arange(ids.start, ids.stop) if isinstance(ids, slice) else np.unique(ids)
            if self.failed[ids].any():
                cell = self.index.cells[ids[self.failed[ids]][0]]
                raise Unsupported(f"the formula refers to {cell}, which cannot be calculated")
            raise Pending(ids[self.pending[ids]])

    def _reading(self, ids: Ids, shape: tuple[int, ...]) -> Reading:
        varies = self._varies[ids]
        if not varies.any():
            constant = Values(self.fixed[ids].reshape(*shape, 1), not self.mixed[ids].any())
            return Reading(ids, shape, constant=constant)
        return Reading(ids, shape, view=self._view(ids, shape) if varies.all() else None)

    def _view(self, ids: Ids, shape: tuple[int, ...]) -> Array | None:
        """Return the values of these cells in all trials as a NumPy view, which avoids a copy.

        `shape` is the (cells, rows, columns) in which to arrange `ids`. The result is None if the
        cells' values are not evenly spaced in memory, because a view is then impossible.
        """
        if isinstance(ids, slice):
            first = self._row[ids.start]
            return self.varying[None, first : first + shape[1], None]
        rows = self._row[ids].reshape(shape)
        steps = [np.diff(rows, axis=axis).ravel() for axis in range(3)]
        if any(len(step) and (step.min() != step.max() or step[0] < 0) for step in steps):
            return None
        row_bytes, trial_bytes = self.varying.strides
        jumps = [int(step[0]) * row_bytes if len(step) else 0 for step in steps]
        full_shape = (*shape, self.varying.shape[1])
        return as_strided(self.varying[rows.flat[0] :], full_shape, (*jumps, trial_bytes))

    def _read(self, reading: Reading, lanes: Lanes) -> Values:
        if reading.constant is not None:
            return reading.constant
        ids, (cells, height, width) = reading.ids, reading.shape
        if cells * height * width == 1 and isinstance(ids, slice):
            plain = not self.mixed[ids.start]
        else:
            make_room(cells, self.count(lanes), height, width)
            plain = not self.mixed[ids].any()
        if reading.view is not None:
            return Values(reading.view if lanes is ALL else reading.view[..., lanes], plain)
        return Values(self.rows(ids, lanes).reshape(cells, height, width, -1), plain)

    def count(self, lanes: Lanes) -> int:
        """Return how many trials of the batch the slice or index array `lanes` picks."""
        return len(range(self.varying.shape[1])[lanes] if isinstance(lanes, slice) else lanes)

    def rows(self, ids: Ids, lanes: Lanes = ALL) -> Array:
        """Return a copy of these cells' values, with a row per cell and a column per trial."""
        varies = self._varies[ids]
        rows = self._row[ids] * varies
        data = self.varying[rows, lanes] if isinstance(lanes, slice) else self._pick(rows, lanes)
        if not varies.all():
            data[~varies] = self.fixed[ids][~varies, None]
        return data

    def _pick(self, rows: Array, lanes: Array) -> Array:
        return self.varying[rows[:, None], lanes]

    def _read_by_trial(self, ids: Array, lanes: Lanes) -> Values:
        """Return the values of a reference that points to different cells in different trials."""
        varies, data = self._varies[ids], self.fixed[ids]
        if varies.any():
            trials = np.arange(self.varying.shape[1])[lanes]
            data = np.where(varies, self.varying[self._row[ids] * varies, trials], data)
        return Values(data, not self.mixed[ids].any())

    def rows_of(self, ids: Array) -> Ids | None:
        """Return the indices of the rows of `varying` that store these cells' per-trial values.

        The result is a slice if the rows are consecutive. It is None if the cells have the same
        value in all trials, and so have no such rows.
        """
        if not self._varies[ids[0]]:
            return None
        rows = self._row[ids]
        first, last = int(rows[0]), int(rows[-1])
        in_order = last - first == len(rows) - 1 and (len(rows) < 3 or (np.diff(rows) == 1).all())
        return slice(first, last + 1) if in_order else rows

    def write(self, ids: Array, rows: Ids | None, lanes: Lanes, data: Array, plain: bool) -> None:
        """Store the calculated values of the cells `ids`, for the trials that `lanes` picks.

        `data` has the axes (cell, trial). `rows` says where the cells are stored, and must be the
        result of `rows_of(ids)`. Pass `plain` as true only if `data` is known to hold nothing but
        numbers.
        """
        if not plain:
            # An error that has no recorded origin arose in this cell, so record the cell in it.
            if (fresh := boxed.is_kind(data, boxed.ERROR)).any():
                fresh &= boxed.bits(data) & boxed.DETAIL == 0
                data = (boxed.bits(data) + fresh * (ids[:, None] + 1)).view(np.float64)
            self.mixed[ids] |= np.isnan(data).any(axis=1)
        if rows is None:
            self.fixed[ids] = data[:, 0]
        elif isinstance(rows, slice) or isinstance(lanes, slice):
            self.varying[rows, lanes] = data
        else:
            self.varying[rows[:, None], lanes] = data
