"""Maintains the shared strings table, where Excel stores the text of a workbook's cells."""

from collections.abc import Iterator

from lxml import etree

from simbook.xlsx.package import Element, Package, add_child, serialized, with_new_part


def _sheets(package: Package) -> Iterator[tuple[str, Element]]:
    for _, relation in package.sheet_parts():
        if relation.kind == "worksheet":
            yield relation.part, package.xml(relation.part, holds_cells=True)


def with_shared_strings(package: Package) -> Package:
    """Return the package with the text stored inside cells moved to the shared strings table.

    Excel would otherwise restructure the file when it opens it.
    """
    main = package.workbook_part
    if not package.related(main, "sharedStrings"):
        namespace = etree.QName(package.xml(main)).namespace
        empty = f'<sst xmlns="{namespace}"/>'.encode()
        package = with_new_part(package, "xl/sharedStrings.xml", "sharedStrings", empty)[0]
    part = package.related(main, "sharedStrings")[0]
    table, numbers, parts = package.xml(part, holds_cells=True), dict[bytes, int](), {}
    count = len(table.findall("{*}si"))
    for name, root in _sheets(package):
        for text in (inline := list(root.iter("{*}is"))):
            cell, spelling = text.getparent(), etree.tostring(text)
            assert cell is not None
            if spelling not in numbers:
                numbers[spelling] = count + len(numbers)
                add_child(table, "si").extend(list(text))
            cell.remove(text)
            cell.set("t", "s")
            add_child(cell, "v", str(numbers[spelling]))
        if inline:
            parts[name] = serialized(root)
    for total in ("count", "uniqueCount"):
        table.attrib.pop(total, "")
    return package.with_parts({**parts, part: serialized(table)})


def without_unused_strings(package: Package) -> Package:
    """Return the package with every shared string that no cell uses erased.

    Without this step, the text of a cell that was emptied could still be found in the file.
    """
    for part in package.related(package.workbook_part, "sharedStrings"):
        cells = (cell for _, root in _sheets(package) for cell in root.iter("{*}c"))
        used = {cell.findtext("{*}v") for cell in cells if cell.get("t") == "s"}
        table = package.xml(part, holds_cells=True)
        for number, item in enumerate(table.iterfind("{*}si")):
            if str(number) not in used:
                item.clear()
                add_child(item, "t")
        package = package.with_parts({part: serialized(table)})
    return package
