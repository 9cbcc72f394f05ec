"""Writes a finished layout as a workbook, using openpyxl."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.formatting.rule import Rule
from openpyxl.packaging.custom import StringProperty
from openpyxl.styles import Alignment
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from simbook.authoring import sizes, style
from simbook.authoring.blocks import Block, Chart, Entry, Role, Table
from simbook.authoring.charts import native_chart
from simbook.authoring.layout import Layout, Sheet
from simbook.authoring.parameters import Parameter
from simbook.authoring.saving import bytes_of
from simbook.formula.address import Area, Cell, column_letters, quoted
from simbook.formula.scalars import Scalar
from simbook.xlsx.package import Package, escaped, serialized, unzip
from simbook.xlsx.strings import with_shared_strings

_TEXT_WIDTH = 172  # in characters, so that the text at the top wraps within the first screen
_PRINTED_ROWS = 42  # printing stops at this row, unless a panel or chart reaches further
_FONT_ORDER = "b i strike condense extend outline shadow u vertAlign sz color name family"
_EPOCH = datetime(2000, 1, 1)  # a fixed date, so that every build gives the same bytes
_WRAPPED = Alignment(vertical="top", wrap_text=True)
_WORKINGS = "Workings for charts and checks. A height of −9 keeps a point off its chart."


def written(
    book: Layout,
    path: Path,
    properties: Mapping[str, str] | None = None,
    *,
    with_tasks: bool = False,
) -> Package:
    """Return the layout as an .xlsx package in memory. Its formulas have no stored values yet.

    `properties` become custom document properties. With `with_tasks`, each task gets a defined name
    that starts with "task_". Nothing is written to `path`.
    """
    workbook: Any = Workbook()
    workbook.remove(workbook.active)
    for named in style.named_styles():
        workbook.add_named_style(named)
    sheets = {sheet.name: workbook.create_sheet(sheet.name) for sheet in book.sheets}
    for cell, entry in book.entries.items():
        target = sheets[cell.sheet].cell(cell.row, cell.column)
        _write_entry(target, entry, book.formula(cell), book.is_array_formula(cell))
    for sheet in book.sheets:
        _arrange(sheets[sheet.name], sheet)
    for name, area in book.inputs.items():
        sheets[area.sheet].add_data_validation(_validation(book.parameter(name), area))
    for name, area in book.names.items():
        workbook.defined_names.add(_defined_name(name, area))
    for name, task in book.tasks.items() if with_tasks else ():
        workbook.defined_names.add(_defined_name(f"task_{name}", task.area, task.instruction))
    for name, text in (properties or {}).items():
        workbook.custom_doc_props.append(StringProperty(name, text))
    workbook.properties.title, workbook.properties.creator = book.sheets[0].texts[0], "simbook"
    workbook.properties.created = workbook.properties.modified = _EPOCH

    package = with_shared_strings(unzip(bytes_of(workbook), path))
    return _with_digits_allowed(_with_fonts_in_order(package), book)


def _defined_name(name: str, area: Area, comment: str | None = None) -> DefinedName:
    return DefinedName(name, comment, attr_text=f"{quoted(area.sheet)}!{area.absolute}")


def _type_in(cell: Any, value: Scalar) -> None:
    """Put a constant in a cell, keeping text as text even if it starts with "="."""
    cell.value = escaped(value) if isinstance(value, str) else value
    if isinstance(value, str):
        cell.data_type = "s"  # or openpyxl would make a formula of "=..."


def _write_entry(cell: Any, entry: Entry, formula: str | None, is_array: bool) -> None:
    cell.style = style.style_name(entry.role)
    cell.number_format = entry.format
    if formula is None:
        _type_in(cell, entry.value)
    elif is_array:
        cell.value = ArrayFormula(cell.coordinate, f"={formula}")
    else:
        cell.value = f"={formula}"


def _arrange(page: Worksheet, sheet: Sheet) -> None:
    """Add a sheet's headings, charts and conditional formats, and set its sizes and printing."""
    widths = sizes.column_widths(sheet)
    for column, width in widths.items():
        page.column_dimensions[column_letters(column)].width = round(width, 1)
    _head(page, sheet, widths)
    for block in sheet.blocks:
        if isinstance(block, Chart):
            page.add_chart(native_chart(sheet.book, block))
        elif isinstance(block, Table):
            _fit_table(page, block, widths)
        else:
            _fit_text(page, block, widths)
    for mark in sheet.marks:
        rule = Rule("expression", formula=[sheet.book.condition(mark)], dxf=style.marked(mark.look))
        page.conditional_formatting.add(sheet.book.area(mark.cells).a1, rule)
    page.freeze_panes = f"A{2 if sheet.is_notes else sheet.header_row + 1}"
    page.sheet_view.showGridLines = False
    _set_up_printing(page, sheet)


