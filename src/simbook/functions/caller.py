"""What a function is told about who calls it: which cells, in which trials."""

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
    """Several ranges as one argument: (A1:A3,C1:C3), or Jan:Mar!A1."""

    references: tuple[Reference, ...]


@dataclass(frozen=True)
class Closure:
    """A LAMBDA. It is called with the caller and the arguments."""

    call: Callable[["Caller", list[Any]], Any]


@dataclass(frozen=True)
class Ranges:
    """An array of ranges, which is what OFFSET and INDIRECT give for an array of places."""

    items: tuple["Operand", ...]  # in reading order
    size: tuple[int, int]


Operand = Values | Reference | Union | Closure | Ranges


RANGES_NEED_A_FUNCTION = "an array of ranges must go through SUBTOTAL, SUMIF, N or their like"


def gathered(elements: Sequence[Values], size: tuple[int, int]) -> Values:
    """An array of the first element of each."""
    firsts = np.broadcast_arrays(*(values.boxed[:, :1, :1] for values in elements))
    cells, _, _, trials = firsts[0].shape
    make_room(cells, trials, *size)
    data = np.concatenate(firsts, axis=1).reshape(cells, *size, trials)
    return Values(data, all(values.plain for values in elements))


class TableRun(NamedTuple):
    """A data table that is being calculated. Each lane is one of its cases."""

    sheet: str
    places: Array  # for each lane, the first cell of its case as one number
    anchor: int
    size: int
    inputs: tuple[int, ...]


@dataclass
class World:
    """What all callers of a run share."""

    model: Model
    store: Store
    draws: draws.Draws
    cell_keys: Array
    chosen: Mapping[tuple[int, int], float]  # by cell id and position
    now: float
    draw_columns: Array  # for each cell, the column whose draws it takes
    mirrored: Array | None
    trials: Array = field(default_factory=lambda: np.zeros(1, np.uint64))
    trial_strides: Array = field(default_factory=lambda: draws.strides(0))
    tables: tuple[TableRun, ...] = ()  # those that this run is for, the outermost first
    references: dict[object, Reference] = field(default_factory=dict)  # those fixed by $ signs
    shared: dict[object, Any] = field(default_factory=dict)  # results, in a run of one trial
    calls: int = 0


class Caller:
    """Some cells that share a formula (`ids`), in some trials of the chunk (`lanes`)."""

    __slots__ = ("cache", "context", "depth", "ids", "lanes", "locals", "out", "store", "world")

    def __init__(self, world: World, ids: Array, lanes: Lanes = ALL) -> None:
        self.world, self.store = world, world.store
        self.ids, self.lanes = ids, lanes
        self.context: tuple[Array | int, ...] = ()
        self.locals: Mapping[str, Operand | None] = {}
        self.depth = 0
        self.out: Array | None = None  # where the outermost function may put its result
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
        inner = copy(self)
        inner.locals, inner.context = names, self.context + context
        return inner

    def take_out(self) -> Array | None:
        out, self.out = self.out, None
        return out

    def values(self, operand: Operand) -> Values:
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
        """For each cell, what decides the draws of one of its random calls."""
        if position not in self.cache:
            keys = draws.fold(self.world.cell_keys[self.ids], [position])
            self.cache[position] = keys.reshape(-1, 1, 1, 1)
        return draws.fold(self.cache[position], self.context)

    def uniforms(self, position: int, size: tuple[int, int] | None = None) -> Array:
        """The draws of one random call; with a size, one for each element of an array."""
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
