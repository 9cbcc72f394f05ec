"""Makes the .xlsx report of a simulation, a sweep or a sensitivity analysis."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from simbook.authoring import Column, Layout, Series, Settings, Sheet
from simbook.authoring.writer import written
from simbook.formula.address import Cell
from simbook.report import curves, digits, outcomes, settings, tables
from simbook.report.tables import Limits, Result
from simbook.sensitivity.results import Drivers, SensitivityResult
from simbook.simulation.percentiles import PERCENTILES
from simbook.simulation.results import Output, SweepResult, is_in_words
from simbook.values.formats.display import NumberFormat

_TRY = (
    "to open trial K, run simbook recalc FILE --seed {} --trial K --out trial.xlsx --freeze "
    "--engine numpy. Add any --set options that this run used."
)
_WIDTH, _WIDEST = 14, 60  # the usual and the largest width of a column, in characters
_ENDS = ["95% from", "95% to"]
_CHANGES = ["Change from the first", "Change, 95% from", "Change, 95% to"]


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
    charted = [
        name for name in run.shown.all if run[name].sd is not None or _shares_of(result, name)
    ]
    styles = {("chances", 2): digits.PLAIN, ("outcomes", 2): digits.PERCENT}
    for number, name in enumerate(charted[: tables.MOST_CHARTED], 1):
        output, key = run[name], f"of{number}"
        styles |= {(f"{key}_sweep", 1): output.number_format, (f"{key}_draws", 2): digits.PERCENT}
        styles[f"{key}_sweep", 4] = output.number_format.of_differences
        styles |= {(f"{key}_shares", column): digits.PERCENT for column in (1, 4)}
        title, where = tables.title(name, output)
        words = re.sub(r"[^\w.]+", " ", name if name != output.cell else title)
        tab = f"{number} {words.strip()}"[:31].strip()
        sheet = book.sheet(tab, f"{title} ({where})" if where else title, about, replay)
        above = None
        if sweep and any(each[name].sd is not None for each in sweep.runs):
            above = _sweep(sheet, key, name, title, sweep)
        elif isinstance(result, SensitivityResult) and tables.has_effects(result[name]):
            above = _drivers(sheet, key, title, result[name])
        if shares := _shares_of(result, name):
            above = _shares(sheet, f"{key}_shares", title, shares, above)
        if output.sd is not None:
            _distribution(sheet, key, title, output, above)
    book.finish()
    for row, output in enumerate(run.values()):
        _format_row(book, row, output)
    _format_estimates(book, styles)
    return written(book, path).zipped()


def _shares_of(result: Result, name: str) -> outcomes.Table | None:
    if isinstance(result, SweepResult):
        return outcomes.sweep_table(result, name)
    return outcomes.table(tables.first_run(result)[name])


def _shares(sheet: Sheet, name: str, title: str, shares: outcomes.Table, above: Any) -> Any:
    """Add a table and a bar chart of the shares of an output's texts, and return the chart."""
    headers = [", ".join(shares.headers).replace("outcome", "Outcome", 1), "Share", *_ENDS]
    rows = [[", ".join(x.labels), x.share.mean, *x.share.ci95] for x in shares.rows]
    if shares.has_changes:
        headers += _CHANGES
        for row, each in zip(rows, shares.rows, strict=True):
            row += (each.change.mean, *each.change.ci95) if each.change else (None,) * 3
    columns = _by_column(headers, rows)
    table = _table(sheet, name, columns, first_width=_width(columns[headers[0]]), below=above)
    bars = Series("Share", f"{name}.c0", f"{name}.c1", "bars")
    chart = sheet.chart(
        "Share of each outcome", title, "Share", bars, y_range=(0, None), below=table
    )
    chart.on_its_side = True
    return chart


def _width(values: Sequence[Any]) -> int:
    return min(max(_WIDTH, *(len(str(value)) for value in values)), _WIDEST)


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
    if any(natures := [tables.nature(output) or None for output in outputs]):
        columns["What it is"] = natures
    if any(map(is_in_words, outputs)):  # words are such an output's results, and no fault
        columns["Trials with no number"] = [None if is_in_words(o) else o.errors for o in outputs]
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
    shares = [
        (name, row.labels[0], row.share.mean, *row.share.ci95)
        for name, output in run.items()
        if (listed := outcomes.table(output))
        for row in listed.rows
    ]
    if shares:
        headers = ["Outcomes", "Outcome", "Share", *_ENDS]
        table = _table(sheet, "outcomes", _by_column(headers, shares), below=table)
    panel = sheet.panel(below=table)
    if notes := tables.notes_of(result):
        panel.heading("Notes", *[""] * len(PERCENTILES))
    for note in notes:
        panel.note(note)


