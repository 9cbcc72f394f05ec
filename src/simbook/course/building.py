"""Builds the workbook files of an exercise."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simbook.authoring import Exercise, Layout, Settings, notes, replications
from simbook.authoring.blocks import Role
from simbook.authoring.writer import written
from simbook.calculation.workbook import Workbook
from simbook.course.exercises import find_exercise
from simbook.course.recipes import recipe_of
from simbook.engines.trials import Batch
from simbook.errors import FileError, LayoutError, SimbookError
from simbook.files import StrPath, check_writable, write_whole
from simbook.formula.scalars import ExcelError
from simbook.functions.elementary import scalar_routines
from simbook.grading.handouts.blanking import handout_of
from simbook.values.draws import Draws
from simbook.xlsx.charts import with_chart_data
from simbook.xlsx.package import Package, read_bytes, unzip
from simbook.xlsx.stamp import HOUSE, Stamp, is_untouched, signed


def build(
    exercise: str | StrPath | Exercise,
    out: StrPath = "workbooks",
    *,
    seed: int = 0,
    student: bool = False,
    force: bool = False,
    **parameters: Any,
) -> Path:
    """Build the workbook of an exercise, and write it to `<out>/<Exercise>.xlsx`.

    Args:
        exercise: The name of one of the course's exercises, the path of a .py file that defines an
            exercise, or an `Exercise`. A .py file is run, so name only files that you trust.
        out: The folder to write into. It is created if necessary.
        seed: The seed of the random values that are stored in the file.
        student: Whether to write a handout, `<Exercise>-student.xlsx`, and its answer key,
            `<Exercise>-key.xlsx`, instead of the solved workbook.
        force: Whether to replace an existing file that simbook did not build, or that has been
            saved since it was built.
        **parameters: Values for the exercise's parameters, such as `arrival_rate=8`. `preset`
            chooses one of the exercise's presets.

    Returns:
        The path of the workbook, or of the handout if `student` is true.

    Raises:
        InputError: The exercise or a parameter is unknown, or a value is not allowed.
        LayoutError: The exercise's definition is faulty, one of its cells calculates to an Excel
            error, or `student` is true and it has no tasks.
        FileError: The .py file does not exist, a workbook cannot be written, or replacing a file
            needs `force`.
    """
    packages = prepare(find_exercise(exercise), Path(out), seed, parameters, student=student)
    return write_all(packages, force=force)[0]


def build_like(
    file: StrPath,
    out: StrPath = "workbooks",
    *,
    exercise: str | StrPath | Exercise | None = None,
    force: bool = False,
) -> Path:
    """Build a fresh copy of a workbook that simbook built, using the inputs that it holds now.

    The new workbook has the same exercise and seed. Its tables are resized for the inputs, and its
    Replications sheet is simulated again. Other edits to the file are not carried over.

    Args:
        file: The path of the existing workbook.
        out: The folder to write `<Exercise>.xlsx` into.
        exercise: The .py file or `Exercise` that the workbook was built from. It is needed only if
            the exercise is not one of the course's.
        force: Whether to replace an existing file that simbook did not build, or that has been
            saved since it was built.

    Returns:
        The path of the new workbook.

    Raises:
        InputError: simbook did not build the file, `exercise` is missing or is the wrong one, or an
            input has been deleted or holds a value that is not allowed.
        LayoutError: The exercise's definition is faulty.
        FileError: A file cannot be read or written, or replacing a file needs `force`.
    """
    found, seed, parameters = recipe_of(Path(file), exercise)
    return write_all(prepare(found, Path(out), seed, parameters), force=force)[0]


def full_layout(exercise: Exercise, stamp: Stamp, settings: Settings) -> Layout:
    """Lay out an exercise's workbook, with the Replications and Notes sheets that simbook adds.

    `stamp` is the build record, which includes the seed and the version of the layout rules. If
    that version is not the current one, the added sheets and the tables' spare rows are left out,
    to match the file that an older release built.
    """
    layout = exercise.laid_out(settings, has_spare_rows=stamp.house == HOUSE)
    is_solved = stamp.variant == "class"  # in a handout, the added sheets would reveal answers
    if stamp.house == HOUSE:
        if exercise.replicate and is_solved:
            _replicate(layout, exercise, stamp.seed)
        notes.add_notes(layout, exercise, with_answers=is_solved)
    return layout


@scalar_routines()
def _replicate(layout: Layout, exercise: Exercise, seed: int) -> None:
    """Simulate an exercise, and add the Replications sheet, which lists the result of each trial.

    Only the outputs that are named in `exercise.replicate` are recorded.
    """
    program = Workbook(written(layout, Path(exercise.name))).program
    cells = [layout.area(name).first for name in exercise.replicate]
    batch = Batch(program, Draws(seed), cells, replications.TRIALS)
    trials = np.concatenate(list(batch.chunks(0, replications.TRIALS)), axis=1)
    if not np.isfinite(trials).all():
        reason = (
            "an output listed in `replicate` gave something other than a number in at least one "
            "trial, so the Replications sheet cannot be built"
        )
        raise LayoutError(reason, exercise.name)
    with exercise.own_code():
        cdfs = exercise.distributions(layout.settings) if exercise.distributions else {}
    by_name = dict(zip(exercise.replicate, trials, strict=True))
    replications.add_replications(layout, by_name, cdfs, seed)


@scalar_routines()  # so that the file's bytes do not depend on the processor
def prepare(
    exercise: Exercise,
    out: Path,
    seed: int,
    parameters: Mapping[str, Any],
    *,
    student: bool = False,
) -> list[Package]:
    """Build an exercise's workbooks in memory, and return them as a list without writing them.

    The list holds only the solved workbook. If `student` is true, it instead holds the students'
    handout and then the answer key.
    """
    settings, variant = exercise.settings(parameters), "key" if student else "class"
    stamp = Stamp(exercise.name, exercise.version, Draws(seed).seed, vars(settings), (), variant)
    layout = full_layout(exercise, stamp, settings)
    if student and not layout.tasks:
        reason = (
            "the exercise has no task, so a handout cannot be made; "
            'add task="..." to the columns or outputs that students should fill in'
        )
        raise LayoutError(reason, exercise.name)
    stamp = replace(stamp, outputs=list(layout.named(Role.OUTPUT)))
    path = out / (f"{exercise.name}-key.xlsx" if student else f"{exercise.name}.xlsx")
    # The stored values are calculated from the written file, as for any other workbook.
    book = Workbook(written(layout, path, stamp.properties(), with_tasks=student))
    calculation = book.recalculate(seed=seed, engine="numpy")
    for cell, value in calculation.values.items():
        if isinstance(value, ExcelError):
            reason = f"this cell calculates to the error {value} with these parameters"
            raise LayoutError(reason, exercise.name, cell)
    package = with_chart_data(calculation.copy(freeze=False), book.model, calculation.lookup)
    if not student:
        return [signed(package)]
    handout = handout_of(Workbook(package), out / f"{exercise.name}-student.xlsx", [])
    return [signed(handout), signed(package)]


def write_all(packages: list[Package], *, force: bool) -> list[Path]:
    """Save the built workbooks and return their paths, after checking that all may be written.

    Unless `force` is true, an existing file is replaced only if simbook built it and nobody has
    saved it since.
    """
    for package in packages:
        check_writable(package.path)
        if package.path.exists() and not force and not _is_ours(package.path):
            reason = (
                "this file already exists, and either it was not built by simbook or it has been "
                "saved since; use --force to replace it"
            )
            raise FileError(reason, package.path)
    for package in packages:
        write_whole(package.path, package.zipped())
    return [package.path for package in packages]


def _is_ours(path: Path) -> bool:
    """Return whether simbook built the file and nobody has changed it since."""
    try:
        return is_untouched(unzip(read_bytes(path), path))
    except SimbookError:
        return False
