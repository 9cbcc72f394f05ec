"""Keeping track of the texts that an output gives, such as Win and Lose, and of their shares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simbook.simulation.estimates import Estimate, share_counted, share_of
from simbook.values.boxed import Array

MOST_KEPT = 1_000  # texts that first appear after this many others are only counted together
NO_TEXT, NOT_KEPT = -1, -2


@dataclass(frozen=True)
class TextShare:
    """One text that an output gave, and how often it did so.

    Attributes:
        value: The text. Texts that differ only in letter case count as one, as they do in a
            formula, and this is the spelling that appeared first.
        share: The share of all the trials that gave this text.
        ci95: The lower and upper limits of a 95% confidence interval for that share.
    """

    value: str
    share: float
    ci95: tuple[float, float]


class Spellings(NamedTuple):
    """The exact text that one cell gave in each of some consecutive trials."""

    texts: list[str]  # in the order in which they first appeared
    codes: Array  # for each trial, a position in `texts`, or NO_TEXT or NOT_KEPT


class Collector:
    """Joins the texts that one cell gave in consecutive ranges of trials.

    The ranges must be added in order. The result is then the same however the trials were split.
    """

    def __init__(self) -> None:
        self._places: dict[str, int] = {}
        self._parts: list[tuple[int, Array]] = []

    def add(self, start: int, found: Spellings) -> None:
        for text in found.texts:
            if len(self._places) == MOST_KEPT:
                break
            self._places.setdefault(text, len(self._places))
        places = [self._places.get(text, NOT_KEPT) for text in found.texts]
        self._parts.append((start, _recoded(found.codes, places)))

    def spellings(self, trials: int) -> Spellings:
        codes = np.full(trials, NO_TEXT, np.int16)
        for start, part in self._parts:
            codes[start : start + len(part)] = part
        return Spellings([*self._places], codes)


def _recoded(codes: Array, places: Sequence[int]) -> Array:
    """Replace each code with its entry in `places`. The two negative codes stay as they are."""
    return np.array([*places, NOT_KEPT, NO_TEXT], np.int16)[codes]


class Words:
    """The texts that an output gave over all trials, with letter case ignored.

    Attributes:
        counts: How many trials gave each text, with the commonest text first.
        total: How many trials gave any text, including the texts that were too many to keep.
    """

    def __init__(self, found: Spellings, replicates: Array | None = None) -> None:
        self._places, self._replicates = dict[str, int](), replicates
        firsts = [self._places.setdefault(text.lower(), k) for k, text in enumerate(found.texts)]
        self._codes = _recoded(found.codes, firsts)
        counts = np.bincount(self._codes[self._codes >= 0], minlength=len(firsts)).tolist()
        order = sorted(self._places.values(), key=lambda place: -counts[place])
        self.counts: dict[str, int] = {found.texts[place]: counts[place] for place in order}
        self.total = int((self._codes != NO_TEXT).sum())

    def hits(self, text: str) -> Array:
        """Return 1 for each trial that gave `text`, and 0 for each other trial."""
        return (self._codes == self._places.get(text.lower(), MOST_KEPT)).astype(float)

    def any_but(self, texts: Sequence[str]) -> Array:
        """Return a boolean for each trial, which is true if it gave a text that is not listed."""
        listed = [self._places.get(text.lower(), NO_TEXT) for text in texts]
        return ~np.isin(self._codes, [NO_TEXT, *listed])

    def estimate(self, text: str) -> Estimate:
        """Estimate the probability that a trial gives `text`."""
        if self._replicates is None and text in self.counts:
            return share_counted(self.counts[text], len(self._codes))
        found = share_of(self.hits(text), self._replicates)
        assert found
        return found
