"""This package turns one formula into a kernel: machine code that calculates 16 trials at a time.

- `tracer.Tracer` walks the formula's tree and emits the code. `kernel` defines the result.
- `items` defines the values that are passed between the nodes of the tree.
- `cells` records which types of value each cell of the workbook may hold.
- `conversions` converts values to numbers or booleans, and collects the resulting Excel errors.
- `spans` works out which cells a reference covers, and `walks` emits loops over those cells.
"""
