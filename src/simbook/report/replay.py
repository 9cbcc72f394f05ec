"""Writes the `simbook recalc` command that saves one trial as a workbook for a user to open."""

import shlex
import subprocess
import sys
from collections.abc import Iterable, Mapping
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from simbook.formula.dates import serial_of
from simbook.simulation.results import SimulationResult


def typed(value: Any) -> str:
    """Format a value, or a list of values, as a user would write it after --set."""
    if isinstance(value, np.ndarray):
        return ",".join(map(typed, value.astype(object).ravel()))
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return ",".join(map(typed, value))
    if isinstance(value, np.generic):
        return typed(value.item())  # a float32 prints fewer digits than the cell receives
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, datetime | time):
        return typed(serial_of(value, False))
    return f'"{value}"' if isinstance(value, str) else str(value).removesuffix(".0")


def replay_of(run: SimulationResult, trial: int | None, path: Path | None = None) -> str:
    """Return the `simbook recalc` command that saves one trial of a simulation as a workbook.

    The command names the workbook that was simulated, or `path` if that is given.
    """
    return replay_command(
        path or run.path, run.seed, trial, run.inputs, sampling=run.sampling, trials=run.trials
    )


def replay_command(
    path: Path,
    seed: int,
    trial: int | None,
    inputs: Mapping[str, Any] | None = None,
    uniforms: Mapping[str, Any] | None = None,
    *,
    sampling: str = "plain",
    trials: int | None = None,
    engine: str | None = "numpy",
) -> str:
    """Return the `simbook recalc` command line that saves one simulated trial as a workbook.

    The command is quoted for this system's shell. `inputs` become --set options, and `uniforms`
    become --uniforms options. The default engine is NumPy, whose values are those of a simulation.
    """
    file = f"./{path}" if str(path).startswith("-") else str(path)
    words = ["simbook", "recalc", file, "--seed", str(seed), "--trial", str(trial)]
    if sampling != "plain":
        words += ["--sampling", sampling, "-n", str(trials)]
    for option, given in (("--set", inputs), ("--uniforms", uniforms)):
        words += [
            word for ref, x in (given or {}).items() for word in (option, f"{ref}={typed(x)}")
        ]
    has_macros = path.suffix.lower() in (".xlsm", ".xltm")
    name = "replay" if path.stem.lower() == "trial" else "trial"  # the copy needs its own name
    words += ["--out", f"{name}.xlsm" if has_macros else f"{name}.xlsx", "--freeze"]
    if engine:
        words += ["--engine", engine]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
