"""Checks for SpinWheel: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from statistics import fmean, stdev

import numpy as np
from scipy import special

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import Moments, average_of, moments
from simbook.course.exercises.common.sampling import look_up
from simbook.course.exercises.spin_wheel.model import MODEL


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    spins = [look_up(x, p.payouts, p.probabilities) for x in u("spins.u")]
    mean, sd = moments(p.payouts, p.probabilities)
    sample = {"sample_mean": fmean(spins), "sample_sd": stdev(spins)}
    return {**sample, "true_mean": mean, "true_variance": sd**2, "true_sd": sd}


def exact_sample_sd(p: Settings) -> Moments | str:
    """Return the exact mean and standard deviation of the sample SD of a wheel's payouts.

    The sample has `p.spins` spins. The calculation lists every way to divide them among the four
    payouts. If there are too many spins for that, a text that says so is returned instead.
    """
    if p.spins > 150:
        return "the exact answer would take too long to calculate for more than 150 spins"
    three = np.indices((p.spins + 1,) * 3).reshape(3, -1)
    counts = np.vstack([three, p.spins - three.sum(axis=0)])[:, three.sum(axis=0) <= p.spins].T
    logs = special.xlogy(counts, p.probabilities) - special.gammaln(counts + 1)
    chances = np.exp(math.lgamma(p.spins + 1) + logs.sum(axis=1))
    deviations = np.array(p.payouts) - (counts @ p.payouts)[:, None] / p.spins
    sds = np.sqrt((counts * deviations**2).sum(axis=1) / (p.spins - 1))
    return moments(sds.tolist(), chances.tolist())


def exact(p: Settings) -> Exact:
    mean, sd = moments(p.payouts, p.probabilities)
    sample = {"sample_mean": average_of(p.spins, (mean, sd)), "sample_sd": exact_sample_sd(p)}
    return {**sample, "true_mean": (mean, 0), "true_variance": (sd**2, 0), "true_sd": (sd, 0)}


CASES = [
    Case(
        "five spins",
        uniforms={"spins.u": [0.1185088, 0.2509473, 0.1383176, 0.1524281, 0.1422752]},
        shown=True,
        expect={"spins.x": [0, 10, 10, 10, 10]},
    ),
    Case(
        "uniforms on the edges",
        uniforms={"spins.u": [0, 0.125, 0.127, 0.625, 0.875, 0.999]},
        expect={"spins.x": [0, 10, 10, 20, 100, 100]},
    ),
    Case(
        "the printed statistics",
        uniforms={"spins.u": [0.1] * 5 + [0.5] * 17 + [0.7] * 13 + [0.9] * 7},
        expect={"sample_mean": 26.9047619, "sample_sd": 33.67622707, "true_sd": 29.89565186},
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
