"""This package holds a loaded workbook and calculates single trials of it.

- `workbook` defines `Workbook`, the loaded file that the higher-level packages work with.
- `trial` defines `Trial`, which holds every cell's value and can save the values in a copy of the
  file.
- `inputs` checks the cell values and the uniform random numbers that a user supplies.
- `sampling` decides which random numbers come from a Latin hypercube or Sobol design.
- `notes` finds caveats about the results that the user should be told of.
- `freezing` replaces the random calls in formulas with the values from one trial, and
  `spill_references` keeps references such as `A1#` working afterwards.
"""
