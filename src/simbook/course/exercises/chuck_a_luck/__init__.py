"""The exercise ChuckALuck, which estimates the expected payoff of a dice game by playing it."""
