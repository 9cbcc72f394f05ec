"""Proving a workbook right. docs/reference/verify.md says what each check catches.

- `checks`: `verify`, which chooses the checks and gives the `Verdict` of `results`.
- `basics` and `audit`: checks for any workbook. `error_values` tells faults from errors that
  do no harm.
- `subject` pairs a built workbook with its exercise. `fresh` then holds it to a new build, and
  `oracles` to the exercise's twin, exact answers and worked cases.
"""
