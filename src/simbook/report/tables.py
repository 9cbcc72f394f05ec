"""The words and figures of a summary, for the terminal and for a page alike."""

from collections.abc import Iterator, Sequence

from simbook.formula.scalars import shown
from simbook.report import remarks
from simbook.report.replay import typed
from simbook.sensitivity.results import InputEffect, SensitivityResult
from simbook.simulation.estimates import Estimate
from simbook.simulation.results import Output, SimulationResult, SweepResult
from simbook.values.designs import SAMPLINGS
from simbook.values.formats.display import NumberFormat, general

Limits = Sequence[tuple[str | None, str, float]]  # output (None for all), "above" or "below", value
Result = SimulationResult | SweepResult | SensitivityResult
Rows = list[list[str]]

MOST_CHARTED = 20  # outputs in a report


def about(run: SimulationResult, file: object, how: str = "") -> str:
    sampling = f", {SAMPLINGS[run.sampling]} sampling" * (run.sampling != "plain")
    return f"{run.trials:,} trial{'s' * (run.trials > 1)} of {file}{how}, seed {run.seed}{sampling}"


def first_run(result: Result) -> SimulationResult:
    if isinstance(result, SensitivityResult):
        return result.run
    return result.runs[0] if isinstance(result, SweepResult) else result


def notes_of(result: Result) -> list[str]:
    source = result.run if isinstance(result, SensitivityResult) else result
    return list(dict.fromkeys(remarks.notes(source)))


def heading(result: Result) -> str:
    run = first_run(result)
    how = f" at each value of {result.input}" if isinstance(result, SweepResult) else ""
    changed = ", ".join(
        f"{ref}={typed(value)}"
        for ref, value in run.inputs.items()
        if not (isinstance(result, SweepResult) and ref == result.input)
    )
    return about(run, run.path.name, how + f" with {changed}" * bool(changed))


def title(name: str, output: Output) -> tuple[str, str]:
    """What to call an output, and where it is."""
    first = output.label or name
    rest = [x for x in dict.fromkeys((name, output.cell)) if x.casefold() != first.casefold()]
    is_address = len(rest) > 1 and output.cell.casefold().endswith(f"!{name.casefold()}")
    return first, ", ".join(rest[is_address:])


def interval(ends: tuple[float, float] | None, style: NumberFormat) -> str:
    return "-" if ends is None else " to ".join(style.show(x, _within(ends)) for x in ends)


def _within(ends: tuple[float, float] | None) -> float | None:
    """Enough digits to tell the ends apart, unless they differ only by rounding."""
    if ends is None or ends[1] - ends[0] <= 1e-14 * abs(ends[0]):
        return None
    return (ends[1] - ends[0]) / 4


def mean(output: Output) -> str:
    return output.number_format.show(output.mean, _within(output.ci95))


def value(output: Output, number: float | None) -> str:
    """One of the output's own values, with enough digits to show their spread."""
    return output.number_format.show(number, output.sd / 5 if output.sd else None)


def spread(output: Output, number: float | None) -> str:
    return output.number_format.of_differences.show(number)


def _worth(output: Output) -> str:
    return f"{float(f'{output.worth:.2g}'):,.0f}" if output.worth else "-"


def _with_worth(rows: Rows, outputs: Sequence[Output]) -> Rows:
    if all(output.replicates is None for output in outputs):
        return rows
    column = ["worth, in plain trials", *map(_worth, outputs)]
    return [[*row, text] for row, text in zip(rows, column, strict=True)]


def chances(name: str, limits: Limits) -> list[tuple[str, float]]:
    return [(side, x) for ref, side, x in limits if (ref or name).casefold() == name.casefold()]


def probabilities(
    name: str, output: Output, limits: Limits
) -> Iterator[tuple[str, float, Estimate]]:
    for side, limit in chances(name, limits):
        if found := output.probability(**{side: limit}):
            yield side, limit, found


def chance(side: str, limit: float, style: NumberFormat | None = None) -> str:
    text = style.show(limit) if style and style.is_moment else f"{limit:.12g}"
    return f"P({'>' if side == 'above' else '<'} {text})"


