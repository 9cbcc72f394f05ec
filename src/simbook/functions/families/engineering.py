"""The Bessel functions, and the step functions DELTA and GESTEP."""

import numpy as np
from scipy import special

from simbook.functions.arguments import NotNegative, Number
from simbook.functions.declare import function
from simbook.functions.guard import refuse_if
from simbook.values.boxed import ZERO, Array

_HIGHEST_ORDER = 200
_FARTHEST = 1e8


def _declare_bessel(name: str, bessel: np.ufunc) -> None:
    @function(name, toolpak=True)
    def of_whole_order(x: Number, order: NotNegative) -> Array:
        # Excel builds each order from approximations of the lower orders, which become unreliable
        # for large arguments.
        refuse_if(
            (order > _HIGHEST_ORDER) | (np.abs(x) > _FARTHEST),
            f"simbook does not calculate {name} when the order is above {_HIGHEST_ORDER} or the "
            f"absolute value of x is above {_FARTHEST:,.0f}",
        )
        return bessel(np.trunc(order), x)


_declare_bessel("BESSELI", special.iv)
_declare_bessel("BESSELJ", special.jv)
_declare_bessel("BESSELK", special.kv)
_declare_bessel("BESSELY", special.yv)


# DELTA and GESTEP compare numbers exactly, whereas = and >= compare only 15 significant digits.
@function("DELTA", toolpak=True)
def delta(first: Number, second: Number = ZERO) -> Array:
    return (first == second).astype(float)


@function("GESTEP", toolpak=True)
def gestep(number: Number, step: Number = ZERO) -> Array:
    return (number >= step).astype(float)
