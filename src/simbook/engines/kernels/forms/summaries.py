"""Emitting the code for sums, extremes, counts, variances and ranks of ranges.

The formula for each statistic is in `statistics.SUMMARIES`, which the NumPy engine also uses.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from simbook.engines.kernels.code.vectors import Data, Vector
from simbook.engines.kernels.code.writer import NoForm
from simbook.engines.kernels.forms.declared import form, is_left_out
from simbook.engines.kernels.tracing.conversions import (
    Errors,
    as_number,
    calculated,
    number_of,
)
from simbook.engines.kernels.tracing.items import ANY, EMPTY, ERROR, NUMBER, Item
from simbook.engines.kernels.tracing.spans import Span, by_cell
from simbook.engines.kernels.tracing.tracer import ARRAYS, Tracer
from simbook.engines.kernels.tracing.walks import Step, Walk
from simbook.formula.tree import Node, Ref
from simbook.functions.families.statistics import SUMMARIES
from simbook.plan.nodes import Apply, Running
from simbook.values import boxed
from simbook.values.boxed import ONE, ZERO

_DEEPEST_RANK = 12  # SMALL and LARGE are compiled only for ranks up to this


@dataclass(frozen=True)
class Part:
    """The numbers in one argument of a function such as SUM, which may be a value or a range.

    `fold(step, start, is_steady)` emits a loop that accumulates a result from those numbers, as
    `Walk.fold` does. `step` receives a value, a mask of the trials in which that value counts, and
    the totals so far. It returns the new totals.
    """

    fold: Callable[[Step, Sequence[Data], bool], Sequence[Data]]
    count: Data | None  # how many numbers there are, or None if some values may be skipped
    cells: Walk | None = None  # None if the argument is a single value


def first_error(
    cells: Walk, errors: Errors, step: Step | None = None, is_steady: bool = True
) -> None:
    """Emit a search for the first Excel error in a range that a function such as SUM reads.

    The error is added to `errors`, so that it becomes the function's result. If `cells` loops over
    several ranges, as for SUMIF, only the last range is searched. `step` then receives one cell of
    each range and returns `[mask]`, the trials in which those cells meet the criteria. An error is
    ignored in the other trials.
    """
    if not cells.kinds[-1] & ERROR:
        return

    def first(*given: Any) -> list[Data]:
        *items, found = given
        is_error = items[-1].is_of(ERROR) & (step(*items)[0] if step else True)
        return [np.where(is_error & (found == found), items[-1].data, found)]

    (found,) = cells.fold(first, [0.0], is_steady=is_steady)
    errors.add(np.isnan(found), found)


def _part(tracer: Tracer, node: Node, errors: Errors) -> Part:
    found = tracer.operand(node)
    if isinstance(found, Span):
        cells = Walk(tracer, found)
        first_error(cells, errors)

        def fold(step: Step, start: Sequence[Data], is_steady: bool) -> Sequence[Data]:
            each = lambda item, *state: step(item.data, item.is_of(NUMBER), *state)  # noqa: E731
            return cells.fold(each, start, is_steady=is_steady)

        is_full = cells.kinds[0] & ANY == NUMBER
        return Part(fold, by_cell(cells.counts.astype(float)) if is_full else None, cells)
    item = tracer.checked(
        errors.taken_from(found) if found.is_cell else as_number(tracer, found, errors)
    )
    counts = item.is_of(NUMBER)
    return Part(
        lambda step, start, _: step(item.boxed, counts, *start),
        ONE if item.kinds == NUMBER else None,
    )


def _greater(a: Data, b: Data) -> Data:
    return np.where(a > b, a, b)


def _lesser(a: Data, b: Data) -> Data:
    return np.where(a < b, a, b)


class Numbers:
    """Emits the code for statistics of a function's arguments, such as their sum and their mean.

    It is the compiled counterpart of the NumPy engine's `Sample`. It adds the numbers in the same
    order, so its results are identical bit for bit.
    """

    def __init__(self, parts: list[Part]) -> None:
        self._parts = parts

    def through(self, step: Step, start: Sequence[Data], *, is_steady: bool = False) -> Any:
        """Emit a loop that accumulates totals over all the arguments' numbers, and return them.

        The totals begin as `start`. `step` receives a value, a mask of the trials in which that
        value counts, and the totals so far. It returns the new totals.
        """
        for place, part in enumerate(self._parts):
            start = part.fold(step, start, is_steady and place == 0)
        return start

    def _combined(self, combine: Callable[[Data, Data], Data], neutral: float) -> Data:
        """Emit the code that combines all the numbers into one, such as their sum or their maximum.

        `combine` joins two numbers, and `neutral` is the number that leaves a result unchanged,
        such as 0 for a sum. Each argument is reduced separately first.
        """

        def of(part: Part) -> Data:
            if part.cells is None:
                return part.fold(lambda x, counts: [np.where(counts, x, neutral)], [], True)[0]
            step = lambda x, counts, so_far: [combine(so_far, np.where(counts, x, neutral))]  # noqa: E731
            return part.fold(step, [neutral], True)[0]

        return reduce(combine, map(of, self._parts))

    @cached_property
    def count(self) -> Data:
        def of(part: Part) -> Data:
            if part.count is not None:
                return part.count
            return part.fold(lambda _, counts, so_far: [so_far + counts], [ZERO], True)[0]

        return reduce(np.add, map(of, self._parts))

    @cached_property
    def sum(self) -> Data:
        return self._combined(np.add, 0.0)

    @property
    def mean(self) -> Data:
        return self.sum / self.count

    @property
    def product(self) -> Data:
        step = lambda x, counts, so_far: [so_far * np.where(counts, x, 1.0)]  # noqa: E731
        return np.where(self.count == 0, 0.0, self.through(step, [1.0], is_steady=True)[0])

    def extreme(self, which: np.ufunc) -> Data:
        """Emit the maximum if `which` is `np.fmax`, and otherwise the minimum.

        As in Excel, the result is 0 if there are no numbers.
        """
        combine, neutral = (_greater, -np.inf) if which is np.fmax else (_lesser, np.inf)
        found = self._combined(combine, neutral)
        is_surely_one = any(part.count is not None for part in self._parts)
        return found if is_surely_one else np.where(found == neutral, 0.0, found)

    def moment(self, power: int) -> Data:
        """Emit the sum of the numbers' deviations from their mean, each raised to `power`."""

        def total(term: Callable[[Data], Data]) -> Data:
            step = lambda x, counts, so_far: [so_far + np.where(counts, term(x), 0.0)]  # noqa: E731
            return self.through(step, [0.0], is_steady=is_steady)[0]

        cells = self._parts[0].cells
        is_steady = len(self._parts) == 1 and cells is not None and not cells.grows
        least = self.extreme(np.fmin)
        middle = total(lambda x: x - least) / self.count
        return total(lambda x: ((x - least) - middle) ** power)

    def ranked(self, depth: int, *, from_top: bool) -> Sequence[Data]:
        """Emit the code that finds the `depth` largest or smallest numbers, most extreme first."""
        if not 1 <= depth <= _DEEPEST_RANK:
            raise NoForm
        better, worse = (_greater, _lesser) if from_top else (_lesser, _greater)
        nothing = -np.inf if from_top else np.inf

        def insert(x: Data, counts: Data, *best: Data) -> Iterator[Data]:
            x = np.where(counts, x, nothing)
            for each in best:
                yield better(each, x)
                x = worse(each, x)

        return self.through(lambda *args: [*insert(*args)], [nothing] * depth, is_steady=True)


