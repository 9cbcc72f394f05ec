"""The inverse of the standard normal distribution function.

The method is Wichura's algorithm AS 241 (Applied Statistics 37, 1988). This is the most expensive
step of most simulations. SciPy's `ndtri` branches on each element, and arithmetic on whole arrays
produces the same 16 digits in half the time.
"""

from collections.abc import Sequence
from functools import singledispatch

import numpy as np

from simbook.functions import elementary
from simbook.values.boxed import Array

CENTRE_ENDS = 0.180625  # the central formula applies while (p - 1/2)**2 is at most this
# Each table holds the coefficients of a numerator and a denominator, from the highest power down.
CENTRE = (
    (
        2509.0809287301227,
        33430.57558358813,
        67265.7709270087,
        45921.95393154987,
        13731.69376550946,
        1971.5909503065513,
        133.14166789178438,
        3.3871328727963665,
    ),
    (
        5226.495278852854,
        28729.085735721943,
        39307.89580009271,
        21213.794301586597,
        5394.196021424751,
        687.1870074920579,
        42.31333070160091,
        1.0,
    ),
)
TAIL = (
    (
        0.0007745450142783414,
        0.022723844989269184,
        0.2417807251774506,
        1.2704582524523684,
        3.6478483247632045,
        5.769497221460691,
        4.630337846156546,
        1.4234371107496835,
    ),
    (
        1.0507500716444169e-09,
        0.0005475938084995345,
        0.015198666563616457,
        0.14810397642748008,
        0.6897673349851,
        1.6763848301838038,
        2.053191626637759,
        1.0,
    ),
)
FAR_TAIL = (
    (
        2.0103343992922881e-07,
        2.7115555687434876e-05,
        0.0012426609473880784,
        0.026532189526576124,
        0.29656057182850487,
        1.7848265399172913,
        5.463784911164114,
        6.657904643501103,
    ),
    (
        2.0442631033899397e-15,
        1.421511758316446e-07,
        1.8463183175100548e-05,
        0.0007868691311456133,
        0.014875361290850615,
        0.1369298809227358,
        0.599832206555888,
        1.0,
    ),
)


def _polynomial(coefficients: Sequence[float], x: Array) -> Array:
    result = x * coefficients[0]
    for coefficient in coefficients[1:-1]:
        result += coefficient
        result *= x
    result += coefficients[-1]
    return result


def _ratio(polynomials: Sequence[Sequence[float]], x: Array) -> Array:
    result = _polynomial(polynomials[0], x)
    result /= _polynomial(polynomials[1], x)
    return result


@singledispatch
def quantile(p: Array) -> Array:
    """Return the standard normal quantile of `p`. The result is finite only if 0 < p < 1."""
    flat = p.ravel()
    offset = flat - 0.5
    gap = CENTRE_ENDS - offset * offset
    result = _ratio(CENTRE, gap)
    result *= offset
    if len(tails := np.flatnonzero(gap < 0)):
        outer = flat.take(tails)
        depth = np.sqrt(-elementary.log(np.minimum(outer, 1 - outer)))
        size = _ratio(TAIL, depth - 1.6)
        if not depth.max() <= 5:
            size = np.where(depth <= 5, size, _ratio(FAR_TAIL, depth - 5))
        result[tails] = np.copysign(size, outer - 0.5)
    return result.reshape(p.shape)
