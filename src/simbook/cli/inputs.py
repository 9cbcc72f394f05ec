"""Reads the values of --set and --sweep in the light of the cells that they are for.

Text in place of a number changes a model without any error, because functions such as MIN and SUM
skip text. So a value that starts like a number never becomes text in a cell that holds a number.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, NamedTuple, Protocol

from simbook.calculation.workbook import Workbook
from simbook.cli import options
from simbook.cli.quantities import Unclear, Units, number_from, starts_like_a_number
from simbook.errors import InputError
from simbook.formula.address import Cell
from simbook.formula.scalars import ExcelError, Scalar
from simbook.reading.captions import Captions
from simbook.reading.locating import locate


class Target(Protocol):
    """A cell or a parameter that is being set."""

    @property
    def held(self) -> Scalar:
        """The value that is being replaced."""

    @property
    def units(self) -> Units: ...


class Setting(NamedTuple):
    """A parameter of an exercise, as a target."""

    held: Scalar
    units: Units


class _Destination:
    """The cells that one reference means. Their formats and captions are read on demand."""

    def __init__(self, book: Workbook, ref: str, *, takes_range: bool) -> None:
        self._book, self._ref = book, ref
        self.area = locate(book.model, ref, takes_range=takes_range)
        self._cells: list[Cell] = []

    def targets(self, count: int) -> list[Target]:
        """Return a target for each of `count` values, repeating the last cell if there are few."""
        self._cells = list(islice(self.area.cells(), count))
        cells = self._cells + self._cells[-1:] * (count - len(self._cells))
        return [_CellTarget(self, cell) for cell in cells]

    def held(self, cell: Cell) -> Scalar:
        """Return a cell's value, or 0 if it has none but is meant to hold a number.

        A formula is meant to, unless it gives a word. So is a gap in a range of numbers.
        """
        model = self._book.model
        if cell in model.constants:
            return model.constants[cell]
        if not model.is_filled(cell):
            has_numbers = any(type(model.constants.get(x)) is float for x in self._cells)
            return 0.0 if has_numbers else None
        value = model.stored[cell] if cell in model.stored else self._calculated.get(cell)
        return 0.0 if value in (None, "") or isinstance(value, ExcelError) else value

    def units(self, cell: Cell) -> Units:
        model = self._book.model
        beside = model.constants.get(cell.moved(0, 1))
        is_unit = isinstance(beside, str) and not model.is_filled(cell.moved(0, 2))
        words = [self._ref.rpartition("!")[2], *self._captions.of(cell).parts]
        words += [f"({beside})"] if is_unit else []
        return Units(self._formats[cell], " ".join(words), model.date1904)

    @cached_property
    def _calculated(self) -> dict[Cell, Scalar]:
        return self._book.recalculate(engine="numpy").results

    @cached_property
    def _captions(self) -> Captions:
        return Captions(self._book.model)

    @cached_property
    def _formats(self) -> dict[Cell, str]:
        from simbook.xlsx.appearance import Appearance  # openpyxl is slow to import

        return Appearance(self._book.package, self._book.model).number_formats(self._cells)


class _CellTarget:
    def __init__(self, destination: _Destination, cell: Cell) -> None:
        self._destination, self._cell = destination, cell

    @property
    def held(self) -> Scalar:
        return self._destination.held(self._cell)

    @property
    def units(self) -> Units:
        return self._destination.units(self._cell)


def typed_inputs(book: Workbook, assignments: Iterable[str], notes: list[str]) -> dict[str, Any]:
    """Parse the arguments of --set. The value for a range of cells is parsed as a list."""
    inputs = {}
    for ref, text in (options.split(assignment, "--set") for assignment in assignments):
        destination = _Destination(book, ref, takes_range=True)
        if destination.area.size > 1:
            inputs[ref] = _list_for(destination, ref, text, notes)
        else:
            inputs[ref] = value_for(destination.targets(1)[0], ref, text, notes)
    return inputs


def swept_input(book: Workbook, assignment: str, notes: list[str]) -> tuple[str, list[Any]]:
    """Parse the argument of --sweep into a reference to one cell and the values to try in it."""
    ref, text = options.split(assignment, "--sweep")
    destination = _Destination(book, ref, takes_range=False)
    if (size := destination.area.size) > 1:
        raise InputError(
            f"--sweep varies a single cell, but {ref} has {size:,} cells; to compare lists of "
            "values, run the command once for each list with --set, or use Book.sweep in Python",
            book.path,
        )
    return ref, _list_for(destination, ref, text, notes)


def _list_for(destination: _Destination, ref: str, text: str, notes: list[str]) -> list[Any]:
    parts = options.parts_of(ref, text)
    return values_for(destination.targets(len(parts)), ref, parts, notes)


def values_for(
    targets: Sequence[Target], name: str, parts: Sequence[str], notes: list[str]
) -> list[Any]:
    """Parse the items of a list, each for its own target, as `value_for` does."""
    for target, (left, right) in zip(targets, pairwise(parts), strict=False):
        if _may_be_one_number(left, right) and type(target.held) is float:
            raise InputError(
                f"{left.strip()},{right} may be one value of {name} or two; write numbers with a "
                "decimal point and no thousands separator, and put a space after each comma"
            )
    return [value_for(x, name, part, notes) for x, part in zip(targets, parts, strict=True)]


def _may_be_one_number(left: str, right: str) -> bool:
    """Return whether two items of a list may be the halves of a value such as $2,500 or 2,5k."""
    if not (left[-1:].isdigit() and right[:1].isdigit()) or ":" in left:
        return False
    if re.fullmatch(r" *\d{3,},\d{1,2}(\.\d+)?[kKM] *", f"{left},{right}"):
        return False  # The list passes a thousand, as 500,1k does.
    return any(starts_like_a_number(x) and not options.is_exact(x) for x in (left, right))


def value_for(target: Target, name: str, text: str, notes: list[str]) -> Any:
    """Parse one value for a cell or a parameter, which the user called `name`.

    If the value is not read just as it is written, a message that says how it was read is appended
    to `notes`. Raises InputError if it starts like a number but could mean several.
    """
    text = text.strip()
    if options.is_quoted(text):
        if starts_like_a_number(text[1:-1]) and type(target.held) is float:
            notes.append(f"{name}={text} was read as {_remark(target, text, text)}")
        return text[1:-1]
    try:
        if starts_like_a_number(text) and not options.is_exact(text) and type(target.held) is float:
            number = number_from(text, target.units)
            days = " days, which is how a spreadsheet stores a time" if target.units.is_time else ""
            notes.append(f"{name}={text} was read as {number:.15g}{days}")
            return number
        value = options.value_of(name, text)
        if remark := _remark(target, text, value):
            notes.append(f"{name}={text} was read as {remark}")
        return value
    except Unclear as error:
        raise InputError(
            f"{name}={text} is not read as a number; {error}; if it is text, put it in double "
            f"quotes that the shell passes on, as in '{name}=\"{text}\"'"
        ) from None


def _remark(target: Target, text: str, value: Any) -> str | None:
    """Return the end of a note on how a value was read, if the user may have meant another."""
    if isinstance(value, str):
        if type(target.held) is float:
            return "text, although it replaces a number; functions such as SUM and MIN skip text"
        return "text" if target.held is None and starts_like_a_number(text) else None
    if isinstance(value, bool) or type(held := target.held) is not float:
        return None
    if isinstance(value, date):
        is_date = target.units.format.is_date
        return None if is_date else "a date's day number, although the cell does not show a date"
    if "/" in text and target.units.format.is_date:
        raise Unclear("the cell holds a date, so write it like 2026-01-31")
    if text.endswith("%") and abs(held) > 1 and not target.units.format.is_percent:
        return f"{value:.15g}, although it replaces {held:.15g}, which is not shown as a percentage"
    if 0 < held < 1 < value and not text.endswith("%"):
        if target.units.is_time:
            return f"{value:.15g} days; write a time like 9:30 or 90 min"
        if target.units.format.is_percent:
            return f"{100 * value:.15g}%; write {text}% if that is what you meant"
    return None
