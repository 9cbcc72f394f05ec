"""Finished results as text, CSV, .xlsx and HTML. Nothing here runs a workbook.

- For a simulation: its `tables` and `curves`, the `remarks` beside them, and the `replay` command
  that opens one trial. `writing` saves them as a `workbook`, or as a `web` page with `figures`.
  `trials_csv` and `frames` hold every trial.
- For a class: the `gradebook`, and the `pages` of feedback.
- `templating` fills in the `templates` of both.
- `spreadsheet_csv`: CSV in which users' text stays text.
"""
