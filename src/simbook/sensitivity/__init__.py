"""What drives an output: which draws, and which inputs.

- `groups` sorts the random cells into filled ranges and lone cells.
- `nudges` moves each input down and up by a tenth.
- `analysis` runs the trials for both, and `results` holds what it finds.
"""
