"""Changed inputs and chosen uniforms, from what a caller gives to what the engine takes."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time
from typing import Any

import numpy as np

from simbook.calculation.freezing import position_of
from simbook.errors import InputError
from simbook.formula.address import Area, Cell
from simbook.formula.dates import serial_of
from simbook.formula.scalars import Scalar, finite_number
from simbook.plan.program import Program
from simbook.reading.locating import locate
from simbook.xlsx.model import Kind, Model
from simbook.xlsx.refs import find_area
from simbook.xlsx.tables import is_header


def _flat(given: Any) -> list[Any] | None:
    """The members of a list or an array, or None for a single value."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return None
    members = given if isinstance(given, np.ndarray) else list(given)
    return np.array(members, dtype=object).ravel().tolist()


def _scalar(model: Model, ref: str, value: Any) -> Scalar:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, date | time):
        return serial_of(value, model.date1904)
    if (number := finite_number(value)) is not None:
        return number
    raise InputError(f"{ref} cannot hold {value!r}", model.path)


def changed_cells(model: Model, inputs: Mapping[str, Any]) -> dict[Cell, Scalar]:
    changes = {}
    for ref, given in inputs.items():
        values = _flat(given)
        area = locate(model, ref, takes_range=values is not None and len(values) > 1)
        values = [given] if values is None else values
        if len(values) != area.size:
            reason = f"{ref} has {area.size:,} cells, but {len(values):,} values were given"
            raise InputError(reason, model.path)
        for cell, value in zip(area.cells(), values, strict=True):
            changes[cell] = _scalar(model, ref, value)
            _check_allowed(model, ref, cell, changes[cell])
    return changes


def _check_allowed(model: Model, ref: str, cell: Cell, value: Scalar) -> None:
    for formula in model.formulas.values():
        extent = formula.extent
        if extent and extent.size > 1 and extent.holds(cell):
            what = "data table" if formula.kind is Kind.DATA_TABLE else "array"
            raise InputError(f"{ref} is part of the {what} {extent.a1}", model.path, cell)
    # Excel asks to repair a file in which a header differs from its column's name.
    if is_header(model, cell) and value != model.constants.get(cell):
        reason = f"{ref} would overwrite the header of a table; set the cells below it"
        raise InputError(reason, model.path, cell)
    for rule in model.rules:
        if any(area.holds(cell) for area in rule.areas) and not rule.allows(value):
            raise InputError(f"{ref} must be {rule}, not {value!r}", model.path, cell)


def chosen_uniforms(
    program: Program, uniforms: Mapping[str, Any], notes: list[str]
) -> dict[tuple[Cell, int], float]:
    chosen, path = {}, program.model.path
    for ref, given in uniforms.items():
        area = locate(program.model, ref, takes_range=True)
        calls, numbers = random_calls(program, ref, area), _flat(given)
        numbers = [given] * len(calls) if numbers is None else numbers
        if len(numbers) > len(calls):
            reason = (
                f"{ref} has {len(calls):,} random calls, but {len(numbers):,} uniforms were given"
            )
            raise InputError(reason, path)
        if len(numbers) < len(calls):
            notes.append(
                f"{ref} has {len(calls):,} random calls; those after the first {len(numbers):,} "
                "keep their seeded draws"
            )
        for call, value in zip(calls, numbers, strict=False):
            number = finite_number(value)
            if number is None or not 0 <= number <= 1:
                raise InputError(f"a uniform must be from 0 to 1, not {value!r}", path, call[0])
            chosen[call] = number
    return chosen


def random_calls(program: Program, ref: str, area: Area) -> list[tuple[Cell, int]]:
    calls = []
    for number in program.index.within(area).tolist():
        if program.shape_of[number] >= 0:
            cell, shape = program.index.cells[number], program.shape(number)
            if shape.has_other_draws:
                reason = "uniforms cannot be chosen for RANDARRAY, or for draws in a name or LAMBDA"
                raise InputError(reason, program.model.path, cell)
            calls += [(cell, position) for position in sorted(map(position_of, shape.plain_draws))]
    if not calls:
        raise InputError(f"{ref} has no random call to take a uniform", program.model.path)
    return calls


def notes_on_inputs(
    model: Model, inputs: Iterable[str], program: Program, outputs: Sequence[Cell] | None = None
) -> list[str]:
    """Which cell each caption stood for, and which changes can have no effect on the outputs."""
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
            hint = f"; for the caption, write '{ref}' with its quotes" * (is_caption and is_address)
            notes.append(f"no output depends on {area}, so setting {ref} changes nothing{hint}")
    return notes
