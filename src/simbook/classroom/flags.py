"""Finds signs of copying that the instructor should look at, such as two identical files.

These signs are called flags. A flag proves nothing, and never changes a mark.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from simbook.formula.address import Cell, parse_area
from simbook.formula.prefixes import bare
from simbook.formula.tokens import tokenize
from simbook.grading.handouts.instructions import TASK_LIST
from simbook.grading.keys.key import Key
from simbook.grading.keys.tasks import Task
from simbook.grading.marks import TaskMark, title_of
from simbook.xlsx.model import Model

# A wrong formula is unusual if at most this many students, or this share of the class, have it.
_FEW, _SHARE_OF_CLASS = 3, 0.05
_MOST_NAMED = 4
_PLAIN_DIGITS = 2


class Clues(NamedTuple):
    """The signs of copying that were found in one student's file."""

    origin: str  # a flag if the file was not made from the handout, or else ""
    odd_formulas: dict[str, str]  # wrong formulas that are not simple slips, by task


class Suspect(NamedTuple):
    """What is known about one student when the class is checked for signs of copying.

    `digest` is a hash of the student's file, or "" if the file is unreadable or has no answers.
    """

    label: str
    digest: str
    clues: Clues | None


def clues_in(key: Key, model: Model, marks: Sequence[TaskMark]) -> Clues:
    """Collect the signs of copying in a marked submission, such as unusual wrong formulas."""
    odd = {}
    for task, mark in zip(key.tasks, marks, strict=True):
        if mark.status == "fail" and mark.cell:
            sheet, _, address = mark.cell.rpartition("!")
            cell = parse_area(address, sheet).first
            if (words := _words(model, cell)) and not _is_a_slip(key, task, cell, words):
                odd[task.name] = "".join(words).replace("$", "")
    return Clues(_origin(key, model), odd)


def _words(model: Model, cell: Cell) -> list[str]:
    """Return the tokens of a cell's formula as strings, without the spaces."""
    formula = model.formulas.get(cell)
    tokens = tokenize(formula.text_at(cell)) if formula else []
    return [
        f"{bare(t.text)}(" if t.kind == "function" else str(t) for t in tokens if t.kind != "space"
    ]


def _is_a_slip(key: Key, task: Task, cell: Cell, words: Sequence[str]) -> bool:
    """Return whether a wrong formula is a slip that several students could make independently.

    A slip is a missing $, an omitted part, or one changed token. A change to a number with three or
    more significant digits is too unusual to be a slip.
    """
    right = _words(key.model, cell if cell in task.cells else task.cells[0])
    ours, theirs = ([word.replace("$", "") for word in x] for x in (right, words))
    edits = SequenceMatcher(None, ours[:500], theirs[:500], autojunk=False).get_opcodes()
    added = [word for tag, _, _, a, b in edits if tag != "equal" for word in theirs[a:b]]
    digits = (word.replace(".", "").strip("0") for word in added)
    return len(added) <= 1 and not any(x.isdigit() and len(x) > _PLAIN_DIGITS for x in digits)


def _origin(key: Key, model: Model) -> str:
    """Return a warning if a student seems to have handed in a solved workbook, or else "".

    A solved workbook is the answer key itself, or the published version of the same model.
    """
    variant = model.properties.get("simbook.variant")
    if variant == "class":
        return "This file is the published workbook, not the handout."
    has_list = any(x.startswith(TASK_LIST) and x not in key.model.sheets for x in model.sheets)
    has_names = all(model.find_name(task.name, task.area.sheet) for task in key.tasks)
    ends = [cell for task in key.tasks for cell in (task.cells[0], task.cells[-1])]
    is_alike = all(_words(model, cell) == _words(key.model, cell) for cell in ends)
    if variant == "key" or (has_names and is_alike and not has_list):
        return "This file seems to be the answer key, not the handout."
    return ""


def flags_for(suspects: Sequence[Suspect]) -> list[tuple[str, ...]]:
    """Return each student's warnings about possible copying, in the order of `suspects`."""
    flags = [[s.clues.origin] if s.clues and s.clues.origin else [] for s in suspects]
    for place, flag in _in_common(suspects):
        flags[place].append(flag)
    return [tuple(each) for each in flags]


def _in_common(suspects: Sequence[Suspect]) -> Iterator[tuple[int, str]]:
    """Yield (student's index, warning) for each shared file or shared unusual mistake."""
    files, formulas = defaultdict(list), defaultdict(list)
    for place, suspect in enumerate(suspects):
        files[suspect.digest].append(place)
        for pair in suspect.clues.odd_formulas.items() if suspect.clues else ():
            formulas[pair].append(place)
    for digest, places in files.items():
        for place in places if digest and places[1:] else ():
            others = [suspects[k].label for k in places if k != place]
            yield place, f"This file is identical to the one from {_listed(others)}."
    for (task, formula), places in formulas.items():
        for place in places if len(places) <= max(_FEW, _SHARE_OF_CLASS * len(suspects)) else ():
            digest = suspects[place].digest
            if others := [suspects[k].label for k in places if suspects[k].digest != digest]:
                flag = (
                    f"This student has the same unusual wrong formula as {_listed(others)} "
                    f"in the task '{title_of(task)}': ={formula[:200]}"
                )
                yield place, flag


def _listed(labels: Sequence[str]) -> str:
    more = len(labels) - _MOST_NAMED
    return ", ".join(labels[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
