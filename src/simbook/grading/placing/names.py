"""This module pairs the cells of ranges that have the same name in the key and a submission."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice

from simbook.formula.address import Area, Cell
from simbook.grading.placing.alignment import outline
from simbook.xlsx.model import Model
from simbook.xlsx.refs import named_area

_LARGEST_NAME = 100_000
_MOST_CHOICES = 2000


def shared_names(
    ours: Model, theirs: Model, copies: Mapping[str, str]
) -> Iterator[tuple[str, Area, Area]]:
    """Yield each name that both workbooks define, with its range in the key and the submission.

    `copies` maps some sheets of the key to sheets of the submission. A name on such a sheet counts
    only if the student's range is on the corresponding sheet.
    """
    for (_, spelling), name in ours.names.items():
        area = named_area(ours, name)
        if not area or spelling.startswith("_"):
            continue
        scope = copies.get(area.sheet) or (name.scope and theirs.find_sheet(name.scope))
        namesakes = [found for (_, key), found in theirs.names.items() if key == spelling]
        other = theirs.find_name(name.name, scope) or (len(namesakes) == 1 and namesakes[0])
        there = named_area(theirs, other) if other else None
        is_there = there and there.sheet == copies.get(area.sheet, there.sheet)
        if there and is_there and max(area.size, there.size) <= _LARGEST_NAME:
            yield name.name, area, there


def paired(ours: Model, area: Area, theirs: Model, other: Area) -> dict[Cell, Cell] | None:
    """Pair each cell of a range in the key with a cell of a range in the submission.

    Empty rows and columns, and helper columns that the student inserted, are skipped. The result is
    None if the two ranges still differ in size.
    """
    rows = list(range(other.top, other.bottom + 1))
    columns = list(range(other.left, other.right + 1))
    if (other.height, other.width) != (area.height, area.width):
        filled = [cell for cell in other.cells() if theirs.is_filled(cell)]
        rows = rows if other.height == area.height else sorted({cell.row for cell in filled})
        columns = columns if other.width == area.width else sorted({c.column for c in filled})
    if len(rows) == area.height and len(columns) > area.width:
        columns = _without_helpers(ours, area, theirs, Cell(other.sheet, rows[0], 0), rows, columns)
    if (len(rows), len(columns)) != (area.height, area.width):
        return None
    cells = (Cell(other.sheet, row, column) for row in rows for column in columns)
    return dict(zip(area.cells(), cells, strict=True))


def _without_helpers(
    ours: Model, area: Area, theirs: Model, corner: Cell, rows: list[int], columns: list[int]
) -> list[int]:
    """Return the numbers of the columns in a student's range that are not inserted helper columns.

    The columns to keep are those with the same headings as in the answer key. Failing that, if the
    key has the same formula in all its columns, they are those with the same formula as the
    student's last column. The list is empty if neither rule picks exactly one set of columns.
    """

    def heading(model: Model, cell: Cell) -> object:
        formula = model.formulas.get(above := cell.moved(-1))
        return outline(formula.text) if formula else model.constants.get(above)

    def content(model: Model, cell: Cell) -> object:
        return outline(model.formulas[cell].text) if cell in model.formulas else None

    wanted = [heading(ours, area.first.moved(0, k)) for k in range(area.width)]
    headings = {k: heading(theirs, corner._replace(column=k)) for k in columns}
    if None not in wanted and (found := _only_choice(wanted, headings, columns)):
        return found
    if len({content(ours, area.last.moved(0, -k)) for k in range(area.width)}) == 1:
        contents = {k: content(theirs, Cell(corner.sheet, rows[-1], k)) for k in columns}
        # Inserting columns inside a range never replaces its last column, so compare with that one.
        return _only_choice([contents[columns[-1]]] * area.width, contents, columns)
    return []


def _only_choice(
    wanted: Sequence[object], found: Mapping[int, object], columns: list[int]
) -> list[int]:
    """Pick the columns of a student's range whose headings or formulas match an expected list.

    `found` maps each column's number to its heading or formula, and `wanted` lists the expected
    ones from left to right. Returns the numbers of the columns, or an empty list unless exactly one
    selection matches.
    """
    choices = islice(
        combinations([k for k in columns if found[k] in wanted], len(wanted)), _MOST_CHOICES
    )
    fitting = [list(choice) for choice in choices if [found[k] for k in choice] == wanted]
    return fitting[0] if len(fitting) == 1 else []
