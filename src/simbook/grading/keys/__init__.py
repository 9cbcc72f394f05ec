"""A `key`, with its `tasks` and the `scenarios` in which its inputs are changed.

`trials` says which inputs and draws each trial has, and `reads` what a task is calculated from.
`resizing` gives the key another number of rows.
"""
