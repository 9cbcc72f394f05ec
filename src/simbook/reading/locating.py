"""The cells that a user means by a reference or a caption."""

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
    def __init__(self, model: Model, ref: str, cells: list[Cell]) -> None:
        areas = _areas(cells)
        listed = [str(c) for c in cells] if len(cells) <= _MOST_LISTED else [*map(str, areas)]
        more = ", ..." * (len(listed) > _MOST_LISTED)
        reason = f"{ref!r} is the caption of {len(cells):,} cells; name the one you mean: "
        super().__init__(reason + ", ".join(listed[:_MOST_LISTED]) + more, model.path)
        self.cells, self.area = cells, areas[0] if len(areas) == 1 else None

    def __reduce__(self) -> tuple[type[InputError], tuple[str, str | None]]:
        return InputError, (self.reason, self.file)


def _areas(cells: list[Cell]) -> list[Area]:
    """Runs down a column or along a row."""
    left, areas = set(cells), []
    for first in (cell for cell in cells if cell in left):
        step, last = (1, 0) if first.moved(1) in left else (0, 1), first
        while last.moved(*step) in left:
            left.remove(last := last.moved(*step))
        areas.append(Area(*first, *last[1:]))
    return areas


def listed(cells: list[Cell]) -> str:
    """For a message. They are in reading order."""
    areas = _areas(cells)
    return ", ".join(map(str, areas[:5])) + ", ..." * (len(areas) > 5)


def locate(model: Model, ref: str, *, takes_range: bool = False, is_result: bool = False) -> Area:
    """A reference, or else a caption. Sheet!caption looks on one sheet alone.

    The caption of a row or column of values stands for them all only if the caller `takes_range`.
    If it `is_result`, a formula is meant rather than a typed value.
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
        reason = f"{ref!r} is not a cell or a defined name, nor a caption{hint}"
        raise InputError(reason, model.path)
    raise refusal


class _Search:
    def __init__(self, model: Model) -> None:
        self._model, self._captions = model, Captions(model)
        held = (*model.constants.items(), *model.stored.items())
        cells = (cell for cell, x in held if type(x) is str and cell.sheet in model.sheets)
        self._texts = {cell: text for cell in cells if (text := self._captions.text_in(cell))}

    def cells_called(self, caption: str, sheet: str | None) -> list[Cell]:
        """Failing the whole caption, that of a row or column will do, or one without its unit."""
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
        near = set[Cell]()
        for cell, text in texts.items() if wanted else ():
            if spelling(text) in wanted:
                near.update(self._within_reach(cell))
        found = {c: self._captions.of(c) for c in sorted(near, key=self._model.reading_order)}
        whole = [cell for cell, x in found.items() if spelling(x.text) == wanted]
        return whole or [cell for cell, x in found.items() if wanted in map(spelling, x.parts)]

    def _within_reach(self, caption: Cell) -> list[Cell]:
        cells = [caption.moved(0, k) for k in range(-1, MOST_BLANKS + MOST_PASSED + 2)]
        cells += [caption.moved(k) for k in range(-1, NEAR_BLANKS + 2)]
        while self._captions.is_value(cells[-1]):
            cells.append(cells[-1].moved(1))
        cells += [cells[-1].moved(k) for k in range(1, MOST_PASSED)]  # the foot of its table
        return [cell for cell in cells if self._captions.is_value(cell)]

    def likeliest(self, cells: list[Cell], typed: str) -> list[Cell]:
        """A cell rather than a long column or a copy of itself, and q rather than Q."""
        areas = [area for area in _areas(cells) if area.size <= MOST_PASSED]
        short = {cell for area in areas for cell in area.cells()}
        cells = [cell for cell in cells if cell in short] or cells
        if len(cells) > _MOST_LISTED:
            return cells
        cells = [cell for cell in cells if self._captions.repeated_by(cell) not in cells] or cells
        is_symbol = len(typed) == 1
        return [c for c in cells if is_symbol and typed in self._captions.of(c).parts] or cells

    def nearest_caption(self, typed: str) -> str | None:
        is_value = self._captions.is_value
        known = [
            x for c, x in self._texts.items() if is_value(c.moved(0, 1)) or is_value(c.moved(1))
        ]
        return nearest_word(typed, known[:_MOST_COMPARED])
