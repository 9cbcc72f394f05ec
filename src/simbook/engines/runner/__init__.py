"""This package takes an engine through the steps of a plan. Its entry point is `run.Run`.

- `tiles` divides the trials into chunks, and the cells of a step into groups called tiles.
- `filler` calculates one tile and stores its values.
- `waiting` handles references that are known only at run time.
- `spills` and `data_tables` handle the formulas that fill several cells.
- `failures` records the cells that cannot be calculated.
"""
