"""Functions that choose between values, such as IF, and that test a value, such as ISNUMBER."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

import numpy as np

from simbook.functions import arguments
from simbook.functions.arguments import (
    Anything,
    Branch,
    Logical,
    Logicals,
    RawArray,
    Sized,
    Value,
    Whole,
)
from simbook.functions.caller import Caller, Closure, Operand, Union
from simbook.functions.declare import function, same_size
from simbook.functions.sample import Sample
from simbook.values import boxed, conversion
from simbook.values.boxed import ZERO, Array, Chosen, Values, point
from simbook.values.interruptions import same_everywhere
from simbook.values.store import Reference

Thunk = Callable[[], Operand]

# When LAMBDA calls are nested deeper than this, they may be recursive. Calculating a branch for the
# trials that did not choose it might then never finish.
_SURELY_NOT_RECURSIVE = 4


def _always(value: float) -> Thunk:
    return lambda: Values.of(value)


def _select(caller: Caller, choice: Array, branches: Sequence[Thunk]) -> Operand:
    """Return the value of the branch that IF, CHOOSE or a similar function picks.

    Each of `branches` is a function that calculates one branch, and `choice` holds the index of the
    branch to use for each cell and trial. A branch that no cell or trial uses is not calculated.
    """
    is_single = choice.shape[1] == choice.shape[2] == 1
    if choice.dtype == bool:
        used = [] if choice.all() else [0]
        if choice.any():
            used.append(1)
    else:
        used = np.flatnonzero(np.bincount(choice.ravel())).tolist()
    if is_single and len(used) == 1:
        return branches[used[0]]()
    if is_single and caller.depth > _SURELY_NOT_RECURSIVE:
        same_everywhere(choice)
    operands = [branches[number]() for number in used]
    if is_single and any(not isinstance(o, Values) or o.size != (1, 1) for o in operands):
        same_everywhere(choice)
    (chosen, *found), _ = same_size([Values(choice.astype(float)), *map(caller.values, operands)])
    result = found[0].boxed
    for number, values in zip(used[1:], found[1:], strict=True):
        result = np.where(chosen.data == number, values.boxed, result)
    kind = Values if is_single else Chosen
    if chosen.size != choice.shape[1:3] or len(used) == 1:
        return kind(np.where(np.isnan(chosen.data), boxed.NA, result))
    return kind(result, all(values.plain for values in found))


@function("IF", gives_range=True)
def if_(caller: Caller, test: Logical, if_true: Branch, if_false: Branch | None = None) -> Operand:
    out = caller.take_out()
    if if_false is None:
        return _select(caller, test, (_always(False), if_true))
    if (
        test.shape[1] * test.shape[2] > 1
        or caller.depth
        or np.count_nonzero(test) in (0, test.size)
    ):
        return _select(caller, test, (if_false, if_true))
    yes, no = if_true(), if_false()
    if not (isinstance(yes, Values) and isinstance(no, Values) and yes.size == no.size == (1, 1)):
        return _select(caller, test, (lambda: no, lambda: yes))
    if yes.data.size == no.data.size == 1:
        pair = np.array([no.boxed.item(), yes.boxed.item()])
        if pair.tolist() != [0, 1]:
            return Values(pair.take(test.view(np.uint8)), yes.plain and no.plain)
        out = np.empty(test.shape) if out is None else out
        np.copyto(out, test.view(np.uint8))
        return Values(out, True)
    return Values(np.where(test, yes.boxed, no.boxed), yes.plain and no.plain)


@function("CHOOSE", gives_range=True)
def choose(caller: Caller, index: Whole, value: Branch, *more: Branch) -> Operand:
    branches = (_always(boxed.VALUE), value, *more)
    choice = np.where((index >= 1) & (index < len(branches)), index, 0).astype(np.intp)
    return _select(caller, choice, branches)


def _first_true(
    caller: Caller, tests: list[Values], results: Sequence[Thunk], other: Thunk
) -> Operand:
    """Calculate IFS or SWITCH: return the value that is paired with the first true condition.

    `tests` holds the conditions, and `results` holds a function that calculates the value for each.
    `other` calculates the value to use if no condition is true. An error in a condition becomes the
    result only if no earlier condition is true.
    """
    tests, _ = same_size(tests)
    choice, errors = point(len(tests)), ZERO
    for number, test in reversed(list(enumerate(tests))):
        truth = conversion.as_logicals(test)
        choice = np.where(np.isnan(truth), len(tests) + 1, np.where(truth != 0, number, choice))
        errors = np.where(np.isnan(truth), truth, errors)
    return _select(caller, choice, (*results, other, lambda: Values(errors)))


@function("IFS", gives_range=True)
def ifs(
    caller: Caller,
    test: Anything,
    value: Branch,
    *more: Annotated[Any, arguments.ANYTHING, arguments.BRANCH],
) -> Operand | float:
    if len(more) % 2:
        return boxed.NA
    return _first_true(caller, [test, *more[::2]], (value, *more[1::2]), _always(boxed.NA))


@function("SWITCH", gives_range=True)
def switch(caller: Caller, value: Value, case: Branch, result: Branch, *more: Branch) -> Operand:
    cases, results = [case, *more[:-1:2]], [result, *more[1::2]]
    tests = []
    for found in (caller.values(case()) for case in cases):
        (left, right), _ = same_size([value, found])
        equal = Values(conversion.compare("=", left.boxed, right.boxed)).boxed
        tests.append(Values(np.where(boxed.kinds(right.boxed) == boxed.ERROR, right.boxed, equal)))
    return _first_true(caller, tests, results, more[-1] if len(more) % 2 else _always(boxed.NA))


def _instead(caller: Caller, value: Values, wrong: Array, other: Thunk) -> Values:
    if not wrong.any():
        return _blank_as_zero(value)
    return _blank_as_zero(caller.values(_select(caller, wrong, (lambda: value, other))))


def _blank_as_zero(values: Values) -> Values:
    if values.plain or values.data.dtype == bool:
        return values
    return Values.of(np.where(boxed.holds(values.data, boxed.BLANK), 0.0, values.data))


@function("IFERROR")
def iferror(caller: Caller, value: Anything, if_error: Branch) -> Values:
    return value if value.plain else _instead(caller, value, iserror(value), if_error)


@function("IFNA")
def ifna(caller: Caller, value: Anything, if_na: Branch) -> Values:
    return value if value.plain else _instead(caller, value, isna(value), if_na)


def _declare_connective(name: str, holds: Callable[[Array, Array], Array]) -> None:
    @function(name)
    def connective(logical: Logicals, *more: Logicals) -> Array:
        sample = Sample.joined((logical, *more))
        trues = sum((np.abs(part) > 0).sum(axis=-1) for part in sample.parts)
        result = holds(np.asarray(trues), sample.count)
        return result if sample.full else np.where(sample.count, Values(result).boxed, boxed.VALUE)


_declare_connective("AND", lambda trues, count: trues == count)
_declare_connective("OR", lambda trues, _: trues > 0)
_declare_connective("XOR", lambda trues, _: trues % 2 == 1)


@function("NOT")
def not_(logical: Logical) -> Array:
    return ~logical


@function("TRUE")
def true() -> bool:
    return True


@function("FALSE")
def false() -> bool:
    return False


@function("NA")
def na() -> float:
    return boxed.NA


def _declare_kind_test(name: str, kind: int) -> None:
    @function(name)
    def is_kind(value: Anything) -> Array:
        return boxed.kinds(value.boxed) == kind


_declare_kind_test("ISNUMBER", boxed.NUMBER)
_declare_kind_test("ISTEXT", boxed.TEXT)
_declare_kind_test("ISLOGICAL", boxed.LOGICAL)
_declare_kind_test("ISBLANK", boxed.EMPTY)


@function("ISNONTEXT")
def isnontext(value: Anything) -> Array:
    return boxed.kinds(value.boxed) != boxed.TEXT


@function("ISERROR")
def iserror(value: Anything) -> Array:
    return boxed.kinds(value.boxed) == boxed.ERROR


@function("ISNA")
def isna(value: Anything) -> Array:
    return boxed.holds(value.boxed, boxed.NA)


@function("ISERR")
def iserr(value: Anything) -> Array:
    return iserror(value) & ~isna(value)


@function("ISEVEN", toolpak=True)
def iseven(number: Whole) -> Array:
    return number % 2 == 0


@function("ISODD", toolpak=True)
def isodd(number: Whole) -> Array:
    return number % 2 == 1


@function("ISREF")
def isref(value: Sized) -> bool:
    return isinstance(value, Reference | Union)


@function("ERROR.TYPE")
def error_type(value: Anything) -> Array:
    return np.where(iserror(value), boxed.keys(value.boxed) + 1, boxed.NA)


@function("N")
def n(value: Value) -> Array:
    data = value.boxed
    return np.where(np.isnan(data), boxed.holds(data, boxed.TRUE), data)


@function("TYPE")
def type_(caller: Caller, value: RawArray) -> Array | float:
    if isinstance(value, Closure):
        return 128.0
    values = caller.values(value)
    return np.array([1, 2, 4, 16, 1])[boxed.kinds(values.boxed)] if values.size == (1, 1) else 64.0
