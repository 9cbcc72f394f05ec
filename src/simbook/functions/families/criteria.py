"""Functions that count or summarise the cells that meet criteria, such as COUNTIF and SUMIFS."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from simbook.formula.scalars import ERRORS, Scalar
from simbook.functions import arguments
from simbook.functions.arguments import Anything, Param, Range, Text
from simbook.functions.caller import Caller
from simbook.functions.declare import function
from simbook.functions.families import search
from simbook.functions.families.statistics import SUMMARIES
from simbook.functions.sample import Sample, first_error, listed
from simbook.functions.sorting import is_worth_sorting, places_in
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, Values, box, each_distinct, point
from simbook.values.interruptions import Unsupported, make_room
from simbook.values.store import Reference
from simbook.values.typed import number_in

SIGNS = list(conversion.COMPARISONS)
_EQUALS = SIGNS.index("=")
_COMPARISONS_AT_ONCE = 200_000
_LOGICALS = {"TRUE": boxed.TRUE, "FALSE": boxed.FALSE}


class Comparison(Values):
    """A criterion such as "<="&B2, stored as a number together with its comparison sign.

    This avoids turning the number into text and then parsing that text again.
    """

    __slots__ = ("sign",)
    sign: int

    def part(self, data: Array) -> Values:
        other = Comparison(data, True)
        other.sign = self.sign
        return other


@dataclass(frozen=True)
class Criteria:
    """An array of parsed criteria, each made of a comparison sign and a value to compare with."""

    signs: Array  # indices into SIGNS
    operands: Array

    def stretch(self, size: tuple[int, int], part: slice) -> "Criteria":
        """Return one portion of an array of criteria, so that a large array can be tested in parts.

        The criteria are repeated to fill `size`, which is (rows, columns), and are then listed row
        by row in a single column. `part` is the slice of that column to return.
        """
        arrays = (np.broadcast_to(x, (len(x), *size, x.shape[3])) for x in vars(self).values())
        return Criteria(*(x.reshape(len(x), -1, 1, x.shape[3])[:, part] for x in arrays))


def _sign_of(criterion: Scalar) -> int:
    starts = (isinstance(criterion, str) and criterion.startswith(sign) for sign in SIGNS)
    return next((place for place, found in enumerate(starts) if found), _EQUALS)


def _operand_of(criterion: Scalar) -> float:
    if not isinstance(criterion, str) or not criterion:
        return box(0.0 if criterion is None else criterion)
    text = criterion.removeprefix(SIGNS[_sign_of(criterion)])
    if not text:
        return boxed.BLANK
    if text.upper() in ERRORS:
        return boxed.error(ERRORS[text.upper()])
    number = number_in(text, boxed.texts().date1904)
    return _LOGICALS.get(text.upper(), box(text)) if number is None else number


def criteria_of(values: Values) -> Criteria:
    if values.plain:
        sign = values.sign if isinstance(values, Comparison) else _EQUALS
        return Criteria(point(sign), values.data)
    signs = each_distinct(values.boxed, _sign_of, int)
    return Criteria(signs, each_distinct(values.boxed, _operand_of))


CRITERION = Param("criterion", lambda x, _: (criteria_of(x), None), single=True, spreads=True)
Criterion = Annotated[Criteria, CRITERION]
MorePairs = Annotated[Any, arguments.RANGE, CRITERION]


@function("criterion&")
def joined_criterion(sign: Text, operand: Anything) -> Values | Array:
    """Calculate the & operator where it builds a criterion for COUNTIF or similar, as in "<="&B2.

    If B2 is a number, the result keeps the sign and the number apart, which saves writing the
    number as text and parsing it again. Otherwise the result is the joined text.
    """
    if operand.plain and operand.size == (1, 1) and sign.size == 1 and sign.item() in SIGNS:
        comparison = Comparison(operand.data, True)
        comparison.sign = SIGNS.index(sign.item())
        return comparison
    joined = Values.of(sign + conversion.as_texts(operand))
    return np.where(boxed.kinds(operand.boxed) == boxed.ERROR, operand.boxed, joined.data)


def _compare_numbers(sign: str, cells: Array, operands: Array) -> Array:
    """Compare cells with numbers to 15 significant digits, as the comparison operators do."""
    low, high = (edge[..., None] for edge in conversion.shown_between(operands))
    return conversion.within(sign, cells, low, high)


def _with_digits_as_numbers(cells: Array) -> Array:
    """Return a copy of the cells in which text such as "12" is converted to a number.

    Only a criterion that tests for equality matches numbers that are stored as text.
    """
    is_text, numbers = boxed.kinds(cells) == boxed.TEXT, cells.copy()
    numbers[is_text] = conversion.as_numbers(Values(cells[is_text]))
    return numbers


def _compare(sign: str, cells: Array, plain: bool, operands: Array) -> Array:
    shape = np.broadcast_shapes(cells.shape[:-1], operands.shape)
    make_room(shape[0], shape[3], cells.shape[-1])
    is_number = ~np.isnan(operands)
    if not is_number.any():
        return _compare_others(sign, cells, operands)
    numbers = _with_digits_as_numbers(cells) if sign == "=" and not plain else cells
    result = _compare_numbers(sign, numbers, np.where(is_number, operands, 0.0))
    if is_number.all():
        return result
    return np.where(is_number[..., None], result, _compare_others(sign, cells, operands))


def _compare_others(sign: str, cells: Array, operands: Array) -> Array:
    """Compare cells with criteria that are not numbers, such as text, logicals or blanks."""
    if sign == "<>":
        return ~search.equal(operands, cells, wildcards=True)
    if sign == "=" and operands.size == 1 and conversion.is_some_text(operands.item()):
        return search.equal(operands, cells, wildcards=True)
    if sign == "=":
        blank = boxed.holds(cells, boxed.BLANK) & boxed.holds(operands, box(""))[..., None]
        return search.equal(operands, cells, wildcards=True) | blank
    order, target = conversion.sort_keys(cells, operands)
    kinds = boxed.kinds(cells)
    alike = (kinds == boxed.kinds(operands)[..., None]) & (kinds < boxed.ERROR)
    return alike & conversion.COMPARISONS[sign](order, target[..., None])


def _meets(cells: Values, criteria: Criteria) -> Array:
    data = listed(cells.boxed)
    first, *others = set(criteria.signs.flat)
    result = _compare(SIGNS[first], data, cells.plain, criteria.operands)
    for sign in others:
        other = _compare(SIGNS[sign], data, cells.plain, criteria.operands)
        result = np.where((criteria.signs == sign)[..., None], other, result)
    return result


def meets(cells: Values, criterion: Values) -> Array:
    return _meets(cells, criteria_of(criterion))


def _all_met(ranges: Sequence[Values], criteria: Sequence[Criteria]) -> Array:
    first, *rest = map(_meets, ranges, criteria)
    for other in rest:
        first = first & other
    return first


def _by_criteria(
    caller: Caller, name: str, source: Reference | None, pairs: Sequence[Any]
) -> Array | float:
    """Calculate COUNTIFS, SUMIFS or a similar function that selects cells by criteria.

    `pairs` holds a range, its criterion, the next range, its criterion and so on. If `source` is
    None, the result is the number of positions at which every range meets its criterion. Otherwise
    the function `name`, such as "SUM", is applied to the cells of `source` at those positions.
    """
    ranges, criteria = [*pairs[::2], *([source] if source else [])], pairs[1::2]
    if len(pairs) % 2:
        raise Unsupported(
            "the last criteria range in the formula has no criterion after it; ranges and"
            " criteria must come in pairs"
        )
    if len({reference.size for reference in ranges}) > 1:
        return boxed.VALUE
    trimmed = [caller.store.trim(reference) for reference in ranges]
    height, width = max(t.height for t in trimmed), max(t.width for t in trimmed)
    cells = [
        caller.values(t if t.size == (height, width) else t.part(0, 0, height, width))
        for t in trimmed
    ]
    blanks = ranges[0].height * ranges[0].width - height * width

    if source is None and all(_is_same(reference, ranges[0]) for reference in ranges):
        counted = _counted_by_sorting(cells[0], criteria)
        if counted is not None:
            return counted

    def result_for(these: Sequence[Criteria]) -> Array:
        met = _all_met(cells, these)
        if source is not None:
            return summarised(name, met, cells[-1])
        count = np.add.reduce(met, axis=-1, dtype=np.int32)
        if blanks:
            return count + blanks * _all_met([Values.of(boxed.BLANK)] * len(these), these)[..., 0]
        return count

    _, rows, columns, _ = np.broadcast_shapes(*(each.operands.shape for each in criteria))
    if rows == columns == 1:
        return result_for(criteria)
    trials = max(x.shape[3] for x in (*(c.data for c in cells), *(c.operands for c in criteria)))
    at_once = max(1, _COMPARISONS_AT_ONCE // (height * width * trials * len(caller.ids)))
    parts = (slice(start, start + at_once) for start in range(0, rows * columns, at_once))
    results = [result_for([c.stretch((rows, columns), part) for c in criteria]) for part in parts]
    stacked = np.concatenate(results, axis=1)
    return stacked.reshape(len(stacked), rows, columns, -1)


def _is_same(first: Reference, second: Reference) -> bool:
    corners = np.array_equal(first.top, second.top) and np.array_equal(first.left, second.left)
    return first is second or (corners and first.sheet == second.sheet)


def is_plain_text(value: Scalar) -> bool:
    return type(value) is str and value != "" and not conversion.has_wildcards(value)


def _are_plain_texts(data: Array) -> bool:
    return bool(np.isnan(data).all() and each_distinct(data, is_plain_text, bool).all())


def _counted_by_sorting(cells: Values, criteria: Sequence[Criteria]) -> Array | None:
    """Calculate COUNTIF or COUNTIFS quickly when many criteria are tested against one range.

    The range is sorted once, and the result is an array with the count for each criterion. This
    works only for criteria that ask for an exact text, or for numbers between limits. The result is
    None for other criteria, or if there are too few criteria to repay the cost of sorting.
    """
    data, limits = listed(cells.boxed), [each.operands for each in criteria]
    if not any(x.size > x.shape[3] and is_worth_sorting(data, x) for x in limits):
        return None
    signs = [SIGNS[each.signs.flat[0]] for each in criteria]
    if any(np.ptp(each.signs) for each in criteria) or "<>" in signs:
        return None
    if signs == ["="] and _are_plain_texts(limits[0]):
        ordered = np.sort(boxed.identities(data), axis=-1)
        start, stop = places_in(ordered, boxed.identities(limits[0]), "left", "right")
        return stop - start
    if any(np.isnan(x).any() for x in limits):
        return None
    if "=" in signs and boxed.is_kind(data, boxed.TEXT).any():
        if set(signs) != {"="}:
            return None
        data = _with_digits_as_numbers(data)
    ordered = np.sort(data, axis=-1)
    start, stop = point(0), (data == data).sum(axis=-1)
    for sign, (low, high) in zip(signs, map(conversion.shown_between, limits), strict=True):
        if sign in ("=", ">=", ">"):
            (edge,) = places_in(ordered, *((high, "right") if sign == ">" else (low, "left")))
            start = np.maximum(start, edge)
        if sign in ("=", "<=", "<"):
            (edge,) = places_in(ordered, *((low, "left") if sign == "<" else (high, "right")))
            stop = np.minimum(stop, edge)
    return np.maximum(stop - start, 0)


def summarised(name: str, met: Array, source: Values) -> Array:
    """Apply the function `name`, such as "SUM", to the values that met the criteria of a SUMIF.

    The same is done for AVERAGEIF and similar functions. `met` is a boolean array that says which
    values of `source` to include. An Excel error among the included values becomes the result.
    """
    data = listed(source.boxed)
    shape = np.broadcast_shapes(met.shape, data.shape)
    make_room(shape[0], shape[3], shape[4])
    if source.plain:
        return SUMMARIES[name](
            Sample([data * met], True) if name == "SUM" else Sample.where(met, data)
        )
    result = SUMMARIES[name](Sample.where(met & (data == data), data))
    errors = first_error(np.where(met, data, 0.0))
    return result if errors is None else np.where(np.isnan(errors), errors, result)


def _running_count(column: Values, criterion: Values) -> Array:
    return np.cumsum(meets(column, criterion)[0, 0, 0].T, axis=0)


@function("COUNTIF", running=_running_count)
def countif(caller: Caller, cells: Range, criterion: Criterion) -> Array | float:
    return _by_criteria(caller, "", None, (cells, criterion))


@function("COUNTIFS")
def countifs(caller: Caller, cells: Range, criterion: Criterion, *more: MorePairs) -> Array | float:
    return _by_criteria(caller, "", None, (cells, criterion, *more))


@function("COUNTBLANK")
def countblank(caller: Caller, cells: Range) -> Array | float:
    return countif(caller, cells, Criteria(point(_EQUALS), point(box(""))))


def _declare_summary(name: str, *, has_single_form: bool) -> None:
    @function(f"{name}IFS")
    def of_many(
        caller: Caller, source: Range, cells: Range, criterion: Criterion, *more: MorePairs
    ) -> Array | float:
        return _by_criteria(caller, name, source, (cells, criterion, *more))

    def of_one(
        caller: Caller, cells: Range, criterion: Criterion, source: Range | None = None
    ) -> Array | float:
        source = source or cells
        # Excel uses only the first cell of the source, and takes the size from the criteria range.
        if source.size != cells.size:
            source = Reference(source.sheet, source.top, source.left, *cells.size, dynamic=True)
        return _by_criteria(caller, name, source, (cells, criterion))

    if has_single_form:
        function(f"{name}IF")(of_one)


for _name in ("SUM", "AVERAGE", "MAX", "MIN"):
    _declare_summary(_name, has_single_form=_name in ("SUM", "AVERAGE"))
