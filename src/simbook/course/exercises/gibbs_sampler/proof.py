"""Checks for GibbsSampler: the model in plain Python, exact answers and worked cases."""

import math
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.sampling import normal
from simbook.course.exercises.gibbs_sampler.model import MODEL


def twin(p: Settings, u: Uniforms) -> dict[str, float]:
    pairs, y, sd = [], p.start_y, math.sqrt(1 - p.correlation**2)
    for first, second in zip(u("sweeps.u1"), u("sweeps.u2"), strict=True):
        x = normal(first, p.correlation * y, sd)
        y = normal(second, p.correlation * x, sd)
        pairs.append((x, y))
    return {"mean_x": fmean(x for x, _ in pairs), "mean_xy": fmean(x * y for x, y in pairs)}


def exact(p: Settings) -> Exact:
    """Return the exact mean and standard deviation of the Gibbs sampler's averages of x and x·y.

    The sequence x₁, y₁, x₂, ... is a Gaussian autoregression, so Isserlis's theorem gives the
    variances.
    """
    if p.rows > 2000:
        reason = "the exact answer would take too long to calculate for more than 2,000 rows"
        return {"mean_x": reason, "mean_xy": reason}
    xs = np.arange(1, 2 * p.rows, 2)
    ys, rho = xs + 1, p.correlation

    def covariance(a: Any, b: Any) -> Any:
        return rho ** abs(a[:, None] - b) - rho ** (a[:, None] + b)

    x, y = p.start_y * rho**xs, p.start_y * rho**ys
    xx, xy, yy = covariance(xs, xs), covariance(xs, ys), covariance(ys, ys)
    variance = (xx * yy + xy * xy.T).sum() + y @ xx @ y + x @ yy @ x + 2 * y @ xy @ x
    return {
        "mean_x": (float(x.mean()), math.sqrt(xx.mean())),
        "mean_xy": (float(np.mean(np.diag(xy) + x * y)), math.sqrt(variance) / p.rows),
    }


CASES = [
    Case(
        "two sweeps",
        uniforms={"sweeps.u1": [0.231, 0.168], "sweeps.u2": [0.573, 0.962]},
        shown=True,
        expect={"sweeps.x": [1.958665466, 0.7646148782], "sweeps.y": [1.677342663, 1.676321049]},
    )
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
