"""Makes the .xlsx report of a simulation, a sweep or a sensitivity analysis."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from simbook.authoring import Column, Layout, Series, Settings, Sheet
from simbook.authoring.writer import written
from simbook.report import curves, settings, tables
from simbook.report.tables import Limits, Result
from simbook.sensitivity.results import Drivers, SensitivityResult
from simbook.simulation.percentiles import PERCENTILES
from simbook.simulation.results import Output, SweepResult
from simbook.values.formats.display import NumberFormat

_TRY = (
    "to open trial K, run simbook recalc FILE --seed {} --trial K --out trial.xlsx --freeze. "
    "Add any --set options that this run used."
)
_WIDTH, _WIDEST = 14, 60  # the usual and the largest width of a column, in characters


def report_workbook(result: Result, path: Path, limits: Limits) -> bytes:
    """Return the bytes of the report, which has a summary sheet and a sheet for each output."""
    run, book = tables.first_run(result), Layout((), Settings())
    sweep = result if isinstance(result, SweepResult) else None
    about = f"{tables.heading(result)}."
    if sweep:
        if settings.is_over_range(sweep):
            first = "the first list of values"
        else:
            first = f"{sweep.input} = {settings.as_text(sweep.values[0])}"
        about += f" The summary and the distributions are for {first}."
    sampling = "" if run.sampling == "plain" else f" --sampling {run.sampling} -n {run.trials}"
    replay = _TRY.format(f"{run.seed}{sampling}")
    _summary(book.sheet("Summary", "Simulation report", about, replay), result, limits)
    charted = [name for name in run.shown.all if run[name].sd is not None]
    for number, name in enumerate(charted[: tables.MOST_CHARTED], 1):
        output, key = run[name], f"of{number}"
        title, where = tables.title(name, output)
        words = re.sub(r"[^\w.]+", " ", name if name != output.cell else title)
        tab = f"{number} {words.strip()}"[:31].strip()
        sheet = book.sheet(tab, f"{title} ({where})" if where else title, about, replay)
        above = None
        if sweep:
            above = _sweep(sheet, key, name, title, sweep)
        elif isinstance(result, SensitivityResult):
            above = _drivers(sheet, key, title, result[name])
        _distribution(sheet, key, title, output, above)
    book.finish()
    for row, output in enumerate(run.values()):
        _format_row(book, row, output.number_format)
    return written(book, path).zipped()


def _format(values: Sequence[Any]) -> str:
    """Choose a number format with about five significant digits, or General for short numbers."""
    sizes = [abs(x) for x in values if isinstance(x, float) and x]
    if all(len(f"{x:.12g}") < 8 for x in sizes):
        return "General"
    if min(sizes) < 1e-5 or max(sizes) >= 1e8:
        return "0.0000E+00"
    return "0." + "0" * min(max(4 - math.floor(math.log10(min(sizes))), 1), 6)


def _table(
    sheet: Sheet,
    name: str,
    columns: Mapping[str, Sequence[Any]],
    *,
    first_width: int = _WIDTH,
    **where: Any,
) -> Any:
    """Add a table to a sheet of the Excel report, and return the table.

    `columns` maps each header to the values under it. The columns are named c0, c1 and so on, which
    is how charts refer to them.
    """
    made = [
        Column(
            f"c{k}",
            header,
            values=values,
            format=_format(values),
            width=_WIDTH if k else first_width,
        )
        for k, (header, values) in enumerate(columns.items())
    ]
    return sheet.table(name, len(made[0].values or ()), made, **where)


def _summary(sheet: Sheet, result: Result, limits: Limits) -> None:
    run = tables.first_run(result)
    outputs = list(run.values())
    low, high = zip(*(output.ci95 or (None, None) for output in outputs), strict=True)
    columns: dict[str, Sequence[Any]] = {"Output": list(run), "Mean": [o.mean for o in outputs]}
    columns |= {"95% from": low, "95% to": high}
    for header, field in {
        **{"SD": "sd", "Standard error": "se", "Minimum": "min", "Trial of minimum": "min_trial"},
        **{"Maximum": "max", "Trial of maximum": "max_trial", "Trials with no number": "errors"},
        **({"Equivalent plain trials": "worth"} if run.sampling != "plain" else {}),
        **({"Caption": "label"} if any(output.label for output in outputs) else {}),
    }.items():
        columns[header] = [getattr(output, field) for output in outputs]
    table = _table(sheet, "summary", columns)
    columns = {"Percentiles": list(run)}
    columns |= {f"{k}%": [(o.percentiles or {}).get(k) for o in outputs] for k in PERCENTILES}
    table = _table(sheet, "percentiles", columns, below=table)
    rows = [
        (name, tables.chance(side, limit, output.number_format), found.mean, *found.ci95)
        for name, output in run.items()
        for side, limit, found in tables.probabilities(name, output, limits)
    ]
    if rows:
        headers = ["Thresholds", "Event", "Probability", "95% from", "95% to"]
        table = _table(sheet, "chances", _by_column(headers, rows), below=table)
    panel = sheet.panel(below=table)
    if notes := tables.notes_of(result):
        panel.heading("Notes", *[""] * len(PERCENTILES))
    for note in notes:
        panel.note(note)


def _format_row(book: Layout, row: int, style: NumberFormat) -> None:
    """Give one output's row of the summary a number format that suits that output.

    A format for each column would not do, because the outputs differ in their units and sizes.
    """
    levels = [f"summary.c{k}" for k in (1, 2, 3, 6, 8)]
    levels += [f"percentiles.c{k + 1}" for k in range(len(PERCENTILES))]
    for columns, own in ((levels, style), (["summary.c4", "summary.c5"], style.of_differences)):
        cells = [book.area(column).first.moved(row) for column in columns]
        entries = {cell: book.entries[cell] for cell in cells if cell in book.entries}
        values = [each.value for each in entries.values() if isinstance(each.value, float)]
        code = own.code_for(values) or _format(values)
        book.entries |= {cell: replace(each, format=code) for cell, each in entries.items()}


def _distribution(sheet: Sheet, key: str, title: str, output: Output, above: Any) -> None:
    """Add an output's histogram, cumulative curve and convergence chart to a report's sheet.

    The charts' data goes in tables whose names start with `key`. The convergence chart is placed
    under the table or chart `above`.
    """
    counts, edges = output.histogram(30)
    middles = [float(f"{middle:.12g}") for middle in (edges[:-1] + edges[1:]) / 2]
    bins = {"Middle of the bin": middles, "Trials": counts.tolist()}
    _table(sheet, f"{key}_bins", bins, workings=True)
    bars = Series("Trials", f"{key}_bins.c0", f"{key}_bins.c1", "bars")
    first = sheet.chart("Histogram", title, "Trials", bars, y_range=(0, None), beside=True)

    values, shares = curves.cumulative(output)
    curve = {"Value": values.tolist(), "Share at or below the value": shares.tolist()}
    _table(sheet, f"{key}_cdf", curve, workings=True)
    line = Series("Share", f"{key}_cdf.c0", f"{key}_cdf.c1")
    up_to = "Share of trials at or below the value"
    sheet.chart("Cumulative curve", title, up_to, line, y_range=(0, 1), below=first)

    headers = "Trials", "Mean so far", "95% from", "95% to"
    path = dict(zip(headers, (x.tolist() for x in curves.convergence(output)), strict=True))
    _table(sheet, f"{key}_path", path, workings=True)
    _mean_chart(sheet, f"{key}_path", "Convergence of the mean", "Trials", title, above)


def _mean_chart(
    sheet: Sheet, table: str, title: str, x_title: str, name: str, above: Any, x: str = "c0"
) -> Any:
    """Add a chart of an output's mean and its 95% interval to a report's sheet, and return it.

    In the table named `table`, column c1 holds the mean, c2 and c3 hold the ends of the interval,
    and column `x` holds the horizontal values. The chart goes under the block `above`, or beside
    the sheet's other content if that is None.
    """
    return sheet.chart(
        title,
        x_title,
        f"Mean of {name}",
        Series("Mean", f"{table}.{x}", f"{table}.c1"),
        Series("95% from", f"{table}.{x}", f"{table}.c2", "dashed"),
        Series("95% to", f"{table}.{x}", f"{table}.c3", "dashed"),
        below=above,
        beside=above is None,
    )


def _by_column(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    return dict(zip(headers, zip(*rows, strict=True), strict=True))


def _sweep(sheet: Sheet, key: str, name: str, title: str, sweep: SweepResult) -> Any:
    """Add a table and a chart of an output's mean at each swept value, and return the chart."""
    rows = []
    values = settings.as_cells(sweep)
    for point, (value, run) in enumerate(zip(values, sweep.runs, strict=True)):
        output, change = run[name], sweep.difference(name, point)
        changes = (change.mean, *change.ci95) if change else (None,) * 3
        rows.append((value, output.mean, *(output.ci95 or (None, None)), *changes, output.errors))
    headers = [f"{sweep.input} set to", "Mean", "95% from", "95% to", "Change from the first"]
    headers += ["Change, 95% from", "Change, 95% to", "Trials with no number"]
    columns, x, x_title, width = _by_column(headers, rows), "c0", sweep.input, _WIDTH
    if settings.is_over_range(sweep):
        # A list cannot be placed on an axis, so the chart uses its number.
        x, x_title = f"c{len(columns)}", "List number"
        columns[x_title] = [float(point + 1) for point in range(len(rows))]
        width = min(max(_WIDTH, *(len(str(value)) for value in values)), _WIDEST)
    table = _table(sheet, f"{key}_sweep", columns, first_width=width)
    return _mean_chart(sheet, f"{key}_sweep", f"Sweep of {sweep.input}", x_title, title, table, x)


