"""Lays out the table of shares for an output that gives words, such as Win and Lose."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from simbook.report import digits, settings
from simbook.simulation.estimates import Estimate, share_of
from simbook.simulation.results import Output, SweepResult, text_share

_MOST_IN_FULL = 60  # with more different texts than this, only the commonest are shown
_COMMONEST, _LONGEST = 12, 60


class Row(NamedTuple):
    """One line of a table of shares, which has a bar."""

    labels: list[str]  # the columns before the bar
    share: Estimate
    change: Estimate | None = None  # in a sweep, the change from the first value of the input

    @property
    def figures(self) -> list[str]:
        """The texts of the share and of its interval."""
        return [*digits.probability(self.share.mean, self.share.ci95, digits.PERCENT)]


class Table(NamedTuple):
    """The shares of an output's texts in one simulation, or at each value of a sweep."""

    headers: list[str]  # of the columns before the bar
    rows: list[Row]
    has_changes: bool = False

    @property
    def figure_headers(self) -> list[str]:
        changes = ["change from the first", "95% interval"] if self.has_changes else []
        return ["share", "95% interval", *changes]

    def figures(self, row: Row) -> list[str]:
        """Return the texts of a row's columns after the bar."""
        changes = digits.estimate(row.change, digits.PERCENT) if self.has_changes else ()
        return [*row.figures, *changes]


def label(text: str) -> str:
    """Return a text as a table shows it. Spaces at either end are made visible with quotes."""
    if not text:
        return "(empty text)"
    text = text if text == text.strip() else f'"{text}"'
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]}...{text[-_LONGEST // 2 :]}"


def table(output: Output) -> Table | None:
    """Return the shares of an output's commonest texts, or None if it gave no text.

    Further rows hold the other texts, the numbers and the errors, so that the shares total 100%.
    """
    if not output.words or not output.is_random:
        return None
    texts = [*output.words.counts]
    texts = texts if len(texts) <= _MOST_IN_FULL else texts[:_COMMONEST]
    rows = [Row([label(text)], text_share(output, text)) for text in texts]
    return Table(["outcome"], rows + [Row([name], x) for name, x in _rest(output, texts).items()])


def sweep_table(sweep: SweepResult, name: str) -> Table | None:
    """Return the share of each common text at each value of a sweep, or None if there is none."""
    outputs = [run[name] for run in sweep.runs]
    counts, spellings = Counter[str](), dict[str, str]()
    for words in (output.words for output in outputs if output.words):
        for text, count in words.counts.items():
            counts[spellings.setdefault(text.lower(), text)] += count
    texts = [text for text, _ in counts.most_common(_COMMONEST)]
    if not texts:
        return None
    points = [*enumerate(zip(settings.row_labels(sweep), outputs, strict=True))]
    rows = [
        Row(
            [label(text), setting],
            text_share(output, text),
            sweep.difference(name, point, outcome=text) if point else None,
        )
        for text in texts
        for point, (setting, output) in points
    ]
    rest = [
        Row([kind, setting], share)
        for _, (setting, output) in points
        for kind, share in _rest(output, texts).items()
    ]
    rows += sorted(rest, key=lambda row: row.labels[0])
    return Table(["outcome", sweep.input], rows, has_changes=True)


def _rest(output: Output, texts: list[str]) -> dict[str, Estimate]:
    """Return the shares of the kinds of trial that gave none of `texts`, by a name for each."""
    is_number = ~np.isnan(output.values)
    is_text = output.words.any_but([]) if output.words else np.zeros_like(is_number)
    kinds = {
        "(any other text)": output.words.any_but(texts) if output.words else is_text,
        "(a number)": is_number,
        "(an error or a blank)": ~(is_number | is_text),
    }
    return {
        name: share
        for name, hits in kinds.items()
        if hits.any() and (share := share_of(hits.astype(float), output.replicates))
    }


def commonest(output: Output) -> tuple[str, str]:
    """Return an output's commonest text with its share, and the interval of that share."""
    assert output.words
    text = next(iter(output.words.counts))
    share, ends = Row([], text_share(output, text)).figures
    return f"{share} {label(text)}", ends
