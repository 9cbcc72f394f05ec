"""This package turns a loaded workbook into a plan for calculating it, but calculates nothing.

- `program` defines `Program`, the finished plan. The other modules help to build it.
- `shapes` groups the cells by shape: one formula together with all of its copies.
- `binder` looks up the names, sheets and functions in a formula, and returns a tree of `nodes`. It
  uses `table_references` for references to Excel tables.
- `specialising` replaces some calls with faster equivalents, and `shortening` does so for calls on
  whole columns.
- `placeholders` finds the cells that formulas exported from Google Sheets depend on.
- `precedents` finds the cells that each formula reads, and `graph` searches those dependencies.
- `schedule` picks the calculation steps that one run needs.
"""
