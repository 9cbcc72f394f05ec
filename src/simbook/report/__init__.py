"""Presents finished results as text, CSV, .xlsx and HTML. Nothing here calculates a workbook.

These modules present a simulation, a sweep or a sensitivity analysis:

- `tables` formats the statistics, and `curves` works out the points of the charts.
- `digits` writes each statistic with the digits that its uncertainty supports.
- `outcomes` lays out the shares of a result that is in words.
- `remarks` writes the notes that go with the statistics.
- `settings` labels the values that a sweep tried.
- `replay` writes the command that reproduces one trial.
- `writing` saves a report, which `workbook` makes as .xlsx and `web` makes as HTML. `figures` lays
  out the charts of the HTML report.
- `trials_csv` and `frames` export every trial, to CSV and to pandas.

`gradebook` and `pages` present the marks of a class and each student's feedback. `templating` fills
in the HTML templates. `spreadsheet_csv` writes CSV in which users' text cannot become a formula.
"""
