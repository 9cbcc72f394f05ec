"""Emitting the code for conditional and logical functions, such as IF, AND and ISNUMBER."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from simbook.engines.kernels.code.vectors import Data, Vector, in_any_lane, vector
from simbook.engines.kernels.code.writer import NoForm
from simbook.engines.kernels.forms.declared import form
from simbook.engines.kernels.forms.operators import compare
from simbook.engines.kernels.forms.summaries import first_error
from simbook.engines.kernels.tracing.conversions import (
    Errors,
    calculated,
    number_of,
    truth_of,
)
from simbook.engines.kernels.tracing.items import (
    ERROR,
    LOGICAL,
    NUMBER,
    TEXT,
    Item,
    chosen,
    is_nowhere,
)
from simbook.engines.kernels.tracing.spans import Span
from simbook.engines.kernels.tracing.tracer import Tracer
from simbook.engines.kernels.tracing.walks import Walk
from simbook.formula.tree import Node, walk
from simbook.plan.nodes import Apply
from simbook.values import boxed
from simbook.values.conversion import COMPARISONS

Branch = Node | Callable[[], Item] | float | bool

# If a branch uses only these functions, calculating it is cheaper than testing whether to skip it.
_CHEAP = {*COMPARISONS, "+", "-", "*", "/", "u-", "IF", "AND", "OR", "NOT", "ABS", "in-line"}


def either(tracer: Tracer, test: Data, yes: Branch, no: Branch) -> Item:
    """Emit a conditional that is `yes` in the trials where `test` is true, and `no` elsewhere."""
    if is_nowhere(test) or is_nowhere(~test):
        return _value(tracer, no if is_nowhere(test) else yes)
    return chosen(test, _only_where(tracer, test, yes), _only_where(tracer, ~test, no))


def _value(tracer: Tracer, branch: Branch) -> Item:
    if not isinstance(branch, Node):
        return branch() if callable(branch) else Item.fixed(branch)
    item = tracer.item(branch)
    if item.is_cell:
        # An enclosing SUM ignores text in a referenced cell, but converts text that is a value. The
        # result does not record which of the two it is, so NumPy has to calculate such trials.
        tracer.doubt(~item.is_of(NUMBER | ERROR))
    return Item(item.data, item.kinds)


def _only_where(tracer: Tracer, test: Data, branch: Branch) -> Item:
    """Emit one branch of a conditional, for the trials in which `test` is true.

    An expensive branch is skipped at run time if none of the 16 trials takes it.
    """
    with tracer.changed(active=test & tracer.active):
        if not isinstance(branch, Node) or not _is_expensive(tracer, branch):
            return _value(tracer, branch)
        code, found = tracer.code, list[Item]()

        def taken() -> list[Vector]:
            found.append(_value(tracer, branch))
            return [vector(code, found[0].boxed, float)]

        is_taken = in_any_lane(vector(code, tracer.active, bool))
        return Item(code.when(is_taken, taken, [vector(code, 0.0)])[0], found[0].kinds)


def _is_expensive(tracer: Tracer, branch: Node) -> bool:
    calls = (node for node in walk(branch) if isinstance(node, Apply))
    return any(call.function.name not in _CHEAP and not tracer.is_fixed(call) for call in calls)


def _first_true(
    tracer: Tracer, cases: Sequence[tuple[Callable[[Errors], Data], Node]], otherwise: Branch
) -> Item:
    """Emit a chain of conditionals that returns the result of the first case whose test is true.

    An error in a test becomes the result only if no earlier test is true.
    """
    (test, result), *rest = cases
    errors = Errors(tracer)
    later = partial(_first_true, tracer, rest, otherwise) if rest else otherwise
    return errors.over(either(tracer, test(errors), result, later))


@form("IF")
def _if(tracer: Tracer, node: Apply) -> Item:
    test, yes, *no = node.args
    return _first_true(tracer, [(partial(truth_of, tracer, test), yes)], no[0] if no else False)


@form("IFS")
def _ifs(tracer: Tracer, node: Apply) -> Item:
    if len(node.args) % 2:
        raise NoForm
    tests = (partial(truth_of, tracer, test) for test in node.args[::2])
    return _first_true(tracer, [*zip(tests, node.args[1::2], strict=True)], boxed.NA)


@form("SWITCH")
def _switch(tracer: Tracer, node: Apply) -> Item:
    errors, rest = Errors(tracer), node.args[1:]
    value = errors.taken_from(tracer.item(node.args[0]))

    def equals(case: Node, errors: Errors) -> Data:
        return compare(tracer, "=", value, errors.taken_from(tracer.item(case)))

    cases = [
        (partial(equals, case), result) for case, result in zip(rest[::2], rest[1::2], strict=False)
    ]
    return errors.over(_first_true(tracer, cases, rest[-1] if len(rest) % 2 else boxed.NA))


@form("CHOOSE")
def _choose(tracer: Tracer, node: Apply) -> Item:
    errors, (index, *values) = Errors(tracer), node.args
    number = np.trunc(number_of(tracer, index, errors))
    errors.add((number < 1) | (number > len(values)), boxed.VALUE)
    cases = [(partial(lambda k, _: number == k, k), value) for k, value in enumerate(values, 1)]
    last = cases.pop()[1]
    return errors.over(_first_true(tracer, cases, last) if cases else _value(tracer, last))


def _with_errors(tracer: Tracer, node: Node) -> Item:
    """Emit the code for the argument of a function such as IFERROR, which must see Excel errors.

    By default, compiled code leaves a trial with an error to NumPy. Here it calculates the error.
    """
    with tracer.changed(is_careful=True):
        return tracer.item(node)


@form("IFERROR", "IFNA")
def _iferror(tracer: Tracer, node: Apply) -> Item:
    value = _with_errors(tracer, node.args[0])
    if node.function.name == "IFNA":
        wrong = boxed.holds(value.boxed, boxed.NA)
    else:
        wrong, value = value.is_of(ERROR), value.without(ERROR)
    return either(
        tracer, wrong, node.args[1], lambda: Item(value.data, value.kinds)
    ).blank_as_zero()


@form("ISNUMBER", "ISTEXT", "ISNONTEXT", "ISLOGICAL", "ISBLANK", "ISERROR", "ISERR", "ISNA")
def _is_kind(tracer: Tracer, node: Apply) -> Item:
    return Item(node.function.body(_with_errors(tracer, node.args[0])), LOGICAL)


@form("N")
def _n(tracer: Tracer, node: Apply) -> Item:
    errors = Errors(tracer)
    item = errors.taken_from(tracer.item(node.args[0]))
    return errors.over(calculated(tracer, node.function.body(item)))


def _true_and_false(item: Item) -> tuple[Data, Data]:
    """Return two masks: the trials in which a value counts as TRUE, and as FALSE.

    Text and blanks count as neither.
    """
    if item.is_truth:
        return item.data, ~item.data
    sides: list[Data] = (
        [np.abs(item.data) > 0, item.data == 0] if item.kinds & NUMBER else [False] * 2
    )
    if item.kinds & LOGICAL:
        sides = [
            side | boxed.holds(item.data, x)
            for side, x in zip(sides, (boxed.TRUE, boxed.FALSE), strict=True)
        ]
    return sides[0], sides[1]


@form("AND", "OR", "XOR")
def _connective(tracer: Tracer, node: Apply) -> Item:
    name, errors = node.function.name, Errors(tracer)
    join = np.bitwise_xor if name == "XOR" else np.bitwise_or

    def step(item: Item, decided: Data, counted: Data) -> tuple[Data, Data]:
        """Return the state of AND, OR or XOR after one more value, `item`, is taken into account.

        `decided` says whether AND has met a false value, OR has met a true one, or XOR has met an
        odd number of true ones. `counted` says whether any value so far was a number or a boolean.
        """
        is_true, is_false = _true_and_false(item)
        decides = is_false if name == "AND" else is_true
        counts = item.is_of(NUMBER | LOGICAL)
        return join(decided, decides), counts if is_nowhere(~counts) else counted | counts

    state: Sequence[Data] = np.False_, np.False_
    is_surely_counted = False
    for arg in node.args:
        found = tracer.operand(arg)
        if isinstance(found, Span):
            cells = Walk(tracer, found)
            first_error(cells, errors)
            decided, counted = cells.fold(step, [False, False], is_steady=True)
            state = join(state[0], decided), state[1] | counted
            continue
        item = errors.taken_from(tracer.checked(found))
        if not item.is_cell:
            tracer.doubt(item.is_of(TEXT))
            item = item.blank_as_zero()
        state = step(item, *state)
        is_surely_counted |= not item.kinds & ~(NUMBER | LOGICAL)
    if not is_surely_counted:
        errors.add(~state[1], boxed.VALUE)
    decided = vector(tracer.code, state[0], bool)
    return errors.over(Item(~decided if name == "AND" else decided, LOGICAL))
