"""Reads the XML parts of a workbook that hold cells. They can be large, so they are streamed."""

import math
import re
from contextlib import suppress
from datetime import datetime
from xml.parsers import expat

from simbook import limits
from simbook.errors import FileError
from simbook.formula.address import LAST_COLUMN, LAST_ROW, Cell, column_number, parse_area
from simbook.formula.dates import serial_of
from simbook.formula.scalars import ERRORS, ExcelError, Scalar
from simbook.xlsx.model import Formula, Kind, Model, Rule, data_table
from simbook.xlsx.package import unescaped

TRUE = ("1", "true")
_BOUNDS = {
    "between": ("at_least", "at_most"),
    "greaterThan": ("above",),
    "greaterThanOrEqual": ("at_least",),
    "lessThan": ("below",),
    "lessThanOrEqual": ("at_most",),
}
_AMOUNT = r"(-?\d+(?:\.\d+)?)"
_DURATION = re.compile(
    rf"([-+]?)P(?=.*\d)(?:0+Y)?(?:0+M)?(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?"
    rf"(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?"
)
_CLOCK = re.compile(r"(-?)T?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?(?:Z|[-+]\d\d:?\d\d)?")
_SECONDS_IN = (604_800, 86_400, 3600, 60, 1)  # a week, a day, an hour, a minute and a second


