"""Scores the cells of a workbook with the signals, stage by stage, and picks the best."""

from collections import Counter
from collections.abc import Container, Iterable
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.reading.ranking.candidate import Candidate
from simbook.reading.ranking.finalist import Finalist
from simbook.reading.ranking.headline import HEADLINE_SIGNALS
from simbook.reading.ranking.layout import SheetFacts
from simbook.reading.ranking.short_run import Sample, short_run
from simbook.reading.ranking.signals import SIGNALS, Evidence, Reach, Signal, Signals
from simbook.reading.ranking.words import calls_percentile
from simbook.reading.switches.flow import switched_off
from simbook.values.boxed import Array
from simbook.xlsx.emphasis import emphasis_of
from simbook.xlsx.package import Package

# The later stages are slow, so only this many cells go on to them from the layout stage.
_MOST_FINALISTS = 40
# A longer list of results would be too much to read.
_MOST_SHOWN = 10
# A cell that scores this far below the best one is probably no result, so it is not shown.
_GAP_TOO_WIDE = 5
# A guess can be wrong, so captioned cells down to this place are returned even if not shown.
_LAST_RESERVE_PLACE = 5
# Scores that agree to this many decimals are a tie, which goes to the cell that is read first.
_DECIMALS_COMPARED = 1


class _Scored(NamedTuple):
    cell: int
    score: float = 0

    def plus(self, signals: Iterable[Signal[Evidence]], evidence: Evidence) -> "_Scored":
        """Return a copy of this cell's score, adjusted by each scoring rule in `signals`.

        Each rule examines `evidence`, the facts about the cell, and adds its weight if it applies.
        """
        score = self.score
        for signal in signals:
            if strength := signal.measure(evidence):
                score += signal.weight * float(strength)
        return _Scored(self.cell, score)


class Results(NamedTuple):
    """The likeliest results of a workbook, best first."""

    cells: list[Cell]
    shown: int  # how many of the first cells are worth showing; the rest are captioned runners-up


class Ranking:
    """The guesses at a workbook's results, which share one short run and depend on no seed.

    `usable` is a mask of the cells to choose from, which must all be random.
    """

    def __init__(self, program: Program, usable: Array, signals: Signals = SIGNALS) -> None:
        self._program, self._signals = program, signals
        self._layout = layout = SheetFacts(program, usable)
        self._candidates = {cell: Candidate(layout, cell) for cell in layout.candidates()}
        scored = [_Scored(k).plus(signals.layout, x) for k, x in self._candidates.items()]
        scored = _best_first(program, scored)[:_MOST_FINALISTS]
        self._upstream = {x.cell: program.upstream(np.array([x.cell])) for x in scored}
        self._samples = short_run(program, [x.cell for x in scored])
        self._scored = [x for x in self._score_reach(scored) if x.cell in self._samples]

    def best(
        self,
        package: Package | None = None,
        signals: Iterable[Signal[Finalist]] = HEADLINE_SIGNALS,
    ) -> Results:
        """Return the likeliest results, in numbers or in words, with the headline first.

        `package` is the workbook's file. If it is given, bold type and colours count as evidence.
        """
        candidates = [self._candidates[x.cell] for x in self._scored]
        places = [(x.place, x.caption.place or x.place) for x in candidates]
        levels = emphasis_of(package, {x for pair in places for x in pair}) if package else {}
        field: list[Finalist] = []
        for x, pair in zip(candidates, places, strict=True):
            emphasis = sum(levels.get(place, 0) for place in pair)
            field.append(
                Finalist(x, self._samples[x.cell], self._upstream[x.cell], emphasis, field)
            )
        scored = [x.plus(signals, facts) for x, facts in zip(self._scored, field, strict=True)]
        return self._pick(scored, self._switched_off(scored))

    def _switched_off(self, scored: list[_Scored]) -> set[int]:
        """Return the cells that a switch holds constant, if the likeliest result is constant."""
        steady = [x.cell for x in scored if self._samples[x.cell].is_constant]
        is_best = steady and max(scored, key=lambda x: x.score).cell in steady
        return switched_off(self._program, steady) if is_best else set()

    def released(self) -> Results:
        """Return the results that earlier releases chose, which programs expect among outputs."""
        return self._pick([x for x in self._scored if not self._samples[x.cell].words])

    def _score_reach(self, scored: list[_Scored]) -> list[_Scored]:
        """Raise each possible result's score according to how many random cells it depends on."""
        counts = {k: int((x & self._program.random).sum()) for k, x in self._upstream.items()}
        most = max(counts.values(), default=0)
        return [x.plus(self._signals.reach, Reach(counts[x.cell], most)) for x in scored]

    def _pick(self, scored: list[_Scored], excused: Container[int] = ()) -> Results:
        """Apply the last stages of scoring, and return the cells that end near the top.

        The cells in `excused` lose no points for being constant in the short run.
        """
        program = self._program
        judged = [x for x in scored if x.cell not in excused]
        scored = [x for x in scored if x.cell in excused]
        scored += _score_short_run(self._samples, judged, self._signals.short_run)
        scored = _best_first(program, _score_copies(program, scored, self._signals.copies))
        count = sum(x.score > scored[0].score - _GAP_TOO_WIDE for x in scored[:_MOST_SHOWN])
        reserves = [x for x in scored[count:_LAST_RESERVE_PLACE] if self._layout.label(x.cell)]
        return Results([program.index.cells[x.cell] for x in scored[:count] + reserves], count)


def _best_first(program: Program, scored: list[_Scored]) -> list[_Scored]:
    def rank(each: _Scored) -> tuple[float, tuple[int, int, int]]:
        place = program.index.cells[each.cell]
        return -round(each.score, _DECIMALS_COMPARED), program.model.reading_order(place)

    return sorted(scored, key=rank)


def _score_short_run(
    samples: dict[int, Sample], scored: list[_Scored], signals: Iterable[Signal[Sample]]
) -> list[_Scored]:
    """Lower the score of possible results that behaved unlike results in the short run.

    A cell loses points if it never varies or is only sometimes a number. It is dropped if its
    values vary and are the same as those of a cell with a higher score.
    """
    kept, seen = [], set[bytes]()
    for each in sorted(scored, key=lambda x: -x.score):
        sample = samples[each.cell]
        # Two rare events can both stay at 0 in a short run, and still be different results.
        if sample.is_constant or sample.fingerprint not in seen:
            seen.add(sample.fingerprint)
            kept.append(each.plus(signals, sample))
    return kept


def _score_copies(
    program: Program, scored: list[_Scored], signals: Iterable[Signal[int]]
) -> list[_Scored]:
    """Lower each possible result's score for every copy of its formula that ranks above it.

    This keeps one formula from filling the list of results. All percentiles count as one formula.
    """
    rescored, copies = [], Counter[object]()
    for each in _best_first(program, scored):
        formula = program.shape(program.anchor_of[each.cell])
        kind = "percentile" if calls_percentile(formula) else formula
        rescored.append(each.plus(signals, copies[kind]))
        copies[kind] += 1
    return rescored
