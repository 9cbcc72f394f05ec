"""Finds the formulas that a sheet has outside its cells, as in data validations and charts."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from simbook.formula.address import Area, Cell, parse_area, quoted
from simbook.xlsx.package import Element, Package, unescaped

_RULES = ("{*}dataValidation", "{*}conditionalFormatting", "{*}sparklineGroup")
_FORMULAS = ("f", "formula", "formula1", "formula2", "calculatedColumnFormula", "totalsRowFormula")
_FORMULA_ATTRIBUTES = ("textlink", "fmlaLink", "fmlaRange", "fmlaTxbx")
_WITH_FORMULAS = (
    *("drawing", "chart", "chartEx", "chartUserShapes", "ctrlProp", "vmlDrawing"),
    *("table", "pivotTable", "pivotCacheDefinition"),
)
# The legacy drawings of form controls may not be well-formed XML, so they are searched as text.
_IN_OLD_DRAWING = re.compile(rb"<\w+:Fmla\w+>([^<]*)<")


class Use(NamedTuple):
    """A formula that is not in a cell, but in a chart, a conditional format or a similar feature.

    The record also holds the range of cells that the feature applies to.
    """

    text: str
    origin: Cell  # the cell that the formula's relative references are relative to
    area: Area  # the cells that the formula applies to


def rule_formulas(sheet: Element) -> Iterator[Element]:
    """Yield the XML elements for formulas in validations, conditional formats and sparklines."""
    for rule in sheet.iter(*_RULES):
        yield from _formulas_in(rule)


def uses_on(package: Package, sheet: str, part: str) -> Iterator[Use]:
    """Yield each formula that a sheet has outside its cells, with the range that it applies to.

    These are the formulas of data validations, conditional formats, charts, form controls, tables
    and pivot tables. `sheet` is the sheet's name, and `part` is the name of its XML file in the
    archive.
    """
    corner, root = Cell(sheet, 1, 1), package.xml(part, holds_cells=True)
    for rule in root.iter(*_RULES):
        texts = [unescaped(element.text or "") for element in _formulas_in(rule)]
        texts += [threshold.get("val", "") for threshold in rule.iter("{*}cfvo")]
        area = _reach(rule.get("sqref") or rule.findtext("{*}sqref") or "", sheet) or corner.area
        yield from (Use(text, area.first, area) for text in texts)
    texts = [control.get("listFillRange", "") for control in root.iter("{*}controlPr")]
    texts += _texts_in_parts(package, part)
    yield from (Use(text, corner, corner.area) for text in texts)


def _formulas_in(element: Element) -> Iterator[Element]:
    return element.iter(*("{*}" + tag for tag in _FORMULAS))


def _reach(refs: str, sheet: str) -> Area | None:
    """Return the smallest range that contains all the space-separated ranges in `refs`.

    Returns None if `refs` is empty or invalid.
    """
    with suppress(ValueError):
        areas = [parse_area(ref, sheet) for ref in refs.split()]
        _, tops, lefts, bottoms, rights = zip(*areas, strict=True)
        return Area(sheet, min(tops), min(lefts), max(bottoms), max(rights))
    return None


def _texts_in_parts(package: Package, owner: str) -> Iterator[str]:
    """Yield the text of each formula in a sheet's charts, form controls, tables and pivot tables.

    `owner` is the name of the sheet's XML file in the archive. The search follows that file's links
    to other files, and their links in turn.
    """
    owners, seen = [owner], set()
    while owners:
        for kind, part in package.relations(owners.pop()).values():
            if kind in _WITH_FORMULAS and part in package.parts and part not in seen:
                seen.add(part)
                owners.append(part)
                yield from _texts_in(package, kind, part)


def _texts_in(package: Package, kind: str, part: str) -> Iterator[str]:
    if kind == "vmlDrawing":
        for found in _IN_OLD_DRAWING.findall(package.parts[part]):
            yield html.unescape(found.decode(errors="replace"))
        return
    root = package.xml(part, holds_cells=True)
    yield from (unescaped(element.text or "") for element in _formulas_in(root))
    for element in root.iter("{*}sp", "{*}formControlPr"):
        yield from (element.get(name, "") for name in _FORMULA_ATTRIBUTES)
    for source in root.iter("{*}worksheetSource"):  # the source range of a pivot table
        yield source.get("name") or f"{quoted(source.get('sheet', ''))}!{source.get('ref')}"
