"""Formats the headings and statistics of a summary, for the terminal and for reports."""

from collections.abc import Iterator, Sequence

from simbook.errors import counted
from simbook.report import remarks, settings
from simbook.report.replay import typed
from simbook.sensitivity.results import InputEffect, SensitivityResult
from simbook.simulation.estimates import Estimate
from simbook.simulation.results import Output, SimulationResult, SweepResult
from simbook.values.designs import SAMPLINGS
from simbook.values.formats.display import NumberFormat, general

# The thresholds whose probabilities were asked for. Each has the name of an output (or None for all
# outputs), the side ("above" or "below"), and the threshold's value.
Limits = Sequence[tuple[str | None, str, float]]
Result = SimulationResult | SweepResult | SensitivityResult
Rows = list[list[str]]

MOST_CHARTED = 20  # the largest number of outputs that get charts in a report


def about(run: SimulationResult, file: object, how: str = "") -> str:
    """Return a line that describes a simulation, such as "1,000 trials of shop.xlsx, seed 0".

    `how` is extra text to put after the file's name. The sampling method is named unless it is the
    default.
    """
    trials = counted(run.trials, "trial")
    sampling = "" if run.sampling == "plain" else f", {SAMPLINGS[run.sampling]} sampling"
    return f"{trials} of {file}{how}, seed {run.seed}{sampling}"


def first_run(result: Result) -> SimulationResult:
    """Return the one simulation that represents a result in a report.

    This is the result itself for an ordinary simulation, the simulation of the first input value
    for a sweep, and the simulation of the unchanged workbook for a sensitivity analysis.
    """
    if isinstance(result, SensitivityResult):
        return result.run
    return result.runs[0] if isinstance(result, SweepResult) else result


def notes_of(result: Result) -> list[str]:
    source = result.run if isinstance(result, SensitivityResult) else result
    return list(dict.fromkeys(remarks.notes(source)))


def heading(result: Result) -> str:
    """Describe a result in one line for a report, including any inputs that the user set."""
    run = first_run(result)
    how = f" at each value of {result.input}" if isinstance(result, SweepResult) else ""
    changed = ", ".join(
        f"{ref}={typed(value)}"
        for ref, value in run.inputs.items()
        if not (isinstance(result, SweepResult) and ref == result.input)
    )
    if changed:
        how += f" with {changed}"
    return about(run, run.path.name, how)


def title(name: str, output: Output) -> tuple[str, str]:
    """Return the title and the subtitle under which a report shows an output.

    The title is the caption beside the output's cell, or `name` if there is no caption. The
    subtitle lists `name` and the cell's address, but omits either if it would repeat other text.
    """
    first = output.label or name
    rest = [x for x in dict.fromkeys((name, output.cell)) if x.casefold() != first.casefold()]
    if len(rest) > 1 and output.cell.casefold().endswith(f"!{name.casefold()}"):
        return first, output.cell  # the name is only the address without its sheet
    return first, ", ".join(rest)


def interval(ends: tuple[float, float] | None, style: NumberFormat) -> str:
    return "-" if ends is None else " to ".join(style.show(x, _within(ends)) for x in ends)


def _within(ends: tuple[float, float] | None) -> float | None:
    """Return how much rounding is acceptable when the two ends of an interval are printed.

    This is a quarter of the interval's width, so that the printed ends look different. The result
    is None if `ends` is None or if the ends are practically equal.
    """
    if ends is None or ends[1] - ends[0] <= 1e-14 * abs(ends[0]):
        return None
    return (ends[1] - ends[0]) / 4


def mean(output: Output) -> str:
    return output.number_format.show(output.mean, _within(output.ci95))


def value(output: Output, number: float | None) -> str:
    """Format a value of an output, with enough digits to show how much the output varies."""
    return output.number_format.show(number, output.sd / 5 if output.sd else None)


def spread(output: Output, number: float | None) -> str:
    """Format an output's SD or standard error. For a date, the result is a number of days."""
    return output.number_format.of_differences.show(number)


def _worth(output: Output) -> str:
    return f"{float(f'{output.worth:.2g}'):,.0f}" if output.worth else "-"


def _with_worth(rows: Rows, outputs: Sequence[Output]) -> Rows:
    """Return the table `rows` with an extra column, "equivalent plain trials", if it applies.

    It applies to Latin hypercube and Sobol sampling. For each of the `outputs`, it shows how many
    independent trials would be needed to estimate the mean equally precisely.
    """
    if all(output.replicates is None for output in outputs):
        return rows
    column = ["equivalent plain trials", *map(_worth, outputs)]
    return [[*row, text] for row, text in zip(rows, column, strict=True)]


def chances(name: str, limits: Limits) -> list[tuple[str, float]]:
    """Return the --above and --below thresholds that apply to the output called `name`.

    Each is a pair such as ("above", 100.0). `limits` holds all the thresholds that the user gave.
    """
    return [(side, x) for ref, side, x in limits if (ref or name).casefold() == name.casefold()]


