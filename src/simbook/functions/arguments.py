"""The kinds of argument that a spreadsheet function can take, such as `Number` or `Range`.

A function annotates each of its arguments with one of these kinds. The argument is then converted
and checked by Excel's rules before the function's body receives it.
"""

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

# The result of converting an argument: the value that the function's body receives, and the errors
# that will replace the function's result. The errors are an array with 0 wherever there is no
# error, or None if there are no errors at all.
Converted = tuple[Any, Array | None]


@dataclass(frozen=True)
class Param:
    """One kind of argument, with the rules for calculating, converting and checking it."""

    label: str  # how the reference page describes the argument
    convert: Callable[[Any, Caller], Converted]
    # The argument is one value. If an ordinary formula (not an array formula) passes a range, the
    # cell in the formula's own row or column is used.
    single: bool = False
    spreads: bool = False  # passing an array makes the function return an array of results
    as_array: bool = False  # the argument is always calculated as an array formula would be
    lazy: bool = False  # the argument is calculated only if the function asks for it
    reads: bool = True  # false if the function needs a range's address but not its values
    # This tests which values are allowed. Any other value makes the result #NUM!.
    allows: Callable[[Array], Array] | None = None
    # For a numeric argument, this adjusts the number, for example by dropping its fraction.
    from_number: Callable[[Array], Array] | None = None


def first_of(*errors: Array | None) -> Array | None:
    """Combine the errors found in a function's arguments, so that the earliest argument's wins.

    Each input is None or an array that holds an encoded Excel error, or 0 where there is no error.
    The result is one array of the same form, or None if every input is None.
    """
    result = None
    for later in errors:
        if later is not None:
            result = later if result is None else np.where(np.isnan(result), result, later)
    return result


def _split(data: Array) -> Converted:
    """Separate an array of numbers and Excel errors into a pair of arrays, (numbers, errors).

    The first has 1 in place of each error, so that it is safe to calculate with. The second has 0
    in place of each number, or is None if there are no errors.
    """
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
    """Define a kind of argument that a spreadsheet function receives as one Python int or bool.

    Most arguments arrive as arrays that cover many cells and trials. A single value suits an option
    such as the size of the result. Cells or trials in which the option differs are calculated
    separately.
    """

    def for_all(operand: Operand, caller: Caller) -> Converted:
        value, errors = convert(caller.values(operand), caller)
        errors = None if errors is None else same_everywhere(errors)
        return kind(same_everywhere(value).item()), errors

    return Param(label, for_all, single=True)


def _numbers(what: str) -> Callable[[Operand, Caller], Converted]:
    """Return a function that collects the numbers in one argument of SUM or a similar function.

    `what` says what is collected from a range or an array: "numbers" takes only numbers, "logicals"
    also takes TRUE and FALSE, and "all" also takes text, as 0. A single value that is passed
    directly is converted instead, so SUM("3") is 3.
    """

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
            # AND and OR skip text that is not TRUE or FALSE, even if it is passed directly.
            if what == "logicals":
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
    """Collect an argument's numbers in the way that Excel's Analysis ToolPak functions do.

    Blanks are skipped and text is read as a number. Any other text, or a logical, is an error.
    """
    values = filled(operand, caller)
    data = listed(values.boxed)
    if values.plain:
        return Sample([data], True), None
    kinds, numbers = boxed.kinds(data), conversion.as_numbers(Values(data))
    numbers = np.where(kinds == boxed.LOGICAL, boxed.VALUE, numbers)
    kept = (kinds != boxed.EMPTY) & (numbers == numbers)
    return Sample.where(kept, numbers), first_error(numbers)


def filled(operand: Operand, caller: Caller) -> Values:
    """Return the values of an argument for a function, such as SUM, that ignores empty cells.

    The empty cells of a large range are left out, so the result may not have the range's rows and
    columns. If the argument is an array that IF built, its blanks are returned as 0, as in Excel.
    """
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
        raise Unsupported(
            "the formula passes a value or several ranges to a function that needs "
            "exactly one range"
        )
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
    """Read an argument as a matrix of floats, and return it with the first Excel error in it.

    Text, logicals, blanks and errors become NaN in the matrix. The second result is None if the
    argument contains no error.
    """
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
# A count is rounded down rather than towards zero, so that -0.5 is rejected as negative.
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
# This hidden argument says which of the formula's random calls is being calculated.
Position = Annotated[int, HIDDEN]
