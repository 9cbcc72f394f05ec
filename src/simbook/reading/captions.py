"""This module finds a cell's caption, which is the nearby text that says what the cell is."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from simbook.errors import SimbookError
from simbook.formula.address import Cell
from simbook.formula.scalars import ExcelError
from simbook.reading.wording import is_unit
from simbook.xlsx.model import Model
from simbook.xlsx.refs import find_area

# These limit what may lie between a cell and its caption: blank cells for a caption that counts
# as near, blank cells for any caption, and other values.
NEAR_BLANKS, MOST_BLANKS, MOST_PASSED = 3, 7, 12
_LONGEST = 150  # a text with more characters is a paragraph, not a caption
_MOST_TEXTS, _LONGEST_CHAIN = 3, 60
_DOWN, _ACROSS = (1, 0), (0, 1)

_NO_CAPTION = re.compile(r"[\W_]*|n/?a|[-+]?[\d.,]+|=.*", re.I)
_SAYS_NOTHING = re.compile(r"(value|result|amount|input|output)s?|simulated", re.I)
_STATISTIC = re.compile(r"totals?|sum|mean|average|avg|median|m(in|ax)\w*|s[td].{0,16}", re.I)
_ARROWS = re.compile(r"^(<-+|<==+|←) ?| ?(-+>|=+>|→)$")
_ASIDE = re.compile(r"units?|owner|pred\w*\.?|depends.*|after|notes?|comments?|symbol|status", re.I)
_ONE_REFERENCE = re.compile(r"\+?((?:'[^']+'!|\w+!)?\$?[A-Z]{1,3}\$?\d+)")


class Caption(NamedTuple):
    """The texts that label one cell, from the cell's row, from its column, or from both."""

    beside: tuple[str, ...] = ()  # the texts in the cell's row
    above: tuple[str, ...] = ()  # the texts in the cell's column
    is_near: bool = False  # true if no other value lies between the caption and its cell
    place: Cell | None = None  # the cell that holds the caption, or the row label if there are two

    @property
    def text(self) -> str | None:
        """The whole caption as one string, or None if the cell has no caption.

        A heading as vague as "Value" is left out if the row has a caption too.
        """
        says_nothing = self.beside and _SAYS_NOTHING.fullmatch(" ".join(self.above))
        parts = *self.beside, " ".join(() if says_nothing else self.above)
        return ", ".join(dict.fromkeys(filter(None, parts))) or None

    @property
    def parts(self) -> tuple[str, ...]:
        """The texts that a user may type to mean the cell, such as its row label or its heading."""
        return *self.beside, *self.above, ", ".join(self.beside), " ".join(self.above)


class _Found(NamedTuple):
    """A caption that was found by searching to the left of a cell or above it."""

    cell: Cell
    texts: tuple[str, ...]
    passed: int  # the number of other values between the caption and the cell


def _back(cell: Cell, step: tuple[int, int]) -> Cell:
    return cell.moved(-step[0], -step[1])


