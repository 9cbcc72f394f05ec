"""Many trials of a few cells.

- `runner`: `simulate` and `sweep`. `outputs` chooses the cells, by `ranking` if it must guess.
- `sampler` runs spans of trials, and `gathering` puts them together.
- `results`: what they gave, with the intervals of `estimates`.
- `significance` and `stress`: testing a sample, and making the unusual trials that expose faults.
"""
