"""The `twin`, `cases` and `trials` checks, which compare a workbook with independent answers.

The answers come from the exercise's twin (its model written again in plain Python), its worked
cases, and its exact means and standard deviations. None of these shares code with the workbook's
formulas.
"""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from simbook.authoring import Case, Uniforms
from simbook.calculation.inputs import random_calls
from simbook.calculation.trial import Trial
from simbook.errors import counted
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
_OLDER = "the workbook has an older layout of the exercise, which this check cannot use"


def _listed(values: Any) -> list[Scalar]:
    members = list(values) if isinstance(values, list | tuple | range | np.ndarray) else [values]
    return [float(x) if isinstance(x, Real) else x for x in members]


def _compared(area: Area, calculation: Trial, values: Any) -> Iterator[tuple[Cell, Scalar, Scalar]]:
    """Pair cells of `area` with the expected `values`, and yield (cell, actual, expected).

    `values` may be one value for the first cell, a list for the first few cells, or a dict such as
    {3: 0.5}, which expects 0.5 in the third cell.
    """
    cells = list(area.cells())
    if isinstance(values, dict):
        cells, values = [cells[number - 1] for number in values], list(values.values())
    for cell, wanted in zip(cells, _listed(values), strict=False):
        found = calculation.value(cell)
        yield cell, float(found) if isinstance(found, bool) else found, wanted


def twin(subject: Subject) -> Check:
    """Check that the workbook and the exercise's plain Python model agree, on several seeds."""
    exercise = subject.exercise
    if exercise.twin is None or not subject.is_current:
        no_twin = "the exercise has no twin (a plain Python model) to compare the workbook with"
        return _TWIN.skipped(_OLDER if exercise.twin else no_twin)
    for seed in range(_TWIN_SEEDS):
        calculation = subject.book.recalculate(seed=seed, engine="numpy")
        with exercise.own_code():
            results = exercise.twin(subject.settings, _uniforms(subject, seed))
        for key, values in results.items():
            for cell, found, wanted in _compared(subject.area(key), calculation, values):
                if not agree(found, wanted):
                    message = (
                        f"with seed {seed}, {key} is {shown(found)} in the workbook "
                        f"but {shown(wanted)} in the exercise's Python model"
                    )
                    return _TWIN.failed(cell, message)
    return _TWIN.passed(
        f"the workbook and the exercise's Python model agree on {counted(len(results), 'result')} "
        f"for each of {_TWIN_SEEDS} seeds"
    )


def _uniforms(subject: Subject, seed: int) -> Uniforms:
    """Return a function that gives an exercise's Python model the workbook's random numbers.

    The function takes a name such as "days.demand", and returns a list of the numbers that the
    random calls in those cells draw with this seed. The calls are located in a new build, so a
    value pasted over one RAND() in the user's file does not shift the numbers of the other cells.
    """

    def of(key: str) -> list[float]:
        calls = random_calls(subject.fresh, key, subject.area(key))
        return plain_uniforms(seed, calls)

    return of


def run_case(subject: Subject, case: Case, engine: str = "numpy") -> tuple[Cell, str] | None:
    """Check a workbook against one worked case, an example with known inputs and results.

    Return the first cell that differs from the known results together with a message, or None if
    all cells match.
    """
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
                    f'in the worked case "{case.about}", this cell is {shown(found)} '
                    f"but should be {shown(wanted)}",
                )
    return None


def _same_digits(found: Scalar, wanted: Scalar) -> bool:
    """Return whether a value matches the expected one. Numbers must match to 10 digits."""
    if not (isinstance(found, float) and isinstance(wanted, float)):
        # The expected text of a warning may end with advice that an older file lacks.
        is_start = isinstance(found, str) and found.endswith(".") and str(wanted).startswith(found)
        return found == wanted or is_start
    last_digit = 10.0 ** (math.floor(math.log10(abs(wanted))) - 9) if wanted else 1e-12
    return abs(found - wanted) <= 0.501 * last_digit


def cases(subject: Subject) -> Check:
    """Check that the workbook reproduces each of the exercise's worked cases."""
    exercise = subject.exercise
    if not exercise.cases or not subject.is_current:
        no_case = "the exercise has no worked case (an example with known results) to check"
        return _CASES.skipped(_OLDER if exercise.cases else no_case)
    if reason := _unlike_the_course(subject):
        return _CASES.skipped(
            f"the worked cases were not run, because they need the default parameters and {reason}"
        )
    for case in exercise.cases:
        if departure := run_case(subject, case):
            return _CASES.failed(*departure)
    return _CASES.passed(
        f"the workbook gives the expected results in {counted(len(exercise.cases), 'worked case')}"
    )


def _unlike_the_course(subject: Subject) -> str | None:
    """Return the reason why the worked cases cannot be run on this workbook, or None if they can.

    The cases assume the default parameters. Input cells can be set back to their defaults, but
    parameters that decide the size or layout of the sheets cannot.
    """
    defaults = subject.exercise.settings({})
    for name, default in vars(defaults).items():
        built = getattr(subject.settings, name)
        if name not in subject.layout.inputs and built != default:
            return f"the parameter {name} is {built} instead of {default}"
        if isinstance(default, tuple) and len(built) != len(default):
            return f"the parameter {name} has {len(built)} values instead of {len(default)}"
    for name, table in subject.exercise.laid_out(defaults).tables.items():
        built = subject.layout.tables.get(name)
        if not table.workings and (built is None or built.rows < table.rows - table.spare):
            return f"the table {name} has fewer rows than the default parameters need"
    return None


def many_trials(subject: Subject) -> Check:
    """Simulate the workbook, and check each output's mean and SD against the exact answers."""
    exercise, model = subject.exercise, subject.book.model
    if exercise.exact is None:
        return _TRIALS.skipped("the exercise has no exact answers to compare a simulation with")
    if subject.short_table:
        return _TRIALS.skipped(
            "the current inputs need more rows than a table has, so the workbook was not simulated"
        )
    with exercise.own_code():
        exact = exercise.exact(subject.settings)
    skipped = {name: why for name, why in exact.items() if isinstance(why, str)}
    known = {name: answer for name, answer in exact.items() if not isinstance(answer, str)}
    for name in [name for name in known if not model.find_name(name, None)]:
        if subject.is_current or name in subject.stamp.outputs:
            return _TRIALS.failed(None, f"the workbook has no defined name for the output {name}")
        del known[name]  # The exercise gained this output after the file was built.
    reasons = "; ".join(f"{name} was not checked: {why}" for name, why in skipped.items())
    if not known:
        return _TRIALS.skipped(reasons or "the exercise has no exact answer for any output")

    runs = simulate(subject.book, list(known), {}, Options(exercise.trials, subject.stamp.seed))
    false_alarm = significance.FALSE_ALARM / (2 * len(known))
    for name, (mean, sd) in known.items():
        output = runs[name]
        if output.errors:
            problem = output.problems[0]
            return _TRIALS.failed(
                problem.cell,
                f"this cell causes the output {name} to be {problem.value} "
                f"in trial {problem.first_trial}",
            )
        fault = significance.mean_differs(output.values, mean, sd, false_alarm)
        if sd is not None:
            fault = fault or significance.sd_differs(output.values, mean, sd, false_alarm)
        if fault:
            return _TRIALS.failed(output.cell, f"{name} {fault}")
    outputs = counted(len(known), "other output" if skipped else "output")
    message = f"a simulation of {runs.trials:,} trials matches the exact answers for {outputs}"
    return _TRIALS.skipped(f"{reasons}; {message}") if skipped else _TRIALS.passed(message)
