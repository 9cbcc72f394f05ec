"""Prepares a key (the instructor's solved workbook) for marking.

- `key` calculates the values that answers must match.
- `tasks` reads the tasks from the key's defined names.
- `scenarios` chooses other values for the inputs.
- `trials` says which inputs and random numbers each trial uses.
- `reads` finds the cells from which a task is calculated.
- `resizing` changes the number of rows in a table of the key.
"""
