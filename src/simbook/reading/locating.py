"""This module finds the cells that a user means by a reference, a defined name or a caption."""

from collections.abc import Callable

from simbook.errors import InputError, nearest_word, suggestion
from simbook.formula.address import Area, Cell, unquoted
from simbook.reading.captions import MOST_BLANKS, MOST_PASSED, NEAR_BLANKS, Captions
from simbook.reading.wording import normalised, without_unit
from simbook.xlsx.model import Model
from simbook.xlsx.refs import UnknownName, cell_names, find_area
from simbook.xlsx.stamp import read_stamp

_MOST_LISTED, _MOST_COMPARED = 8, 5000


class Ambiguous(InputError):
    """The error that is raised when a caption matches several cells.

    Attributes:
        cells: The cells that have the caption.
        area: The range that the cells form, or None if they are not one unbroken row or column.
    """

    def __init__(self, model: Model, ref: str, cells: list[Cell]) -> None:
        areas = _areas(cells)
        listed = [str(c) for c in cells] if len(cells) <= _MOST_LISTED else [*map(str, areas)]
        more = ", ..." if len(listed) > _MOST_LISTED else ""
        reason = f"{ref!r} is the caption of {len(cells):,} cells; name the one you mean: "
        super().__init__(reason + ", ".join(listed[:_MOST_LISTED]) + more, model.path)
        self.cells, self.area = cells, areas[0] if len(areas) == 1 else None

    def __reduce__(self) -> tuple[type[InputError], tuple[str, str | None]]:
        return InputError, (self.reason, self.file)


def _areas(cells: list[Cell]) -> list[Area]:
    """Group cells, which must be in reading order, into runs down a column or along a row."""
    left, areas = set(cells), []
    for first in (cell for cell in cells if cell in left):
        step, last = (1, 0) if first.moved(1) in left else (0, 1), first
        while last.moved(*step) in left:
            left.remove(last := last.moved(*step))
        areas.append(Area(*first, *last[1:]))
    return areas


def listed(cells: list[Cell]) -> str:
    """Return a short list of cells for use in a message, with adjacent cells joined into ranges.

    The cells must be in reading order.
    """
    areas = _areas(cells)
    return ", ".join(map(str, areas[:5])) + (", ..." if len(areas) > 5 else "")


def locate(model: Model, ref: str, *, takes_range: bool = False, is_result: bool = False) -> Area:
    """Return the cells that `ref` means, reading it as a reference or name, or else as a caption.

    Args:
        model: The workbook to search.
        ref: The text that the user wrote. A caption written as Sheet!caption is looked for only on
            that sheet.
        takes_range: Whether the caption of a row or column of values may mean all of them.
            Otherwise such a caption raises Ambiguous.
        is_result: Whether to prefer formulas to constants when a caption matches both.
    """
    try:
        return find_area(model, ref)
    except InputError as error:
        search, refusal = _Search(model), error
    sheet, bang, rest = ref.partition("!")
    only = (model.find_sheet(sheet) or model.find_sheet(unquoted(sheet.strip()))) if bang else None
    typed = unquoted((rest if only else ref).strip())
    cells = search.cells_called(typed, only)
    if is_result:
        cells = [cell for cell in cells if cell not in model.constants] or cells
    cells = search.likeliest(cells, typed)
    if len(cells) > 1 and read_stamp(model):  # a built workbook repeats its captions in its notes
        names = cell_names(model)
        cells = [cell for cell in cells if cell in names] or cells
    if len(cells) == 1:
        return cells[0].area
    if cells:
        several = Ambiguous(model, ref, cells)
        if takes_range and several.area:
            return several.area
        raise several
    if isinstance(refusal, UnknownName):
        name = ref.removeprefix("=").rpartition("!")[2].strip()
        nearest = nearest_word(name, refusal.names) or search.nearest_caption(typed)
        hint = suggestion(nearest, [nearest]) if nearest else suggestion(name, refusal.names)
        reason = f"{ref!r} is not a cell, a defined name or a caption{hint}"
        raise InputError(reason, model.path)
    raise refusal


