"""Collects the facts about one cell that can be read from the workbook without running it."""

from enum import Enum, auto

from simbook.reading.ranking.layout import SheetFacts
from simbook.reading.ranking.words import RESULT_WORDS, WORKING_WORDS

# A reader sees about this many rows of a sheet without scrolling.
_ROWS_ON_FIRST_SCREEN = 45


class Series(Enum):
    """The ways in which the cells of a row or column of copied formulas relate to one another.

    The kind affects how likely the last cell is to be one of the workbook's results.
    """

    RUNNING_TOTAL = auto()  # each cell builds on the one before, as a balance does
    RUNNING_RATIO = auto()  # each cell divides a running total, as a share so far does
    INDEPENDENT = auto()  # each cell is one more case, like any other


class Echo(Enum):
    """The kinds of cell whose formula only shows another cell again, as =B7 does.

    The kind affects whether this cell or the original is reported as the workbook's result.
    """

    SHOWCASE = auto()  # the echo has a caption right beside it, and is no part of a data table
    OF_CAPTIONED = auto()  # the echo is no showcase, and the original has a caption
    OF_UNCAPTIONED = auto()  # the echo is no showcase, and the original has no caption


class Candidate:
    """A cell that may be a result, with the facts that are known before any trial is run.

    Attributes:
        layout: The facts about the whole workbook.
        cell: The cell's number in the program.
        place: The cell's sheet, row and column.
        source: The number of the cell in which the value is worked out. It differs from `cell`
            only if the cell is an echo, which is a formula such as =B7.
        formula: The formula of the source.
        caption: The texts beside and above the cell.
        label: The caption as one text. An echo with no caption takes that of the cell it shows.
        name: The cell's defined name, if it has one.
        has_working_words: Whether the label, or else the name, suggests a side calculation.
        has_result_words: Whether the label, or else the name, suggests a result and nothing else.
        stands_alone: Whether the cell is outside every series (row or column of copied formulas).
        series: The kind of series that the cell ends, or None if the cell stands alone.
        echo: The kind of echo that the cell is, if both it and its source stand alone.
    """

    def __init__(self, layout: SheetFacts, cell: int) -> None:
        self.layout = layout
        self.cell = cell
        self.place = layout.program.index.cells[cell]
        self.source = layout.source(cell)
        self.formula = layout.formula(self.source)
        self.caption = layout.captions.of(self.place)
        self.label = layout.label(cell)
        self.name = layout.names.get(self.place)
        words = (self.label or self.name or "").replace("_", " ")
        self.has_working_words = bool(WORKING_WORDS.search(words))
        self.has_result_words = not self.has_working_words and bool(RESULT_WORDS.search(words))
        self.stands_alone = not layout.in_series[cell]
        self.series = None if self.stands_alone else self._kind_of_series()
        self.echo = self._kind_of_echo() if self.stands_alone else None

    @property
    def is_on_first_screen(self) -> bool:
        """Whether the cell is near enough to the top of its sheet to be seen without scrolling."""
        return self.place.row <= _ROWS_ON_FIRST_SCREEN

    def _kind_of_series(self) -> Series:
        if self.layout.is_running_total(self.source):
            return Series.RUNNING_TOTAL
        if self.layout.divides_running_total(self.source):
            return Series.RUNNING_RATIO
        return Series.INDEPENDENT

    def _kind_of_echo(self) -> Echo | None:
        layout = self.layout
        if self.source == self.cell or layout.in_series[self.source]:
            return None
        if self.caption.beside and self.caption.is_near and self.cell not in layout.table_formulas:
            return Echo.SHOWCASE
        return Echo.OF_CAPTIONED if layout.label(self.source) else Echo.OF_UNCAPTIONED
