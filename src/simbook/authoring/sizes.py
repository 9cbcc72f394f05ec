"""Column widths and row heights that fit what the cells hold. Widths are in characters."""

import math
from collections import defaultdict

from simbook.authoring.blocks import Chart, Entry, Panel, Role, Table
from simbook.authoring.layout import Sheet

LINE = 15.0  # points
_GAP, _CHART, _SQUARE_CHART, _NUMBER = 2.0, 62.0, 52.0, 10.0


def column_widths(sheet: Sheet) -> dict[int, float]:
    widths: dict[int, float] = defaultdict(lambda: _GAP)

    def widen(column: int, width: float) -> None:
        widths[column] = max(widths[column], width)

    for block in sheet.blocks:
        left = block.corner.column
        if isinstance(block, Chart):
            widen(
                left,
                (_SQUARE_CHART if block.square else _CHART)
                - sum(widths[left + k] for k in range(1, block.columns)),
            )
        elif isinstance(block, Table):
            widen(left, len(block.summary_label or "") + 1)
            for across, column in enumerate(block.columns):
                texts = [value for value in column.values or () if isinstance(value, str)]
                needs = [column.width or _NUMBER, *(len(text) + 2 for text in texts)]
                header, may_wrap = str(column.header), block.corner.row == sheet.header_row
                needs.append(_header_width(header) if may_wrap else 1.1 * len(header) + 3)
                widen(left + across, max(needs))
        elif isinstance(block, Panel):
            for _, across, entry in block.entries():
                widen(left + across, _panel_width(entry))
    return {column: widths[column] for column in range(1, max(widths, default=0) + 1)}


def _header_width(header: str) -> float:
    """Enough for it to wrap onto two lines at most."""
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
    return max(1, math.ceil(len(text) * 1.02 / width))
