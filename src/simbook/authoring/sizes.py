"""Works out column widths and row heights that fit the cells' text. Widths are in characters."""

import textwrap
from collections import defaultdict

from simbook.authoring.blocks import Block, Chart, Entry, Role, Table
from simbook.authoring.layout import Sheet
from simbook.authoring.panel import Panel

LINE = 15.0  # the height of a line of text, in points
_GAP, _NUMBER, _NOTES_LABEL, _NOTES_COLUMN = 2.0, 9.0, 24.0, 11.5
_WIDEST_WARNING = 56.0


def pixels(width: float) -> int:
    return round(7 * width)


def column_widths(sheet: Sheet) -> dict[int, float]:
    """Return the width of each column of a sheet, by column number."""
    if sheet.is_notes:
        last = max(block.extent.right for block in sheet.blocks)
        return {1: _NOTES_LABEL} | dict.fromkeys(range(2, last + 1), _NOTES_COLUMN)
    widths: dict[int, float] = defaultdict(lambda: _GAP)

    def widen(column: int, width: float) -> None:
        widths[column] = max(widths[column], width)

    for block in sorted(sheet.blocks, key=lambda block: isinstance(block, Chart)):
        left = block.corner.column
        if isinstance(block, Chart):
            widen(left, block.characters - sum(widths[left + k] for k in range(1, block.width)))
        elif isinstance(block, Table):
            widen(left, len(block.summary_label or "") + 1)
            for across, column in enumerate(block.columns):
                texts = [value for value in column.values or () if isinstance(value, str)]
                needs = [column.width or _NUMBER, *(len(text) + 2 for text in texts)]
                header, may_wrap = str(column.header), block.corner.row == sheet.header_row
                needs.append(_header_width(header) if may_wrap else 1.1 * len(header) + 3)
                widen(left + across, max(needs))
        elif isinstance(block, Panel):
            for down, across, entry in block.entries():
                is_alone = entry.role is Role.HEADER and len(block.lines[down]) == 1
                # A heading by itself may run on into the empty cell beside it.
                overflow = _NUMBER if is_alone and across == 0 else 0
                widen(left + across, _panel_width(entry) - overflow)
            for down, line in enumerate(block.lines):
                if line and line[0].role is Role.WARNING:
                    rows = 2 if takes_two_rows(block, down) else 1
                    needed = 1.1 * len(str(line[0].value)) / rows + 3
                    others = sum(widths[left + k] for k in range(1, block.width))
                    widen(left, min(needed, _WIDEST_WARNING) - others)
    return {column: widths[column] for column in range(1, max(widths, default=0) + 1)}


def takes_two_rows(block: Block, down: int) -> bool:
    """Return whether line number `down` of a block, counted from 0, should span two sheet rows.

    This is true for a warning or note on the last line of a panel. It can use the empty row under
    the panel, so that its own row need not be made taller.
    """
    is_last = down == block.height - 1
    return is_last and isinstance(block, Panel) and block.lines[down][0].span > 0


def _header_width(header: str) -> float:
    """Return the column width at which a header wraps onto at most two lines."""
    cuts = [place for place, letter in enumerate(header) if letter == " "]
    longest = min([len(header), *(max(cut, len(header) - cut - 1) for cut in cuts)])
    return 1.1 * longest + 3


def _panel_width(entry: Entry) -> float:
    if entry.role in (Role.NOTE, Role.WARNING):
        return _GAP  # these wrap across the panel
    if isinstance(entry.value, str):
        return (
            len(entry.value) * (1.1 if entry.role is Role.HEADER else 0.95)
            + 2
            + 0.3 * sum(map(str.isupper, entry.value))
        )
    return _NUMBER + 2


def lines_needed(text: str, width: float) -> int:
    """Estimate how many lines a text takes when it wraps in a cell of the given width."""
    room = max(1, int(width * 1.07))
    return sum(max(1, len(textwrap.wrap(line, room))) for line in text.split("\n"))
