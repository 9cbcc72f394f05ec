"""The context in which a spreadsheet function is called: which cells, and in which trials.

This module also defines the operands, which are the things that a function can take or return.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from simbook.values import boxed, draws
from simbook.values.boxed import Array, Values
from simbook.values.interruptions import Unsupported, make_room
from simbook.values.store import ALL, Lanes, Reference, Store
from simbook.xlsx.model import Model


@dataclass(frozen=True)
class Union:
    """Several ranges that are passed as one argument, as in (A1:A3,C1:C3) or Jan:Mar!A1."""

    references: tuple[Reference, ...]


@dataclass(frozen=True)
class Closure:
    """The value of a LAMBDA expression. Its `call` takes a `Caller` and a list of arguments."""

    call: Callable[["Caller", list[Any]], Any]


@dataclass(frozen=True)
class Ranges:
    """An array whose elements are ranges.

    OFFSET and INDIRECT return such an array when they are passed an array of offsets or addresses.
    """

    items: tuple["Operand", ...]  # the ranges, row by row
    size: tuple[int, int]


Operand = Values | Reference | Union | Closure | Ranges


RANGES_NEED_A_FUNCTION = (
    "OFFSET or INDIRECT returns an array of ranges here, which simbook can calculate only as an"
    " argument of a function such as SUBTOTAL, SUMIF or N"
)


def gathered(elements: Sequence[Values], size: tuple[int, int]) -> Values:
    """Combine results that were calculated one element at a time into a single array.

    `size` is the array's (rows, columns), and `elements` fills it row by row. If an element is
    itself an array, only its top-left value is used.
    """
    firsts = np.broadcast_arrays(*(values.boxed[:, :1, :1] for values in elements))
    cells, _, _, trials = firsts[0].shape
    make_room(cells, trials, *size)
    data = np.concatenate(firsts, axis=1).reshape(cells, *size, trials)
    return Values(data, all(values.plain for values in elements))


class TableRun(NamedTuple):
    """A data table (Excel's What-If Analysis) that is being calculated.

    The model is run again for each case of the table, which is one choice of values for its input
    cells. The cases are calculated side by side, in the way that trials are.
    """

    sheet: str
    places: Array  # the address of the first cell of each case, encoded as one number
    anchor: int  # the id of the cell that holds the data table's formula
    size: int  # the number of cases
    inputs: tuple[int, ...]  # the ids of the input cells


@dataclass
class World:
    """The state that all function calls in one run share, such as the workbook and its draws."""

    model: Model
    store: Store
    draws: draws.Draws
    cell_keys: Array
    # The user fixed these draws. The key is a cell's id and the position of a random call in that
    # cell's formula.
    chosen: Mapping[tuple[int, int], float]
    now: float
    draw_columns: Array  # for each cell, the column of the cell whose draws it uses
    mirrored: Array | None  # a mask of the cells that use 1 - u in place of each draw u
    trials: Array = field(default_factory=lambda: np.zeros(1, np.uint64))
    trial_strides: Array = field(default_factory=lambda: draws.strides(0))
    tables: tuple[TableRun, ...] = ()  # the data tables being calculated, outermost first
    # This caches the references that $ signs make the same for every copy of a formula.
    references: dict[object, Reference] = field(default_factory=dict)
    # This caches parts of formulas that the `formulas` engine has already calculated in this trial.
    shared: dict[object, Any] = field(default_factory=dict)
    calls: int = 0  # the LAMBDA calls made for the current cells, counted against a limit


class Caller:
    """The cells and trials for which a spreadsheet function is being calculated.

    One call of a function calculates many cells and trials at once. `ids` lists the cells, which
    all hold copies of one formula. `lanes` is a slice or an index array that picks trials from the
    current batch.
    """

    __slots__ = ("cache", "context", "depth", "ids", "lanes", "locals", "out", "store", "world")

    def __init__(self, world: World, ids: Array, lanes: Lanes = ALL) -> None:
        self.world, self.store = world, world.store
        self.ids, self.lanes = ids, lanes
        self.context: tuple[Array | int, ...] = ()
        self.locals: Mapping[str, Operand | None] = {}
        self.depth = 0
        self.out: Array | None = None  # an array that the outermost function may write into
        self.cache: dict[object, Any] = {}

    @property
    def sheet(self) -> str:
        return self.store.index.cells[self.ids[0]].sheet

    @property
    def rows(self) -> Array:
        return self.store.index.rows[self.ids].reshape(-1, 1, 1, 1)

    @property
    def columns(self) -> Array:
        return self.store.index.columns[self.ids].reshape(-1, 1, 1, 1)

    def inside(self, names: Mapping[str, Operand | None], *context: Array | int) -> "Caller":
        """Return a copy of this object to use while calculating the body of a LET or a LAMBDA.

        `names` maps the variables that the body can use to their values. `context` is a few numbers
        that tell this call of a LAMBDA from its other calls, so that each call gets its own random
        numbers.
        """
        inner = copy(self)
        inner.locals, inner.context = names, self.context + context
        return inner

    def take_out(self) -> Array | None:
        """Return a ready-made array into which a function may write its result, or None.

        Writing there saves allocating a new array. Only the first request gets the array, so that
        two functions in one formula cannot overwrite each other's results.
        """
        out, self.out = self.out, None
        return out

    def values(self, operand: Operand) -> Values:
        """Return the values of an operand, reading them from the cells if it is a range."""
        if isinstance(operand, Values):
            return operand
        if isinstance(operand, Reference):
            return self.store.read(operand, self.lanes)
        if isinstance(operand, Ranges):
            found = [self.values(item) for item in operand.items]
            if any(values.size != (1, 1) for values in found):
                raise Unsupported(RANGES_NEED_A_FUNCTION)
            return gathered(found, operand.size)
        return Values.of(boxed.VALUE if isinstance(operand, Union) else boxed.CALC)

    def keys(self, position: int) -> Array:
        """Return the seed of the random numbers for one call of RAND or a similar function.

        The result is an array with one integer for each cell being calculated. A formula's calls of
        random functions are numbered, and `position` is the number of this call.
        """
        if position not in self.cache:
            keys = draws.fold(self.world.cell_keys[self.ids], [position])
            self.cache[position] = keys.reshape(-1, 1, 1, 1)
        return draws.fold(self.cache[position], self.context)

    def uniforms(self, position: int, size: tuple[int, int] | None = None) -> Array:
        """Return random numbers between 0 and 1 for one call of RAND or a similar function.

        A formula's calls of random functions are numbered, and `position` is the number of this
        call. Each cell and trial gets one number, or a whole array of them if `size` gives its
        (rows, columns).
        """
        world = self.world
        path: list[Array | int] = []
        if size is not None:
            path += [draws.ELEMENT, np.arange(size[0])[:, None, None], np.arange(size[1])[:, None]]
        for table in world.tables:
            path += [draws.TABLE_CELL, draws.sheet_number(table.sheet), table.places[self.lanes]]
        keys = draws.fold(self.keys(position), path)
        numbers = draws.uniforms(keys, world.trial_strides[self.lanes])
        if world.draws.design and not world.tables:
            numbers = world.draws.design.over(numbers, keys, world.trials, self.lanes)
        if world.draws.listener and not world.tables:
            for cell, own in zip(self.ids.tolist(), keys, strict=True):
                world.draws.listener(self.store.index.cells[cell], own)
        if world.draws.warp is not None:
            columns = world.draw_columns[self.ids].reshape(-1, 1, 1, 1)
            numbers = world.draws.warp(numbers, columns, world.trials[self.lanes])
        if world.mirrored is not None:
            numbers = np.where(world.mirrored[self.ids].reshape(-1, 1, 1, 1), 1 - numbers, numbers)
        if world.chosen and not path and not self.context:
            for place, cell in enumerate(self.ids.tolist()):
                if (cell, position) in world.chosen:
                    numbers[place] = world.chosen[cell, position]
        return numbers
