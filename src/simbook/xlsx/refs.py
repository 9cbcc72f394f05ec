"""Looks up the references that users enter in options and arguments.

A reference is a defined name, an address such as Sheet!A1, an address such as A1 on the first
sheet, or a table's column such as Table[column].
"""

from collections.abc import Sequence
from contextlib import suppress

from simbook.errors import CalculationError, InputError, suggestion
from simbook.formula.address import Area, Cell, area_at, parse_area, unquoted
from simbook.formula.parser import parse
from simbook.formula.tree import Name, Ref
from simbook.xlsx.model import DefinedName, Model


class UnknownName(InputError):
    """A reference is neither an address nor a defined name. `names` lists the defined names."""

    names: Sequence[str] = ()


def find_area(model: Model, ref: str) -> Area:
    """Return the range that a user's reference points to, or raise InputError."""
    if column := _table_column(model, ref):
        return column
    names_a_sheet = model.find_sheet(ref.rpartition("!")[0])  # a sheet's name may start with =
    typed, bang, rest = (ref if names_a_sheet else ref.removeprefix("=")).rpartition("!")
    sheet, rest = model.sheets[0], rest.strip()
    if bang:
        # A sheet's name may itself start or end with a space.
        typed = typed if model.find_sheet(typed) else unquoted(typed.strip())
        sheet = model.find_sheet(typed) or ""
        if sheet not in model.sheets:
            hint = suggestion(typed, model.sheets)
            raise InputError(f"there is no sheet {typed!r}{hint}", model.path)
    with suppress(ValueError):
        return parse_area(rest, sheet)
    name = model.find_name(rest, sheet) if bang else _unqualified(model, rest)
    if name is None:
        known = [found.name for found in model.names.values() if not found.name.startswith("_")]
        reason = f"{ref!r} is not a cell or a defined name{suggestion(rest, known)}"
        error = UnknownName(reason, model.path)
        error.names = known
        raise error
    if area := named_area(model, name):
        return area
    reason = f"the name {name.name} is defined as ={name.text}, which is not a range of cells"
    raise InputError(reason, model.path)


def find_cell(model: Model, ref: str) -> Cell:
    """Return the single cell that a user's reference points to, or raise InputError."""
    area = find_area(model, ref)
    if area.size > 1:
        reason = f"{ref} refers to {area.size:,} cells ({area}); name one of them"
        raise InputError(reason, model.path)
    return area.first


def named_area(model: Model, name: DefinedName) -> Area | None:
    """Return the range that a defined name refers to, or None if it does not refer to a range."""
    for _ in model.names:  # Follow names that refer to other names, but never loop for ever.
        try:
            tree = parse(name.text)
        except CalculationError:
            return None
        if isinstance(tree, Ref):
            sheet = model.find_sheet(tree.sheet or name.scope or model.sheets[0])
            return area_at(sheet, tree.edges, 1, 1) if sheet in model.sheets and sheet else None
        if not (isinstance(tree, Name) and (other := model.find_name(tree.name, name.scope))):
            return None
        name = other
    return None


def cell_names(model: Model) -> dict[Cell, str]:
    """Return a dict that maps a cell to the defined name that refers to just that cell.

    Cells without such a name are left out. A name that is local to a sheet is written as
    Sheet!name.
    """
    names: dict[Cell, str] = {}
    for name in model.names.values():
        area = None if name.name.startswith("_") else named_area(model, name)
        if area and area.size == 1:
            names.setdefault(area.first, f"{name.scope}!{name.name}" if name.scope else name.name)
    return names


def _table_column(model: Model, ref: str) -> Area | None:
    """Return the data cells of a reference such as Table[column], without the header and total.

    Returns None if the reference does not name one of the workbook's tables.
    """
    name, bracket, heading = ref.removeprefix("=").strip().partition("[")
    if not bracket or (table := model.tables.get(name.upper())) is None:
        return None
    heading, known = heading.removesuffix("]"), [column.lower() for column in table.columns]
    if heading.lower() not in known:
        hint = suggestion(heading, table.columns)
        raise InputError(f"the table {name} has no column {heading!r}{hint}", model.path)
    sheet, top, left, bottom, _ = table.area
    place = left + known.index(heading.lower())
    return Area(sheet, top + table.header_rows, place, bottom - table.totals_rows, place)


def _unqualified(model: Model, name: str) -> DefinedName | None:
    """Find a defined name that was given without a sheet, preferring a workbook-wide name."""
    if shared := model.find_name(name, None):
        return shared
    local = [found for (_, key), found in model.names.items() if key == name.upper()]
    if len(local) > 1:
        choices = " or ".join(f"{found.scope}!{found.name}" for found in local)
        raise InputError(f"several sheets define the name {name}; write {choices}", model.path)
    return local[0] if local else None
