"""A loaded workbook, and one trial of it.

- `workbook`: `Workbook`, which the rooms above pass around.
- `trial`: `Trial`, every cell's value, which can be saved into a copy of the file.
- `inputs`: changed cells and chosen uniforms, from what a user gives.
- `sampling`: which draws a Latin hypercube or Sobol design takes over.
- `notes`: what a user should know about the numbers.
- `freezing`: writing a trial's draws into its formulas. `spill_references` keeps `A1#` working.
"""
