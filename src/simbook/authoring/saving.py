"""Saves an openpyxl workbook to bytes without touching the disk.

openpyxl passes each sheet through a temporary file. On a full disk, that fails with errors from
deep inside its XML writer, some of which cannot be caught.
"""

# ruff: noqa: SLF001 (openpyxl has no public way to choose where a sheet is written)

import io
import zipfile
from typing import Any

from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter


class _MemoryWriter(ExcelWriter):
    def write_worksheet(self: Any, ws: Any) -> None:
        ws._drawing = SpreadsheetDrawing()
        ws._drawing.charts, ws._drawing.images = ws._charts, ws._images
        writer: Any = WorksheetWriter(ws, io.BytesIO())
        writer.write()
        ws._rels = writer._rels
        self._archive.writestr(ws.path[1:], writer.read())
        self.manifest.append(ws)


def bytes_of(workbook: Any) -> bytes:
    """Return the bytes of an openpyxl workbook's .xlsx file."""
    buffer = io.BytesIO()
    _MemoryWriter(workbook, zipfile.ZipFile(buffer, "w")).save()
    return buffer.getvalue()
