"""Recognises a workbook whose draws stand beside a model that does not read them.

This happens if the draws were pasted into the model as values, or were never linked to it.
"""

import re
from typing import NamedTuple

import numpy as np

from simbook.formula.address import Cell, area_at
from simbook.plan.program import Program
from simbook.plan.shapes import Shape
from simbook.reading.captions import Captions
from simbook.reading.ranking.short_run import short_run
from simbook.reading.ranking.words import WORKING_WORDS
from simbook.values.boxed import Array
from simbook.xlsx.model import Kind

# Words in the caption of what a model is built to find, and seldom of a draw.
_OUTCOMES = re.compile(
    r"profit|\bnet\b|npv|\birr\b|total|payoff|winnings|\b(final|ending|closing)\b|\bresult|outcome|"
    r"earnings|ebit|utilidad|ganancia|lucro|gewinn|bénéfice",
    re.I,
)
# Words that suggest a result more weakly, since such a quantity is often drawn as well.
_AMOUNTS = re.compile(
    r"revenue|cost|income|margin|balance|cash|\bloss|wealth|wait|duration|finish|shortage|"
    r"\broi\b|length|completion",
    re.I,
)
# Words in the caption of a figure that is meant to be the same in every trial.
_MEANT_FIXED = re.compile(
    r"exact|theor|analytic|\btrue\b|formula|closed.form|determinis|base.?(case|line)|break.?even|"
    r"histor|observed|actual|budget|target|\bfixed|probabilit|\bcount\b|number of|weight",
    re.I,
)
_DRAWN = re.compile(r"\b(draws?|drawn|random|sampled?)\b", re.I)
_FILLERS = {"the", "of", "per", "a", "in", "mean", "average", "avg", "expected", "simulated"}

# Functions that make a standard random number, and those that turn it into a wanted distribution.
_STANDARD = {"RAND", "RANDARRAY", "NORMSINV", "NORM.S.INV"}
_SHAPING = re.compile(r".*INV|.?LOOKUP|INDEX|index-value|X?MATCH|M?ROUND.*|INT|MAX|CHOOSE|in-line")
_STATISTICS = re.compile(r"AVERAGE|STDEV|VAR|COUNT|FREQUENCY|MIN|MAX|MEDIAN|PERCENTILE|QUARTILE")

_LONGEST_LIST, _MOST_EXAMINED = 12, 300


class _Draws(NamedTuple):
    labels: list[str]  # the captions of the draws and of their statistics
    has_statistics: bool


def unreached_result(program: Program) -> Cell | None:
    """Return the captioned result that no draw reaches, if the random cells are only draws.

    Return None if anything more than a statistic is calculated from the draws, since the workbook
    then has a working simulation, beside which fixed calculations are usual.
    """
    captions, fixed = Captions(program.model), program.calculated & ~program.random
    if not fixed.any() or (draws := _only_draws(program, captions)) is None:
        return None
    feeds_draws = program.upstream(np.flatnonzero(program.random))
    is_number = ~program.calculated & ~np.isnan(program.constants[:-1])
    is_number &= ~_sampled(program)
    drawn, scores = [_words(label) for label in draws.labels], {}
    for cell in _last_copies(program, fixed & ~feeds_draws):
        label = captions.label(program.index.cells[cell]) or ""
        if not label or _MEANT_FIXED.search(label) or WORKING_WORDS.search(label):
            continue
        read = program.upstream(np.array([cell]))
        typed, own = read & is_number, read & is_number & ~feeds_draws
        if not typed.any():
            continue
        strength = 2 if _OUTCOMES.search(label) else 1 if _AMOUNTS.search(label) else 0
        # An exact answer is usually named after the draws, or reads nothing but their parameters.
        is_namesake = any(_words(label) <= words for words in drawn)
        may_be_exact = is_namesake or not (own.any() or _is_sum(program, cell))
        if strength == 2:
            is_result = True
        elif may_be_exact:
            is_result = False
        else:
            is_result = (strength == 1 and not draws.has_statistics) or _replaces_draws(
                program, captions, own if draws.has_statistics else typed, drawn
            )
        if is_result:
            scores[cell] = strength, int(read.sum())
    best = sorted(scores, key=scores.__getitem__, reverse=True)[:_LONGEST_LIST]
    for cell, sample in short_run(program, best).items():
        is_whole = np.isclose(sample.numbers[:1, None], (1, 100)).any()
        if not (is_whole and _is_sum(program, cell)):  # that would be a total of chances
            return program.index.cells[cell]
    return None