class _RunningNumbers(Numbers):
    """The statistics of a range that grows as its formula is filled down, as in VAR($A$1:A9)."""

    def moment(self, power: int) -> Data:
        """Emit the sum of squared deviations in a single pass, which the next row can continue.

        It uses the same arithmetic as the NumPy engine's `RunningSample`.
        """

        def step(x: Data, counts: Data, *state: Data) -> list[Data]:
            count, first, total, squares = state
            first = np.where(count == 0, x, first)
            gap = (x - first) - total / np.where(count == 0, 1.0, count)
            after = count + 1, first, total + (x - first), squares + gap * gap * count / (count + 1)
            return [np.where(counts, new, old) for new, old in zip(after, state, strict=True)]

        return self.through(step, [0.0] * 4, is_steady=True)[3]


def _numbers(tracer: Tracer, args: Sequence[Node], errors: Errors) -> Numbers:
    return Numbers([_part(tracer, arg, errors) for arg in args])


def summary(tracer: Tracer, name: str, numbers: Numbers) -> Item:
    result = SUMMARIES[name](numbers)  # type: ignore[arg-type]
    return Item(result, NUMBER) if name in ("MAX", "MIN") else calculated(tracer, result)


@form("SUM", "MAX", "MIN", "AVERAGE", "PRODUCT", "VAR.S", "VAR.P", "STDEV.S", "STDEV.P", "DEVSQ")
def _summary(tracer: Tracer, node: Apply) -> Item:
    errors = Errors(tracer)
    parts = [_part(tracer, arg, errors) for arg in node.args]
    is_running = isinstance(node, Running) and tracer.range(node.args[0]).width.max() == 1
    numbers = _RunningNumbers(parts) if is_running else Numbers(parts)
    return errors.over(summary(tracer, node.function.name, numbers))


