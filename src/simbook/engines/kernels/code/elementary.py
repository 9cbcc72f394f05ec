"""Emitting fast SIMD code for random numbers, and for log, exp, sin, cos and the normal quantile.

Simulations spend most of their time in these functions. The polynomial approximations here can
differ from NumPy in the last few bits, so they are used only for values with a continuous
distribution (see `Vector.is_smooth`). Other values get exactly NumPy's result, so that LN(A1)=LN(2)
is true whenever A1 is 2.
"""

import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np
from scipy import special

from simbook.engines.kernels.code import machine, memory
from simbook.engines.kernels.code.series import economised, polynomials, series
from simbook.engines.kernels.code.vectors import (
    UFUNCS,
    Data,
    Vector,
    bitwise,
    in_any_lane,
    load,
    on_numpy,
    patched,
    vector,
)
from simbook.engines.kernels.code.writer import (
    LANES,
    Word,
    routine,
    routine_unless_hot,
)
from simbook.functions.families import normal
from simbook.values import draws

_EXPONENT_BIAS = 1023
_BITS_OF_ONE = _EXPONENT_BIAS << 52
_BITS_OF_2_TO_52 = _EXPONENT_BIAS + 52 << 52
_BITS_OF_ROOT_HALF = int(np.sqrt(0.5).view(np.int64))


def _pieces(number: Decimal, count: int) -> list[float]:
    """Split a high-precision number into `count` floats that add up to it.

    Every float except the last has only 30 significant bits, so multiplying it by a small integer
    is exact.
    """
    if count == 1:
        return [float(number)]
    fraction, exponent = math.frexp(float(number))
    piece = math.ldexp(round(fraction * 2**30), exponent - 30)
    return [piece, *_pieces(number - Decimal(piece), count - 1)]


