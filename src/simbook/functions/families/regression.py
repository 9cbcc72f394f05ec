"""Least-squares regression (LINEST, LOGEST, TREND and GROWTH), for all trials at once."""

from collections.abc import Callable

import numpy as np

from simbook.functions import elementary
from simbook.functions.arguments import Flag, Matrix
from simbook.functions.declare import function
from simbook.functions.sample import total
from simbook.values import boxed
from simbook.values.boxed import Array
from simbook.values.interruptions import anywhere, make_room

# A variable is dropped as redundant if the part of it that the earlier variables do not explain is
# shorter than this fraction of its length.
_REDUNDANT = 1e-12


def _dot(left: Array, right: Array) -> Array:
    return total(left * right)[..., None]


def _centre(data: Array, constant: bool) -> Array:
    """Return the value to subtract from a regression's data before fitting, as LINEST does.

    That value is the mean of the data, or 0 if `constant` is false and the fit has no intercept.
    """
    if constant:
        return total(data)[..., None] / data.shape[-1]
    return np.zeros((*data.shape[:-1], 1))


class _Fit:
    """A least-squares fit of `y` on the variables, found by Gram-Schmidt orthogonalisation.

    LAPACK is not used, because its rounding would depend on how many trials are calculated
    together. The arrays have the axes (cell, trial, observation).
    """

    def __init__(self, y: Array, variables: list[Array], constant: bool) -> None:
        count = y.shape[-1]
        intercepts = 1 if constant else 0
        self.means = [_centre(x, constant) for x in variables]
        level = _centre(y, constant)
        # Each axis is the part of a variable that the earlier variables do not explain. It is
        # stored with the weights that make it from the variables, and 1 over its squared length.
        self._axes: list[tuple[Array, Array, Array]] = []
        for place, (x, mean) in enumerate(zip(variables, self.means, strict=True)):
            axis, weights = self._remainder(x - mean, np.eye(len(variables))[place])
            length = _dot(axis, axis)
            is_new = length > _REDUNDANT**2 * _dot(x, x)
            self._axes.append((axis, weights, np.where(is_new, 1 / length, 0.0)))
        residuals, weights = self._remainder(y - level, np.zeros(len(variables)))
        self.slopes = -weights
        self.intercept = level - sum(self.slopes[..., [k]] * m for k, m in enumerate(self.means))
        self.used = np.asarray(sum(inverse > 0 for _, _, inverse in self._axes))
        self.degrees = count - self.used - intercepts
        self.unexplained = _dot(residuals, residuals) * (self.degrees > 0)
        self.explained = _dot(y - level - residuals, y - level - residuals)
        self._level_share = intercepts / count

    def _remainder(self, column: Array, weights: Array) -> tuple[Array, Array]:
        for axis, its_weights, inverse in self._axes * 2:  # the second pass removes rounding error
            share = _dot(column, axis) * inverse
            column, weights = column - share * axis, weights - share * its_weights
        return column, weights

    def standard_errors(self, variance: Array) -> tuple[Array, Array]:
        """Return the standard errors of the slopes, and the standard error of the intercept."""
        means = np.concatenate(np.broadcast_arrays(*self.means), axis=-1)
        slopes = sum(weights**2 * inverse for _, weights, inverse in self._axes)
        at_zero = sum(_dot(weights, means) ** 2 * inverse for _, weights, inverse in self._axes)
        return np.sqrt(variance * slopes), np.sqrt(variance * (self._level_share + at_zero))


def _variables(x: Array, like: tuple[int, ...], is_single: bool) -> list[Array]:
    """Split the x argument of LINEST or a similar function into a list of one array per variable.

    `like` is the (rows, columns) of the y argument. Each column of `x` is a variable if y is a
    column, and each row is a variable if y is a row. If `is_single` is true, all of `x` is one
    variable.
    """
    lines = x.transpose(0, 3, 1, 2)
    if is_single:
        return [lines.reshape(*lines.shape[:2], -1)]
    return list(np.moveaxis(lines, 3 if like[1] == 1 else 2, 0))


