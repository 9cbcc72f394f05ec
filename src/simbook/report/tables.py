"""Formats the headings and statistics of a summary, for the terminal and for reports."""

from collections.abc import Iterator, Sequence

from simbook.errors import counted
from simbook.formula.scalars import shown
from simbook.report import digits, outcomes, remarks, settings
from simbook.report.replay import typed
from simbook.sensitivity.results import Drivers, InputEffect, SensitivityResult
from simbook.simulation.estimates import Estimate
from simbook.simulation.results import Output, SimulationResult, SweepResult, is_in_words
from simbook.values.designs import SAMPLINGS
from simbook.values.formats.display import NumberFormat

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
    It ends with the output's `nature`, if the sheet holds its own replications.
    """
    first = output.label or name
    rest = [x for x in dict.fromkeys((name, output.cell)) if x.casefold() != first.casefold()]
    if len(rest) > 1 and output.cell.casefold().endswith(f"!{name.casefold()}"):
        rest = [output.cell]  # the name is only the address without its sheet
    return first, ", ".join(filter(None, [*rest, nature(output)]))


def nature(output: Output) -> str:
    """Say how an output relates to the sheet's own replications, or return "" if it does not."""
    if output.pooled:
        return f"one row of {output.pooled:,}, pooled over the trials"
    if output.summarises:
        return f"{output.summarises}; these figures are not those of one row"
    return ""


def unit(output: Output) -> str:
    """Return the word for what gave one of an output's values, which is "trial" or "row"."""
    return "row" if output.pooled else "trial"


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
    text = style.show(limit, 1) if style and style.is_moment else f"{limit:.12g}"
    return f"P({'>' if side == 'above' else '<'} {text})"


def facts(name: str, output: Output, limits: Limits = ()) -> Rows:
    """Return one output's statistics, such as its mean and percentiles, as [label, text] rows.

    The shares of an output's texts are not among them, since `outcomes.table` has those.
    """
    if output.words and not output.is_random:
        text = shown(next(iter(output.words.counts)))
        return [["constant", f"{text} in every trial, since no random number affects it"]]
    if is_in_words(output):
        return []
    rows = [["no number", f"in {counted(output.errors, unit(output))}"]] if output.errors else []
    if output.percentiles is None:
        problems = output.problems[:10]
        return rows + [[x.value, f"in {counted(x.trials, unit(output))}"] for x in problems]
    style, mean = output.number_format, digits.mean(output)
    if not output.is_random:
        return [["constant", f"{mean} in every trial, since no random number affects it"]]
    if output.pooled:
        rows.insert(0, ["rows", f"{len(output.values):,} in all, {output.pooled:,} in each trial"])
    rows.append(["mean", f"{mean}, 95% interval {digits.interval(output.ci95, style)}"])
    if output.replicates is not None and output.worth:
        plain = f"{_worth(output)} plain {unit(output)}s"
        rows.append(["worth", f"about {plain}, which would give an equally precise mean"])
    percentiles = (f"{k}% {digits.percentile(output, k)}" for k in (5, 25, 50, 75, 95))
    rows += [
        ["SD", f"{digits.sd(output)}, standard error {digits.se(output)}"],
        ["minimum", f"{digits.extreme(output, output.min)} in trial {output.min_trial}"],
        ["maximum", f"{digits.extreme(output, output.max)} in trial {output.max_trial}"],
        ["percentiles", ", ".join(percentiles)],
    ]
    return rows + [
        [chance(side, x, style), ", 95% interval ".join(digits.probability(p.mean, p.ci95))]
        for side, x, p in probabilities(name, output, limits)
    ]


def _chance_cells(output: Output, asked: Sequence[tuple[str, float]]) -> list[str]:
    found = (output.probability(**{side: limit}) for side, limit in asked)
    return [digits.probability(each.mean, each.ci95)[0] if each else "-" for each in found]


def _mean_and_spread(output: Output) -> list[str]:
    return [
        digits.mean(output),
        digits.interval(output.ci95, output.number_format),
        digits.sd(output),
    ]


