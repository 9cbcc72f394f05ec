"""Decides which of the Excel errors in a workbook, such as #N/A, are faults.

- `shown` finds the cells that show an error, and the cell where each error arose.
- `meant` and `first_rows` recognise errors that are harmless in the cell where they arise.
- `judge` checks whether a harmless error spoils a result elsewhere, and writes the message.
"""
