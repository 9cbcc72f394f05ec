"""The exercise LinearCongruential, which shows how a generator makes uniform random numbers."""
