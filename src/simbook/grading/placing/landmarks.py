"""This module matches sheets and cells by their text labels, for use where names are missing."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from simbook.formula.address import Cell
from simbook.reading.wording import normalised
from simbook.xlsx.model import Model


def unique_texts(model: Model, sheet: str) -> dict[str, Cell]:
    """Return the cell of each text that appears exactly once on a sheet."""
    places = defaultdict(list)
    for cell, value in model.constants.items():
        if cell.sheet == sheet and isinstance(value, str):
            places[normalised(value)].append(cell)
    return {text: cells[0] for text, cells in places.items() if len(cells) == 1}


def shared_labels(ours: Model, sheet: str, theirs: Model, other: str) -> dict[Cell, Cell]:
    """Pair the cells of two sheets that hold the same text, if it is unique on each sheet."""
    there = unique_texts(theirs, other)
    return {cell: there[text] for text, cell in unique_texts(ours, sheet).items() if text in there}


def paired_sheets(ours: Model, theirs: Model, named: Mapping[Cell, Cell]) -> dict[str, str]:
    """Return the sheet of the submission that corresponds to each sheet of the key.

    Sheets are matched first by the named ranges on them, then by their titles, then by the labels
    that they share, and finally by their position in the workbook.
    """
    votes = Counter((a.sheet, b.sheet) for a, b in named.items())
    found = dict(pair for pair, _ in reversed(votes.most_common()))
    for sheet in ours.sheets:
        if sheet not in found and (same := theirs.find_sheet(sheet)) and same not in found.values():
            found[sheet] = same
    for place, sheet in enumerate(ours.sheets):
        free = [other for other in theirs.sheets if other not in found.values()]
        if sheet not in found and free:
            best = max(free, key=lambda other: len(shared_labels(ours, sheet, theirs, other)))
            if shared_labels(ours, sheet, theirs, best):
                found[sheet] = best
            elif not unique_texts(ours, sheet) and theirs.sheets[place : place + 1] == free[:1]:
                found[sheet] = free[0]
    return found
