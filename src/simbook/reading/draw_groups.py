"""The groups of draws that a reader would name: a filled range, or a lone cell."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from simbook.formula.address import Area, Cell
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.xlsx.refs import cell_names

_SHORT, _MOST_CAPTIONED = 12, 40
_STEPS_FOLLOWED = 3
_COUNTING = re.compile(
    r"\d+|\b(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|"
    r"(sep|sept|nov|dec)(ember)?|oct(ober)?|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b",
    re.I,
)

_THINGS = re.compile(r"(risk|task|activity|project|product|part|component|asset|x)\b", re.I)


class Group(NamedTuple):
    area: Area
    cells: list[Cell]  # those that draw, which in an array is only the first
    label: str | None


def groups_of(program: Program) -> list[Group]:
    """In reading order."""
    grouper = _Grouper(program)
    areas = [part for block in grouper.blocks() for part in grouper.parts(block)]
    areas.sort(key=lambda area: program.model.reading_order(area.first))
    return [grouper.group(area) for area in areas]


class _Grouper:
    def __init__(self, program: Program) -> None:
        self._program, self._captions = program, Captions(program.model)
        self._names = cell_names(program.model)

    def _shape(self, cell: Cell) -> int:
        number = self._program.index.ids.get(cell)
        return -1 if number is None else int(self._program.shape_of[number])

    def blocks(self) -> list[Area]:
        """Runs down the columns, joined to their copies on the right."""
        blocks: dict[tuple[Cell, int, int], Area] = {}
        for run in self._runs():
            shape = self._shape(Cell(run.sheet, run.bottom, run.left))
            before = blocks.pop((run.first.moved(0, -1), run.bottom, shape), run)
            blocks[run.first, run.bottom, shape] = run._replace(left=before.left)
        return list(blocks.values())

    def _runs(self) -> Iterator[Area]:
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
                # A first row often has a formula of its own, and a long list may have one a row.
                is_odd = min(len(cells), len(runs[-1])) == 1
                if is_odd and (len(column) > _SHORT or (len(cells) > 2 and runs[-1] is copies[0])):
                    runs[-1] = runs[-1] + cells
                else:
                    runs.append(cells)
            yield from (Area(*run[0], *run[-1][1:]) for run in runs)

    def parts(self, block: Area) -> list[Area]:
        """Copies of one formula are still separate things if the sheet treats them so."""
        columns = [block._replace(left=k, right=k) for k in range(block.left, block.right + 1)]
        ends = [Cell(block.sheet, block.bottom, column.left) for column in columns]
        parts = columns if self._are_apart(ends, (0, 1)) else [block]
        return [row for part in parts for row in self._rows(part)]

    def _rows(self, area: Area) -> list[Area]:
        rows = [area._replace(top=k, bottom=k) for k in range(area.top, area.bottom + 1)]
        return rows if self._are_apart([row.first for row in rows], (1, 0)) else [area]

    def _are_apart(self, cells: Sequence[Cell], step: tuple[int, int]) -> bool:
        """They have captions that are no mere count, or later formulas pick them one by one."""
        if not 1 < len(cells) <= _MOST_CAPTIONED:
            return False
        caption = self._captions.beside if step[0] else self._captions.above
        texts = [caption(cell) or self._names.get(cell) for cell in cells]
        stems = {_COUNTING.sub("", text or "") for text in texts}
        is_count = len(stems) == 1 and len(texts) > 3 and not _THINGS.match(min(stems))
        if all(texts) and len(set(texts)) == len(texts) and not is_count:
            return True
        return len(cells) <= _SHORT and all(self._is_picked(cell, step) for cell in cells)

    def _is_picked(self, cell: Cell, step: tuple[int, int]) -> bool:
        """Whether it reaches, not through a range, a formula that is not filled the same way."""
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
