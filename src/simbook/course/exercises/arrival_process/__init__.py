"""The exercise ArrivalProcess, which counts arrivals whose interarrival times are uniform."""
