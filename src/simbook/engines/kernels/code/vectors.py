"""SIMD vectors that behave like NumPy arrays, but emit LLVM IR instead of calculating.

A vector holds one value for each of 16 trials. Running the NumPy implementation of a spreadsheet
function on vectors therefore generates the machine code for that function. An operation that needs
a vector's actual values, such as `if vector:`, raises `NoForm`, and NumPy then calculates the
formula instead.
"""

import struct
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from simbook.engines.kernels.code import borrowed
from simbook.engines.kernels.code.writer import (
    BITS,
    FLOATS,
    LANES,
    WHOLES,
    Code,
    NoForm,
    Value,
    Word,
    intrinsic,
    routine_unless_hot,
)

Data = Any
"""Either a Vector, or a value known at compile time: a number, or an array of one per cell."""


class Vector(Value, NDArrayOperatorsMixin):
    """A SIMD value with one lane for each of 16 trials. NumPy operations on it emit LLVM IR.

    `dtype` is float, int or bool. A true lane has all of its 64 bits set, as it does after a SIMD
    comparison.

    `is_smooth` means that the value has a continuous distribution, as RAND() does. Such a value
    almost never equals another exactly, so functions of it may use faster approximations that
    differ from NumPy in the last bits.
    """

    def __init__(self, code: Code, name: str, dtype: type, is_smooth: bool = False) -> None:
        super().__init__(code, name)
        self.dtype, self.is_smooth = dtype, is_smooth
        self.type = FLOATS if dtype is float else WHOLES

    def view(self, dtype: Any) -> "Vector":
        """Reinterpret the bits of each lane as a float or an integer, as `ndarray.view` does."""
        result = Vector(self.code, self.name, float if dtype in (float, np.float64) else int)
        if result.type != self.type:
            result.name = self.code.emit(f"bitcast {self} to {result.type}")
        return result

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        (out,) = options.pop("out", (None,))
        if method != "__call__" or options or ufunc.nout != 1 or isinstance(out, np.ndarray):
            raise NoForm
        result = UFUNCS[ufunc](*inputs) if ufunc in UFUNCS else on_numpy(ufunc, *inputs)
        if out is None:
            return result
        vars(out).update(vars(result))
        return out

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        if function not in _FUNCTIONS or options or len(args) != 3:
            raise NoForm
        return _FUNCTIONS[function](*args)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise NoForm

    __array__ = __bool__ = __float__ = __int__ = __index__ = _refuse
    __len__ = __iter__ = __getitem__ = __setitem__ = _refuse

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("__") else NoForm()


def dtype_of(data: Data) -> type:
    if isinstance(data, Vector):
        return data.dtype
    kind = "i" if isinstance(data, Word) else np.asarray(data).dtype.kind
    if kind not in "fiub":
        raise NoForm
    return {"f": float, "b": bool}.get(kind, int)


def code_of(*inputs: Data) -> Code:
    """Return the LLVM function builder (`Code`) of the first input that is an LLVM value."""
    return next(each.code for each in inputs if isinstance(each, Value))


def load(address: Word, dtype: type = float, is_smooth: bool = False) -> Vector:
    result = Vector(address.code, "", dtype, is_smooth)
    return result.like(address.code.emit(f"load {result.type}, {address.pointer}, align 8"))


def _in_each_lane(code: Code, value: str, dtype: type) -> Vector:
    type_, places = FLOATS if dtype is float else WHOLES, f"<{LANES} x i32>"
    first = code.emit(f"insertelement {type_} poison, {value}, i64 0")
    spread = f"shufflevector {type_} {first}, {type_} poison, {places} zeroinitializer"
    return Vector(code, code.emit(spread), dtype)


def vector(code: Code, data: Data, dtype: type | None = None) -> Data:
    """Return any value as a `Vector`, emitting a broadcast or a type conversion if needed."""
    dtype = dtype or dtype_of(data)
    if isinstance(data, Word):
        return _in_each_lane(code, str(data), int)
    if isinstance(data, Vector):
        return _converted(data, dtype)
    if isinstance(data, np.ndarray) and data.ndim:
        if data.ndim != 4 or data.size != len(data):
            raise NoForm
        entries = -data.astype(bool).astype(np.int64) if dtype is bool else data.astype(dtype)
        element, address = "double" if dtype is float else "i64", code.column(entries)
        name = code.emit(f"load {element}, {address.pointer}")
        return _in_each_lane(code, f"{element} {name}", dtype)
    if dtype is float:
        return Vector(code, f"splat (double 0x{struct.pack('>d', data).hex()})", float)
    return Vector(code, f"splat (i64 {-bool(data) if dtype is bool else int(data)})", dtype)


