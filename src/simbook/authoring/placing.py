"""Decides where the blocks of a sheet go.

Random cells, inputs and outputs must keep their addresses from one release to the next. So the
model's tables and panels, and the charts between them, are placed first. Footers, charts under
other blocks, banners and helper tables are placed afterwards, where they cannot move anything.
"""

import re
from collections.abc import Sequence

from simbook.authoring.blocks import Banner, Block, Chart, Prose, Table
from simbook.authoring.panel import Panel
from simbook.errors import LayoutError
from simbook.formula.address import Area, Cell, parse_area

BANNER_ROW = 4


def place(sheet: str, blocks: Sequence[Block], header_row: int) -> None:
    """Choose where each table, panel, text and chart goes on a sheet.

    The chosen top left cell is stored in each block's `corner` attribute.
    """
    taken: list[Area] = []

    def put(block: Block, row: int, column: int) -> None:
        block.corner = Cell(sheet, row, column)
        taken.append(block.extent)

    def beside() -> int:
        return max((area.right for area in taken), default=-1) + 2

    for block in sorted(blocks, key=_turn):
        if block.at:
            if not re.fullmatch(r"[A-Z]{1,2}([4-9]|[1-9]\d{1,4})", block.at):
                raise LayoutError(
                    f"a table or panel cannot be placed at {block.at!r}; give the address of a "
                    "cell below row 3, such as 'D7'"
                )
            put(block, *parse_area(block.at, sheet).first[1:])
        elif isinstance(block, Banner):
            is_free = all(area.top > BANNER_ROW for area in taken)
            put(block, *((BANNER_ROW, 1) if is_free else (header_row, beside())))
        elif block.below and _is_added(block):
            left = block.below.corner.column
            above = (a for a in taken if a.left < left + block.width and a.right >= left)
            put(block, max(area.bottom for area in above) + 2, left)
        elif block.below:
            gap = 1 if isinstance(block, Prose) and block.follows_on else 2
            put(block, block.below.extent.bottom + gap, block.below.corner.column)
        else:
            # Starting under the frozen rows keeps a chart in one piece when the sheet scrolls.
            put(block, header_row + 1 if isinstance(block, Chart) else header_row, beside())


def _is_added(block: Block) -> bool:
    """Return whether a block is a chart or a panel's footer that is to go below another block.

    Such a block is placed under everything else in the same columns, so that it displaces nothing.
    """
    return bool(block.below) and (
        isinstance(block, Chart) or (isinstance(block, Panel) and block.is_footer)
    )


def _turn(block: Block) -> int:
    """Return a sort key that decides the order in which a sheet's blocks are given their places.

    Ordinary blocks come first, then footers, charts below other blocks, the warning banner, and
    finally helper tables.
    """
    if isinstance(block, Table) and block.workings:
        return 4
    if isinstance(block, Banner):
        return 3
    if _is_added(block):
        return 2 if isinstance(block, Chart) else 1
    return 0
