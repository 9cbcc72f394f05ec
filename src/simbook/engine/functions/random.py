"""The functions that draw."""

import numpy as np

from simbook.engine import values as v
from simbook.engine.frame import Frame
from simbook.engine.functions.declare import function
from simbook.engine.functions.params import Flag, Number, Position, Size
from simbook.engine.signals import make_room
from simbook.engine.values import ONE, ZERO, Array, Values


def _whole_between(uniform: Array, low: Array, high: Array) -> Array:
    result = np.floor(uniform * (high - low + 1))
    result = result + low
    return np.minimum(result, high, out=result)  # a chosen uniform may be 1


@function("RAND", direct=True)
def rand(frame: Frame, position: Position) -> Values:
    return Values(frame.uniforms(position), True)


@function("RANDBETWEEN")
def randbetween(frame: Frame, position: Position, bottom: Number, top: Number) -> Array:
    _, height, width, _ = np.broadcast_shapes(bottom.shape, top.shape)
    make_room(len(frame.ids), frame.store.count(frame.lanes), height, width)
    uniform = frame.uniforms(position, (height, width) if height * width > 1 else None)
    low = np.ceil(bottom)
    result = _whole_between(uniform, low, np.maximum(low, np.floor(top)))
    return np.where(bottom > top, v.NUM, result) if (bottom > top).any() else result


@function("RANDARRAY")
def randarray(
    frame: Frame,
    position: Position,
    rows: Size = 1,
    columns: Size = 1,
    low: Number = ZERO,
    high: Number = ONE,
    whole: Flag = False,
) -> Array | float:
    if min(rows, columns) < 1:
        return v.VALUE if min(rows, columns) < 0 else v.CALC
    make_room(len(frame.ids), frame.store.count(frame.lanes), rows, columns)
    uniform = frame.uniforms(position, (rows, columns))
    result = _whole_between(uniform, low, high) if whole else low + (high - low) * uniform
    wrong = (low > high) | (whole & ((low % 1 != 0) | (high % 1 != 0)))
    return np.where(wrong, v.VALUE, result) if wrong.any() else result