@form("SUMSQ")
def _sumsq(tracer: Tracer, node: Apply) -> Item:
    errors = Errors(tracer)
    (total,) = _numbers(tracer, node.args, errors).through(
        lambda x, counts, so_far: [so_far + np.where(counts, x * x, 0.0)], [0.0], is_steady=True
    )
    return errors.over(calculated(tracer, total))


@form("COUNT", "COUNTA")
def _count(tracer: Tracer, node: Apply) -> Item:
    wanted = NUMBER if node.function.name == "COUNT" else ANY & ~EMPTY

    def step(item: Item, so_far: Data) -> list[Data]:
        if not item.is_cell and item.kinds & ~(NUMBER | ERROR):
            raise NoForm
        return [so_far + item.is_of(wanted)]

    total: Data = ZERO
    for arg in node.args:
        with tracer.changed(is_careful=True):
            found = tracer.operand(arg)
        if isinstance(found, Span):
            total = total + Walk(tracer, found).fold(step, [0.0], is_steady=True)[0]
        else:
            (total,) = step(tracer.checked(found), total)
    return Item(total, NUMBER)


@form("SMALL", "LARGE")
def _small(tracer: Tracer, node: Apply) -> Item:
    errors, rank = Errors(tracer), tracer.setting(node.args[1])
    if rank % 1:
        raise NoForm
    numbers = _numbers(tracer, node.args[:1], errors)
    found = numbers.ranked(int(rank), from_top=node.function.name == "LARGE")[-1]
    return errors.over(calculated(tracer, found))  # too few numbers give infinity, and so #NUM!


@form("MEDIAN")
def _median(tracer: Tracer, node: Apply) -> Item:
    errors = Errors(tracer)
    numbers = _numbers(tracer, node.args, errors)
    if isinstance(numbers.count, Vector) or numbers.count.size > 1 or not numbers.count.item():
        raise NoForm
    count = int(numbers.count.item())
    found = numbers.ranked(count // 2 + 1, from_top=False)
    low, high = found[(count - 1) // 2], found[-1]
    return errors.over(calculated(tracer, low + (count - 1) / 2 % 1 * (high - low)))


@form("RANK.EQ", "RANK.AVG")
def _rank(tracer: Tracer, node: Apply) -> Item:
    errors, (wanted, among, *order) = Errors(tracer), node.args
    number, part = number_of(tracer, wanted, errors), _part(tracer, among, errors)
    if part.cells is None:
        raise NoForm
    part.cells.leave_to_sorting()
    ascending = bool(order) and not is_left_out(order[0]) and tracer.setting(order[0]) != 0

    def step(x: Data, _: Data, ahead: Data, equal: Data) -> list[Data]:
        return [ahead + (x < number if ascending else x > number), equal + (x == number)]

    ahead, equal = part.fold(step, [0.0, 0.0], False)
    errors.add(equal == 0, boxed.NA)
    ties = (equal - 1) * 0.5 if node.function.name == "RANK.AVG" else 0
    return errors.over(Item(ahead + 1 + ties, NUMBER))


def _ranges_in(tracer: Tracer, node: Node) -> list[Ref]:
    """Return the ranges that an array expression, such as (A1:A9>0)*B1:B9, reads.

    Raises `NoForm` if a part of the expression varies between trials and does not work element by
    element.
    """
    if isinstance(node, Ref):
        return [] if tracer.span(node).is_single else [node]
    if isinstance(node, Apply) and node.args and not node.function.draws:
        params = (node.function.slot(place).param for place in range(len(node.args)))
        if all(param.spreads for param in params):
            return [ref for arg in node.args for ref in _ranges_in(tracer, arg)]
    if not tracer.is_fixed(node):
        raise NoForm(ARRAYS)
    return []


@form("SUMPRODUCT")
def _sumproduct(tracer: Tracer, node: Apply) -> Item:
    found = [_ranges_in(tracer, arg) for arg in node.args]
    if not all(found):
        raise NoForm
    refs = [ref for each in found for ref in each]
    cells = Walk(tracer, *map(tracer.span, refs))
    if cells.blanks.any():
        raise NoForm

    def step(*given: Any) -> list[Data]:
        with tracer.changed(bound=dict(zip(refs, given, strict=False)), is_careful=False):
            items = [Errors(tracer).taken_from(tracer.item(arg)) for arg in node.args]
        product = reduce(np.multiply, (item.boxed for item in items))
        return [given[-1] + np.where(np.isnan(product), 0.0, product)]

    return calculated(tracer, cells.fold(step, [0.0], is_steady=False)[0])
