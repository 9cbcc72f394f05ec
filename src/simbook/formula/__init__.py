"""Parses and edits the text of formulas. This package knows nothing of files or calculation.

- `tokens`, `parser` and `tree` turn a formula's text into a syntax tree.
- `rewrite` and `prefixes` make changes to a formula's text.
- `address` defines cells and ranges, `scalars` defines the values that a cell can hold, and `dates`
  converts dates to Excel's day numbers.
"""
