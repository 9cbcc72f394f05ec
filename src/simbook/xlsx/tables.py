"""Keeps the definitions of Excel tables in agreement with edited cells.

A table's definition repeats the content of some of its cells, such as its totals and formulas.
"""

from collections.abc import Callable, Collection, Mapping

from simbook.formula.address import Area, Cell, parse_area
from simbook.formula.scalars import Scalar, shown
from simbook.xlsx.model import Model
from simbook.xlsx.package import Element, Package, escaped, serialized


def is_header(model: Model, cell: Cell) -> bool:
    return any(
        table.area.holds(cell) and cell.row < table.area.top + table.header_rows
        for table in model.tables.values()
    )


def with_typed_totals(package: Package, typed: Mapping[Cell, Scalar]) -> Package:
    """Return the workbook file with its Excel tables updated for overwritten totals cells.

    `typed` maps cells to the constants that were written into them. If such a cell is in a table's
    totals row, the table forgets that column's totals formula, and records the constant as the
    column's totals label instead. An emptied cell gets no label.
    """

    def change(column: Element, _: Area, total: Cell | None) -> None:
        if total is not None and total in typed:
            _remove(column, "totalsRowFormula")
            column.attrib.pop("totalsRowFunction", "")
            column.attrib.pop("totalsRowLabel", "")
            if (value := typed[total]) is not None:
                label = value if isinstance(value, str) else shown(value)
                column.set("totalsRowLabel", escaped(label))

    return _with_columns(package, {cell.sheet for cell in typed}, change)


def without_column_formulas(package: Package, emptied: Collection[Cell]) -> Package:
    """Remove the stored formula of each table column in which a cell was emptied.

    A table keeps a copy of each column's formula to fill new rows with, so the formula would
    otherwise stay in the file.
    """
    rows: dict[tuple[str, int], list[int]] = {}
    for cell in emptied:
        rows.setdefault((cell.sheet, cell.column), []).append(cell.row)

    def change(column: Element, body: Area, _: Cell | None) -> None:
        if any(body.top <= row <= body.bottom for row in rows.get((body.sheet, body.left), ())):
            _remove(column, "calculatedColumnFormula")

    return _with_columns(package, {sheet for sheet, _ in rows}, change)


def _remove(column: Element, tag: str) -> None:
    for child in column.findall("{*}" + tag):
        column.remove(child)


def _with_columns(
    package: Package, sheets: set[str], change: Callable[[Element, Area, Cell | None], None]
) -> Package:
    """Return the package after calling `change` on each column of the tables on these sheets.

    `change` receives the column's XML element, its range of data, and its totals cell or None.
    """
    parts = {}
    for sheet, relation in package.sheet_parts():
        for name in package.related(relation.part, "table") if sheet in sheets else ():
            root = package.xml(name)
            before, area = serialized(root), parse_area(root.get("ref", ""), sheet)
            top = area.top + int(root.get("headerRowCount", "1"))
            bottom = area.bottom - int(root.get("totalsRowCount", "0"))
            columns = root.iterfind("{*}tableColumns/{*}tableColumn")
            for place, column in enumerate(columns, area.left):
                total = Cell(sheet, area.bottom, place) if bottom < area.bottom else None
                change(column, Area(sheet, top, place, bottom, place), total)
            if (after := serialized(root)) != before:
                parts[name] = after
    return package.with_parts(parts)
