"""Works out from a formula's text which cells it may read.

This serves for formulas that simbook never calculates, such as those of charts and validations.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from simbook import limits
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Area, Cell, area_at, read_edges, unquoted
from simbook.formula.prefixes import bare
from simbook.formula.tokens import Token, tokenize
from simbook.plan.program import Program
from simbook.plan.table_references import table_range
from simbook.values.boxed import Array
from simbook.values.interruptions import Unsupported
from simbook.xlsx.features import Use
from simbook.xlsx.package import Package, unescaped


def cells_read(program: Program, package: Package, uses: Iterable[Use], visible: Array) -> Array:
    """Return a boolean for each cell: whether any of the formulas in `uses` may read that cell.

    `uses` holds formulas that simbook does not calculate, such as those of charts and drop-down
    lists. If one of them calls INDIRECT, the text in any cell that is True in `visible` may be the
    name of a range, so that range counts as read too.
    """
    reader = _Reader(program, package)
    with limits.room_to_recurse():
        for use in uses:
            reader.follow(use)
        while reader.has_indirect:
            before = reader.read.sum()
            reader.follow_names_in(visible | reader.read)
            if reader.read.sum() == before:
                break
    return reader.read


class _Reader:
    def __init__(self, program: Program, package: Package) -> None:
        self._program, self._model = program, program.model
        self.read = np.zeros(program.size, bool)
        self.has_indirect = False
        self._seen: set[tuple[Use, bool]] = set()
        # The newer kinds of chart refer to their data by hidden names, which the model omits.
        self._chart_names = {
            name.get("name", ""): unescaped(name.text or "")
            for name in package.xml(package.workbook_part).iter("{*}definedName")
            if name.get("name", "").startswith("_xlchart.")
        }

    def follow(self, use: Use, moves: bool = False) -> None:
        """Record the cells that one formula may read, directly or through defined names.

        OFFSET can shift a reference by an unknown amount. So if the formula calls OFFSET, the whole
        block of filled cells around each reference is recorded. `moves` asks for the same
        treatment, for a defined name that is used in a formula which calls OFFSET.
        """
        if (use, moves) in self._seen:
            return
        self._seen.add((use, moves))
        limits.FORMULA_LENGTH.check(len(use.text))
        tokens = tokenize(use.text)
        calls = {bare(token.text) for token in tokens if token.kind == "function"}
        self.has_indirect |= "INDIRECT" in calls
        moves |= "OFFSET" in calls
        for token in tokens:
            sheet = self._model.find_sheet(unquoted(token.sheet[:-1]) or use.origin.sheet)
            if token.kind == "text" and "INDIRECT" in calls:
                self.follow(use._replace(text=token.text[1:-1]), moves)
            elif token.kind in ("name", "function") and (text := self._meaning(token, sheet)):
                self.follow(Use(text, Cell(use.origin.sheet, 1, 1), use.area), moves)
            elif area := self._area(token, sheet, use):
                self.read[self._program.index.within(self._block(area) if moves else area)] = True

    def follow_names_in(self, cells: Array) -> None:
        """Record the ranges that INDIRECT could reach through names written as text in cells.

        For example, the drop-down list INDIRECT(B4) reads the range or table whose name is in B4.
        `cells` has a boolean for each cell, and the text of those that are True is looked up.
        """
        model = self._model
        for cell in self._program.cells(cells):
            if isinstance(text := model.constants.get(cell), str):
                for name in (text.replace(" ", "_"), text.replace(" ", "")):
                    if model.find_name(name, cell.sheet) or name.upper() in model.tables:
                        self.follow(Use(name, cell, cell.area))

    def _meaning(self, token: Token, sheet: str | None) -> str | None:
        """Return the formula that a defined name refers to, or None if the name is unknown."""
        name = self._model.find_name(token.text, sheet)
        return name.text if name else self._chart_names.get(token.text)

    def _area(self, token: Token, sheet: str | None, use: Use) -> Area | None:
        if token.kind == "area" and sheet:
            edges = read_edges(token.text, use.origin.row, use.origin.column)
            first, last = (
                area_at(sheet, edges, *end[1:]) for end in (use.area.first, use.area.last)
            )
            return Area(sheet, *map(min, first[1:3], last[1:3]), *map(max, first[3:], last[3:]))
        name, _, selector = token.text.removesuffix("]").partition("[")
        if token.kind in ("name", "table") and (table := self._model.tables.get(name.upper())):
            with suppress(Unsupported):
                ref = table_range(table, selector)
                if ref and ref.edges[0].fixed:
                    return area_at(table.area.sheet, ref.edges, 1, 1)
            return table.area
        return None

    def _block(self, area: Area) -> Area:
        """Expand an area until empty cells surround it, like Excel's current region."""
        index = self._program.index
        while True:
            sheet, top, left, bottom, right = area
            beside = Area(sheet, 1, max(left - 1, 1), LAST_ROW, right + 1)
            top, bottom = _run(index.rows[index.within(beside)], top, bottom)
            across = Area(sheet, max(top - 1, 1), 1, bottom + 1, LAST_COLUMN)
            left, right = _run(index.columns[index.within(across)], left, right)
            if area == (sheet, top, left, bottom, right):
                return area
            area = Area(sheet, top, left, bottom, right)


def _run(numbers: Array, first: int, last: int) -> tuple[int, int]:
    """Widen a span of row or column numbers until it meets an empty row or column at each end.

    The span runs from `first` to `last`, and `numbers` lists the rows or columns that are filled.
    Returns the new first and last numbers.
    """
    known = set(numbers.tolist())
    while first - 1 in known:
        first -= 1
    while last + 1 in known:
        last += 1
    return first, last
