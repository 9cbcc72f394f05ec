"""Finding, for each cell of the key, its place in a submission."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from simbook.formula.address import LAST_COLUMN, LAST_ROW, Area, Cell
from simbook.formula.prefixes import bare
from simbook.formula.scalars import agree
from simbook.formula.tokens import tokenize
from simbook.grading.key import Key
from simbook.xlsx.model import Model
from simbook.xlsx.refs import named_area

_LARGEST_NAME = 100_000
_MOST_SHIFTS = 6


def match(key: Key, theirs: Model) -> tuple[dict[Cell, Cell], dict[str, str]]:
    """The place of each cell that matters, and why any task could not be found.

    Names decide where the submission has them. Any other cell keeps its address, unless the names
    and labels around it show that rows or columns were inserted.
    """
    named, lost = dict[Cell, Cell](), dict[str, str]()
    task_names = {task.name for task in key.tasks}
    for name, ours, other in _shared_names(key.model, theirs):
        if pairs := _pairs(theirs, ours, other):
            named |= pairs if name in task_names else {**pairs, **named}
        elif name in task_names:
            lost[name] = f"it covers {other.a1} here, which is not the size of the key's {ours.a1}"
    sheets = _sheets(key.model, theirs, named)
    places = dict(named)
    given = {*key.model.constants, *key.model.formulas} - {c for t in key.tasks for c in t.cells}
    wanted = key.program.cells(key.relevant)
    for sheet, other_sheet in sheets.items():
        anchors = _labels(key.model, sheet, theirs, other_sheet)
        anchors |= {a: b for a, b in named.items() if (a.sheet, b.sheet) == (sheet, other_sheet)}
        here = [cell for cell in given if cell.sheet == sheet]
        aligner = _Aligner(key.model, theirs, other_sheet, anchors, named, here)
        for cell in (cell for cell in wanted if cell.sheet == sheet and cell not in named):
            if place := aligner.place(cell):
                places[cell] = place
    taken = set(named.values())
    places = {
        c: places[c] for c in wanted if c in named or (c in places and places[c] not in taken)
    }
    for task in key.tasks:
        if any(cell not in places for cell in task.cells):
            lost.setdefault(task.name, f"its cells ({task.area}) cannot be found in this workbook")
    return places, lost


def _shared_names(ours: Model, theirs: Model) -> Iterator[tuple[str, Area, Area]]:
    for (_, spelling), name in ours.names.items():
        other = theirs.find_name(name.name, name.scope and theirs.find_sheet(name.scope))
        namesakes = [found for (_, key), found in theirs.names.items() if key == spelling]
        other = other or (namesakes[0] if len(namesakes) == 1 else None)
        area, other_area = named_area(ours, name), other and named_area(theirs, other)
        if (
            area
            and other_area
            and not spelling.startswith("_")
            and max(area.size, other_area.size) <= _LARGEST_NAME
        ):
            yield name.name, area, other_area


def _pairs(theirs: Model, ours: Area, other: Area) -> dict[Cell, Cell] | None:
    """Cell for cell, passing over empty rows or columns that were inserted into the range."""
    rows, columns = range(other.top, other.bottom + 1), range(other.left, other.right + 1)
    kept_rows, kept_columns = list(rows), list(columns)
    if (other.height, other.width) != (ours.height, ours.width):
        filled = [c for c in other.cells() if c in theirs.formulas or c in theirs.constants]
        kept_rows = kept_rows if other.height == ours.height else sorted({c.row for c in filled})
        kept_columns = (
            kept_columns if other.width == ours.width else sorted({c.column for c in filled})
        )
    if (len(kept_rows), len(kept_columns)) != (ours.height, ours.width):
        return None
    cells = (Cell(other.sheet, row, column) for row in kept_rows for column in kept_columns)
    return dict(zip(ours.cells(), cells, strict=True))


def _sheets(ours: Model, theirs: Model, named: Mapping[Cell, Cell]) -> dict[str, str]:
    """By the names on them, then by their own names, then by their labels, then by their order."""
    votes = Counter((a.sheet, b.sheet) for a, b in named.items())
    found = dict(pair for pair, _ in reversed(votes.most_common()))
    for sheet in ours.sheets:
        if sheet not in found and (same := theirs.find_sheet(sheet)) and same not in found.values():
            found[sheet] = same
    for place, sheet in enumerate(ours.sheets):
        free = [other for other in theirs.sheets if other not in found.values()]
        if sheet not in found and free:
            best = max(free, key=lambda other: len(_labels(ours, sheet, theirs, other)))
            is_unlabelled = not _unique_texts(ours, sheet)
            if _labels(ours, sheet, theirs, best):
                found[sheet] = best
            elif is_unlabelled and theirs.sheets[place : place + 1] == free[:1]:
                found[sheet] = free[0]
    return found


def _unique_texts(model: Model, sheet: str) -> dict[str, Cell]:
    places = defaultdict(list)
    for cell, value in model.constants.items():
        if cell.sheet == sheet and isinstance(value, str):
            places[value].append(cell)
    return {text: cells[0] for text, cells in places.items() if len(cells) == 1}


def _labels(ours: Model, sheet: str, theirs: Model, other: str) -> dict[Cell, Cell]:
    there = _unique_texts(theirs, other)
    return {cell: there[text] for text, cell in _unique_texts(ours, sheet).items() if text in there}


def _outline(model: Model, cell: Cell) -> list[str]:
    """What stays of a formula when the cells that it refers to have moved."""
    tokens = tokenize(model.formulas[cell].text)
    return [bare(t.text) for t in tokens if t.kind in ("function", "name", "sign")]


class _Aligner:
    """How far each row and column of one sheet has moved."""

    def __init__(
        self,
        ours: Model,
        theirs: Model,
        sheet: str,
        anchors: Mapping[Cell, Cell],
        named: Mapping[Cell, Cell],
        given: Iterable[Cell],
    ) -> None:
        self._ours, self._theirs, self._sheet = ours, theirs, sheet
        self._votes = [defaultdict[int, Counter[int]](Counter) for _ in range(2)]
        for cell, other in anchors.items():
            for votes, line, moved in zip(self._votes, cell[1:], other[1:], strict=True):
                votes[line][moved - line] += 10 if cell in named else 1
        self._lines = [sorted(votes) for votes in self._votes]
        self._given = defaultdict(list)
        for cell in given:
            self._given[cell.row].append(cell)
        self._rows: dict[int, int] = {}

    def _shifts(self, axis: int, line: int) -> list[int]:
        """That of the line itself or else the one before, then that of the one after, then none."""
        lines, place = self._lines[axis], bisect_right(self._lines[axis], line)
        near = [
            self._votes[axis][k].most_common(1)[0][0] for k in lines[max(0, place - 1) : place + 1]
        ]
        between = range(min(near), max(near))[:_MOST_SHIFTS] if near else ()
        return list(dict.fromkeys([*near, 0, *between]))

    def _moved(self, cell: Cell, down: int) -> Cell:
        return Cell(self._sheet, cell.row + down, cell.column + self._shifts(1, cell.column)[0])

    def _is_there(self, cell: Cell, other: Cell) -> bool:
        if cell in self._ours.constants:
            return agree(self._ours.constants[cell], self._theirs.constants.get(other))
        return other in self._theirs.formulas and _outline(self._ours, cell) == _outline(
            self._theirs, other
        )

    def place(self, cell: Cell) -> Cell | None:
        if cell.row not in self._rows:
            shifts, given = self._shifts(0, cell.row), self._given[cell.row]

            def fit(down: int) -> int:
                return sum(self._is_there(each, self._moved(each, down)) for each in given)

            self._rows[cell.row] = shifts[0] if len(shifts) == 1 else max(shifts, key=fit)
        found = self._moved(cell, self._rows[cell.row])
        return found if 0 < found.row <= LAST_ROW and 0 < found.column <= LAST_COLUMN else None
