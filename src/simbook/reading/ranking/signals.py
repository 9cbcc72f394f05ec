"""The table of signals that tell a workbook's results from its other cells.

Two words recur. A series is a row or column of copies of one formula, of which only the last cell
is scored. An echo is a formula such as =B7, which only shows another cell again.

These signals decide which outputs released programs get, so they must not change. New signals
belong in `headline`.

Every signal has a case in `tests/reading/test_ranking.py` that is ranked wrongly without it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from simbook.reading.ranking.candidate import Candidate, Echo, Series
from simbook.reading.ranking.short_run import Sample
from simbook.reading.ranking.words import RESULT_SHEETS, calls_only_min_or_max, calls_summary

Evidence = TypeVar("Evidence")


@dataclass(frozen=True)
class Signal(Generic[Evidence]):
    """One piece of evidence that a cell is, or is not, a result.

    Attributes:
        name: A few words that identify the signal.
        weight: What the signal adds to the score of a cell that it applies to.
        reason: One sentence that says why the signal is evidence.
        measure: A function that returns whether the signal applies to a cell. It may instead
            return a number, by which the weight is multiplied.
    """

    name: str
    weight: float
    reason: str
    measure: Callable[[Evidence], bool | float]


class Reach(NamedTuple):
    """The number of random cells that a possible result depends on, and the most that any does."""

    random_cells: int  # the random cells that the cell depends on, counting itself
    most: int  # the highest such count among the cells that are being compared


class Signals(NamedTuple):
    """The scoring rules for guessing which cells are a workbook's results.

    The rules are grouped into stages, which are applied in the order of these fields.
    """

    layout: tuple[Signal[Candidate], ...]  # these test every candidate
    reach: tuple[Signal[Reach], ...]  # these and the rest test only the best candidates
    short_run: tuple[Signal[Sample], ...]
    copies: tuple[Signal[int], ...]  # these get the number of similar cells that rank higher


_WORDS: tuple[Signal[Candidate], ...] = (
    Signal(
        "caption",
        2,
        "Authors put a caption on the cells that they want people to read.",
        lambda c: c.label is not None,
    ),
    Signal(
        "near caption",
        1,
        "A caption with no other value between it and the cell was written for that very cell.",
        lambda c: c.caption.is_near,
    ),
    Signal(
        "defined name",
        1,
        "Authors give names to the cells that matter to them.",
        lambda c: c.name is not None,
    ),
    Signal(
        "results sheet",
        1,
        "A sheet with a name such as Summary or Dashboard is there to show results.",
        lambda c: bool(RESULT_SHEETS.search(c.place.sheet)),
    ),
    Signal(
        "result words",
        1,
        "Words such as profit, total and probability usually describe a result.",
        lambda c: c.has_result_words,
    ),
    Signal(
        "working words",
        -2,
        "Words such as limit, bin and check describe a side calculation.",
        lambda c: c.has_working_words,
    ),
)

# An echo is judged by the formula of the cell that it shows.
_FORMULA: tuple[Signal[Candidate], ...] = (
    Signal(
        "gathers draws",
        1.5,
        "A result usually depends on a whole range of random values.",
        lambda c: c.layout.gathers_draws[c.source],
    ),
    Signal(
        "summary function",
        0.5,
        "Functions such as AVERAGE, SUM and NPV turn a model into the figure that is reported.",
        lambda c: calls_summary(c.formula),
    ),
    Signal(
        "makes a draw",
        -2,
        "A formula that draws a random number itself is usually an input to the model.",
        lambda c: c.formula.random,
    ),
    Signal(
        "draw that reads nothing",
        -1,
        "A draw that reads no other cell cannot be the outcome of anything else in the model.",
        lambda c: c.formula.random and not c.formula.refs,
    ),
    Signal(
        "spread",
        -1.5,
        "A standard deviation or a similar measure describes a result and is seldom the main one.",
        lambda c: c.layout.is_spread[c.source],
    ),
    Signal(
        "calculated from a spread",
        -2.5,
        "A cell that is calculated from a spread is usually an error bar or a confidence limit.",
        lambda c: c.layout.uses_spread[c.source] and not c.layout.is_spread[c.source],
    ),
    Signal(
        "minimum or maximum",
        -1,
        "The smallest and largest values are usually side notes, or set the axis of a chart.",
        lambda c: calls_only_min_or_max(c.formula),
    ),
    Signal(
        "repeated by a data table",
        4,
        "The formulas that a data table repeats are the author's own list of the results.",
        lambda c: c.source in c.layout.table_sources,
    ),
)

_END_OF_SERIES: tuple[Signal[Candidate], ...] = (
    Signal(
        "ends a running total",
        -1,
        "The last cell of a running total is an outcome, but the author did not set it apart.",
        lambda c: c.series is Series.RUNNING_TOTAL,
    ),
    Signal(
        "ends a running ratio",
        -0.7,
        "A running share, such as the wins so far, ends in a likelier result than its total does.",
        lambda c: c.series is Series.RUNNING_RATIO,
    ),
    Signal(
        "ends independent cases",
        -4,
        "The last of many independent cases matters no more than any of the others.",
        lambda c: c.series is Series.INDEPENDENT,
    ),
    Signal(
        "series feeds a result",
        -1,
        "A series from which a likely result is calculated is only the working for that result.",
        lambda c: not c.stands_alone and c.layout.feeds_result[c.cell],
    ),
)

_STANDING_ALONE: tuple[Signal[Candidate], ...] = (
    Signal(
        "feeds a series",
        -2.5,
        "A cell from which a whole row or column is calculated is an assumption of the model.",
        lambda c: c.stands_alone and c.layout.feeds_series[c.cell],
    ),
    Signal(
        "feeds a result",
        -1.1,
        "A cell from which a likely result is calculated is only a step on the way.",
        lambda c: c.stands_alone and c.layout.feeds_result[c.cell],
    ),
    Signal(
        "showcase echo",
        0.3,
        "An author who shows a value again beside a new caption has picked it out as a result.",
        lambda c: c.echo is Echo.SHOWCASE,
    ),
    Signal(
        "echo of a captioned cell",
        -1.5,
        "Any other echo usually serves a chart or a table, and readers know the original better.",
        lambda c: c.echo is Echo.OF_CAPTIONED,
    ),
    Signal(
        "echo of an uncaptioned cell",
        -0.2,
        "When nothing else tells an echo from its original, the original is the one to report.",
        lambda c: c.echo is Echo.OF_UNCAPTIONED,
    ),
    Signal(
        "first row of a table",
        -3,
        "The first row of a table often has formulas of its own, but is only one row among many.",
        lambda c: c.stands_alone and c.layout.starts_table(c.cell),
    ),
    Signal(
        "on the first screen",
        0.8,
        "Authors put results where a reader sees them without scrolling.",
        lambda c: c.stands_alone and c.is_on_first_screen,
    ),
)

_REACH: tuple[Signal[Reach], ...] = (
    Signal(
        "reach",
        2,
        "The more of the model a cell depends on, the likelier it is to be the model's purpose.",
        lambda reach: math.log1p(reach.random_cells) / math.log1p(reach.most),
    ),
)

_SHORT_RUN: tuple[Signal[Sample], ...] = (
    Signal(
        "constant",
        -8,
        "A cell that is the same in every trial, such as a count of rows, needs no simulation.",
        lambda sample: sample.is_constant and not sample.may_be_rare_event,
    ),
    Signal(
        "always 0 or always 1",
        -2.5,
        "A cell that stays at 0 or at 1 is often a check, although it may flag a rare event.",
        lambda sample: sample.may_be_rare_event,
    ),
    Signal(
        "often not a number",
        -3,
        "A result that is ever a number is one in most trials, and not text or an error.",
        lambda sample: 0 if sample.is_constant or sample.words else sample.share_without_number,
    ),
)

_COPIES: tuple[Signal[int], ...] = (
    Signal(
        "copy of a better cell",
        -0.4,
        "Copies of one formula, or a list of percentiles, must not crowd out every other result.",
        lambda better_copies: better_copies,
    ),
)

SIGNALS = Signals(
    layout=_WORDS + _FORMULA + _END_OF_SERIES + _STANDING_ALONE,
    reach=_REACH,
    short_run=_SHORT_RUN,
    copies=_COPIES,
)
