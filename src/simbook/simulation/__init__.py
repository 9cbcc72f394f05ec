"""Running many trials of a few cells, and summarising them.

- `experiment` defines an experiment: some cells of a workbook, their draws, and a list of
  scenarios. Every job that runs trials at several values of the inputs makes one.
- `sampler` calculates spans of an experiment's trials, and `gathering` puts them together.
  `replays` makes sure that the trials which a result names have the values that a replay gives.
- `study` sets an experiment up from what a user asks for, with the `options` that they chose.
  `outputs` chooses its cells. `runner` has `simulate` and `sweep`, which are both studies.
- `results` holds what the trials gave. Its intervals come from `estimates`, and its percentiles
  from `percentiles`. `words` keeps the texts that they gave.
- `reach` writes the notes on draws that do not reach the results.
- `significance` tests a sample, and `stress` makes the unusual trials that expose faults.
"""
