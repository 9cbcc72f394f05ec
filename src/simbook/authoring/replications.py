"""The Replications sheet, which stores many trials so that students can see their distribution."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from simbook.authoring.blocks import Chart, Column, Series
from simbook.authoring.exercise import Cdf
from simbook.authoring.layout import Layout, Sheet
from simbook.authoring.panel import Panel
from simbook.authoring.parts import REBUILD
from simbook.authoring.style import NAVY, SERIES_COLOURS
from simbook.simulation.results import round_edges
from simbook.values.boxed import Array

SHEET = "Replications"
TRIALS = 1000
_MOST_BARS = 30


def add_replications(
    book: Layout, trials: Mapping[str, Array], cdfs: Mapping[str, Cdf], seed: int
) -> None:
    """Add the Replications sheet to a finished layout.

    `trials` holds each output's simulated values, and `cdfs` holds the exact cumulative
    distribution functions of the outputs for which they are known.
    """
    labels = {name: book.label(name) for name in trials}
    sheet = book.sheet(
        SHEET,
        f"{TRIALS:,} replications",
        f"The runs on the right are stored numbers, from seed {seed}, so F9 and new inputs do not "
        "change them. The dark bar holds the live run.",
        "press F9, and watch the dark bar move. How often is the live run outside the middle 95%?",
        answer="About one time in 20, or less often where many runs tie. That range is for one "
        f"run. The mean of all {TRIALS:,} is known about 30 times as closely.",
    )
    panel = sheet.panel()
    _add_summary(panel, labels)
    if book.inputs:
        _add_inputs(book, sheet, panel)
    charts: list[Chart] = []
    for name, values in trials.items():
        above = charts[-2] if charts[1:] else None  # the charts are arranged two to a row
        charts.append(_add_chart(sheet, name, labels[name], values, cdfs.get(name), above))
    formats = {name: book.entries[book.names[name].first].format for name in trials}
    stored = [Column(n, labels[n], values=x.tolist(), format=formats[n]) for n, x in trials.items()]
    numbers = Column("trial", "Trial", values=range(TRIALS), width=6)
    sheet.table("stored", TRIALS, [numbers, *stored])
    book.finish()


def _add_summary(panel: Panel, labels: Mapping[str, str]) -> None:
    panel.heading("Over all the runs", "Mean", "SD", "Live run")
    for name, label in labels.items():
        formulas = f"=AVERAGE({{stored.{name}}})", f"=STDEV.S({{stored.{name}}})", f"={name}"
        panel.value(label, *formulas, format="0.0000", name=f"replicated_{name}")
    panel.footer.heading("The middle 95% of single runs", "From", "To")
    for name, label in labels.items():
        ends = (f"=PERCENTILE.INC({{stored.{name}}},{share})" for share in (0.025, 0.975))
        panel.footer.value(label, *ends, format="0.0000")
    panel.footer.heading("95% interval for the mean", "Std error", "From", "To")
    for name, label in labels.items():
        error = f"=STDEV.S({{stored.{name}}})/SQRT(COUNT({{stored.{name}}}))"
        ends = (f"=replicated_{name}{sign}NORM.S.INV(0.975)*se_of_stored_{name}" for sign in "-+")
        panel.footer.value(label, error, *ends, format="0.0000", name=f"se_of_stored_{name}")


def _add_inputs(book: Layout, sheet: Sheet, panel: Panel) -> None:
    """Add a table to the Replications sheet of the input values that its trials were run with.

    A warning is also added to `panel`. It appears when the workbook's inputs differ from those
    values, because the trials on the sheet are then out of date.
    """
    changed = "SUMPRODUCT(--({stored_inputs.then}<>{stored_inputs.now}))>0"
    panel.warning(
        "replications_notice", changed, f"Out of date: the inputs have changed. {REBUILD}"
    )
    cells = [
        (name, place, area.size > 1, book.entries[cell].value)
        for name, area in book.inputs.items()
        for place, cell in enumerate(area.cells(), 1)
    ]
    names = [book.parameter(n).label + (f" {k}" if many else "") for n, k, many, _ in cells]
    now = [f"=INDEX({n},{k})" if many else f"={n}" for n, k, many, _ in cells]
    columns = [
        Column("input", "Input", values=names),
        Column("then", "In the runs", values=[value for *_, value in cells]),
        Column("now", "Now", now),
    ]
    sheet.table("stored_inputs", len(cells), columns, workings=True)


def _edges(values: Array) -> list[float]:
    """Return round bin edges for the histogram of simulated values on the Replications sheet.

    An empty bin is added at each end, in case the workbook's live result falls outside `values`. No
    bin is added below a lowest edge of 0.
    """
    edges = round_edges(values, _MOST_BARS - 2)
    edges = np.ceil(edges) if (values % 1 == 0).all() else edges
    step = edges[1] - edges[0]
    before = [edges[0] - step] if edges[0] else []
    return [float(f"{edge:.12g}") for edge in (*before, *edges, edges[-1] + step)]


def _add_chart(
    sheet: Sheet, name: str, label: str, values: Array, cdf: Cdf | None, above: Chart | None
) -> Chart:
    edges, table, runs = _edges(values), f"stored_{name}_bins", f"{{stored.{name}}}"
    share = f'=COUNTIFS({runs},">="&{{start}},{runs},"<"&{{end}})/COUNT({runs})'
    # The current trial's bar has a minimum height, so that it shows even in an empty bin.
    live = f"=IF(AND({name}>={{start}},{name}<{{end}}),MAX({{share}},MAX({{share.all}})/20),0)"
    columns = [
        Column("start", "From", values=edges[:-1]),
        Column("end", "Up to", values=edges[1:]),
        Column("share", "Share of runs", share, format="0.000"),
        Column("live", "Live run", live, format="0.000"),
    ]
    series = [
        Series("Stored runs", f"{table}.start", f"{table}.share", "bars"),
        Series("Live run", f"{table}.start", f"{table}.live", "bars", NAVY),
    ]
    step = edges[1] - edges[0]
    if cdf:
        below = [cdf(edge - step * 1e-9) for edge in edges]  # a bin leaves out its upper edge
        chances = [round(high - low, 9) for low, high in pairwise(below)]
        columns.append(Column("exact", "Exact probability", values=chances, format="0.000"))
        series.append(
            Series("Exact", f"{table}.start", f"{table}.exact", "dots", SERIES_COLOURS[1])
        )
    sheet.table(table, len(edges) - 1, columns, workings=True)
    x_title = "Value" if step == 1 and (values % 1 == 0).all() else "Start of each bin"
    chart = sheet.chart(
        label, x_title, "Share of runs", *series, width=50, below=above, beside=not above
    )
    chart.y_range, chart.overlapping = (0, None), True
    return chart
