"""Which cells of anyone's workbook are the results that its author meant, best first.

A result has a caption, gathers many draws, and leads to nothing but its own error bars. Each
sign adds to a cell's score or takes from it, and a short run then shows which cells really vary.
"""

import math
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simbook.engines.trials import sampled
from simbook.errors import CalculationError, LimitError
from simbook.formula.address import Cell
from simbook.plan.program import Program
from simbook.reading.captions import Captions
from simbook.values import boxed
from simbook.values.boxed import Array
from simbook.values.draws import Draws
from simbook.xlsx.model import Kind
from simbook.xlsx.refs import cell_names, find_cell

_LONG = 12  # a formula that is filled further than this is part of the model
_MOST_SCORED, _MOST_TRIED, _MOST_RESULTS, _FEW = 2000, 40, 10, 5
_WORST_GAP = 5  # a cell that scores so far below the best is not shown
_FIRST_SCREEN = 45  # rows
_SHORT_RUN_CELLS = 10_000_000

_SPREADS = re.compile(r"STDEV|VAR|CONFIDENCE|SKEW|KURT|DEVSQ|AVEDEV|FREQUENCY")
_SUMMARIES = re.compile(r"AVERAGE|MEDIAN|PERCENTILE|COUNTIF|SUM|X?NPV|X?IRR")
_RANKS = re.compile(r"PERCENTILE|QUARTILE")
_RESULT_WORDS = re.compile(
    r"mean|average|avg|expect|estimat|probab|chance|risk|total|net\b|profit|earning|revenue|price|"
    r"cost|npv|irr\b|\bpv\b|result|output|final|wait|\bp\s*\(|bar\b|(?-i:VaR)|percentil|\dth\b|"
    r"media|promedio|moyen|mittel|esperad|utilidad|ganancia|lucro|gewinn|средн|平均|میانگین",
    re.I,
)
_WORKING_WORDS = re.compile(
    r"\b(lower|upper|bounds?|limits?|c\.?i|[lu]cl|[lu]b|confiden\w+|error|sem?|margin of|half|"
    r"bins?|cum\w*|freq\w*|axis|check|rand\w*|std?\.? ?dev\w*|std|sd|deviation|variance)\b|"
    r"^(min|max|worst|best)(imum)?\b\W*(,|$)|^diff|^abs",
    re.I,
)
_RESULT_SHEETS = re.compile(r"summar|result|output|dashboard|report|resum", re.I)


class _Scored(NamedTuple):
    score: float
    cell: int


def best_results(program: Program, usable: Array) -> tuple[list[Cell], int]:
    """Of the usable cells, and how many of them are worth showing. No seed changes the choice."""
    signs = _Signs(program, usable)
    scored = [_Scored(signs.score(cell), cell) for cell in signs.candidates().tolist()]
    scored = _in_order(program, scored)[:_MOST_TRIED]
    reach = [float((program.upstream(np.array([c])) & program.random).sum()) for _, c in scored]
    scored = [
        _Scored(score + 2 * math.log1p(cells) / math.log1p(max(reach)), cell)
        for (score, cell), cells in zip(scored, reach, strict=True)
    ]
    scored = _spread_out(program, _tried(program, scored))
    good = sum(score > scored[0].score - _WORST_GAP for score, _ in scored[:_MOST_RESULTS])
    cells, captions = [program.index.cells[cell] for _, cell in scored], Captions(program.model)
    return cells[:good] + [cell for cell in cells[good:_FEW] if captions.label(cell)], good


def _in_order(program: Program, scored: list[_Scored]) -> list[_Scored]:
    def rank(each: _Scored) -> tuple[float, tuple[int, int, int]]:
        return -round(each.score, 1), program.model.reading_order(program.index.cells[each.cell])

    return sorted(scored, key=rank)


def _spread_out(program: Program, scored: list[_Scored]) -> list[_Scored]:
    """Copies of one formula, or a list of percentiles, must not crowd out all else."""
    lowered, copies = [], Counter[object]()
    for score, cell in _in_order(program, scored):
        shape = program.shape(program.anchor_of[cell])
        kind = _RANKS if any(map(_RANKS.match, shape.functions)) else shape
        lowered.append(_Scored(score - 0.4 * copies[kind], cell))
        copies[kind] += 1
    return _in_order(program, lowered)


