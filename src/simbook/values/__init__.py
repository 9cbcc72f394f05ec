"""Represents and stores the values of cells while a workbook is calculated.

- `boxed` encodes numbers, text, logicals, blanks and errors in float arrays.
- `conversion` has Excel's rules for converting and comparing values.
- `typed` reads a number from text, and `formats` writes a number in a number format.
- `draws` decides which random number each random call gets, and `designs` spreads those numbers
  evenly for Latin hypercube and Sobol sampling.
- `store` holds the values of all cells during a run, under the ids that `cell_index` assigns.
- `interruptions` has the exceptions that tell the engine to calculate a cell in another way.
"""
