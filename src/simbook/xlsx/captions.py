"""The words beside or above a cell that say what it is, and finding a cell by them."""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from simbook.errors import InputError, SimbookError, suggestion
from simbook.formula.address import Area, Cell, unquoted
from simbook.formula.scalars import ExcelError
from simbook.xlsx.model import Model
from simbook.xlsx.refs import UnknownName, cell_names, find_area
from simbook.xlsx.stamp import read_stamp

_MOST_BLANKS, _MOST_PASSED = 3, 12  # between a cell and the caption on its left
_LONGEST = 150  # a longer text is a paragraph
_MOST_LISTED = 8
_NO_CAPTION = re.compile(r"[\W_]*|n/?a|[-+]?[\d.,]+|=.*", re.I)
_SAYS_NOTHING = re.compile(r"(value|result|amount|input|output)s?|simulated", re.I)
_ONE_REFERENCE = re.compile(r"\+?((?:'[^']+'!|\w+!)?\$?[A-Z]{1,3}\$?\d+)")


class Caption(NamedTuple):
    beside: str | None = None
    above: str | None = None
    is_near: bool = False  # no other value lies between it and its cell

    @property
    def text(self) -> str | None:
        above = None if self.beside and _SAYS_NOTHING.fullmatch(self.above or "") else self.above
        return ", ".join(dict.fromkeys(filter(None, (self.beside, above)))) or None


class _Found(NamedTuple):
    cell: Cell
    text: str
    passed: int  # other values on the way


