"""Works out the facts about a workbook's layout that help to tell results from other cells.

A series is a row or column of copies of one formula that forms the body of a model, such as one
cell for each customer or month. A calculated cell that is in no series stands alone.
"""

from collections.abc import Callable

import numpy as np

from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.plan.shapes import Shape
from simbook.reading.captions import Captions
from simbook.reading.ranking.words import WORKING_WORDS, calls_percentile, calls_spread
from simbook.values.boxed import Array
from simbook.xlsx.model import Kind
from simbook.xlsx.refs import cell_names

# Two copies of a formula are usually two alternatives side by side, and not a series.
_SHORTEST_SERIES = 3
# Nobody reads a longer list as separate results, so it is a series even if each cell has a caption.
_LONGEST_LIST = 12
# Finding a caption is slow, so each search looks at no more cells than this.
_MOST_EXAMINED = 2000
# A chain of formulas such as =B7 is followed only this far, since a whole column may be one.
_MOST_ECHOES_FOLLOWED = 12

_NO_FORMULA = Shape()


class SheetFacts:
    """What the arrangement of a workbook's formulas says about its cells.

    Methods take a cell by its number in the program, and each mask has an entry for every cell.

    Attributes:
        program: The plan for calculating the workbook.
        captions: The finder of the workbook's captions.
        names: The defined name of each cell that has one.
        in_series: A mask of the cells that belong to a series.
        is_spread: A mask of the cells that measure the spread of random values, as STDEV does.
        uses_spread: A mask of those same cells and of all that are calculated from them.
        gathers_draws: A mask of the cells that depend on a range with random values in it.
        feeds_series: A mask of the cells from which a series is calculated. A series that uses a
            spread, such as the bins of a histogram, does not count.
        feeds_result: A mask of the cells from which another likely result is calculated.
        table_formulas: The formulas on the top and left edges of data tables, which the tables
            calculate again and again.
        table_sources: The cells in which the values of those formulas are worked out.
    """

    def __init__(self, program: Program, usable: Array) -> None:
        self.program = program
        self.captions = Captions(program.model)
        self.names = cell_names(program.model)
        self._usable = usable & program.calculated
        self._labels: dict[int, str | None] = {}
        self._shape_of = program.shape_of[program.anchor_of]
        steps = np.zeros(program.size, int)
        steps[program.order] = program.step_of
        self._step_of = steps[program.anchor_of]

        self._in_column, self._ends_column = self._series(self.captions.beside, down=True)
        self._in_row, self._ends_row = self._series(self.captions.above, down=False)
        self.in_series = (self._in_column | self._in_row) & self._usable

        self.is_spread = program.cells_where(calls_spread) & program.random
        self.uses_spread = program.downstream(self.is_spread)
        self.gathers_draws = program.downstream(self._readers_of_random_ranges())
        self.feeds_series = self._precedents(self.in_series & ~self.uses_spread)
        self.feeds_result = self._precedents(self._likely_results())
        self.table_formulas = self._table_formulas()
        self.table_sources = {self.source(cell) for cell in self.table_formulas}

    def candidates(self) -> list[int]:
        """Return the indexes of the cells that might be the workbook's results.

        In a row or column of copied formulas only the last cell qualifies. Those last cells are
        listed after all the other cells.
        """
        is_last = (self._ends_column | ~self._in_column) & (self._ends_row | ~self._in_row)
        found = np.flatnonzero(self._usable & is_last)
        return found[np.argsort(self.in_series[found], kind="stable")][:_MOST_EXAMINED].tolist()

    def label(self, cell: int) -> str | None:
        """Return the text of a cell's caption, or None if the cell has no caption."""
        if cell not in self._labels:
            self._labels[cell] = self.captions.label(self.program.index.cells[cell])
        return self._labels[cell]

    def formula(self, cell: int) -> Shape:
        """Return the formula that calculates a cell, or an empty formula for a constant."""
        number = self._shape_of[cell]
        return self.program.shapes[number] if number >= 0 else _NO_FORMULA

    def source(self, cell: int) -> int:
        """Return the cell in which a cell's value is worked out.

        That is the cell itself, unless its formula only shows another cell again, as =B7 does.
        """
        index = self.program.index
        for _ in range(_MOST_ECHOES_FOLLOWED):
            source = self.captions.repeated_by(index.cells[cell])
            if source not in index.ids:
                break
            cell = index.ids[source]
        return cell

    def is_running_total(self, cell: int) -> bool:
        """Return whether a cell builds on the cell above or to its left, as a balance does."""
        index = self.program.index
        step_back = (-1, 0) if self._in_column[cell] else (0, -1)
        before = index.cells[cell].moved(*step_back)
        if self._shape_of[cell] < 0 or before not in index.ids:
            return False
        # Copies of a formula are calculated in one step, unless each needs the one before.
        needs_previous = self._step_of[cell] != self._step_of[index.ids[before]]
        return self.formula(cell).running or bool(needs_previous)

    def divides_running_total(self, cell: int) -> bool:
        """Return whether a cell's formula has a division and reads a running total."""
        if "/" not in self.formula(cell).functions:
            return False
        read = (k for k in self.program.graph.before(cell) if k < self.program.size)
        return any(self.is_running_total(k) for k in read if self._usable[k])

    def starts_table(self, cell: int) -> bool:
        """Return whether a cell seems to be in the first row of a table of copied formulas.

        The cell below it, and a cell to its left or right, must each be in a column of copies.
        """
        place, ids = self.program.index.cells[cell], self.program.index.ids
        left, right, below = (
            other in ids and self._in_column[ids[other]]
            for other in (place.moved(0, -1), place.moved(0, 1), place.moved(1))
        )
        return bool(below and (left or right))

    def _series(self, caption: Callable[[Cell], str | None], down: bool) -> tuple[Array, Array]:
        """Find the columns of copied formulas in a model's tables, or the rows if not `down`.

        Return two arrays with a boolean for each cell. The first marks the cells in such a column,
        and the second marks the last cell of any run of copies. A short run is not marked in the
        first if its cells are percentiles or have captions of their own, which the function
        `caption` looks up.
        """
        lengths, is_last = self._runs(down)
        in_series = lengths > _LONGEST_LIST
        is_short = (lengths >= _SHORTEST_SERIES) & ~in_series & self._usable
        short = np.flatnonzero(is_short & ~self.program.cells_where(calls_percentile))
        in_series[short] = True
        for cell in short[:_MOST_EXAMINED].tolist():
            places = (self.program.index.cells[k] for k in (cell, self.source(cell)))
            in_series[cell] = not any(map(caption, places))
        return in_series, is_last

    def _runs(self, down: bool) -> tuple[Array, Array]:
        """Find the runs of adjacent copies of a formula in columns, or in rows if not `down`.

        Return two arrays with an entry for each cell: the length of the run that the cell is in,
        and whether the cell is the last of that run.
        """
        index = self.program.index
        along, line = (index.rows, index.columns) if down else (index.columns, index.rows)
        order = np.lexsort((along, line, index.sheets))
        # A cell's position less its place in the sorted order stays the same until there is a gap.
        keys = np.array([index.sheets, line, along - np.argsort(order), self._shape_of])[:, order]
        starts = np.asarray(np.diff(keys, prepend=-2).any(axis=0))
        run = np.cumsum(starts) - 1
        lengths, ends = np.empty(len(order), int), np.empty(len(order), bool)
        lengths[order], ends[order] = np.bincount(run)[run], np.append(starts[1:], True)
        return lengths, ends

    def _likely_results(self) -> Array:
        """Return a boolean for each cell, which is a first guess at whether the cell is a result.

        The guess rules out rows and columns of copied formulas, statistics such as STDEV and the
        cells that use them, formulas such as =B7, and cells with captions such as "Check" or "Lower
        limit".
        """
        echoes = self.program.cells_where(lambda s: len(s.refs) == 1 and not s.functions)
        results = self._usable & ~self.in_series & ~self.uses_spread & ~echoes
        for cell in np.flatnonzero(results)[:_MOST_EXAMINED].tolist():
            results[cell] = not WORKING_WORDS.search(self.label(cell) or "")
        return results

    def _precedents(self, cells: Array) -> Array:
        """Return a boolean for each cell, which is true if any of `cells` depends on that cell.

        The dependence may be indirect. `cells` is also an array with a boolean for each cell.
        """
        graph = self.program.graph
        return self.program.upstream(graph.sources[np.isin(graph.targets, np.flatnonzero(cells))])

    def _readers_of_random_ranges(self) -> Array:
        program, graph = self.program, self.program.graph
        varies = graph.downstream(np.flatnonzero(program.random))
        # The nodes of the graph that are numbered after the cells are ranges.
        readers = graph.targets[(graph.sources >= program.size) & varies[graph.sources]]
        return np.isin(np.arange(program.size), readers)

    def _table_formulas(self) -> set[int]:
        program, found = self.program, set[int]()
        for cell in program.cells(program.cells_where(lambda s: s.kind is Kind.DATA_TABLE)):
            if area := program.model.formulas[cell].extent:
                top, left = max(area.top - 1, 1), max(area.left - 1, 1)
                with_edges = program.index.within(area._replace(top=top, left=left))
                found.update(with_edges[self._usable[with_edges]].tolist())
            if sources := program.model.formulas[cell].sources:  # LibreOffice's may lie anywhere.
                found.update(
                    k for k in program.index.within(sources.results).tolist() if self._usable[k]
                )
        return found
