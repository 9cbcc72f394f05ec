"""Making a handout from a key, and marking the answers. docs/background/grading.md gives the method.

- `keys`: the tasks of a key, its inputs, and the values that answers are held to.
- `placing`: where each cell of the key is in a submission.
- `marking`: the `marks` of one submission.
- `handouts`: the students' copy.
"""
