"""Logarithms, powers and trigonometry, whose last bit can be made independent of the processor.

On a processor with AVX-512, NumPy has its own routines for these functions, and their last bit
often differs from that of the C library, which NumPy calls elsewhere. Spreadsheet functions
therefore call the versions in this module, which are NumPy's except within `scalar_routines`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from simbook.values.boxed import Array

Routine = Callable[..., Array]

# NumPy 2.0.0 takes arrays that touch in memory for arrays that overlap.
_MISTAKES_TOUCHING = np.__version__.startswith("2.0.")

_is_scalar = ContextVar("is_scalar", default=False)


@contextmanager
def scalar_routines() -> Iterator[None]:
    """Calculate this module's functions with the C library, one number at a time.

    This is slow, and suits results that are stored in a file that must be reproducible.
    """
    token = _is_scalar.set(True)
    try:
        yield
    finally:
        _is_scalar.reset(token)


def uses_scalar_routines() -> bool:
    return _is_scalar.get()


def _routine(ufunc: np.ufunc, scalar: Callable[..., float]) -> Routine:
    """Return a function that calls `ufunc`, or `scalar` within `scalar_routines`."""

    def calculate(*args: Any, out: Array | None = None) -> Array:
        if _is_scalar.get():
            result = np.array(ufunc(*args), float)
            is_finite = np.isfinite(result)  # `scalar` raises an exception for other results
            columns = (np.broadcast_to(arg, result.shape)[is_finite].tolist() for arg in args)
            result[is_finite] = np.fromiter(map(scalar, *columns), float)
            return np.positive(result, out=out)
        if out is not None and (_MISTAKES_TOUCHING or min(out.strides) < 0):
            return np.positive(calculate(*args), out=out)
        return ufunc(*map(_well_laid_out, args), out=out)

    return calculate


def _well_laid_out(data: Any) -> Any:
    """Return an argument, or a copy of it if its layout would make NumPy choose another routine.

    NumPy leaves out its AVX-512 routines for an array that runs backwards in memory, or that seems
    to overlap the result. The last bit would then depend on how many trials are calculated at once.
    """
    if type(data) is not np.ndarray or not data.ndim:
        return data
    is_odd = min(data.strides) < 0 or (_MISTAKES_TOUCHING and not data.flags.c_contiguous)
    return data.copy() if is_odd else data


exp = _routine(np.exp, math.exp)
expm1 = _routine(np.expm1, math.expm1)
log = _routine(np.log, math.log)
log10 = _routine(np.log10, math.log10)
log1p = _routine(np.log1p, math.log1p)
power = _routine(np.power, math.pow)
sin = _routine(np.sin, math.sin)
cos = _routine(np.cos, math.cos)
tan = _routine(np.tan, math.tan)
arcsin = _routine(np.arcsin, math.asin)
arccos = _routine(np.arccos, math.acos)
arctan = _routine(np.arctan, math.atan)
arctan2 = _routine(np.arctan2, math.atan2)
sinh = _routine(np.sinh, math.sinh)
cosh = _routine(np.cosh, math.cosh)
tanh = _routine(np.tanh, math.tanh)
arcsinh = _routine(np.arcsinh, math.asinh)
arccosh = _routine(np.arccosh, math.acosh)
arctanh = _routine(np.arctanh, math.atanh)
