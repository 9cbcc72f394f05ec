"""This module loads an answer key and calculates the values that submissions are compared with."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from simbook.calculation.notes import warning_cells
from simbook.calculation.workbook import Workbook
from simbook.engines.trials import Probe, sampled
from simbook.errors import InputError
from simbook.formula.address import Cell
from simbook.functions.families import FUNCTIONS
from simbook.grading.keys.reads import drawing, frontier, has_readers, mask_of, reached
from simbook.grading.keys.resizing import Resize, resized
from simbook.grading.keys.scenarios import Changes, varied
from simbook.grading.keys.tasks import Task, read_tasks, spoilers
from simbook.grading.keys.trials import MIXED, VARIED, Setting
from simbook.plan import nodes
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.reading.inputs import Input, find_inputs
from simbook.simulation.experiment import Experiment, Scenario
from simbook.values import boxed
from simbook.values.boxed import Array
from simbook.values.draws import Draws
from simbook.values.formats.codes import decimals_shown
from simbook.xlsx.appearance import Appearance
from simbook.xlsx.model import Kind
from simbook.xlsx.refs import cell_names, named_area

_CHECKED_TRIALS = 100
_RAND = FUNCTIONS["RAND"]


class Key:
    """An answer key, with its tasks, its inputs, and cached samples of its cells' values.

    Args:
        book: The key's workbook.
        program: A plan to use in place of the workbook's own, such as one with a resized table.
        inputs: The inputs to vary while marking. By default they are found in the workbook.

    Attributes:
        used: A mask of the task cells and all the cells that they depend on.
        typed: The values of the constants that the tasks depend on, and of the inputs.
        relevant: A mask of the cells that are looked for in a submission.
        scenarios: The sets of changed inputs to mark with. The first set is empty.
        varied: The cells that at least one scenario changes.
    """

    def __init__(
        self, book: Workbook, program: Program | None = None, inputs: Sequence[Input] | None = None
    ) -> None:
        self._book, self.program = book, (program := program or book.program)
        self.model, self.tasks = program.model, read_tasks(program.model)
        self.captions = Captions(self.model)
        appearance = Appearance(book.package, book.model)
        formats = appearance.number_formats([task.cells[0] for task in self.tasks])
        self.decimals_shown = {t.name: decimals_shown(formats[t.cells[0]]) for t in self.tasks}
        cells = [cell for task in self.tasks for cell in task.cells]
        self.answer_cells, self.is_task = set(cells), mask_of(program, cells)
        self.used = program.needed_for(program.ids(cells), np.zeros(program.size, bool))
        self.typed = {
            cell: self.model.constants.get(cell)
            for cell in program.cells(self.used & ~program.calculated & ~self.is_task)
        }
        found = find_inputs(program, self.typed, self.answer_cells, appearance.drop_downs())
        self.inputs = tuple(found if inputs is None else inputs)
        self.typed |= {c: self.model.constants[c] for each in found for c in each.all_cells}
        failed = program.downstream(np.isin(np.arange(program.size), [*program.failures]))
        given = self.used | (program.random & program.calculated & ~failed)
        given &= ~(mask_of(program, spoilers(self.model)) & program.calculated)
        self.relevant = given | self.is_task | mask_of(program, self.typed)

        self.cell_names = {
            c: x for c, x in cell_names(self.model).items() if c not in self.answer_cells
        }
        self._warnings = warning_cells(self.model)
        self._troubles = self._troubled({})
        always_wrong = dict(zip(cells, self._troubles == _CHECKED_TRIALS, strict=False))
        for task in self.tasks:
            # Some of a task's cells may always be errors, as the first cell of a running SD is.
            if all(always_wrong[cell] for cell in task.cells):
                reason = "the cell is part of a task, but it gives an error in the key"
                raise InputError(reason, self.model.path, task.cells[0])
        self.free_uniforms = lru_cache(64)(self._free_uniforms)
        self._rounded = lru_cache(8)(self._with_rounding)
        self.scenarios = [{}, *varied(self.model, self.inputs, self._is_safe)]
        self.varied = list(dict.fromkeys(cell for changes in self.scenarios for cell in changes))
        self.values = lru_cache(48)(self._values)
        self.answers = lru_cache(48)(self._answers)
        self.varying = lru_cache(4)(self._varying)
        self.with_rows = lru_cache(4)(self._with_rows)

    def _varying(self, inputs: tuple[Input, ...]) -> "Key":
        """Return a copy of the answer key that tries other values for only the given inputs."""
        return Key(self._book, self.program, inputs)

    def _with_rows(self, resize: Resize) -> "Key | None":
        """Return a copy of the answer key in which a table has as many rows as a student's has.

        Returns None if the table cannot be resized, or if the resized key shows warnings, such as
        "Out of rows", more often than the original does.
        """
        if not (model := resized(self.model, self.tasks, resize)):
            return None
        try:
            other = Key(self._book, Program(model))
        except InputError:
            return None
        return other if other.warned <= self.warned else None

    def warns_of_rows(self, last: int) -> bool:
        """Return whether the answer key has a cell that warns when a table has too few rows.

        Such a cell, which may show "Out of rows", is recognised because the task cells that it
        depends on are all in the table's bottom row. `last` is the number of that row.
        """
        watched = (frontier(self.program, [cell], self.is_task)[0] for cell in self._warnings)
        return any({cell.row for cell in cells} == {last} for cells in watched)

    @property
    def warned(self) -> int:
        """The number of times that the key's warning cells show a warning in a short test run."""
        return int(self._troubles[self.is_task.sum() :].sum())

    def _troubled(self, changes: Changes) -> Array:
        """Simulate the key briefly with changed inputs, and count its errors and warnings.

        Returns one array. It starts with the number of trials in which each task cell is an error.
        Then comes the number of trials in which each warning cell, such as one that can show "Out
        of rows", shows a text or an error.
        """
        cells = [cell for task in self.tasks for cell in task.cells]
        experiment = Experiment(self.program, cells + self._warnings, Draws(), [Scenario(changes)])
        found = experiment.interleaved(np.zeros(_CHECKED_TRIALS, int))
        wrong, warnings = boxed.is_kind(found.data, boxed.ERROR), found.data[len(cells) :]
        is_empty = boxed.holds(warnings, found.texts.box(""))
        wrong[len(cells) :] |= boxed.is_kind(warnings, boxed.TEXT) & ~is_empty
        return wrong.sum(axis=1)

    def _is_safe(self, changes: Changes) -> bool:
        """Return whether the key runs without new errors or warnings when its inputs change."""
        return not self._troubled(changes)[self._troubles == 0].any()

    def scenario_of(self, setting: Setting) -> Array:
        """Return an array that says which set of input values each trial of a marking run uses.

        Each entry is an index into `scenarios`, where 0 means the key's original inputs.
        """
        if setting.scenario != MIXED or len(self.scenarios) == 1:
            return np.full(setting.trials, max(0, setting.scenario))
        turn = np.arange(setting.trials) // 8 % (len(self.scenarios) - 1)
        return np.where(setting.kinds % 2 == VARIED, 1 + turn, 0)

    def _values(self, cells: tuple[Cell, ...], setting: Setting) -> Probe:
        """Return the values of some cells in each trial, calculated by the key's own formulas."""
        return self.calculated_on(None, cells, setting)

    def calculated_on(self, given: Probe | None, cells: Sequence[Cell], setting: Setting) -> Probe:
        """Apply the answer key's formulas to a student's values, and return the results by trial.

        `cells` are the cells of the key to calculate. `given` holds the student's values for some
        earlier cells, which replace the key's. If it is None, the key is calculated as it stands.
        """
        scenarios = [Scenario(changes) for changes in self.scenarios]
        experiment = Experiment(self.program, cells, setting.draws(), scenarios)
        return experiment.interleaved(self.scenario_of(setting), given)

    def _answers(
        self, task: Task, reads: tuple[Cell, ...], setting: Setting, seed: int, decimals: int | None
    ) -> Probe:
        """Return a sample of the right answer to a task, calculated by the answer key's formulas.

        `reads` lists the cells that the task reads, which keep their usual values in each trial. If
        `seed` is 0, the task also keeps its usual random numbers. Any other seed gives it fresh
        ones. If `decimals` is given, each formula rounds its result to that many places.
        """
        program = self.program if decimals is None else self._rounded(task, decimals)
        draws = Draws(seed) if seed else setting.draws()
        return sampled(program, draws, task.cells, setting.trials, self.values(reads, setting))

    def _with_rounding(self, task: Task, decimals: int) -> Program:
        """Return the answer key, ready to calculate, with each formula of a task wrapped in ROUND.

        It is used to check the answer of a student who rounded to `decimals` places.
        """
        formulas = {
            cell: formula._replace(text=f"ROUND({formula.text},{decimals})")
            for cell in task.cells
            if (formula := self.model.formulas.get(cell)) and formula.kind is not Kind.DATA_TABLE
        }
        return Program(self.model.with_formulas(formulas))

    def reads(self, task: Task) -> list[Cell]:
        """Return the cells outside a task from which the task's formulas take their values."""
        return frontier(self.program, task.cells, self.relevant)[0]

    def name_of(self, cell: Cell) -> str | None:
        """Return the name of the smallest named range that contains a cell, or None."""
        names = (name for name in self.model.names.values() if not name.name.startswith("_"))
        areas = {name.name: area for name in names if (area := named_area(self.model, name))}
        holding = [name for name, area in areas.items() if area.holds(cell)]
        return min(holding, key=lambda name: areas[name].size, default=None)

    @cached_property
    def raw_uniforms(self) -> Array:
        """A boolean for each cell of the answer key: whether its whole formula is =RAND()."""

        def is_bare(tree: nodes.Read | None) -> bool:
            return tree is not None and getattr(tree.inner, "function", None) is _RAND

        return self.program.cells_where(lambda shape: is_bare(shape.tree))

    def readers_of_uniforms(self, task: Task) -> Array:
        """Return a boolean for each cell of the key: whether it shares a =RAND() cell with a task.

        A cell is True if it lies outside the task, and reads a =RAND() cell that the task contains
        or reads.
        """
        program, own = self.program, mask_of(self.program, task.cells)
        uniforms = (mask_of(program, self.reads(task)) | own) & self.raw_uniforms
        return reached(program, uniforms, self.relevant) & ~uniforms & ~own

    def _free_uniforms(self, task: Task) -> Array:
        """Find the =RAND() cells that a student's answer to a task may use in any way, or ignore.

        Returns a boolean for each cell of the key, which is True for such a cell. A =RAND() cell is
        False if it also feeds another cell that the model later combines with the task's result.
        The answer must then use that random number as the key does, or the two results would be
        related in the wrong way.
        """
        program, own = self.program, mask_of(self.program, task.cells)
        readers = self.readers_of_uniforms(task)
        if not readers.any():
            return self.raw_uniforms
        copies = np.bincount(program.shape_of + 1)[program.shape_of + 1]
        beside = (copies >= task.area.height - 1) & (task.area.height > 2) & has_readers(program)
        joins = program.downstream(own) & (self.is_task | beside & ~drawing(program))
        partners = program.cells(readers & program.upstream(np.flatnonzero(joins)))
        bound = frontier(program, partners, self.relevant)[0] if partners else []
        return self.raw_uniforms & ~mask_of(program, bound)