class _Signs:
    """What the layout and the formulas say of each cell."""

    def __init__(self, program: Program, usable: Array) -> None:
        self._program, self._usable = program, usable & program.calculated
        self._captions, self._names = Captions(program.model), cell_names(program.model)
        self._shape_of = program.shape_of[program.anchor_of]
        self._is_tall, self._ends_column = self._filled(True, self._captions.beside)
        self._is_wide, self._ends_row = self._filled(False, self._captions.above)
        self._is_filled = (self._is_tall | self._is_wide) & self._usable

        spreads = program.cells_where(lambda shape: any(map(_SPREADS.match, shape.functions)))
        self._is_spread = spreads & program.random
        self._after_spread = program.downstream(self._is_spread)
        lone = self._usable & ~self._is_filled
        self._feeds_model = self._feeding(self._is_filled & ~self._after_spread)
        results = lone & ~self._after_spread & ~self._echoes(lone)
        for cell in np.flatnonzero(results)[:_MOST_SCORED].tolist():
            label = self._captions.label(program.index.cells[cell])
            results[cell] = not _WORKING_WORDS.search(label or "")
        self._feeds_result = self._feeding(results)
        self._gathers = program.downstream(self._reading_ranges())
        self._steps = np.zeros(program.size, int)
        self._steps[program.order] = program.step_of
        self._steps = self._steps[program.anchor_of]
        self._frames = self._frames_of_tables()
        self._repeated = {self._source(cell) for cell in self._frames}

    def _filled(self, down: bool, caption: Callable[[Cell], str | None]) -> tuple[Array, Array]:
        """The cells of long runs, and of short ones that have no caption each; and their ends."""
        lengths, ends = self._runs(down)
        is_filled = lengths > _LONG
        ranks = self._program.cells_where(lambda shape: any(map(_RANKS.match, shape.functions)))
        short = np.flatnonzero((lengths > 2) & ~is_filled & self._usable & ~ranks)
        is_filled[short] = True
        for cell in short[:_MOST_SCORED].tolist():
            places = (self._program.index.cells[k] for k in (cell, self._source(cell)))
            is_filled[cell] = not any(map(caption, places))
        return is_filled, ends

    def _runs(self, down: bool) -> tuple[Array, Array]:
        """How far each cell's formula is filled in one direction, and whether it is the last."""
        index = self._program.index
        along, line = (index.rows, index.columns) if down else (index.columns, index.rows)
        order = np.lexsort((along, line, index.sheets))
        keys = np.array([index.sheets, line, along - np.argsort(order), self._shape_of])[:, order]
        starts = np.asarray(np.diff(keys, prepend=-2).any(axis=0))
        run = np.cumsum(starts) - 1
        lengths, ends = np.empty(len(order), int), np.empty(len(order), bool)
        lengths[order], ends[order] = np.bincount(run)[run], np.append(starts[1:], True)
        return lengths, ends

    def _feeding(self, cells: Array) -> Array:
        """The cells that any of these is calculated from."""
        graph = self._program.graph
        return self._program.upstream(graph.sources[np.isin(graph.targets, np.flatnonzero(cells))])

    def _echoes(self, cells: Array) -> Array:
        return cells & self._program.cells_where(lambda s: len(s.refs) == 1 and not s.functions)

    def _reading_ranges(self) -> Array:
        """The cells that read a range in which something is random."""
        program, graph = self._program, self._program.graph
        varies = graph.downstream(np.flatnonzero(program.random))
        readers = graph.targets[(graph.sources >= program.size) & varies[graph.sources]]
        return np.isin(np.arange(program.size), readers)

    def _frames_of_tables(self) -> set[int]:
        """The formulas that data tables repeat, which are the author's own list of the results."""
        program, found = self._program, set[int]()
        for cell in program.cells(program.cells_where(lambda s: s.kind is Kind.DATA_TABLE)):
            if area := program.model.formulas[cell].extent:
                top, left = max(area.top - 1, 1), max(area.left - 1, 1)
                frame = program.index.within(area._replace(top=top, left=left))
                found.update(frame[self._usable[frame]].tolist())
        return found

    def _source(self, cell: int) -> int:
        """Where a value was worked out, if this cell only shows it again."""
        index = self._program.index
        for _ in range(_LONG):
            source = self._captions.repeated_by(index.cells[cell])
            if source not in index.ids:
                break
            cell = index.ids[source]
        return cell

    def candidates(self) -> Array:
        """Lone cells, and the last of each long row or column."""
        is_last = (self._ends_column | ~self._is_tall) & (self._ends_row | ~self._is_wide)
        found = np.flatnonzero(self._usable & is_last)
        return found[np.argsort(self._is_filled[found], kind="stable")][:_MOST_SCORED]

    def score(self, cell: int) -> float:
        source = self._source(cell)
        score = self._of_words(cell) + self._of_formula(source) + 4 * (source in self._repeated)
        if self._is_filled[cell]:
            return float(score + self._of_last_cell(source) - self._feeds_result[cell])
        score -= 2.5 * self._feeds_model[cell] + 1.1 * self._feeds_result[cell]
        if source != cell and not self._is_filled[source]:
            # A value that is shown again under a caption of its own was picked out as a result.
            caption = self._captions.of(self._program.index.cells[cell])
            is_picked_out = caption.beside and caption.is_near and cell not in self._frames
            has_own = self._captions.label(self._program.index.cells[source])
            score += 0.3 if is_picked_out else -1.5 if has_own else -0.2
        is_in_view = self._program.index.rows[cell] <= _FIRST_SCREEN
        return float(score - 3 * self._starts_a_table(cell) + 0.8 * is_in_view)

    def _of_words(self, cell: int) -> float:
        place = self._program.index.cells[cell]
        label, name = self._captions.label(place), self._names.get(place)
        words = (label or name or "").replace("_", " ")
        score = 3 if self._captions.of(place).is_near else 2 if label else 0
        score += bool(name) + bool(_RESULT_SHEETS.search(place.sheet))
        return score + (-2 if _WORKING_WORDS.search(words) else bool(_RESULT_WORDS.search(words)))

    def _of_formula(self, cell: int) -> float:
        if self._shape_of[cell] < 0:
            return 0
        shape = self._program.shapes[self._shape_of[cell]]
        score = 1.5 * self._gathers[cell] + 0.5 * any(map(_SUMMARIES.match, shape.functions))
        if shape.random:
            score -= 2 if shape.refs else 3
        if self._after_spread[cell]:
            score -= 1.5 if self._is_spread[cell] else 2.5
        return float(score - (bool(shape.functions) and shape.functions <= {"MIN", "MAX"}))

    def _of_last_cell(self, cell: int) -> float:
        """It is an outcome if its row or column builds on itself, or divides one that does."""
        program = self._program
        divides = (
            self._shape_of[cell] >= 0 and "/" in program.shapes[self._shape_of[cell]].functions
        )
        reads = [k for k in program.graph.before(cell) if k < program.size] if divides else []
        if self._carries_on(cell):
            return -1
        return -0.7 if any(self._carries_on(k) for k in reads if self._usable[k]) else -4

    def _carries_on(self, cell: int) -> bool:
        """Whether a row or column builds on itself, so that its last cell is its outcome."""
        program = self._program
        before = program.index.cells[cell].moved(*((-1, 0) if self._is_tall[cell] else (0, -1)))
        if self._shape_of[cell] < 0 or before not in program.index.ids:
            return False
        # Copies of a formula are calculated in one step, unless each needs the one before.
        steps = self._steps[[cell, program.index.ids[before]]]
        return program.shapes[self._shape_of[cell]].running or bool(steps[0] != steps[1])

    def _starts_a_table(self, cell: int) -> bool:
        """The first row of a queue has formulas of its own, but is only one row among the rest."""
        place, ids = self._program.index.cells[cell], self._program.index.ids
        left, right, below = (
            other in ids and self._is_tall[ids[other]]
            for other in (place.moved(0, -1), place.moved(0, 1), place.moved(1))
        )
        return bool(below and (left or right))


