"""Resolving references to Excel tables, such as Orders[Price] and Orders[[#This Row],[Price]]."""

import re

from simbook.formula.address import Edge
from simbook.formula.tree import Ref
from simbook.values.interruptions import Unsupported
from simbook.xlsx.model import ExcelTable

# A column may lack its own brackets, as in [[#Data],Price].
_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]|([^\[\],: ](?:[^\[\],:]*[^\[\],: ])?)")


def table_range(table: ExcelTable, selector: str) -> Ref | None:
    """Return the range of a table that a selector, such as Price or [#Data],[Price], refers to.

    Returns None if the table has no such column or rows. Excel shows #REF! in that case.
    """
    selector = selector.strip()
    items = ["#this row"] if selector.startswith("@") else []
    selector = selector.removeprefix("@")
    has_several = "[" in re.sub("'.", "", selector)
    items += map("".join, _ITEM.findall(selector)) if has_several else filter(None, [selector])
    parts = {item.lower() for item in items if item.startswith("#")} or {"#data"}
    known = [column.lower() for column in table.columns]
    wanted = [re.sub("'(.)", r"\1", item).lower() for item in items if not item.startswith("#")]
    if not set(wanted) <= set(known):
        return None
    area = table.area
    columns = [area.left + known.index(column) for column in wanted] or [area.left, area.right]
    left, right = Edge(min(columns), True), Edge(max(columns), True)
    if parts == {"#this row"}:
        return Ref(area.sheet, (Edge(0, False), left, Edge(0, False), right))
    first, last = area.top + table.header_rows, area.bottom - table.totals_rows
    spans = {
        "#all": (area.top, area.bottom),
        "#headers": (area.top, first - 1),
        "#data": (first, last),
        "#totals": (last + 1, area.bottom),
    }
    if not parts <= spans.keys():
        raise Unsupported(f"simbook does not understand the table reference [{selector}]")
    top, bottom = min(spans[part][0] for part in parts), max(spans[part][1] for part in parts)
    if top > bottom:
        return None
    return Ref(area.sheet, (Edge(top, True), left, Edge(bottom, True), right))
