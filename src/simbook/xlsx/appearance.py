"""Reads the number formats and drop-down lists of cells.

Few callers need these, so they are read on demand and are not part of the workbook's `Model`.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress

from openpyxl.styles.numbers import BUILTIN_FORMATS

from simbook.errors import InputError
from simbook.formula.address import Area, Cell, parse_area, quoted
from simbook.formula.scalars import Scalar, finite_number
from simbook.xlsx.model import Model
from simbook.xlsx.package import Element, Package, unescaped
from simbook.xlsx.refs import find_area

_LONGEST_LIST = 1000


class Appearance:
    def __init__(self, package: Package, model: Model) -> None:
        self._package, self._model = package, model
        self._parts = {sheet: relation.part for sheet, relation in package.sheet_parts()}
        self._roots: dict[str, Element] = {}

    def _root(self, sheet: str) -> Element:
        if sheet not in self._roots:
            self._roots[sheet] = self._package.xml(self._parts[sheet], holds_cells=True)
        return self._roots[sheet]

    def number_formats(self, cells: Collection[Cell]) -> dict[Cell, str]:
        """Return the number format code of each cell, which is "General" if it has none."""
        codes, found = self._codes(), dict.fromkeys(cells, "General")
        for sheet in {cell.sheet for cell in cells}:
            wanted = {cell.a1: cell for cell in cells if cell.sheet == sheet}
            for element in self._root(sheet).iter("{*}c"):
                if cell := wanted.get(element.get("r", "")):
                    found[cell] = codes.get(element.get("s", "0"), "General")
        return found

    def _codes(self) -> dict[str, str]:
        """Return the number format code of each cell style, keyed by the style's index."""
        package, codes = self._package, {str(k): code for k, code in BUILTIN_FORMATS.items()}
        for part in package.related(package.workbook_part, "styles")[:1]:
            root = package.xml(part, holds_cells=True)
            for custom in root.iterfind("{*}numFmts/{*}numFmt"):
                codes[custom.get("numFmtId", "")] = custom.get("formatCode", "General")
            styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
            return {str(k): codes.get(style.get("numFmtId", "0"), "General") for k, style in styles}
        return {}

    def drop_downs(self) -> Iterator[tuple[Area, list[Scalar]]]:
        """Yield each range that has a drop-down list, together with the list's choices.

        Only choices that are constants are included, whether they are written in the validation
        rule or in cells that it refers to.
        """
        for sheet in self._model.sheets:
            for rule in self._root(sheet).iter("{*}dataValidation"):
                source = rule.find("{*}formula1")
                if rule.get("type") == "list" and source is not None:
                    choices = self._choices(unescaped("".join(map(str, source.itertext()))), sheet)
                    for ref in (rule.get("sqref") or rule.findtext("{*}sqref") or "").split():
                        with suppress(ValueError):
                            yield parse_area(ref, sheet), choices

    def _choices(self, text: str, sheet: str) -> list[Scalar]:
        text, model = text.strip().removeprefix("="), self._model
        if text.startswith('"'):
            return [_as_entered(item.strip()) for item in text[1:-1].replace('""', '"').split(",")]
        try:
            area = find_area(model, text if "!" in text else f"{quoted(sheet)}!{text}")
        except InputError:
            return []
        cells = area.cells() if area.size <= _LONGEST_LIST else ()
        return [model.constants[cell] for cell in cells if cell in model.constants]


def _as_entered(item: str) -> Scalar:
    """Convert the text of a drop-down choice to the value that Excel enters in the cell.

    Text such as "5" or "5%" becomes a number, and "TRUE" or "FALSE" becomes a boolean. Any other
    text is returned unchanged.
    """
    with suppress(ValueError):
        if (number := finite_number(float(item.removesuffix("%")))) is not None:
            return number / 100 if item.endswith("%") else number
    return {"TRUE": True, "FALSE": False}.get(item.upper(), item)
