"""One declaration for each function, and the one place that converts and checks arguments."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from simbook import limits
from simbook.formula.prefixes import NEEDS_PREFIX
from simbook.functions.arguments import CONDITION, Param, first_of
from simbook.functions.caller import Caller, Operand, Ranges, gathered
from simbook.values import boxed
from simbook.values.boxed import Array, Values
from simbook.values.interruptions import NeedsOne, Unsupported, make_room, same_everywhere
from simbook.values.store import Reference

Body = TypeVar("Body", bound=Callable[..., Any])
REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Slot:
    name: str
    param: Param
    default: Any = REQUIRED


@dataclass(frozen=True, eq=False)
class Function:
    names: tuple[str, ...]
    body: Callable[..., Any]
    slots: tuple[Slot, ...]
    repeated: tuple[Slot, ...] = ()  # taken in turn by any further arguments
    takes_caller: bool = False
    # The same on plain numbers, with no conversion. It may write to `out`, as a ufunc does.
    # NumPy's floating-point traps hand the odd cases to `body`.
    quick: Callable[..., Array] | None = None
    # From the longest of A1, A1:A2, A1:A3, ... the results for all, with the axes (row, trial).
    running: Callable[..., Array] | None = None
    always_running: bool = False  # even for one cell, since `body` has other last bits
    direct: bool = False  # `body` takes the caller and its arguments as they are
    gives_range: bool = False
    dynamic: bool = False  # the range that it gives is known only at run time
    # Once part of the Analysis ToolPak, whose functions take neither a logical nor a range for a
    # number, and give #N/A if a needed argument is left empty.
    toolpak: bool = False
    empty_is_default: bool = False  # what the gap in F(1,,3) is. Otherwise it is a blank
    # The function draws random numbers. The binder gives it a hidden first argument, a `Position`.
    draws: bool = False
    draws_array: bool = False  # it makes one draw for each element of an array that it sizes itself
    uses_own_address: bool = False  # its result may depend on which cell calls it, as ROW()'s does

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def differs_by_cell(self) -> bool:
        """Whether two cells can get different results from the same arguments."""
        return self.draws or self.uses_own_address

    def takes(self, count: int) -> bool:
        required = sum(slot.default is REQUIRED for slot in self.slots)
        return count >= required and (count <= len(self.slots) or bool(self.repeated))

    def slot(self, place: int) -> Slot:
        later = place - len(self.slots)
        return self.slots[place] if later < 0 else self.repeated[later % len(self.repeated)]

    def apply(self, args: Sequence[Any], caller: Caller) -> Operand:
        """An argument that is None was left out, and takes its default."""
        slots = [self.slot(place) for place in range(len(args))]
        try:
            return self._at_once(args, slots, caller)
        except NeedsOne as needs:
            # A draw has one address, so a random function cannot be called again.
            arrays = {} if self.draws else _arrays(args, slots, caller)
            if not arrays:
                raise Unsupported(*needs.args) from None
        size = max(a.size[0] for a in arrays.values()), max(a.size[1] for a in arrays.values())
        limits.LAMBDA_CALLS.check(size[0] * size[1])
        results = [
            self.apply(
                [_element(arrays[k], at) if k in arrays else x for k, x in enumerate(args)], caller
            )
            for at in np.ndindex(size)
        ]
        if self.dynamic:
            return Ranges(tuple(results), size)
        return gathered([caller.values(result) for result in results], size)

    def _at_once(self, args: Sequence[Any], slots: list[Slot], caller: Caller) -> Operand:
        if self.toolpak:
            args = [_strict(arg, slot, caller) for arg, slot in zip(args, slots, strict=True)]
        args, size = _aligned(list(args), slots, caller)
        given, found, outside = [], [], []
        for slot, arg in zip(slots, args, strict=True):
            value, errors = (slot.default, None) if arg is None else slot.param.convert(arg, caller)
            given.append(value)
            found.append(errors)
            if slot.param.allows and arg is not None and not (ok := slot.param.allows(value)).all():
                outside.append(np.where(ok, 0.0, boxed.NUM))
        errors = first_of(*found, *outside)
        if errors is not None and np.isnan(errors).all():
            shape = (errors.shape[0], *size, errors.shape[3])
            return Values(np.broadcast_to(errors, shape))
        result = self.body(caller, *given) if self.takes_caller else self.body(*given)
        if not isinstance(result, Operand):
            result = Values.of(result)
        if errors is None:
            return result
        if size == (1, 1) and not (isinstance(result, Values) and result.size == size):
            same_everywhere(np.isnan(errors))  # an error is one value, where the rest get a range
        return Values(np.where(np.isnan(errors), errors, caller.values(result).boxed))


def _arrays(args: Sequence[Any], slots: list[Slot], caller: Caller) -> dict[int, Values | Ranges]:
    """The arguments that are arrays, where the function takes one value or one range."""
    found = {
        place: arg if isinstance(arg, Ranges) else caller.values(arg)
        for place, (arg, slot) in enumerate(zip(args, slots, strict=True))
        if isinstance(arg, Ranges) or (slot.param.single and isinstance(arg, Values | Reference))
    }
    return {place: array for place, array in found.items() if array.size != (1, 1)}


def _element(array: Values | Ranges, at: tuple[int, ...]) -> Operand:
    """A single row or column repeats, and others are padded with #N/A."""
    row, column = (0 if length == 1 else k for k, length in zip(at, array.size, strict=True))
    if row >= array.size[0] or column >= array.size[1]:
        return Values.of(boxed.NA)
    if isinstance(array, Ranges):
        return array.items[row * array.size[1] + column]
    return array.part(array.data[:, row : row + 1, column : column + 1])


