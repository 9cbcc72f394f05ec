"""The constants of the three linear congruential generators that the course uses."""

PRESETS = {
    "A": {"multiplier": 13, "increment": 65, "modulus": 100, "start": 35},
    "B": {"multiplier": 13, "increment": 3, "modulus": 16, "start": 5},
    "C": {"multiplier": 16807, "increment": 0, "modulus": 2**31 - 1, "start": 1},
}
