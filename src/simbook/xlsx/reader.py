"""Reads a workbook file into a `Model` of its cells, formulas and names."""

from pathlib import Path
from xml.parsers import expat

from lxml import etree

from simbook import limits
from simbook.errors import FileError, LibreOfficeError, LimitError
from simbook.formula.address import parse_area
from simbook.xlsx import libreoffice
from simbook.xlsx.cells import TRUE, SharedStrings, SheetCells
from simbook.xlsx.model import DefinedName, ExcelTable, Model
from simbook.xlsx.multiple_operations import gather_data_tables
from simbook.xlsx.package import (
    Element,
    OtherFormatError,
    Package,
    link_id,
    read_bytes,
    unescaped,
    unzip,
)


def open_package(path: Path, data: bytes | None = None) -> Package:
    """Unzip a workbook, first converting it with LibreOffice if it is in another format.

    If `data` is given, it is used as the file's content, and `path` is not read.
    """
    data = read_bytes(path) if data is None else data
    try:
        return unzip(data, path)
    except OtherFormatError as other:
        try:
            return unzip(libreoffice.convert([data])[0], path)
        except LibreOfficeError as error:
            reason = (
                f"{other.reason}, which can only be read through LibreOffice, but {error.reason}; "
                "you can also save the file as .xlsx"
            )
            raise FileError(reason, path) from None


def read_model(package: Package) -> Model:
    """Read the cells, formulas, names and settings of an unzipped workbook."""
    try:
        return _read(package)
    except LimitError as error:
        raise LimitError(error.reason, package.path) from None
    except (expat.ExpatError, etree.XMLSyntaxError, ValueError, LookupError) as error:
        raise FileError(f"the file is damaged: {str(error)[:120]}", package.path) from None


def _read(package: Package) -> Model:
    main = package.workbook_part
    workbook = package.xml(main)
    model = Model(
        package.path,
        date1904=_setting(workbook, "workbookPr", "date1904") in TRUE,
        iterative=_setting(workbook, "calcPr", "iterate") in TRUE,
        precision_as_displayed=_setting(workbook, "calcPr", "fullPrecision") in ("0", "false"),
        properties=_properties(package),
    )
    tabs = list(package.sheet_parts())
    sheets = {name: found.part for name, found in tabs if found.kind == "worksheet"}
    if not sheets or len({name.casefold() for name, _ in tabs}) < len(tabs):
        raise ValueError("the workbook has no worksheet, or two of its sheets have the same name")
    # Count the values first, so that a huge file is refused before time is spent reading it.
    limits.CELLS.check(sum(package.data(part).count(b"</v>") for part in sheets.values()))

    model.tabs += [name for name, _ in tabs]
    strings = SharedStrings()
    for part in package.related(main, "sharedStrings")[:1]:
        strings.read(package.data(part))
    for sheet, part in sheets.items():
        model.sheets.append(sheet)
        SheetCells(model, sheet, strings.strings).read(package.data(part))
        for table in package.related(part, "table"):
            _add_table(model, sheet, package.xml(table))
    for element in workbook.iterfind("{*}definedNames/{*}definedName"):
        _add_name(model, element, [name for name, _ in tabs])
    relations = package.relations(main)
    for number, link in enumerate(workbook.iterfind("{*}externalReferences/*"), 1):
        if link_id(link) in relations:
            _add_linked_copies(model, package, relations[link_id(link)].part, f"[{number}]")
    _separate_array_results(model)
    gather_data_tables(model)
    return model


def _setting(workbook: Element, tag: str, attribute: str) -> str | None:
    element = workbook.find("{*}" + tag)
    return None if element is None else element.get(attribute)


def _properties(package: Package) -> dict[str, str]:
    return {
        element.get("name", ""): element[0].text or ""
        for part in package.related("", "custom-properties")
        if part in package.parts
        for element in package.xml(part).iterfind("{*}property")
        if len(element)
    }


def _add_name(model: Model, element: Element, tabs: list[str]) -> None:
    name, place = element.get("name", ""), element.get("localSheetId")
    scope = None if place is None else tabs[int(place)]
    if not name.lower().startswith(("_xlfn.", "_xlpm.", "_xleta.", "_xlchart.")):
        text = unescaped(element.text or "").removeprefix("=")
        comment = unescaped(element.get("comment", ""))
        model.names[scope, name.upper()] = DefinedName(name, scope, text, comment)


def _add_table(model: Model, sheet: str, table: Element) -> None:
    area = parse_area(table.get("ref", ""), sheet)
    columns = table.iterfind("{*}tableColumns/{*}tableColumn")
    model.tables[(table.get("displayName") or table.get("name", "")).upper()] = ExcelTable(
        area,
        tuple(unescaped(column.get("name", "")) for column in columns),
        int(table.get("headerRowCount", "1")),
        int(table.get("totalsRowCount", "0")),
    )
    if table.find("{*}autoFilter/{*}filterColumn/*") is not None:
        model.filters.setdefault(sheet, []).append(area)


def _add_linked_copies(model: Model, package: Package, part: str, book: str) -> None:
    """Add to the model the cell values that Excel cached from another, linked workbook.

    The linked workbook itself is never opened.
    """
    link = package.xml(part, holds_cells=True)
    sheets = [book + sheet.get("val", "") for sheet in link.iterfind(".//{*}sheetName")]
    SheetCells(model, "", sheets).read(package.data(part))
    copied = {cell.sheet for cell in model.constants}
    if "" in copied:
        raise ValueError(
            "the values saved from a linked workbook do not say which of its sheets they are on"
        )
    model.linked_sheets += [sheet for sheet in dict.fromkeys(sheets) if sheet in copied]


def _separate_array_results(model: Model) -> None:
    """Move the values in each array formula's range from the constants to the stored results.

    In the file, only an array's first cell has the formula, so its other cells look like constants.
    """
    extents = [formula.extent for formula in model.formulas.values() if formula.extent]
    limits.CELLS.check(sum(extent.size for extent in extents))
    for extent in extents:
        for cell in extent.cells():
            if cell in model.constants:
                model.stored[cell] = model.constants.pop(cell)
            elif cell != extent.first and cell in model.formulas:
                raise ValueError(
                    f"{cell} has its own formula but lies inside an array formula's range"
                )