def _converted(data: Vector, dtype: type) -> Vector:
    if data.dtype is dtype:
        return data
    if dtype is bool:
        return data != 0
    if data.dtype is bool:
        return (data.view(int) & vector(data.code, 1, dtype).view(int)).view(dtype)
    if dtype is int:
        raise NoForm
    code = data.code
    return Vector(code, code.emit(f"sitofp {data} to {FLOATS}"), float)


def _alike(*inputs: Data, least: type = bool) -> list[Vector]:
    """Convert all the inputs to vectors of one type, and return them as a list.

    The type is the widest of the inputs' types and `least`, where float is wider than int, and int
    is wider than bool.
    """
    dtypes = {least, *map(dtype_of, inputs)}
    dtype = next(each for each in (float, int, bool) if each in dtypes)
    return [vector(code_of(*inputs), each, dtype) for each in inputs]


def _quarters(mask: Vector) -> list[str]:
    """Split a 16-lane mask into four 4-lane vectors.

    Extracting the sign bits of the four parts takes half the time of the code that LLVM generates
    for the whole mask.
    """
    code, start = mask.code, f"shufflevector {mask}, {mask.type} poison, <4 x i32>"
    places = (", ".join(f"i32 {first + k}" for k in range(4)) for first in range(0, LANES, 4))
    return [code.emit(f"{start} <{each}>") for each in places]


def _four_signs(code: Code, quarter: str) -> Word:
    signs = code.emit(f"icmp slt <4 x i64> {quarter}, zeroinitializer")
    return Word(code, code.emit(f"zext i4 {code.emit(f'bitcast <4 x i1> {signs} to i4')} to i64"))


@routine_unless_hot
def lanes_of(mask: Vector) -> Word:
    """Emit the code that packs a mask into an integer, with one bit set for each true lane."""
    signs = (_four_signs(mask.code, x) * 16**place for place, x in enumerate(_quarters(mask)))
    return reduce(Word.__add__, signs)


def in_any_lane(mask: Vector) -> Word:
    """Emit the code for an integer that is not zero if any lane of the mask is true."""
    code = mask.code
    return _four_signs(
        code, reduce(lambda a, b: code.emit(f"or <4 x i64> {a}, {b}"), _quarters(mask))
    )


def _arithmetic(name: str, is_smooth: Callable[..., bool], left: Data, right: Data) -> Vector:
    a, b = _alike(left, right, least=float if name == "div" else bool)
    if a.dtype is bool:
        raise NoForm
    instruction = f"f{name}" if a.dtype is float else name
    result = a.code.emit(f"{instruction} {a}, {b.name}")
    smooth = is_smooth(x.is_smooth for x in (left, right) if isinstance(x, Vector))
    return Vector(a.code, result, a.dtype, smooth)


def bitwise(name: str, left: Data, right: Data) -> Vector:
    a, b = _alike(left, right)
    if a.dtype is float:
        raise NoForm
    return Vector(a.code, a.code.emit(f"{name} {a}, {b.name}"), a.dtype)


def relation(of_floats: str, of_wholes: str, left: Data, right: Data) -> Vector:
    """Emit a comparison of two values, and return a vector of booleans with one for each trial.

    `of_floats` is LLVM's name for the comparison if either value is a float, such as "olt" for
    "less than". `of_wholes` is its name if both are integers, such as "slt".
    """
    a, b = _alike(left, right, least=int)
    test = f"fcmp {of_floats}" if a.dtype is float else f"icmp {of_wholes}"
    code, truths = a.code, a.code.emit(f"{test} {a}, {b.name}")
    return Vector(code, code.emit(f"sext {BITS} {truths} to {WHOLES}"), bool)


def _instruction(name: str, *inputs: Data, keeps_smooth: bool = False) -> Vector:
    args = _alike(*inputs, least=float)
    code = args[0].code
    result = code.call(intrinsic(name, len(args)), FLOATS, args)
    return Vector(code, result, float, keeps_smooth and args[0].is_smooth)


