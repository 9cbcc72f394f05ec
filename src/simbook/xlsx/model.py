"""This module defines the contents of a workbook as read from its file, before any calculation."""

import operator
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from simbook.errors import CalculationError, LimitError
from simbook.formula.address import Area, Cell
from simbook.formula.parser import Pattern, parse, shape_key
from simbook.formula.rewrite import shifted
from simbook.formula.scalars import Scalar
from simbook.formula.tree import Node


class Kind(Enum):
    """The kind of a formula, which determines the cells that its result fills."""

    ORDINARY = auto()
    ARRAY = auto()  # entered with Ctrl+Shift+Enter, over a fixed range
    SPILL = auto()  # a dynamic array, whose range follows its result
    DATA_TABLE = auto()


class TableSources(NamedTuple):
    """The ranges that a data table reads."""

    results: Area  # the formula cells whose results the table shows
    row_values: Area | None  # the values to put into the row input cell
    column_values: Area | None  # the values to put into the column input cell


class Formula(NamedTuple):
    """The formula in one cell, as the file stores it."""

    text: str  # the formula without "=", with its references as written for `origin`
    origin: Cell  # the formula's own cell, or the first cell of a shared formula
    kind: Kind = Kind.ORDINARY
    extent: Area | None = None  # the cells that an array or a data table fills
    row_input: Cell | None = None  # the row input cell of a data table
    column_input: Cell | None = None  # the column input cell of a data table
    sources: TableSources | None = None  # the ranges that a data table reads, unless it is damaged

    @property
    def has_excel_layout(self) -> bool:
        """Whether this is a data table that Excel could hold.

        Excel needs the formulas and the values along the table's top and left edges, and the input
        cells on the table's own sheet.
        """
        inputs = self.row_input, self.column_input
        if not (self.extent and self.sources):
            return False
        on_one_sheet = all(cell.sheet == self.origin.sheet for cell in inputs if cell)
        return on_one_sheet and self.sources == _along_edges(self.extent, *inputs)

    def text_at(self, cell: Cell) -> str:
        """Return the text that this formula would have if it were copied to `cell`."""
        return shifted(self.text, cell.row - self.origin.row, cell.column - self.origin.column)


def data_table(
    area: Area,
    row_input: Cell | None,
    column_input: Cell | None,
    sources: TableSources | None = None,
) -> Formula:
    """Return the formula of a data table that fills `area`.

    Without `sources`, the table reads the row above it and the column to its left, as in Excel.
    """
    inputs = row_input, column_input
    names = ("" if not c else c.a1 if c.sheet == area.sheet else str(c) for c in inputs)
    text, sources = f"TABLE({','.join(names)})", sources or _along_edges(area, *inputs)
    return Formula(text, area.first, Kind.DATA_TABLE, area, *inputs, sources)


def _along_edges(
    area: Area, row_input: Cell | None, column_input: Cell | None
) -> TableSources | None:
    """Return the ranges that an Excel data table reads, or None if it lacks inputs or headings."""
    if min(area.top, area.left) < 2:
        return None
    above = area._replace(top=area.top - 1, bottom=area.top - 1)
    beside = area._replace(left=area.left - 1, right=area.left - 1)
    if row_input and column_input:
        return TableSources(area.first.moved(-1, -1).area, above, beside)
    if row_input:
        return TableSources(beside, above, None)
    return TableSources(above, None, beside) if column_input else None


class DefinedName(NamedTuple):
    name: str
    scope: str | None  # a sheet, or None for the whole workbook
    text: str
    comment: str = ""


class ExcelTable(NamedTuple):
    area: Area
    columns: tuple[str, ...]
    header_rows: int
    totals_rows: int


class Rule(NamedTuple):
    """A data validation that limits a cell to numbers within constant bounds.

    Excel refuses a value that breaks the rule when a user enters it.
    """

    areas: tuple[Area, ...] = ()
    whole: bool = False
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None

    def _bounds(self) -> list[tuple[str, Callable[[float, float], bool], float]]:
        words = ("above", "at least", "below", "at most")
        tests = (operator.gt, operator.ge, operator.lt, operator.le)
        bounds = (self.above, self.at_least, self.below, self.at_most)
        return [(w, t, b) for w, t, b in zip(words, tests, bounds, strict=True) if b is not None]

    def allows(self, value: Scalar) -> bool:
        if not isinstance(value, float) or (self.whole and value % 1):
            return False
        return all(test(value, bound) for _, test, bound in self._bounds())

    def __str__(self) -> str:
        """Describe the allowed values, as in "a whole number at least 1"."""
        # Leave out a bound such as 1E+307, which is the usual way to allow any number.
        near = ((words, bound) for words, _, bound in self._bounds() if abs(bound) < 1e300)
        bounds = " and ".join(f"{words} {bound:,.15g}" for words, bound in near)
        kind = "a whole number" if self.whole else "a number"
        return f"{kind} {bounds}".strip()


