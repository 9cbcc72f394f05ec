"""Marking one placement of a submission. docs/background/grading.md gives the order of the questions."""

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
from simbook.grading.marks import RIGHT, UNMARKED, TaskMark
from simbook.grading.placing.placement import Placement
from simbook.simulation.significance import FALSE_ALARM
from simbook.xlsx.model import Kind, Model

_ON_RIGHT_VALUES = " This was tried with the right values in the earlier tasks."


class Marker:
    def __init__(self, key: Key, model: Model, placement: Placement) -> None:
        self.sheet, self._key, self._placement = Sheet(key, model, placement), key, placement
        self._false_alarm = FALSE_ALARM / len(key.tasks) / (len(key.scenarios) + 1)
        self._marks: dict[str, TaskMark] = {}  # of the tasks that are settled, by name

    def marks(self) -> list[TaskMark]:
        for task in self._key.tasks:
            if task.name in self._placement.lost:
                self._review(task, None, self._placement.lost[task.name])
        self._set_aside_loops()
        findings = {}
        for task in map(self._without_data_tables, self._open()):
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
        return [self._marks.get(t.name) or t.mark("pass", None, RIGHT) for t in self._key.tasks]

    def _open(self) -> list[Task]:
        return [task for task in self._key.tasks if task.name not in self._marks]

    def _review(self, task: Task, cell: object, reason: str) -> None:
        self._marks[task.name] = task.mark(
            "review", cell, f"{UNMARKED}{reason}{'.' * (reason[-1] not in '.?')}"
        )

    def _fail(self, task: Task, cell: object, message: str) -> None:
        if reason := self._doubt(task):
            self._review(task, cell, f"{reason}. If it is there: {message}")
        else:
            self._marks[task.name] = task.mark("fail", cell, message)

    def _doubt(self, task: Task) -> str | None:
        """Why a wrong answer may only have been looked for in the wrong place."""
        placement, reads = self._placement, self._key.reads(task)
        lost = {c for t in self._key.tasks if t.name in placement.lost for c in t.cells}
        if not placement.guessed.isdisjoint(task.cells):
            return "this sheet is not laid out as the handout is, so the task's place is a guess"
        found = placement.places.keys() | placement.left_to_them
        if any(c in placement.guessed or c in lost or c not in found for c in reads):
            return "the cells that this task is made from cannot be found with confidence"
        return None

    def _set_aside_loops(self) -> None:
        loops = list(loops_in(self.sheet, self._open()))
        for task, cell, reason, is_to_blame in loops:
            if is_to_blame:
                self._fail(task, *symptoms.loop(self.sheet, task, cell, reason))
            else:
                self._review(task, cell, reason)
        if loops:
            self.sheet.empty(self.sheet.theirs(cell for loop in loops for cell in loop.task.cells))

    def _cannot_calculate(self, task: Task, error: CalculationError | LimitError) -> None:
        model, cells = self.sheet.model, self.sheet.theirs(task.cells)
        at_fault = next((cell for cell in cells if str(cell) == error.cell), None)
        if at_fault and model.stored.get(at_fault) is ExcelError.NAME:
            self._fail(task, at_fault, "This shows #NAME?. Is the name of a function misspelt?")
        elif at_fault and isinstance(error, CircularReferenceError) and not model.iterative:
            self._fail(task, *symptoms.loop(self.sheet, task, at_fault, error.reason))
        else:
            self._review(task, error.cell, error.reason)

    def _without_data_tables(self, task: Task) -> Task:
        """One that is set up as the key's is right, whatever the model that it repeats gives."""
        ours, theirs, places = self._key.model, self.sheet.model, self.sheet.places
        right = set[Cell]()
        for cell in task.cells:
            a, b = ours.formulas.get(cell), theirs.formulas.get(places[cell])
            if a and b and a.extent and b.extent and a.kind is b.kind is Kind.DATA_TABLE:
                is_as_large = places.get(a.extent.last) == b.extent.last
                if is_as_large and all(map(self._is_same_input, a[-2:], b[-2:])):
                    right.update(a.extent.cells())
        return (
            replace(task, cells=tuple(c for c in task.cells if c not in right)) if right else task
        )

    def _is_same_input(self, ours: object, theirs: object) -> bool:
        """Any cell that nothing reads will do for one that only makes the table draw anew."""
        if not (isinstance(ours, Cell) and isinstance(theirs, Cell)):
            return ours == theirs
        pairs = ((self._key.program, ours), (self.sheet.program, theirs))
        is_idle = not any(program.graph.after(program.index.id_of(c)) for program, c in pairs)
        return is_idle or self.sheet.places.get(ours) == theirs

    def _check_independence(self, findings: dict[Task, Finding]) -> None:
        """Of two tasks that draw in their own way the later is blamed."""
        for task, found in reversed(findings.items()):
            if found.symptom or found.way is Way.SAME_DRAWS:
                continue
            failed = {t.name for t, x in findings.items() if x.symptom} | self._marks.keys()
            unsound = [cell for t in self._key.tasks if t.name in failed for cell in t.cells]
            with suppress(CalculationError):  # the cell at fault has its own mark
                mask = mask_of(self._key.program, unsound)
                if pair := dependent_pair(self.sheet, task, mask, self._false_alarm):
                    self._fail(task, *symptoms.shared_draw(*pair))

    def _settle(self, task: Task, found: Finding, context: Context) -> None:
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
                f"it is within 0.1% of the key, and may differ only by the rounding of {number:g}"
            )
            self._review(task, symptom[0], reason)
        elif symptom:
            self._fail(
                task, symptom[0], symptom[1] + _ON_RIGHT_VALUES * context.follows_a_fault(task)
            )
