"""Converts results to pandas tables. pandas is optional, so it is imported only when needed."""

from typing import Any

import numpy as np

from simbook.errors import SimbookError
from simbook.report import settings
from simbook.sensitivity.results import SensitivityResult
from simbook.simulation.results import Output, SimulationResult, SweepResult

_EFFECTS = "output kind cells label total value low high mean_low mean_high ci95_low ci95_high"


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise SimbookError("to_pandas needs pandas; install it with: pip install pandas") from None
    return pandas


def trials_series(output: Output) -> Any:
    """Return a Series of an output's values, indexed by trial, and also by row if it is pooled."""
    pandas = _pandas()
    series = pandas.Series(output.values, name=output.label or output.cell).rename_axis("trial")
    if output.pooled:
        levels = range(len(series) // output.pooled), range(output.pooled)
        series.index = pandas.MultiIndex.from_product(levels, names=["trial", "row"])
    return series


def trials_frame(run: SimulationResult) -> Any:
    pandas = _pandas()
    index = pandas.Index(np.arange(run.trials), name="trial")
    columns = {name: output.values for name, output in run.items() if not output.pooled}
    return pandas.DataFrame(columns, index=index)


def sweep_frame(sweep: SweepResult) -> Any:
    frames = [trials_frame(run) for run in sweep.runs]
    return _pandas().concat(frames, keys=settings.as_cells(sweep), names=[sweep.input, "trial"])


def effects_frame(result: SensitivityResult) -> Any:
    """Return a DataFrame with one row for each effect that a sensitivity analysis measured."""
    rows = []
    for name, drivers in result.items():
        found = drivers.summary()
        for kind in ("draws", "inputs"):
            for effect in found[kind]:
                low, high = effect["ci95"] or (None, None)
                cells = effect.get("cells") or effect["cell"]
                ends = {"ci95_low": low, "ci95_high": high}
                rows.append({**effect, **ends, "output": name, "kind": kind, "cells": cells})
    return _pandas().DataFrame(rows, columns=_EFFECTS.split())
