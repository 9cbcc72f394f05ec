"""Write the pages that come from the code: functions.md and gallery.md.

python docs/generate.py              the two pages
python docs/generate.py --pictures   also the pictures (needs LibreOffice, pdftoppm and Chromium)
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import simbook
from simbook.calculation.workbook import Workbook
from simbook.course.exercises import TOPICS
from simbook.engines import formulas_engine
from simbook.functions import refused
from simbook.functions.declare import REQUIRED
from simbook.functions.families import FAMILIES, FUNCTIONS
from simbook.xlsx import libreoffice

DOCS = Path(__file__).parent
WORKBOOKS = DOCS.parent / "workbooks"
NOTICE = "<!-- Written by docs/generate.py -->"
WHOLE_SHEETS = 'pdf:calc_pdf_Export:{"SinglePageSheets":{"type":"boolean","value":"true"}}'


def signature(function):
    slots = [slot for slot in function.slots if slot.param.label]
    words = [f"{slot.name}: {slot.param.label}" for slot in slots]
    words = [
        w if slot.default is REQUIRED else f"[{w}]" for w, slot in zip(words, slots, strict=True)
    ]
    return ", ".join(words + ["…"] * bool(function.repeated))


def functions_page():
    lines = [
        NOTICE,
        "# Functions",
        "",
        "Each of Excel's functions is ours, [borrowed](#borrowed-from-formulas) or",
        "[refused](#refused). A few refuse [some arguments](compatibility.md#refused-arguments).",
        "An argument outside its stated bounds gives `#NUM!`.",
        "",
        "A † marks those whose arithmetic the `formulas` engine does with its own code.",
        "`LET`, `LAMBDA`, `ISOMITTED` and `MAP` are supported too, and so are all operators.",
    ]
    public = dict.fromkeys(f for name, f in sorted(FUNCTIONS.items()) if f.name[0].isupper())
    for title, module in FAMILIES.items():
        lines += ["", f"## {title}", "", "| Function | Arguments |", "|---|---|"]
        for function in (f for f in public if f.body.__module__ == module.__name__):
            names = ", ".join(f"`{name}`" for name in function.names if name[0].isupper())
            mark = " †" * (function.name in formulas_engine.STOCK)
            lines.append(f"| {names}{mark} | {signature(function)} |")
    lines += ["", "## Refused", "", "| Functions | Why |", "|---|---|"]
    outside = "it needs outside data. [The stored value](compatibility.md#outside-data) is used"
    reasons = {outside: " ".join(sorted(refused.OUTSIDE_DATA - {"_FV"})), **refused.REASONS}
    for reason, names in reasons.items():
        listed = ", ".join(f"`{name}`" for name in names.split())
        lines.append(f"| {listed} | {reason[0].upper()}{reason[1:]} |")
    return "\n".join([*lines, ""])


def figure(number):
    return "" if number is None else f"{round(number, 14) + 0:.8g}"


def typed(value):
    return (
        ",".join(map(typed, value))
        if isinstance(value, tuple)
        else value
        if isinstance(value, str)
        else f"{value:.10g}"
    )


def gallery_page():
    lines = [
        NOTICE,
        "# Gallery",
        "",
        "The exact mean and SD of each output are for the default parameters.",
    ]
    for topic, names in TOPICS.items():
        lines += ["", f"## {topic}"]
        for found in map(simbook.describe, names):
            name = found.name
            defaults = ", ".join(f"`{p['name']}={typed(p['default'])}`" for p in found.parameters)
            lines += ["", f"### [{name}](../../workbooks/{name}.xlsx)", "", found.summary, ""]
            lines += [f"![The first sheet of {name}](../pictures/{name}.png)", ""]
            lines += [f"Sheets: {', '.join(found.sheets)}. Parameters: {defaults}."]
            if found.presets:
                lines[-1] += f" Presets: {', '.join(found.presets)}."
            lines += ["", "| Output | Meaning | Mean | SD |", "|---|---|---|---|"]
            lines += [
                f"| `{o['name']}` | {o['label']} | {figure(o['mean'])} | {figure(o['sd'])} |"
                for o in found.outputs
            ]
            if found.corrections:
                lines += ["", "Where it departs from the course notes:", ""]
                lines += [f"- {correction}" for correction in found.corrections]
    return "\n".join([*lines, ""])


PAGES = {"reference/functions.md": functions_page, "reference/gallery.md": gallery_page}


def draw_report():
    shop = simbook.load(DOCS.parent / "workbooks/CoffeeShop.xlsx")
    with tempfile.TemporaryDirectory() as folder:
        page = shop.sensitivity("revenue").to_report(Path(folder, "report.html"))
        flags = ["headless", "hide-scrollbars", "window-size=1100,1100", f"user-data-dir={folder}"]
        flags += ["disable-background-networking", "disable-component-update"]
        flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        flags += [f"screenshot={DOCS / 'pictures/report.png'}"]
        subprocess.run(["chromium", *(f"--{flag}" for flag in flags), page], check=True)


def draw_pictures():
    names = simbook.list_exercises()
    (DOCS / "pictures").mkdir(exist_ok=True)
    # Frozen, so that a picture changes only when its workbook does.
    trials = (
        Workbook.open(WORKBOOKS / f"{name}.xlsx").recalculate(engine="numpy") for name in names
    )
    frozen = [trial.copy(freeze=True).zipped() for trial in trials]
    for name, pdf in zip(names, libreoffice.convert(frozen, WHOLE_SHEETS), strict=True):
        crop = ["-r", "72", "-W", "950", "-H", "420"]  # the first screen
        command = ["pdftoppm", "-png", "-singlefile", *crop, "-", DOCS / "pictures" / name]
        subprocess.run(command, input=pdf, check=True)


if __name__ == "__main__":
    for page, write in PAGES.items():
        (DOCS / page).write_text(write(), encoding="utf-8")
    if "--pictures" in sys.argv:
        draw_pictures()
        draw_report()
