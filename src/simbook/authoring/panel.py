"""A panel: the block of labelled lines that shows a sheet's inputs and results."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from simbook.authoring.blocks import Block, Entry, Role


@dataclass(eq=False)
class Panel(Block):
    """A list of labelled values on a sheet, such as the inputs and the results.

    `Sheet.panel` creates and returns a panel. Each method adds lines under those that were added
    before. Formulas start with "=", and may use the placeholders that `Column` describes.

    Attributes:
        lines: The lines that have been added so far. Each is a list of cells from left to right.
        is_footer: Whether this panel is the `footer` of another panel.
        at: The address that the author chose for the top left cell, or None.
        below: The block that the panel is placed under, or None.
        corner: The top left cell. It is set when the layout is finished.
    """

    lines: list[list[Entry]] = field(default_factory=list)
    is_footer: bool = False

    @cached_property
    def footer(self) -> "Panel":
        """A second panel, which is placed under every table and panel in this panel's columns.

        Adding lines to the footer never moves an input, an output or a table. Use it for supporting
        figures, and for additions to an exercise that has already been handed out.
        """
        return Panel(below=self, is_footer=True)

    def heading(self, text: str, *column_headers: str) -> None:
        """Add a heading, after an empty line unless it is the panel's first line.

        Args:
            text: The heading, which goes above the labels.
            *column_headers: Headers for the columns of values, such as "Simulated" and "Exact".
        """
        if self.lines:
            self.skip()
        self.lines.append([Entry(Role.HEADER, words) for words in (text, *column_headers)])

    def skip(self) -> None:
        """Add an empty line."""
        self.lines.append([])

    def inputs(self, *names: str) -> None:
        """Add the heading "Inputs (change these)", and an input cell for each named parameter.

        Each cell gets the parameter's name as its defined name, so that formulas can use it, and a
        data validation for the parameter's bounds. A parameter can be shown only once in a
        workbook. To show a list parameter, use `Column(parameter=...)` instead.

        Args:
            *names: The names of the parameters.
        """
        self.heading("Inputs (change these)")
        for name in names:
            label = Entry(Role.LABEL, parameter=name)
            self.lines.append([label, Entry(Role.INPUT, parameter=name)])

    def output(
        self,
        name: str,
        label: str,
        formula: str,
        format: str = "0.0000",
        *,
        exact: str | None = None,
        task: str | None = None,
        under_label: bool = False,
    ) -> None:
        """Add a result of the model, which `simulate` reports and `verify` can check.

        Args:
            name: The defined name of the result's cell, by which formulas and commands refer to it.
            label: The text that describes the result.
            formula: The formula that calculates the result.
            format: The Excel number format.
            exact: A formula for the theoretical value, which is shown to the right of the result.
            task: An instruction of at most 255 characters, which makes the cell a task. The cell is
                then left empty in the student's handout, and is graded.
            under_label: Whether to put the result under its label, instead of to the right of it.
        """
        line = [Entry(Role.OUTPUT, None, formula, format, name, task=task)]
        if exact:
            line.append(Entry(Role.BODY, None, exact, "0.00" if format == "0" else format))
        label_entry = Entry(Role.LABEL, label)
        self.lines += [[label_entry], line] if under_label else [[label_entry, *line]]

    def value(
        self, label: str, *formulas: str, format: str = "0.0000", name: str | None = None
    ) -> None:
        """Add a line of intermediate values, which do not count as results of the model.

        Args:
            label: The text that describes the values.
            *formulas: One or more formulas, which are placed side by side after the label.
            format: The Excel number format of the values.
            name: A defined name for the cell of the first formula.
        """
        entries = [Entry(Role.BODY, None, formula, format) for formula in formulas]
        entries[0].name = name
        self.lines.append([Entry(Role.LABEL, label), *entries])

    def text(self, label: str, text: str) -> None:
        """Add a line that shows a fixed text beside a label.

        Args:
            label: The label.
            text: The text. It is never treated as a formula, even if it starts with "=".
        """
        self.lines.append([Entry(Role.LABEL, label), Entry(Role.BODY, text)])

    def note(self, text: str) -> None:
        """Add a remark in grey italics, which wraps across the width of the panel.

        Args:
            text: The remark.
        """
        self.lines.append([Entry(Role.NOTE, text)])

    def warning(self, name: str, condition: str, text: str) -> None:
        """Add a line that shows a warning while a condition is true, and is empty otherwise.

        `verify` reports any warning that is showing.

        Args:
            name: The defined name of the cell. If it ends in "_warning", other commands such as
                `recalc` also report the warning.
            condition: An Excel condition, such as "load>=1". The leading "=" is optional.
            text: The warning, of at most 255 characters.
        """
        words = text.replace('"', '""')
        formula = f'=IF({condition.removeprefix("=")},"{words}","")'
        self.lines.append([Entry(Role.WARNING, text, formula, name=name)])

    @property
    def width(self) -> int:
        """The number of columns that the panel covers, which is at least 2."""
        return max(
            2, *map(len, self.lines), self.below.width if self.is_footer and self.below else 0
        )

    @property
    def height(self) -> int:
        """The number of rows that the panel covers, not counting empty lines at its end."""
        return max((down + 1 for down, line in enumerate(self.lines) if line), default=1)

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        """Yield each cell of the panel, with its position relative to the top left cell.

        Yields:
            A tuple of (rows down, columns across, entry).
        """
        for down, line in enumerate(self.lines):
            is_heading = bool(line) and line[0].role is Role.HEADER
            missing = self.width - len(line) if is_heading else 0
            padding = [Entry(Role.HEADER) for _ in range(missing)]
            for across, entry in enumerate(line + padding):
                entry.span = self.width if entry.role in (Role.NOTE, Role.WARNING) else 0
                yield down, across, entry