def _tried(program: Program, scored: list[_Scored]) -> list[_Scored]:
    """Without the cells that are never a number, or that repeat a better one."""
    trials = int(np.clip(_SHORT_RUN_CELLS // program.random.sum(), 20, 200))
    while scored:
        cells = [program.index.cells[cell] for _, cell in scored]
        try:
            data = sampled(program, Draws(), cells, trials).data
            break
        except (CalculationError, LimitError) as error:
            cause = program.ids([find_cell(program.model, error.cell)] if error.cell else cells)
            lost = program.downstream(np.isin(np.arange(program.size), cause))
            left = [each for each in scored if not lost[each.cell]]
            scored = left if len(left) < len(scored) else []
    else:
        return []
    data = np.where(boxed.kinds(data) == boxed.LOGICAL, boxed.keys(data), data)
    found: dict[bytes | int, _Scored] = {}
    for place in sorted(range(len(scored)), key=lambda k: -scored[k].score):
        (score, cell), numbers = scored[place], data[place][~np.isnan(data[place])]
        if len(numbers) and np.allclose(numbers, numbers[0], rtol=1e-9, atol=1e-12):
            may_be_rare = numbers[0] in (0, 1)
            found[cell] = _Scored(score - (2.5 if may_be_rare else 8), cell)
        elif len(numbers):
            penalty = 3 * (1 - len(numbers) / trials)
            found.setdefault(numbers.tobytes(), _Scored(score - penalty, cell))
    return list(found.values())
