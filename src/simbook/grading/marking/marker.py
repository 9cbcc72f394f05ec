"""Marks every task of a submission, once it is known where the key's cells are in it.

docs/background/grading.md lists the checks in the order in which they are made.
"""

from contextlib import suppress
from dataclasses import replace

from simbook.errors import CalculationError, CircularReferenceError, LimitError
from simbook.formula.address import Cell
from simbook.formula.scalars import ExcelError
from simbook.grading.keys.key import Key
from simbook.grading.keys.reads import mask_of
from simbook.grading.keys.tasks import Task
from simbook.grading.marking import symptoms
from simbook.grading.marking.alone import Finding, Way, judge_alone
from simbook.grading.marking.context import Context
from simbook.grading.marking.independence import dependent_pair
from simbook.grading.marking.literals import is_right_unrounded, rounded_constant
from simbook.grading.marking.loops import loops_in
from simbook.grading.marking.sheet import Sheet
from simbook.grading.marking.symptoms import Symptom
from simbook.grading.marks import MarkKind, TaskMark
from simbook.grading.placing.placement import Placement
from simbook.simulation.significance import FALSE_ALARM
from simbook.xlsx.model import Kind, Model

_ON_RIGHT_VALUES = (
    "This task was checked with the right values in the earlier tasks, "
    "so your sheet may show other numbers."
)