@dataclass
class Model:
    """The cells, formulas, names and settings of a workbook, with nothing calculated.

    Do not change a model after it has been read. Its `with_` methods return changed copies.
    """

    path: Path
    sheets: list[str] = field(default_factory=list)
    tabs: list[str] = field(default_factory=list)  # the worksheets and chart sheets, in order
    constants: dict[Cell, Scalar] = field(default_factory=dict)
    formulas: dict[Cell, Formula] = field(default_factory=dict)
    stored: dict[Cell, Scalar] = field(default_factory=dict)  # formula results, as last saved
    # Defined names are keyed by their scope and their name in capitals.
    names: dict[tuple[str | None, str], DefinedName] = field(default_factory=dict)
    tables: dict[str, ExcelTable] = field(default_factory=dict)  # keyed by the name in capitals
    properties: dict[str, str] = field(default_factory=dict)
    hidden_rows: dict[str, set[int]] = field(default_factory=dict)
    filters: dict[str, list[Area]] = field(default_factory=dict)  # ranges whose filters hide rows
    # The saved copies of sheets in linked files, which have names such as "[1]Data".
    linked_sheets: list[str] = field(default_factory=list)
    changed: frozenset[Cell] = frozenset()  # the cells whose values differ from the file's
    rules: list[Rule] = field(default_factory=list)
    date1904: bool = False
    iterative: bool = False
    precision_as_displayed: bool = False
    _parsed: dict[Hashable, Node | CalculationError] = field(default_factory=dict, repr=False)
    _above: dict[int, tuple[Pattern | None, Node | CalculationError]] = field(
        default_factory=dict, repr=False
    )

    def __getstate__(self) -> dict[str, object]:
        """Leave the parsed formulas out of a pickle, since a tree may be too deep to pickle."""
        return vars(self) | {"_parsed": {}, "_above": {}}

    @cached_property
    def _sheet_spellings(self) -> dict[str, str]:
        return {sheet.casefold(): sheet for sheet in (*self.sheets, *self.linked_sheets)}

    @cached_property
    def _sheet_order(self) -> dict[str, int]:
        return {sheet: place for place, sheet in enumerate((*self.sheets, *self.linked_sheets))}

    @cached_property
    def subtotal_cells(self) -> list[Cell]:
        """The cells whose formulas call SUBTOTAL or AGGREGATE.

        Those two functions skip such cells in their ranges, so that nothing is counted twice.
        """
        calls = re.compile(r"\b(SUBTOTAL|AGGREGATE)\(", re.I)
        return [cell for cell, formula in self.formulas.items() if calls.search(formula.text)]

    def find_sheet(self, name: str) -> str | None:
        """Return a sheet's name as the workbook spells it, or None. The search ignores case."""
        return self._sheet_spellings.get(name.casefold())

    def find_name(self, name: str, sheet: str | None) -> DefinedName | None:
        """Return the defined name that a formula on `sheet` would mean, or None if there is none.

        A name that is defined for that sheet takes priority over one for the whole workbook.
        """
        return self.names.get((sheet, name.upper())) or self.names.get((None, name.upper()))

    def is_filled(self, cell: Cell) -> bool:
        """Return whether a cell holds a formula or a value, or shows part of an array's result."""
        return cell in self.formulas or cell in self.constants or cell in self.stored

    def reading_order(self, cell: Cell) -> tuple[int, int, int]:
        """Return a key that sorts cells by sheet, then by row, and then by column."""
        return self._sheet_order[cell.sheet], cell.row, cell.column

    def tree(self, cell: Cell) -> Node:
        """Return a cell's parsed formula. All copies of a formula share the same tree object."""
        formula = self.formulas[cell]
        tree = self._parsed.get(formula[:2])
        if tree is None:
            try:
                tree = self._parsed[formula[:2]] = self._parse_shape(formula)
            except LimitError as error:
                raise LimitError(error.reason, self.path, cell) from None
        if isinstance(tree, CalculationError):
            raise CalculationError(tree.reason, self.path, cell)
        return tree

    def _parse_shape(self, formula: Formula) -> Node | CalculationError:
        """Return a formula's syntax tree, reusing the tree if a copy of the formula was parsed.

        If the formula has a syntax error, the exception is returned instead of being raised.
        """
        _, row, column = formula.origin
        # Most formulas are copies of the one above. Checking that is faster than building a key.
        pattern, above = self._above.get(column, (None, None))
        if pattern and above and pattern.fits(formula.text, row):
            return above
        key = shape_key(formula.text, row, column)
        pattern = Pattern.of(formula.text, row) if self._parsed.get(key, ...) is above else None
        if key not in self._parsed:
            try:
                self._parsed[key] = parse(formula.text, row, column)
            except CalculationError as error:
                self._parsed[key] = error
        self._above[column] = pattern, self._parsed[key]
        return self._parsed[key]

    def only_changes_numbers(self, values: Mapping[Cell, Scalar]) -> bool:
        """Return whether every new value in `values` is a number for a cell that holds a constant.

        Such a change replaces no formula and fills no empty cell.
        """
        return all(type(x) is float and cell in self.constants for cell, x in values.items())

    def with_values(self, values: Mapping[Cell, Scalar]) -> "Model":
        """Return a copy of the model with these values in their cells, replacing any formulas."""
        formulas = {cell: formula for cell, formula in self.formulas.items() if cell not in values}
        changed = self.changed | {
            c for c, x in values.items() if x != self.constants.get(c, self.stored.get(c))
        }
        return replace(
            self, constants={**self.constants, **values}, formulas=formulas, changed=changed
        )

    def with_formulas(self, formulas: Mapping[Cell, Formula]) -> "Model":
        """Return a copy of the model with these formulas in their cells, replacing any values."""
        constants = {cell: value for cell, value in self.constants.items() if cell not in formulas}
        return replace(self, constants=constants, formulas={**self.formulas, **formulas})
