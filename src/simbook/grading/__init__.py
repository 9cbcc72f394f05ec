"""Makes a handout from a key (the instructor's solved workbook), and marks students' answers.

- `keys` reads the tasks and inputs of a key, and calculates the values that answers must match.
- `placing` finds where each cell of the key is in a submission.
- `marking` marks one submission, and `marks` defines the results.
- `handouts` makes the students' copy of a key.

docs/background/grading.md explains the method.
"""
