"""Checks, without sampling, whether two formulas of one random number have the same distribution.

Both formulas are calculated on a fine, even grid of numbers between 0 and 1, and the results are
sorted. If each formula only rises or only falls, the two sorted lists must be equal. Each change of
direction may shift a formula's values by a place in the list, so some slack is allowed for that.
Slack is also allowed if the student uses a fine grid too, such as RANDBETWEEN(1,1000)/1000.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simbook.engines.trials import Probe, sampled
from simbook.grading.keys.reads import frontier
from simbook.grading.keys.trials import EXTREME
from simbook.grading.marking.comparing import Comparison, comparable, differing
from simbook.grading.marking.coupling import Cut
from simbook.grading.marking.distributions import as_numbers
from simbook.values import boxed
from simbook.values.boxed import Array
from simbook.values.draws import Draws

_POINTS = 8192
_TAILS = 2.0 ** -np.arange(15, 21)
_GRID = np.concatenate([_TAILS[::-1], (np.arange(_POINTS) + 0.5) / _POINTS, 1 - _TAILS])
_EVEN = slice(len(_TAILS), -len(_TAILS))
_ON_THE_GRID = Draws(warp=lambda uniforms, _, trials: 0 * uniforms + _GRID[trials % len(_GRID)])
_FINE = 1000
_MOST_TURNS = 200
_MOST_FORMULAS = 6
_MOST_READS = 400


class Gap(NamedTuple):
    """A cell of a student's answer that was found to have the wrong distribution.

    `theirs` and `ours` are the student's results and the key's when the cell's random number is
    swept evenly from 0 to 1. `place` is the index of the cell in its task. `trial` is the trial
    from which the other cells that it reads took their values.
    """

    place: int
    trial: int
    theirs: Probe
    ours: Probe


def first_gap(cut: Cut, found: Comparison) -> Gap | None:
    """Find the first cell of a student's answer whose distribution differs from the key's.

    Each cell's one random number is swept from 0 to 1, and the sorted results are compared. Only
    cells that differed in the trial-by-trial comparison `found` are tried. Returns a `Gap` that
    describes the cell, or None.
    """
    sheet, key, setting = cut.sheet, cut.sheet.key, found.setting
    for place, trials in _suspects(cut, found):
        cell, theirs = cut.task.cells[place], cut.cells[place]
        reads = frontier(key.program, [cell], cut.ours)[0]
        their_reads = [sheet.origins[c] for c in frontier(sheet.program, [theirs], cut.theirs)[0]]
        later = key.program.downstream(np.arange(key.program.size) == key.program.index.ids[cell])
        if (
            max(len(reads), len(their_reads)) > _MOST_READS
            or later[key.program.ids(their_reads)].any()
        ):
            continue

        def held(values: Probe, trials: Array = trials) -> Probe:
            return replace(values, data=values.data[:, trials].repeat(len(_GRID), axis=1))

        a = sheet.run([theirs], setting, cut.theirs, _ON_THE_GRID, held)
        given = held(key.values(tuple(reads), setting))
        b = sampled(key.program, _ON_THE_GRID, [cell], a.data.shape[1], given)
        rows = (comparable(probe, b).reshape(len(trials), -1) for probe in (a, b))
        for trial, x, y in zip(trials.tolist(), *rows, strict=True):
            if not boxed.is_kind(y[_EVEN], boxed.ERROR).any() and _differ(x, y, cut, found):
                pair = (Probe([theirs], values[None, _EVEN], b.texts) for values in (x, y))
                return Gap(place, trial, *pair)
    return None


def _suspects(cut: Cut, found: Comparison) -> Iterator[tuple[int, Array]]:
    """Choose a few of a task's cells that differ from the key, to have their distributions checked.

    Each item yielded is a cell's index in the task, with an array of the trials from which to take
    the values that the cell reads. The chosen cells are the first with each distinct formula, and
    the second and last of all the cells that differ. The trials cover each set of input values.
    """
    sheet, key = cut.sheet, cut.sheet.key
    theirs = sheet.program.shape_of[sheet.program.ids(cut.cells)]
    ours = key.program.shape_of[key.program.ids(cut.task.cells)]
    places = np.flatnonzero(found.wrong.any(axis=1) & cut.has_one_draw())
    firsts = np.unique([theirs[places], ours[places]], axis=1, return_index=True)[1]
    scenarios, is_usual = key.scenario_of(found.setting), found.setting.kinds < EXTREME
    # A reference that lacks its $ is right in the first cell, so later cells are tried too.
    for place in dict.fromkeys(
        [*places[np.sort(firsts)[:_MOST_FORMULAS]], *places[1:2], *places[-1:]]
    ):
        order = np.argsort(~found.wrong[place], kind="stable")
        chosen = [
            order[(scenarios == k)[order] & is_usual[order]] for k in range(len(key.scenarios))
        ]
        yield int(place), np.concatenate([x[: 1 if k else 3] for k, x in enumerate(chosen)])


def _turns(values: Array) -> int:
    """Count how often a sequence of numbers changes between rising and falling.

    A sudden drop in a rising sequence, as in a sawtooth, counts as two changes.
    """
    steps = np.diff(values)
    signs = np.sign(steps[np.abs(steps) > 1e-12 * np.abs(values[1:])])
    return int((signs[1:] != signs[:-1]).sum())


def _differ(found: Array, wanted: Array, cut: Cut, comparison: Comparison) -> bool:
    """Return whether a student's formula and the key's have different distributions.

    `found` and `wanted` are their results when the random number is swept from 0 to 1. The results
    are sorted and compared, allowing for the task's tolerance and for rounding.
    """
    a, b = as_numbers(found), as_numbers(wanted)
    turns, distinct = _turns(a) + _turns(b), len(np.unique(a))
    if turns > _MOST_TURNS:
        return False
    slack = 2 * turns
    if _FINE * 0.9 <= distinct < 0.9 * len(np.unique(b)) or (distinct > _FINE and _is_even(a)):
        slack += _POINTS // _FINE + 1
    if slack or boxed.is_kind(np.append(found, wanted), boxed.ERROR).any():
        a, b, found, wanted = a[_EVEN], b[_EVEN], found[_EVEN], wanted[_EVEN]
    order, places = np.argsort(b), np.arange(len(b))
    x, y = found[np.argsort(a)], wanted[order]
    below, above = (b[order][np.clip(places + k, 0, len(b) - 1)] for k in (-slack, slack))
    # A value near either end of the list has no neighbour on that side to be compared with.
    is_near = ((np.sort(a) >= below) | (places < slack)) & (
        (np.sort(a) <= above) | (places[::-1] < slack)
    )
    with np.errstate(all="ignore"):
        wrong = ~is_near & differing(x, y, cut.task.tolerance, comparison.decimals)
        for k in (-slack, slack):
            wrong &= differing(
                x, y[np.clip(places + k, 0, len(y) - 1)], cut.task.tolerance, comparison.decimals
            )
    return bool(wrong.any())


def _is_even(values: Array) -> bool:
    """Return whether the first two values are equal, and the last two are equal as well.

    The values are a formula's results as its random number is swept from 0 to 1. Flat ends suggest
    that the student draws from a finite set, as RANDBETWEEN(1,1000)/1000 does.
    """
    return bool(values[0] == values[1] and values[-1] == values[-2])
