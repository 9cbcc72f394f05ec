"""Removes from a handout the formulas that repeat a task's answer, as a chart's data often does.

If a formula contains exactly the same calculation as a task's cell, that part is replaced with a
reference to the task's cell. If it only has the same form (the same formula with other references)
and feeds a chart, it is replaced with its value, or emptied if the value is not constant.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simbook.calculation.workbook import Workbook
from simbook.engines.trials import sampled
from simbook.formula.address import Area, Cell, area_at, quoted, read_edges, unquoted
from simbook.formula.prefixes import bare
from simbook.formula.tokens import Token, tokenize
from simbook.functions.families import is_random_function
from simbook.grading.handouts.reach import cells_read
from simbook.grading.keys.key import Key
from simbook.grading.keys.reads import has_readers, mask_of
from simbook.grading.keys.tasks import Task
from simbook.values.boxed import Array
from simbook.values.draws import Draws
from simbook.xlsx.features import uses_on
from simbook.xlsx.model import Kind, Model
from simbook.xlsx.patch import Constant, Edit, Result

Form = tuple[str, ...]  # the tokens of a formula, with "" for each reference
_BEFORE, _AFTER = ("(", ","), (")", ",")


class _Repeat(NamedTuple):
    """A part of a formula that is the same as the answer to a task, apart from its references.

    `form` holds the tokens of the part, and `start` is the index of its first token in the formula.
    """

    task: Task
    form: Form
    start: int


def without_repeats(
    book: Workbook, key: Key, gone: set[Cell], notes: list[str]
) -> dict[Cell, Edit]:
    """Return the cell edits that stop other formulas in a handout from revealing the answers.

    `gone` holds the cells that the handout empties anyway. Notes for the instructor are appended to
    `notes`.
    """
    model, program = key.model, key.program
    forms, answers = dict[Form, Task](), dict[tuple[Form, tuple[Area, ...]], Cell]()
    for task, cell in ((each, cell) for each in key.tasks for cell in each.cells):
        if tokens := _tokens(model, cell):
            forms.setdefault(_form(tokens), task)
            answers.setdefault((_form(tokens), _areas(tokens, cell)), cell)
    edits: dict[Cell, Edit] = {}
    alike = defaultdict[Task, list[Cell]](list)
    for cell, repeats in _repeats(key, forms, gone):
        tokens, reached = _tokens(model, cell), len(model.formulas[cell].text) + 1
        for task, form, start in repeats:
            end = start + len(form)
            answer = answers.get((form, _areas(tokens[start:end], cell)))
            if end > reached:
                continue  # this overlaps a part that has already been replaced
            if answer and _can_replace(key, answer, cell, tokens, start, end):
                sheet = "" if answer.sheet == cell.sheet else f"{quoted(answer.sheet)}!"
                spelling = answer.area.absolute if len(task.cells) == 1 else answer.a1
                tokens[start:end], reached = [Token("area", spelling, sheet)], start
                edits[cell] = Result(None, "".join(map(str, tokens)))
            elif _is_distinctive(form):
                alike[task].append(cell)

    # Edit a copied formula only if most of its copies are edited. The last of a column of running
    # averages, for example, equals a task's average only by chance.
    shapes = {cell: program.shape_of[program.index.ids[cell]] for cell in edits}
    edited, copies = Counter(shapes.values()), Counter(program.shape_of.tolist())
    edits = {c: edit for c, edit in edits.items() if 2 * edited[shapes[c]] > copies[shapes[c]]}
    return edits | _out_of_charts(book, key, alike, notes) if alike else edits


def _out_of_charts(
    book: Workbook, key: Key, alike: Mapping[Task, list[Cell]], notes: list[str]
) -> dict[Cell, Edit]:
    """Return the edits that remove formulas which feed a chart and resemble a task's answer.

    `alike` lists, for each task, the cells that resemble its answer. In the handout, such a formula
    is replaced with its value if that is constant, or else deleted if no other formula reads it.
    Any other cell is left alone. Each case is reported in `notes`.
    """
    program, edits = key.program, dict[Cell, Edit]()
    workings = _workings(book, key)
    failed = np.isin(np.arange(program.size), [*program.failures])
    is_fixed = workings & ~program.random & ~program.downstream(key.is_task | failed)
    is_last = workings & ~is_fixed & ~has_readers(program)
    for task, cells in alike.items():
        these = mask_of(program, cells)
        if frozen := program.cells(these & is_fixed):
            values = sampled(program, Draws(), frozen, 1)
            edits |= {cell: Constant(values.at(k, 0)) for k, cell in enumerate(frozen)}
            notes.append(
                f"the formulas in {frozen[0]} and similar cells feed a chart and would reveal "
                f"the answer to {task.name}, so the handout has only their values"
            )
        if emptied := program.cells(these & is_last):
            edits |= dict.fromkeys(emptied, Constant(None))
            notes.append(
                f"the formulas in {emptied[0]} and similar cells feed a chart and would reveal "
                f"the answer to {task.name}, so they were removed from the handout"
            )
        for cell in program.cells(these & ~is_fixed & ~is_last)[:1]:
            notes.append(
                f"the formula in {cell} resembles the answer to {task.name}; to remove it from "
                "the handout, give the cell a name that starts with spoiler_"
            )
    return edits


def _tokens(model: Model, cell: Cell) -> list[Token]:
    formula = model.formulas.get(cell)
    if not formula or formula.kind is Kind.DATA_TABLE:
        return []
    tokens = tokenize(formula.text_at(cell))
    # Drop spaces, except between two references, where a space is the intersection operator.
    kinds = ["sign", *(token.kind for token in tokens), "sign"]
    return [
        t
        for k, t in enumerate(tokens)
        if t.kind != "space" or {kinds[k], kinds[k + 2]} <= {"area", "name"}
    ]


def _form(tokens: Sequence[Token]) -> Form:
    return tuple(
        "" if t.kind == "area" else bare(t.text) + "(" if t.kind == "function" else str(t).upper()
        for t in tokens
    )


def _areas(tokens: Sequence[Token], cell: Cell) -> tuple[Area, ...]:
    return tuple(
        area_at((unquoted(t.sheet[:-1]) or cell.sheet).casefold(), read_edges(t.text, 1, 1), 1, 1)
        for t in tokens
        if t.kind == "area"
    )


def _is_distinctive(form: Form) -> bool:
    """Return whether a formula has more than two operations, and so could reveal an answer.

    A simpler formula, such as a sum of two cells, resembles many others by chance.
    """
    steps = sum(
        part[-1:] in tuple("+-*/^<>=") or (len(part) > 1 and part[-1] == "(") for part in form
    )
    return steps > 2


def _repeats(
    key: Key, forms: dict[Form, Task], gone: set[Cell]
) -> Iterator[tuple[Cell, list[_Repeat]]]:
    """Yield each cell whose formula contains a task's answer, apart from the references.

    Each cell comes with a list of the matching parts of its formula, from right to left, so that
    replacing one part does not move the rest. `forms` holds the answers without their references.
    The cells in `gone` are skipped, because the handout empties them anyway.
    """
    program, known = key.program, dict[int, list[_Repeat]]()
    forms = {form: task for form, task in forms.items() if len(form) > 2}
    for cell in (cell for cell in key.model.formulas if cell not in gone):
        shape = int(program.shape_of[program.index.ids[cell]])
        if shape not in known:
            whole = _form(_tokens(key.model, cell))
            known[shape] = [
                _Repeat(task, form, start)
                for start in reversed(range(len(whole)))
                for form, task in forms.items()
                if whole[start : start + len(form)] == form
            ]
        if known[shape]:
            yield cell, known[shape]


def _can_replace(
    key: Key, answer: Cell, cell: Cell, tokens: Sequence[Token], start: int, end: int
) -> bool:
    """Return whether part of a formula can be replaced with a reference to a task's cell.

    The part is `tokens[start:end]` of the formula in `cell`, and it repeats the calculation in the
    task's cell `answer`. It cannot be replaced if, for example, it calls a random function or the
    new reference would be circular.
    """
    part, program = tokens[start:end], key.program
    if any(token.kind == "function" and is_random_function(bare(token.text)) for token in part):
        return False
    if any(key.model.formulas[each].kind is not Kind.ORDINARY for each in (answer, cell)):
        return False
    depths = np.cumsum([(t.kind == "function" or t.text == "(") - (t.text == ")") for t in part])
    is_call = part[0].kind == "function" and depths[:-1].all()
    before = start == 0 or str(tokens[start - 1]).endswith(_BEFORE)
    after = end == len(tokens) or tokens[end].text in _AFTER
    number = program.index.ids[cell]
    is_read = key.used[number] and program.upstream(program.ids([answer]))[number]
    return bool(is_call or (before and after)) and not is_read


def _workings(book: Workbook, key: Key) -> Array:
    """Return a boolean for each cell: whether it is a formula that a chart needs and no task does.

    Other features, such as drop-down lists, count as charts here. Array formulas and data tables
    are always False.
    """
    program, package = key.program, book.package
    parts = [(sheet, relation.part) for sheet, relation in package.sheet_parts()]
    uses = (
        use
        for sheet, part in parts
        if part in package.parts
        for use in uses_on(package, sheet, part)
    )
    charted = program.upstream(np.flatnonzero(cells_read(program, package, uses, ~key.is_task)))
    return charted & ~key.used & program.cells_where(lambda shape: shape.kind is Kind.ORDINARY)
