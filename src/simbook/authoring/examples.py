"""Shows a worked case on the Notes sheet, as tables in which students can type random numbers.

Each table copies the first rows of one of the model's tables, with an input cell in place of each
RAND().
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from simbook.authoring.blocks import Block, Column, Entry, Role, Table
from simbook.authoring.exercise import Case
from simbook.authoring.layout import Layout, Sheet
from simbook.errors import LayoutError
from simbook.formula.scalars import Scalar

_MOST_ROWS = 10
_DRAW = "RAND()"
_WHOLE_COLUMN = 5  # the rows to show when a case gives one uniform for a whole column
_ANY_UNIFORM = 0.5

# A case's values, by table, then by column name, then by row counted from 0.
Given = dict[Table, dict[str, dict[int, Scalar]]]


def add_example(notes: Sheet, case: Case, number: int, below: Block) -> Block:
    """Add a worked example to the Notes sheet, under the table or text `below`.

    The example repeats the first rows of the model's tables, using the numbers in `case`. `number`
    is its position among the examples, counted from 0. The last block that was added is returned.
    If the case involves no table, nothing is added and `below` is returned.
    """
    book, prefix = notes.book, f"example_{number}_"
    uniforms = _by_column(book, case.uniforms, draws_only=True)
    typed, expected = _by_column(book, case.typed), _by_column(book, case.expect)
    tables = [t for t in book.tables.values() if t in uniforms or t in typed or t in expected]
    if not tables:
        return below
    used = [
        rows for given in (uniforms, typed, expected) for t in given.values() for rows in t.values()
    ]
    count = min(_MOST_ROWS, 1 + max(map(max, used)), *(table.rows for table in tables))
    inputs = {k: x for k, x in case.typed.items() if k in book.inputs and book.inputs[k].size == 1}

    prose = notes.prose(below=below)
    prose.heading(f"Worked example: {case.about}")
    if number == 0:
        prose.paragraph(
            "These are the model's own formulas, on the numbers in the boxed cells. Type others "
            "there to see what they give. Other inputs come from the model's sheet."
        )
    last: Block = prose
    if inputs:
        columns = [
            Column(name, book.parameter(name).label, values=[_scalar(value)], typed=True)
            for name, value in inputs.items()
        ]
        last = notes.table(f"{prefix}inputs", 1, [Column("_", "Inputs here"), *columns], below=last)
    renamed = {rf"\b{name}\b": f"{{{prefix}inputs.{name}.first}}" for name in inputs}
    renamed |= {rf"\{{{t.name}\.(?=\w+\.row\}})": f"{{{prefix}{t.name}." for t in tables}
    for table in tables:
        wanted = {name for given in (typed, expected) for name in given.get(table, ())}
        needed = _needed(table, wanted, set(typed.get(table, ())), set(book.named(Role.OUTPUT)))
        columns = list(_copied(needed, count, uniforms.get(table, {}), typed.get(table, {})))
        heading = Column("_", f"As on {table.corner.sheet}")
        copies = [heading, *(_rewritten(column, renamed) for column in columns)]
        last = notes.table(prefix + table.name, count, copies, below=last)
    return last


def _scalar(value: Any) -> Scalar:
    return float(value) if isinstance(value, Real) else value


def _by_column(book: Layout, given: Mapping[str, Any], *, draws_only: bool = False) -> Given:
    """Arrange a worked example's values in nested dicts, as result[table][column name][row].

    `given` maps references such as "table.column" to values. Values for input cells and helper
    tables are left out. With `draws_only`, so are those for cells that do not call RAND().
    """
    found: Given = defaultdict(lambda: defaultdict(dict))
    for key, values in given.items():
        for entry, column, value in _spread(book, key, values, draws_only):
            if entry.table and not (entry.table.workings or entry.parameter) and column:
                found[entry.table][column][entry.index] = _scalar(value)
    return dict(found)


def _spread(
    book: Layout, key: str, values: Any, draws_only: bool
) -> Iterator[tuple[Entry, str | None, Any]]:
    """Pair the cells of the range named `key` with the `values` that a worked example gives them.

    Each item yielded is (the cell's entry in the layout, its column's name, its value). `values`
    may be a sequence, a dict keyed by position from 1, or a single value. With `draws_only`, cells
    that do not call RAND() are skipped.
    """
    try:
        cells = [c for c in book.area(key).cells() if c in book.entries]
    except LayoutError:
        return  # with these parameters the model has no such column
    cells = [c for c in cells if not draws_only or _DRAW in (book.entries[c].formula or "")]
    if isinstance(values, dict):
        pairs = [(cells[k - 1], x) for k, x in values.items() if k <= len(cells)]
    elif isinstance(values, list | tuple | range):
        pairs = list(zip(cells, values, strict=False))
    else:
        pairs = [(c, values) for c in cells[:1] if not draws_only]
        pairs += [(c, values) for c in cells if draws_only and c.row < cells[0].row + _WHOLE_COLUMN]
    for cell, value in pairs:
        entry = book.entries[cell]
        yield entry, entry.table.column_at(cell) if entry.table else None, value


def _needed(table: Table, wanted: set[str], typed: set[str], results: set[str]) -> list[Column]:
    """Return the columns of a model's table that a worked example on the Notes sheet must show.

    These are the columns named in `wanted`, and every column that their formulas use. Formulas of
    the columns in `typed` are ignored, because the example replaces them with constants. A table of
    at most ten columns also keeps its other columns, except for unused random numbers and columns
    that depend on a defined name in `results`.
    """
    names = [column.name for column in table.columns]
    kept, left_out = set(wanted), set(results)
    for column in table.columns if len(names) <= 10 else ():
        text = f"{column.formula} {column.first}"
        if left_out & set(re.findall(r"\w+", text)):
            left_out.add(column.name)
        elif column.formula != f"={_DRAW}":
            kept.add(column.name)
    for _ in names:
        for column in table.columns:
            text = f"{column.formula} {column.first}" if column.name in kept - typed else ""
            kept.update(re.findall(r"\{(\w+)", text))
            for first, last in re.findall(r"\{(\w+)\}:\{(\w+)\}", text):
                kept.update(names[names.index(first) : names.index(last)])
    return [column for column in table.columns if column.name in kept]


def _copied(
    columns: list[Column],
    count: int,
    uniforms: Mapping[str, Mapping[int, Scalar]],
    typed: Mapping[str, Mapping[int, Scalar]],
) -> Iterator[Column]:
    """Yield copies of a table's columns for a worked example, cut to `count` rows.

    RAND() is replaced by the constants in `uniforms`, and the columns in `typed` get constants in
    place of their formulas. Both are keyed by column name and then by row. If RAND() is only part
    of a formula, its constants go in a new column. The new columns are yielded first.
    """
    copies = []
    for column in columns:
        column = replace(column, summary=None, task=None, parameter=None, width=None)
        given = uniforms.get(column.name, {})
        draws = [
            given.get(k, None if (k, column.first) == (0, "") else _ANY_UNIFORM)
            for k in range(count)
        ]
        if column.name in typed:
            values = [typed[column.name].get(row) for row in range(count)]
            column = replace(column, formula=None, first=None, values=values, typed=True)
        elif column.formula == f"={_DRAW}":
            column = replace(column, formula=None, first=None, values=draws, typed=True)
        elif isinstance(column.formula, str) and _DRAW in column.formula:
            name = f"{column.name}_uniform"
            yield Column(name, f"U for {column.header}", values=draws, format="0.0000", typed=True)
            column = _rewritten(column, {re.escape(_DRAW): f"{{{name}}}"})
        elif not isinstance(column.formula, str):
            formulas, listed = column.formula, column.values
            column = replace(
                column, formula=formulas and formulas[:count], values=listed and listed[:count]
            )
        copies.append(column)
    yield from copies


def _rewritten(column: Column, changes: Mapping[str, str]) -> Column:
    """Return a copy of a table's column after a search and replace in its formulas.

    `changes` maps each regular expression to its replacement.
    """

    def changed(formula: Any) -> Any:
        for pattern, new in changes.items() if isinstance(formula, str) else ():
            formula = re.sub(pattern, new, formula)
        return formula

    return replace(column, formula=changed(column.formula), first=changed(column.first))
