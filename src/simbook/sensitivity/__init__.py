"""Finding which draws and which inputs drive an output.

- `nudges` moves each input down and up by a tenth.
- `analysis` runs the trials again for each nudge and each group of draws.
- `results` holds what it finds.
"""
