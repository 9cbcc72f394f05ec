"""Prints a simulation's results in the terminal, or arranges them for --json."""

from dataclasses import asdict
from itertools import pairwise
from typing import Any

from simbook.cli.output import bar_signs, cut, print_table, print_title, say
from simbook.engines.choice import EngineUse
from simbook.report import curves, outcomes, tables
from simbook.report.remarks import notes
from simbook.report.replay import replay_of
from simbook.report.tables import Limits, first_run
from simbook.simulation.results import Output, SimulationResult, SweepResult
from simbook.values.formats.display import NumberFormat

_BAR, _SHARE_BAR = 40, 20
_MOST_HISTOGRAMS, _LONGEST_LABEL = 6, 40


def _outputs(run: SimulationResult, limits: Limits) -> dict[str, Any]:
    found = {name: run[name].summary() for name in (*run.shown.all, *run)}
    for name, output in run.items() if limits else ():
        found[name]["probabilities"] = [
            {side: limit, "probability": p.mean, "se": p.se, "ci95": p.ci95}
            for side, limit, p in tables.probabilities(name, output, limits)
        ]
    return found


def document(result: SimulationResult | SweepResult, limits: Limits) -> dict[str, Any]:
    """Return the JSON document that `simbook simulate --json` prints."""
    first = first_run(result)
    found = {"trials": first.trials, "seed": first.seed, "outputs": _outputs(first, limits)}
    if first.sampling != "plain":
        found["sampling"] = first.sampling
    if isinstance(result, SweepResult):
        points = [
            {
                "value": result.values[k],
                "outputs": _outputs(run, limits),
                "differences": {
                    n: d._asdict() if (d := result.difference(n, k)) else None for n in run
                },
            }
            for k, run in enumerate(result.runs)
        ]
        found["sweep"] = {"input": result.input, "points": points}
    return {**found, "notes": list(dict.fromkeys(notes(result, of_all=True)))}


def print_run(run: SimulationResult, limits: Limits) -> None:
    say(tables.about(run, run.path))
    varying = [name for name in run.shown.in_full if run[name].sd]
    for name in run.shown.in_full:
        print_title(*tables.title(name, run[name]))
        print_table(tables.facts(name, run[name], limits), indent=2)
        if name in varying[:_MOST_HISTOGRAMS]:
            _print_histogram(run[name])
        print_shares(outcomes.table(run[name]))
    if run.shown.listed:
        print_title("Other results", "")
        rows = tables.overview(run, run.shown.listed, limits)
        print_table([[cut(x, _LONGEST_LABEL), *rest] for x, *rest in rows], indent=2, header=True)
    _print_replay(run)


def _print_replay(run: SimulationResult, among: str = "") -> None:
    """Print a command with which the user can save an extreme trial as a workbook.

    The trial is the one with the largest value of the first output in the summary that varies. If
    no output varies, nothing is printed. For a sweep, `among` says which run the trial is from.
    """
    if name := next((name for name in run.shown.in_full if run[name].sd), None):
        say()
        title = tables.title(name, run[name])[0]
        say(f'To open the trial in which "{title}" was largest{among}, save it as a workbook with:')
        say(f"  {replay_of(run, run[name].max_trial)}")


def print_shares(table: outcomes.Table | None) -> None:
    """Print the shares of an output's texts, each with a bar. Print nothing if `table` is None."""
    if table:
        top = max(row.share.mean for row in table.rows)
        rows = [
            [*row.labels, _bar(row.share.mean / top, _SHARE_BAR), *table.figures(row)]
            for row in table.rows
        ]
        print_table([[*table.headers, "", *table.figure_headers], *rows], indent=2, header=True)


def _bar(share: float, longest: int) -> str:
    return bar_signs()[0] * round(longest * share)


def _print_histogram(output: Output) -> None:
    bars = curves.bars(output, 16)
    if bars.is_by_value:
        labels = [output.number_format.show(value, 1) for value in bars.middles.tolist()]
    else:
        labels = _bin_labels(output.histogram(16)[1].tolist(), output.number_format)
    counts = bars.counts.tolist()
    texts = [f"{_bar(count / max(counts), _BAR)} {count:,}".strip() for count in counts]
    print_table([*zip(labels, texts, strict=True)], indent=4)


def _bin_labels(edges: list[float], style: NumberFormat) -> list[str]:
    width = edges[1] - edges[0]
    is_whole = edges[0] % 1 == 0.5 and width % 1 == 0
    labels = []
    for low, high in pairwise(edges):
        ends = dict.fromkeys((low + 0.5, high - 0.5) if is_whole else (low, high))
        labels.append(" to ".join(style.show(x, 1 if is_whole else width) for x in ends))
    return labels


def print_sweep(sweep: SweepResult, limits: Limits) -> None:
    first = sweep.runs[0]
    say(
        tables.about(
            first, first.path, f" at each value of {sweep.input}, with the same random numbers"
        )
    )
    for name in first.shown.all:
        print_title(*tables.title(name, first[name]))
        print_table(tables.sweep_rows(sweep, name, limits), indent=2, header=True)
        print_shares(outcomes.sweep_table(sweep, name))
    _print_replay(first, " at the first value of the sweep")


def _engine_use(result: SimulationResult | SweepResult) -> EngineUse:
    use = first_run(result).engine
    assert use
    return use


def engine(result: SimulationResult | SweepResult) -> dict[str, Any]:
    """Return a dict that says which engine ran the trials, for --show-engine with --json."""
    return {"engine": asdict(_engine_use(result))}


def print_engine(result: SimulationResult | SweepResult) -> None:
    use = _engine_use(result)
    say()
    if use.name == "numpy":
        say(f"The workbook was calculated with NumPy, since {use.reason}.")
        return
    compiled = use.cells - sum(each.cells for each in use.left_out)
    say(
        f"Compiled kernels calculated {compiled:,} of the {use.cells:,} formula cells that vary "
        "between trials."
    )
    for each in use.left_out:
        if each.cells > 1:
            say(
                f"  NumPy calculated {each.cell} and {each.cells - 1:,} more with the same "
                f"formula, since {each.reason}."
            )
        else:
            say(f"  NumPy calculated {each.cell}, since {each.reason}.")
