"""Prints a sensitivity analysis in the terminal, as tables with bars (tornado charts)."""

from collections.abc import Sequence

from simbook.cli.output import bar_signs, cut, print_table, print_title, say
from simbook.cli.summary import print_shares
from simbook.errors import counted
from simbook.report import digits, outcomes, tables
from simbook.sensitivity.results import Drivers, SensitivityResult
from simbook.simulation.results import is_in_words

_HALF, _MOST_ROWS, _LONGEST_LABEL = 10, 12, 30


def print_sensitivity(result: SensitivityResult) -> None:
    say(tables.about(result.run, result.path, " in each run"))
    for name, drivers in result.items():
        output = drivers.output
        print_title(*tables.title(name, output))
        if not is_in_words(output):
            say(f"  mean {digits.mean(output)}, SD {digits.sd(output)}")
        print_shares(outcomes.table(output))
        if not tables.has_effects(drivers):
            say(f"  {tables.nothing_drives(output)}")
            continue
        if drivers.draws:
            _print_part("Which randomness matters: the share of the variance", _draws(drivers))
        if drivers.inputs:
            high, low = bar_signs()
            heading = (
                f"Which inputs matter: the mean when each input is 10% lower ({low}) "
                f"and 10% higher ({high})"
            )
            _print_part(heading, _inputs(drivers))


def _print_part(heading: str, rows: Sequence[Sequence[str]]) -> None:
    say()
    say(f"  {heading}")
    print_table(rows[: 1 + _MOST_ROWS], indent=4, header=True)
    if (more := len(rows) - 1 - _MOST_ROWS) > 0:
        say(
            f"    This table omits {counted(more, 'row')} with less effect; use --json or "
            "--report to see every row."
        )


def _draws(drivers: Drivers) -> list[list[str]]:
    rows = [["draws", "cells", "", "share", "95% interval"]]
    for each in drivers.draws:
        bar = (bar_signs()[0] * round(2 * _HALF * each.total)).ljust(2 * _HALF + 1)
        label = cut(each.label or "-", _LONGEST_LABEL)
        rows.append([label, each.cells, bar, *tables.share(each.total, each.ci95)])
    return rows


def _inputs(drivers: Drivers) -> list[list[str]]:
    rows = [["input", "cell", "", "goes from", "the mean goes from"]]
    swings = tables.swings(drivers.inputs, drivers.output)
    for each, swing in zip(drivers.inputs, swings, strict=True):
        values, means = map(" to ".join, tables.moves(each, drivers.output))
        if tables.is_unsure(each):
            means += " (may be due to chance)"
        rows.append(
            [cut(each.label or "-", _LONGEST_LABEL), each.cell, _bars(swing), values, means]
        )
    return rows


def _bars(swing: tuple[float, float]) -> str:
    """Return one line of a text tornado chart, with two bars that start at a centre line.

    `swing` holds the changes in an output's mean when an input is lowered and raised, scaled to lie
    between -1 and 1. If both bars point the same way, the shorter is drawn over the longer.
    """
    line = [" "] * _HALF + ["|"] + [" "] * _HALF
    for size, sign in sorted(zip(swing, bar_signs()[::-1], strict=True), key=lambda x: -abs(x[0])):
        for step in range(1, round(abs(size) * _HALF) + 1):
            line[_HALF + (step if size > 0 else -step)] = sign
    return "".join(line)