def _printed(sheet: Sheet) -> list[Block]:
    return [block for block in sheet.blocks if not (isinstance(block, Table) and block.workings)]


def _set_up_printing(page: Any, sheet: Sheet) -> None:
    """Set a model's sheet to print on one page, cutting a long table short if necessary.

    The Notes sheet is one page wide, and as many pages long as it needs.
    """
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    page.page_setup.orientation = "portrait" if sheet.is_notes else "landscape"
    page.page_setup.fitToWidth, page.page_setup.fitToHeight = 1, 0 if sheet.is_notes else 1
    page.page_margins.left = page.page_margins.right = 0.4
    page.page_margins.top, page.page_margins.bottom, page.page_margins.footer = 0.5, 0.6, 0.3
    page.oddFooter.left.text = "&F: &A"
    if not (blocks := _printed(sheet)):
        return
    bottom = max(block.extent.bottom for block in blocks)
    others = (block.extent.bottom for block in blocks if not isinstance(block, Table))
    cut = max([_PRINTED_ROWS, *others])
    if bottom > cut + 8 and not sheet.is_notes:
        page.oddFooter.right.text = (
            f"The table goes on to row {bottom:,}. The results use all of it."
        )
        bottom = cut
    right = max(block.extent.right for block in blocks)
    page.print_area = f"A1:{Cell(sheet.name, bottom, right).a1}"


def _make_room(page: Worksheet, row: int, lines: int) -> None:
    if lines > 1:
        height = page.row_dimensions[row].height or 0
        page.row_dimensions[row].height = max(height, lines * sizes.LINE + 1)


def _wrap_across(
    page: Worksheet,
    first: Cell,
    columns: int,
    text: str,
    widths: Mapping[int, float],
    rows: int = 1,
) -> None:
    """Merge cells so that a text wraps across them, and make the row tall enough for it."""
    page.cell(first.row, first.column).alignment = _WRAPPED
    if columns > 1:
        page.merge_cells(f"{first.a1}:{first.moved(rows - 1, columns - 1).a1}")
    room = sum(widths.get(first.column + across, 9) for across in range(columns))
    _make_room(page, first.row, sizes.lines_needed(text, room) - rows + 1)


def _head(page: Worksheet, sheet: Sheet, widths: Mapping[int, float]) -> None:
    """Write the title and the lines of text at the top of a sheet."""
    columns, last = 1, max((block.extent.right for block in _printed(sheet)), default=1)
    while columns < last and sum(list(widths.values())[: columns + 1]) <= _TEXT_WIDTH:
        columns += 1
    for row, text in enumerate(sheet.texts, 1):
        cell = page.cell(row, 1)
        _type_in(cell, text)
        cell.style = style.TITLE if row == 1 else style.ABOUT
        if row > 1:
            _wrap_across(page, Cell(sheet.name, row, 1), columns, text, widths)
    for block in [block for block in sheet.blocks if block not in _printed(sheet)][:1]:
        cell = page.cell(len(sheet.texts), block.corner.column, _WORKINGS)
        cell.style = style.style_name(Role.NOTE)
    page.row_dimensions[1].height = 22
    used = {cell.row for cell in sheet.book.entries if cell.sheet == sheet.name}
    for row in set(range(len(sheet.texts) + 1, sheet.header_row)) - used:
        page.row_dimensions[row].height = 6


