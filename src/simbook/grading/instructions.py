"""Telling students what to do: highlighted cells, a prompt on each, and a sheet that lists them."""

from collections.abc import Sequence
from copy import deepcopy

from lxml import etree

from simbook.errors import FileError
from simbook.formula.address import Area, parse_area
from simbook.grading.tasks import Task
from simbook.xlsx.package import Element, Package, escaped, relations_part, serialized

_SHEET_PART = "xl/worksheets/simbook_tasks.xml"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_BEFORE_VALIDATIONS = """
    sheetData sheetCalcPr sheetProtection protectedRanges scenarios autoFilter sortState
    dataConsolidate customSheetViews mergeCells phoneticPr conditionalFormatting
"""
_ABOUT = (
    "Fill the green cells with dashed borders with formulas. Refer to the inputs, not to their "
    "present values. You may add helper cells. Until you finish, other cells may show errors."
)


def _add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    child = etree.SubElement(parent, parent.tag[: parent.tag.find("}") + 1] + tag, attributes)
    child.text = text
    return child


class Styles:
    """A workbook's cell formats, to which more can be added."""

    def __init__(self, package: Package) -> None:
        parts = package.related(package.workbook_part, "styles")
        self._root = package.xml(parts[0], holds_cells=True) if parts else etree.Element("none")
        if any(
            self._root.find("{*}" + tag) is None for tag in ("fonts", "fills", "borders", "cellXfs")
        ):
            raise FileError("has no cell styles; save it from Excel or LibreOffice", package.path)
        self._part, self._copies = parts[0], dict[int, int]()
        fill, self._fill = self._new("fills", "fill")
        _add(_add(fill, "patternFill", patternType="solid"), "fgColor", rgb="FFE2F5DC")
        border, self._border = self._new("borders", "border")
        for side in ("left", "right", "top", "bottom"):
            _add(_add(border, side, style="dashed"), "color", rgb="FF3A7D2C")

    def _new(self, group: str, tag: str) -> tuple[Element, str]:
        parent = next(self._root.iterfind("{*}" + group))
        parent.set("count", str(len(parent) + 1))
        return _add(parent, tag), str(len(parent) - 1)

    def highlighted(self, number: int) -> int:
        if number not in self._copies:
            formats = next(self._root.iterfind("{*}cellXfs"))
            old, (new, place) = formats[min(number, len(formats) - 1)], self._new("cellXfs", "xf")
            new.attrib.update(dict(old.attrib))  # type: ignore[arg-type]
            new.extend(deepcopy(child) for child in old.iterfind("{*}alignment"))
            new.attrib.update({"fillId": self._fill, "borderId": self._border})
            new.attrib.update(dict.fromkeys(("applyFill", "applyBorder", "applyProtection"), "1"))
            _add(new, "protection", locked="0")  # so that it can be filled on a protected sheet
            self._copies[number] = int(place)
        return self._copies[number]

    def text(self, *, bold: bool) -> str:
        font, font_number = self._new("fonts", "font")
        for tag, value in [("b", "1")] * bold + [("sz", "11"), ("name", "Calibri")]:
            _add(font, tag, val=value)
        style, number = self._new("cellXfs", "xf")
        style.attrib.update(
            {"numFmtId": "0", "fontId": font_number, "fillId": "0", "borderId": "0"}
        )
        style.attrib.update({"applyFont": "1", "applyAlignment": "1"})
        _add(style, "alignment", vertical="top", wrapText="1")
        return number

    def part(self) -> dict[str, bytes]:
        return {self._part: serialized(self._root)}


def with_instructions(package: Package, styles: Styles, tasks: Sequence[Task]) -> Package:
    parts = {}
    for sheet, relation in package.sheet_parts():
        if here := [task for task in tasks if task.area.sheet == sheet and task.instruction]:
            root = package.xml(relation.part, holds_cells=True)
            _add_prompts(root, here)
            parts[relation.part] = serialized(root)
    parts |= _task_sheet(package, styles, tasks)
    return package.with_parts(parts | styles.part())


