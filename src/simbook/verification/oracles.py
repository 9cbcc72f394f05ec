"""Holding a built workbook to accounts of its model that share no code with the layout."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from simbook.authoring import Case, Uniforms
from simbook.calculation.inputs import random_calls
from simbook.calculation.trial import Trial
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar, agree, shown
from simbook.simulation import significance
from simbook.simulation.options import Options
from simbook.simulation.runner import simulate
from simbook.values.draws import plain_uniforms
from simbook.verification.results import Check, Checker
from simbook.verification.subject import Subject

_TWIN, _CASES, _TRIALS = Checker("twin"), Checker("cases"), Checker("trials")
_TWIN_SEEDS = 5
_OLDER = "the file has an older layout"


def _listed(values: Any) -> list[Scalar]:
    members = list(values) if isinstance(values, list | tuple | range | np.ndarray) else [values]
    return [float(x) if isinstance(x, Real) else x for x in members]


def _compared(area: Area, calculation: Trial, values: Any) -> Iterator[tuple[Cell, Scalar, Scalar]]:
    """The first cells of the area, each with what it holds and what it should."""
    cells = list(area.cells())
    if isinstance(values, dict):
        cells, values = [cells[number - 1] for number in values], list(values.values())
    for cell, wanted in zip(cells, _listed(values), strict=False):
        found = calculation.value(cell)
        yield cell, float(found) if isinstance(found, bool) else found, wanted


def twin(subject: Subject) -> Check:
    exercise = subject.exercise
    if exercise.twin is None or not subject.is_current:
        return _TWIN.skipped(_OLDER if exercise.twin else "the exercise has no twin")
    for seed in range(_TWIN_SEEDS):
        calculation = subject.book.recalculate(seed=seed, engine="numpy")
        with exercise.own_code():
            results = exercise.twin(subject.settings, _uniforms(subject, seed))
        for key, values in results.items():
            for cell, found, wanted in _compared(subject.area(key), calculation, values):
                if not agree(found, wanted):
                    message = (
                        f"{key} is {shown(found)} with seed {seed}, but should be {shown(wanted)}"
                    )
                    return _TWIN.failed(cell, message)
    return _TWIN.passed(f"{len(results)} results equal plain Python's on {_TWIN_SEEDS} seeds")


def _uniforms(subject: Subject, seed: int) -> Uniforms:
    """By the layout's account of where the draws are, so that a pasted cell shifts no others."""

    def of(key: str) -> list[float]:
        calls = random_calls(subject.fresh, key, subject.area(key))
        return plain_uniforms(seed, calls)

    return of


def run_case(subject: Subject, case: Case, engine: str = "numpy") -> tuple[Cell, str] | None:
    """The first cell that departs from a worked case, and how."""
    defaults = subject.exercise.settings({})
    typed: dict[str, Scalar] = {}
    given = {name: getattr(defaults, name) for name in subject.layout.inputs} | dict(case.typed)
    for key, values in given.items():
        typed |= dict(zip(map(str, subject.area(key).cells()), _listed(values), strict=False))
    uniforms = {str(subject.area(key)): values for key, values in case.uniforms.items()}
    calculation = subject.book.recalculate(uniforms=uniforms, inputs=typed, engine=engine)
    for key, values in case.expect.items():
        if subject.may_have_moved(key):
            continue
        for cell, found, wanted in _compared(subject.area(key), calculation, values):
            if not _same_digits(found, wanted):
                return (
                    cell,
                    f"is {shown(found)} in the case of {case.about}, but should be {shown(wanted)}",
                )
    return None


def _same_digits(found: Scalar, wanted: Scalar) -> bool:
    if not (isinstance(found, float) and isinstance(wanted, float)):
        # A warning may since have gained advice at its end.
        is_start = isinstance(found, str) and found.endswith(".") and str(wanted).startswith(found)
        return found == wanted or is_start
    last_digit = 10.0 ** (math.floor(math.log10(abs(wanted))) - 9) if wanted else 1e-12
    return abs(found - wanted) <= 0.501 * last_digit


def cases(subject: Subject) -> Check:
    exercise = subject.exercise
    if not exercise.cases or not subject.is_current:
        return _CASES.skipped(_OLDER if exercise.cases else "the exercise has no worked case")
    if reason := _unlike_the_course(subject):
        return _CASES.skipped(f"the worked cases do not fit, since {reason}")
    for case in exercise.cases:
        if departure := run_case(subject, case):
            return _CASES.failed(*departure)
    return _CASES.passed(f"{len(exercise.cases)} worked cases give the course's results")


def _unlike_the_course(subject: Subject) -> str | None:
    """Inputs can be set back to the defaults, but the size and shape of the sheets cannot."""
    defaults = subject.exercise.settings({})
    for name, default in vars(defaults).items():
        built = getattr(subject.settings, name)
        if name not in subject.layout.inputs and built != default:
            return f"{name} is {built}, not {default}"
        if isinstance(default, tuple) and len(built) != len(default):
            return f"{name} has {len(built)} values, not {len(default)}"
    for name, table in subject.exercise.laid_out(defaults).tables.items():
        built = subject.layout.tables.get(name)
        if not table.workings and (built is None or built.rows < table.rows - table.spare):
            return f"the table {name} is shorter than the course's"
    return None


def many_trials(subject: Subject) -> Check:
    exercise, model = subject.exercise, subject.book.model
    if exercise.exact is None:
        return _TRIALS.skipped("the exercise has no exact answers")
    if subject.short_table:
        return _TRIALS.skipped("there are too few rows for these inputs")
    with exercise.own_code():
        exact = exercise.exact(subject.settings)
    skipped = {name: why for name, why in exact.items() if isinstance(why, str)}
    known = {name: answer for name, answer in exact.items() if not isinstance(answer, str)}
    for name in [name for name in known if not model.find_name(name, None)]:
        if subject.is_current or name in subject.stamp.outputs:
            return _TRIALS.failed(None, f"the output {name} is missing")
        del known[name]  # newer than the file
    reasons = "".join(f"; skipped {name}: {why}" for name, why in skipped.items())
    if not known:
        return _TRIALS.skipped(reasons[2:] or "no output has an exact answer")

    runs = simulate(subject.book, list(known), {}, Options(exercise.trials, subject.stamp.seed))
    false_alarm = significance.FALSE_ALARM / (2 * len(known))
    for name, (mean, sd) in known.items():
        output = runs[name]
        if output.errors:
            problem = output.problems[0]
            return _TRIALS.failed(
                problem.cell, f"makes {name} {problem.value} in trial {problem.first_trial}"
            )
        fault = significance.mean_differs(output.values, mean, sd, false_alarm)
        if sd is not None:
            fault = fault or significance.sd_differs(output.values, mean, sd, false_alarm)
        if fault:
            return _TRIALS.failed(output.cell, f"{name} {fault}")
    message = f"{len(known)} outputs match their exact answers over {runs.trials:,} trials"
    return (
        _TRIALS.skipped(f"{reasons[2:]}; the other {message}")
        if skipped
        else _TRIALS.passed(message)
    )