def _fit_table(page: Worksheet, table: Table, widths: Mapping[int, float]) -> None:
    for across, column in enumerate(table.columns):
        _, row, place = table.corner.moved(0, across)
        page.cell(row, place).alignment = Alignment("right", "center", wrap_text=True)
        _make_room(page, row, sizes.lines_needed(str(column.header), (widths[place] - 0.5) / 1.05))


def _fit_text(page: Worksheet, block: Block, widths: Mapping[int, float]) -> None:
    for down, across, entry in block.entries():
        cell = block.corner.moved(down, across)
        if entry.span:
            rows = 2 if sizes.takes_two_rows(block, down) else 1
            _wrap_across(page, cell, entry.span, str(entry.value), widths, rows)
        elif across and entry.role is Role.HEADER:
            page.cell(cell.row, cell.column).alignment = style.RIGHT


def _validation(parameter: Parameter, area: Area) -> DataValidation:
    low = parameter.at_least if parameter.above is None else parameter.above
    high = parameter.at_most if parameter.below is None else parameter.below
    rule = DataValidation("whole" if parameter.whole else "decimal", sqref=area.a1)
    if parameter.choices:
        rule.type, rule.formula1 = (
            "list",
            '"' + ",".join(parameter.choices).replace('"', '""') + '"',
        )
    elif high is None and low is not None:
        rule.operator = "greaterThanOrEqual" if parameter.above is None else "greaterThan"
        rule.formula1 = f"{low:.17g}"
    elif low is None and high is not None:
        rule.operator = "lessThanOrEqual" if parameter.below is None else "lessThan"
        rule.formula1 = f"{high:.17g}"
    elif low is not None and high is not None:
        rule.operator, rule.formula1, rule.formula2 = "between", f"{low:.17g}", f"{high:.17g}"
    else:
        rule.operator, rule.formula1 = "greaterThan", "-1E+307"  # any number, but no text
    rule.prompt = rule.error = parameter.prompt
    rule.showInputMessage = rule.showErrorMessage = True
    return rule


def _with_fonts_in_order(package: Package) -> Package:
    """Sort the XML elements of each font into the schema's order, which openpyxl does not do."""
    styles, order = package.xml("xl/styles.xml"), _FONT_ORDER.split()
    for font in styles.iter("{*}font"):
        tags = {element: element.tag.rpartition("}")[2] for element in font}
        font[:] = sorted(
            font, key=lambda e: order.index(tags[e]) if tags[e] in order else len(order)
        )
    return package.with_parts({"xl/styles.xml": serialized(styles)})


def _with_digits_allowed(package: Package, book: Layout) -> Package:
    """Turn off Excel's "number stored as text" warning for the cells that are formatted as text.

    openpyxl cannot write this setting, so it is added to the sheet's XML.
    """
    for sheet, relation in package.sheet_parts():
        texts = [
            c.a1 for c, entry in book.entries.items() if c.sheet == sheet and entry.format == "@"
        ]
        if texts:
            root = package.xml(relation.part, holds_cells=True)
            namespace = root.tag.removesuffix("worksheet")
            ignored = root.makeelement(f"{namespace}ignoredErrors")
            settings = {"sqref": " ".join(texts), "numberStoredAsText": "1"}
            ignored.append(root.makeelement(f"{namespace}ignoredError", settings))
            # The schema puts ignoredErrors before the drawing.
            root.insert(len(root) - 1 if root[-1].tag.endswith("drawing") else len(root), ignored)
            package = package.with_parts({relation.part: serialized(root)})
    return package
