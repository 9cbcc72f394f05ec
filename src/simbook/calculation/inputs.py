"""This module checks the cell values and uniform random numbers that a user supplies.

It also converts them to the form that the engines take.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time
from typing import Any

import numpy as np

from simbook.calculation.freezing import position_of
from simbook.errors import InputError
from simbook.formula.address import Area, Cell
from simbook.formula.dates import serial_of
from simbook.formula.scalars import Scalar, finite_number, shown
from simbook.plan.program import Program
from simbook.reading.locating import locate
from simbook.xlsx.model import Kind, Model
from simbook.xlsx.refs import find_area
from simbook.xlsx.tables import is_header

_ALLOWED_VALUES = "use a finite number, text, a logical value, a date or a time"


def _flat(given: Any) -> list[Any] | None:
    """Return the items of a list or array as a flat list, or None if given a single value."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return None
    members = given if isinstance(given, np.ndarray) else list(given)
    return np.array(members, dtype=object).ravel().tolist()


def _scalar(model: Model, ref: str, value: Any) -> Scalar:
    """Convert a Python or NumPy value to a value that a cell can hold."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, date | time):
        return serial_of(value, model.date1904)
    if (number := finite_number(value)) is not None:
        return number
    raise InputError(f"{ref} cannot be set to {value!r}; {_ALLOWED_VALUES}", model.path)


def changed_cells(model: Model, inputs: Mapping[str, Any]) -> dict[Cell, Scalar]:
    """Return the new value of each cell that the user sets.

    Each key of `inputs` is a reference, a name or a caption. A key that means a range needs one
    value for each cell of the range.
    """
    changes = {}
    for ref, given in inputs.items():
        values = _flat(given)
        area = locate(model, ref, takes_range=values is not None and len(values) > 1)
        values = [given] if values is None else values
        if len(values) != area.size:
            reason = (
                f"{ref} needs one value for each of its cells, so the number of values must be "
                f"{area.size:,}, not {len(values):,}"
            )
            raise InputError(reason, model.path)
        for cell, value in zip(area.cells(), values, strict=True):
            changes[cell] = _scalar(model, ref, value)
            _check_allowed(model, ref, cell, changes[cell])
    return changes


def _check_allowed(model: Model, ref: str, cell: Cell, value: Scalar) -> None:
    """Raise InputError if a value may not be put into a cell.

    The cell must not be part of an array or a table's header, and the value must pass the cell's
    data validation.
    """
    for formula in model.formulas.values():
        extent = formula.extent
        if extent and extent.size > 1 and extent.holds(cell):
            what = "data table" if formula.kind is Kind.DATA_TABLE else "array"
            reason = f"{ref} is part of the {what} {extent.a1}, so it cannot be set"
            raise InputError(reason, model.path, cell)
    # Excel asks to repair a file in which a header differs from its column's name.
    if is_header(model, cell) and value != model.constants.get(cell):
        reason = f"{ref} includes the header of a table; set only the cells below the header"
        raise InputError(reason, model.path, cell)
    for rule in model.rules:
        if any(area.holds(cell) for area in rule.areas) and not rule.allows(value):
            subject = "the cell" if ref == str(cell) else ref
            raise InputError(f"{subject} must be {rule}, not {shown(value)}", model.path, cell)


def chosen_uniforms(
    program: Program, uniforms: Mapping[str, Any], notes: list[str]
) -> dict[tuple[Cell, int], float]:
    """Assign the numbers from 0 to 1 that the user supplied to calls such as RAND().

    `uniforms` maps a reference either to one number for all the random calls in those cells, or to
    a list with a number for each call. If a list is too short, a note is added to `notes`. Return a
    dict from (cell, index of the call in the cell's formula) to the number.
    """
    chosen, path = {}, program.model.path
    for ref, given in uniforms.items():
        area = locate(program.model, ref, takes_range=True)
        calls, numbers = random_calls(program, ref, area), _flat(given)
        numbers = [given] * len(calls) if numbers is None else numbers
        if len(numbers) > len(calls):
            reason = (
                f"{len(numbers):,} uniforms were given for {ref}, but it can take only "
                f"{len(calls):,}, one for each random call"
            )
            raise InputError(reason, path)
        if len(numbers) < len(calls):
            notes.append(
                f"{ref} has {len(calls):,} random calls, but uniforms were given for only "
                f"{len(numbers):,} of them, so the others get their random numbers from the seed"
            )
        for call, value in zip(calls, numbers, strict=False):
            number = finite_number(value)
            if number is None or not 0 <= number <= 1:
                reason = f"a uniform must be from 0 to 1, not {value!r}"
                raise InputError(reason, path, call[0])
            chosen[call] = number
    return chosen


def random_calls(program: Program, ref: str, area: Area) -> list[tuple[Cell, int]]:
    """Return (cell, index of the call in its formula) for each call such as RAND() in a range.

    Raises InputError if the range has no such call, or has one for which the user cannot supply the
    random number, such as RANDARRAY. `ref` names the range in the error message.
    """
    calls = []
    for number in program.index.within(area).tolist():
        if program.shape_of[number] >= 0:
            cell, shape = program.index.cells[number], program.shape(number)
            if shape.has_other_draws:
                reason = (
                    "uniforms cannot be chosen for RANDARRAY, or for a random call inside a "
                    "defined name or a LAMBDA"
                )
                raise InputError(reason, program.model.path, cell)
            calls += [(cell, position) for position in sorted(map(position_of, shape.plain_draws))]
    if not calls:
        reason = f"{ref} has no random call such as RAND(), so no uniform can be chosen for it"
        raise InputError(reason, program.model.path)
    return calls


def notes_on_inputs(
    model: Model, inputs: Iterable[str], program: Program, outputs: Sequence[Cell] | None = None
) -> list[str]:
    """Return notes for the user about the inputs that were set.

    The notes say which cell each caption was taken to mean, and which inputs cannot affect any of
    the outputs.
    """
    refs, notes = list(inputs), []
    needed = None
    if refs and outputs:
        ids = program.ids(outputs)
        needed = program.needed_for(ids[ids < program.size], np.zeros(program.size, bool))
        needed |= program.spills_towards(needed).any()
    for ref in refs:
        area = locate(model, ref, takes_range=True)
        try:
            is_address = bool(find_area(model, ref))
        except InputError:
            is_address = False
            notes.append(f"{ref!r} is the caption of {area}")
        if needed is not None and not needed[program.index.within(area)].any():
            is_caption = any(str(x).casefold() == ref.casefold() for x in model.constants.values())
            note = f"no output depends on {area}, so setting {ref} changes nothing"
            if is_caption and is_address:
                note += f"; if you meant the caption {ref}, write '{ref}', including the quotes"
            notes.append(note)
    return notes
