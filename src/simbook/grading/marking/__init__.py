"""Marks one submission against a key. The entry point is `attempts.marks_for`.

- `attempts` tries each place where the student's work may be, and keeps the best marks.
- `marker` runs the checks on each task, using the submission as `sheet` has prepared it.
- `loops` finds the tasks that cause circular references.
- `alone` checks a task on the key's values, and `context` checks it in the student's own sheet.
- `comparing` compares values with the key's, trial by trial.
- `coupling`, `quantiles`, `distributions` and `independence` check answers that use random numbers
  differently from the key.
- `given` finds the supplied cells that the student changed.
- `literals` finds the numbers that are typed into an answer.
- `symptoms` and `descriptions` write the feedback.
"""
