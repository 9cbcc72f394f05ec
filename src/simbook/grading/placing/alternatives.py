"""This module finds work that a student did on a copy of a sheet, or in a table of another size."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from simbook.errors import CalculationError
from simbook.formula.address import Cell, quoted
from simbook.grading.keys.key import Key
from simbook.grading.keys.resizing import Resize
from simbook.grading.placing.alignment import is_same
from simbook.grading.placing.landmarks import shared_labels, unique_texts
from simbook.grading.placing.names import shared_names
from simbook.grading.placing.placement import Placement
from simbook.xlsx.model import Formula, Model
from simbook.xlsx.refs import named_area

_MOST_COPIES = 3
_MOST_ROWS = 20_000


def sheet_copies(key: Key, theirs: Model, usual: Placement) -> Iterator[dict[str, str]]:
    """Find copies that a student made of the sheets with tasks, since the answers may be there.

    Each item yielded maps the names of sheets in the key to the names of their copies. The copies
    with the most formulas come first. `usual` says which of the student's sheets are the originals.
    """
    spare = [sheet for sheet in theirs.sheets if sheet not in usual.sheets.values()]
    homes = list(dict.fromkeys(task.area.sheet for task in key.tasks))
    copies: dict[str, list[str]] = {}
    for other in sorted(spare, key=Counter(c.sheet for c in theirs.formulas).__getitem__)[::-1]:
        likeness = {sheet: _likeness(key, sheet, theirs, other) for sheet in homes}
        if likeness[sheet := max(homes, key=likeness.__getitem__)]:
            copies.setdefault(sheet, []).append(other)
    for turn in range(min(max(map(len, copies.values()), default=0), _MOST_COPIES)):
        yield {sheet: found[turn % len(found)] for sheet, found in copies.items()}


def _likeness(key: Key, sheet: str, theirs: Model, other: str) -> int:
    """Return how many labels a student's sheet shares with a sheet of the key, or 0 if too few.

    If the key's sheet has no labels, the cells that the handout supplied are counted instead.
    """
    if not any(cell.sheet == other for cell in theirs.formulas):
        return 0
    if labels := len(unique_texts(key.model, sheet)):
        shared = len(shared_labels(key.model, sheet, theirs, other))
        return shared if shared >= min(labels / 2, 3) else 0
    given = [cell for cell in key.program.cells(key.used & ~key.is_task) if cell.sheet == sheet]
    shared = sum(is_same(key.model, cell, theirs, cell._replace(sheet=other)) for cell in given)
    return shared if shared >= len(given) / 2 else 0


def with_inputs_linked(key: Key, theirs: Model, usual: Placement, chosen: Placement) -> Model:
    """Return a student's workbook with the inputs of a copied sheet linked back to the original.

    Each input on the original sheet becomes a reference to the same input on the copy. The
    student's formulas may read either sheet, so both must change when marking tries other values.
    `usual` locates the key's cells on the original, and `chosen` on the copy.
    """
    links = {
        old: Formula(f"{quoted(new.sheet)}!{new.a1}", old)
        for cell in key.typed
        if (old := usual.places.get(cell)) and (new := chosen.places.get(cell)) and old != new
    }
    return theirs.with_formulas(links)


def other_size(
    key: Key, theirs: Model, usual: Placement, copies: Mapping[str, str]
) -> Resize | None:
    """Return how the student changed the number of rows in a table, or None if they did not.

    The result describes the first task that has more or fewer rows than it has in the key.
    """
    areas = {name: other for name, _, other in shared_names(key.model, theirs, copies)}
    for task in (task for task in key.tasks if task.area.height > 2):
        if task.name in usual.lost:
            there = areas.get(task.name)
            added = there.height - task.area.height if there else 0
        else:
            added = _filled_further(theirs, usual.places[task.cells[-1]])
            if _filled_further(key.model, task.cells[-1]):
                added = 0  # the formula continues below the task in the key too
            added = added or -_rows_left_empty(theirs, [usual.places[cell] for cell in task.cells])
        if added and task.area.height + added <= _MOST_ROWS:
            return Resize(task.area.top, task.area.bottom, added)
    return None


def _rows_left_empty(model: Model, cells: list[Cell]) -> int:
    """Return how many rows at the end of a task are empty, or 0 if the whole task is empty."""
    rows = [cell.row for cell in cells if model.is_filled(cell)]
    return cells[-1].row - max(rows) if rows else 0


def _filled_further(model: Model, last: Cell) -> int:
    """Return how many rows below the cell `last` hold copies of its formula."""
    count = 0
    try:
        while model.tree(last.moved(count + 1)) is model.tree(last):
            count += 1
    except (KeyError, CalculationError):
        return count
    return count


def with_names_as_long(key: Key, theirs: Model, resize: Resize) -> Model:
    """Return a student's workbook with its named ranges adjusted to the rows that the student used.

    A student who fills a formula over more or fewer rows than the handout has leaves the named
    ranges at their old size. `resize` holds the number of rows added, and `key` is the answer key
    after the same change.
    """
    names = dict(theirs.names)
    for place, name in theirs.names.items():
        ours = key.model.find_name(name.name, name.scope)
        area, wanted = named_area(theirs, name), ours and named_area(key.model, ours)
        if area and wanted and 1 < area.height == wanted.height - resize.added:
            area = area._replace(bottom=area.bottom + resize.added)
            names[place] = name._replace(text=f"{quoted(area.sheet)}!{area.absolute}")
    return replace(theirs, names=names)
