"""Makes the handout, which is the students' copy of a key.

- `blanking` empties the tasks, and `instructions` adds the text that says what to do.
- `repeats` finds other formulas that would give an answer away.
- `hidden` finds what can be removed from hidden sheets.
- `reach` finds the cells that charts, drop-down lists and similar features read.
"""