def _has_gaps(*arrays: Array) -> bool:
    return any(anywhere(np.isnan(array)) for array in arrays)


def _fitted(y: Array, x: Array, constant: bool, logarithm: bool) -> _Fit | float:
    size, is_single = y.shape[1:3], x.shape[1:3] == y.shape[1:3]
    if not (is_single or size in ((x.shape[1], 1), (1, x.shape[2]))):
        return boxed.REF
    if _has_gaps(y, x):
        return boxed.VALUE
    if logarithm and anywhere(y <= 0):
        return boxed.NUM
    variables = _variables(x, size, is_single)
    room = len(variables), max(len(variables), size[0] * size[1])
    make_room(max(len(x), len(y)), max(x.shape[3], y.shape[3]), *room)
    return _Fit(
        _variables(elementary.log(y) if logarithm else y, size, True)[0], variables, constant
    )


def _counting(y: Array) -> Array:
    return np.arange(1.0, y.shape[1] * y.shape[2] + 1).reshape(1, *y.shape[1:3], 1)


def _table(rows: list[list[Array]]) -> Array:
    """Assemble the table of statistics that LINEST returns, padding shorter rows with #N/A.

    Each of `rows` is a list of arrays to place side by side in one row of the table. Those arrays
    have the axes (cell, trial, column).
    """
    outer = np.broadcast_shapes(*(piece.shape[:2] for row in rows for piece in row))
    table = np.full((*outer, len(rows), sum(piece.shape[2] for piece in rows[0])), boxed.NA)
    for number, row in enumerate(rows):
        line = np.concatenate([np.broadcast_to(p, (*outer, p.shape[2])) for p in row], axis=2)
        table[:, :, number, : line.shape[2]] = line
    return table.transpose(0, 2, 3, 1)


def _statistics(fit: _Fit, constant: bool) -> list[list[Array]]:
    variance = fit.unexplained / np.maximum(fit.degrees, 1)
    slopes, intercept = fit.standard_errors(variance)
    whole = fit.explained + fit.unexplained
    return [
        [slopes[..., ::-1], intercept if constant else np.full_like(intercept, boxed.NA)],
        [np.where(whole > 0, fit.explained / whole, 1.0), np.sqrt(variance)],
        [fit.explained / fit.used / variance, fit.degrees],
        [fit.explained, fit.unexplained],
    ]


def _declare(estimate: str, predict: str, *, logarithm: bool) -> None:
    undone: Callable[[Array], Array] = elementary.exp if logarithm else np.asarray

    @function(estimate, empty_is_default=True)
    def estimated(
        y: Matrix, x: Matrix | None = None, constant: Flag = True, statistics: Flag = False
    ) -> Array | float:
        fit = _fitted(y, _counting(y) if x is None else x, constant, logarithm)
        if isinstance(fit, float):
            return fit
        first = [undone(fit.slopes[..., ::-1]), undone(fit.intercept)]
        return _table([first, *(_statistics(fit, constant) if statistics else ())])

    @function(predict, empty_is_default=True)
    def predicted(
        y: Matrix, x: Matrix | None = None, new_x: Matrix | None = None, constant: Flag = True
    ) -> Array | float:
        x = _counting(y) if x is None else x
        new_x, fit = x if new_x is None else new_x, _fitted(y, x, constant, logarithm)
        if isinstance(fit, float):
            return fit
        is_single = len(fit.means) == 1
        variables = _variables(new_x, y.shape[1:3], is_single)
        if len(variables) != len(fit.means):
            return boxed.REF
        if _has_gaps(new_x):
            return boxed.VALUE
        terms = (fit.slopes[..., [k]] * new for k, new in enumerate(variables))
        line = undone(sum(terms, fit.intercept))
        size = new_x.shape[1:3] if is_single else (-1, 1) if y.shape[2] == 1 else (1, -1)
        return line.reshape(*line.shape[:2], *size).transpose(0, 2, 3, 1)


_declare("LINEST", "TREND", logarithm=False)
_declare("LOGEST", "GROWTH", logarithm=True)
