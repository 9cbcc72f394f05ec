"""This module works out where cells have moved after a student inserted rows or columns.

The evidence is the defined names and the labels that moved along with the cells.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache

from simbook.formula.address import LAST_COLUMN, LAST_ROW, Cell
from simbook.formula.prefixes import bare
from simbook.formula.scalars import agree
from simbook.formula.tokens import tokenize
from simbook.xlsx.model import Model

_MOST_SHIFTS = 6


@lru_cache(4096)
def outline(formula: str) -> tuple[str, ...]:
    """Return a formula's functions, names and operators, without its references and constants.

    The result identifies a formula even after a student has moved cells or inserted rows.
    """
    return tuple(bare(t.text) for t in tokenize(formula) if t.kind in ("function", "name", "sign"))


def is_same(ours: Model, cell: Cell, theirs: Model, other: Cell) -> bool:
    """Return whether a cell of the submission holds the same thing as a cell of the key.

    Formulas count as the same if they differ only in their references and constants.
    """
    if cell not in ours.formulas:
        return agree(ours.constants.get(cell), theirs.constants.get(other))
    a, b = ours.formulas[cell], theirs.formulas.get(other)
    return b is not None and (a.text == b.text or outline(a.text) == outline(b.text))


class Aligner:
    """This class estimates how far each row and column of one sheet has moved in a submission.

    Args:
        ours: The key's workbook.
        theirs: The student's workbook.
        sheet: The name of the sheet in the student's workbook.
        anchors: Cells of the key whose places in the submission are known.
        named: Cells that were paired by a defined name. These count for more than other anchors.
        given: The cells that the handout supplied. Their contents decide between possible shifts.
    """

    def __init__(
        self,
        ours: Model,
        theirs: Model,
        sheet: str,
        anchors: Mapping[Cell, Cell],
        named: Mapping[Cell, Cell],
        given: Iterable[Cell],
    ) -> None:
        self._ours, self._theirs, self._sheet = ours, theirs, sheet
        self._votes = [defaultdict[int, Counter[int]](Counter) for _ in range(2)]
        for cell, other in anchors.items():
            for votes, line, moved in zip(self._votes, cell[1:], other[1:], strict=True):
                votes[line][moved - line] += 10 if cell in named else 1
        self._lines = [sorted(votes) for votes in self._votes]
        self._given = defaultdict(list)
        for cell in given:
            self._given[cell.row].append(cell)
        self._rows: dict[int, int] = {}

    def _shifts(self, axis: int, line: int) -> list[int]:
        """List the distances by which a student may have moved a row or column, likeliest first.

        `line` is the number in the key of a row (if `axis` is 0) or a column (if it is 1). The
        evidence is the labels and named cells whose new places are known. The first distance is
        that of the nearest such cell at or before `line`. Then come that of the next such cell,
        zero, and some distances between those of the two cells.
        """
        lines, place = self._lines[axis], bisect_right(self._lines[axis], line)
        near = [
            self._votes[axis][k].most_common(1)[0][0] for k in lines[max(0, place - 1) : place + 1]
        ]
        between = range(min(near), max(near))[:_MOST_SHIFTS] if near else ()
        return list(dict.fromkeys([*near, 0, *between]))

    def _moved(self, cell: Cell, down: int) -> Cell:
        return Cell(self._sheet, cell.row + down, cell.column + self._shifts(1, cell.column)[0])

    def place(self, cell: Cell) -> Cell | None:
        """Return where a cell of the key is in the submission, or None if that is off the sheet."""
        if cell.row not in self._rows:
            shifts, given = self._shifts(0, cell.row), self._given[cell.row]

            def fit(down: int) -> int:
                return sum(
                    is_same(self._ours, each, self._theirs, self._moved(each, down))
                    for each in given
                )

            self._rows[cell.row] = shifts[0] if len(shifts) == 1 else max(shifts, key=fit)
        found = self._moved(cell, self._rows[cell.row])
        return found if 0 < found.row <= LAST_ROW and 0 < found.column <= LAST_COLUMN else None