def _sampled(program: Program) -> Array:
    """Return a mask of the cells in the ranges from which draws pick, as in a bootstrap."""
    found = np.zeros(program.size, bool)
    formulas = np.flatnonzero(program.random & (program.shape_of >= 0))
    for cell in formulas[np.unique(program.shape_of[formulas], return_index=True)[1]].tolist():
        _, row, column = program.index.cells[cell]
        for ref in program.shape(cell).refs:
            if not ref.is_cell:
                found[program.index.within(area_at(ref.sheet or "", ref.edges, row, column))] = True
    return found


def _is_sum(program: Program, cell: int) -> bool:
    return program.shape(program.anchor_of[cell]).functions == {"SUM"}


def _words(label: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", label.casefold())) - _FILLERS


def _last_copies(program: Program, cells: Array) -> list[int]:
    """Return the cells in a mask, keeping only the last copy of a formula that is filled down."""
    ids = np.flatnonzero(cells)
    shapes = program.shape_of[program.anchor_of[ids]]
    is_last = np.append(np.diff(shapes) != 0, True)[: len(ids)]
    return ids[is_last | (np.bincount(shapes)[shapes] <= _LONGEST_LIST)][:_MOST_EXAMINED].tolist()


def _replaces_draws(
    program: Program, captions: Captions, typed: Array, drawn: list[set[str]]
) -> bool:
    """Return whether the numbers in the mask `typed` seem to take the place of draws.

    They do if they look like values of RAND, or if a caption is part of a draw's caption or says
    that its numbers were pasted.
    """
    ids = np.flatnonzero(typed)
    numbers = program.constants[ids]
    fractions = numbers[(numbers > 0) & (numbers < 1)]
    if (fractions != fractions.round(8)).sum() > max(_LONGEST_LIST, len(ids) / 2):
        return True
    starts = ids[np.diff(ids, prepend=-2) > 1]
    for cell in np.union1d(ids[:_LONGEST_LIST], starts[:_LONGEST_LIST]).tolist():
        words = _words(captions.label(program.index.cells[cell]) or "")
        if words & {"pasted", "frozen"} or (words and any(words <= other for other in drawn)):
            return True
    return False


def _only_draws(program: Program, captions: Captions) -> _Draws | None:
    """Describe the workbook's random cells, or return None if they are more than draws."""
    index, labels = program.index, []
    standard = program.cells_where(lambda s: s.random and s.functions <= _STANDARD)
    standard = standard[program.anchor_of]
    statistics = program.cells_where(_is_statistic) & program.random
    summaries = program.downstream(statistics)
    formulas = np.flatnonzero(program.random & (program.shape_of >= 0))
    firsts = np.unique(program.shape_of[formulas], return_index=True)[1]
    if len(firsts) > _MOST_EXAMINED:
        return None
    for cell in formulas[firsts].tolist():
        shape, (_, row, column) = program.shape(cell), index.cells[cell]
        areas = [area_at(ref.sheet or "", ref.edges, row, column) for ref in shape.refs]
        read = np.unique(np.concatenate([np.zeros(0, int), *map(index.within, areas)]))
        read = read[program.random[read]]
        if shape.kind is Kind.DATA_TABLE or shape.dynamic:
            return None
        label = captions.label(index.cells[cell]) or ""
        if statistics[cell]:
            is_plain = len(read) > _LONGEST_LIST or summaries[read].all()
        elif summaries[cell]:
            is_plain = not _AMOUNTS.search(label)
        else:
            is_shaped = len(read) == 1 and all(map(_SHAPING.fullmatch, shape.functions))
            is_plain = is_shaped or (len(read) <= 2 and standard[read].all())
        if not is_plain or (_OUTCOMES.search(label) and not _DRAWN.search(label)):
            return None
        labels.append(label)
    return _Draws(labels, bool(statistics.any()))


def _is_statistic(shape: Shape) -> bool:
    reads_range = not all(ref.is_cell for ref in shape.refs)
    return reads_range and not shape.random and any(map(_STATISTICS.match, shape.functions))