class Captions:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._above: dict[Cell, _Found | None] = {}

    def label(self, cell: Cell) -> str | None:
        """A cell with no caption that only repeats another takes that one's."""
        text = self.of(cell).text
        return text or (self.of(source).text if (source := self.repeated_by(cell)) else None)

    def of(self, cell: Cell) -> Caption:
        """Both parts are given only in a table that has captions down its side and on its top."""
        left, top = self._left_of(cell), self._top_of(cell)
        if left and top and self._is_in_grid(cell, top):
            return Caption(left.text, top.text, True)
        if left and not (top and not top.passed and left.passed):
            return Caption(left.text, None, not left.passed)
        return Caption(None, top.text, not top.passed) if top else Caption()

    def beside(self, cell: Cell) -> str | None:
        return found.text if (found := self._left_of(cell)) else None

    def above(self, cell: Cell) -> str | None:
        return found.text if (found := self._top_of(cell)) else None

    def repeated_by(self, cell: Cell) -> Cell | None:
        """The cell that a formula such as =B7 shows again."""
        formula = self._model.formulas.get(cell)
        if not (formula and (found := _ONE_REFERENCE.fullmatch(formula.text_at(cell)))):
            return None
        try:
            ref = found[1] if "!" in found[1] else f"{cell.sheet}!{found[1]}"
            return find_area(self._model, ref).first
        except SimbookError:
            return None

    def _text_in(self, cell: Cell) -> str | None:
        model = self._model
        value = model.constants.get(cell)
        if value is None and isinstance(stored := model.stored.get(cell), str):
            # A caption may be put together, as in ="P(X > "&B2&")", or copied from another.
            text, source = getattr(model.formulas.get(cell), "text", ""), self.repeated_by(cell)
            if ("&" in text and text.startswith('"')) or source in model.constants:
                value = stored
        if not isinstance(value, str) or isinstance(value, ExcelError):
            return None
        text = " ".join(value.split()).rstrip(":=： ")
        return None if len(text) > _LONGEST or _NO_CAPTION.fullmatch(text) else text

    def _is_value(self, cell: Cell) -> bool:
        model = self._model
        if cell in model.constants:
            return not isinstance(model.constants[cell], str)
        return (cell in model.formulas or cell in self._filled) and not self._text_in(cell)

    @cached_property
    def _filled(self) -> set[Cell]:
        """By arrays and data tables."""
        extents = (formula.extent for formula in self._model.formulas.values())
        return {cell for extent in extents if extent for cell in extent.cells()}

    def _left_of(self, cell: Cell) -> _Found | None:
        start, blanks, passed, met_typed = cell, 0, 0, False
        while cell.column > 1 and blanks <= _MOST_BLANKS and passed <= _MOST_PASSED:
            cell = cell.moved(0, -1)
            if text := self._text_in(cell):
                heads_values = all(self._is_value(cell.moved(k)) for k in (1, 2))
                is_heading = heads_values and (blanks or passed or self._top_of(start))
                return None if is_heading else _Found(cell, text, passed)
            is_typed = cell in self._model.constants
            if not self._is_value(cell):
                blanks += 1
            elif blanks or (met_typed and not is_typed):
                return None  # it belongs to another table
            else:
                passed, met_typed = passed + 1, is_typed
        return None

    def _top_of(self, cell: Cell) -> _Found | None:
        run = [cell]
        while run[-1] not in self._above and self._is_value(run[-1].moved(-1)):
            run.append(run[-1].moved(-1))
        if run[-1] not in self._above:
            self._above[run[-1]] = self._heading(run[-1])
        found = self._above[run[-1]]
        for steps, each in enumerate(reversed(run)):
            self._above[each] = found and found._replace(passed=found.passed + steps)
        return self._above[cell]

    def _heading(self, cell: Cell) -> _Found | None:
        for other in (cell.moved(-k) for k in range(1, _MOST_BLANKS + 1)):
            if text := self._text_in(other):
                is_beside_its_own = self._is_value(other.moved(0, 1))
                is_heading = not is_beside_its_own or self._is_value(cell.moved(1))
                return _Found(other, text, 0) if is_heading else None
            if self._is_value(other):
                break
        return None

    def _is_in_grid(self, cell: Cell, top: _Found) -> bool:
        return any(
            self._is_value(cell.moved(0, side)) and self._text_in(top.cell.moved(0, side))
            for side in (-1, 1)
        )

    @cached_property
    def _texts(self) -> dict[Cell, str]:
        model = self._model
        held = (*model.constants.items(), *model.stored.items())
        cells = (cell for cell, x in held if type(x) is str and cell.sheet in model.sheets)
        return {cell: text for cell in cells if (text := self._text_in(cell))}

    def cells_called(self, caption: str) -> list[Cell]:
        """Failing the whole caption, that of a row or column will do, or one without its unit."""
        found = self._matching(caption, _plain) or self._matching(caption, _without_unit)
        beside = (
            c.moved(0, 1) for c, text in self._texts.items() if _plain(text) == _plain(caption)
        )
        # An input may itself be text, as a choice from a list is.
        return found or [cell for cell in beside if cell in self._model.constants]

    def _matching(self, caption: str, spelling: Callable[[str | None], str]) -> list[Cell]:
        wanted, near = _plain(caption), set[Cell]()
        for cell, text in self._texts.items() if wanted else ():
            if spelling(text) in wanted:
                near.update(self._within_reach(cell))
        found = {cell: self.of(cell) for cell in sorted(near, key=self._model.reading_order)}
        whole = [cell for cell, x in found.items() if spelling(x.text) == wanted]
        return whole or [
            c for c, x in found.items() if wanted in map(spelling, (x.beside, x.above))
        ]

    def _within_reach(self, caption: Cell) -> list[Cell]:
        cells = [caption.moved(0, k) for k in range(1, _MOST_BLANKS + _MOST_PASSED + 2)]
        cells += [caption.moved(k) for k in range(1, _MOST_BLANKS + 1)]
        while self._is_value(cells[-1]):
            cells.append(cells[-1].moved(1))
        return [cell for cell in cells if self._is_value(cell)]

    def hint(self, typed: str) -> str:
        known = [text for cell, text in self._texts.items() if self._is_value(cell.moved(0, 1))]
        known += [text for cell, text in self._texts.items() if self._is_value(cell.moved(1))]
        found = suggestion(typed, known[:5000])
        return found if "did you mean" in found else ""


def _plain(text: str | None) -> str:
    """As it may be typed: in any case, with any spacing, and without a closing colon."""
    return "".join(unicodedata.normalize("NFKC", text or "").casefold().split()).rstrip(":=")


def _without_unit(text: str | None) -> str:
    return _plain(re.sub(r" [(\[][^()\[\]]*[)\]]$", "", text or ""))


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


def locate(model: Model, ref: str, *, takes_range: bool = False, is_result: bool = False) -> Area:
    """A reference, or else a caption. Sheet!caption looks on one sheet alone.

    The caption of a row or column of values stands for them all only if the caller `takes_range`.
    If it `is_result`, a formula is meant rather than a typed value.
    """
    try:
        return find_area(model, ref)
    except InputError as error:
        captions, refusal = Captions(model), error
    sheet, bang, rest = ref.partition("!")
    only = (model.find_sheet(sheet) or model.find_sheet(unquoted(sheet.strip()))) if bang else None
    typed = unquoted((rest if only else ref).strip())
    cells = [cell for cell in captions.cells_called(typed) if only in (None, cell.sheet)]
    if is_result:
        cells = [cell for cell in cells if cell not in model.constants] or cells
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
        hint = refusal.hint if "did you mean" in refusal.hint else captions.hint(typed)
        reason = f"{ref!r} is not a cell or a defined name, nor a caption{hint or refusal.hint}"
        raise InputError(reason, model.path)
    raise refusal
