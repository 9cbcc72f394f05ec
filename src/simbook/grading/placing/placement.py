"""Finding, for each cell of the key, its place in a submission."""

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

_SHARE_KEPT = 0.7  # of the labels and given cells, for a sheet to count as the handout's


@dataclass
class Placement:
    places: dict[Cell, Cell] = field(default_factory=dict)
    sheets: dict[str, str] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)  # why a task, by name, was not found
    guessed: set[Cell] = field(default_factory=set)  # the key's cells whose place may be wrong
    left_to_them: frozenset[Cell] = frozenset()  # given cells that count as the student's helpers

    def without(self, cells: frozenset[Cell]) -> "Placement":
        places = {cell: place for cell, place in self.places.items() if cell not in cells}
        return replace(self, places=places, left_to_them=cells)


def placement_of(key: Key, theirs: Model, copies: Mapping[str, str]) -> Placement:
    """Names decide where the submission has them. `copies` chooses the sheet for some of the key's.

    Any other cell keeps its address, unless the names and labels around it have moved.
    """
    found, named = Placement(), dict[Cell, Cell]()
    task_names = {task.name for task in key.tasks}
    for name, area, other in shared_names(key.model, theirs, copies):
        if pairs := paired(key.model, area, theirs, other):
            named |= pairs if name in task_names else {**pairs, **named}
        elif name in task_names:
            reason = f"it covers {other.a1} here, which is not the size of the key's {area.a1}"
            found.lost[name] = reason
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
                found.guessed.update([cell] * is_guess)
    for task in key.tasks:
        if any(cell not in found.places for cell in task.cells):
            reason = f"its cells ({task.area}) cannot be found in this workbook"
            found.lost.setdefault(task.name, reason)
    return found


def _corners(ours: Model, sheet: str, theirs: Model, other: str) -> dict[Cell, Cell]:
    """The top left of what is filled on each sheet."""
    corners = []
    for model, name in ((ours, sheet), (theirs, other)):
        cells = [cell for cell in (*model.constants, *model.formulas) if cell.sheet == name]
        if not cells:
            return {}
        corners.append(Cell(name, min(c.row for c in cells), min(c.column for c in cells)))
    return {corners[0]: corners[1]}


class _Finder:
    """The cells of one sheet that have no name."""

    def __init__(
        self, key: Key, sheet: str, theirs: Model, other: str, named: Mapping[Cell, Cell]
    ) -> None:
        self._key, self._ours, self._theirs, self._sheet = key, key.model, theirs, other
        self._answers = key.answer_cells
        self._used = {*key.program.cells(key.used), *key.typed}
        shared = shared_labels(key.model, sheet, theirs, other)
        entries = sorted(shared.keys() & self._used)
        # The entries of a look-up table are no landmarks once it has been sorted in another way.
        shuffled = set(entries if entries != sorted(entries, key=shared.__getitem__) else ())
        self._labels = {cell: place for cell, place in shared.items() if cell not in shuffled}
        anchors = {a: b for a, b in named.items() if (a.sheet, b.sheet) == (sheet, other)}
        filled = (*key.model.constants, *key.model.formulas)
        given = [cell for cell in filled if cell.sheet == sheet and cell not in self._answers]
        anchors = self._labels | anchors
        is_bare = not anchors
        if is_bare:  # all that is left to go by is where the cells start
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
        """Each cell, its place, and whether that is a guess. Those that matter most come first."""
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
        """The likeliest first."""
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
        """An answer may be anything but text, and an input any number."""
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
