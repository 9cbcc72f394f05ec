"""Adds the instructions to a handout: highlighted cells, prompts, and a list of the tasks."""

from collections.abc import Sequence
from copy import deepcopy

from lxml import etree

from simbook.errors import FileError
from simbook.formula.address import Area, parse_area
from simbook.grading.keys.tasks import Task
from simbook.xlsx.package import (
    Element,
    Package,
    add_child,
    escaped,
    is_strict,
    serialized,
    with_new_part,
)

TASK_LIST = "Tasks"  # the name of the sheet that is added to a handout
_BEFORE_VALIDATIONS = """
    sheetData sheetCalcPr sheetProtection protectedRanges scenarios autoFilter sortState
    dataConsolidate customSheetViews mergeCells phoneticPr conditionalFormatting
"""
_ABOUT = (
    "Fill the green cells with dashed borders with formulas. Refer to the inputs, not to their "
    "present values. You may add helper cells. Until you finish, other cells may show errors."
)


class Styles:
    """A workbook's cell formats, to which the handout's formats can be added."""

    def __init__(self, package: Package) -> None:
        parts = package.related(package.workbook_part, "styles")
        self._root = package.xml(parts[0], holds_cells=True) if parts else etree.Element("none")
        if any(
            self._root.find("{*}" + tag) is None for tag in ("fonts", "fills", "borders", "cellXfs")
        ):
            reason = "the workbook has no cell styles; open and save it in Excel or LibreOffice"
            raise FileError(reason, package.path)
        self._part, self._copies = parts[0], dict[int, int]()
        fill, self._fill = self._new("fills", "fill")
        add_child(add_child(fill, "patternFill", patternType="solid"), "fgColor", rgb="FFE2F5DC")
        border, self._border = self._new("borders", "border")
        ends = ("start", "end") if is_strict(self._root) else ("left", "right")
        for side in (*ends, "top", "bottom"):
            add_child(add_child(border, side, style="dashed"), "color", rgb="FF3A7D2C")

    def _new(self, group: str, tag: str) -> tuple[Element, str]:
        parent = next(self._root.iterfind("{*}" + group))
        parent.set("count", str(len(parent) + 1))
        return add_child(parent, tag), str(len(parent) - 1)

    def highlighted(self, number: int) -> int:
        """Add a copy of a cell format that is green with a dashed border, for a task's cells.

        `number` is the index of the original among the workbook's formats. Returns the index of the
        copy.
        """
        if number not in self._copies:
            formats = next(self._root.iterfind("{*}cellXfs"))
            old, (new, place) = formats[min(number, len(formats) - 1)], self._new("cellXfs", "xf")
            new.attrib.update(dict(old.attrib))
            new.extend(deepcopy(child) for child in old.iterfind("{*}alignment"))
            new.attrib.update({"fillId": self._fill, "borderId": self._border})
            new.attrib.update(dict.fromkeys(("applyFill", "applyBorder", "applyProtection"), "1"))
            add_child(new, "protection", locked="0")  # editable even on a protected sheet
            self._copies[number] = int(place)
        return self._copies[number]

    def text(self, *, bold: bool) -> str:
        """Add a cell format for the text on the handout's Tasks sheet, and return its index."""
        font, font_number = self._new("fonts", "font")
        if bold:
            add_child(font, "b", val="1")
        add_child(font, "sz", val="11")
        add_child(font, "name", val="Calibri")
        style, number = self._new("cellXfs", "xf")
        style.attrib.update(
            {"numFmtId": "0", "fontId": font_number, "fillId": "0", "borderId": "0"}
        )
        style.attrib.update({"applyFont": "1", "applyAlignment": "1"})
        add_child(style, "alignment", vertical="top", wrapText="1")
        return number

    def part(self) -> dict[str, bytes]:
        return {self._part: serialized(self._root)}


def with_instructions(package: Package, styles: Styles, tasks: Sequence[Task]) -> Package:
    """Return the workbook with a prompt on each task's cells, and a sheet that lists the tasks."""
    parts = {}
    for sheet, relation in package.sheet_parts():
        if here := [task for task in tasks if task.area.sheet == sheet and task.instruction]:
            root = package.xml(relation.part, holds_cells=True)
            _add_prompts(root, here)
            parts[relation.part] = serialized(root)
    return _with_task_sheet(package.with_parts(parts), styles, tasks).with_parts(styles.part())


