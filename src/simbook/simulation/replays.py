"""Making sure that the trials which a result names have the values that a replay gives.

In a long run, kernels use approximations of LN and similar functions, whose last digits differ from
NumPy's. The trials that a user is invited to replay are therefore calculated again without them.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from simbook.formula.scalars import AGREEMENT, shown
from simbook.simulation.experiment import Experiment
from simbook.simulation.results import Problem
from simbook.simulation.sampler import Arrangement, Piece, Portion, Sampler, Span
from simbook.values.boxed import Array

Problems = list[list[Problem]]  # the errors, texts and blanks of each simulated cell


def made_exact(
    experiment: Experiment, results: Mapping[int, tuple[Array, Problems]], *, is_shared: bool
) -> bool:
    """Overwrite the named trials with exact values, and return whether that was enough.

    The named trials are those of each cell's minimum, maximum and first problem of each kind.
    `results` maps the number of a scenario to its values, with the axes (cell, trial), and its
    problems. False means that the model depends on the last digits, so that every trial must be
    calculated again without approximations.
    """
    named = {
        scenario: _extremes(numbers) | {x.first_trial for each in problems for x in each}
        for scenario, (numbers, problems) in results.items()
    }
    sizes = {scenario: _sizes(numbers) for scenario, (numbers, _) in results.items()}
    for piece in _exact_pieces(experiment, named, is_shared):
        scenario, start, stop = piece.span
        numbers, problems = results[scenario]
        seen = numbers[:, start:stop]
        is_close = np.abs(seen - piece.numbers) <= AGREEMENT * sizes[scenario]
        if not (is_close | (np.isnan(seen) & np.isnan(piece.numbers))).all():
            return False
        if not _has_same_problems(piece, problems):
            return False
        seen[:] = piece.numbers
    return all(_extremes(results[scenario][0]) <= trials for scenario, trials in named.items())


def _extremes(numbers: Array) -> set[int]:
    """Return the first trials in which the cells have their smallest and largest values."""
    return {
        int(np.argmax(row == which.reduce(row))) for row in numbers for which in (np.fmin, np.fmax)
    }


def _sizes(numbers: Array) -> Array:
    """Return a column with the largest absolute value of each cell."""
    return np.fmax(np.fmax.reduce(numbers, axis=1), -np.fmin.reduce(numbers, axis=1))[:, None]


def _has_same_problems(piece: Piece, problems: Problems) -> bool:
    """Return whether the problems that first arose in a piece's trials are in that piece too."""
    _, start, stop = piece.span
    found = {(place, x.value, x.first_trial) for place, x in piece.problems}
    for place, (texts, codes) in piece.texts:
        for trial, code in enumerate(codes.tolist(), start):
            if code >= 0:  # many different texts are reported together, as "text"
                found |= {(place, shown(texts[code]), trial), (place, "text", trial)}
    return all(
        (place, problem.value, problem.first_trial) in found
        for place, each in enumerate(problems)
        for problem in each
        if start <= problem.first_trial < stop
    )


def _exact_pieces(
    experiment: Experiment, trials: Mapping[int, set[int]], is_shared: bool
) -> Iterable[Piece]:
    """Calculate the listed trials of each scenario without approximations."""
    sampler = Sampler(experiment, None)
    groups = [[Span(scenario, k, k + 1) for k in sorted(trials[scenario])] for scenario in trials]
    for spans in [[span for group in groups for span in group]] if is_shared else groups:
        each = -(-len(spans) // len(experiment.scenarios)) if is_shared else len(spans)
        yield from sampler.pieces(Portion(Arrangement(each, is_shared, is_exact=True), spans))
