"""Guesses which cells of a workbook are the results that its author meant, and ranks them.

A typical result has a caption, depends on many random draws, and is used by nothing except its own
error bars. Each such piece of evidence is a signal, which adds to a cell's score or takes from it.

- `signals` is the table of all signals, each with its weight and its reason. Start there.
- `candidate` holds the facts about one cell that the signals test.
- `layout` works out the facts that need a view of the whole workbook.
- `words` recognises the captions, sheet names and functions that say what a cell is for.
- `short_run` simulates a few trials, to show which cells really vary.
- `scoring` applies the signals in stages, and offers `best_results`.

To add a signal, declare it in `signals` and add a case to `tests/reading/test_ranking.py`.
"""

from simbook.reading.ranking.scoring import best_results

__all__ = ["best_results"]
