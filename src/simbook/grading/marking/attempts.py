"""Marks one submission, trying each place in the workbook where the student's work may be.

The work may be on the original sheet or on a copy, and its table may have more or fewer rows than
the key's. Each possibility is an attempt, and the attempt with the best marks counts.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Cell
from simbook.formula.scalars import agree
from simbook.grading.keys.key import Key
from simbook.grading.keys.reads import frontier
from simbook.grading.keys.tasks import Task
from simbook.grading.marking import given
from simbook.grading.marking.literals import typed_numbers
from simbook.grading.marking.marker import Marker
from simbook.grading.marking.sheet import Sheet
from simbook.grading.marks import MarkKind, TaskMark, in_doubt, with_outcome
from simbook.grading.placing import alternatives
from simbook.grading.placing.alignment import outline
from simbook.grading.placing.placement import Placement, placement_of
from simbook.reading.inputs import Input
from simbook.xlsx.model import Model


class Attempt(NamedTuple):
    """One guess at where a student's answers are, such as on the original sheet or on a copy.

    It holds the answer key, the student's workbook, and the student's cell for each cell of the
    key.
    """

    key: Key
    model: Model
    placement: Placement


def marks_for(key: Key, model: Model) -> list[TaskMark]:
    """Mark the submission `model` against the key, and return one mark for each task."""
    best: list[TaskMark] = []
    with np.errstate(all="ignore"):  # a wrong answer may overflow or divide by zero
        for marks in _of_each_attempt(key, model):
            if not best or _merit(marks) > _merit(best):
                best = marks
            if all(mark.status == "pass" for mark in best):
                break
    return best


def _merit(marks: list[TaskMark]) -> tuple[float, int, int]:
    """Return a sort key for choosing the best of several ways of marking one submission.

    The higher score wins. A tie goes to the marks with more tasks filled in, and then to those with
    fewer tasks left for review.
    """
    tried = sum(mark.kind is not MarkKind.NOT_FILLED_IN for mark in marks)
    return sum(mark.score for mark in marks), tried, sum(mark.status == "fail" for mark in marks)


def _of_each_attempt(key: Key, model: Model) -> Iterator[list[TaskMark]]:
    """Yield a list of marks for each place in a workbook where the student may have worked.

    The original sheets come first, and then each copy of them that the student made.
    """
    usual = placement_of(key, model, {})
    yield from _at_each_size(Attempt(key, model, usual), {})
    for copies in alternatives.sheet_copies(key, model, usual):
        placement = placement_of(key, model, copies)
        linked = alternatives.with_inputs_linked(key, model, usual, placement)
        yield from _at_each_size(Attempt(key, linked, placement), copies)


def _at_each_size(attempt: Attempt, copies: Mapping[str, str]) -> Iterator[list[TaskMark]]:
    """Mark a submission against the answer key, and yield the list of marks.

    If the student's table has more or fewer rows than the key's, the key is resized to match where
    possible, and a second list of marks is yielded.
    """
    key, model, placement = attempt
    resize = alternatives.other_size(key, model, placement, copies)
    other = resize and key.with_rows(resize)
    table = [task for task in key.tasks if resize and task.area.bottom == resize.bottom]
    ends = [
        (task, placement.places.get(task.cells[-1]))
        for task in table
        if task.name not in placement.lost
    ]
    unfinished = [task for task, end in ends if end and not model.is_filled(end)]
    if not other and not unfinished:
        placement.guessed.update(task.cells[-1] for task in table)
    yield (usual := _marked(attempt))
    if resize and other:
        model = alternatives.with_names_as_long(other, model, resize)
        marks = _marked(Attempt(other, model, placement_of(other, model, copies)))
        # A student who leaves the last rows empty loses one task, unless the key has its own
        # warning for too few rows, which then decides whether there are enough.
        for task in unfinished[:1] if not key.warns_of_rows(resize.bottom) else ():
            marks[key.tasks.index(task)] = usual[key.tasks.index(task)]
        yield marks


def _marked(attempt: Attempt) -> list[TaskMark]:
    """Return a mark for each task, allowing for changes that the student made outside the tasks.

    If a task reads cells that came with the handout and that the student changed, it is marked
    twice: with those cells restored, and with them as the student left them. The two marks are then
    combined.
    """
    key, model, placement = attempt
    marker = Marker(*attempt)
    sheet, marks = marker.sheet, _allowing_for_inputs(attempt, marker)
    changed = given.changed_cells(sheet) - placement.guessed
    reads = [given.read_by(sheet, task, changed) for task in key.tasks] if changed else []
    if not any(reads):
        return marks
    attempt = Attempt(key, model, placement.without(changed))
    return [
        given.reconciled(sheet, read, restored, as_left) if read else restored
        for read, restored, as_left in zip(
            reads, marks, _allowing_for_inputs(attempt, Marker(*attempt)), strict=True
        )
    ]


def _allowing_for_inputs(attempt: Attempt, marker: Marker) -> list[TaskMark]:
    """Mark each task, but leave a failure to the instructor's review if it may be unfair.

    Marking tries other values for the inputs. If the key does not declare its inputs, simbook
    guesses them, and may change a number that is meant as a constant. An answer that fails only for
    that reason goes to review, unless the student wrote that number into the formula. An empty task
    goes to review if it may have been answered in other cells.
    """
    key = attempt.key
    marks, milder = marker.marks(), dict[tuple[Input, ...], list[TaskMark]]()
    for place, task in enumerate(key.tasks):
        if marks[place].status != "fail":
            continue
        if marker.sheet.filled.isdisjoint(marker.sheet.theirs(task.cells)):
            marks[place] = _unless_elsewhere(marker.sheet, task, marks[place])
            continue
        sure = _sure_inputs(marker.sheet, task)
        if len(sure) < len(key.inputs):
            if sure not in milder:
                milder[sure] = Marker(key.varying(sure), *attempt[1:]).marks()
            marks[place] = (
                in_doubt(
                    marks[place],
                    "the answer differs from the key only when simbook changes numbers "
                    "that may be meant as constants rather than inputs",
                )
                if milder[sure][place].status == "pass"
                else milder[sure][place]
            )
    return marks


def _sure_inputs(sheet: Sheet, task: Task) -> tuple[Input, ...]:
    """Return the inputs whose values it is certainly fair to change when testing an answer.

    These are the inputs that the answer key declares, and any input whose value the student wrote
    into a formula as a number. If the student's answer reads none of the handout's cells, every
    input is returned.
    """
    key, cells = sheet.key, sheet.theirs(task.cells)
    if all(each.is_sure for each in key.inputs):
        return key.inputs
    if not frontier(sheet.program, cells, sheet.matched)[0]:
        return key.inputs
    typed = typed_numbers(sheet.program, cells, sheet.matched)

    def is_typed(cell: Cell) -> bool:
        value = key.typed[cell]
        return isinstance(value, float) and any(agree(abs(value), x) for x in typed)

    return tuple(each for each in key.inputs if each.is_sure or any(map(is_typed, each.all_cells)))


def _unless_elsewhere(sheet: Sheet, task: Task, mark: TaskMark) -> TaskMark:
    """Return an empty task's mark, changed to "review" if the answer may be in other cells.

    The answer is suspected to be elsewhere if the student added formulas that no task uses, and
    there are at least as many of them as the task has cells.
    """
    key, program, model = sheet.key, sheet.program, sheet.model
    serving = program.upstream(program.ids(sheet.placed(key.is_task)))
    spare = program.cells((program.shape_of >= 0) & ~sheet.matched & ~serving)
    new = [cell for cell in spare if cell in model.formulas and cell not in key.model.formulas]
    if len(new) < len(task.cells):
        return mark
    given = (x for cell, x in key.model.formulas.items() if cell not in key.answer_cells)
    known = {outline(formula.text) for formula in given}  # the student may only have moved these
    strays = [cell for cell in new if outline(model.formulas[cell].text) not in known]
    if len(strays) < len(task.cells):
        return mark
    reason = (
        "the task's cells are empty, "
        f"but the answer may be in other cells, starting at {strays[0]}."
    )
    return with_outcome(mark, MarkKind.NOT_MARKED, reason)
