"""The results, inputs and charts that every sheet of AcceptReject has."""

from collections.abc import Sequence

from simbook.authoring import Column, Panel, Series, Sheet, parts
from simbook.course.exercises.accept_reject.methods import Method, cover, least_allowed


def add_results(panel: Panel, method: Method, column: str, label: str = "") -> None:
    key, kept = method.key, f"{{{column}}}"
    rate, mean = f"=COUNT({kept})/ROWS({kept})", f"=AVERAGE({kept})"
    exact = f'=IF(c_{key}<{least_allowed(method):.10g},"n/a",{{}})'.format
    panel.output(f"{key}_rate", f"{label}Acceptance rate", rate, exact=exact(f"1/c_{key}"))
    panel.output(f"{key}_mean", f"{label}Average accepted x", mean, exact=exact(method.target.mean))


def add_inputs(sheet: Sheet, panel: Panel, methods: Sequence[Method], rows: int) -> None:
    panel.inputs(*(f"c_{method.key}" for method in methods))
    too_small = ",".join(f"c_{method.key}<{least_allowed(method):.10g}" for method in methods)
    too_small = too_small if len(methods) == 1 else f"OR({too_small})"
    panel.warning(
        f"{methods[-1].key}_warning", too_small, "c is too small: c·g no longer covers f."
    )
    for method in methods:
        too_few = f"BINOM.DIST(1,{rows},1/c_{method.key},TRUE)>={parts.RISK:G}"
        sheet.check(too_few, f"c is so large that {rows} rows may accept almost nothing.")


def add_cover_chart(sheet: Sheet, methods: Sequence[Method], *points: Series) -> None:
    """Add a chart of the target density and each method's scaled proposal density, c·g(x).

    `points` are further series to plot, such as the accepted and the rejected candidates.
    """
    key, several = methods[-1].key, len(methods) > 1
    lines = {"f": ("Target f", f"={methods[-1].target.formula}")}
    low, high = min(method.low for method in methods), methods[-1].high
    for each in methods:
        height = f"=IF({{x}}<{each.low},0,{cover(each)})" if each.low > low else f"={cover(each)}"
        lines[f"g_{each.key}"] = f"c·g ({each.key})" if several else "c·g", height
    target, *covers = parts.curves(sheet, f"{key}_curve", low, high, **lines)
    series = [*points, target._replace(colour="000000"), *covers]
    title = "Candidates under f are accepted" if points else "The target under each cover"
    sheet.chart(title, "x", "Height", *series, x_range=(low, high), y_range=(0, None))


def candidates(sheet: Sheet, rows: int, x: str, height: str, accepted: str) -> list[Series]:
    """Return two chart series, for the points that acceptance-rejection accepts and rejects.

    `x` names the column of candidate values, and `accepted` names a column that holds a number only
    if the candidate was accepted. `height` is an Excel expression for a point's y value. A helper
    table of the y values is added to the sheet.
    """
    name, is_kept = f"{x.replace('.', '_')}_points", f"ISNUMBER({{{accepted}.row}})"
    off = parts.OFF_THE_CHART
    columns = [
        Column("kept", "Height if accepted", f"=IF({is_kept},{height},{off})", format="0.000"),
        Column("lost", "Height if rejected", f"=IF({is_kept},{off},{height})", format="0.000"),
    ]
    sheet.table(name, rows, columns, workings=True)
    return [
        Series("Accepted", x, f"{name}.kept", "dots"),
        Series("Rejected", x, f"{name}.lost", "crosses"),
    ]


def add_histogram(sheet: Sheet, method: Method, accepted: str, title: str) -> None:
    target, density = method.target, f"={method.target.formula}"
    parts.histogram(sheet, accepted, title, "x", target.low, target.high, density=density)
