"""The `@function` decorator, which declares a spreadsheet function.

This module is also the only place that converts and checks arguments before a function runs.
"""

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
    """One argument in a function's signature, with its name, its kind and its default value."""

    name: str
    param: Param
    default: Any = REQUIRED


@dataclass(frozen=True, eq=False)
class Function:
    """The declaration of a spreadsheet function, which all the engines share.

    `body` is the Python function that does the calculation, and `slots` describes its arguments.
    """

    names: tuple[str, ...]
    body: Callable[..., Any]
    slots: tuple[Slot, ...]
    repeated: tuple[Slot, ...] = ()  # any further arguments cycle through these slots
    takes_caller: bool = False
    # This is a faster version of `body` for arguments that hold only numbers and need no
    # conversion. It may write its result into `out`, as a NumPy ufunc does. If it raises a
    # floating-point error, as division by zero does, `body` is used instead.
    quick: Callable[..., Array] | None = None
    # This calculates the function for a range that grows as it is filled down (A1, A1:A2, A1:A3,
    # ...). It takes the longest range, and returns all the results with the axes (row, trial).
    running: Callable[..., Array] | None = None
    # Use `running` even for a single cell, because `body` would round the last bits differently.
    always_running: bool = False
    direct: bool = False  # if true, `body` is called without converting or checking its arguments
    gives_range: bool = False  # the function can return a range, and not only values
    dynamic: bool = False  # the function returns or reads a range that is known only at run time
    # The function was once part of Excel's Analysis ToolPak. Such a function accepts neither a
    # logical nor a range in place of a number, and returns #N/A if a required argument is left
    # empty.
    toolpak: bool = False
    # If true, an argument left empty, as in F(1,,3), takes its default value. Otherwise it counts
    # as a blank cell.
    empty_is_default: bool = False
    # The function draws random numbers. Its first argument must be a `Position`, which simbook
    # supplies and which does not appear in the formula.
    draws: bool = False
    # The function chooses the size of its own array, and makes one draw for each element.
    draws_array: bool = False
    uses_own_address: bool = False  # the result may depend on the calling cell, as with ROW()
    tabulates: bool = False  # it is far quicker when its parameters are the same in all trials

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def differs_by_cell(self) -> bool:
        """Whether two cells can get different results from the same arguments."""
        return self.draws or self.uses_own_address

    def takes(self, count: int) -> bool:
        """Say whether the function can be called with this number of arguments."""
        required = sum(slot.default is REQUIRED for slot in self.slots)
        return count >= required and (count <= len(self.slots) or bool(self.repeated))

    def slot(self, place: int) -> Slot:
        later = place - len(self.slots)
        return self.slots[place] if later < 0 else self.repeated[later % len(self.repeated)]

    def apply(self, args: Sequence[Any], caller: Caller) -> Operand:
        """Calculate this spreadsheet function on `args`, after converting and checking them.

        An argument that the formula omits is passed as None, and takes its default. If an array is
        passed where the function can take only one value, the function is called once for each
        element.
        """
        slots = [self.slot(place) for place in range(len(args))]
        try:
            return self._at_once(args, slots, caller)
        except NeedsOne as needs:
            # A random function cannot be called once per element, because every call would get the
            # same draw.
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
        """Calculate this spreadsheet function for all cells and trials in one call of its body.

        Where an argument is an Excel error or is not allowed, the result is replaced by an error.
        """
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
            # An error is a single value, but the valid cases return a range or an array. So cells
            # and trials with an error must be calculated separately from those without.
            same_everywhere(np.isnan(errors))
        return Values(np.where(np.isnan(errors), errors, caller.values(result).boxed))


def _arrays(args: Sequence[Any], slots: list[Slot], caller: Caller) -> dict[int, Values | Ranges]:
    """Find the arguments that force a spreadsheet function to be called once per element.

    These are arrays that were passed where the function takes a single value or a single range. The
    result is a dict from the index of each such argument to its array.
    """
    found = {
        place: arg if isinstance(arg, Ranges) else caller.values(arg)
        for place, (arg, slot) in enumerate(zip(args, slots, strict=True))
        if isinstance(arg, Ranges) or (slot.param.single and isinstance(arg, Values | Reference))
    }
    return {place: array for place, array in found.items() if array.size != (1, 1)}