class Marker:
    """Marks one submission. `placement` says which of its cells matches each cell of the key."""

    def __init__(self, key: Key, model: Model, placement: Placement) -> None:
        self.sheet, self._key, self._placement = Sheet(key, model, placement), key, placement
        self._false_alarm = FALSE_ALARM / len(key.tasks) / (len(key.scenarios) + 1)
        self._marks: dict[str, TaskMark] = {}  # the marks given so far, by the task's name

    def marks(self) -> list[TaskMark]:
        """Return one mark for each task of the key. A task passes if no check finds a fault."""
        for task in self._key.tasks:
            if task.name in self._placement.lost:
                self._review(task, None, f"{self._placement.lost[task.name]}.")
        self._set_aside_loops()
        findings = {}
        for task in map(self._without_data_tables, self._unsettled()):
            try:
                if task.cells:
                    findings[task] = judge_alone(self.sheet, task, self._false_alarm)
            except (CalculationError, LimitError) as error:
                self._cannot_calculate(task, error)
        self._check_independence(findings)
        context = Context(self.sheet, findings)
        for task, found in findings.items():
            if task.name not in self._marks:
                self._settle(task, found, context)
        return [
            self._marks.get(task.name) or task.mark(MarkKind.RIGHT, None, "Right.")
            for task in self._key.tasks
        ]

    def _unsettled(self) -> list[Task]:
        return [task for task in self._key.tasks if task.name not in self._marks]

    def _review(self, task: Task, cell: object, reason: str) -> None:
        self._marks[task.name] = task.mark(MarkKind.NOT_MARKED, cell, reason)

    def _review_uncalculated(self, task: Task, cell: object, cause: str) -> None:
        self._review(task, cell, f"simbook could not calculate this task ({cause}).")

    def _fail(self, task: Task, symptom: Symptom) -> None:
        """Fail a task, or send it to review if simbook may have looked at the wrong cells."""
        if doubt := self._doubt(task):
            reason = f"{doubt}. If it chose the right cells, this is the problem: {symptom.text}"
            self._review(task, symptom.cell, reason)
        else:
            self._marks[task.name] = task.mark(symptom.kind, symptom.cell, symptom.text)

    def _doubt(self, task: Task) -> str | None:
        """Return the reason why simbook may have looked for a task in the wrong cells, or None."""
        placement, reads = self._placement, self._key.reads(task)
        lost = {c for t in self._key.tasks if t.name in placement.lost for c in t.cells}
        if not placement.guessed.isdisjoint(task.cells):
            return (
                "the layout differs from the handout's, so simbook had to guess where the task is"
            )
        found = placement.places.keys() | placement.left_to_them
        if any(c in placement.guessed or c in lost or c not in found for c in reads):
            return "simbook is not sure where the cells that this task depends on are"
        return None

    def _set_aside_loops(self) -> None:
        """Mark the tasks that cause circular references, and empty them so the rest can run."""
        loops = list(loops_in(self.sheet, self._unsettled()))
        for task, cell, reason, is_to_blame in loops:
            if is_to_blame:
                self._fail(task, symptoms.loop(self.sheet, task, cell, reason))
            else:
                self._review_uncalculated(task, cell, reason)
        if loops:
            self.sheet.empty(self.sheet.theirs(cell for loop in loops for cell in loop.task.cells))

    def _cannot_calculate(self, task: Task, error: CalculationError | LimitError) -> None:
        """Mark a task whose calculation raised an error.

        The task fails if its own cell shows #NAME? or is in a circular reference. Any other error
        may be a limitation of simbook, so the task goes to review.
        """
        model, cells = self.sheet.model, self.sheet.theirs(task.cells)
        at_fault = next((cell for cell in cells if str(cell) == error.cell), None)
        if at_fault and model.stored.get(at_fault) is ExcelError.NAME:
            self._fail(task, symptoms.unknown_name(at_fault))
        elif at_fault and isinstance(error, CircularReferenceError) and not model.iterative:
            self._fail(task, symptoms.loop(self.sheet, task, at_fault, error.reason))
        else:
            self._review_uncalculated(task, error.cell, error.reason)

    def _without_data_tables(self, task: Task) -> Task:
        """Return a copy of a task without the cells of any Excel data table that is set up rightly.

        A student's data table is accepted without being calculated if it has the same size and
        input cells as the key's, even if the model behind it is wrong.
        """
        ours, theirs, places = self._key.model, self.sheet.model, self.sheet.places
        right = set[Cell]()
        for cell in task.cells:
            a, b = ours.formulas.get(cell), theirs.formulas.get(places[cell])
            if a and b and a.extent and b.extent and a.kind is b.kind is Kind.DATA_TABLE:
                is_as_large = places.get(a.extent.last) == b.extent.last
                inputs = ((table.row_input, table.column_input) for table in (a, b))
                if is_as_large and b.has_excel_layout and all(map(self._is_same_input, *inputs)):
                    right.update(a.extent.cells())
        return (
            replace(task, cells=tuple(c for c in task.cells if c not in right)) if right else task
        )

    def _is_same_input(self, ours: object, theirs: object) -> bool:
        """Return whether the student's data table has the same input cell as the key's.

        A data table that only repeats a simulation uses an input cell that no formula reads. In
        that case any other unread cell is accepted.
        """
        if not (isinstance(ours, Cell) and isinstance(theirs, Cell)):
            return ours == theirs
        pairs = ((self._key.program, ours), (self.sheet.program, theirs))
        is_idle = not any(program.graph.after(program.index.id_of(c)) for program, c in pairs)
        return is_idle or self.sheet.places.get(ours) == theirs

    def _check_independence(self, findings: dict[Task, Finding]) -> None:
        """Fail any task that wrongly shares a random number with other cells.

        Only answers that use random numbers differently from the key are checked. If two tasks
        share a random number, the later task fails.
        """
        for task, found in reversed(findings.items()):
            if found.symptom or found.way is Way.SAME_DRAWS:
                continue
            failed = {t.name for t, x in findings.items() if x.symptom} | self._marks.keys()
            unsound = [cell for t in self._key.tasks if t.name in failed for cell in t.cells]
            with suppress(CalculationError):  # the task that causes the error is marked for it
                mask = mask_of(self._key.program, unsound)
                if pair := dependent_pair(self.sheet, task, mask, self._false_alarm):
                    self._fail(task, symptoms.shared_draw(*pair))

    def _settle(self, task: Task, found: Finding, context: Context) -> None:
        """Record the final mark for a task that fails or needs review. A pass is not recorded.

        `found` is the result of checking the task alone, with the key's values in earlier cells.
        `context` can overturn that result by checking the task with the student's own values.
        """
        symptom = found.symptom
        with suppress(CalculationError, LimitError):
            if not symptom and (total := context.broken_by_logicals(task)):
                symptom = symptoms.logicals(found.comparison, total)
            elif symptom and context.excuses(task):
                symptom = None
        differs = found.symptom and found.way is Way.SAME_DRAWS
        if symptom and differs and (number := rounded_constant(self.sheet, task, found.comparison)):
            if is_right_unrounded(self.sheet, task, found.comparison):
                return
            reason = (
                "the answer is within 0.1% of the key, "
                f"and may differ only because {number:g} is a rounded number."
            )
            self._review(task, symptom.cell, reason)
        elif symptom:
            if context.follows_a_fault(task):
                symptom = symptom._replace(text=f"{symptom.text} {_ON_RIGHT_VALUES}")
            self._fail(task, symptom)
