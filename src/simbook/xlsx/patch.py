"""Changes cells directly in a workbook's XML, so that the rest of the file stays unchanged."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from lxml import etree

from simbook.formula.address import Area, Cell, parse_area
from simbook.formula.scalars import ExcelError, Scalar
from simbook.xlsx.cells import position
from simbook.xlsx.model import Formula, Model
from simbook.xlsx.package import Element, Package, escaped, relations_part, serialized
from simbook.xlsx.tables import with_typed_totals

_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_IN_EVERY_EXCEL = ("#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A")


class Result(NamedTuple):
    """An edit that sets the stored result of a cell's formula.

    A value of None erases the result.
    """

    value: Scalar
    formula: str | None = None  # new text for the formula, if it changes
    extent: Area | None = None  # the new range of a spilled array, if it changes


class Constant(NamedTuple):
    """An edit that puts a constant into a cell, replacing any formula there."""

    value: Scalar
    restyle: Callable[[int], int] | None = None  # maps the cell's style number to a new one


Edit = Result | Constant


def storable(error: ExcelError) -> str:
    """Return the text to store in a file for an error value.

    Older versions of Excel cannot read newer errors such as #CALC!. Those are stored as #VALUE!,
    which is what Excel itself does.
    """
    return error.value if error in _IN_EVERY_EXCEL else ExcelError.VALUE.value


def patched(package: Package, model: Model, edits: Mapping[Cell, Edit]) -> Package:
    """Return a copy of the package with the edits applied to its cells."""
    by_sheet: dict[str, dict[Cell, Edit]] = defaultdict(dict)
    for cell, edit in edits.items():
        by_sheet[cell.sheet][cell] = edit
    parts, lost_formulas = {}, False
    for sheet, relation in package.sheet_parts():
        if sheet in by_sheet:
            root = package.xml(relation.part, holds_cells=True)
            page = _Sheet(root, sheet, model)
            page.apply(by_sheet[sheet])
            lost_formulas |= page.lost_formulas
            parts[relation.part] = serialized(root)
    typed = {cell: edit.value for cell, edit in edits.items() if isinstance(edit, Constant)}
    package = with_typed_totals(package.with_parts(parts), typed)
    if lost_formulas:
        # Excel asks to repair a file whose calculation chain names a cell with no formula.
        return without_parts(package, package.workbook_part, "calcChain")
    return package


def without_parts(package: Package, owner: str, kind: str) -> Package:
    """Return a copy of the package without the parts of one kind that `owner` links to."""
    gone = {
        key: found.part for key, found in package.relations(owner).items() if found.kind == kind
    }
    if not gone:
        return package
    links, types = package.xml(relations_part(owner)), package.xml("[Content_Types].xml")
    links[:] = [link for link in links if link.get("Id") not in gone]
    types[:] = [entry for entry in types if entry.get("PartName", "")[1:] not in gone.values()]
    parts = {name: data for name, data in package.parts.items() if name not in gone.values()}
    return Package(package.path, parts).with_parts(
        {relations_part(owner): serialized(links), "[Content_Types].xml": serialized(types)}
    )


def _marks_a_member(formula: Element) -> bool:
    """Return whether a formula element (<f>) is empty and only marks its cell as in an array.

    Excel stores an array formula in the first cell of its range, and writes an empty element in
    each of the other cells.
    """
    return not formula.text and formula.get("t") not in ("shared", "dataTable")


class _Sheet:
    """One sheet's XML while it is being edited."""

    def __init__(self, root: Element, name: str, model: Model) -> None:
        self.name, self.model = name, model
        self.namespace = root.tag[: root.tag.find("}") + 1]
        self.data = next(root.iter(self.namespace + "sheetData"))
        self.dimension = root.find(self.namespace + "dimension")
        self.lost_formulas = False
        self.rows: dict[int, Element] = {}
        self.cells = dict(self._existing_cells())

    def _existing_cells(self) -> Iterator[tuple[Cell, Element]]:
        number = 0
        for row in self.data.iterfind(self.namespace + "row"):
            number, column = int(row.get("r", number + 1)), 0
            row.set("r", str(number))
            self.rows[number] = row
            for element in row.iterfind(self.namespace + "c"):
                cell = Cell(self.name, *position(element.get("r"), number, column))
                column = cell.column
                element.set("r", cell.a1)
                yield cell, element

    def apply(self, edits: Mapping[Cell, Edit]) -> None:
        self._add_cells([c for c in edits if c not in self.cells and edits[c] != Result(None)])
        self._unshare(edits)
        for cell in edits.keys() & self.model.formulas.keys():
            if self.model.formulas[cell].has_excel_layout:
                self._write_for_excel(self.model.formulas[cell])
        for cell, edit in edits.items():
            if (element := self.cells.get(cell)) is not None:
                self._edit(element, edit)

    def _add_cells(self, cells: list[Cell]) -> None:
        for cell in cells:
            if cell.row not in self.rows:
                row = etree.SubElement(self.data, self.namespace + "row", r=str(cell.row))
                self.rows[cell.row] = row
            self.cells[cell] = etree.Element(self.namespace + "c", r=cell.a1)
            self.rows[cell.row].insert(0, self.cells[cell])
        for row in (self.rows[number] for number in {cell.row for cell in cells}):
            row.attrib.pop("spans", "")
            row[:] = sorted(row, key=lambda c: position(c.get("r", "XFD1"), 0, 0)[1])
        if cells:
            self.data[:] = [self.rows[number] for number in sorted(self.rows)]
            self._widen(cells)

    def _widen(self, cells: list[Cell]) -> None:
        """Extend the sheet's declared range to include the new cells.

        Some programs ignore any cell that lies outside the declared range.
        """
        if self.dimension is not None:
            with suppress(ValueError):
                area = parse_area(self.dimension.get("ref", ""), self.name)
                _, rows, columns = zip(area.first, area.last, *cells, strict=True)
                area = Area(self.name, min(rows), min(columns), max(rows), max(columns))
                self.dimension.set("ref", area.a1)

    def _unshare(self, edits: Mapping[Cell, Edit]) -> None:
        """Give each cell of a shared formula its own text, if any of those cells is edited.

        A file may store a copied formula only in its first cell, so editing that cell would
        otherwise change the others.
        """
        formulas = self.model.formulas
        changed = {
            formulas[cell].origin
            for cell, edit in edits.items()
            if cell in formulas and (isinstance(edit, Constant) or edit.formula is not None)
        }
        for cell, element in self.cells.items() if changed else ():
            if cell in formulas and formulas[cell].origin in changed:
                formula = element.find(self.namespace + "f")
                if formula is not None and formula.get("t") == "shared":
                    formula.attrib.clear()
                    formula.text = escaped(formulas[cell].text_at(cell))

    def _write_for_excel(self, table: Formula) -> None:
        """Store a data table in Excel's form, if the file has it in the form of LibreOffice.

        LibreOffice writes a formula in every cell of the table, which Excel cannot calculate.
        """
        assert table.extent
        tag = self.namespace + "f"
        first = self.cells[table.origin].find(tag)
        if first is None or first.get("t") == "dataTable":
            return
        for cell in table.extent.cells():
            self.cells[cell][:] = [child for child in self.cells[cell] if child.tag != tag]
        inputs = [cell.a1 for cell in (table.row_input, table.column_input) if cell]
        settings = {"t": "dataTable", "ref": table.extent.a1}
        settings |= {"dt2D": "1" if inputs[1:] else "0", "dtr": "1" if table.row_input else "0"}
        settings |= dict(zip(("r1", "r2"), inputs, strict=False))
        self.cells[table.origin].insert(0, etree.Element(tag, settings))
        self.lost_formulas = True

    def _edit(self, element: Element, edit: Edit) -> None:
        formula = element.find(self.namespace + "f")
        element[:] = []
        element.attrib.pop("t", "")
        element.attrib.pop("vm", "")
        if isinstance(edit, Constant):
            self.lost_formulas |= formula is not None
            element.attrib.pop("cm", "")
            if edit.restyle:
                element.set("s", str(edit.restyle(int(element.get("s", "0")))))
        elif formula is not None and edit.value is None and _marks_a_member(formula):
            self.lost_formulas = True  # The spilled array has shrunk away from this cell.
        elif formula is not None:
            element.append(formula)
            if edit.formula is not None:
                formula.text = escaped(edit.formula)
            if edit.extent is not None:
                formula.set("ref", edit.extent.a1)
        if edit.value is not None:
            self._store(element, edit.value, typed_in=isinstance(edit, Constant))

    def _store(self, element: Element, value: float | str | bool, *, typed_in: bool) -> None:
        if isinstance(value, bool):
            kind, text = "b", str(int(value))
        elif isinstance(value, ExcelError):
            kind, text = "e", storable(value)
        elif isinstance(value, str):
            kind, text = "inlineStr" if typed_in else "str", escaped(value)
        else:
            kind, text = "", repr(float(value)).removesuffix(".0")
        if kind:
            element.set("t", kind)
        if kind == "inlineStr":
            inline = etree.SubElement(element, self.namespace + "is")
            etree.SubElement(inline, self.namespace + "t", {_SPACE: "preserve"}).text = text
        else:
            etree.SubElement(element, self.namespace + "v").text = text
