"""Keeps a file's declared type in agreement with its suffix.

A file declares whether it is a workbook or a template, and whether it may have macros. Excel
refuses to open a file whose suffix does not match that declaration.
"""

from pathlib import Path

from simbook.errors import InputError
from simbook.xlsx.package import Element, Package, add_child, serialized

_PART = "[Content_Types].xml"
_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xltx": "application/vnd.openxmlformats-officedocument.spreadsheetml.template.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
    ".xltm": "application/vnd.ms-excel.template.macroEnabled.main+xml",
}
_CONVERTED = (".ods", ".xls", ".xlsb")


def _entry(package: Package, types: Element) -> Element:
    """Return the element of [Content_Types].xml that declares the type of the workbook part.

    If the part has only the default type for its extension, an explicit element is added.
    """
    name, content = f"/{package.workbook_part}", ""
    for entry in types:
        if entry.get("PartName", "").casefold() == name.casefold():
            return entry
        if entry.get("Extension") == name.rpartition(".")[2]:
            content = entry.get("ContentType", "")
    return add_child(types, "Override", PartName=name, ContentType=content)


def workbook_suffix(package: Package) -> str:
    """Return the suffix for saving this file as a workbook: .xlsm with macros, or else .xlsx."""
    content = _entry(package, package.xml(_PART)).get("ContentType", "")
    has_macros = "macroEnabled" in content or package.path.suffix.lower() in (".xlsm", ".xltm")
    return ".xlsm" if has_macros else ".xlsx"


def check_name_of_copy(package: Package, path: Path) -> None:
    """Check that `path` has a suffix under which Excel can open a copy of this file.

    The copy may have the matching workbook suffix. It may also keep the original's suffix, unless
    the original was converted from another format.
    """
    wanted, given = workbook_suffix(package), path.suffix.lower()
    if given not in (wanted, package.path.suffix.lower()) or given in _CONVERTED:
        raise InputError(f"the copy's name must end in {wanted}, or Excel will not open it", path)


def typed_for(package: Package, path: Path) -> Package:
    """Return the workbook file with its declared content type set to suit the name `path`.

    Excel refuses a file whose suffix, such as .xlsx or .xlsm, disagrees with the type that is
    declared inside the file.
    """
    types, wanted = package.xml(_PART), _TYPES.get(path.suffix.lower())
    entry = _entry(package, types)
    if wanted is None or wanted == entry.get("ContentType"):
        return package
    entry.set("ContentType", wanted)
    return package.with_parts({_PART: serialized(types)})
