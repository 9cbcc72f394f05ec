"""Warns of common spreadsheet mistakes. Each warning has a cell, a reason and a remedy.

A rule is a function that takes a `survey.Survey` and yields (cell, message) pairs. The rules are
grouped by subject in `draws`, `thresholds`, `tables`, `distributions`, `noise`, `fills`, `drift`,
`ranges` and `stored`. The module `rules` lists them all, and its function `audit` runs them. The
modules `terms`, `choices` and `chances` recognise random numbers and tables of chances for them.
"""