def _drivers(sheet: Sheet, key: str, title: str, drivers: Drivers) -> Any:
    """Add one output's sensitivity analysis to a report's sheet, as tables and charts.

    They show how much each group of random cells and each input affects the output. The last chart
    is returned, so that more can be placed below it. The result is None if nothing has an effect.
    """
    above, draws, inputs = None, f"{key}_draws", f"{key}_inputs"
    rows: list[Sequence[Any]] = [
        (x.label or x.cells, x.cells, x.total, *x.ci95) for x in drivers.draws
    ]
    if rows:
        headers = ["Draws", "Cells", "Share of the variance", "95% from", "95% to"]
        above = _table(sheet, draws, _by_column(headers, rows))
    base = drivers.output.mean or 0.0
    rows = [
        (
            x.label or x.cell,
            x.cell,
            x.low,
            x.high,
            *means,
            *(None if y is None else y - base for y in means),
        )
        for x in drivers.inputs
        for means in [(x.mean_low, x.mean_high)]
    ]
    if rows:
        headers = ["Input", "Cell", "Lower", "Higher", "Mean when lower", "Mean when higher"]
        headers += ["Change when lower", "Change when higher"]
        above = _table(sheet, inputs, _by_column(headers, rows), below=above)
    if drivers.draws:
        bars = Series("Share", f"{draws}.c0", f"{draws}.c2", "bars")
        heading = "Which randomness matters"
        above = sheet.chart(
            heading, "Draws", "Share of the variance", bars, y_range=(0, 1), below=above
        )
        above.on_its_side = True
    if drivers.inputs:
        low = Series("10% lower", f"{inputs}.c0", f"{inputs}.c6", "bars", "E69F00")
        high = Series("10% higher", f"{inputs}.c0", f"{inputs}.c7", "bars", "1F5FA8")
        change = f"Change in the mean of {title}"
        above = sheet.chart("Which inputs matter", "Input", change, low, high, below=above)
        above.on_its_side = True
    return above
