"""Collects the facts that show how one likely result of a workbook relates to the others."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simbook.formula.address import Cell, area_at
from simbook.reading.ranking import vocabulary
from simbook.reading.ranking.candidate import Candidate, Series
from simbook.reading.ranking.short_run import Sample
from simbook.reading.ranking.words import WORKING_WORDS, calls_only_min_or_max, calls_percentile
from simbook.reading.wording import is_unit
from simbook.values.boxed import Array

# A sheet's title and the lines that describe it lie within this many rows and columns.
_TITLE_ROWS, _TITLE_COLUMNS = 3, 2
# This many counts of one column, side by side, are a frequency table.
_FEWEST_BINS = 4
# The search for the heading of a list of results goes up no more rows than this.
_LONGEST_LIST = 15
# A cell that takes more different texts than this holds a name or a sentence, not an outcome.
_MOST_OUTCOMES = 12

_COUNTS = {"COUNTIF", "COUNTIFS", "FREQUENCY"}
_SUBTRACTS = {"-", "last-"}  # the second is the last operation of a formula
_COMPARES = {"<", "<=", ">", ">=", "=", "<>"}
_AVERAGES = {"AVERAGE", "MEDIAN"}
_JOINS_TEXT = {"&", "TEXT", "CONCAT", "CONCATENATE", "TEXTJOIN", "REPT"}


class Finalist:
    """A likely result, with the facts that decide whether it is the workbook's headline.

    Attributes:
        candidate: The facts about the cell by itself.
        layout: The facts about the whole workbook.
        sample: The cell's values in a short run.
        upstream: A mask of the cell and all the cells that it depends on.
        emphasis: How many of bold type, large type and a fill the cell and its caption have.
        field: All the finalists, including this one.
        caption: The cell's caption, or else its defined name, or else empty text.
    """

    def __init__(
        self,
        candidate: Candidate,
        sample: Sample,
        upstream: Array,
        emphasis: int,
        field: Sequence["Finalist"],
    ) -> None:
        self.emphasis = emphasis
        self.candidate, self.layout = candidate, candidate.layout
        self.sample, self.upstream, self.field = sample, upstream, field
        self.caption = (candidate.label or candidate.name or "").replace("_", " ")

    @cached_property
    def subject(self) -> str:
        """The caption without asides, and the heading of the column if the caption is "Mean"."""
        caption = vocabulary.without_asides(self.caption)
        if vocabulary.BARE_MEAN.fullmatch(caption) and self.own_series:
            return f"{caption} {self.layout.label(self.own_series[0]) or ''}"
        return caption

    @cached_property
    def has_incidental_working_words(self) -> bool:
        """Whether a word such as "limit" is only in an aside, or in the event of a probability."""
        is_incidental = (
            not WORKING_WORDS.search(self.subject)
            or vocabulary.CHANCE.match(self.subject)
            or vocabulary.VALUE_AT_RISK.search(self.subject)
        )
        return self.candidate.has_working_words and bool(is_incidental)

    @cached_property
    def may_be_headline(self) -> bool:
        """Whether the cell is neither a spread, nor a side calculation, nor one row among many."""
        c = self.candidate
        is_working = c.has_working_words and not self.has_incidental_working_words
        is_row = c.series is Series.INDEPENDENT or self.layout.starts_table(c.cell)
        return not (is_working or is_row or self.is_precision or self.layout.is_spread[c.source])

    @property
    def is_precision(self) -> bool:
        """Whether the caption names a measure of precision, such as the sample size needed."""
        return bool(vocabulary.PRECISION.search(self.subject))

    @property
    def is_usual_goal(self) -> bool:
        """Whether the caption names a usual goal of a simulation, other than a bottom line."""
        if vocabulary.CHANCE.search(self.subject) or vocabulary.SHARE.search(self.subject):
            return False  # a chance of waiting is not a wait
        has_words = vocabulary.GOAL.search(self.subject) or vocabulary.FINAL.search(self.subject)
        return self.may_be_headline and not self.is_bottom_line and bool(has_words)

    @property
    def is_chance(self) -> bool:
        """Whether the caption names a probability or a share, and the values are not counts."""
        if not self.may_be_headline or not (self.sample.is_share or self.sample.has_fractions):
            return False
        has_words = vocabulary.SHARE.search(self.subject) or vocabulary.RATE.search(self.subject)
        is_share = self.sample.is_share and self.series and has_words and not self.is_usual_goal
        return bool(is_share or vocabulary.CHANCE.search(self.subject))

    @property
    def is_share_of_flags(self) -> bool:
        """Whether the cell is a share that is calculated from a column of yes-or-no tests."""
        if not (self.candidate.stands_alone and self.may_be_headline and self.sample.is_share):
            return False
        tests = (self.layout.formula(cell).functions & _COMPARES for cell in self.series)
        return self.sample.has_fractions and not self.is_remark and any(tests)

    @property
    def is_outcome(self) -> bool:
        """Whether the caption or the cell's texts speak of an outcome, such as winning."""
        return bool(vocabulary.OUTCOME.search(" ".join((self.caption, *self.sample.words))))

    @cached_property
    def is_bottom_line(self) -> bool:
        """Whether the caption names a figure such as profit, and not a ratio or a chance of it."""
        text = self.subject
        is_ratio = self._is_ratio and "share" not in text.casefold()
        is_other = is_ratio or vocabulary.COMPARISON.search(text) or vocabulary.CHANCE.search(text)
        if is_other or self.is_extreme or self.is_yes_or_no or self.counts:
            return False
        return self.may_be_headline and bool(vocabulary.BOTTOM_LINE.search(text))

    @cached_property
    def is_value_at_risk(self) -> bool:
        return bool(vocabulary.VALUE_AT_RISK.search(self.caption))

    @cached_property
    def match_with_title(self) -> float:
        """How well the caption agrees with the title of its sheet or the first sheet, from 0 to 1.

        A full score needs two or more words, which must all be in the title.
        """
        place = self.candidate.place
        cells = (
            Cell(sheet, row, column)
            for sheet in {place.sheet, self.layout.program.model.sheets[0]}
            for row in range(1, _TITLE_ROWS + 1)
            for column in range(1, _TITLE_COLUMNS + 1)
        )
        texts = (self.layout.program.model.constants.get(x) for x in cells if self._is_title(x))
        title = vocabulary.stems(" ".join(x for x in texts if isinstance(x, str)))
        words = vocabulary.stems(self.subject)
        shared = len(words & title)
        return (shared / max(len(words), 1)) ** 2 * min(shared, 2) / 2

    def _is_title(self, cell: Cell) -> bool:
        """Return whether a cell could hold a title, since it has no value beside or below it."""
        captions = self.layout.captions
        is_in_row = cell.moved(0, 1) in self.layout.program.index.ids
        return not (is_in_row or (captions.is_value(cell.moved(1)) and captions.text_in(cell)))

    @cached_property
    def is_under_results_heading(self) -> bool:
        """Whether the cell is in a list that has a heading such as "Results"."""
        captions, cell = self.layout.captions, self.candidate.caption.place
        if not (cell and self.candidate.stands_alone and self.candidate.caption.beside):
            return False
        for _ in range(_LONGEST_LIST):
            cell = cell.moved(-1)
            if not captions.is_value(cell.moved(0, 1)):
                heading = captions.text_in(cell) or captions.text_in(cell.moved(-1))
                return bool(vocabulary.RESULTS_HEADING.search(heading or ""))
        return False

    @cached_property
    def leads_list(self) -> bool:
        """Whether the cell is the first in its column, or row, of results that are not steps."""
        place = self.candidate.place
        earlier = (x for x in self._neighbours if x.candidate.place < place)
        return self.is_listed and not any(x.is_listed for x in earlier)

    @property
    def prominence(self) -> float:
        """The cell's share of the strongest emphasis in its list, or 0 if the list is all alike."""
        if not (self.candidate.stands_alone and self.may_be_headline) or self.is_draw:
            return 0
        others = [x.emphasis for x in self._neighbours if not x.is_draw]
        if not others or self.emphasis < max(others) or self.emphasis == min(others):
            return 0
        return 1 / (1 + others.count(self.emphasis))

    @property
    def is_draw(self) -> bool:
        return self.candidate.formula.random

    @cached_property
    def _neighbours(self) -> list["Finalist"]:
        """The other finalists in the cell's list, which is a column unless captions are on top."""
        place, is_down = self.candidate.place, bool(self.candidate.caption.beside)

        def is_near(other: Cell) -> bool:
            down, across = abs(other.row - place.row), abs(other.column - place.column)
            along, aside = (down, across) if is_down else (across, down)
            return other.sheet == place.sheet and not aside and 0 < along <= _LONGEST_LIST

        return [x for x in self.field if x.candidate.stands_alone and is_near(x.candidate.place)]

    @cached_property
    def is_listed(self) -> bool:
        """Whether the cell is a captioned result in its own right, and no step or remark."""
        c = self.candidate
        is_minor = self.is_step or self.is_remark or self.summarises_part or self.is_status
        is_minor = is_minor or self.is_beside_mean
        is_varied = not (self.sample.is_constant or c.formula.random)
        return (
            bool(c.stands_alone and c.label and self.may_be_headline and is_varied) and not is_minor
        )

    @cached_property
    def sources(self) -> list["Finalist"]:
        """The varying finalists outside any series from which this cell is calculated."""
        return [
            x
            for x in self.field
            if x.candidate.stands_alone and not x.sample.is_constant
            if self.upstream[x.candidate.source] and x.candidate.source != self.candidate.source
            if not self.layout.in_series[x.candidate.source] or self.upstream[x.candidate.cell]
        ]

    @cached_property
    def users(self) -> list["Finalist"]:
        """The finalists outside any series that are calculated from this cell."""
        return [x for x in self.field if x.candidate.stands_alone and self in x.sources]

    @cached_property
    def is_step(self) -> bool:
        """Whether a result that is more than a remark is calculated from the cell."""
        return not calls_percentile(self.candidate.formula) and any(
            x.may_be_headline and not (x.is_remark or x.is_status or x.is_bin)
            for x in self.users
            if not (self.layout.uses_spread[x.candidate.source] or x.sample.is_constant)
        )

    @cached_property
    def is_remark(self) -> bool:
        """Whether the cell only comments on another result, as a margin or an error does."""
        results = [x for x in self.sources if x.caption and not x.candidate.formula.random]
        if not results or self.is_bottom_line:
            return False
        if self.is_value_at_risk:
            return any(x.is_value_at_risk for x in results)
        ends = [x for x in results if x.is_bottom_line or x.is_value_at_risk]
        if any(x.draw_count == self.draw_count and not x.feeds_series for x in ends):
            return True
        if self.is_yes_or_no or self.sample.words:
            return not self.is_outcome and any(x.sample.has_fractions for x in results)
        if vocabulary.CHANCE.search(self.subject):
            return False
        if (
            vocabulary.RATE.search(self.subject)
            and not self.is_usual_goal
            and any(x.is_usual_goal for x in results)
        ):
            return True
        if vocabulary.DATE.search(self.subject) and not self.is_usual_goal:
            return True  # the date only restates a number of days
        has_words = vocabulary.COMPARISON.search(self.subject) or self._is_ratio
        return bool(has_words) or any(x.is_error_term for x in (self, *results))

    @property
    def _is_ratio(self) -> bool:
        """Whether the formula divides, and the caption is a unit or has a word such as "margin"."""
        has_words = vocabulary.RATIO.search(self.subject) or (
            self.subject.isalpha() and is_unit(self.subject)
        )
        return "/" in self.candidate.formula.functions and bool(has_words)

    @cached_property
    def draw_count(self) -> int:
        """The number of cells that draw a random number on which this cell depends."""
        drawing = self.layout.program.cells_where(lambda shape: shape.random)
        return int((self.upstream & drawing).sum())

    @cached_property
    def is_error_term(self) -> bool:
        """Whether the cell subtracts a true value from an estimate, and so stays close to zero."""
        is_difference = (
            bool(self.candidate.formula.functions & _SUBTRACTS) and not self.is_bottom_line
        )
        is_estimated = any(x.series and not x.sample.is_about_zero for x in self.sources)
        return is_difference and is_estimated and self.sample.is_about_zero

    @property
    def feeds_series(self) -> bool:
        return bool(self.layout.feeds_series[self.candidate.cell])

    @cached_property
    def own_series(self) -> list[int]:
        """The last cell of each random row or column of copies that the cell's formula reads."""
        program, c = self.layout.program, self.candidate
        if self.layout.in_series[c.source]:
            return [] if c.series is Series.INDEPENDENT else [c.source]
        _, row, column = program.index.cells[program.anchor_of[c.source]]
        areas = (area_at(ref.sheet or "", ref.edges, row, column) for ref in c.formula.refs)
        cells = (program.index.within(area) for area in areas)
        return [int(x[-1]) for ids in cells if len(x := ids[self.layout.in_series[ids]])]

    @cached_property
    def series(self) -> set[int]:
        """The series that the cell reads, directly or through other finalists, by last cell."""
        sources = self.sources if not self.own_series else []
        return {cell for x in (self, *sources) for cell in x.own_series}

    @cached_property
    def summarises_part(self) -> bool:
        """Whether the cell summarises a column that only leads to the column of another result."""
        is_goal = self.is_usual_goal and not (
            self._reads_only_draws or vocabulary.FINAL.search(self.subject)
        )
        if not self.series or is_goal or self.is_bottom_line or self.is_value_at_risk:
            return False
        return any(
            x.upstream[list(self.series)].all() and not self.upstream[list(x.series)].all()
            for x in self.field
            if self._may_lead_to(x)
        )

    def _may_lead_to(self, other: "Finalist") -> bool:
        """Return whether another result's column could be the purpose of this result's column.

        A column of flags or of running averages only describes the column that it is made from,
        unless that column holds the draws themselves.
        """
        c = other.candidate
        if not other.may_be_headline or other.sample.is_constant:
            return False
        if c.series is Series.RUNNING_RATIO or c.formula.running:
            return False
        is_figure = c.stands_alone and not other.sample.is_share
        return other.is_bottom_line or is_figure or self._reads_only_draws

    @cached_property
    def _reads_only_draws(self) -> bool:
        return all(map(self._is_input, self.series))

    def _is_input(self, cell: int) -> bool:
        """Return whether a cell is a draw, or is made directly from one cell that holds =RAND()."""
        program = self.layout.program
        read = [k for k in program.graph.before(cell) if k < program.size and program.random[k]]
        if self.layout.formula(cell).random:
            return not read
        return len(read) == 1 and self.layout.formula(read[0]).functions == {"RAND"}

    @property
    def summarises_input(self) -> bool:
        """Whether the cell summarises a column of draws from which another result is calculated."""
        return self.summarises_part and self._reads_only_draws

    @property
    def ends_path(self) -> bool:
        """Whether the cell shows the end of a running total, or is calculated from that end."""
        layout, c = self.layout, self.candidate
        if not c.stands_alone or layout.gathers_draws[c.source] or not self.may_be_headline:
            return False
        return any(map(layout.is_running_total, self.series))

    @property
    def is_extreme(self) -> bool:
        """Whether the cell is the smallest or largest value of a series."""
        return calls_only_min_or_max(self.candidate.formula) and bool(self.own_series)

    @cached_property
    def is_beside_mean(self) -> bool:
        """Whether the cell is a percentile or an extreme of a series that also has its mean."""
        is_tail = calls_percentile(self.candidate.formula) or self.is_extreme
        if not (is_tail and self.own_series) or self.is_value_at_risk or self.is_usual_goal:
            return False
        means = (x for x in self.field if "AVERAGE" in x.candidate.formula.functions)
        return any(x.own_series == self.own_series for x in means)

    @property
    def counts(self) -> bool:
        return bool(self.candidate.formula.functions & _COUNTS)

    @cached_property
    def is_bin(self) -> bool:
        """Whether the cell is a count in a frequency table, or a share made from that count."""
        if self.counts:
            alike = [x for x in self.field if x.counts and x.own_series == self.own_series]
            return bool(self.own_series) and sum(map(self._is_in_line, alike)) >= _FEWEST_BINS
        program, c = self.layout.program, self.candidate
        copies = np.count_nonzero(program.shape_of == program.shape_of[c.source])
        read = (k for k in program.graph.before(c.source) if k < program.size)
        counts = any(self.layout.formula(k).functions & _COUNTS for k in read)
        return bool(copies >= _FEWEST_BINS and counts)

    def _is_in_line(self, other: "Finalist") -> bool:
        a, b = self.candidate.place, other.candidate.place
        return a.sheet == b.sheet and (a.row == b.row or a.column == b.column)

    @property
    def is_yes_or_no(self) -> bool:
        """Whether the cell is a flag, which is only ever 0 or 1, or else TRUE or FALSE."""
        return not self.sample.words and bool(np.isin(self.sample.numbers, (0, 1)).all())

    @cached_property
    def is_status(self) -> bool:
        """Whether the cell's text is a status, a warning, a sentence or a verdict on an average."""
        words = self.sample.words
        return bool(words) and bool(
            not 1 < len(words) <= _MOST_OUTCOMES
            or self.candidate.formula.functions & _JOINS_TEXT
            or any(map(vocabulary.STATUS_TEXT.search, words))
            or (vocabulary.STATUS_CAPTION.search(self.caption) and self._has_rival)
            or any(x.candidate.formula.functions & _AVERAGES and x.series for x in self.sources)
        )

    @property
    def _has_rival(self) -> bool:
        """Whether the cell's texts are not outcomes such as Win, and it reads another result."""
        is_outcome = any(map(vocabulary.OUTCOME.search, self.sample.words))
        return not is_outcome and any(not x.candidate.formula.random for x in self.sources)
