"""Calling the compiled inner loop of a NumPy or SciPy ufunc from generated machine code."""

import ctypes
from functools import cache
from typing import Any

import numpy as np

from simbook.engines.kernels.code.writer import (
    BLOCK_BYTES,
    FLOATS,
    LANES,
    Code,
    NoForm,
    Procedure,
    Value,
)

# The name of the capsule in which NumPy exposes a ufunc's loop to JIT compilers. NumPy will change
# this name if it ever changes the layout of the structure inside.
_LAYOUT = b"numpy_1.24_ufunc_call_info"
# The bytes from one argument's buffer to the next. NumPy 2.0.0 takes buffers that touch for buffers
# that overlap, and then calls another routine, whose last bit can differ.
_SPACING = BLOCK_BYTES + 64
_in_use: list[object] = []  # capsules that are kept alive because compiled code points into them


class _Call(ctypes.Structure):
    _fields_ = (
        ("loop", ctypes.c_void_p),
        ("context", ctypes.c_void_p),
        ("auxiliary", ctypes.c_void_p),
        ("needs_python", ctypes.c_bool),
    )


def _call_of(ufunc: Any) -> _Call:
    """Return the pointers for calling a ufunc's float64 loop, or raise `NoForm` if it has none."""
    floats = (np.dtype(float),) * ufunc.nin
    opened = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    try:
        dtypes, capsule = ufunc._resolve_dtypes_and_context((*floats, None))  # noqa: SLF001
        ufunc._get_strided_loop(capsule, fixed_strides=(8,) * ufunc.nargs)  # noqa: SLF001
        call = _Call.from_address(opened(capsule, _LAYOUT))
    except (AttributeError, TypeError, ValueError):
        raise NoForm from None
    if call.needs_python or ufunc.signature or any(dtype != np.float64 for dtype in dtypes):
        raise NoForm
    _in_use.append(capsule)
    return call


@cache
def procedure(ufunc: np.ufunc) -> Procedure:
    """Return an LLVM function that applies a ufunc to vectors of 16 floats."""
    call, code, count = _call_of(ufunc), Code(), ufunc.nargs
    floats = Value(code, "")
    floats.type = FLOATS
    inputs = [floats.like(code.name()) for _ in range(ufunc.nin)]
    data, starts = code.on_stack(count * _SPACING // 8), code.on_stack(count)
    length, strides = code.on_stack(1), code.on_stack(count)
    length.store(code.word(LANES))
    for place in range(count):
        (starts + 8 * place).store(data + _SPACING * place)
        (strides + 8 * place).store(code.word(8))
    for place, value in enumerate(inputs):
        (data + _SPACING * place).store(value)
    args = code.word(call.context), starts, length, strides, code.word(call.auxiliary or 0)
    loop = code.word(call.loop).pointer.removeprefix("ptr ")
    code.emit(f"call i32 {loop}({', '.join(arg.pointer for arg in args)})")
    code.work += (20 if hasattr(np, ufunc.__name__) else 500) * LANES  # SciPy is slower
    result = code.emit(f"load {floats.type}, {(data + _SPACING * ufunc.nin).pointer}, align 8")
    return code.finished(inputs, floats.like(result))
