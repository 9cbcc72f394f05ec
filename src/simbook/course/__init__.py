"""The course's exercises, and the code that turns an exercise into a workbook file.

- `exercises` has a folder for each exercise, and `find_exercise` to load one.
- `catalogue` has `list_exercises` and `describe`, which say what can be built.
- `building` has `build`, which lays out an exercise, calculates it and writes the file.
- `recipes` reads the exercise, seed and inputs back from a built workbook, for `build_like`.
"""