class _Search:
    """This class searches one workbook for the cells that have a given caption."""

    def __init__(self, model: Model) -> None:
        self._model, self._captions = model, Captions(model)
        held = (*model.constants.items(), *model.stored.items())
        cells = (cell for cell, x in held if type(x) is str and cell.sheet in model.sheets)
        self._texts = {cell: text for cell in cells if (text := self._captions.text_in(cell))}

    def cells_called(self, caption: str, sheet: str | None) -> list[Cell]:
        """Return the cells that have a caption, searching only `sheet` if one is given.

        A match of the whole caption is preferred. If there is none, a match of only the row label
        or the column heading is accepted, and then a match that ignores a unit in brackets.
        """
        texts = {cell: text for cell, text in self._texts.items() if sheet in (None, cell.sheet)}
        wanted = normalised(caption)
        found = self._matching(wanted, texts, normalised) or self._matching(
            wanted, texts, without_unit
        )
        # An input may itself be text, as a choice from a list is.
        beside = (cell.moved(0, 1) for cell, text in texts.items() if normalised(text) == wanted)
        return found or [
            cell
            for cell in beside
            if cell in self._model.constants and not self._captions.is_value(cell.moved(0, 1))
        ]

    def _matching(
        self, wanted: str, texts: dict[Cell, str], spelling: Callable[[str | None], str]
    ) -> list[Cell]:
        """Return the cells whose whole caption is `wanted`, or else whose label or heading is.

        `texts` holds the text of each cell that may be a caption. The function `spelling` tidies
        each caption before it is compared with `wanted`, for example by removing spaces.
        """
        near = set[Cell]()
        for cell, text in texts.items() if wanted else ():
            if spelling(text) in wanted:
                near.update(self._within_reach(cell))
        found = {c: self._captions.of(c) for c in sorted(near, key=self._model.reading_order)}
        whole = [cell for cell, x in found.items() if spelling(x.text) == wanted]
        return whole or [cell for cell, x in found.items() if wanted in map(spelling, x.parts)]

    def _within_reach(self, caption: Cell) -> list[Cell]:
        """Return the numbers and results (as cells) that the text in `caption` might label."""
        cells = [caption.moved(0, k) for k in range(-1, MOST_BLANKS + MOST_PASSED + 2)]
        cells += [caption.moved(k) for k in range(-1, NEAR_BLANKS + 2)]
        while self._captions.is_value(cells[-1]):
            cells.append(cells[-1].moved(1))
        cells += [cells[-1].moved(k) for k in range(1, MOST_PASSED)]  # totals below the column
        return [cell for cell in cells if self._captions.is_value(cell)]

    def likeliest(self, cells: list[Cell], typed: str) -> list[Cell]:
        """Narrow the cells that match a caption down to those that the user most likely means.

        Single cells and short ranges are preferred to long columns, and a cell is preferred to a
        formula that only repeats it. A caption of one letter prefers the same case, so q does not
        match Q if both exist.
        """
        areas = [area for area in _areas(cells) if area.size <= MOST_PASSED]
        short = {cell for area in areas for cell in area.cells()}
        cells = [cell for cell in cells if cell in short] or cells
        if len(cells) > _MOST_LISTED:
            return cells
        cells = [cell for cell in cells if self._captions.repeated_by(cell) not in cells] or cells
        is_symbol = len(typed) == 1
        return [c for c in cells if is_symbol and typed in self._captions.of(c).parts] or cells

    def nearest_caption(self, typed: str) -> str | None:
        """Return the caption that most resembles what the user wrote, or None if none is close."""
        is_value = self._captions.is_value
        known = [
            x for c, x in self._texts.items() if is_value(c.moved(0, 1)) or is_value(c.moved(1))
        ]
        return nearest_word(typed, known[:_MOST_COMPARED])
