"""The public classes and functions that use many rooms. The `simbook` package exports them.

- `book` has `load` and `Book`.
- `results` has what a `Book` returns: `Calculation`, `Simulation`, `Sweep` and `Sensitivity`.
- `classroom` has `handout`, `grade` and `autograder`.
"""