def facts(name: str, output: Output, limits: Limits = ()) -> Rows:
    rows = [["no number", f"in {output.errors:,} trials"]] * bool(output.errors)
    if output.percentiles is None:
        return rows + [[each.value, f"in {each.trials:,} trials"] for each in output.problems[:10]]
    if not output.is_random:
        return [["constant", f"{mean(output)}, since it depends on no random call"]]
    percentiles = (f"{k}% {value(output, output.percentiles[k])}" for k in (5, 25, 50, 75, 95))
    rows += [
        ["mean", f"{mean(output)}, 95% interval {interval(output.ci95, output.number_format)}"]
    ]
    if output.replicates is not None and output.worth:
        rows += [["worth", f"about {_worth(output)} plain trials, for the mean"]]
    rows += [
        ["SD", f"{spread(output, output.sd)}, standard error {spread(output, output.se)}"],
        ["minimum", f"{value(output, output.min)} in trial {output.min_trial}"],
        ["maximum", f"{value(output, output.max)} in trial {output.max_trial}"],
        ["percentiles", ", ".join(percentiles)],
    ]
    return rows + [
        [
            chance(side, x, output.number_format),
            f"{general(p.mean)}, 95% interval {interval(p.ci95, NumberFormat())}",
        ]
        for side, x, p in probabilities(name, output, limits)
    ]


def _chance_cells(output: Output, asked: Sequence[tuple[str, float]]) -> list[str]:
    found = (output.probability(**{side: limit}) for side, limit in asked)
    return [general(each.mean) if each else "-" for each in found]


def overview(run: SimulationResult, names: Sequence[str], limits: Limits = ()) -> Rows:
    """A heading, and a row for each output."""
    asked = [(side, limit) for ref, side, limit in limits if ref is None]
    rows = [["result", "cell", "mean", "95% interval", "SD", *(chance(*x) for x in asked)]]
    for name, output in ((name, run[name]) for name in names):
        label = output.label or (name if name != output.cell else "-")
        figures = (
            mean(output),
            interval(output.ci95, output.number_format),
            spread(output, output.sd),
        )
        rows.append([label, output.cell, *figures, *_chance_cells(output, asked)])
    return _with_worth(rows, [run[name] for name in names])


def sweep_rows(sweep: SweepResult, name: str, limits: Limits = ()) -> Rows:
    asked = chances(name, limits)
    rows = [[sweep.input, "mean", "95% interval", "SD", "change from the first", "95% interval"]]
    rows[0] += [chance(*x, sweep.runs[0][name].number_format) for x in asked]
    for point, run in enumerate(sweep.runs):
        output, change = run[name], sweep.difference(name, point) if point else None
        style = output.number_format
        row = [shown(sweep.values[point]), mean(output), interval(output.ci95, style)]
        row += [spread(output, output.sd), "-", "-"]
        if change:
            row[-2] = style.of_differences.show(change.mean, _within(change.ci95))
            row[-1] = interval(change.ci95, style.of_differences)
        rows.append(row + _chance_cells(output, asked))
    return _with_worth(rows, [run[name] for run in sweep.runs])


def share(total: float, ends: tuple[float, float]) -> tuple[str, str]:
    return f"{total:.1%}", f"{ends[0]:.1%} to {ends[1]:.1%}"


def moves(effect: InputEffect, output: Output) -> tuple[list[str], list[str]]:
    """The input's two values, and the output's mean at each."""
    step, change = abs(effect.high - effect.low) / 50, abs(effect.change or 0)
    within = max(change / 10, (output.se or 0) / 10) or None
    values = [effect.number_format.show(x, step or None) for x in (effect.low, effect.high)]
    style, means = output.number_format, (effect.mean_low, effect.mean_high)
    if style.is_date and output.mean:  # a date would hide a change of less than a day
        return values, ["-" if x is None else f"{x - output.mean:+.2f} days" for x in means]
    return values, [style.show(x, within) for x in means]


def is_unsure(effect: InputEffect) -> bool:
    """Whether so small a change could be chance alone."""
    return bool(effect.change and effect.ci95 and effect.ci95[0] < 0 < effect.ci95[1])


def swings(effects: Sequence[InputEffect], output: Output) -> list[tuple[float, float]]:
    """How far each of the two means is from the output's own, as a share of the furthest."""
    base = output.mean or 0.0
    gaps = [
        [0.0 if x is None else x / 2 - base / 2 for x in (each.mean_low, each.mean_high)]
        for each in effects
    ]
    furthest = max((abs(gap) for pair in gaps for gap in pair), default=0.0) or 1.0
    return [(low / furthest, high / furthest) for low, high in gaps]
