"""Presents a simulation, a sweep or a sensitivity analysis as a web page or in a notebook."""

import base64
import hashlib
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simbook.report import curves, digits, figures, outcomes, settings, tables
from simbook.report.figures import Figure
from simbook.report.replay import replay_of
from simbook.report.tables import Result, first_run
from simbook.report.templating import page, rendered
from simbook.sensitivity.results import Drivers, SensitivityResult
from simbook.simulation.results import Output, SweepResult
from simbook.values.boxed import Array

_MOST_IN_NOTEBOOK, _MOST_ROWS_IN_NOTEBOOK = 4, 30
_MOST_VALUES = 10_000  # about how many of each output's values the page's script is given


@dataclass
class _Section:
    """The part of a page that presents one output."""

    title: str
    where: str
    output: Output
    facts: tables.Rows = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    shares: outcomes.Table | None = None
    sweep_shares: outcomes.Table | None = None
    threshold: dict[str, Any] | None = None
    sweep: tables.Rows | None = None
    sweep_figure: Figure | None = None
    drivers: Drivers | None = None
    replay: str = ""


def _section(result: Result, name: str) -> _Section:
    output = first_run(result)[name]
    section = _Section(*tables.title(name, output), output)
    if isinstance(result, SweepResult):
        section.sweep, section.sweep_figure = (
            tables.sweep_rows(result, name),
            figures.sweep(result, name),
        )
        section.sweep_shares = outcomes.sweep_table(result, name)
    else:
        section.shares = outcomes.table(output)
    if isinstance(result, SensitivityResult):
        section.drivers = result[name]
    return section


def web_page(result: Result, limits: tables.Limits = ()) -> bytes:
    """Return the HTML report, which is a single page that needs no other file."""
    run, sections = first_run(result), []
    for name in run.shown.all[: tables.MOST_CHARTED]:
        sections.append(section := _section(result, name))
        output = section.output
        section.facts = tables.facts(name, output, limits)
        if output.sd:
            drawn = (figures.histogram, figures.cumulative, figures.convergence)
            section.figures = [draw(output) for draw in drawn]
            section.threshold = _threshold(output, tables.chances(name, limits))
            section.replay = replay_of(run, output.max_trial, Path(run.path.name))
    script = rendered("threshold.js")
    return page(
        "report.html",
        **_common(result, sections, len(run)),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        file=run.path.name,
        kind="Sensitivity" if isinstance(result, SensitivityResult) else "Simulation",
        first_value=f"{result.input} = {settings.as_text(result.values[0])}"
        if isinstance(result, SweepResult)
        else "",
    )


def notebook_html(result: Result) -> str:
    """Return the HTML that a notebook displays for a result.

    The HTML contains no script, and its styles do not affect the rest of the notebook.
    """
    run = first_run(result)
    sections = [_section(result, name) for name in run.shown.in_full[:_MOST_IN_NOTEBOOK]]
    for section in sections if result is run else ():
        section.figures = [figures.histogram(section.output)] if section.output.sd else []
    return rendered("notebook.html", **_common(result, sections, _MOST_ROWS_IN_NOTEBOOK))


def output_html(output: Output) -> str:
    """Return the HTML that a notebook displays for a single output."""
    section = _Section(*tables.title(output.cell, output), output, tables.facts("", output))
    section.figures = [figures.histogram(output)] if output.sd else []
    section.shares = outcomes.table(output)
    context = {"about": "", "overview": [], "left_out": 0, "notes": [], "tables": tables}
    return rendered("notebook.html", sections=[section], **context)


def _common(result: Result, sections: list[_Section], most_rows: int) -> dict[str, Any]:
    """Return the template variables that the web page and the notebook display both use."""
    run = first_run(result)
    return {
        "about": tables.heading(result),
        "overview": tables.overview(run, run.shown.all[:most_rows])
        if not isinstance(result, SweepResult)
        else [],
        "left_out": len(run.shown.all) - len(sections),
        "notes": [note for note in tables.notes_of(result) if note != run.shown.why],
        "sections": sections,
        "tables": tables,
        "digits": digits,
    }


def _threshold(output: Output, asked: list[tuple[str, float]]) -> dict[str, Any]:
    """Return the data for the movable threshold on an output's chart in the HTML report.

    The page's script uses this dict to show how likely the output is to be beyond the threshold.
    `asked` holds the user's --above and --below thresholds. The control starts at the first of
    them, or at the median if there are none.
    """
    values, counts, is_exact = curves.steps(output, _MOST_VALUES)
    bars, style = curves.bars(output, 30), output.number_format
    width = float(bars.ends[1] / 30 - bars.ends[0] / 30) if bars.is_by_value else bars.width
    is_whole = bool((values % 1 == 0).all())
    step = 10.0 ** math.floor(math.log10(width / 10))
    step = max(step, 1.0) if is_whole else step
    median = round((output.percentiles or {})[50] / step) * step
    kind = "date" if style.is_date else "time" if style.is_moment else "number"
    return {
        "values": _packed(values),
        "counts": _packed(counts),
        "exact": int(is_exact),
        "whole": int(is_whole),
        "bar": f"{bars.width:.14g}" if bars.is_by_value else 0,
        "start": repr(asked[0][1]) if asked else f"{median:.14g}",
        "min": f"{math.floor(values[0] / step) * step:.14g}",
        "max": f"{math.ceil(values[-1] / step) * step:.14g}",
        "step": f"{step:.14g}",
        "kind": "percent" if style.is_percent else kind,
        "epoch": 24107 if style.date1904 else 25569,  # the serial number of 1970-01-01
    }


def _packed(numbers: Array) -> str:
    """Encode numbers for the page's script, as little-endian 64-bit floats in base64."""
    return base64.b64encode(numbers.astype("<f8").tobytes()).decode()