def _overlap(a: Area, b: Area) -> bool:
    return a.top <= b.bottom and b.top <= a.bottom and a.left <= b.right and b.left <= a.right


def _add_prompts(root: Element, tasks: Sequence[Task]) -> None:
    taken = [
        parse_area(ref, "")
        for rule in root.iter("{*}dataValidation")
        for ref in (rule.get("sqref") or rule.findtext("{*}sqref") or "").split()
    ]
    # A prompt is a data validation, and a cell can have only one, so existing ones are kept.
    tasks = [task for task in tasks if not any(_overlap(task.area, area) for area in taken)]
    rules = root.find("{*}dataValidations")
    if not tasks:
        return
    if rules is None:
        earlier = [x for x in root if str(x.tag).rpartition("}")[2] in _BEFORE_VALIDATIONS.split()]
        earlier[-1].addnext(rules := add_child(root, "dataValidations"))
    for task in tasks:
        prompt = escaped(task.instruction[:255])
        add_child(rules, "dataValidation", showInputMessage="1", prompt=prompt, sqref=task.area.a1)
    rules.set("count", str(len(rules)))


def _with_task_sheet(package: Package, styles: Styles, tasks: Sequence[Task]) -> Package:
    workbook = package.xml(package.workbook_part)
    tabs = next(workbook.iterfind("{*}sheets"))
    taken = {tab.get("name", "").casefold() for tab in tabs}
    names = (TASK_LIST, *(f"{TASK_LIST} {k + 2}" for k in range(len(taken))))
    name = next(name for name in names if name.casefold() not in taken)
    number = max(int(tab.get("sheetId", "0")) for tab in tabs) + 1
    data = serialized(_task_list(workbook.tag[1:].partition("}")[0], styles, tasks))
    package, link = with_new_part(package, f"xl/worksheets/tasks{number}.xml", "worksheet", data)
    link_key = next(str(key) for key in tabs[0].attrib if str(key).endswith("}id"))
    add_child(tabs, "sheet", name=name, sheetId=str(number)).set(link_key, link)
    return package.with_parts({package.workbook_part: serialized(workbook)})


def _task_list(namespace: str, styles: Styles, tasks: Sequence[Task]) -> Element:
    root = etree.Element(f"{{{namespace}}}worksheet", nsmap={None: namespace})  # type: ignore[dict-item]
    add_child(add_child(root, "sheetPr"), "pageSetUpPr", fitToPage="1")
    columns = add_child(root, "cols")
    for place, width in enumerate((30, 30, 8, 80), 1):
        add_child(columns, "col", min=str(place), max=str(place), width=str(width), customWidth="1")
    plain, bold, data = (
        styles.text(bold=False),
        styles.text(bold=True),
        add_child(root, "sheetData"),
    )
    rows = [("Your tasks",), (_ABOUT,), (), ("Task", "Cells", "Points", "What to do")]
    rows += [(task.title, str(task.area), f"{task.points:g}", task.instruction) for task in tasks]
    for number, texts in enumerate(rows, 1):
        lines = 1 + max((len(text) // (140 if number == 2 else 80) for text in texts), default=0)
        row = add_child(data, "row", r=str(number), ht=str(15 * lines + 2), customHeight="1")
        for letter, text in zip("ABCD", texts, strict=False):
            style = bold if number in (1, 4) else plain
            cell = add_child(row, "c", r=f"{letter}{number}", s=style, t="inlineStr")
            add_child(add_child(cell, "is"), "t", escaped(text))
    add_child(add_child(root, "mergeCells", count="1"), "mergeCell", ref="A2:D2")
    points = f"C5:C{len(rows)}"
    add_child(root, "pageSetup", orientation="landscape", fitToHeight="0")
    add_child(
        add_child(root, "ignoredErrors"), "ignoredError", sqref=points, numberStoredAsText="1"
    )
    return root
