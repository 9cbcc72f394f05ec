"""Tests of the Notes sheet, which explains a workbook's formulas and gives its answers."""

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import simbook
from simbook.calculation.workbook import Workbook
from simbook.course.building import full_layout
from simbook.course.exercises import built_in
from simbook.xlsx.stamp import Stamp

from helpers import HEADLINE, built, changed_copy, handout_and_key, same, slow_except

NAMES = simbook.list_exercises()


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_all_is_explained_and_the_examples_give_the_courses_results(name):
    exercise = built_in(name)
    book = full_layout(exercise, Stamp(name, 1, 0, {}, ()), exercise.settings({}))
    for table in (t for t in book.tables.values() if not t.workings and t.corner.sheet != "Notes"):
        assert [c.name for c in table.columns if c.formula and not c.words] == []
    assert exercise.corrections and all(sheet.answer for sheet in book.sheets[:-1])

    trial, compared = Workbook.open(built(name)).recalculate(engine="numpy"), 0
    for number, case in enumerate(case for case in exercise.cases if case.shown):
        for key, wanted in ((key, x) for key, x in case.expect.items() if "." in key):
            listed = wanted if isinstance(wanted, list | tuple) else [wanted]
            rows = wanted if isinstance(wanted, dict) else dict(enumerate(listed, 1))
            copy = book.area(f"example_{number}_{key}")
            for row in (row for row in rows if row <= copy.height):
                assert same(trial.value(copy.first.moved(row - 1)), rows[row])
                compared += 1
    assert compared


def test_an_example_is_live_and_may_be_typed_in_or_deleted(tmp_path):
    notes = openpyxl.load_workbook(built("SpinWheel"))["Notes"]
    (cell,) = (cell for row in notes for cell in row if cell.value == 0.1185088)
    typed = changed_copy(built("SpinWheel"), tmp_path / "a.xlsx", {f"Notes!{cell.coordinate}": 0.9})
    assert simbook.load(typed).recalculate()[f"Notes!{cell.offset(0, 1).coordinate}"] == 100
    assert simbook.verify(typed).ok
    notes.parent.remove(notes)
    notes.parent.save(typed)
    assert simbook.verify(typed).ok


def on_notes(package):
    """Check that the Notes sheet has no formulas, and return all of its text."""
    model = Workbook(package).model
    assert not [cell for cell in model.formulas if cell.sheet == "Notes"]
    return " ".join(str(x) for cell, x in model.constants.items() if cell.sheet == "Notes")


@pytest.mark.slow
@pytest.mark.parametrize("name", slow_except(NAMES, *HEADLINE))
def test_a_handouts_notes_give_nothing_away(name):
    text, exercise = on_notes(handout_and_key(name)[0]), built_in(name)
    assert exercise.summary in text
    assert "=" not in text.replace(exercise.summary, "")
    assert not any(correction in text for correction in exercise.corrections)


def test_a_handout_made_from_a_class_workbook_has_no_answers_in_its_notes(tmp_path):
    key = openpyxl.load_workbook(built("SpinWheel"))
    key.defined_names.add(DefinedName("task_spins", attr_text="SpinWheel!$E$6:$E$47"))
    key.save(tmp_path / "key.xlsx")
    text = on_notes(Workbook.open(simbook.handout(tmp_path / "key.xlsx")).package)
    assert "VLOOKUP" not in text and "135" not in text
