"""These audit rules find mistakes in the ranges that SUM, AVERAGE and similar functions read."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from simbook.errors import counted
from simbook.formula.address import Area, Cell
from simbook.formula.scalars import ExcelError
from simbook.formula.tree import Ref, walk
from simbook.values.typed import number_in
from simbook.verification.audit.survey import ACROSS, DOWN, Findings, Survey, stepped

_ADDING = (
    "SUM",
    "AVERAGE",
    "MAX",
    "MIN",
    "MEDIAN",
    "STDEV",
    "STDEV.S",
    "STDEV.P",
    "STDEVP",
    "VAR",
    "VAR.S",
    "VAR.P",
    "VARP",
)
_SUMMARIES = (
    *_ADDING,
    "COUNT",
    "COUNTIF",
    "COUNTIFS",
    "SUMIF",
    "AVERAGEIF",
    "FREQUENCY",
    "PERCENTILE",
    "PERCENTILE.INC",
    "PERCENTILE.EXC",
)
_SHORTEST = 5
_MOST_COPIES = 200
_NAMES_A_PART = re.compile(r"\b(first|warm.?up|burn.?in|(year|quarter|month|week) 1)\b", re.I)
_YEAR_OR_CODE = re.compile(r".*\b(19|20)\d\d\b.*|0\d+")


def _summarised(survey: Survey, names: tuple[str, ...]) -> Iterator[tuple[Cell, str, Area, bool]]:
    """Yield each range that is passed to one of the named functions.

    Each item has the formula's cell, the function's name, the range, and whether the end of the
    range moves down as the formula is copied.
    """
    for cells, call in survey.calls(*names):
        some = cells if len(cells) <= _MOST_COPIES else [cells[0], cells[-1]]
        # Skip FREQUENCY's bins. People often leave out the last bin on purpose, because the
        # function adds a final count of all larger values.
        for arg in call.args[:1] if call.name == "FREQUENCY" else call.args:
            areas = {area: cell for cell in reversed(some) if (area := survey.area(arg, cell))}
            slides = isinstance(arg, Ref) and len({area.bottom for area in areas}) > 1
            yield from ((c, call.name, area, slides) for area, c in areas.items() if area.size > 1)


def short_summaries(survey: Survey) -> Findings:
    """Yield a warning for each SUM, AVERAGE or similar call that misses the end of a column.

    An example is SUM(B1:B90) when the formula in B90 is copied down to B100. There is no warning if
    the caption or other formulas show that the shorter range is intended.
    """
    found = list(_summarised(survey, _SUMMARIES))
    in_column = defaultdict[object, list[tuple[str, Area]]](list)
    for _, name, area, _ in found:
        if area.height > 1:
            in_column[area.sheet, area.left].append((name, area))
    reported = set()
    for cell, name, area, slides in sorted(found):
        if slides or area.height < _SHORTEST or survey.trees[cell] in reported:
            continue
        if not _stops_in_a_run(survey, area.last) or _is_labelled_as_a_part(survey, cell, area):
            continue
        if _is_one_of_several_parts(name, area, in_column[area.sheet, area.left]):
            continue
        if rows := _rows_to_add(survey, area):
            whole = area._replace(bottom=area.bottom + rows)
            reported.add(survey.trees[cell])
            yield (
                cell,
                f"{name} covers {area.height:,} of {whole.height:,} rows; the same formula "
                f"continues below its range {area.a1}, so extend the range to {whole.a1}",
            )


def _stops_in_a_run(survey: Survey, last: Cell) -> bool:
    """Return whether a range that ends at the cell `last` stops amid a column of copied formulas.

    The cells above and below `last` must hold copies of its formula. The copy below does not count
    if it reads a row of totals, or reads past the end of the data.
    """
    tree, following = survey.trees.get(last), last.moved(1)
    if tree is None or not (survey.content(last.moved(-1)) is tree is survey.content(following)):
        return False
    for ref in (node for node in walk(tree) if isinstance(node, Ref)):
        here, below = survey.area(ref, last), survey.area(ref, following)
        if here and below and here.height == 1 and here != below:
            source = survey.trees.get(below.last)
            is_total = source and any(
                a.holds(here.last) and a.height > 1 for a in survey.areas(source, below.last)
            )
            if is_total and source is not survey.trees.get(here.last):
                return False
            # One empty cell may be a gap in the data, but three in a row mark the end of it.
            if survey.filled(here) and not survey.filled(below._replace(bottom=below.top + 2)):
                return False
    return True


def _is_labelled_as_a_part(survey: Survey, cell: Cell, area: Area) -> bool:
    """Return whether a summary's caption says it covers only some rows, as "First 100" does.

    The number of rows may also be entered in the cell to the left of the summary or above it.
    """
    caption = f"{survey.captions.beside(cell) or ''} {survey.captions.above(cell) or ''}"
    neighbours = (survey.model.constants.get(stepped(cell, step, -1)) for step in (ACROSS, DOWN))
    numbers = re.findall(r"\d+", caption.replace(",", ""))
    is_counted = str(area.height) in numbers or area.height in neighbours
    return is_counted or bool(_NAMES_A_PART.search(caption))


def _is_one_of_several_parts(name: str, area: Area, others: list[tuple[str, Area]]) -> bool:
    """Return whether a call such as SUM seems to cover only part of a column on purpose.

    `name` and `area` are the call's function and range, and `others` has the same for every such
    call on that column. Another call may cover the remaining rows, or several ranges of different
    lengths may show how an estimate settles as rows are added.
    """
    ends = {other.bottom for function, other in others if function == name}
    is_continued = any(other.top == area.bottom + 1 for _, other in others)
    return is_continued or max(ends) > area.bottom or len(ends) > 2


def _rows_to_add(survey: Survey, area: Area) -> int:
    """Return how many rows a range that is summed or averaged seems to miss at its bottom.

    Those are the rows below the range that hold copies of the formula in its last cell.
    """
    tree, rest = survey.trees[area.last], list[Cell]()
    while survey.trees.get(following := area.last.moved(len(rest) + 1)) is tree:
        rest.append(following)
    if len(rest) == 1 and area.height % 10 == 0:
        return 0  # the times 0 to n take n + 1 rows, but make n periods
    if all(survey.value(cell) == "" and not survey.is_random(cell) for cell in rest):
        return 0
    below = survey.filled(area._replace(top=rest[0].row, bottom=rest[-1].row))
    errors = [cell.row for cell in below if isinstance(survey.value(cell), ExcelError)]
    sound = errors[0] - rest[0].row if errors else len(rest)
    return sound if 2 * sound > len(rest) else 0


def _is_heading(survey: Survey, cell: Cell, area: Area) -> bool:
    """Return whether a number that is stored as text is really a row label or column heading.

    It must come before all the numbers in its row or column. It must also look like a year or a
    code, or be followed by a formula.
    """
    column = area._replace(left=cell.column, right=cell.column)
    row = area._replace(top=cell.row, bottom=cell.row)
    for line in map(survey.filled, (column, row)):
        place = line.index(cell)
        if place + 1 == len(line) or any(type(survey.value(c)) is float for c in line[:place]):
            continue
        following = line[place + 1]
        is_label = _YEAR_OR_CODE.fullmatch(str(survey.value(cell))) or following in survey.trees
        if is_label and type(survey.value(following)) is float:
            return True
    return False


def digits_as_text(survey: Survey) -> Findings:
    """Find numbers that are stored as text in a range, which SUM and similar functions skip."""
    index, constants = survey.program.index, survey.model.constants
    is_digits = np.zeros(survey.program.size, bool)
    is_digits[
        [index.ids[c] for c, x in constants.items() if type(x) is str and number_in(x) is not None]
    ] = True
    for cell, name, area, _ in _summarised(survey, _ADDING) if is_digits.any() else ():
        inside = index.within(area)
        digits = inside[is_digits[inside]]
        places = (k for k, n in enumerate(digits) if not _is_heading(survey, index.cells[n], area))
        if len(digits := digits[next(places, len(digits)) :]):
            first = index.cells[digits[0]]
            others = counted(len(digits) - 1, "more cell")
            more = f" (the same problem affects {others})" if len(digits) > 1 else ""
            is_digits[digits] = False
            yield (
                first,
                f'the cell holds "{constants[first]}" as text, so {name} in {cell} leaves it out; '
                f"enter it again as a number{more}",
            )
