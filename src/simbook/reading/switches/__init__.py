"""Finds the draws that a workbook turns off, and the cells that turn them off.

In `IF(flag, mean, NORMINV(RAND(), mean, sd))` the draw is not used while the flag is set, although
the formula mentions it. Such a call is a closed gate, and the flag is its switch.

- `settled` calculates the parts of formulas that are the same in every trial.
- `gates` works out what one formula really uses.
- `flow` follows the draws through the whole workbook, and stops at closed gates.
- `settings` finds the switch behind a gate, and a value that would open the gate.
"""
