"""Checks that a workbook is correct. docs/reference/verify.md says what each check catches.

- `checks` has `verify`, which chooses the checks to run. `results` has the `Verdict` it returns.
- `basics` and `audit` have the checks that apply to any workbook. `error_values` decides which
  Excel errors are faults and which are harmless.
- `subject` pairs a workbook that simbook built with its exercise. `fresh` compares that workbook
  with a new build. `oracles` compares it with the exercise's plain Python model, exact answers and
  worked cases.
"""
