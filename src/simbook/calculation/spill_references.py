"""This module rewrites spill references such as A1# as ordinary ranges such as $A$1:$A$9.

Freezing replaces a random spilled array with its values, after which A1# would give #REF!.
"""

import re
from collections.abc import Mapping

from simbook.formula.address import Area, Cell, parse_area, quoted, unquoted
from simbook.formula.rewrite import with_spills
from simbook.formula.tokens import Token
from simbook.xlsx.features import rule_formulas
from simbook.xlsx.model import Model
from simbook.xlsx.package import Element, Package, escaped, serialized, unescaped
from simbook.xlsx.refs import named_area

# This matches a spill reference whose cell is computed, and which therefore cannot be rewritten.
_COMPUTED = re.compile(r'ANCHORARRAY\((?:[\w.]+\(|_xlpm)|INDIRECT\(.*#"', re.I)


def without_spill_references(
    package: Package,
    model: Model,
    texts: Mapping[Cell, str],
    spills: Mapping[Cell, Area],
    notes: list[str],
) -> tuple[Package, dict[Cell, str]]:
    """Replace each reference to a frozen spilled array with the range that the array fills.

    Args:
        package: The workbook file.
        model: The contents of the workbook file.
        texts: The new text of the formulas that have already been rewritten.
        spills: The range that each frozen array fills, keyed by the cell that held its formula.
        notes: A list to which notes are added about references that cannot be rewritten.

    Returns:
        A package whose defined names, data validations, conditional formats and
        sparklines are rewritten, and a copy of `texts` that also has the rewritten cell formulas.
    """
    respeller, changed = _Respeller(model, spills), dict(texts)
    for cell, formula in model.formulas.items():
        if _may_refer(formula.text):
            before = texts.get(cell) or formula.text_at(cell)
            if (after := respeller.text(before, cell.sheet)) != before:
                changed[cell] = after
            if _COMPUTED.search(after):
                notes.append(
                    f"{cell} computes a spill reference, which will give #REF! in the frozen copy "
                    "if it points to an array that was replaced by its values"
                )
    tabs, main = list(package.sheet_parts()), package.workbook_part
    parts, root = {}, package.xml(main)
    for name in root.iterfind("{*}definedNames/{*}definedName"):
        place = name.get("localSheetId")
        if respeller.element(name, None if place is None else tabs[int(place)][0]):
            parts[main] = root
    for sheet, relation in tabs:
        if relation.kind == "worksheet":
            root = package.xml(relation.part, holds_cells=True)
            for element in rule_formulas(root):
                if respeller.element(element, sheet):
                    parts[relation.part] = root
    return package.with_parts({part: serialized(root) for part, root in parts.items()}), changed


def _may_refer(text: str) -> bool:
    return "#" in text or "ANCHORARRAY" in text.upper()


class _Respeller:
    """This class rewrites the references to a given set of spilled arrays as ordinary ranges."""

    def __init__(self, model: Model, spills: Mapping[Cell, Area]) -> None:
        self._model, self._spills = model, spills

    def text(self, text: str, sheet: str | None) -> str:
        return with_spills(text, lambda anchor: self._range(anchor, sheet))

    def element(self, element: Element, sheet: str | None) -> bool:
        """Rewrite the formula in an XML element in place, and return whether it changed."""
        before = unescaped(element.text or "")
        if not _may_refer(before) or (after := self.text(before, sheet)) == before:
            return False
        element.text = escaped(after)
        return True

    def _range(self, anchor: Token, own: str | None) -> str | None:
        """Return an address such as $A$1:$A$9 to write in place of a spill reference such as A1#.

        `anchor` is the part before the #, and `own` is the sheet of the formula that has the
        reference. Return None if the array is not one of those that are being replaced by their
        values.
        """
        model, area = self._model, None
        sheet = model.find_sheet(unquoted(anchor.sheet[:-1])) if anchor.sheet else own
        if anchor.kind == "area" and sheet:
            area = parse_area(anchor.text, sheet)
        elif anchor.kind == "name" and (name := model.find_name(anchor.text, sheet)):
            area = named_area(model, name)
        if area is None or (filled := self._spills.get(area.first)) is None:
            return None
        is_here = filled.sheet == own and not anchor.sheet
        return filled.absolute if is_here else f"{quoted(filled.sheet)}!{filled.absolute}"
