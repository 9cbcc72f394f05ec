"""Makes a handout from a key, by emptying the tasks and any cells that would reveal the answers."""

from pathlib import Path

from simbook.calculation.workbook import Workbook
from simbook.errors import InputError
from simbook.formula.address import Area, Cell
from simbook.grading.handouts.hidden import hidden_workings
from simbook.grading.handouts.instructions import Styles, with_instructions
from simbook.grading.handouts.repeats import without_repeats
from simbook.grading.keys.key import Key
from simbook.grading.keys.tasks import spoilers
from simbook.grading.marking.attempts import marks_for
from simbook.reading.inputs import declared_areas
from simbook.xlsx.charts import with_chart_data
from simbook.xlsx.package import Package
from simbook.xlsx.patch import Constant, Edit, patched, without_parts
from simbook.xlsx.refs import named_area
from simbook.xlsx.stamp import as_handout
from simbook.xlsx.strings import with_shared_strings, without_unused_strings
from simbook.xlsx.tables import is_header, without_column_formulas

_MOST_LISTED = 30


def handout_of(book: Workbook, path: Path, notes: list[str]) -> Package:
    """Return the students' copy of the answer key `book`, with the answers removed.

    The copy is ready to be saved as `path`. Anything that the instructor should know or check is
    appended to `notes`. Raises InputError if the key does not get full marks when it is marked
    against itself.
    """
    key = Key(book)
    for mark in marks_for(key, key.model):
        if mark.status != "pass":
            reason = f"the key's own answer to {mark.name} does not pass marking: {mark.reason}"
            raise InputError(reason, book.path, mark.cell)
    styles = Styles(book.package)
    edits: dict[Cell, Edit] = dict.fromkeys(hidden_workings(book, key, notes), Constant(None))
    edits |= dict.fromkeys(spoilers(key.model), Constant(None))
    answers = (c for task in key.tasks for c in task.cells if not is_header(key.model, c))
    edits |= dict.fromkeys(answers, Constant(None, styles.highlighted))
    package = without_column_formulas(without_parts(book.package, "", "thumbnail"), edits)
    edits |= without_repeats(book, key, set(edits), notes)
    blank = Workbook(with_instructions(patched(package, key.model, edits), styles, key.tasks))

    # The values stored for other formulas, and the copies of them in charts, were calculated from
    # the answers. Recalculate them so that they reveal nothing.
    trial = blank.recalculate(engine="numpy")
    package = patched(blank.package, blank.model, trial.stored())
    package = with_chart_data(package, blank.model, trial.lookup)
    package = without_unused_strings(with_shared_strings(package))
    notes += [*_left_to_check(package, key), *_on_inputs(key)]
    return Package(path, as_handout(package).parts)


def _left_to_check(package: Package, key: Key) -> list[str]:
    """Return notes on the parts of a handout that the instructor should check for answers.

    A note on a cell, for example, may hold an instruction or a solution, and simbook cannot tell
    which.
    """
    kinds = {"comments": "notes on cells", "pivotCache": "pivot tables", "vbaProject": "macros"}
    found = [what for word, what in kinds.items() if any(word in name for name in package.parts)]
    formulas = [
        name.name
        for name in key.model.names.values()
        if "(" in name.text and not name.name.startswith("_") and not named_area(key.model, name)
    ]
    if formulas:
        found.append(f"the named formulas {', '.join(formulas[:5])}")
    return [f"the handout still contains {x}; check that they reveal no answers" for x in found]


def _on_inputs(key: Key) -> list[str]:
    """Return notes that tell the instructor which inputs will get other values during marking."""
    declared, varied = declared_areas(key.model), set(key.varied)
    cells = [cell for each in key.inputs for cell in each.cells if cell in varied]
    if declared is not None:
        names = [name for name, area in declared.items() if any(map(area.holds, varied))]
        idle = [
            name for name in declared if name not in names and name.lower().startswith("input_")
        ]
        notes = [_will_vary(names)]
        if idle:
            notes.append(
                f"{', '.join(idle)} will not be varied during marking, because those cells hold "
                "no hand-entered value that a task depends on"
            )
        return notes
    runs = [Area(*run[0], *run[-1][1:]) for run in key.captions.runs_down(cells)]
    listed = [
        key.cell_names.get(area.first, str(area)) if area.size == 1 else str(area) for area in runs
    ]
    note = _will_vary(listed[:_MOST_LISTED])
    if len(listed) > _MOST_LISTED:
        note += f" and {len(listed) - _MOST_LISTED:,} more"
    return [f"{note}; to choose the inputs yourself, give them names that start with input_"]


def _will_vary(inputs: list[str]) -> str:
    if not inputs:
        return "marking will test students' formulas only with the key's own input values"
    return (
        "to catch numbers hard-coded in students' formulas, marking will try other values for "
        f"{', '.join(inputs)}"
    )