def _format_row(book: Layout, row: int, output: Output) -> None:
    """Give one output's row of the summary a number format that suits that output.

    A format for each column would not do, because the outputs differ in their units and sizes.
    """
    style, plain = output.number_format, digits.plain_margin(output)
    _format_cells(book, "summary", row, (1, 2, 3), style, digits.margin(output.ci95))
    _format_cells(book, "summary", row, [4], style.of_differences, plain)
    _format_cells(book, "summary", row, [5], style.of_differences, output.se)
    values = {("summary", 6): output.min, ("summary", 8): output.max}
    for column, percent in enumerate(PERCENTILES if output.percentiles else (), 1):
        values["percentiles", column] = output.percentiles[percent]
    for (table, column), value in values.items():
        margin = min(plain, abs(value) / 10) if plain and value and value % 1 else None
        _format_cells(book, table, row, [column], style, margin)


def _format_estimates(book: Layout, styles: Mapping[tuple[str, int], NumberFormat]) -> None:
    """Show each estimate in some tables with the decimals that its interval supports.

    A key of `styles` is a table's name and the column of its estimates. The next two columns hold
    the intervals. A table or a column that the report lacks is skipped.
    """
    for (name, column), style in styles.items():
        table = book.tables.get(name)
        for row in range(table.rows if table and column < len(table.columns) else 0):
            columns = range(column, column + 3)
            found = [each.value for each in _numbers_in(book, name, row, columns).values()]
            margin = digits.margin((found[1], found[2])) if len(found) == 3 else None
            _format_cells(book, name, row, columns, style, margin)


def _numbers_in(book: Layout, table: str, row: int, columns: Sequence[int]) -> dict[Cell, Any]:
    """Return the entries that hold numbers among some columns of one row of a table."""
    cells = [book.area(f"{table}.c{column}").first.moved(row) for column in columns]
    entries = {cell: book.entries[cell] for cell in cells if cell in book.entries}
    return {cell: each for cell, each in entries.items() if isinstance(each.value, float)}


def _format_cells(
    book: Layout,
    table: str,
    row: int,
    columns: Sequence[int],
    style: NumberFormat,
    margin: float | None,
) -> None:
    """Give some cells of one row the format `style`, with the decimals that `margin` supports."""
    entries = _numbers_in(book, table, row, columns)
    if values := [each.value for each in entries.values()]:
        code = style.code_to(values[0], margin) or style.code_for(values) or _format(values)
        book.entries.update({cell: replace(each, format=code) for cell, each in entries.items()})


def _distribution(sheet: Sheet, key: str, title: str, output: Output, above: Any) -> None:
    """Add an output's histogram, cumulative curve and convergence chart to a report's sheet.

    The charts' data goes in tables whose names start with `key`. The convergence chart is placed
    under the table or chart `above`.
    """
    found, units = curves.bars(output, 30), f"{tables.unit(output).title()}s"
    middles = [float(f"{middle:.14g}") for middle in found.middles]
    bins = {"Value" if found.is_by_value else "Middle of the bin": middles}
    bins[units] = found.counts.tolist()
    _table(sheet, f"{key}_bins", bins, workings=True)
    bars = Series(units, f"{key}_bins.c0", f"{key}_bins.c1", "bars")
    first = sheet.chart("Histogram", title, units, bars, y_range=(0, None), beside=True)

    values, shares = curves.cumulative(output)
    curve = {"Value": values.tolist(), "Share at or below the value": shares.tolist()}
    _table(sheet, f"{key}_cdf", curve, workings=True)
    line = Series("Share", f"{key}_cdf.c0", f"{key}_cdf.c1")
    up_to = f"Share of {units.lower()} at or below the value"
    sheet.chart("Cumulative curve", title, up_to, line, y_range=(0, 1), below=first)

    headers = units, "Mean so far", "95% from", "95% to"
    path = dict(zip(headers, (x.tolist() for x in curves.convergence(output)), strict=True))
    _table(sheet, f"{key}_path", path, workings=True)
    _mean_chart(sheet, f"{key}_path", "Convergence of the mean", units, title, above)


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
    headers = [f"{sweep.input} set to", "Mean", *_ENDS, *_CHANGES]
    headers.append(f"{tables.unit(sweep.runs[0][name]).title()}s with no number")
    columns, x, x_title, width = _by_column(headers, rows), "c0", sweep.input, _WIDTH
    if settings.is_over_range(sweep):
        # A list cannot be placed on an axis, so the chart uses its number.
        x, x_title = f"c{len(columns)}", "List number"
        columns[x_title] = [float(point + 1) for point in range(len(rows))]
        width = _width(values)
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
