"""The kinds of argument. A function names them in its annotations, and gets them converted."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from simbook.functions.caller import RANGES_NEED_A_FUNCTION, Caller, Operand, Ranges, Union
from simbook.functions.lookup_table import LookupTable
from simbook.functions.sample import Sample, first_error, listed
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, Values
from simbook.values.interruptions import NeedsOne, Unsupported, same_everywhere
from simbook.values.store import Reference

# What the function gets, and the errors (0 where there is none) that replace its result.
Converted = tuple[Any, Array | None]


@dataclass(frozen=True)
class Param:
    label: str
    convert: Callable[[Any, Caller], Converted]
    single: bool = False  # one value: in an ordinary formula, a range gives the cell in line
    spreads: bool = False  # an array of such values gives an array of results
    as_array: bool = False  # calculated as an array formula, even in an ordinary one
    lazy: bool = False  # calculated only if the function asks for it
    reads: bool = True  # False if only the position of a range matters
    allows: Callable[[Array], Array] | None = None  # elsewhere the result is #NUM!
    from_number: Callable[[Array], Array] | None = None  # if it takes a number: what it does to it


def first_of(*errors: Array | None) -> Array | None:
    result = None
    for later in errors:
        if later is not None:
            result = later if result is None else np.where(np.isnan(result), result, later)
    return result


def _split(data: Array) -> Converted:
    """Put a harmless number where there is an error."""
    wrong = np.isnan(data)
    return (np.where(wrong, 1.0, data), np.where(wrong, data, 0.0)) if wrong.any() else (data, None)


def _number(values: Values, _: Caller) -> Converted:
    return (values.data, None) if values.plain else _split(conversion.as_numbers(values))


def _whole(values: Values, caller: Caller) -> Converted:
    numbers, errors = _number(values, caller)
    return np.trunc(numbers), errors


def _logical(values: Values, _: Caller) -> Converted:
    if values.data.dtype == bool:
        return values.data, None
    numbers, errors = _split(conversion.as_logicals(values))
    return numbers != 0, errors


def _one_value(label: str, convert: Callable[[Any, Caller], Converted], **more: Any) -> Param:
    return Param(label, convert, single=True, spreads=True, **more)


def _setting(label: str, convert: Callable[[Any, Caller], Converted], kind: type) -> Param:
    """One Python value for the whole batch, such as the size of a result."""

    def for_all(operand: Operand, caller: Caller) -> Converted:
        value, errors = convert(caller.values(operand), caller)
        errors = None if errors is None else same_everywhere(errors)
        return kind(same_everywhere(value).item()), errors

    return Param(label, for_all, single=True)


def _numbers(what: str) -> Callable[[Operand, Caller], Converted]:
    """Ranges and arrays give the numbers that they hold. A lone value is converted."""

    def convert(operand: Operand, caller: Caller) -> Converted:
        if isinstance(operand, Union):
            samples, errors = zip(*(convert(r, caller) for r in operand.references), strict=True)
            return Sample.joined(samples), first_of(*errors)
        is_range = isinstance(operand, Reference)
        values = filled(operand, caller)
        if values.plain:
            return Sample([listed(values.data)], True), None
        if not is_range and values.size == (1, 1):
            read = conversion.as_logicals if what == "logicals" else conversion.as_numbers
            data = listed(read(values))
            if what == "logicals":  # AND and OR pass over other text, even if it is typed in
                data = np.where(np.isnan(data), listed(values.boxed), data)
            kept = data == data
        else:
            data = listed(values.boxed)
            kept = data == data
            if what != "numbers":
                kinds = boxed.kinds(data)
                data = np.where(kinds == boxed.LOGICAL, boxed.keys(data), data)
                data = np.where(kinds == boxed.TEXT, 0.0, data)
                kept |= (kinds == boxed.LOGICAL) | ((kinds == boxed.TEXT) & (what == "all"))
        if kept.all():
            return Sample([data], True), None
        return Sample.where(kept, data), first_error(data)

    return convert


def _every_number(operand: Operand, caller: Caller) -> Converted:
    """As the Analysis ToolPak reads a list: blanks are passed over, and text must be a number."""
    values = filled(operand, caller)
    data = listed(values.boxed)
    if values.plain:
        return Sample([data], True), None
    kinds, numbers = boxed.kinds(data), conversion.as_numbers(Values(data))
    numbers = np.where(kinds == boxed.LOGICAL, boxed.VALUE, numbers)
    return Sample.where((kinds != boxed.EMPTY) & (numbers == numbers), numbers), first_error(
        numbers
    )


def filled(operand: Operand, caller: Caller) -> Values:
    if isinstance(operand, Ranges):
        raise Unsupported(RANGES_NEED_A_FUNCTION)
    if isinstance(operand, Reference):
        return caller.store.read_filled(operand, caller.lanes)
    if isinstance(operand, boxed.Chosen) and not operand.plain:
        return Values.of(np.where(boxed.holds(operand.data, boxed.BLANK), 0.0, operand.data))
    return caller.values(operand)


def _range(operand: Operand, caller: Caller) -> Converted:
    if isinstance(operand, Reference):
        return operand, None
    if isinstance(operand, Ranges):
        raise NeedsOne
    errors = None if isinstance(operand, Union) else conversion.errors_in(caller.values(operand))
    if errors is None or not np.isnan(same_everywhere(errors)).all():
        raise Unsupported("it gives a value or several ranges to a function that needs one range")
    return None, errors


def _table(operand: Operand, caller: Caller) -> Converted:
    table = LookupTable.of(operand, caller)
    if isinstance(operand, Reference) or table.size != (1, 1):
        return table, None
    return table, conversion.errors_in(caller.values(operand))


def _grid(operand: Operand, caller: Caller) -> Converted:
    values = caller.values(operand)
    return values, conversion.errors_in(values) if values.size == (1, 1) else None


def _numeric_grid(operand: Operand, caller: Caller) -> Converted:
    """In place, with a bare NaN for whatever is not a number."""
    values = caller.values(operand)
    if values.plain:
        return values.data, None
    data = values.boxed
    return np.where(np.isnan(data), np.nan, data), first_error(listed(data))


def _as_it_is(operand: Any, _: Caller) -> Converted:
    return operand, None


def _numeric(
    label: str,
    allows: Callable[[Array], Array] | None = None,
    from_number: Callable[[Array], Array] = lambda number: number,
) -> Param:
    def convert(values: Values, caller: Caller) -> Converted:
        numbers, errors = _number(values, caller)
        return from_number(numbers), errors

    return _one_value(label, convert, allows=allows, from_number=from_number)


VALUE = _one_value("value", lambda values, _: (values, conversion.errors_in(values)))
ANYTHING = _one_value("value or error", _as_it_is)
CONDITION = _one_value("logical", _logical)
BRANCH = Param("value or range", _as_it_is, lazy=True)
RANGE = Param("range", _range)
GRID = Param("array", _grid, as_array=True)
SEARCHED = Param("range or array", _table, as_array=True)
WHOLE_SETTING = _setting("whole number", _whole, int)
CALLBACK = Param("LAMBDA", _as_it_is)
HIDDEN = Param("", _as_it_is)

Number = Annotated[Array, _numeric("number")]
Whole = Annotated[Array, _numeric("whole number", None, np.trunc)]
Positive = Annotated[Array, _numeric("number > 0", lambda x: x > 0)]
NotNegative = Annotated[Array, _numeric("number ≥ 0", lambda x: x >= 0)]
# Rounded down, so that -0.5 stays negative.
Count = Annotated[Array, _numeric("whole number ≥ 0", lambda x: x >= 0, np.floor)]
Degrees = Annotated[Array, _numeric("whole number ≥ 1", lambda x: x >= 1, np.floor)]
Probability = Annotated[Array, _numeric("0 to 1", lambda p: (p >= 0) & (p <= 1))]
Inside01 = Annotated[Array, _numeric("between 0 and 1", lambda p: (p > 0) & (p < 1))]
Logical = Annotated[Array, CONDITION]
Text = Annotated[
    Array, _one_value("text", lambda x, _: (conversion.as_texts(x), conversion.errors_in(x)))
]
Value = Annotated[Values, VALUE]
Anything = Annotated[Values, ANYTHING]

Size = Annotated[int, WHOLE_SETTING]
Flag = Annotated[bool, _setting("logical", _logical, bool)]

Numbers = Annotated[Sample, Param("numbers", _numbers("numbers"))]
NumberArray = Annotated[Sample, Param("numbers", _numbers("numbers"), as_array=True)]
EveryNumber = Annotated[Sample, Param("numbers", _every_number, as_array=True)]
AllAsNumbers = Annotated[Sample, Param("values", _numbers("all"))]
Logicals = Annotated[Sample, Param("logicals", _numbers("logicals"))]

Range = Annotated[Reference, RANGE]
Place = Annotated[Reference, Param("range", _range, reads=False)]
Sized = Annotated[Operand, Param("range or array", _as_it_is, as_array=True, reads=False)]
Raw = Annotated[Operand, Param("values", _as_it_is)]
RawArray = Annotated[Operand, Param("range or array", _as_it_is, as_array=True)]
Searched = Annotated[LookupTable, SEARCHED]
Grid = Annotated[Values, GRID]
Matrix = Annotated[Array, Param("array of numbers", _numeric_grid, as_array=True)]
Branch = Annotated[Callable[[], Operand], BRANCH]
Callback = Annotated[Callable[..., Operand], CALLBACK]
Position = Annotated[int, HIDDEN]  # of a random call in its formula