_LN_2 = _pieces(Decimal(2).ln(), 2)
# sin(math.pi) equals the difference between the true value of pi and the float math.pi.
_PI = [*_pieces(Decimal(math.pi), 2), math.sin(math.pi)]
_LOG_TERMS = economised([2 / n for n in range(3, 29, 2)], (3 - math.sqrt(8)) ** 2, 7)
_SINE_TERMS = economised(
    [(-1) ** (n // 2) / math.factorial(n) for n in range(3, 27, 2)], (math.pi / 2) ** 2, 8
)
# The polynomial for the normal quantile. It interpolates 24 Chebyshev points from -3 to 3, and was
# calculated with 50 digits of precision.
_NORMAL_TERMS = (
    4.592070249249979,
    0.6834339893069469,
    -0.016229897304554753,
    -0.0023650792190287786,
    0.0005517167409607044,
    -3.5967474721093825e-05,
    -4.944096544428074e-06,
    1.2727509831035522e-06,
    -6.700183591839558e-08,
    -1.546351733480706e-08,
    3.1418095618876043e-09,
    -8.888488165031119e-11,
    -4.901250898160247e-11,
    7.633826467850116e-12,
    1.7510174259729262e-14,
    -1.4970785701812224e-13,
    1.7929406316170647e-14,
    7.751569722045555e-16,
    -4.597532717955962e-16,
    3.641431472870731e-17,
    5.77318459327066e-18,
    -1.1076537582579663e-18,
    -2.8874222269341907e-20,
    1.2265504979405955e-20,
)


def _times(x: Data, factor: int) -> Data:
    """Multiply 64-bit integers by a constant, keeping the low 64 bits of each product."""
    if not machine.multiplies_halves_faster():
        return x * (factor - 2**64 if factor >= 2**63 else factor)  # as a signed integer
    code, halves, (high, low) = x.code, f"<{2 * LANES} x i32>", divmod(factor, 2**32)
    crossed = ", ".join([f"i32 {high}, i32 {low}"] * LANES)
    products = code.emit(f"mul {halves} {code.emit(f'bitcast {x} to {halves}')}, <{crossed}>")
    cross = x.like(code.emit(f"bitcast {halves} {products} to {x.type}"))
    return (x & 2**32 - 1) * low + ((cross << 32) + (cross & -(2**32)))


@routine_unless_hot
def uniforms(strides: Word, key: Word, one: Word) -> Data:
    """Emit the code that generates one uniform random number for each of 16 trials.

    The numbers are the same as those of `draws.uniforms`. `strides` is the address of the trials'
    offsets in the random stream, `key` identifies the RAND call, and `one` holds the bits of the
    float 1.0.
    """
    states = load(strides, int) + vector(key.code, key)
    for shift, multiplier in zip(draws.SHIFTS, draws.MULTIPLIERS, strict=False):
        states = _times(states ^ bitwise("lshr", states, int(shift)), int(multiplier))
    states = states ^ bitwise("lshr", states, int(draws.SHIFTS[2]))
    return (bitwise("lshr", states, 12) ^ vector(one.code, one)).view(float) - (1 - 2.0**-53)


@routine
def _log(x: Data) -> Data:
    """Approximate the natural logarithm with a series.

    Write x as 2^k m, and let s = (m - 1) / (m + 1). Then ln x = k ln 2 + 2s + 2s^3/3 + 2s^5/5 + ...
    """
    shifted = x.view(int) + (_BITS_OF_ONE - _BITS_OF_ROOT_HALF)
    m = ((shifted & 2**52 - 1) + _BITS_OF_ROOT_HALF).view(float)
    s = (m - 1) / (m + 1)
    # This is negative if x is zero, negative, subnormal or not finite. NumPy handles those cases.
    is_odd = x.view(int) - (1 << 52) | x.view(int) + (1 << 52)
    k = (bitwise("lshr", shifted, 52) | _BITS_OF_2_TO_52).view(float) - (2.0**52 + _EXPONENT_BIAS)
    square = s * s
    result = k * math.log(2) + ((s + s) + (s * square) * series(square, _LOG_TERMS))

    def corrected() -> list[Data]:
        return [np.where(is_odd < 0, on_numpy(np.log, x), result)]

    return x.code.when(in_any_lane(is_odd), corrected, [result], is_rare=True)[0]


@routine
def _exp(x: Data) -> Data:
    k = np.rint(x * (1 / math.log(2)))
    r = (x - k * _LN_2[0]) - k * _LN_2[1]
    near_one = 1 + (r + r * r * series(r, [1 / math.factorial(n) for n in range(2, 14)]))
    result = (near_one.view(int) + (memory.as_int(k) << 52)).view(float)
    return patched(result, ~(np.abs(x) < 700), lambda: on_numpy(np.exp, x))


def _wave(ufunc: np.ufunc, x: Data, shift: float) -> Data:
    """Emit the code for the sine of `x` if `shift` is 0, or for its cosine if `shift` is 0.5.

    The code approximates sin(x + shift * pi) with a polynomial. For a very large `x` it calls
    `ufunc`, which is NumPy's own sine or cosine.
    """
    k = np.rint(x * (1 / math.pi) + shift if shift else x * (1 / math.pi))
    r, turns = x, k - shift if shift else k
    for piece in _PI:
        r = r - turns * piece
    square = r * r
    size = r + r * square * series(square, _SINE_TERMS)
    result = (size.view(int) ^ (memory.as_int(k) << 63)).view(float)
    return patched(result, ~(np.abs(x) < 1e5), lambda: on_numpy(ufunc, x))


@routine
def _sin(x: Data) -> Data:
    return _wave(np.sin, x, 0)


@routine
def _cos(x: Data) -> Data:
    return _wave(np.cos, x, 0.5)


def _declare(ufunc: np.ufunc, by_series: Callable[[Data], Data]) -> None:
    """Register how a NumPy function, such as `np.log`, is compiled.

    An argument with a continuous random distribution goes through the fast approximation
    `by_series`. Any other argument goes through NumPy's own code, so its result is exactly NumPy's.
    """

    def either(x: Data) -> Data:
        result = by_series(x) if x.is_smooth else on_numpy(ufunc, x)
        result.is_smooth = x.is_smooth
        x.code.is_approximate |= x.is_smooth
        return result

    UFUNCS[ufunc] = either


for _ufunc, _by_series in {np.log: _log, np.exp: _exp, np.sin: _sin, np.cos: _cos}.items():
    _declare(_ufunc, _by_series)


@normal.quantile.register(Vector)
def _normal_quantile(p: Data) -> Data:  # type: ignore[misc]
    result = _by_one_polynomial(p) if p.is_smooth else _as_on_numpy(p)
    result.is_smooth = p.is_smooth
    p.code.is_approximate |= p.is_smooth
    return result


@routine
def _by_one_polynomial(p: Data) -> Data:
    """Approximate the quantile of the standard normal distribution with a single polynomial.

    As a function of ln(4p(1-p)), the quantile divided by (p - 0.5) is so nearly straight that one
    polynomial covers all but the far tails (Giles, 2011). SciPy calculates those tails.
    """
    depth = -3 - np.log(4 * p * (1 - p))
    result = series(depth, _NORMAL_TERMS) * (p - 0.5)
    return patched(result, ~(depth < 3), lambda: on_numpy(special.ndtri, p))


@routine
def _as_on_numpy(p: Data) -> Data:
    """Calculate the standard normal quantile exactly as the NumPy engine does, bit for bit."""
    offset = p - 0.5
    gap = normal.CENTRE_ENDS - offset * offset
    centre = np.divide(*polynomials(gap, *normal.CENTRE)) * offset
    depth = np.sqrt(-np.log(np.where(offset < 0, p, 1 - p)))
    near = np.divide(*polynomials(depth - 1.6, *normal.TAIL))
    size = patched(near, depth > 5, lambda: np.divide(*polynomials(depth - 5, *normal.FAR_TAIL)))
    return np.where(gap < 0, np.copysign(size, offset), centre)
