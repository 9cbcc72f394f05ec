"""Scores the cells of a workbook with the signals, stage by stage, and picks the best."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.reading.ranking.candidate import Candidate
from simbook.reading.ranking.layout import SheetFacts
from simbook.reading.ranking.short_run import Sample, short_run
from simbook.reading.ranking.signals import SIGNALS, Evidence, Reach, Signal, Signals
from simbook.reading.ranking.words import calls_percentile
from simbook.values.boxed import Array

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


def best_results(
    program: Program, usable: Array, signals: Signals = SIGNALS
) -> tuple[list[Cell], int]:
    """Guess which cells are the results of a workbook. The guess does not depend on any seed.

    Args:
        program: The plan for calculating the workbook.
        usable: A mask of the cells to choose from, which must all be random.
        signals: The signals by which the cells are scored.

    Returns:
        The likeliest results, best first, and how many of them, counted from the first, are worth
        showing. Any further cells are runners-up that have a caption.
    """
    layout = SheetFacts(program, usable)
    scored = [_Scored(k).plus(signals.layout, Candidate(layout, k)) for k in layout.candidates()]
    scored = _best_first(program, scored)[:_MOST_FINALISTS]
    scored = _score_reach(program, scored, signals.reach)
    scored = _score_short_run(program, scored, signals.short_run)
    scored = _score_copies(program, scored, signals.copies)
    scored = _best_first(program, scored)

    count = sum(x.score > scored[0].score - _GAP_TOO_WIDE for x in scored[:_MOST_SHOWN])
    reserves = [x for x in scored[count:_LAST_RESERVE_PLACE] if layout.label(x.cell)]
    return [program.index.cells[x.cell] for x in scored[:count] + reserves], count


def _best_first(program: Program, scored: list[_Scored]) -> list[_Scored]:
    def rank(each: _Scored) -> tuple[float, tuple[int, int, int]]:
        place = program.index.cells[each.cell]
        return -round(each.score, _DECIMALS_COMPARED), program.model.reading_order(place)

    return sorted(scored, key=rank)


def _score_reach(
    program: Program, scored: list[_Scored], signals: Iterable[Signal[Reach]]
) -> list[_Scored]:
    """Raise each possible result's score according to how many random cells it depends on."""
    counts = [int((program.upstream(np.array([x.cell])) & program.random).sum()) for x in scored]
    return [x.plus(signals, Reach(n, max(counts))) for x, n in zip(scored, counts, strict=True)]


def _score_short_run(
    program: Program, scored: list[_Scored], signals: Iterable[Signal[Sample]]
) -> list[_Scored]:
    """Simulate a few trials, and lower the score of possible results that behave unlike results.

    A cell loses points if it never varies or is often not a number. It is dropped if it is never a
    number, or if its values vary and are the same as those of a cell with a higher score.
    """
    samples = short_run(program, [each.cell for each in scored])
    kept, seen = [], set[bytes]()
    for each in sorted(scored, key=lambda x: -x.score):
        if (sample := samples.get(each.cell)) is None:
            continue
        # Two rare events can both stay at 0 in a short run, and still be different results.
        if sample.is_constant or sample.numbers.tobytes() not in seen:
            seen.add(sample.numbers.tobytes())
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
