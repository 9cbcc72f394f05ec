"""Sorts the cells that draw random numbers into the groups that a reader would name.

A group is either a range of copied formulas, such as a column of service times, or a single cell.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from simbook.formula.address import Area, Cell
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.reading.wording import are_distinct, only_count
from simbook.xlsx.refs import cell_names

# A run of at most this many cells is short enough to be a list of separate things. The search
# for a formula that singles out a cell also follows only this many formulas at each step.
_SHORT = 12
# That search goes this many formulas deep.
_STEPS_FOLLOWED = 3
# A run of more cells than this stays one group, even if each cell has a caption.
_MOST_CAPTIONED = 40


class Group(NamedTuple):
    """Cells that draw random numbers for one quantity, such as a column of service times."""

    area: Area
    cells: list[Cell]  # the cells that hold the formulas; for an array formula, only its first cell
    label: str | None  # the group's caption or defined name, if it has one


def groups_of(program: Program) -> list[Group]:
    """Return the groups of cells that draw random numbers in a workbook, in reading order."""
    grouper = _Grouper(program)
    areas = [part for block in grouper.blocks() for part in grouper.parts(block)]
    areas.sort(key=lambda area: program.model.reading_order(area.first))
    return [grouper.group(area) for area in areas]


class _Grouper:
    """Finds blocks of copied formulas that draw random numbers, and splits them into groups."""

    def __init__(self, program: Program) -> None:
        self._program, self._captions = program, Captions(program.model)
        self._names = cell_names(program.model)

    def _shape(self, cell: Cell) -> int:
        """Return a number that all copies of a cell's formula share, or -1 if it has no formula."""
        number = self._program.index.ids.get(cell)
        return -1 if number is None else int(self._program.shape_of[number])

    def blocks(self) -> list[Area]:
        """Return the rectangles of cells that draw random numbers with copies of one formula.

        Each run of cells down a column is joined to the matching runs in the columns to its right.
        """
        blocks: dict[tuple[Cell, int, int], Area] = {}
        for run in self._runs():
            shape = self._shape(Cell(run.sheet, run.bottom, run.left))
            before = blocks.pop((run.first.moved(0, -1), run.bottom, shape), run)
            blocks[run.first, run.bottom, shape] = run._replace(left=before.left)
        return list(blocks.values())

    def _runs(self) -> Iterator[Area]:
        """Yield each range within a column whose cells draw random numbers with the same formula.

        A single cell with a different formula, such as the first row of a table, may be included.
        """
        program = self._program
        drawing = sorted(
            program.cells(program.cells_where(lambda shape: shape.random)),
            key=lambda cell: (cell.sheet, cell.column, cell.row),
        )
        places = groupby(enumerate(drawing), lambda x: (x[1].sheet, x[1].column, x[1].row - x[0]))
        for _, unbroken in places:
            column = [cell for _, cell in unbroken]
            copies = [list(cells) for _, cells in groupby(column, self._shape)]
            runs = copies[:1]
            for cells in copies[1:]:
                # A cell with a formula of its own still joins its neighbours if it is in the first
                # row of a table, or in a long list, where every row may have a different formula.
                is_odd = min(len(cells), len(runs[-1])) == 1
                if is_odd and (len(column) > _SHORT or (len(cells) > 2 and runs[-1] is copies[0])):
                    runs[-1] = runs[-1] + cells
                else:
                    runs.append(cells)
            yield from (Area(*run[0], *run[-1][1:]) for run in runs)

    def parts(self, block: Area) -> list[Area]:
        """Split a rectangle of copied random formulas into a range for each quantity in it.

        For example, two columns headed "Demand" and "Cost" become two ranges. Rows are split
        likewise.
        """
        columns = [block._replace(left=k, right=k) for k in range(block.left, block.right + 1)]
        ends = [Cell(block.sheet, block.bottom, column.left) for column in columns]
        parts = columns if self._are_apart(ends, (0, 1)) else [block]
        return [row for part in parts for row in self._rows(part)]

    def _rows(self, area: Area) -> list[Area]:
        rows = [area._replace(top=k, bottom=k) for k in range(area.top, area.bottom + 1)]
        return rows if self._are_apart([row.first for row in rows], (1, 0)) else [area]

    def _are_apart(self, cells: Sequence[Cell], step: tuple[int, int]) -> bool:
        """Return whether adjacent random cells are different quantities rather than one series.

        They are if each has a different caption, unless the captions only count, as "Week 1" and
        "Week 2" do. They also are if other formulas use the cells one by one, as =B2*B3 does.
        `step` is the offset from one cell to the next, in rows and columns.
        """
        if not 1 < len(cells) <= _MOST_CAPTIONED:
            return False
        caption = self._captions.beside if step[0] else self._captions.above
        texts = [caption(cell) or self._names.get(cell) for cell in cells]
        if are_distinct(texts) and not (len(texts) > 3 and only_count(texts)):
            return True
        return len(cells) <= _SHORT and all(self._is_picked(cell, step) for cell in cells)

    def _is_picked(self, cell: Cell, step: tuple[int, int]) -> bool:
        """Return whether some formula uses a cell individually, as =B2*B3 uses B2 and B3.

        The use may be direct or through a few other formulas, but not through a range. A formula
        does not count if it has a copy next to it in the direction `step`, because such copies
        treat a whole row or column of cells alike.
        """
        program = self._program
        reached = [program.index.ids[cell]]
        for _ in range(_STEPS_FOLLOWED):
            readers = (k for each in reached[:_SHORT] for k in program.graph.after(each))
            reached = [k for k in readers if k < program.size and program.shape_of[k] >= 0]
            for reader in (program.index.cells[k] for k in reached[:_SHORT]):
                sides = reader.moved(*step), reader.moved(-step[0], -step[1])
                if self._shape(reader) not in map(self._shape, sides):
                    return True
        return False

    def group(self, area: Area) -> Group:
        """Return a `Group` for a range of random cells, labelled with its heading or row label."""
        cells, captions = list(area.cells()), self._captions
        if area.size == 1 and (formula := self._program.model.formulas.get(area.first)):
            area = formula.extent or area
        if area.size == 1:
            return Group(area, cells, captions.label(area.first) or self._names.get(area.first))
        beside, above = captions.beside(area.first), captions.above(area.first)
        if area.width == 1:
            return Group(area, cells, above)
        if area.height == 1:
            return Group(area, cells, beside)
        last = captions.above(Cell(area.sheet, area.top, area.right))
        return Group(
            area, cells, f"{above} to {last}" if above and last not in (None, above) else above
        )
