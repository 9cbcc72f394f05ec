"""Guesses which cells of a workbook are the results that its author meant, and ranks them.

A typical result has a caption, depends on many random draws, and is used by nothing except its own
error bars. Each such piece of evidence is a signal, which adds to a cell's score or takes from it.

- `signals` is the table of the signals that find the results, each with its weight and its reason.
- `headline` is the table of the signals that then put the main result first.
- `candidate` holds the facts about one cell that the signals test.
- `finalist` holds the facts about how a likely result relates to the others.
- `layout` works out the facts that need a view of the whole workbook.
- `words` recognises the captions, sheet names and functions that say what a cell is for.
- `vocabulary` recognises the words that mark a headline, a remark on one, or a status.
- `short_run` simulates a few trials, to show which cells really vary.
- `scoring` applies the signals in stages, and offers `Ranking`.

To add a signal, declare it in `headline` and add a case to `tests/reading/test_headline.py`.
"""

from simbook.reading.ranking.scoring import Ranking

__all__ = ["Ranking"]
