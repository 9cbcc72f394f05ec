"""Emitting the code for functions that take criteria, such as COUNTIF, SUMIFS and AVERAGEIF."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from simbook.engines.kernels.code import digits, memory
from simbook.engines.kernels.code.vectors import Data, Vector, in_any_lane, patched, vector
from simbook.engines.kernels.code.writer import NoForm, Word
from simbook.engines.kernels.forms.declared import form
from simbook.engines.kernels.forms.summaries import Numbers, Part, first_error, summary
from simbook.engines.kernels.tracing.conversions import (
    Errors,
    among_others,
    others_as_numbers,
)
from simbook.engines.kernels.tracing.items import NUMBER, TEXT, Item, is_same
from simbook.engines.kernels.tracing.spans import by_cell
from simbook.engines.kernels.tracing.tracer import Tracer
from simbook.engines.kernels.tracing.walks import Carry, Step, Walk
from simbook.formula.tree import Node
from simbook.functions.families import criteria
from simbook.plan.nodes import Apply
from simbook.values import boxed, conversion
from simbook.values.boxed import ZERO, Array, Values


@dataclass(frozen=True)
class _Test:
    """A compiled criterion, such as ">5". `meets` emits the code that tests one cell against it."""

    meets: Callable[[Item], Data]
    is_steady: bool  # true if the criterion is the same in every copy of the formula
    sign: str = ""
    low: Data = None  # for an inequality, a bound below which all numbers get the same answer


def _test(tracer: Tracer, node: Node) -> _Test:
    if tracer.is_fixed(node):
        return _fixed_test(tracer, tracer.caller.values(tracer.evaluated(node)))
    if not (isinstance(node, Apply) and node.function.name == "criterion&"):
        return _equality_test(tracer, tracer.item(node))
    first = tracer.item(node.args[0])
    sign = None if first.varies or first.data.size > 1 else boxed.unbox(first.boxed.item())
    if not isinstance(sign, str) or sign not in criteria.SIGNS:
        raise NoForm
    return _varying_test(tracer, sign, vector(tracer.code, tracer.item(node.args[1]).boxed))


def _varying_test(tracer: Tracer, sign: str, number: Data) -> _Test:
    """Compile a COUNTIF-style criterion whose number varies between trials, such as ">"&A1.

    `sign` is the comparison, such as ">". The result can emit the code that checks a cell.
    """
    low = digits.shown_from(number) if sign not in (">", "<=") else None
    high: Data = -digits.shown_from(-number) if sign not in ("<", ">=") else None
    tracer.doubt(np.isnan(high if low is None else low))
    return _number_test(tracer, sign, low, high, is_steady=False)


def _stand_for_themselves(others: Array) -> Array:
    """Return a boolean for each value in `others`: whether COUNTIF would take it as literal text.

    It is false for a criterion that is a number or the empty string, contains a wildcard, or starts
    with a comparison sign.
    """
    found = criteria.criteria_of(Values(others))
    return is_same(found.operands, others) & boxed.each_distinct(
        others, criteria.is_plain_text, bool
    )


def _equality_test(tracer: Tracer, wanted: Item) -> _Test:
    """Compile a criterion that matches cells equal to a random value, as in COUNTIF(A1:A9,B1).

    `wanted` is that value. The result can emit the code that checks a cell.
    """
    data, is_text = vector(tracer.code, wanted.boxed), wanted.is_of(TEXT)
    if not wanted.kinds & TEXT:
        return _varying_test(tracer, "=", data)
    is_plain = among_others(tracer, wanted, tracer.cells.table(_stand_for_themselves)) != 0
    tracer.doubt(is_text & ~is_plain)
    if wanted.kinds == TEXT:
        return _Test(lambda item: is_same(item.data, data), False)
    as_number = _varying_test(tracer, "=", np.where(is_text, 0.0, data)).meets
    return _Test(lambda item: np.where(is_text, is_same(item.data, data), as_number(item)), False)


def _number_test(tracer: Tracer, sign: str, low: Data, high: Data, *, is_steady: bool) -> _Test:
    """Compile a COUNTIF-style criterion that compares cells with a number, such as ">5".

    `sign` is the comparison. `low` and `high` are the smallest and largest floats that equal the
    number at 15 significant digits. `is_steady` says whether the criterion is the same in every
    copy of the formula.
    """

    def meets(item: Item) -> Data:
        data = item.data
        if sign == "=" and item.kinds & TEXT:  # only "=" also matches numbers stored as text
            table = tracer.cells.table(others_as_numbers)
            data = patched(data, item.is_of(TEXT), lambda: among_others(tracer, item, table))
        return conversion.within(sign, data, low, high)

    edge = None if sign in ("=", "<>") else low if sign in ("<", ">=") else high
    return _Test(meets, is_steady, sign, edge)


def _fixed_test(tracer: Tracer, values: Values) -> _Test:
    """Compile a COUNTIF-style criterion, such as ">5" or "yes", that is the same in every trial.

    `values` holds the criterion. The result can emit the code that checks a cell.
    """
    found = criteria.criteria_of(values)
    if values.size != (1, 1) or np.ptp(found.signs):
        raise NoForm
    sign, operands = criteria.SIGNS[found.signs.flat[0]], by_cell(np.array(found.operands.ravel()))
    is_steady = operands.size == 1
    if not np.isnan(operands).any():
        return _number_test(tracer, sign, *conversion.shown_between(operands), is_steady=is_steady)
    if sign in ("=", "<>") and boxed.each_distinct(operands, criteria.is_plain_text, bool).all():
        return _Test(lambda item: is_same(item.data, operands) ^ (sign == "<>"), is_steady)
    if not is_steady:
        raise NoForm
    meets = partial(criteria.meets, criterion=values.part(values.data[:1]))
    table, for_numbers = (meets(Values(x))[..., 0] for x in (tracer.cells.others(), ZERO))
    return _Test(
        lambda item: np.where(
            item.is_of(NUMBER), for_numbers, among_others(tracer, item, table) != 0
        ),
        is_steady,
    )


def _all_met(tests: Sequence[_Test], items: Sequence[Item]) -> Data:
    return reduce(
        np.bitwise_and, (test.meets(item) for test, item in zip(tests, items, strict=False))
    )


def _tests(tracer: Tracer, pairs: Sequence[Node], *source: Node) -> tuple[list[_Test], Walk, bool]:
    """Compile the alternating range and criterion arguments of a function such as SUMIFS.

    `source` is the range to sum or average, if the function has one. Returns the compiled criteria,
    a `Walk` that loops over all the ranges together with `source` last, and whether every criterion
    is the same in all copies of the formula.
    """
    if len(pairs) % 2:
        raise NoForm
    tests = [_test(tracer, criterion) for criterion in pairs[1::2]]
    cells = Walk(tracer, *map(tracer.range, (*pairs[::2], *source)))
    return tests, cells, all(test.is_steady for test in tests)


@form("COUNTIF", "COUNTIFS")
def _countif(tracer: Tracer, node: Apply) -> Item:
    tests, cells, is_steady = _tests(tracer, node.args)
    first: Word | None = None
    count: Data = 0
    if not is_steady:
        cells.leave_to_sorting()
        if len(tests) == 1 and tests[0].low is not None and cells.is_shared and cells.grows:
            first, settled = _settled(tracer, cells, vector(tracer.code, tests[0].low))
            count = settled if tests[0].sign in ("<", "<=") else 0

    def step(*given: Any) -> list[Data]:
        return [given[-1] - _truths(tracer, _all_met(tests, given))]  # true is -1 as an integer

    total: Data = memory.as_float(cells.fold(step, [count], is_steady=is_steady, first=first)[0])
    if cells.blanks.any():
        blank = Item(vector(tracer.code, boxed.BLANK), Item.fixed(boxed.BLANK).kinds)
        total = total + by_cell(cells.blanks.astype(float)) * _all_met(tests, [blank] * len(tests))
    return Item(total, NUMBER)


def _truths(tracer: Tracer, met: Data) -> Vector:
    return vector(tracer.code, met, bool).view(int)


def _settled(tracer: Tracer, cells: Walk, edge: Vector) -> tuple[Word, Vector]:
    """Emit the code that lets COUNTIF skip the first cells of a range, if they are below `edge`.

    `edge` is the number that the criterion compares with. A cell is skipped only if it is below
    `edge` in all 16 trials. Returns the position of the first cell that was not skipped, and how
    many numbers were skipped. The formula in the next row continues from that position.

    This speeds up queue models that count the customers who are still present at each arrival,
    because customers who left long ago are not examined again.
    """
    code, carry = tracer.code, Carry(tracer, cells.groups, 2)
    start = [vector(code, -np.inf), vector(code, 0)]
    done, state = carry.resumed(cells.end, start)
    afresh = [code.word(0), *start]
    kept = code.when(in_any_lane(state[0] >= edge), lambda: afresh, [done, *state], is_rare=True)

    def goes_on(place: Word, *_: Vector) -> Word:
        return (place < cells.end) & in_any_lane(cells.items(place)[0].data >= edge).equals(0)

    def step(place: Word, top: Vector, count: Vector) -> list[Data]:
        number = cells.items(place)[0].data
        return [
            place + 8,
            np.where(number > top, number, top),
            count - (number == number).view(int),
        ]

    done, *state = code.repeat(kept, goes_on, step)
    carry.keep(done, state)
    return done, state[1]


@form("SUMIF", "AVERAGEIF", "SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS")
def _summary_if(tracer: Tracer, node: Apply) -> Item:
    name, _, plural = node.function.name.partition("IF")
    args, errors = node.args, Errors(tracer)
    pairs, source = (args[1:], args[0]) if plural else (args[:2], args[2 if len(args) > 2 else 0])
    tests, cells, is_steady = _tests(tracer, pairs, source)
    first_error(cells, errors, lambda *items: [_all_met(tests, items)], is_steady)

    def fold(step: Step, start: Sequence[Data], may_go_on: bool) -> Sequence[Data]:
        def each(*given: Any) -> Sequence[Data]:
            item, state = given[len(tests)], given[len(tests) + 1 :]
            return step(item.data, _all_met(tests, given) & item.is_of(NUMBER), *state)

        return cells.fold(each, start, is_steady=is_steady and may_go_on)

    return errors.over(summary(tracer, name, Numbers([Part(fold, None, cells)])))
