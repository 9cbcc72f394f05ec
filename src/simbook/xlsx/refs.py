"""References as people type them: a name, Sheet!A1, A1 on the first sheet, or Table[column]."""

from collections.abc import Sequence
from contextlib import suppress

from simbook.errors import CalculationError, InputError, suggestion
from simbook.formula.address import Area, Cell, area_at, parse_area, unquoted
from simbook.formula.parser import parse
from simbook.formula.tree import Name, Ref
from simbook.xlsx.model import DefinedName, Model


class UnknownName(InputError):
    """A reference is neither an address nor a defined name. `names` lists the defined ones."""

    names: Sequence[str] = ()


def find_area(model: Model, ref: str) -> Area:
    if column := _table_column(model, ref):
        return column
    typed, bang, rest = ref.removeprefix("=").rpartition("!")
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
    raise InputError(f"the name {name.name} stands for ={name.text}, not for cells", model.path)


def find_cell(model: Model, ref: str) -> Cell:
    area = find_area(model, ref)
    if area.size > 1:
        raise InputError(f"{ref} is {area.size:,} cells ({area}); name one of them", model.path)
    return area.first


def named_area(model: Model, name: DefinedName) -> Area | None:
    """The cells that a name stands for, or None if it stands for a formula."""
    for _ in model.names:  # a name may stand for another name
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
    """A reference by name for each cell that has a name of its own."""
    names: dict[Cell, str] = {}
    for name in model.names.values():
        area = None if name.name.startswith("_") else named_area(model, name)
        if area and area.size == 1:
            names.setdefault(area.first, f"{name.scope}!{name.name}" if name.scope else name.name)
    return names


def _table_column(model: Model, ref: str) -> Area | None:
    """Its cells, without the header and the total."""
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
    if shared := model.find_name(name, None):
        return shared
    local = [found for (_, key), found in model.names.items() if key == name.upper()]
    if len(local) > 1:
        choices = " or ".join(f"{found.scope}!{found.name}" for found in local)
        raise InputError(f"several sheets define {name}; write {choices}", model.path)
    return local[0] if local else None
