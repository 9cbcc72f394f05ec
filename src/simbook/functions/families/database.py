"""The database functions, such as DSUM, which summarise the rows of a table that meet criteria."""

from collections.abc import Callable
from functools import partial

import numpy as np

from simbook.formula.scalars import Scalar
from simbook.functions.arguments import Range, RawArray
from simbook.functions.caller import Caller, Operand
from simbook.functions.declare import function
from simbook.functions.families import criteria
from simbook.functions.sample import element, listed
from simbook.values import boxed, conversion
from simbook.values.boxed import Array, Values, box, each_distinct, point, unbox
from simbook.values.interruptions import Unsupported, same_everywhere
from simbook.values.store import Reference
from simbook.values.typed import number_in

# A summary takes a mask of the rows that meet the criteria, and the values of the chosen column.
Summary = Callable[[Array, Values], Array]


def _headings(caller: Caller, cells: Reference) -> list[str]:
    row = caller.values(cells.part(0, 0, 1, cells.width)).boxed
    values = (unbox(same_everywhere(row[:, :, [k]]).item()) for k in range(cells.width))
    return [conversion.text_of(value).lower() for value in values]


def _as_beginning(criterion: Scalar) -> float:
    """Add the wildcard * to a criterion that is just a word, and leave other criteria unchanged.

    In the database functions, such a criterion matches any text that starts with the word.
    """
    is_word = type(criterion) is str and criterion[:1] not in "<>=" and number_in(criterion) is None
    if is_word and str(criterion).upper() not in ("TRUE", "FALSE"):
        return box(f"{criterion}*")
    return box(criterion)


def _meeting(caller: Caller, rows: Reference, headings: list[str], wanted: Reference) -> Array:
    """Return a mask of the database rows that meet the criteria range `wanted`.

    A database row matches if it meets all the criteria in at least one row of that range.
    """
    # All the empty rows at the end of the criteria have the same effect, so only one is read.
    height = min(wanted.height - 1, caller.store.trim(wanted).height)
    tests = caller.values(wanted.part(1, 0, height, wanted.width)).boxed
    tested, any_row = _headings(caller, wanted), np.zeros((1, 1, 1, 1, rows.height), bool)
    for row in range(height):
        met = np.ones_like(any_row[:1, :, :, :1])
        for column, heading in enumerate(tested):
            test = tests[:, [row]][:, :, [column]]
            is_empty = (boxed.holds(test, boxed.BLANK) | boxed.holds(test, box("")))[..., None]
            if heading and heading in headings:
                cells = caller.values(rows.part(0, headings.index(heading), rows.height, 1))
                passes = criteria.meets(cells, Values.of(each_distinct(test, _as_beginning)))
            elif boxed.is_kind(test, boxed.TEXT).all():
                passes = np.zeros_like(is_empty)
            elif wanted.area.first.moved(row + 1, column) in caller.world.model.formulas:
                raise Unsupported(
                    "simbook does not calculate a database function such as DSUM when its "
                    "criteria range uses a formula as the test (a computed criterion); put a "
                    "condition such as >10 under a column heading instead"
                )
            else:
                passes = (boxed.holds(test, boxed.TRUE) | (np.abs(test) > 0))[..., None]
            met = met & (passes | is_empty)
        any_row = any_row | met
    return any_row


def _column_of(field: Scalar, headings: list[str]) -> int | None:
    if isinstance(field, str):
        return headings.index(field.lower()) if field and field.lower() in headings else None
    return int(field) - 1 if field and 1 <= field < len(headings) + 1 else None


def _declare(name: str, summarise: Summary, *, counts_rows: bool = False) -> None:
    @function(name, empty_is_default=True)
    def of_database(
        caller: Caller, database: Range, field: RawArray | None = None, tests: Range | None = None
    ) -> Array | float:
        if tests is None or min(database.height, tests.height) < 2:
            return boxed.VALUE
        filled = caller.store.trim(database)
        headings = _headings(caller, database)
        rows = database.part(1, 0, max(1, filled.height - 1), database.width)
        met = _meeting(caller, rows, headings, tests)
        if field is None:
            return met.sum(axis=-1) if counts_rows else boxed.VALUE
        chosen = _one_value(caller, field)
        if boxed.is_kind(chosen, boxed.ERROR).item():
            return chosen
        column = _column_of(unbox(chosen.item()), headings)
        if column is None:
            return boxed.VALUE
        return summarise(met, caller.values(rows.part(0, column, rows.height, 1)))


def _one_value(caller: Caller, field: Operand) -> Array:
    values = caller.values(field)
    return same_everywhere(values.boxed) if values.size == (1, 1) else point(boxed.VALUE)


def _numbers(met: Array, field: Values) -> Array:
    return (met & ~np.isnan(listed(field.boxed))).sum(axis=-1)


def _filled(met: Array, field: Values) -> Array:
    return (met & ~boxed.holds(listed(field.boxed), boxed.BLANK)).sum(axis=-1)


def _only(met: Array, field: Values) -> Array:
    data = listed(field.boxed)
    met = met & ~boxed.holds(data, boxed.BLANK)
    count, found = met.sum(axis=-1), element(data, met.argmax(axis=-1))
    return np.where(count == 1, found, np.where(count, boxed.NUM, boxed.VALUE))


_declare("DCOUNT", _numbers, counts_rows=True)
_declare("DCOUNTA", _filled, counts_rows=True)
_declare("DGET", _only)
for _name in ("SUM", "AVERAGE", "MAX", "MIN", "PRODUCT", "STDEV", "STDEVP", "VAR", "VARP"):
    _declare(f"D{_name}", partial(criteria.summarised, _name))
