"""Writes the outputs of a simulation or a sweep to a CSV file, with one row for each trial."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from simbook.errors import InputError
from simbook.report import settings
from simbook.report.spreadsheet_csv import write_csv
from simbook.simulation.results import SimulationResult, SweepResult

_BLOCK = 10_000
_NO_NUMBER = "#N/A"  # a spreadsheet would silently skip a blank when it takes an average


def write_trials(
    path: Path, runs: Sequence[SimulationResult], sweep: SweepResult | None = None
) -> Path:
    """Write the CSV file. A pooled output is left out, since it has many values in each trial."""
    names = [name for name, output in runs[0].items() if not output.pooled]
    if not names:
        reason = "pooled rows cannot go into a CSV file that has a row for each trial"
        raise InputError(f"{reason}; name their range, or one of its cells, as the output", path)
    header = ["trial", *names, *([sweep.input] if sweep else [])]
    swept = settings.as_cells(sweep) if sweep else []
    tails = [[value] for value in swept] if sweep else [[]]
    rows = chain([header], *map(_rows, runs, tails))
    is_ascii = all(str(text).isascii() for text in (*header, *swept))
    return write_csv(path, rows, [runs[0].path], mark=not is_ascii)


def _rows(run: SimulationResult, tail: Sequence[object]) -> Iterator[Sequence[object]]:
    """Yield a CSV row for each trial, with the trial's number and the value of each output.

    The values in `tail` are appended to every row.
    """
    columns = [output.values for output in run.values() if not output.pooled]
    for start in range(0, run.trials, _BLOCK):
        stop = min(start + _BLOCK, run.trials)
        block = np.reshape([column[start:stop] for column in columns], (-1, stop - start))
        for trial, numbers in enumerate(block.T.tolist(), start):
            yield [trial, *(x if x == x else _NO_NUMBER for x in numbers), *tail]
