"""Pairs a built workbook with its exercise, so that the checks can compare the two."""

from dataclasses import dataclass
from functools import cached_property

from simbook.authoring import Exercise, Layout, Settings
from simbook.authoring.blocks import Role
from simbook.authoring.writer import written
from simbook.calculation.trial import Trial
from simbook.calculation.workbook import Workbook
from simbook.course.building import full_layout
from simbook.errors import SimbookError
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import Scalar
from simbook.plan.program import Program
from simbook.verification.results import Check, Checker
from simbook.xlsx.reader import read_model
from simbook.xlsx.refs import find_area
from simbook.xlsx.stamp import HOUSE, Stamp

_INPUTS = Checker("inputs")


class UnusableError(SimbookError):
    """The workbook cannot be compared with its exercise, as when an input is invalid."""


@dataclass(frozen=True)
class Subject:
    """A built workbook that is being verified, together with its exercise and current inputs."""

    book: Workbook
    exercise: Exercise
    stamp: Stamp
    layout: Layout  # the layout with which the file was built
    inputs: dict[Cell, Scalar]  # the values that the input cells hold in the file
    settings: Settings
    wanted: Layout  # the layout that a new build would have for those inputs
    calculation: Trial

    @classmethod
    def of(cls, book: Workbook, exercise: Exercise, stamp: Stamp) -> "Subject":
        """Read a workbook's current inputs, and work out the layout that it should have.

        Raises UnusableError if the exercise rejects the recorded parameters or the current inputs.
        """
        calculation = book.recalculate(seed=stamp.seed, engine="numpy")
        given = {name: x for name, x in stamp.parameters.items() if name in exercise.settable}
        inputs: dict[Cell, Scalar] = {}
        cell: Cell | None = None
        try:
            built = exercise.settings(given)
            layout = full_layout(exercise, stamp, built)
            for name, area in layout.inputs.items():
                if stamp.layout != exercise.version:
                    if not book.model.find_name(name, None):
                        continue
                    area = find_area(book.model, name)
                found, cell = {c: calculation.value(c) for c in area.cells()}, area.first
                parameter, values = layout.parameter(name), list(found.values())
                given[name] = parameter.checked(values if parameter.is_list else values[0])
                inputs |= found
            if stamp.layout == exercise.version:
                # Readers may change the numbers in the worked examples, so those count as inputs.
                typed = (
                    c for c, e in layout.entries.items() if e.role is Role.INPUT and not e.parameter
                )
                inputs |= {c: calculation.value(c) for c in typed if c.sheet in book.model.sheets}
            changed = [n for n in layout.inputs if given.get(n) != getattr(built, n)]
            cell = layout.inputs[changed[0]].first if changed else None
            settings = exercise.settings(given)
            wanted = exercise.laid_out(settings) if changed else layout
        except SimbookError as error:
            raise UnusableError(error.reason, book.path, error.cell or cell) from None
        return cls(book, exercise, stamp, layout, inputs, settings, wanted, calculation)

    @property
    def is_current(self) -> bool:
        """Whether the workbook was built from the current version of the exercise's layout."""
        return self.stamp.layout == self.exercise.version

    @property
    def is_older_house(self) -> bool:
        """Whether the charts, helper tables and notes were laid out by another release of simbook.

        In such a workbook the main tables and outputs are where a new build would put them, but
        everything else may have moved.
        """
        return self.stamp.house != HOUSE

    def may_have_moved(self, key: str) -> bool:
        """Return whether the cells named `key` may be elsewhere in this file than in a new build.

        That is so if another release of simbook built the file and the cells are in a helper table,
        such as the data behind a chart. `key` is a name of the form "table.column".
        """
        table = self.layout.tables.get(key.partition(".")[0])
        return self.is_older_house and table is not None and table.workings

    def area(self, key: str) -> Area:
        """Return the cells that `key` names, such as an input, an output or a table's column.

        If the workbook has an older layout, `key` is looked up among its defined names, because its
        cells may not be where the current layout puts them.
        """
        return self.layout.area(key) if self.is_current else find_area(self.book.model, key)

    @cached_property
    def fresh(self) -> Program:
        """A new build of the exercise, with which the file under test is compared.

        It is built with the parameters and seed that the file records, and its input cells are then
        set to the values that the file holds.
        """
        model = read_model(written(self.layout, self.book.path))
        return Program(model.with_values(self.inputs))

    @cached_property
    def short_table(self) -> str | None:
        """The name of the first table that needs more rows than it was built with, or None.

        A table can need more rows after the user has changed an input cell.
        """
        for name, table in self.wanted.tables.items():
            built = self.layout.tables.get(name)
            if built and not table.workings and table.rows - table.spare > built.rows:
                return name
        return None

    def warnings(self) -> list[Check]:
        """Return the warnings of `verify` about the values in the workbook's input cells.

        There is one if those values need more rows than a table was built with, and one for each
        warning message that the workbook's own formulas display.
        """
        found = []
        if name := self.short_table:
            table, wanted = self.layout.tables[name], self.wanted.tables[name]
            needed = wanted.rows - wanted.spare
            message = f"the current inputs need {needed:,} rows, but this table has {table.rows:,}"
            advice = "to get enough rows, rebuild the workbook with simbook build --like FILE"
            found.append(_INPUTS.warned(table.area().last, f"{message}; {advice}"))
        for name, cell in self.layout.named(Role.WARNING).items() if self.is_current else ():
            if self.book.model.find_name(name, None) and (text := self.calculation.value(cell)):
                found.append(_INPUTS.warned(cell, str(text)))
        return found