def overview(run: SimulationResult, names: Sequence[str], limits: Limits = ()) -> Rows:
    """Return a table with a header row, and a row of statistics for each of the named outputs.

    An output in words has the share of its commonest text in place of a mean.
    """
    asked = [(side, limit) for ref, side, limit in limits if ref is None]
    outputs = [run[name] for name in names]
    middle = "mean or share" if any(map(is_in_words, outputs)) else "mean"
    rows = [["result", "cell", middle, "95% interval", "SD", *(chance(*x) for x in asked)]]
    for name, output in zip(names, outputs, strict=True):
        label = output.label or (name if name != output.cell else "-")
        in_words = is_in_words(output)
        figures = [*outcomes.commonest(output), "-"] if in_words else _mean_and_spread(output)
        rows.append([label, output.cell, *figures, *_chance_cells(output, asked)])
    rows = _with_worth(rows, outputs)
    if any(natures := [nature(output) for output in outputs]):
        return [[*row, text] for row, text in zip(rows, ["what it is", *natures], strict=True)]
    return rows


def sweep_rows(sweep: SweepResult, name: str, limits: Limits = ()) -> Rows:
    """Return the rows of a table that compares one output across the input values of a sweep.

    After the header row, each row has a value of the input and the statistics of the output called
    `name` at that value. There are no rows at all if the output gave words and never a number.
    """
    outputs = [run[name] for run in sweep.runs]
    if any(x.words for x in outputs) and all(x.mean is None for x in outputs):
        return []
    asked, style = chances(name, limits), outputs[0].number_format
    rows = [[sweep.input, "mean", "95% interval", "SD", "change from the first", "95% interval"]]
    rows[0] += [chance(*x, style) for x in asked]
    for point, (label, output) in enumerate(zip(settings.row_labels(sweep), outputs, strict=True)):
        change = sweep.difference(name, point) if point else None
        figures = [*_mean_and_spread(output), *digits.estimate(change, style.of_differences)]
        rows.append([label, *figures, *_chance_cells(output, asked)])
    return _with_worth(rows, outputs)


def has_effects(drivers: Drivers) -> bool:
    """Return whether a sensitivity analysis has any effects to show for an output."""
    return bool(drivers.draws or drivers.inputs) and not is_in_words(drivers.output)


def nothing_drives(output: Output) -> str:
    """Return the sentences that explain why a sensitivity analysis lists nothing for an output."""
    if output.words and is_in_words(output) and output.is_random:
        text = next(iter(output.words.counts)).replace('"', '""')
        return (
            "This output is in words, so it has no mean or variance to analyse. To see what drives "
            f'it, analyse a cell that holds =IF({output.cell}="{text}",1,0).'
        )
    return "simbook found no random cell or input that affects this output."


def share(total: float, ends: tuple[float, float]) -> tuple[str, str]:
    """Return two texts, for an estimated share of an output's variance and for its interval.

    Both are percentages, as in ("40.0%", "38.5% to 41.5%").
    """
    margin = max(
        digits.margin(ends) or 0, 0.01
    )  # a tenth of a percent is fine enough for a ranking
    middle, low, high = (digits.PERCENT.rounded(x, margin) for x in (total, *ends))
    return middle, f"{low} to {high}"


def moves(effect: InputEffect, output: Output) -> tuple[list[str], list[str]]:
    """Format what happened when a sensitivity analysis lowered and raised one input.

    The result is two lists of two texts: the input's lower and higher values, and the output's mean
    at each of those values.
    """
    step, change = abs(effect.high - effect.low) / 50, abs(effect.change or 0)
    values = [effect.number_format.show(x, step or None) for x in (effect.low, effect.high)]
    style, means = output.number_format, (effect.mean_low, effect.mean_high)
    if style.is_date and output.mean:  # a date would hide a change of less than a day
        return values, ["-" if x is None else f"{x - output.mean:+.2f} days" for x in means]
    if not (margin := digits.margin(output.ci95)):
        return values, [style.show(x, change / 10 or None) for x in means]
    if change and not is_unsure(effect):  # shared draws can reveal a change far within the margin
        margin = min(margin, change)
    return values, [style.rounded(x, margin) for x in means]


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
