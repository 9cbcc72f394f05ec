"""Compares a task's values with the key's, trial by trial, allowing for reasonable rounding."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simbook.engines.trials import Probe
from simbook.grading.keys.key import Key
from simbook.grading.keys.tasks import Task, Tolerance
from simbook.grading.keys.trials import AS_GIVEN, EXTREME, Setting
from simbook.values import boxed
from simbook.values.boxed import Array
from simbook.values.conversion import unlike

_PRECISION = 1e-8
_FIGURES = 3
_MOST_DECIMALS = 8
_MOST_CODES = 12


def comparable(probe: Probe, like: Probe) -> Array:
    """Return the sample `probe` as an array that can be compared directly with the sample `like`.

    Each text gets the numeric code that it has in `like`. TRUE and FALSE become 1 and 0, and a
    blank becomes empty text.
    """
    data = probe.in_terms_of(like.texts)
    if not np.isnan(data).any():
        return data
    data = np.where(boxed.is_kind(data, boxed.LOGICAL), boxed.keys(data), data)
    return np.where(boxed.is_kind(data, boxed.EMPTY), like.texts.box(""), data)


def varies(data: Array) -> Array:
    """Return, for each cell (a row of `data`), whether its value differs between trials."""
    return (boxed.bits(data) != boxed.bits(data[:, :1])).any(axis=1)


def differing(found: Array, wanted: Array, tolerance: Tolerance, decimals: int | None) -> Array:
    """Return a boolean for each of a student's values: whether it is too far from the right one.

    `found` holds the student's values and `wanted` the right ones. If `decimals` is given, a
    difference that comes from rounding to that many places is allowed, as well as `tolerance`.
    """
    scale = min(1.0, np.nan_to_num(np.abs(wanted)).max()) or 1.0
    pair = (np.where(np.isnan(x), x, x / scale) if scale < 1 else x for x in (found, wanted))
    wrong = unlike(next(pair), next(pair), _PRECISION)
    if tolerance.amount or decimals is not None:
        slack = tolerance.amount * (np.abs(wanted) if tolerance.is_share else 1)
        slack = np.maximum(slack, 0 if decimals is None else 10.0**-decimals / 2)
        wrong &= ~(np.abs(found - wanted) <= slack * (1 + 1e-6))
    return wrong


@dataclass(frozen=True)
class Comparison:
    """The student's values for a task (`theirs`), the key's (`ours`), and where they differ."""

    theirs: Probe
    ours: Probe
    setting: Setting
    wrong: Array  # True where the values differ, with the axes (cell, trial)
    decimals: int | None = None  # the decimal places that the student rounds to, if acceptable

    @property
    def is_right(self) -> bool:
        return not self.wrong.any()

    @cached_property
    def values(self) -> tuple[Array, Array]:
        """The student's values and the key's, converted so that they can be compared."""
        return comparable(self.theirs, self.ours), comparable(self.ours, self.ours)

    @property
    def only_leaves_gaps(self) -> bool:
        """Whether the student has a blank, empty text or 0 wherever the key's value differs."""
        found = self.values[0][self.wrong]
        return bool(((found == 0) | boxed.holds(found, self.ours.texts.box(""))).all())

    @cached_property
    def factor(self) -> float | None:
        """The constant ratio of the student's values to the key's, or None if there is none.

        A constant ratio other than 1 suggests other units, such as minutes for hours.
        """
        found, wanted = (x[:, self.setting.kinds < EXTREME] for x in self.values)
        sizable = (np.abs(wanted) > 1e-9) & np.isfinite(found)
        if self.is_right or not sizable.any() or not varies(wanted).any():
            return None
        factor = float(np.median(found[sizable] / wanted[sizable]))
        scaled = np.where(np.isnan(wanted), wanted, wanted * factor)
        is_steady = factor > 0 and abs(factor - 1) > 1e-6 and not unlike(found, scaled, 1e-7).any()
        return factor if is_steady else None

    @cached_property
    def is_recoded(self) -> bool:
        """Whether the answer differs only in its labels, such as Yes and No for 1 and 0."""
        found, wanted = (boxed.identities(x[:, self.setting.kinds < EXTREME]) for x in self.values)
        codes = np.unique(wanted)
        if self.is_right or not 1 < len(codes) <= _MOST_CODES:
            return False
        used = [np.unique(found[wanted == code]) for code in codes]
        return len(np.unique(np.concatenate(used))) == sum(map(len, used)) == len(codes)

    @property
    def is_a_convention(self) -> bool:
        """Whether the answer differs from the key's only in its blanks, units or labels."""
        return self.only_leaves_gaps or self.factor is not None or self.is_recoded


