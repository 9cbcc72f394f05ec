"""Checks for MetropolisChain: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.metropolis_chain.model import MODEL


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    target, path = dict(enumerate(p.probabilities, 1)), [p.start_state]
    for first, second in zip(u("chain.u1"), u("chain.u2"), strict=True):
        proposal = path[-1] + (-1 if first < 0.5 else 1)
        path.append(proposal if second < target.get(proposal, 0) / target[path[-1]] else path[-1])
    return {
        "mean_state": fmean(path[1:]),
        "share_of_moves": fmean(a != b for a, b in pairwise(path)),
    }


def exact(p: Settings) -> Exact:
    """Return the exact mean and standard deviation of the Metropolis chain's two outputs.

    The outputs are the average state, and the fraction of steps in which the state changes. Each is
    a sum over the chain's steps, whose first two moments are found by working backwards from the
    last step.
    """
    target = np.array(p.probabilities)
    old, new = np.indices((len(target),) * 2)
    move = (abs(old - new) == 1) * np.minimum(1, target[new] / np.maximum(target[old], 1e-300)) / 2
    move += np.diag(1 - move.sum(axis=1))
    results = {}
    for name, reward in (
        ("mean_state", (new + 1) / p.rows),
        ("share_of_moves", (old != new) / p.rows),
    ):
        first, second = np.zeros((2, len(target)))
        for _ in range(p.rows):
            second = (move * (reward**2 + 2 * reward * first + second)).sum(axis=1)
            first = (move * (reward + first)).sum(axis=1)
        mean = float(first[p.start_state - 1])
        results[name] = mean, math.sqrt(max(0, second[p.start_state - 1] - mean**2))
    return results


CASES = [
    Case(
        "six steps",
        uniforms={
            "chain.u1": [0.2, 0.7, 0.7, 0.9, 0.6, 0.6],
            "chain.u2": [0.1, 0.6, 0.4, 0.99, 0.8, 0.7],
        },
        shown=True,
        expect={"chain.state": [1, 1, 2, 3, 3, 4]},
    )
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES, trials=10_000)
