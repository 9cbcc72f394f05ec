"""Workbook files. Nothing here calculates.

- Reading: `reader` turns a `package` (the zip) into a `model`, with `cells` for the large parts.
- Writing: `patch` changes cells in a file's own XML. `strings` keeps its shared text in step,
  `tables` its tables, `charts` its charts' data, and `file_types` its type.
- `features`: the formulas outside cells, in validations, charts and their like.
- `refs`: references as people type them.
- `appearance`: number formats and drop-down lists.
- `stamp`: what a built workbook records about itself.
- `libreoffice`: converting files with LibreOffice.
"""