class _Stream:
    """A base class for streaming XML readers.

    It calls `start` and `end` for each element, and collects the text inside elements such as <v>
    (a value), <f> (a formula) and <t> (a piece of text).
    """

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._in_phonetic = False
        self.runs: list[str] = []

    def read(self, data: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._pieces.append
        parser.Parse(data, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._pieces.clear()
        if tag == "rPh":
            self._in_phonetic = True
        self.start(tag, attributes)

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "rPh":
            self._in_phonetic = False
        elif tag == "t" and not self._in_phonetic:
            self.runs.append(self.text())
        self.end(tag)

    def text(self) -> str:
        return "".join(self._pieces)

    def take_runs(self) -> str:
        text, self.runs = unescaped("".join(self.runs)), []
        return text

    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    def end(self, tag: str) -> None: ...


class SharedStrings(_Stream):
    """Reads the workbook's table of shared strings, which text cells refer to by index."""

    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []

    def end(self, tag: str) -> None:
        if tag == "si":
            self.strings.append(self.take_runs())


class SheetCells(_Stream):
    """Reads one sheet's XML, and adds its cells, validations and filters to a model."""

    def __init__(self, model: Model, sheet: str, strings: list[str]) -> None:
        super().__init__()
        self.model, self.sheet, self.strings = model, sheet, strings
        self.row = self.column = 0
        self.cell: dict[str, str] = {}
        self.formula: dict[str, str] | None = None
        self.formula_text = ""
        self.value: str | None = None
        self.filter = ""
        self.validation: dict[str, str] = {}
        self.bounds: list[str] = []
        self.shared: dict[str, Formula] = {}
        self.sharers: list[tuple[Cell, str]] = []

    def read(self, data: bytes) -> None:
        super().read(data)
        for cell, group in self.sharers:
            if group not in self.shared:
                reason = "the file is damaged: this cell is a copy of a formula that is missing"
                raise FileError(reason, self.model.path, cell)
            self.model.formulas[cell] = self.shared[group]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("c", "cell"):
            self.cell, self.formula, self.value = attributes, None, None
            self.row, self.column = position(attributes.get("r"), self.row, self.column)
        elif tag == "f":
            self.formula = attributes
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in TRUE:
                self.model.hidden_rows.setdefault(self.sheet, set()).add(self.row)
        elif tag == "autoFilter":
            self.filter = attributes.get("ref", "")
        elif tag == "filterColumn" and self.filter:
            area = parse_area(self.filter, self.sheet)
            self.model.filters.setdefault(self.sheet, []).append(area)
        elif tag == "dataValidation":
            self.validation, self.bounds = attributes, []
        elif tag == "sheetData" and "sheetId" in attributes:
            # All the cached sheets of a linked file share one part, and `strings` has their names.
            self.sheet = self.strings[int(attributes["sheetId"])]

    def end(self, tag: str) -> None:
        if tag == "v":
            self.value = self.text()
        elif tag == "f":
            self.formula_text = self.text()
        elif tag == "is":
            self.value = self.take_runs()
        elif tag in ("c", "cell") and (self.value is not None or self.formula is not None):
            self._add(Cell(self.sheet, self.row, self.column))
        elif tag in ("formula1", "formula2"):
            self.bounds.append(self.text())
        elif tag == "dataValidation":
            with suppress(ValueError):  # Skip a rule whose bound is a formula.
                self._add_rule(self.validation, [float(bound) for bound in self.bounds])

    def _add_rule(self, settings: dict[str, str], bounds: list[float]) -> None:
        """Add a data validation to the model, if it makes Excel reject numbers outside its bounds.

        `settings` holds the attributes of the validation's XML element, and `bounds` holds the
        numbers that it compares with. A validation that only shows a warning is ignored.
        """
        stops = settings.get("showErrorMessage") in TRUE and settings.get("errorStyle", "stop")
        names = _BOUNDS.get(settings.get("operator", "between"))
        if stops == "stop" and names and settings.get("type") in ("whole", "decimal"):
            areas = tuple(parse_area(ref, self.sheet) for ref in settings.get("sqref", "").split())
            named = dict(zip(names, bounds, strict=False))
            self.model.rules.append(Rule(areas, settings["type"] == "whole", **named))

    def _add(self, cell: Cell) -> None:
        model, value = self.model, self._value()
        has_formula = self.formula is not None and self._add_formula(cell, self.formula)
        if value is not None:
            (model.stored if has_formula else model.constants)[cell] = value
        limits.CELLS.check(len(model.constants) + len(model.formulas) + len(self.sharers))

    def _value(self) -> Scalar:
        kind, text = self.cell.get("t", "n"), self.value
        if text is None or kind == "inlineStr":
            return text
        if kind == "str":
            return unescaped(text)
        if not text.strip():
            return None
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text.strip() in TRUE
        if kind == "e":
            return ERRORS.get(text, ExcelError.VALUE)
        if kind == "d":
            return _days(text.strip(), self.model.date1904)
        return _finite(float(text))

    def _add_formula(self, cell: Cell, attributes: dict[str, str]) -> bool:
        """Record a cell's formula. Return False if the <f> element holds no formula."""
        kind, text = attributes.get("t"), unescaped(self.formula_text).strip().removeprefix("=")
        formula = Formula(text, cell)
        if kind == "shared" and not text:
            self.sharers.append((cell, attributes["si"]))
            return True
        if kind == "dataTable":
            formula = self._data_table(attributes)
        elif not text:
            return False  # Excel gives an empty <f> to every cell of an array but the first.
        elif kind == "shared":
            self.shared[attributes["si"]] = formula
        elif kind == "array":
            extent = parse_area(attributes.get("ref", cell.a1), self.sheet)
            formula = Formula(text, cell, Kind.SPILL if "cm" in self.cell else Kind.ARRAY, extent)
        if formula.extent and formula.extent.first != cell:
            raise ValueError(f"{cell} holds an array formula but is not the array's first cell")
        self.model.formulas[cell] = formula
        return True

    def _data_table(self, attributes: dict[str, str]) -> Formula:
        first, second = (
            parse_area(attributes[f"r{n}"], self.sheet).first
            if attributes.get(f"r{n}") and attributes.get(f"del{n}") not in TRUE
            else None
            for n in (1, 2)
        )
        inputs: tuple[Cell | None, Cell | None]
        if attributes.get("dt2D") in TRUE:
            inputs = (first, second) if first and second else (None, None)
        else:
            inputs = (first, None) if attributes.get("dtr") in TRUE else (None, first)
        return data_table(parse_area(attributes["ref"], self.sheet), *inputs)


def _finite(number: float) -> Scalar:
    return number if math.isfinite(number) else ExcelError.NUM


def _days(text: str, date1904: bool) -> Scalar:
    """Convert an ISO 8601 date, time or duration to the number of days that Excel stores."""
    if found := _DURATION.fullmatch(text) or _CLOCK.fullmatch(text):
        sign, *amounts = found.groups("0")
        units = _SECONDS_IN[-len(amounts) :]
        seconds = sum(float(amount) * unit for amount, unit in zip(amounts, units, strict=True))
        return _finite((-seconds if sign == "-" else seconds) / 86_400)
    return serial_of(datetime.fromisoformat(text), date1904)


def position(address: str | None, row: int, column: int) -> tuple[int, int]:
    """Return the row and column numbers of a cell that is being read from a sheet's XML.

    `address` is text such as "B7". A file may omit the address, and the cell then lies just to the
    right of the previous cell, whose position is `row` and `column`.
    """
    if address is None:
        column += 1
    else:
        letters = address.rstrip("0123456789")
        if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
            raise ValueError(f"{address[:20]!r} is not a cell address")
        row, column = int(address[len(letters) :]), column_number(letters)
    if not (1 <= row <= LAST_ROW and 1 <= column <= LAST_COLUMN):
        raise ValueError("a cell's address lies outside the sheet, beyond Excel's rows or columns")
    return row, column