def compared(key: Key, task: Task, theirs: Probe, ours: Probe, setting: Setting) -> Comparison:
    """Compare the student's values for a task (`theirs`) with the key's (`ours`)."""
    found, wanted = comparable(theirs, ours), comparable(ours, ours)
    with np.errstate(all="ignore"):
        wrong = differing(found, wanted, task.tolerance, None)
        if not wrong.any():
            return Comparison(theirs, ours, setting, wrong)
        # Where the key gives an error, any value is accepted. The student's own error is accepted
        # in trials with extreme random numbers, and where changed inputs make the key give 0 in a
        # cell that is otherwise never 0, such as the spread of a sample whose values are all equal.
        usual = wanted[:, setting.kinds == AS_GIVEN]
        is_void = (wanted == 0) & (varies(usual) & (usual != 0).all(axis=1))[:, None]
        wrong &= ~boxed.is_kind(wanted, boxed.ERROR)
        wrong &= ~(boxed.is_kind(found, boxed.ERROR) & (is_void | (setting.kinds >= EXTREME)))
        rows = wrong.any(axis=1)
        decimals = _decimals(found[rows], usual, key.decimals_shown[task.name])
        if decimals is not None:
            wrong &= differing(found, wanted, task.tolerance, decimals)
        if wrong.any() and _has_fewer_figures(found[wrong], wanted[wrong]):
            wrong[:] = False
    return Comparison(theirs, ours, setting, wrong, decimals)


def _is_round(values: Array, unit: Array | float) -> bool:
    return bool((np.abs(np.round(values / unit) * unit - values) <= 1e-12 * np.abs(values)).all())


def _decimals(found: Array, wanted: Array, shown: int | None) -> int | None:
    """Return the number of decimal places to which the student rounded, if that is acceptable.

    It is acceptable to keep as many places as the key's cell displays (`shown`), or enough for
    three significant figures of a typical value. Otherwise the result is None.
    """
    found, wanted = found[np.isfinite(found)][::-1][:5000], np.abs(wanted[np.abs(wanted) > 1e-12])
    if not (len(found) and len(wanted)):
        return None
    fewest = _FIGURES - 1 - math.floor(math.log10(np.median(wanted)))
    places = range(fewest if shown is None else min(fewest, shown), _MOST_DECIMALS + 1)
    decimals = next((k for k in places if _is_round(found, 10.0**-k)), None)
    return None if decimals is None or _is_round(wanted, 10.0**-decimals) else decimals


def _has_fewer_figures(found: Array, wanted: Array) -> bool:
    """Return whether a student's values (`found`) are just the key's values (`wanted`) rounded.

    All must be rounded to the same number of significant figures, and at least three must remain.
    """
    if not (np.abs(found - wanted) <= 0.0051 * np.abs(wanted)).all():
        return False
    first = 10.0 ** np.floor(np.log10(np.abs(wanted)))
    units = (first / 10.0 ** (figures - 1) for figures in range(_FIGURES, _MOST_DECIMALS))
    return any(
        _is_round(found, x) and (np.abs(found - wanted) <= x * 0.500001).all() for x in units
    )