class Captions:
    """This class finds the captions of the cells in one workbook."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._above: dict[Cell, _Found | None] = {}

    def label(self, cell: Cell) -> str | None:
        """Return the text of a cell's caption, or None if it has no caption.

        If the cell has no caption and its formula only repeats another cell, as =B7 does, the
        caption of the other cell is returned.
        """
        text = self.of(cell).text
        return text or (self.of(source).text if (source := self.repeated_by(cell)) else None)

    def of(self, cell: Cell) -> Caption:
        """Return a cell's caption, which is empty if none is found.

        The caption includes both a row label and a column heading only if the cell is in a table
        that has both, or is a statistic at the foot of a column.
        """
        if text := self._after(cell, _ACROSS):
            return Caption((text,), (), True, cell.moved(0, 1))
        if text := self._after(cell, _DOWN):
            return Caption((), (text,), True, cell.moved(1))
        left, top = self._left_of(cell), self._top_of(cell)
        is_foot = left and _STATISTIC.fullmatch(left.texts[-1]) and self._sums_its_column(cell)
        if left and top and (is_foot or self._is_in_grid(cell, top)):
            return Caption(left.texts, top.texts, True, left.cell)
        if left and not (top and not top.passed and left.passed):
            return Caption(left.texts, (), not left.passed, left.cell)
        return Caption((), top.texts, not top.passed, top.cell) if top else Caption()

    def beside(self, cell: Cell) -> str | None:
        """Return the caption that lies in a cell's own row, or None if there is none."""
        found = self._left_of(cell)
        return self._after(cell, _ACROSS) or (", ".join(found.texts) if found else None)

    def above(self, cell: Cell) -> str | None:
        """Return the heading of the column of values that a cell is in, or None."""
        return " ".join(found.texts) if (found := self._top_of(cell)) else None

    def place_for(self, run: Sequence[Cell]) -> Cell | None:
        """Return the cell whose text labels `run`, which is one cell or adjacent cells in a column.

        For one cell this is its caption, and for several it is their column heading. Return None if
        there is no such text.
        """
        if len(run) == 1:
            return self.of(run[0]).place
        return found.cell if (found := self._top_of(run[0])) else None

    def runs_down(self, cells: Sequence[Cell]) -> Iterator[list[Cell]]:
        """Yield lists of the given cells that would share one caption.

        Cells that are adjacent in a column form one list. If each of them has its own caption to
        its left, however, each forms a list by itself.
        """
        runs: list[list[Cell]] = []
        for cell in sorted(cells, key=lambda cell: (cell.sheet, cell.column, cell.row)):
            if not runs or runs[-1][-1].moved(1) != cell:
                runs.append([])
            runs[-1].append(cell)
        for run in runs:
            is_form = all((found := self._left_of(cell)) and not found.passed for cell in run)
            yield from ([cell] for cell in run) if is_form else [run]

    def repeated_by(self, cell: Cell) -> Cell | None:
        """Return the cell that a formula such as =B7 repeats, or None for any other cell."""
        formula = self._model.formulas.get(cell)
        if not (formula and (found := _ONE_REFERENCE.fullmatch(formula.text_at(cell)))):
            return None
        try:
            ref = found[1] if "!" in found[1] else f"{cell.sheet}!{found[1]}"
            return find_area(self._model, ref).first
        except SimbookError:
            return None

    def text_in(self, cell: Cell) -> str | None:
        """Return a cell's text tidied for use as a caption, or None if it cannot be a caption."""
        model = self._model
        value = model.constants.get(cell)
        if value is None and isinstance(stored := model.stored.get(cell), str):
            # A formula may build a caption, as ="P(X > "&B2&")" does, or repeat another one.
            text, source = getattr(model.formulas.get(cell), "text", ""), self.repeated_by(cell)
            if ("&" in text and text.startswith('"')) or source in model.constants:
                value = stored
        if not isinstance(value, str) or isinstance(value, ExcelError):
            return None
        text = " ".join(value.split()).rstrip(":=： ")
        text = _ARROWS.sub("", text)
        return None if len(text) > _LONGEST or _NO_CAPTION.fullmatch(text) else text

    def is_value(self, cell: Cell) -> bool:
        """Return whether a cell holds a number, a logical value or a result, and not a label."""
        model = self._model
        if cell in model.constants:
            return not isinstance(model.constants[cell], str)
        return (cell in model.formulas or cell in self._filled) and not self.text_in(cell)

    @cached_property
    def _filled(self) -> set[Cell]:
        """The cells that array formulas and data tables fill."""
        extents = (formula.extent for formula in self._model.formulas.values())
        return {cell for extent in extents if extent for cell in extent.cells()}

    def _after(self, cell: Cell, step: tuple[int, int]) -> str | None:
        """Return the text just below a cell or just to its right, if that text is its caption.

        Some people put each caption after its value. `step` gives the direction in which to look.
        """
        text = self.text_in(cell.moved(*step))
        if not text or is_unit(text):
            return None
        points_back = _ARROWS.match(str(self._model.constants.get(cell.moved(*step))))
        if points_back and step == _ACROSS:
            left = self._left_of(cell)
            if not left or self.is_value(left.cell.moved(0, -1)):
                return text
        first = cell
        for _ in range(_LONGEST_CHAIN):
            before = self._nearest_before(first, step)
            if not (before and self.text_in(before) and self.is_value(_back(before, step))):
                break
            first = _back(before, step)
        else:
            return None
        if step == _DOWN:
            # A text higher up may be a title, but one directly above the first value is a caption.
            has_own = self._left_of(cell) or self.text_in(first.moved(-1))
            return None if has_own or self.is_value(first.moved(-1)) else text
        top = self._top_of(cell)
        is_headed = top and (self.text_in(top.cell.moved(0, 1)) or top.cell == cell.moved(-1))
        is_list = self.is_value(cell.moved(1)) and self.text_in(cell.moved(1, 1))
        if top and is_list and not self.text_in(top.cell.moved(0, 1)):
            is_headed = False
        follows_on = before and (self.text_in(before) or before == _back(first, step))
        return None if follows_on or is_headed else text

    def _nearest_before(self, cell: Cell, step: tuple[int, int]) -> Cell | None:
        """Return the nearest value or caption a short way to the left of a cell or above it."""
        for _ in range(NEAR_BLANKS + 1):
            cell = _back(cell, step)
            if self.is_value(cell) or self.text_in(cell):
                return cell
        return None

    def _left_of(self, cell: Cell) -> _Found | None:
        """Search to the left of a cell for the caption of its row."""
        start, blanks, passed, met_typed = cell, 0, 0, False
        while cell.column > 1 and blanks <= MOST_BLANKS and passed <= MOST_PASSED:
            cell = cell.moved(0, -1)
            if self.text_in(cell):
                heads_values = all(self.is_value(cell.moved(k)) for k in (1, 2))
                if heads_values and (blanks or passed or self._top_of(start)):
                    return None
                is_far = blanks > NEAR_BLANKS  # a wide gap counts as one value in between
                return _Found(cell, self._row_texts(cell), passed + 1 if is_far else passed)
            is_typed = cell in self._model.constants
            if not self.is_value(cell):
                blanks += 1
            elif self._sums_its_column(start) and self._sums_its_column(cell):
                passed, blanks = passed + 1, 0
            elif blanks or (met_typed and not is_typed):
                return None  # this value belongs to another table
            else:
                passed, met_typed = passed + 1, is_typed
        return None

    def _row_texts(self, last: Cell) -> tuple[str, ...]:
        """Return the texts of a row label that may be spread over several adjacent cells.

        `last` is the rightmost cell of the label. Apart from the leftmost text, texts are left out
        if they only give a unit, an owner or a similar detail.
        """
        cells = [last]
        while len(cells) <= _MOST_TEXTS and self._is_text(cell := cells[0].moved(0, -1)):
            if self.is_value(cell.moved(0, -1)) and self.text_in(cell.moved(0, -2)):
                break  # this text is a remark on the value to its left
            if self.is_value(cell.moved(1)):
                break  # this text is the heading of another table
            cells.insert(0, cell)
        texts = {cell: text for cell in cells if (text := self.text_in(cell))}
        first = next(iter(texts))
        kept = (x for c, x in texts.items() if c == first or not (is_unit(x) or self._is_aside(c)))
        return tuple(kept)

    def _is_text(self, cell: Cell) -> bool:
        return isinstance(self._model.constants.get(cell), str)

    def _is_aside(self, cell: Cell) -> bool:
        """Return whether a cell is under a heading such as "Unit", "Owner" or "Notes"."""
        above = (cell.moved(-k) for k in range(1, min(cell.row, _LONGEST_CHAIN)))
        return any(_ASIDE.fullmatch(self.text_in(other) or "") for other in above)

    def _top_of(self, cell: Cell) -> _Found | None:
        """Search above a cell for the heading of its column.

        The result is cached for every cell on the way, so a long column is walked only once.
        """
        run = [cell]
        while run[-1] not in self._above and (before := self._value_above(run[-1])):
            run.append(before)
        if run[-1] not in self._above:
            self._above[run[-1]] = self._heading(run[-1])
        found = self._above[run[-1]]
        for steps, each in enumerate(reversed(run)):
            self._above[each] = found and found._replace(passed=found.passed + steps)
        return self._above[cell]

    def _value_above(self, cell: Cell) -> Cell | None:
        """Return the previous value in a cell's column, or None if the cell is the first.

        Blank rows are skipped only if the cell summarises the column, since a row of totals may be
        set apart from its table.
        """
        if self.is_value(cell.moved(-1)):
            return cell.moved(-1)
        before = self._nearest_before(cell, _DOWN)
        return before if before and self.is_value(before) and self._sums_its_column(cell) else None

    def _sums_its_column(self, cell: Cell) -> bool:
        """Return whether a cell's formula reads a range in its own column that ends just above."""
        formula, letters = self._model.formulas.get(cell), cell.a1.rstrip("0123456789")
        pattern = rf"(?<![!\w$])\$?{letters}\$?\d+:\$?{letters}\$?(\d+)"
        found = re.search(pattern, formula.text_at(cell)) if formula else None
        return bool(found and 0 < cell.row - int(found[1]) <= MOST_PASSED)

    def _heading(self, cell: Cell) -> _Found | None:
        """Return the heading above the first value of a column. A heading may take two rows."""
        other = self._nearest_before(cell, _DOWN)
        if not (other and (text := self.text_in(other))) or cell.row - other.row > NEAR_BLANKS:
            return None
        if self.is_value(other.moved(0, 1)) and not self.is_value(cell.moved(1)):
            return None  # the text is the caption of its own row, not a heading
        upper = self.text_in(other.moved(-1))
        sides = [(other.moved(0, k), other.moved(-1, k)) for k in (-1, 1)]
        has_two_rows = upper and any(all(map(self.text_in, side)) for side in sides)
        return _Found(other, (upper, text) if upper and has_two_rows else (text,), 0)

    def _is_in_grid(self, cell: Cell, top: _Found) -> bool:
        """Return whether a cell is in a table with several columns that each have a heading.

        `top` is the heading of the cell's own column. There must be a value next to the cell, and a
        text next to that heading on the same side.
        """
        return any(
            self.is_value(cell.moved(0, side)) and self.text_in(top.cell.moved(0, side))
            for side in (-1, 1)
        )
