"""Updates the copy of its data that each chart stores.

File previews do not calculate formulas, so they draw charts from that copy.
"""

from collections.abc import Callable
from contextlib import suppress

from simbook.errors import SimbookError
from simbook.formula.address import Cell
from simbook.formula.scalars import Scalar
from simbook.xlsx.model import Model
from simbook.xlsx.package import Element, Package, add_child, escaped, serialized
from simbook.xlsx.refs import find_area

_CACHES = ("numCache", "strCache", "multiLvlStrCache", "dlblRangeCache", "lvl")
_MOST_POINTS = 50_000


def with_chart_data(package: Package, model: Model, value_of: Callable[[Cell], Scalar]) -> Package:
    """Return a copy of the workbook file in which each chart's cached data is up to date.

    A chart stores a copy of the cell values that it plots. All those copies are removed, and a
    series that refers to a single range gets a new copy, with `value_of(cell)` for each cell.
    """
    parts = {}
    for name, data in package.parts.items():
        if "/charts/" in name and name.endswith(".xml") and (b"Ref>" in data or b"lvl" in data):
            root = package.xml(name, holds_cells=True)
            for cache in list(root.iter(*("{*}" + tag for tag in _CACHES))):
                if (parent := cache.getparent()) is not None:
                    parent.remove(cache)
            for ref in list(root.iter("{*}numRef", "{*}strRef")):
                with suppress(SimbookError):  # Skip what is not a range or cannot be calculated.
                    area = find_area(model, ref.findtext("{*}f") or "")
                    if area.size <= _MOST_POINTS and len(ref) == 1:
                        _add_cache(ref, [value_of(cell) for cell in area.cells()])
            parts[name] = serialized(root)
    return package.with_parts(parts)


def _add_cache(ref: Element, values: list[Scalar]) -> None:
    parent = ref.getparent()
    is_label = parent is not None and parent.tag.endswith("}cat")
    if is_label and any(isinstance(value, str) for value in values):
        ref.tag = ref.tag.replace("numRef", "strRef")
    is_text = ref.tag.endswith("strRef")
    cache = add_child(ref, "strCache" if is_text else "numCache")
    if not is_text:
        add_child(cache, "formatCode", "General")
    add_child(cache, "ptCount", val=str(len(values)))
    for place, value in enumerate(values):
        if isinstance(value, float) or (is_text and isinstance(value, str)):
            text = f"{value:.10g}" if isinstance(value, float) else escaped(value)
            add_child(add_child(cache, "pt", idx=str(place)), "v", text)
