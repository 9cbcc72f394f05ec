"""Reads and writes workbook files. Nothing in this package calculates formulas.

- `package` opens a file's zip archive, and `reader` turns that into a `model` of its cells,
  formulas and names. `cells` parses the large XML parts for the reader.
- `patch` changes cells in a file's own XML. `strings`, `tables`, `charts` and `file_types` update
  the file's shared strings, Excel tables, chart data and content type to match.
- `features` finds the formulas outside cells, such as those in data validations and charts.
- `refs` looks up the references that users enter, such as Sheet1!A1 or a defined name.
- `appearance` reads number formats and drop-down lists.
- `stamp` reads and writes the record that a built workbook keeps of how it was built.
- `libreoffice` converts files with LibreOffice.
"""
