"""The root finder that RATE, IRR, YIELD and similar functions use to solve for an interest rate."""

from collections.abc import Callable

import numpy as np

from simbook.values import boxed
from simbook.values.boxed import Array


def root(worth: Callable[[Array], Array], guess: Array) -> Array:
    """Solve for an interest rate, as IRR, RATE and YIELD must, or return #NUM! on failure.

    Newton's method starts at `guess` and looks for the rate at which the function `worth` returns
    0. A rate is not updated once it has converged, so the result of one trial does not depend on
    how many steps the other trials need.
    """
    rate = guess + 0 * np.nan_to_num(worth(guess))
    settled = np.zeros(rate.shape, bool)
    for _ in range(200):
        nudge = 1e-7 * (1 + rate)
        step = 2 * nudge * worth(rate) / (worth(rate + nudge) - worth(rate - nudge))
        rate = np.where(settled, rate, np.maximum(rate - step, (rate - 1) / 2))  # stay above -1
        settled |= np.abs(step) < 1e-11 * (1 + rate)
        if (settled | ~np.isfinite(rate)).all():
            break
    return np.where(settled, rate, boxed.NUM)
