"""Replaces placeholders such as {gap.above} in an exercise's formulas with cell references.

docs/reference/authoring.md lists the placeholders.
"""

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
    """Turns the placeholders in an author's formulas, such as {table.column}, into references."""

    def __init__(self, tables: Mapping[str, Table], names: Mapping[str, Area]) -> None:
        self._tables, self._names = tables, names

    def area(self, key: str) -> Area:
        """Return the range of cells that an author refers to with the text `key`.

        The text may be a defined name, a table's name, "table.column", or a span of columns written
        as "table.first_column:table.last_column".
        """
        first, _, last = key.partition(":")
        start, end = (self._find(part, None, 0)[0] for part in (first, last or first))
        return start._replace(bottom=end.bottom, right=end.right)

    def formulas(self, entries: Mapping[Cell, Entry]) -> dict[Cell, Formula]:
        """Return a dict that maps each formula cell of a layout to the formula to save in it.

        Placeholders such as {table.column} are replaced by cell references. LayoutError is raised
        if a formula is not valid.
        """
        templates: dict[str, str] = {}
        is_array: dict[tuple[str, Table | None], bool] = {}
        result = {}
        for cell, entry in entries.items():
            if entry.formula is None:
                continue
            try:
                if entry.formula not in templates:
                    if not entry.formula.startswith("="):
                        raise LayoutError(f"the formula {entry.formula!r} must start with =")
                    templates[entry.formula] = with_prefixes(entry.formula[1:])
                text = self.filled(templates[entry.formula], cell, entry)
                if (key := (entry.formula, entry.table)) not in is_array:
                    is_array[key] = needs_array_entry(_checked(text, self._names), self._names)
                result[cell] = Formula(text, cell, Kind.ARRAY if is_array[key] else Kind.ORDINARY)
            except LayoutError as error:
                raise LayoutError(error.reason, cell=cell) from None
        return result

    def filled(self, template: str, cell: Cell, entry: Entry) -> str:
        """Return the formula text for one cell, with each placeholder replaced by a reference."""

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
        """Return the range that a placeholder such as {wait.above} refers to, and its suffix.

        `key` is the text between the braces. The suffix, here "above", selects rows of the column.
        `own` is the table that contains the formula, if any, and `index` is the formula's row in
        that table, counted from 0.
        """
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
            raise LayoutError(f"the placeholder {{{key}}} does not match any column or table{hint}")
        if ending not in _ENDINGS:
            hint = suggestion(ending, _ENDINGS)
            raise LayoutError(
                f"the placeholder {{{key}}} ends in the unknown word {ending!r}{hint}"
            )
        area = table.area(column or None)
        row = area.top + index + {"above": -1, "next": 1}.get(ending, 0)
        if ending in ("row", "above", "next", "so_far") and not (
            own and area.top <= row <= area.bottom
        ):
            hint = "; give the column a `first` formula" if ending == "above" else ""
            raise LayoutError(
                f"in this cell, the placeholder {{{key}}} refers to a row that its table does "
                f"not have{hint}"
            )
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
    """Parse a formula, and check that its names are defined and its functions are in Excel 2010."""
    known, tree = set(map(str.upper, names)), rules.checked_formula(text)
    for node in walk(tree):
        if isinstance(node, Call) and node.name in AFTER_2010:
            raise LayoutError(
                f"the function {node.name} is newer than Excel 2010, and built workbooks must "
                "work in that version; use an older function"
            )
        if isinstance(node, Name) and node.name.upper() not in known:
            hint = suggestion(node.name, names)
            raise LayoutError(
                f"the formula uses the name {node.name}, which is not an input, an output or "
                f"another defined name{hint}"
            )
    return tree
