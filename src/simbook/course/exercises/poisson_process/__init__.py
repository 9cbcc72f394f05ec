"""The exercise PoissonProcess, which counts arrivals whose interarrival times are exponential."""
