"""The exercise ImportanceSampling, which estimates the probability of a rare event."""
