"""What a person sees in a sheet: its captions, its inputs, its groups of draws and its results.

Every other room asks this one, so that they all read a sheet in the same way.

- `captions` finds the words that say what a cell is, and `wording` interprets those words.
- `locating` finds the cells that a user means by a reference or a caption.
- `inputs` decides which typed values are inputs.
- `draw_groups` sorts the random cells into the groups that a reader would name.
- `replications` finds the ranges in which a sheet repeats its own model, with the help of
  `independence`. `summaries` finds the cells that summarise those ranges.
- `switches` finds the draws that a workbook turns off, and `unlinked` those that it never reads.
- `ranking` decides which cells are the results.
"""