def _strict(arg: Any, slot: Slot, caller: Caller) -> Any:
    if arg is None or not slot.param.spreads or slot.param is CONDITION:
        return arg
    if isinstance(arg, Reference) and arg.size != (1, 1):
        return Values.of(boxed.VALUE)
    values = caller.values(arg)
    if values.plain:
        return values
    return Values(np.where(boxed.is_kind(values.boxed, boxed.LOGICAL), boxed.VALUE, values.boxed))


def _aligned(
    args: list[Any], slots: list[Slot], caller: Caller
) -> tuple[list[Any], tuple[int, int]]:
    """Read the arguments that spread over arrays, and bring them to one size."""
    places = [
        place
        for place, slot in enumerate(slots)
        if slot.param.spreads and isinstance(args[place], Operand)
    ]
    spread, size = same_size([caller.values(args[place]) for place in places])
    for place, values in zip(places, spread, strict=True):
        args[place] = values
    return args, size


def same_size(arrays: list[Values]) -> tuple[list[Values], tuple[int, int]]:
    """Make arrays broadcast as in Excel, which pads the shorter ones with #N/A."""
    if all(values.size == (1, 1) for values in arrays):
        return arrays, (1, 1)
    cells, height, width, trials = map(max, zip(*(a.data.shape for a in arrays), strict=True))
    make_room(cells, trials, height, width)
    return [stretched(values, height, width) for values in arrays], (height, width)


def stretched(values: Values, height: int, width: int) -> Values:
    """Pad with #N/A, but for a single row or column, which repeats by broadcasting."""
    rows, columns = values.size
    return padded(values, height if rows > 1 else 1, width if columns > 1 else 1, boxed.NA)


def padded(values: Values, height: int, width: int, filler: float | Array) -> Values:
    """Cut or pad to a size."""
    if values.size[0] >= height and values.size[1] >= width:
        return values.part(values.data[:, :height, :width])
    if np.shape(filler)[1:3] not in ((), (1, 1)):
        raise NeedsOne
    kept = values.boxed[:, :height, :width]
    cells, _, _, trials = np.broadcast_shapes(kept.shape, np.shape(filler))
    make_room(cells, trials, height, width)
    data = np.full((cells, height, width, trials), filler)
    data[:, : kept.shape[1], : kept.shape[2]] = kept
    return Values(data)


FUNCTIONS: dict[str, Function] = {}


def described(names: Sequence[str], body: Callable[..., Any], **options: Any) -> Function:
    """Read the kinds of a function's arguments from its annotations."""
    slots: list[Slot] = []
    repeated: list[Slot] = []
    parameters = list(inspect.signature(body).parameters.values())
    takes_caller = bool(parameters) and parameters[0].annotation is Caller
    for parameter in parameters[takes_caller:]:
        annotation = parameter.annotation
        # `Number | None` keeps its kind inside the union.
        kinds = getattr(annotation, "__metadata__", None) or annotation.__args__[0].__metadata__
        if parameter.kind is parameter.VAR_POSITIONAL:
            repeated = [Slot(parameter.name, param) for param in kinds]
        else:
            slots.append(Slot(parameter.name, kinds[0], parameter.default))
    options.setdefault("empty_is_default", names[0] in NEEDS_PREFIX or "toolpak" in options)
    return Function(tuple(names), body, tuple(slots), tuple(repeated), takes_caller, **options)


def function(*names: str, **options: Any) -> Callable[[Body], Body]:
    """Declare a function under all its names. Lower case marks one that only the binder uses."""

    def declare(body: Body) -> Body:
        FUNCTIONS.update(dict.fromkeys(names, described(names, body, **options)))
        return body

    return declare
