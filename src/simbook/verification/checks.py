"""Chooses the checks that apply to a workbook, and runs them in order."""

from pathlib import Path

from simbook.authoring import Exercise
from simbook.calculation.workbook import Workbook
from simbook.course.exercises import NAMES, built_in, find_exercise
from simbook.files import StrPath
from simbook.verification import basics, fresh, oracles
from simbook.verification.audit.rules import audit
from simbook.verification.results import Check, Checker, Verdict
from simbook.verification.subject import Subject, UnusableError
from simbook.xlsx import libreoffice as office
from simbook.xlsx.stamp import read_stamp

_EXERCISE = Checker("exercise")


def verify(
    path: StrPath, *, libreoffice: bool = False, exercise: str | StrPath | Exercise | None = None
) -> Verdict:
    """Check that a workbook calculates correctly, and warn of common spreadsheet mistakes.

    A workbook that simbook built is also compared with the exercise that it was built from. A check
    that fails is reported in the result and does not raise an exception.

    Args:
        path: The workbook file to check.
        libreoffice: Whether to have LibreOffice calculate the workbook too, and compare its values
            with simbook's.
        exercise: The exercise that the workbook was built from, given as an `Exercise`, the path of
            a .py file that defines one, or the name of a built-in exercise. Built-in exercises are
            recognised without this argument. Your own exercise must be given here, because simbook
            never runs code just because a workbook names it.

    Returns:
        A `Verdict` that holds the result of each check. It is true if no check failed.

    Raises:
        FileError: The workbook or the exercise's file cannot be read.
        LimitError: The workbook exceeds one of simbook's size limits.
        InputError: `exercise` is not the name of a built-in exercise.
        LayoutError: The exercise's file does not define exactly one exercise, or its code fails.
        LibreOfficeError: `libreoffice` is true, but LibreOffice is missing or fails.
    """
    return verify_book(
        Workbook.open(path), libreoffice, None if exercise is None else find_exercise(exercise)
    )


def verify_book(book: Workbook, libreoffice: bool, exercise: Exercise | None) -> Verdict:
    """Run the checks of `verify` on a workbook that is already open."""
    if libreoffice:
        office.find()
    calculation = book.recalculate()
    checks = [basics.calculates(calculation)]
    checks += _against_exercise(book, exercise, checks[0].status == "pass")
    if libreoffice:
        checks.append(basics.agrees_with_libreoffice(calculation))
    return Verdict(Path(book.path), checks + audit(calculation))


def _against_exercise(book: Workbook, exercise: Exercise | None, calculates: bool) -> list[Check]:
    """Compare a workbook with the exercise that it was built from, or say why that is not possible.

    The checks that need calculated values are run only if `calculates` is true.
    """
    stamp = read_stamp(book.model)
    if stamp is None:
        if exercise:
            message = f"this workbook was not built from the exercise {exercise.name}"
            return [_EXERCISE.failed(None, message)]
        message = "this workbook was not built by simbook, so it has no exercise to compare with"
        return [_EXERCISE.skipped(message)]
    if stamp.variant == "student":
        return [_EXERCISE.skipped("this is a handout; mark it with simbook grade")]
    if exercise is None and stamp.exercise in NAMES:
        exercise = built_in(stamp.exercise)
    if exercise is None or exercise.name != stamp.exercise:
        message = (
            f"this workbook was built from the exercise {stamp.exercise!r}; to compare the two, "
            "name the file that defines the exercise with --exercise FILE.py"
        )
        return [_EXERCISE.skipped(message)]
    try:
        subject = Subject.of(book, exercise, stamp)
    except UnusableError as error:
        return [_EXERCISE.failed(error.cell, error.reason)]
    checks = [fresh.same_as_fresh(subject)]
    if calculates:
        checks += [oracles.twin(subject), oracles.cases(subject), oracles.many_trials(subject)]
        checks += subject.warnings()
    return checks
