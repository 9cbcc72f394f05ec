"""This package finds where each cell of the answer key is in a student's submission.

- `placement` is the entry point, and combines the evidence from the next three modules.
- `names` pairs the cells of ranges that have the same defined name in both workbooks.
- `landmarks` pairs sheets and cells by the text labels that they share.
- `alignment` works out how far rows and columns have moved.
- `alternatives` finds other places where the student may have worked, such as a copy of a sheet or
  a table with a different number of rows.

Throughout the package, `ours` is the key's workbook and `theirs` is the student's.
"""
