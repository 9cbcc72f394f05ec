"""This package calculates a workbook, following the plan that `simbook.plan` made for it.

- `trials` is the entry point. `one_trial` calculates every cell once, and `Batch` calculates a few
  cells in many trials.
- `numpy_engine` calculates a formula for many cells and trials at once.
- `formulas_engine` calculates a formula for one cell in one trial, with the `formulas` library.
- `runner` takes either engine through the steps of the plan.
- `kernels` compiles formulas to machine code, and `choice` decides whether a run uses that code.
"""