def _element(array: Values | Ranges, at: tuple[int, ...]) -> Operand:
    """Return the element of an array at the row and column `at`.

    As in Excel, an array of one row or one column repeats, and a position outside any other array
    yields #N/A.
    """
    row, column = (0 if length == 1 else k for k, length in zip(at, array.size, strict=True))
    if row >= array.size[0] or column >= array.size[1]:
        return Values.of(boxed.NA)
    if isinstance(array, Ranges):
        return array.items[row * array.size[1] + column]
    return array.part(array.data[:, row : row + 1, column : column + 1])


def _strict(arg: Any, slot: Slot, caller: Caller) -> Any:
    """Return #VALUE! in place of an argument that is TRUE, FALSE or a range of several cells.

    Functions that came from Excel's Analysis ToolPak, such as EDATE, reject these where they expect
    one number or text. Any other argument keeps its value.
    """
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
    """Bring the array arguments of an element-by-element function, such as ROUND, to one size.

    Ranges are read, and shorter arrays are padded with #N/A as in Excel. Returns the updated
    arguments, and the (rows, columns) that the function's result will have.
    """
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
    """Make arrays compatible in size as Excel does, by padding the shorter arrays with #N/A.

    Returns the arrays and their common size.
    """
    if all(values.size == (1, 1) for values in arrays):
        return arrays, (1, 1)
    cells, height, width, trials = map(max, zip(*(a.data.shape for a in arrays), strict=True))
    make_room(cells, trials, height, width)
    return [stretched(values, height, width) for values in arrays], (height, width)


def stretched(values: Values, height: int, width: int) -> Values:
    """Cut an array to `height` rows and `width` columns, or pad it to that size with #N/A.

    A single row is not padded downwards, nor a single column sideways, because Excel repeats them
    instead. That repetition is left to NumPy's broadcasting.
    """
    rows, columns = values.size
    return padded(values, height if rows > 1 else 1, width if columns > 1 else 1, boxed.NA)


def padded(values: Values, height: int, width: int, filler: float | Array) -> Values:
    """Cut an array to the given size, or pad it to that size with `filler`."""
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
    """Build the `Function` that makes the Python function `body` available to formulas.

    `names` lists its names in Excel. The type annotation of each parameter of `body`, such as
    `Number` or `Text`, says how that argument is converted and checked.
    """
    slots: list[Slot] = []
    repeated: list[Slot] = []
    parameters = list(inspect.signature(body).parameters.values())
    takes_caller = bool(parameters) and parameters[0].annotation is Caller
    if takes_caller:
        del parameters[0]
    for parameter in parameters:
        annotation = parameter.annotation
        # In an annotation such as `Number | None`, the kind is on the first member of the union.
        kinds = getattr(annotation, "__metadata__", None) or annotation.__args__[0].__metadata__
        if parameter.kind is parameter.VAR_POSITIONAL:
            repeated = [Slot(parameter.name, param) for param in kinds]
        else:
            slots.append(Slot(parameter.name, kinds[0], parameter.default))
    options.setdefault("empty_is_default", names[0] in NEEDS_PREFIX or "toolpak" in options)
    return Function(tuple(names), body, tuple(slots), tuple(repeated), takes_caller, **options)


def function(*names: str, **options: Any) -> Callable[[Body], Body]:
    """Return a decorator that declares a spreadsheet function under each of these names.

    `options` sets fields of `Function`. A name in lower case marks an internal function, which
    simbook inserts when it plans a formula and which a workbook cannot call.
    """

    def declare(body: Body) -> Body:
        FUNCTIONS.update(dict.fromkeys(names, described(names, body, **options)))
        return body

    return declare