def on_numpy(ufunc: np.ufunc, *inputs: Data) -> Vector:
    """Emit a call of a NumPy or SciPy function's own inner loop.

    The result is identical to NumPy's, bit for bit, but is calculated no faster than by NumPy.
    """
    args = _alike(*inputs, least=float)
    code = args[0].code
    return Vector(code, code.call(borrowed.procedure(ufunc), FLOATS, args), float)


def _where(test: Data, yes: Data, no: Data) -> Data:
    if not isinstance(test, Vector) and (np.all(test) or not np.any(test)):
        return yes if np.all(test) else no
    code = code_of(test, yes, no)
    mask = vector(code, test, bool)
    a, b = _alike(vector(code, yes), vector(code, no))
    signs = code.emit(f"icmp slt {mask}, zeroinitializer")
    result = code.emit(f"select {BITS} {signs}, {a}, {b}")
    return Vector(code, result, a.dtype, a.is_smooth and b.is_smooth)


def _extreme(beats: np.ufunc, left: Data, right: Data) -> Vector:
    """Emit a maximum or a minimum that returns NaN if either input is NaN, like `np.maximum`."""
    a, b = _alike(left, right)
    return _where(beats(a, b) | (a != a), a, b)


def _extreme_number(beats: np.ufunc, left: Data, right: Data) -> Vector:
    """Emit a maximum or a minimum that ignores an input that is NaN, like `np.fmax`."""
    a, b = _alike(left, right)
    return _where(beats(a, b) | (b != b), a, b)


def _negative(data: Vector) -> Vector:
    number = vector(data.code, data, float)
    return number.like(data.code.emit(f"fneg {number}"))


def _power(base: Data, exponent: Data) -> Vector:
    is_square = isinstance(exponent, int | float) and exponent == 2
    return base * base if is_square else on_numpy(np.power, base, exponent)


UFUNCS: dict[np.ufunc, Callable[..., Vector]] = {
    np.add: partial(_arithmetic, "add", any),
    np.subtract: partial(_arithmetic, "sub", any),
    np.multiply: partial(_arithmetic, "mul", all),
    np.divide: partial(_arithmetic, "div", all),
    np.negative: _negative,
    np.power: _power,
    np.absolute: partial(_instruction, "fabs", keeps_smooth=True),
    np.sqrt: partial(_instruction, "sqrt", keeps_smooth=True),
    np.copysign: partial(_instruction, "copysign", keeps_smooth=True),
    np.floor: partial(_instruction, "floor"),
    np.ceil: partial(_instruction, "ceil"),
    np.trunc: partial(_instruction, "trunc"),
    np.rint: partial(_instruction, "rint"),
    np.maximum: partial(_extreme, np.greater),
    np.minimum: partial(_extreme, np.less),
    np.fmax: partial(_extreme_number, np.greater),
    np.fmin: partial(_extreme_number, np.less),
    np.less: partial(relation, "olt", "slt"),
    np.less_equal: partial(relation, "ole", "sle"),
    np.greater: partial(relation, "ogt", "sgt"),
    np.greater_equal: partial(relation, "oge", "sge"),
    np.equal: partial(relation, "oeq", "eq"),
    np.not_equal: partial(relation, "une", "ne"),
    np.isnan: lambda x: x != x,
    np.isfinite: lambda x: np.abs(x) < np.inf,
    np.bitwise_and: partial(bitwise, "and"),
    np.bitwise_or: partial(bitwise, "or"),
    np.bitwise_xor: partial(bitwise, "xor"),
    np.left_shift: partial(bitwise, "shl"),
    np.right_shift: partial(bitwise, "ashr"),
    np.invert: lambda x: x ^ (True if x.dtype is bool else -1),
}
_FUNCTIONS: dict[object, Callable[..., Data]] = {
    np.where: _where,
    np.clip: lambda x, low, high: np.minimum(np.maximum(x, low), high),
}


def patched(data: Data, wrong: Data, better: Callable[[], Data]) -> Data:
    """Emit the code that replaces `data` with `better()` in the trials where `wrong` is true.

    The corrected vector is returned. The code that `better` emits is skipped unless at least one of
    the 16 trials needs it, so this suits expensive corrections for rare cases.
    """
    if not isinstance(wrong, Vector):
        return np.where(wrong, better(), data) if np.any(wrong) else data
    (result,) = data.code.when(
        in_any_lane(wrong), lambda: [_where(wrong, better(), data)], [data], is_rare=True
    )
    result.is_smooth = data.is_smooth
    return result
