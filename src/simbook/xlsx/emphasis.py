"""Reads how strongly a few cells are set off by bold type, large type or a coloured fill."""

import re
from collections.abc import Collection, Iterator

from simbook.errors import FileError
from simbook.formula.address import Cell
from simbook.xlsx.package import Element, Package

# Type of this many points is larger than any usual body text.
_LARGE_TYPE = 13
# Only this many bytes on each side of a cell's address are searched for the cell's style.
_LONGEST_TAG = 100
_STYLE = re.compile(rb'\ss="(\d{1,9})"')


def emphasis_of(package: Package, cells: Collection[Cell]) -> dict[Cell, int]:
    """Return how many of bold type, large type and a fill each cell has.

    A cell is left out if its style is the default or cannot be read.
    """
    try:
        levels = _levels(package)
        styles = _styles(package, cells) if any(levels) else ()
        return {cell: levels[style] for cell, style in styles if style < len(levels)}
    except FileError:
        return {}


def _levels(package: Package) -> list[int]:
    """Return the emphasis of each cell style, in the order of the styles' indexes."""
    for part in package.related(package.workbook_part, "styles")[:1]:
        root = package.xml(part, holds_cells=True)
        fonts = dict(enumerate(map(_font_level, root.iterfind("{*}fonts/{*}font"))))
        fills = dict(enumerate(map(_is_coloured, root.iterfind("{*}fills/{*}fill"))))
        return [
            fonts.get(_whole(style.get("fontId")), 0)
            + int(fills.get(_whole(style.get("fillId")), 0))
            for style in root.iterfind("{*}cellXfs/{*}xf")
        ]
    return []


def _whole(text: str | None) -> int:
    found = re.match(r"[0-9]{1,9}", text or "")
    return int(found[0]) if found else 0


def _font_level(font: Element) -> int:
    bold, size = font.find("{*}b"), font.find("{*}sz")
    is_bold = bold is not None and bold.get("val") not in ("0", "false")
    is_large = size is not None and _whole(size.get("val")) >= _LARGE_TYPE
    return sum((is_bold, is_large))


def _is_coloured(fill: Element) -> bool:
    colour = fill.find("{*}patternFill[@patternType='solid']/{*}fgColor")
    if colour is None:
        return False
    is_background = colour.get("theme") == "0" and not colour.get("tint")
    return not (is_background or colour.get("rgb", "").upper().endswith("FFFFFF"))


def _styles(package: Package, cells: Collection[Cell]) -> Iterator[tuple[Cell, int]]:
    """Yield each cell with the index of its style.

    The sheet's bytes are searched directly, since parsing a large sheet again would be slow.
    """
    for sheet, relation in package.sheet_parts():
        if wanted := {cell.a1.encode(): cell for cell in cells if cell.sheet == sheet}:
            data = package.data(relation.part)
            for found in re.finditer(rb' r="(%b)"' % b"|".join(wanted), data):
                before = data[max(found.start() - _LONGEST_TAG, 0) : found.start()]
                after = data[found.end() : found.end() + _LONGEST_TAG]
                style = _STYLE.search(before.rpartition(b"<")[2] + after.partition(b">")[0])
                if style and (cell := wanted.pop(found[1], None)):
                    yield cell, int(style[1])
                if not wanted:
                    break
