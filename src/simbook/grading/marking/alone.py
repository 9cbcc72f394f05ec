"""Checks one task in isolation, with the key's values in all the cells that it reads.

The answer is right if it gives the key's values in every trial, or else has the key's distribution.
"""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from simbook.engines.trials import Probe
from simbook.formula.address import Cell
from simbook.grading.keys.reads import NONE, drawing, frontier, mask_of
from simbook.grading.keys.tasks import Task
from simbook.grading.keys.trials import AS_GIVEN, Setting
from simbook.grading.marking import distributions, symptoms
from simbook.grading.marking.comparing import Comparison, comparable, compared, varies
from simbook.grading.marking.coupling import Coupling, Cut
from simbook.grading.marking.quantiles import first_gap
from simbook.grading.marking.sheet import MOST_VALUES, Sheet
from simbook.grading.marking.symptoms import Symptom
from simbook.values import boxed
from simbook.values.boxed import Array
from simbook.values.draws import Draws

_VALUES_FOR_A_DISTRIBUTION = 400_000
# Each sample needs its own random numbers. Seed 0 is used for the cells that the tasks read.
_OUR_SEED, _THEIR_SEED, _PILOT_SEED = 1, 2, 3


class Way(Enum):
    """How an answer was compared with the key's."""

    SAME_DRAWS = auto()  # trial by trial, with the same random numbers in the same cells
    COUPLED = auto()  # trial by trial, after the student's RAND calls were paired with the key's
    BY_DISTRIBUTION = auto()  # by a statistical test on two samples


@dataclass(frozen=True)
class Finding:
    """The result of checking one task in isolation. `symptom` is None if no fault was found."""

    comparison: Comparison
    symptom: Symptom | None = None
    way: Way = Way.SAME_DRAWS
    coupling: Coupling = field(default_factory=Coupling)


def judge_alone(sheet: Sheet, task: Task, false_alarm: float) -> Finding:
    """Check a student's answer to one task, with the answer key's values in the cells it reads.

    A mistake in an earlier task therefore does not count twice. The values are first compared trial
    by trial, and a statistical test is the last resort. `false_alarm` is the highest acceptable
    probability that this test fails a right answer.
    """
    cells, setting = sheet.theirs(task.cells), sheet.setting_for(task)
    plain = _compare_with_key(sheet, task, sheet.run(cells, setting, sheet.matched), setting)
    if plain.is_right:
        return Finding(plain)
    cut = Cut(sheet, task)
    found = _best_coupled(cut, setting) if cut.both_draw else None
    found = found or Finding(plain)
    if found.comparison.is_right:
        return found
    if rescued := _with_its_partners(cut, setting) or _on_mirrored_uniforms(cut, setting):
        return rescued
    if symptom := _obvious_fault(sheet, task, found.comparison):
        return replace(found, symptom=symptom)
    lacks_draw = (
        (cut.their_sources == NONE) & (cut.our_sources != NONE) & found.comparison.wrong.any(axis=1)
    )
    if (
        not cut.both_draw
        and lacks_draw.any()
        and not boxed.is_kind(plain.theirs.data, boxed.ERROR).any()
    ):
        return replace(found, symptom=symptoms.no_draw(cut.cells[int(lacks_draw.argmax())]))
    if not cut.both_draw:
        return replace(found, symptom=symptoms.mismatch(sheet, task, plain))
    if gap := first_gap(cut, found.comparison):
        if lacks_draw[gap.place]:
            return replace(found, symptom=symptoms.no_draw(cut.cells[gap.place]))
        return replace(found, symptom=symptoms.wrong_quantiles(sheet, task, found.comparison, gap))
    symptom = _by_distribution(cut, found.comparison, false_alarm)
    return replace(found, symptom=symptom, way=found.way if symptom else Way.BY_DISTRIBUTION)


def _compare_with_key(sheet: Sheet, task: Task, theirs: Probe, setting: Setting) -> Comparison:
    """Compare the student's values for a task with the key's, allowing for rounding."""
    key = sheet.key
    found = compared(key, task, theirs, key.values(task.cells, setting), setting)
    if found.is_right or found.decimals is None or len(task.cells) == 1:
        return found
    # If each cell builds on the one above, rounding errors add up, so round the key's cells too.
    rounded = key.answers(task, tuple(key.reads(task)), setting, 0, found.decimals)
    again = compared(key, task, theirs, rounded, setting)
    return again if again.is_right else found


def _best_coupled(cut: Cut, setting: Setting) -> Finding | None:
    """Compare a student's answer with the key's after giving both the same random numbers.

    If they differ, the student's formulas get 1 - U in place of each random number U, which is
    equally valid. Returns the closer of the two comparisons, or None if the student's RAND calls
    cannot be paired with the key's.
    """
    sheet, tried = cut.sheet, []
    for coupling in cut.couplings():
        theirs = sheet.run(cut.cells, setting, cut.theirs, coupling.draws(sheet, setting))
        comparison = _compare_with_key(sheet, cut.task, theirs, setting)
        tried.append(Finding(comparison, None, Way.COUPLED, coupling))
        if comparison.is_right:
            return tried[-1]

    def nearness(finding: Finding) -> tuple[bool, int]:
        found = finding.comparison
        is_other_flag = found.is_recoded and found.wrong.mean() == 1
        return found.factor is not None or is_other_flag, -int(found.wrong.sum())

    return max(tried, key=nearness, default=None)