def _overlap(a: Area, b: Area) -> bool:
    return a.top <= b.bottom and b.top <= a.bottom and a.left <= b.right and b.left <= a.right


def _add_prompts(root: Element, tasks: Sequence[Task]) -> None:
    taken = [
        parse_area(ref, "")
        for rule in root.iter("{*}dataValidation")
        for ref in (rule.get("sqref") or rule.findtext("{*}sqref") or "").split()
    ]
    # A cell can have only one validation.
    tasks = [task for task in tasks if not any(_overlap(task.area, area) for area in taken)]
    rules = root.find("{*}dataValidations")
    if rules is None and tasks:
        earlier = [x for x in root if str(x.tag).rpartition("}")[2] in _BEFORE_VALIDATIONS.split()]
        earlier[-1].addnext(rules := _add(root, "dataValidations"))
    for task in tasks if rules is not None else ():
        assert rules is not None
        prompt = escaped(task.instruction[:255])
        _add(rules, "dataValidation", showInputMessage="1", prompt=prompt, sqref=task.area.a1)
        rules.set("count", str(len(rules)))


def _task_sheet(package: Package, styles: Styles, tasks: Sequence[Task]) -> dict[str, bytes]:
    main = package.workbook_part
    workbook, links = package.xml(main), package.xml(relations_part(main))
    types, tabs = package.xml("[Content_Types].xml"), next(workbook.iterfind("{*}sheets"))
    taken = {tab.get("name", "").casefold() for tab in tabs}
    name = next(
        n for k in range(1, 999) if (n := f"Tasks {k}".removesuffix(" 1")).casefold() not in taken
    )
    link_key = next(str(key) for key in tabs[0].attrib if str(key).endswith("}id"))
    number = max(int(tab.get("sheetId", "0")) for tab in tabs) + 1
    _add(tabs, "sheet", name=name, sheetId=str(number)).set(link_key, f"simbook{number}")
    kind = link_key[1:].replace("}id", "/worksheet")
    part = _SHEET_PART.replace(".xml", f"{number}.xml")
    _add(links, "Relationship", Id=f"simbook{number}", Type=kind, Target=f"/{part}")
    _add(types, "Override", PartName=f"/{part}", ContentType=_SHEET_TYPE)
    namespace = workbook.tag[1:].partition("}")[0]
    return {
        main: serialized(workbook),
        relations_part(main): serialized(links),
        "[Content_Types].xml": serialized(types),
        part: serialized(_task_list(namespace, styles, tasks)),
    }


def _task_list(namespace: str, styles: Styles, tasks: Sequence[Task]) -> Element:
    root = etree.Element(f"{{{namespace}}}worksheet", nsmap={None: namespace})  # type: ignore[dict-item]
    _add(_add(root, "sheetPr"), "pageSetUpPr", fitToPage="1")
    columns = _add(root, "cols")
    for place, width in enumerate((30, 30, 8, 80), 1):
        _add(columns, "col", min=str(place), max=str(place), width=str(width), customWidth="1")
    plain, bold, data = styles.text(bold=False), styles.text(bold=True), _add(root, "sheetData")
    rows = [("Your tasks",), (_ABOUT,), (), ("Task", "Cells", "Points", "What to do")]
    rows += [(task.title, str(task.area), f"{task.points:g}", task.instruction) for task in tasks]
    for number, texts in enumerate(rows, 1):
        lines = 1 + max((len(text) // (140 if number == 2 else 80) for text in texts), default=0)
        row = _add(data, "row", r=str(number), ht=str(15 * lines + 2), customHeight="1")
        for letter, text in zip("ABCD", texts, strict=False):
            style = bold if number in (1, 4) else plain
            cell = _add(row, "c", r=f"{letter}{number}", s=style, t="inlineStr")
            _add(_add(cell, "is"), "t", escaped(text))
    _add(_add(root, "mergeCells", count="1"), "mergeCell", ref="A2:D2")
    points = f"C5:C{len(rows)}"
    _add(root, "pageSetup", orientation="landscape", fitToHeight="0")
    _add(_add(root, "ignoredErrors"), "ignoredError", sqref=points, numberStoredAsText="1")
    return root