def probabilities(
    name: str, output: Output, limits: Limits
) -> Iterator[tuple[str, float, Estimate]]:
    """Yield the estimated probability that an output is beyond each --above or --below threshold.

    Each item is a tuple of "above" or "below", the threshold, and the estimate.
    """
    for side, limit in chances(name, limits):
        if found := output.probability(**{side: limit}):
            yield side, limit, found


def chance(side: str, limit: float, style: NumberFormat | None = None) -> str:
    """Return a label such as "P(> 100)" for the probability that an output is beyond `limit`.

    `side` is "above" or "below". If `style` is a date or time format, the limit is shown in it.
    """
    text = style.show(limit) if style and style.is_moment else f"{limit:.12g}"
    return f"P({'>' if side == 'above' else '<'} {text})"


def facts(name: str, output: Output, limits: Limits = ()) -> Rows:
    """Return one output's statistics, such as its mean and percentiles, as [label, text] rows."""
    rows = [["no number", f"in {output.errors:,} trials"]] if output.errors else []
    if output.percentiles is None:
        return rows + [[each.value, f"in {each.trials:,} trials"] for each in output.problems[:10]]
    if not output.is_random:
        return [["constant", f"{mean(output)} in every trial, since no random number affects it"]]
    percentiles = (f"{k}% {value(output, output.percentiles[k])}" for k in (5, 25, 50, 75, 95))
    rows += [
        ["mean", f"{mean(output)}, 95% interval {interval(output.ci95, output.number_format)}"]
    ]
    if output.replicates is not None and output.worth:
        worth = f"about {_worth(output)} plain trials, which would give an equally precise mean"
        rows.append(["worth", worth])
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
    """Return a table with a header row, and a row of statistics for each of the named outputs."""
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
    """Return the rows of a table that compares one output across the input values of a sweep.

    After the header row, each row has a value of the input and the statistics of the output called
    `name` at that value.
    """
    asked = chances(name, limits)
    rows = [[sweep.input, "mean", "95% interval", "SD", "change from the first", "95% interval"]]
    rows[0] += [chance(*x, sweep.runs[0][name].number_format) for x in asked]
    labels = settings.row_labels(sweep)
    for point, run in enumerate(sweep.runs):
        output, change = run[name], sweep.difference(name, point) if point else None
        style = output.number_format
        row = [labels[point], mean(output), interval(output.ci95, style)]
        row += [spread(output, output.sd), "-", "-"]
        if change:
            row[-2] = style.of_differences.show(change.mean, _within(change.ci95))
            row[-1] = interval(change.ci95, style.of_differences)
        rows.append(row + _chance_cells(output, asked))
    return _with_worth(rows, [run[name] for run in sweep.runs])


def share(total: float, ends: tuple[float, float]) -> tuple[str, str]:
    """Return two texts, for an estimated share of an output's variance and for its interval.

    Both are percentages, as in ("40.0%", "38.5% to 41.5%").
    """
    return f"{total:.1%}", f"{ends[0]:.1%} to {ends[1]:.1%}"


def moves(effect: InputEffect, output: Output) -> tuple[list[str], list[str]]:
    """Format what happened when a sensitivity analysis lowered and raised one input.

    The result is two lists of two texts: the input's lower and higher values, and the output's mean
    at each of those values.
    """
    step, change = abs(effect.high - effect.low) / 50, abs(effect.change or 0)
    within = max(change / 10, (output.se or 0) / 10) or None
    values = [effect.number_format.show(x, step or None) for x in (effect.low, effect.high)]
    style, means = output.number_format, (effect.mean_low, effect.mean_high)
    if style.is_date and output.mean:  # a date would hide a change of less than a day
        return values, ["-" if x is None else f"{x - output.mean:+.2f} days" for x in means]
    return values, [style.show(x, within) for x in means]


def is_unsure(effect: InputEffect) -> bool:
    """Return whether an input's effect is small enough that it could be due to chance alone."""
    return bool(effect.change and effect.ci95 and effect.ci95[0] < 0 < effect.ci95[1])


def swings(effects: Sequence[InputEffect], output: Output) -> list[tuple[float, float]]:
    """Return the lengths of the bars in a tornado chart, as one pair for each input.

    A pair holds the change in the output's mean when the input is lowered, and when it is raised.
    All changes are divided by the largest change, so each is between -1 and 1.
    """
    base = output.mean or 0.0
    gaps = [
        [0.0 if x is None else x / 2 - base / 2 for x in (each.mean_low, each.mean_high)]
        for each in effects
    ]
    furthest = max((abs(gap) for pair in gaps for gap in pair), default=0.0) or 1.0
    return [(low / furthest, high / furthest) for low, high in gaps]
