"""This module finds the cell of a submission that corresponds to each cell of the key."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from simbook.formula.address import Cell
from simbook.grading.keys.key import Key
from simbook.grading.placing.alignment import Aligner, is_same
from simbook.grading.placing.landmarks import (
    paired_sheets,
    shared_labels,
    unique_texts,
)
from simbook.grading.placing.names import paired, shared_names
from simbook.xlsx.model import Model

# A sheet has the handout's layout if this share of its labels and supplied cells are in place.
_SHARE_KEPT = 0.7


@dataclass
class Placement:
    """The places of the key's cells and sheets in one submission.

    Attributes:
        places: The submission's cell for each cell of the key that was found.
        sheets: The submission's sheet for each sheet of the key that was found.
        lost: The reason why each missing task was not found, keyed by the task's name.
        guessed: The cells of the key whose places may be wrong.
        left_to_them: Cells that the handout supplied, but that are treated as the student's own
            helper cells.
    """

    places: dict[Cell, Cell] = field(default_factory=dict)
    sheets: dict[str, str] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)
    guessed: set[Cell] = field(default_factory=set)
    left_to_them: frozenset[Cell] = frozenset()

    def without(self, cells: frozenset[Cell]) -> "Placement":
        """Return a copy in which some of the handout's cells have no match in the submission.

        Marking then treats those cells as the student's own helper cells, so it calculates them as
        the student left them instead of using the answer key's values.
        """
        places = {cell: place for cell, place in self.places.items() if cell not in cells}
        return replace(self, places=places, left_to_them=cells)


def placement_of(key: Key, theirs: Model, copies: Mapping[str, str]) -> Placement:
    """Find where each cell of the key is in a submission.

    A cell is found by its defined name if the submission still has that name. Any other cell keeps
    its address, unless the names and labels around it have moved. `copies` says which sheet of the
    submission to use for some sheets of the key.
    """
    found, named = Placement(), dict[Cell, Cell]()
    task_names = {task.name for task in key.tasks}
    for name, area, other in shared_names(key.model, theirs, copies):
        if pairs := paired(key.model, area, theirs, other):
            named |= pairs if name in task_names else {**pairs, **named}
        elif name in task_names:
            found.lost[name] = (
                f"the task's named range is {other.a1} in this workbook, which is not the same "
                f"size as {area.a1} in the key"
            )
    found.sheets = paired_sheets(key.model, theirs, named) | dict(copies)
    wanted = key.program.cells(key.relevant)
    found.places = {cell: named[cell] for cell in wanted if cell in named}
    taken = set(found.places.values())
    for sheet, other_sheet in found.sheets.items():
        cells = [cell for cell in wanted if cell.sheet == sheet and cell not in named]
        finder = _Finder(key, sheet, theirs, other_sheet, named)
        for cell, place, is_guess in finder.places(cells):
            if place not in taken:
                found.places[cell] = place
                taken.add(place)
                if is_guess:
                    found.guessed.add(cell)
    for task in key.tasks:
        if any(cell not in found.places for cell in task.cells):
            reason = f"the task's cells ({task.area} in the key) cannot be found in this workbook"
            found.lost.setdefault(task.name, reason)
    return found


def _corners(ours: Model, sheet: str, theirs: Model, other: str) -> dict[Cell, Cell]:
    """Pair the top left corners of the filled areas of two sheets, unless either is empty."""
    corners = []
    for model, name in ((ours, sheet), (theirs, other)):
        cells = [cell for cell in (*model.constants, *model.formulas) if cell.sheet == name]
        if not cells:
            return {}
        corners.append(Cell(name, min(c.row for c in cells), min(c.column for c in cells)))
    return {corners[0]: corners[1]}


class _Finder:
    """Finds in a submission the cells of one sheet of the key that have no defined name."""

    def __init__(
        self, key: Key, sheet: str, theirs: Model, other: str, named: Mapping[Cell, Cell]
    ) -> None:
        self._key, self._ours, self._theirs, self._sheet = key, key.model, theirs, other
        self._answers = key.answer_cells
        self._used = {*key.program.cells(key.used), *key.typed}
        shared = shared_labels(key.model, sheet, theirs, other)
        entries = sorted(shared.keys() & self._used)
        # If the student sorted a look-up table, its entries do not show how the rows moved.
        shuffled = set(entries if entries != sorted(entries, key=shared.__getitem__) else ())
        self._labels = {cell: place for cell, place in shared.items() if cell not in shuffled}
        anchors = {a: b for a, b in named.items() if (a.sheet, b.sheet) == (sheet, other)}
        filled = (*key.model.constants, *key.model.formulas)
        given = [cell for cell in filled if cell.sheet == sheet and cell not in self._answers]
        anchors = self._labels | anchors
        is_bare = not anchors
        if is_bare:  # with no names or labels, the only evidence is where the filled cells start
            anchors = _corners(key.model, sheet, theirs, other)
        self._aligner = Aligner(key.model, theirs, other, anchors, named, given)
        labels = set(unique_texts(key.model, sheet).values()) - shuffled
        signs = [self._labels.get(cell) == self._aligner.place(cell) for cell in labels]
        is_in_order = sum(signs) == len(labels & self._labels.keys())
        if is_bare:
            signs += [
                self._holds(c, self._aligner.place(c) or c) for c in given[:: 1 + len(given) // 99]
            ]
        self._is_kept = sum(signs) >= _SHARE_KEPT * len(signs)
        self._is_in_order = self._is_kept and is_in_order

    def places(self, cells: Sequence[Cell]) -> Iterator[tuple[Cell, Cell, bool]]:
        """Yield (cell of the key, student's cell, whether that is a guess) for each cell found.

        If two cells of the key are matched to the same cell of the student's, the first is kept. So
        the cells that the tasks depend on come first, then the tasks' own cells, and then the rest.
        """
        groups = [[cell for cell in cells if cell in self._used and cell not in self._answers]]
        wanted = set(cells)
        groups += [[cell for cell in task.cells if cell in wanted] for task in self._key.tasks]
        groups += [[cell for cell in cells if cell not in self._used]]
        for run in (run for group in groups for run in self._key.captions.runs_down(group)):
            options = self._options(run)
            best = max(options, key=lambda x: self._fit(run, x)) if options[1:] else options[0]
            for cell, place in zip(run, best, strict=True):
                if place and cell in self._answers:
                    yield cell, place, not self._is_in_order
                elif place and cell in self._used:
                    yield cell, place, not (self._is_kept or self._holds(cell, place))
                elif place and self._holds(cell, place):
                    yield cell, place, False

    def _options(self, run: Sequence[Cell]) -> list[list[Cell | None]]:
        """List where a column of the key's cells may be in a submission, likeliest first.

        Each option is a list with the student's cell for each cell in `run`, or None if that would
        be off the sheet.
        """
        first, aligned = run[0], [self._aligner.place(cell) for cell in run]

        def starting_at(start: Cell) -> list[Cell | None]:
            is_inside = min(start.row, start.column) > 0
            return [start.moved(k) if is_inside else None for k in range(len(run))]

        options = [aligned, starting_at(first._replace(sheet=self._sheet))]
        caption = self._key.captions.place_for(run)
        if caption and (there := self._labels.get(caption)):
            moved = there.moved(first.row - caption.row, first.column - caption.column)
            if not self._is_in_order:
                starts = (moved, there.moved(0, 1), there.moved(1))
                options = [*map(starting_at, starts), *options]
            elif first in self._answers:
                return [aligned]
        return [x for k, x in enumerate(options) if x not in options[:k]]

    def _holds(self, cell: Cell, place: Cell) -> bool:
        return is_same(self._ours, cell, self._theirs, place)

    def _fit(self, run: Sequence[Cell], places: Sequence[Cell | None]) -> int:
        """Score a guess at where a column of the key's cells (`run`) is in a submission (`places`).

        The score is the number of the student's cells that hold the expected kind of content. A
        task's cell may hold anything except text, a constant must keep its type, and a formula that
        came with the handout must be unchanged.
        """
        total = 0
        for cell, place in zip(run, places, strict=True):
            if place and self._theirs.is_filled(place):
                was, now = self._ours.constants.get(cell), self._theirs.constants.get(place)
                if cell in self._answers:
                    total += not isinstance(now, str)
                else:
                    total += type(was) is type(now) and (
                        was is not None or self._holds(cell, place)
                    )
        return total
