"""Generate reference/functions.md and reference/gallery.md from the code.

Run `python docs/generate.py` to write the two pages. Add `--pictures` to draw the pictures in
docs/pictures too, which needs LibreOffice, pdftoppm and Chromium.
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
    """Return a spreadsheet function's arguments as text, with the optional ones in brackets."""
    slots = [slot for slot in function.slots if slot.param.label]
    words = [f"{slot.name}: {slot.param.label}" for slot in slots]
    words = [
        w if slot.default is REQUIRED else f"[{w}]" for w, slot in zip(words, slots, strict=True)
    ]
    if function.repeated:
        words.append("…")
    return ", ".join(words)


def functions_page():
    lines = [
        NOTICE,
        "# Functions",
        "",
        "This page lists Excel's functions. simbook calculates nearly all of them itself. The rest",
        "are either [borrowed](#borrowed-from-formulas) from the `formulas` library or",
        "[refused](#refused), which means that simbook reports the cell and does not calculate it.",
        "A few functions are refused only for",
        "[certain arguments](compatibility.md#refused-arguments). `LET`, `LAMBDA`, `ISOMITTED`,",
        "`MAP` and all the operators are also supported.",
        "",
        "Optional arguments are in square brackets, and … means that more arguments may follow.",
        "An argument outside the bounds shown gives `#NUM!`. A † means that the `formulas` engine",
        "uses that library's code for the function's arithmetic. Where the result differs from",
        "simbook's only by rounding, the engine takes simbook's last digits.",
    ]
    public = dict.fromkeys(f for name, f in sorted(FUNCTIONS.items()) if f.name[0].isupper())
    for title, module in FAMILIES.items():
        lines += ["", f"## {title}", "", "| Function | Arguments |", "|---|---|"]
        for function in (f for f in public if f.body.__module__ == module.__name__):
            names = ", ".join(f"`{name}`" for name in function.names if name[0].isupper())
            mark = " †" if function.name in formulas_engine.STOCK else ""
            lines.append(f"| {names}{mark} | {signature(function)} |")
    lines += ["", "## Refused", "", "| Functions | Why |", "|---|---|"]
    outside = (
        "it needs data from outside the workbook, so simbook uses "
        "[the value saved in the file](compatibility.md#outside-data)"
    )
    reasons = {outside: " ".join(sorted(refused.OUTSIDE_DATA - {"_FV"})), **refused.REASONS}
    for reason, names in reasons.items():
        listed = ", ".join(f"`{name}`" for name in names.split())
        lines.append(f"| {listed} | {reason[0].upper()}{reason[1:]} |")
    return "\n".join([*lines, ""])


def figure(number):
    return "" if number is None else f"{round(number, 14) + 0:.8g}"


def typed(value):
    """Return a parameter's value as a user would write it after `--set NAME=`."""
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
        "These are the workbooks that `simbook build` writes. Each entry lists the parameters that",
        "you can change with `--set`, with their defaults. Its table gives the exact mean and",
        "standard deviation (SD) of each output at those defaults.",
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
                lines += ["", "This workbook differs from the course notes as follows:", ""]
                lines += [f"- {correction}" for correction in found.corrections]
    return "\n".join([*lines, ""])


PAGES = {"reference/functions.md": functions_page, "reference/gallery.md": gallery_page}


def draw_report():
    shop = simbook.load(DOCS.parent / "workbooks/CoffeeShop.xlsx")
    with tempfile.TemporaryDirectory() as folder:
        page = shop.sensitivity("revenue").to_report(Path(folder, "report.html"))
        flags = ["headless", "hide-scrollbars", "window-size=1100,1100", f"user-data-dir={folder}"]
        flags += ["disable-background-networking", "disable-component-update"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            flags.append("no-sandbox")  # Chromium's sandbox does not run as root.
        flags += [f"screenshot={DOCS / 'pictures/report.png'}"]
        subprocess.run(["chromium", *(f"--{flag}" for flag in flags), page], check=True)


def draw_pictures():
    names = simbook.list_exercises()
    (DOCS / "pictures").mkdir(exist_ok=True)
    # Freeze the random numbers, so that a picture changes only when its workbook does.
    trials = (
        Workbook.open(WORKBOOKS / f"{name}.xlsx").recalculate(engine="numpy") for name in names
    )
    frozen = [trial.copy(freeze=True).zipped() for trial in trials]
    for name, pdf in zip(names, libreoffice.convert(frozen, WHOLE_SHEETS), strict=True):
        crop = ["-r", "72", "-W", "950", "-H", "420"]  # Keep only the first screenful.
        command = ["pdftoppm", "-png", "-singlefile", *crop, "-", DOCS / "pictures" / name]
        subprocess.run(command, input=pdf, check=True)


if __name__ == "__main__":
    for page, write in PAGES.items():
        (DOCS / page).write_text(write(), encoding="utf-8")
    if "--pictures" in sys.argv:
        draw_pictures()
        draw_report()
