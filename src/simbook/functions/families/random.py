"""The functions that draw random numbers: RAND, RANDBETWEEN and RANDARRAY."""

import numpy as np

from simbook.functions.arguments import Flag, Number, Position, Size
from simbook.functions.caller import Caller
from simbook.functions.declare import function
from simbook.values import boxed
from simbook.values.boxed import ONE, ZERO, Array, Values
from simbook.values.interruptions import make_room


def _whole_between(uniform: Array, low: Array, high: Array) -> Array:
    result = np.floor(uniform * (high - low + 1))
    result = result + low
    return np.minimum(result, high, out=result)  # a draw that the user fixed can be exactly 1


@function("RAND", direct=True, draws=True)
def rand(caller: Caller, position: Position) -> Values:
    return Values(caller.uniforms(position), True)


@function("RANDBETWEEN", draws=True)
def randbetween(caller: Caller, position: Position, bottom: Number, top: Number) -> Array:
    _, height, width, _ = np.broadcast_shapes(bottom.shape, top.shape)
    make_room(len(caller.ids), caller.store.count(caller.lanes), height, width)
    uniform = caller.uniforms(position, (height, width) if height * width > 1 else None)
    low = np.ceil(bottom)
    result = _whole_between(uniform, low, np.maximum(low, np.floor(top)))
    return np.where(bottom > top, boxed.NUM, result) if (bottom > top).any() else result


@function("RANDARRAY", draws=True, draws_array=True)
def randarray(
    caller: Caller,
    position: Position,
    rows: Size = 1,
    columns: Size = 1,
    low: Number = ZERO,
    high: Number = ONE,
    whole: Flag = False,
) -> Array | float:
    if min(rows, columns) < 1:
        return boxed.VALUE if min(rows, columns) < 0 else boxed.CALC
    make_room(len(caller.ids), caller.store.count(caller.lanes), rows, columns)
    uniform = caller.uniforms(position, (rows, columns))
    result = _whole_between(uniform, low, high) if whole else low + (high - low) * uniform
    wrong = (low > high) | (whole & ((low % 1 != 0) | (high % 1 != 0)))
    return np.where(wrong, boxed.VALUE, result) if wrong.any() else result