def _with_its_partners(cut: Cut, setting: Setting) -> Finding | None:
    """Check a student's answer together with the other tasks that share its random numbers.

    The group is right if it gives the key's values when all of its tasks make the same change, such
    as using 1 - U where the key uses the random number U, or taking U from another cell. Returns
    the passing result, or None if the group is not right or there is no such group.
    """
    sheet, key, task = cut.sheet, cut.sheet.key, cut.task
    if (key.free_uniforms(task) == key.raw_uniforms).all():
        return None
    readers = key.readers_of_uniforms(task)
    partners = [t for t in key.tasks if readers[key.program.ids(t.cells)].any() and t is not task]
    cells = tuple(dict.fromkeys(cell for each in (task, *partners) for cell in each.cells))
    if not partners or len(sheet.theirs(cells)) < len(cells):
        return None
    found = _best_coupled(Cut(sheet, replace(task, cells=cells)), setting)
    return found if found and found.comparison.is_right else None


def _on_mirrored_uniforms(cut: Cut, setting: Setting) -> Finding | None:
    """Check whether a student's answer is right but uses 1 - U where the key uses U.

    U is a random number that the answer reads from another cell. This check is needed when that
    cell belongs to another task, and the student left it empty or pasted a value into it. Returns
    the passing result, or None.
    """
    sheet, key = cut.sheet, cut.sheet.key
    free = key.free_uniforms(cut.task) & mask_of(key.program, key.reads(cut.task))
    if sheet.uniforms[sheet.program.ids(sheet.placed(free))].all():
        return None

    def mirrored(values: Probe) -> Probe:
        rows = free[key.program.ids(values.cells), None]
        return replace(values, data=np.where(rows, 1 - values.data, values.data))

    theirs = sheet.run(cut.cells, setting, sheet.matched, change=mirrored)
    comparison = _compare_with_key(sheet, cut.task, theirs, setting)
    return Finding(comparison) if comparison.is_right else None


def _obvious_fault(sheet: Sheet, task: Task, found: Comparison) -> Symptom | None:
    """Return feedback if a task's cells are empty, or never change although they should be random.

    Returns None if the student's answer has neither fault.
    """
    cells, is_wrong = sheet.theirs(task.cells), found.wrong.any(axis=1)
    is_needed: Array = ~np.asarray(
        boxed.holds(found.values[1], found.ours.texts.box("")).all(axis=1)
    )
    if blank := [c for c, x in zip(cells, is_needed, strict=True) if x and c not in sheet.filled]:
        return symptoms.empty(cells, blank)
    usual = found.setting.kinds == AS_GIVEN
    stuck = varies(found.ours.data[:, usual]) & ~varies(found.theirs.data[:, usual]) & is_wrong
    stuck &= ~_can_vary(sheet, cells)
    stuck &= ~boxed.is_kind(found.theirs.data[:, 0], boxed.ERROR)
    if fixed := [cells[place] for place in np.flatnonzero(stuck).tolist()]:
        return symptoms.unchanging(fixed, fixed[0] in sheet.model.formulas)
    return None


def _can_vary(sheet: Sheet, cells: list[Cell]) -> Array:
    """Return, for each of the student's cells, whether a random number could affect it."""
    program, key = sheet.program, sheet.key.program
    reads, between = frontier(program, cells, sheet.matched)
    random_reads = [cell for cell in reads if key.random[key.index.ids[sheet.origins[cell]]]]
    sources = sheet.mask(random_reads) | (between & drawing(program))
    return (program.downstream(sources) | program.late)[program.ids(cells)]


def _by_distribution(cut: Cut, first: Comparison, false_alarm: float) -> Symptom | None:
    """Test statistically whether a student's answer has the same distribution as the key's.

    The test is repeated for each set of input values. Returns feedback on the first difference that
    is found, or None.
    """
    sheet, key, task, cells = cut.sheet, cut.sheet.key, cut.task, cut.cells
    their_given, our_given = cut.widened()
    ours_read = tuple(frontier(key.program, task.cells, our_given)[0])
    theirs_read = (sheet.origins[c] for c in frontier(sheet.program, cells, their_given)[0])
    all_read = tuple(dict.fromkeys([*theirs_read, *ours_read]))
    most = min(
        _VALUES_FOR_A_DISTRIBUTION // len(cells), MOST_VALUES // (len(cells) + len(all_read))
    )
    for scenario in range(len(key.scenarios)):
        setting = Setting(scenario, int(np.clip(most // (2 if scenario else 1), 500, 100_000)))
        theirs = sheet.run(cells, setting, their_given, Draws(_THEIR_SEED))
        ours, pilot = (
            key.answers(task, ours_read, setting, seed, first.decimals)
            for seed in (_OUR_SEED, _PILOT_SEED)
        )
        read = key.values(all_read, setting).data
        a, b, c = (comparable(probe, ours) for probe in (theirs, ours, pilot))
        if found := distributions.difference(a, b, c, read[varies(read)], false_alarm):
            reads = [
                sheet.places.get(c, c) for c, x in zip(all_read, varies(read), strict=True) if x
            ]
            samples = Probe(cells, a, ours.texts), Probe(cells, b, ours.texts)
            return symptoms.wrong_distribution(sheet, task, scenario, samples, reads, found)
    return None
