"""Turning the {braces} in an exercise's formulas into references. See docs/how-to/write-an-exercise.md."""

import re
from collections.abc import Mapping

from simbook.authoring import rules
from simbook.authoring.arrays import needs_array_entry
from simbook.authoring.blocks import Entry, Table
from simbook.errors import LayoutError, suggestion
from simbook.formula.address import Area, Cell, quoted
from simbook.formula.prefixes import AFTER_2010
from simbook.formula.rewrite import with_prefixes
from simbook.formula.tokens import LETTER
from simbook.formula.tree import Call, Name, Node, walk
from simbook.xlsx.model import Formula, Kind

_TEXT_OR_PLACEHOLDER = re.compile(
    rf'"(?:[^"]|"")*"|\{{(?!TRUE\}}|FALSE\}})({LETTER}(?:{LETTER}|[0-9.])*)\}}'
)
_ENDINGS = ("row", "above", "next", "so_far", "all", "lagged", "first", "last", "summary")


class Placeholders:
    def __init__(self, tables: Mapping[str, Table], names: Mapping[str, Area]) -> None:
        self._tables, self._names = tables, names

    def area(self, key: str) -> Area:
        first, _, last = key.partition(":")
        start, end = (self._find(part, None, 0)[0] for part in (first, last or first))
        return start._replace(bottom=end.bottom, right=end.right)

    def formulas(self, entries: Mapping[Cell, Entry]) -> dict[Cell, Formula]:
        templates: dict[str, str] = {}
        is_array: dict[tuple[str, Table | None], bool] = {}
        result = {}
        for cell, entry in entries.items():
            if entry.formula is None:
                continue
            try:
                if entry.formula not in templates:
                    if not entry.formula.startswith("="):
                        raise LayoutError(f"a formula starts with =, but this is {entry.formula!r}")
                    templates[entry.formula] = with_prefixes(entry.formula[1:])
                text = self.filled(templates[entry.formula], cell, entry)
                if (key := (entry.formula, entry.table)) not in is_array:
                    is_array[key] = needs_array_entry(_checked(text, self._names), self._names)
                result[cell] = Formula(text, cell, Kind.ARRAY if is_array[key] else Kind.ORDINARY)
            except LayoutError as error:
                raise LayoutError(error.reason, cell=cell) from None
        return result

    def filled(self, template: str, cell: Cell, entry: Entry) -> str:
        def reference(found: re.Match[str]) -> str:
            if found[1] is None:
                return found[0]
            area, ending = self._find(found[1], entry.table, entry.index)
            sheet = "" if area.sheet == cell.sheet else f"{quoted(area.sheet)}!"
            if ending == "so_far":
                return f"{sheet}{area.first.area.absolute}:{area.last.a1}"
            return sheet + (
                area.a1 if ending in ("row", "above", "next", "lagged") else area.absolute
            )

        return _TEXT_OR_PLACEHOLDER.sub(reference, template)

    def _find(self, key: str, own: Table | None, index: int) -> tuple[Area, str]:
        parts = key.split(".")
        own_columns = [column.name for column in own.columns] if own else []
        if own and parts[0] in own_columns and (len(parts) == 1 or parts[1] in _ENDINGS):
            table, column, ending = own, parts[0], ".".join(parts[1:]) or "row"
        elif key in self._names:
            return self._names[key], "all"
        elif parts[0] in self._tables:
            table, column = self._tables[parts[0]], parts[1] if len(parts) > 1 else ""
            ending = ".".join(parts[2:]) or "all"
        else:
            hint = suggestion(parts[0], [*own_columns, *self._tables])
            raise LayoutError(f"{{{key}}} names no column or table{hint}")
        if ending not in _ENDINGS:
            raise LayoutError(f"{{{key}}} has an unknown ending{suggestion(ending, _ENDINGS)}")
        area = table.area(column or None)
        row = area.top + index - (ending == "above") + (ending == "next")
        if ending in ("row", "above", "next", "so_far") and not (
            own and area.top <= row <= area.bottom
        ):
            hint = "; give the column a `first` formula" * (ending == "above")
            raise LayoutError(f"{{{key}}} has no cell for this row{hint}")
        top, bottom = {
            "so_far": (area.top, row),
            "all": (area.top, area.bottom),
            "lagged": (row + 1, area.bottom + index + 1),
            "first": (area.top, area.top),
            "last": (area.bottom, area.bottom),
            "summary": (area.top - 2, area.top - 2),
        }.get(ending, (row, row))
        return area._replace(top=top, bottom=bottom), ending


def _checked(text: str, names: Mapping[str, Area]) -> Node:
    known, tree = set(map(str.upper, names)), rules.checked_formula(text)
    for node in walk(tree):
        if isinstance(node, Call) and node.name in AFTER_2010:
            raise LayoutError(f"{node.name} is newer than Excel 2010, in which workbooks must open")
        if isinstance(node, Name) and node.name.upper() not in known:
            raise LayoutError(f"{node.name} is no input or output{suggestion(node.name, names)}")
    return tree
